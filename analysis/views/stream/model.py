"""From data and settings to the path that is played, and from it to the curves that judge it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pathlens.analysis.scaling import centre_and_scale
from pathlens.analysis.views.stream.settings import StreamSettings
from pathlens.datasets import Dataset
from pathlens.datasets.streams import Stream
from pathlens.solvers import check_loss, online
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.diagnostics.change_points import change_points, thin_rows
from pathlens.solvers.diagnostics.robust import needed_columns
from pathlens.solvers.online.recipe import Recipe
from pathlens.solvers.work import Work


def recipe_for(settings: StreamSettings, rows: int) -> Recipe:
    named = settings.named_rules()
    s = replace(settings, **{name: named[name] for name in named if not settings.is_active(name)})
    watch: dict[str, Any] = {
        "window": s.watched,
        "persistence": s.persistence,
        "cooldown": s.cooldown,
    }
    switches = {
        "drift": online.DriftSwitch(),
        "fixed": online.FixedSwitch(s.switch_age),
        "mapping": online.MappingSwitch(s.ratio),
    }
    detectors = {
        "loss": online.LossDetector(**watch),
        "score": online.ScoreDetector(**watch, constant=s.constant, horizon=rows),
    }
    options = {
        **{name: getattr(s, name) for name in ("sparsity", "loss", "tau", "window", "screening")},
        "method": "aiht",
        "fit_intercept": s.intercept,
        "candidates": max(1, round(s.candidates * s.sparsity)),
        "steps": online.Steps(s.discovery, s.refinement, scaled=s.scaled),
        "epochs": online.Epochs(s.epoch, s.shrink, s.shortest, s.mass_cap or None),
        "switch": switches.get(s.switch),
        "detector": detectors.get(s.detector),
    }
    return Recipe.from_options(options)


@dataclass(frozen=True)
class Curves:
    t: Ints
    level: Floats
    """The squared error or, without a truth, the recent loss one row ahead."""
    excess: Floats
    """The loss so far, less that of the truth or else of the best constant."""
    is_complete: bool
    """Whether the path has reached the end of the stream."""
    measures: online.Measures | None = None

    @property
    def steady(self) -> float:
        """The mean level over the last fifth."""
        return float(self.level[4 * len(self.t) // 5 :].mean())


@dataclass(frozen=True)
class Relation:
    """What tests on the whole of a table find, apart from the learner."""

    changes: list[int]
    """The index of the first row after each."""
    needed: list[int]
    """The features that matter since the last change, the strongest first."""


class Source:
    """Simulated streams are played as they are. Other tables get standardised columns."""

    def __init__(self, data: Dataset) -> None:
        self.data = data
        self.rows = len(data.y)
        stream = data if isinstance(data, Stream) else None
        self.regimes, self.changes = (stream.regimes, stream.changes) if stream else (None, ())
        self._noise, self._start = (stream.noise, stream.start) if stream else (None, None)
        self._X = data.X
        self.x_centre = np.zeros(data.X.shape[1])
        self.x_unit = np.ones(data.X.shape[1])
        if self.regimes is None:
            self.x_centre, self.x_unit = centre_and_scale(data.X)
            # A large table may be stored by column, and the learner reads it by row.
            self._X = np.subtract(data.X, self.x_centre, order="C")
            self._X /= self.x_unit
        self.recent = int(np.clip(self.rows // 10, 5, 200))

    def path(self, recipe: Recipe) -> online.OnlinePath:
        return online.OnlinePath(self._X, self.data.y - self._shift(recipe), recipe, self._start)

    def relation(self, tau: float, sparsity: int) -> Work[Relation]:
        changes = yield from change_points(self._X, self.data.y)
        since = slice(changes[-1] if changes else 0, None)
        X, y = thin_rows(self._X[since], self.data.y[since])
        return Relation(changes, needed_columns(X, y, tau, max_columns=2 * sparsity + 20))

    def _shift(self, recipe: Recipe) -> float:
        """Return the labels' shift.

        Without an intercept, the paper centres the noise at its τ-quantile.
        """
        return 0.0 if recipe.fit_intercept else float(self._noise_quantile(recipe))

    def _noise_quantile(self, recipe: Recipe) -> float:
        return self._noise.quantile(recipe.tau) if self._noise else 0.0

    def constant_losses(self, tau: float) -> Floats:
        """Return the losses of the constant that is best in hindsight."""
        return check_loss(self.data.y - np.quantile(self.data.y, tau), tau)

    def curves(self, path: online.OnlinePath) -> Curves:
        """Return the curves of as much as has been traced."""
        if self.regimes is not None:
            intercept = self._noise_quantile(path.recipe) if path.recipe.fit_intercept else 0.0
            measures = online.measure(path, self.regimes, self.changes, intercept, so_far=True)
            return Curves(
                measures.t, measures.error, measures.excess_loss, self.rows in measures.t, measures
            )
        return self._ahead(path.history().t, online.losses_ahead(path), path.recipe.tau)

    def constant_curves(self, path: online.OnlinePath) -> Curves:
        tau = path.recipe.tau
        return self._ahead(path.history().t, self.constant_losses(tau), tau)

    def _ahead(self, t: Ints, losses: Floats, tau: float) -> Curves:
        constant = self.constant_losses(tau)[: len(losses)]
        losses[:1] = constant[:1]  # the first prediction is made without a single label
        sums = np.r_[0.0, np.cumsum(losses)]
        firsts = np.maximum(t - self.recent, 0)
        level = (sums[t] - sums[firsts]) / (t - firsts)
        return Curves(t, level, np.cumsum(losses - constant)[t - 1], self.rows in t)
