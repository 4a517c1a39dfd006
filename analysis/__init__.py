"""From a table to an answer. Each function returns a lazy result, in the user's own units."""

from typing import TYPE_CHECKING, Any

from pathlens.analysis.design.settings import DesignSettings
from pathlens.analysis.priors.settings import PriorsSettings
from pathlens.analysis.quantiles.settings import QuantilesSettings
from pathlens.analysis.question import Question
from pathlens.analysis.sets.settings import SetsSettings
from pathlens.analysis.stream.settings import StreamSettings
from pathlens.analysis.tipping.settings import TippingSettings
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
    TippingSettings,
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
