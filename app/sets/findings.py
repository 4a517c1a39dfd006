"""What a job has found so far, in the data's own units."""

from dataclasses import dataclass, field

from pathlens.app.sets.model import Model
from pathlens.solvers import CoverageStudy
from pathlens.solvers.conformal.ranks import Intervals

# Ends of a set further than this many ranges from the labels are told in words, but not plotted.
NEAR = 2


@dataclass
class Findings:
    model: Model
    alpha: float
    sets: dict[str, Intervals] = field(default_factory=dict)
    predictions: dict[int, tuple[float, Intervals]] = field(default_factory=dict)
    """The prediction and the exact set, by row number."""
    gap: float | None = None
    sweep: list[tuple[float, Intervals]] = field(default_factory=list)
    """The set at each λ/λmax."""
    errors: list[tuple[float, float, float]] = field(default_factory=list)
    """Label, the linearised method's error there, and its bound."""
    study: CoverageStudy | None = None

    def is_near(self, label: float) -> bool:
        reach = NEAR * self.model.spread
        return self.model.lowest - reach <= label <= self.model.highest + reach

    @property
    def near_ends(self) -> list[float]:
        return [end for piece in self.sets.get("exact", []) for end in piece if self.is_near(end)]

    @property
    def usual_range(self) -> tuple[float, float]:
        """The labels, with room for most sets. It does not move while a slider does."""
        model = self.model
        low, high = min(model.lowest, model.truth), max(model.highest, model.truth)
        return low - 0.3 * model.spread, high + 0.3 * model.spread

    @property
    def window(self) -> tuple[float, float]:
        """The labels that the plots show."""
        (low, high), room = self.usual_range, 0.08 * self.model.spread
        ends = self.near_ends
        if "exact" in self.sets:
            peak = self.model.centre + self.model.unit * self.model.exact.prediction
            ends += filter(self.is_near, [peak])
        return min([low, *(end - room for end in ends)]), max([high, *(end + room for end in ends)])
