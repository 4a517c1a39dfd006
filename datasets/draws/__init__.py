"""Takes a table of posterior draws apart.

`reader` finds the quantities, with `counters` for chains and iterations, and `densities` for the
log prior and the log likelihood. `read_table` makes such a table of a sampler's files.
"""

from pathlens.datasets.draws.reader import Draws, are_draws, quantities, read

__all__ = ["Draws", "are_draws", "quantities", "read"]
