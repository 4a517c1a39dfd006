"""From a table to an answer. Each function returns a lazy result, in the user's own units.

The six functions take `(data, target=None, *, features=None, new=None, **settings)`.

- `data` is a DataFrame, a path, ArviZ's draws, a `Table` or a built-in name. `design` needs none if
  it has `factor`. A name goes before a file that is called the same, so pass a `Path` for the file.
- `features` are by default all columns that are not set aside. For a built-in simulation, a number
  is the setting of that name.
- `new` holds what the page's second file would: new rows or, for `priors`, the observations.
- `encoding`, `separator`, `decimal`, `header`, `sheet` and `hidden` say how to read a path.
  `missing`, `categories`, `summaries`, `duplicates` and `without` apply to a DataFrame too. A
  column that pandas calls categorical is a category, even if its codes are numbers.
- `n_jobs` and `scheduler` say where repeated fits run.

A built-in name gives what a link with only that data opens. With another target, a list of features
or new rows, or in a view that does not offer it, built-in regression data is taken as a table of
your own, at its default options. A setting that has no effect beside the others gets a note. Where
the table is at fault, an `InputError` is also a `TableError`.

Iterating a result gives steps with `progress`, `activity` and the solver's `events`, and its
`notes` can grow meanwhile. In its tables, `row` counts from 1 whatever a DataFrame's index is, and
a column of yours with a name that the table uses itself is called "weight (yours)" or the like. Its
`path` and events are in standardised units, except for `tipping`, `calibrated` and the path of a
kernel or auto set.

- `sets` has its `path` along the label of the headline's row, and `penalty_path`.
- `quantiles` has the surface as its `path`, and `calibrated`, which is None for the split. If
  rounding ends the surface early, tracing puts a shorter one in its place, with a note.
- `priors` has the way there as its `path`, and `back`. With `discrepancy`, asking for either traces
  it.
- `tipping` has the headline's `tipping_points`. Its `path` has ratios as logarithms, correlations
  as Fisher's z and proportions as logits.

For contributors: each view's folder has `settings` (what the user picks), `model` (scaling and the
solvers' paths, which the cache shares), `findings` (what is known so far, in the user's units),
`result` (the order of the work), `sentences`, `tables` and `plots`. They rest on `settings`,
`kinds` and `result` here. `question` describes an analysis, `asking` and `own` take a call or a
file to a result, and `cautions` has the warnings that all share. `outliers`, `drift`, `ordering`,
`misfit` and `levels` guard what is said of a user's table. `beside`, `marking`, `writing`, `saving`
and `script` serve exports, and `plotting` the plots.

- This module and the settings import no solver, so `pathlens --help` loads neither Numba nor SciPy.
  HoloViews loads only for a plot, and `app` only for `result.panel()`.
- Each function takes the name of its folder. So write `from pathlens.analysis.sets import model`;
  `analysis.sets.model` does not work.
"""

from typing import TYPE_CHECKING, Any

from pathlens.analysis.design.settings import DesignSettings
from pathlens.analysis.priors.settings import PriorsSettings
from pathlens.analysis.quantiles.settings import QuantilesSettings
from pathlens.analysis.question import Question
from pathlens.analysis.sets.settings import SetsSettings
from pathlens.analysis.stream.settings import StreamSettings
from pathlens.analysis.tipping.settings import PooledSettings
from pathlens.analysis.writing import write_csv

if TYPE_CHECKING:
    from pathlens.analysis.design.result import DesignResult
    from pathlens.analysis.priors.result import PriorsResult
    from pathlens.analysis.quantiles.result import QuantilesResult
    from pathlens.analysis.sets.result import SetsResult
    from pathlens.analysis.stream.result import StreamResult
    from pathlens.analysis.tipping.result import TippingResult

__all__ = ["design", "plot", "priors", "quantiles", "sets", "stream", "tipping", "write_csv"]

SETS: "Question[SetsResult]" = Question(
    "sets",
    "Prediction sets",
    "the full conformal prediction set of each new row, a line for each piece",
    SetsSettings,
    by_row=True,
    tables={
        "study": "each method's coverage of the rows, held out in turn",
        "quarters": "coverage and width in each quarter of the predictions, for lasso and kernel",
    },
    repeats="the new rows, or those of --study and --quarters",
)
QUANTILES: "Question[QuantilesResult]" = Question(
    "quantiles",
    "Quantiles",
    "nine quantiles for each row",
    QuantilesSettings,
    by_row=True,
    tables={"ways": "each τ's λ and losses by four ways to choose it"},
    repeats="the folds of the calibration and of --ways, and the surface's strips for --path",
)
DESIGN: "Question[DesignResult]" = Question(
    "design",
    "Design",
    "the run sheet: a line for each run of the factors, or how often to run each row",
    DesignSettings,
    tables={
        "run-sheet": "a line for each run, in random order, with a blank for its result",
        "weights": "the settings in use, their runs and their ideal shares",
        "errors": "the standard error that each term will have",
        "variance": "the variance of predictions over the region",
    },
    exports={
        "The run sheet to fill in, as CSV": "run-sheet",
        "Each term's standard error, as CSV": "errors",
        "The prediction variance, as CSV": "variance",
    },
    by_row=True,
)
PRIORS: "Question[PriorsResult]" = Question(
    "priors",
    "Priors",
    "each effect's range along a path of priors, and whether the prior decides it",
    PriorsSettings,
)
STREAM: "Question[StreamResult]" = Question(
    "stream",
    "Streams",
    "the sparse model after all rows have been played in order",
    StreamSettings,
    counted={"shuffles": "the model after each of N random orders of the rows"},
    repeats="the orders of --shuffles",
)
TIPPING: "Question[TippingResult]" = Question(
    "tipping",
    "Tipping points",
    "each quantity's posterior under the chosen prior, and where its conclusion tips",
    PooledSettings,
    has_statement=True,
)
_IN_ORDER: list[Question[Any]] = [SETS, QUANTILES, DESIGN, PRIORS, STREAM, TIPPING]
QUESTIONS = {question.key: question for question in _IN_ORDER}

# Each function takes the name of its folder, whose modules `from … import` still finds.
sets, quantiles, design = SETS.function(), QUANTILES.function(), DESIGN.function()
priors, stream, tipping = PRIORS.function(), STREAM.function(), TIPPING.function()


def plot(path: object) -> Any:
    """The main plot of a solver's path, as a HoloViews overlay. It traces the whole path."""
    from pathlens.analysis.plotting import paths

    return paths.plot(path)
