"""Reads a table of studies: it recognises a whole layout of columns, or else asks.

    frame → reshaping → interpretation → Reading → reader → Studies

- `roles` has the layouts, and `vocabulary` every name that is known. Both are data.
- `reshaping` turns headings into columns, with `revman`, and cells such as "4/123" with
  `splitting`.
- `matching` finds the sets of columns that names allow, and `candidates` those that values allow.
  Failing those, `shapes` has a proposal. `scales` tells ratios from differences.
- `interpretation` picks the likeliest and gathers its `ambiguities`, with `arm_rows` (whether the
  rows are arms), `arms` (which is the control), `identity` (which rows are one study) and
  `selection` (which rows answer one question).
- `reader` takes the `rows` through `pooled_rows` and `merging`, and gets estimates from `effects`.

A word inside a longer name is no evidence, and a reading that has rivals is never used unasked.
"""

from pathlens.datasets.studies.interpretation import Reading, interpret
from pathlens.datasets.studies.reader import Studies, read
from pathlens.datasets.studies.reshaping import tidy
from pathlens.datasets.studies.roles import Roles

__all__ = ["Reading", "Roles", "Studies", "interpret", "read", "tidy"]
