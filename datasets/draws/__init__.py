"""Reads a table of posterior draws, on top of the general reader.

- `stan` and `samplers` (ArviZ) turn a sampler's output into a plain table, and `joining` takes
  several such tables as the chains of one model. `read_table` calls them.
- `reader` finds the quantities, with `counters` for chains and iterations, and `densities` for the
  log prior and the log likelihood.
"""

from pathlens.datasets.draws.reader import Draws, are_draws, quantities, read

__all__ = ["Draws", "are_draws", "quantities", "read"]
