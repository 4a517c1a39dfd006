"""The methods that run on a stream, and what has been found of them so far."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pathlens.analysis.views.stream.model import Curves, Relation, Source
from pathlens.analysis.views.stream.settings import StreamSettings
from pathlens.solvers.arrays import Floats
from pathlens.solvers.online import OnlinePath, losses_ahead
from pathlens.solvers.online.rules import PAPER_STEPS

REPLICATIONS, SEEDS_PER_LEVEL = 12, 3
LEVELS = {"noise": (0.5, 1.0, 2.0, 3.0), "contamination": (0.0, 0.05, 0.1, 0.15, 0.2)}


@dataclass(frozen=True)
class Learner:
    name: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    """The options that differ from AIHT's."""
    tuned: bool = False


AIHT, CONSTANT = Learner("AIHT"), Learner("Constant")
_SGD, _TRUNCATED, _EVERY_STEP, _PERIODIC = (
    Learner(name, {"method": name.lower()})
    for name in ("SGD", "Truncated", "Every-step", "Periodic")
)
_WITHOUT_RESTART = (
    Learner(f"{each.name}, no restart", {**each.changes, "detector": None})
    for each in (AIHT, _PERIODIC, _EVERY_STEP)
)
_GROUPS = {
    "dense": (_SGD, _TRUNCATED),
    "schedules": (_EVERY_STEP, _PERIODIC),
    "all": (_SGD, _TRUNCATED, _EVERY_STEP, _PERIODIC),
    "every-step": (_EVERY_STEP,),
    "restarts": (*_WITHOUT_RESTART, _EVERY_STEP),
    "none": (),
}


def rivals_for(settings: StreamSettings) -> list[Learner]:
    group = list(_GROUPS[settings.rivals])
    paper = [replace(each, changes={**each.changes, "steps": PAPER_STEPS}) for each in group]
    tuned = [replace(each, name=f"{each.name}, tuned", tuned=True) for each in group]
    by_steps = {"same": group, "paper": paper, "tuned": tuned, "both": paper + tuned}
    return by_steps[settings.rival_steps]


@dataclass
class Study:
    """The same methods on fresh streams: more seeds, or the paper's sweeps."""

    varied: str
    """The option that it varies: "seed", or one of `LEVELS`."""
    results: list[tuple[float, dict[str, Curves]]] = field(default_factory=list)
    """Each stream so far has that option's value, and the curves that reached its end."""

    def trials(self, settings: StreamSettings) -> list[StreamSettings]:
        if self.varied == "seed":
            return [replace(settings, seed=settings.seed + more) for more in range(REPLICATIONS)]
        return [
            settings.updated(seed=settings.seed + more, **{self.varied: level})
            for more in range(SEEDS_PER_LEVEL)
            for level in LEVELS[self.varied]
        ]

    def curves_of(self, name: str) -> list[tuple[float, Curves]]:
        return [(level, curves[name]) for level, curves in self.results if name in curves]

    def band(
        self, name: str, pick: Callable[[Curves], Floats]
    ) -> tuple[Floats, Floats, Floats] | None:
        """Return the rows seen, and an approximate 95% interval for the mean over seeds."""
        samples = self.curves_of(name)
        if self.varied != "seed" or len(samples) < 2:
            return None
        values = np.array([pick(curves) for _, curves in samples])
        mean = values.mean(axis=0)
        reach = 1.96 * values.std(axis=0) / np.sqrt(len(values) - 1)
        return (
            samples[0][1].t.astype(float),
            np.maximum(mean - reach, values.min(axis=0)),
            mean + reach,
        )

    def steady_errors(self, name: str) -> Floats:
        """Return four rows: the levels tried, and the least, mean and greatest error at each."""
        at, errors = np.array([(level, curves.steady) for level, curves in self.curves_of(name)]).T
        groups = {level: errors[at == level] for level in np.unique(at)}
        return np.array([(level, g.min(), g.mean(), g.max()) for level, g in groups.items()]).T


@dataclass
class StreamState:
    source: Source
    settings: StreamSettings
    path: OnlinePath
    rivals: dict[str, Curves] = field(default_factory=dict)
    """The rivals' curves by name, once they have reached the end or diverged."""
    relation: Relation | None = None
    """It is set for a stream whose truth is not known, once that has been played."""
    dates: pd.Series | None = None
    """The date of each row by its number, if the rows follow any."""
    study: Study | None = None
    shuffles: list[Floats] = field(default_factory=list)
    _curves: tuple[int, Curves] | None = None

    @cached_property
    def learners(self) -> list[Learner]:
        methods = [AIHT, *rivals_for(self.settings)]
        return [*methods, CONSTANT] if self.source.regimes is None else methods

    @property
    def kept(self) -> list[int]:
        """The features that matter and are in the final model. The rest of it may be noise."""
        assert self.relation is not None
        return [feature for feature in self.relation.needed if self.path.coef()[feature]]

    @cached_property
    def gain(self) -> float | None:
        """The share by which the second half's forecasts beat the best constant, if that varies."""
        half = self.source.rows // 2
        constant = self.source.constant_losses(self.path.recipe.tau)[half:].sum()
        return float(1 - losses_ahead(self.path)[half:].sum() / constant) if constant else None

    @property
    def curves(self) -> Curves:
        """AIHT's, as far as it is traced."""
        traced = len(self.path.segments)
        if self._curves is None or self._curves[0] != traced:
            self._curves = traced, self.source.curves(self.path)
        return self._curves[1]
