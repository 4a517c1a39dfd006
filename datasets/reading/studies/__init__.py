"""Reads a table of studies: it recognises a whole layout of columns, or else asks.

    frame → columns, revman → interpretation → Reading → reader → Studies

- `roles` has the layouts, and `vocabulary` every name that is known. Both are data.
- `columns` takes cells such as "4/123" apart, and `revman` turns RevMan's headings into columns.
- `matching` finds the sets of columns that names allow, and `candidates` those that values allow.
- `interpretation` picks the likeliest and gathers the `doubts`, with `arm_rows` (whether the rows
  are arms), `arms` (which is the control), `identity` (which rows are one study) and `selection`
  (which rows answer one question).
- `reader` takes the `rows` through `pooled_rows` and `merging`, and gets estimates from `effects`.

A word inside a longer name is no evidence, and a reading that has rivals is never used unasked.
"""

from pathlens.datasets.reading.studies.interpretation import Reading, interpret
from pathlens.datasets.reading.studies.reader import Studies, read
from pathlens.datasets.reading.studies.roles import Roles

__all__ = ["Reading", "Roles", "Studies", "interpret", "read"]
