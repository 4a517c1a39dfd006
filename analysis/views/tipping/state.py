"""The state of a result: what has been found so far. Ratios are still logarithms here."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np

from pathlens.analysis.views.tipping.frames import Frames
from pathlens.analysis.views.tipping.models import Answer, Model
from pathlens.analysis.views.tipping.settings import TippingSettings
from pathlens.solvers.arrays import Bools, Floats

OPEN = "open"


@dataclass(frozen=True, eq=False)
class PosteriorCurve:
    """The chosen quantity's posterior, with a row for each t."""

    t: Floats
    band: Floats
    """The 95% interval, with the median between its ends."""
    bounds: Floats
    """The quantiles at 1 − certainty and the certainty. One meets the threshold where it tips."""
    tails: Floats
    """P(> threshold) and P(< threshold)."""
    noise: Floats
    """Their Monte Carlo errors."""
    log_evidence: Floats
    errors: Floats
    reliable: Bools
    frames: Floats


class Piece(NamedTuple):
    """A stretch of the path on which one conclusion holds: "above", "below" or `OPEN`."""

    low: float
    high: float
    conclusion: str


@dataclass(frozen=True)
class Verdict:
    tips: tuple[float, ...]
    pieces: tuple[Piece, ...]
    """They cover the reliable part of the path."""


@dataclass
class TippingState:
    model: Model[Any, Any]
    settings: TippingSettings
    home: float
    column: int = 0
    """The column of the chosen quantity."""
    home_tails: Floats = field(default_factory=lambda: np.empty((2, 0)))
    """Both tail probabilities of every quantity, under the user's prior."""
    frames: Frames | None = None
    parts: list[PosteriorCurve] = field(default_factory=list)
    verdicts: dict[int, Verdict] = field(default_factory=dict)
    """Each column's verdict, once the path is traced."""
    summaries: dict[int, Floats] = field(default_factory=dict)
    """Each quantity's mean, s.d., median and 95% interval, under the user's prior."""

    @property
    def threshold(self) -> float:
        return self.settings.on_model_scale("threshold")

    @property
    def answer(self) -> Answer:
        verdicts = {column: self.short_verdict(column) for column in self.verdicts}
        return Answer(self.home, self.column, self.home_tails, verdicts)

    def has_probability(self, column: int) -> bool:
        """Return whether the column gets a probability. If not, none is shown, and nothing tips."""
        return self.settings.has_threshold and not self.model.objection(column)

    def short_verdict(self, column: int) -> str:
        objection = self.model.objection(column)
        if objection:
            return objection.verdict
        if not self.settings.has_threshold:
            return "no threshold"
        if column not in self.verdicts:
            return "not searched"
        conclusions = {piece.conclusion for piece in self.verdicts[column].pieces}
        if len(conclusions) != 1:
            return "prior decides" if conclusions else "unreliable"
        return "never sure" if OPEN in conclusions else f"always {conclusions.pop()}"

    @property
    def curve(self) -> PosteriorCurve:
        """The first part is at the chosen prior, and waits for the path to get there."""
        t, order = np.unique(np.concatenate([part.t for part in self.parts]), return_index=True)
        order = order[t <= max((part.t[-1] for part in self.parts[1:]), default=self.home)]
        columns = (
            [getattr(part, each.name) for part in self.parts] for each in fields(PosteriorCurve)
        )
        return PosteriorCurve(*(np.concatenate(column)[order] for column in columns))

    def side(self, column: int) -> int:
        """Return the likelier one under the user's prior: 0 is above, and 1 below."""
        return int(self.home_tails[1, column] > self.home_tails[0, column] + 1e-12)

    @property
    def trusted(self) -> tuple[float, float] | None:
        """How far the path is reliable on either side of the user's prior, if it is so there."""
        readings = self.curve
        bad = readings.t[~readings.reliable]
        low, high = bad[bad <= self.home].max(initial=-1), bad[bad >= self.home].min(initial=np.inf)
        good = readings.t[(low < readings.t) & (readings.t < high)]
        return (float(good[0]), float(good[-1])) if len(good) else None
