"""What each posterior model gives the result: its path, and its own words and numbers."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from pathlens.analysis.messages import (
    Message,
    Part,
    Setting,
)
from pathlens.analysis.views.tipping.frames import Frames
from pathlens.analysis.views.tipping.prior_wording import format_figure
from pathlens.analysis.views.tipping.settings import TippingSettings
from pathlens.solvers import InputError, PosteriorPath
from pathlens.solvers.arrays import Floats

SettingsT = TypeVar("SettingsT", bound=TippingSettings)
Path = TypeVar("Path", bound=PosteriorPath)
# Only the first so many names are searched for tipping points, and the chosen one.
MAX_SEARCHED = 50


class Answer(NamedTuple):
    """What is known under the user's own prior, once the path is traced."""

    home: float
    column: int
    tails: Floats
    """P(> threshold) and P(< threshold), of every name."""
    verdicts: Mapping[int, str]


class Objection(NamedTuple):
    """Why a name of the path gets no probability."""

    verdict: str
    """The cause in a few words, for tables and plots."""
    reason: str
    """The cause in sentences, for the headline."""


def assumption(fact: str, *advice: Part) -> Message:
    """Return one sentence on what was assumed, which ends with the way to say otherwise."""
    return Message(fact, "; ", *advice, ".", fact=f"{fact}.")


def span(settings: TippingSettings) -> tuple[float, float]:
    """It holds the user's own prior, and does not move with it otherwise."""
    low, high = settings.default_span
    low, high = settings.low or low, settings.high or high
    if low >= high:
        fact = f"The path would run from {format_figure(low)} to {format_figure(high)}."
        ends = Setting("low"), " and ", Setting("high")
        raise InputError(Message(fact, " Put its start below its end, with ", *ends, "."))
    return min(low, settings.home), max(high, settings.home)


class Model(ABC, Generic[SettingsT, Path]):
    """Results share it if they differ only in the conclusion, or in the user's place on the path.

    So those values of `settings` are not to be read here. They come as arguments.
    """

    path: Path
    has_evidence: ClassVar[bool] = True
    """Whether the path's `log_evidence` compares its priors."""
    quotes_estimate: ClassVar[bool] = True
    columns_at_once: ClassVar[int] = 50
    """So many names make a short piece of work for the table."""

    def __init__(self, settings: SettingsT) -> None:
        self.settings = settings
        self.memo: dict[Hashable, Any] = {}
        """What has been read from the path, by the question."""
        self.about = self.credit = ""
        """What built-in data is, and where it comes from."""
        if not settings.is_user_data:
            data = settings.load()
            self.about, self.credit = data.description, data.source

    @abstractmethod
    def subject(self, column: int) -> str:
        """Return a name of the path, as a sentence has it."""

    @abstractmethod
    def frames(self, column: int, tails: Floats) -> Frames:
        """Return what the plot at the cursor shows. `tails` are those under the user's prior."""

    @abstractmethod
    def description(self) -> str:
        """Describe the model for the statement."""

    def default_column(self, tails: Floats, certainty: float) -> int:
        return 0

    def searched(self) -> list[int]:
        """Return the columns that get a verdict."""
        return list(range(min(len(self.path.names), MAX_SEARCHED)))

    def check(self, columns: Sequence[int]) -> None:
        """Work out at once what `objection` needs for these, if that takes time."""
        return

    def objection(self, column: int) -> Objection | None:
        return None

    def ranked(self, columns: list[int], tails: Floats) -> list[int]:
        """Return the columns in the order in which their conclusions are listed."""
        return columns

    def axis_label(self, column: int) -> str:
        return self.settings.noun

    def opening(self, column: int) -> str:
        """Return the headline's first words, up to its verb."""
        subject = self.subject(column)
        return subject[0].upper() + subject[1:]

    def aside(self, answer: Answer, certainty: float) -> str:
        """Return what follows the headline's probability."""
        return ""

    def caveat(self) -> str:
        """Return what follows a headline that is not sure."""
        return ""

    def why_unreliable(self) -> str:
        return "the error is too large"

    def certificate(self, worst: float) -> str:
        """Describe the largest certificate along the path, for the status line."""
        return f"{self.path.measure} at most {worst:.0e}" if worst else "in closed form"

    def warnings(self) -> list[str]:
        return []

    def answer_warnings(self, answer: Answer) -> list[str]:
        """Return the warnings that wait for the answer."""
        return []

    def notes(self) -> list[str]:
        """Return notes on the data."""
        return []

    def assumptions(self) -> list[Message]:
        """Return an `assumption` for each thing that was assumed of the user's table."""
        return []

    def summary(self, answer: Answer) -> list[str]:
        """Return what a report would give right after the headline."""
        return []

    def remarks(self, answer: Answer) -> list[str]:
        return []

    def scaling(self) -> list[str] | None:
        """Return what each quantity is per, if the quantities are coefficients."""
        return None

    def extend_table(self, table: dict[str, Any], answer: Answer) -> dict[str, Any]:
        """Return the columns of the result's table, with those of this model."""
        return table
