"""The traced part of the path in z or in λ, and all rows' misses along it."""

import math
from functools import cached_property

import numpy as np

from pathlens.analysis.plotting.axes import Axis
from pathlens.analysis.plotting.coefficients import Coefficients, between
from pathlens.analysis.plotting.scene import Scene, Span
from pathlens.analysis.sets.findings import (
    Findings,
    Traced,
    along_label,
    along_penalty,
    scores_along,
)
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.conformal.ranks import RankSteps

DECADES = 3.0


class SetsScene(Scene[Findings]):
    @property
    def by_label(self) -> bool:
        return self.found.settings.along == "label"

    @cached_property
    def traced(self) -> Traced | None:
        model = self.found.model
        if self.found.adaptive:
            return None
        if self.by_label:
            return along_label(model, model.exact, self.found.window)
        return along_penalty(model)

    @cached_property
    def base(self) -> Floats:
        """What is subtracted from each coefficient."""
        model = self.found.model
        if self.by_label and self.found.settings.changes:
            return model.training_coef()
        return np.zeros(model.X.shape[1])

    @cached_property
    def coefficients(self) -> Coefficients:
        path, names = self.traced, self.found.model.data.feature_names
        assert path is not None
        return Coefficients(path.x, path.coef - self.base[path.features], path.features, names)

    @cached_property
    def steps(self) -> RankSteps:
        return self.found.rank_steps()

    @cached_property
    def misses(self) -> tuple[Floats, Floats]:
        """Places along the path, and at each all signed scores, the held-out row's last."""
        if self.found.adaptive:
            return scores_along(self.found, self.found.adaptive)
        assert self.traced is not None
        return self.traced.residuals(self.found.model, self.by_label)

    @cached_property
    def row_numbers(self) -> Ints:
        """Of the other scores."""
        model, adaptive = self.found.model, self.found.adaptive
        numbers = np.delete(model.numbers, model.row)
        return numbers[adaptive.sets.scored] if adaptive else numbers

    @cached_property
    def span(self) -> Span | None:
        found, model = self.found, self.found.model
        if (found.gap if found.adaptive else self.traced) is None:
            return None
        low, high = self.misses[0][[0, -1]].tolist()
        if not self.by_label:
            return Span(low, high, -math.log10(model.share))
        # Just inside an end of the set is where there is most to see.
        pieces = [piece for piece in found.sets.get("exact", []) if found.is_near(piece[1])]
        home = max(pieces[-1][0], pieces[-1][1] - 1e-3 * model.spread) if pieces else model.truth
        return Span(low, high, home)

    @cached_property
    def axis(self) -> Axis:
        """Along which the cursor runs."""
        if not self.by_label:
            ends = self.coefficients.widened(0, DECADES)
            return Axis("penalty λ / λmax (weaker to the right)", *ends, power=-1)
        window = self.found.window
        ends = window if self.found.adaptive else self.coefficients.widened(*window)
        return Axis(f"candidate label z ({self.found.model.data.target_name})", *ends)

    @cached_property
    def pieces(self) -> list[tuple[float, float]]:
        """Of the set, as far as they are in view."""
        low, high = self.found.window
        return [(a, b) for a, b in self.found.set_so_far(self.steps) if a < high and b > low]

    @cached_property
    def shaded(self) -> Floats:
        """The starts of those pieces, and their ends, within what is traced."""
        (low, high), edges = self.found.window, self.steps.edges
        ends = np.reshape(self.pieces, (-1, 2)).T
        return np.asarray(ends.clip(max(low, edges[0]), min(high, edges[-1])))

    @cached_property
    def misses_here(self) -> Floats:
        return between(self.at, *self.misses)

    @cached_property
    def rank(self) -> int:
        """At the cursor. Along z it is read from the traced steps, which know about ties."""
        if self.by_label:
            return int(self.steps.ranks[np.count_nonzero(self.steps.edges[1:-1] < self.at)])
        sizes = np.abs(self.misses_here)
        return 1 + int(np.sum(sizes < sizes[-1])) if self.found.model.known else len(sizes)
