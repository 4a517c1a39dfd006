"""From any data set to the rows that are played, and from a path to the curves that judge it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pathlens import datasets
from pathlens.app.shell import own
from pathlens.app.shell.scaling import standardising
from pathlens.app.stream.settings import StreamSettings
from pathlens.datasets.streams import Stream
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.losses import check_loss
from pathlens.solvers.online import Measures, OnlinePath, losses_ahead, measure
from pathlens.solvers.online.recipe import Recipe


@dataclass(frozen=True)
class Curves:
    t: Ints
    level: Floats
    """The squared error or, without a truth, the recent loss one row ahead."""
    excess: Floats
    """The loss so far, less that of the truth or else of the best constant."""
    whole: bool
    """Whether the path has reached the end of the stream."""
    measures: Measures | None = None

    @property
    def steady(self) -> float:
        """The mean level over the last fifth."""
        return float(self.level[4 * len(self.t) // 5 :].mean())


def load(values: Mapping[str, Any]) -> "Source":
    return Source(own.load(values, StreamSettings.intake))


class Source:
    """Simulated streams are played as they are. Other tables get standardised columns."""

    def __init__(self, data: datasets.Dataset) -> None:
        self.data, self.rows = data, len(data.y)
        stream = data if isinstance(data, Stream) else None
        self.regimes, self.changes = (stream.regimes, stream.changes) if stream else (None, ())
        self._noise, self.start = (stream.noise, stream.start) if stream else (None, None)
        self._X = data.X
        self.x_centre, self.x_unit = np.zeros(data.X.shape[1]), np.ones(data.X.shape[1])
        if self.regimes is None:
            self.x_centre, self.x_unit = standardising(data.X)
            self._X = (data.X - self.x_centre) / self.x_unit
        self.recent = int(np.clip(self.rows // 10, 5, 200))

    def path(self, recipe: Recipe) -> OnlinePath:
        return OnlinePath(self._X, self.data.y - self.shift(recipe), recipe, self.start)

    def shift(self, recipe: Recipe) -> float:
        """Without an intercept the noise is centred at its τ-quantile, as in the paper."""
        return 0.0 if recipe.fit_intercept else float(self._noise_quantile(recipe))

    def _noise_quantile(self, recipe: Recipe) -> float:
        return self._noise.quantile(recipe.tau) if self._noise else 0.0

    def constant_losses(self, tau: float) -> Floats:
        """Those of the constant that is best in hindsight."""
        return check_loss(self.data.y - np.quantile(self.data.y, tau), tau)

    def curves(self, path: OnlinePath) -> Curves:
        """Of as much as has been traced."""
        if self.regimes is not None:
            intercept = self._noise_quantile(path.recipe) if path.recipe.fit_intercept else 0.0
            found = measure(path, self.regimes, self.changes, intercept, so_far=True)
            return Curves(found.t, found.error, found.excess_loss, self.rows in found.t, found)
        return self._ahead(path.history().t, losses_ahead(path), path.recipe.tau)

    def constant_curves(self, path: OnlinePath) -> Curves:
        tau = path.recipe.tau
        return self._ahead(path.history().t, self.constant_losses(tau), tau)

    def _ahead(self, t: Ints, losses: Floats, tau: float) -> Curves:
        constant = self.constant_losses(tau)[: len(losses)]
        losses[:1] = constant[:1]  # the first prediction is made without a single label
        sums, firsts = np.r_[0.0, np.cumsum(losses)], np.maximum(t - self.recent, 0)
        level = (sums[t] - sums[firsts]) / (t - firsts)
        return Curves(t, level, np.cumsum(losses - constant)[t - 1], self.rows in t)
