"""The state of a result: what has been found so far."""

from dataclasses import dataclass, field

import numpy as np

from pathlens.analysis.views.priors.model import Frame, Model
from pathlens.analysis.views.priors.settings import PriorsSettings
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.hierarchical import LocalCertificate, MapPath, SensitivityReport

MAX_POINTS = 400
# Beyond this many steps, their ends alone draw a smooth line.
MANY_STEPS = 400


@dataclass(frozen=True)
class Check:
    """Cold IAS beside the path, at one t."""

    t: float
    path_energy: float
    cold_energy: float
    converged: bool


@dataclass
class PriorsState:
    model: Model
    settings: PriorsSettings
    scale_note: str = ""
    report: SensitivityReport | None = None
    frames: list[Frame] = field(default_factory=list)
    returns: list[LocalCertificate] = field(default_factory=list)
    checks: dict[float, Check] = field(default_factory=dict)
    """The first is at the t that the user chose."""

    @property
    def back(self) -> MapPath | None:
        return None if self.settings.direction == "forward" else self.model.back


@dataclass(frozen=True, eq=False)
class Outline:
    """A traced path in few points. `coef` has a row for each `t`. A jump's sides share it."""

    t: Floats
    coef: Floats

    @property
    def ranked(self) -> Ints:
        """The indices of all columns, the largest last."""
        return np.argsort(np.abs(self.coef).max(axis=0), kind="stable")


def outline(path: MapPath) -> Outline | None:
    steps = sum(len(segment.nodes) for segment in path.segments)
    sketches = list(path.sketches(1 if steps > MANY_STEPS else 4))
    if not sketches:
        return None
    t = np.concatenate([sketches[0][0][:1], *(times[1:] for times, _ in sketches)])
    coef = np.vstack([sketches[0][1][:1], *(z[1:] for _, z in sketches)]) * path.problem.units
    # Points are kept at equal distances on the screen, and at each jump.
    rise = np.abs(np.diff(coef, axis=0)).max(axis=1) / (np.abs(coef).max() or 1.0)
    level = np.diff(t) == 0
    distance = np.cumsum(np.where(level, 0.0, np.diff(t) + rise))
    marks = np.floor(distance * MAX_POINTS / (distance[-1] or 1.0))
    kept = np.r_[True, np.diff(marks, prepend=0) > 0] | np.r_[level, True] | np.r_[True, level]
    return Outline(t[kept], coef[kept])
