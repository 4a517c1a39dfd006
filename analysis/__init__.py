"""From a table to an answer. Each function returns a lazy result, in the user's own units.

The seven functions take `(data, target=None, *, features=None, new=None)`, and then the settings of
their view, which have the same names in links and flags. `help(analysis.sets)` lists them, and
`help(result)` what a result gives. None stands for a setting's default.

- `data` may also be a `Table` or ArviZ's draws. A built-in name goes before a file that is called
  the same, so pass a `Path` for the file.
- A built-in name gives what a link with only that data opens. With another target, a list of
  features or new rows, or in a view that does not offer it, built-in regression data is taken as a
  table of your own, at its default options.
- `missing`, `categories`, `summaries`, `duplicates` and `without` apply to a DataFrame too. A
  column that pandas calls categorical is a category, even if its codes are numbers.
- A setting that has no effect beside the others gets a note.
- Where the table is at fault, an `InputError` is also a `TableError`.

This module and the settings import no solver, so `pathlens --help` loads neither Numba nor SciPy.
HoloViews loads only for a plot, and `app` only for `result.panel()`.
"""

from typing import Any

from pathlens.analysis.export.csv_writer import write_csv
from pathlens.analysis.spec import AnalysisSpec
from pathlens.analysis.views.design.api import DESIGN, design
from pathlens.analysis.views.lasso.api import LASSO, lasso
from pathlens.analysis.views.priors.api import PRIORS, priors
from pathlens.analysis.views.quantiles.api import QUANTILES, quantiles
from pathlens.analysis.views.sets.api import SETS, sets
from pathlens.analysis.views.stream.api import STREAM, stream
from pathlens.analysis.views.tipping.api import TIPPING, tipping

__all__ = [
    "design",
    "lasso",
    "plot",
    "priors",
    "quantiles",
    "sets",
    "stream",
    "tipping",
    "write_csv",
]

_IN_ORDER: list[AnalysisSpec[Any]] = [LASSO, SETS, QUANTILES, DESIGN, PRIORS, STREAM, TIPPING]
ANALYSES = {spec.key: spec for spec in _IN_ORDER}


def plot(path: object) -> Any:
    """Return the main plot of a solver's path. This traces the whole path.

    Parameters
    ----------
    path : LazyPath
        What a function of `pathlens.solvers` returns.

    Returns
    -------
    holoviews.Overlay
        It is in the solver's own units, and styled for both Bokeh and Matplotlib.

    Examples
    --------
    >>> from pathlens import analysis, datasets, solvers
    >>> data = datasets.load("diabetes")
    >>> type(analysis.plot(solvers.penalty_path(data.X, data.y))).__name__
    'Overlay'
    """
    from pathlens.analysis.plotting import paths

    return paths.plot(path)
