"""The lazy paths for one subject and one route, and what has been read from them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pathlens.app.priors.subject import Subject
from pathlens.solvers.arrays import Floats
from pathlens.solvers.hierarchical import (
    IasPath,
    LocalCertificate,
    MapPath,
    SensitivityReport,
    map_path,
)
from pathlens.solvers.hierarchical.priors import Prior

MOST_FRAMES = 200
EVEN_FRAMES = 41
JUST_BEFORE = 1e-12


@dataclass(frozen=True, eq=False)
class Frame:
    """The neighbourhood of the path at one t."""

    t: float
    certificate: LocalCertificate
    misfit: float
    least_eigenvalue: float
    deviations: Floats
    """Of what the estimate's plot shows."""
    derivatives: Floats


class Model:
    """This is what the cache holds."""

    def __init__(
        self, subject: Subject, sigma: float, waypoints: Sequence[Prior], eta_spacing: str
    ) -> None:
        self.subject, self.sigma = subject, sigma
        self.waypoints, self.eta_spacing = waypoints, eta_spacing
        table = pd.DataFrame(subject.A, columns=list(subject.names), copy=False)
        self.there = map_path(table, subject.b, sigma, waypoints, eta_spacing=eta_spacing)
        self.back = self.there.reverse()
        self.frames: dict[float, Frame] = {}
        self.returns: dict[float, LocalCertificate] = {}
        """On the way back, by the t of the way there."""
        self.cold: dict[float, IasPath] = {}
        cumulative = subject.scene is not None and subject.scene.cumulative
        self._combinations = np.tri(len(subject.names)) if cumulative else None

    def frame(self, t: float) -> Frame:
        if t not in self.frames:
            found = self.there.solution(t)
            slopes = found.derivatives()
            self.frames[t] = Frame(
                t,
                found.certificate(),
                found.misfit,
                found.least_eigenvalue(),
                found.laplace_sd(self._combinations),
                np.column_stack([slopes.r, slopes.eta, slopes.log_scale]),
            )
        return self.frames[t]

    def returning(self, t: float) -> LocalCertificate:
        if t not in self.returns:
            self.returns[t] = self.back.certificate(1 - t)
        return self.returns[t]


def frame_times(there: MapPath, back: MapPath | None) -> list[float]:
    """The tracer's own steps crowd where much happens. Both sides of each jump are added."""
    steps = np.array([node.t for segment in there.segments for node in segment.nodes])
    jumps = np.array([*there.jumps(), *(1 - t for t in (back.jumps() if back else []))])
    times = [
        steps[:: len(steps) // MOST_FRAMES + 1],
        np.linspace(0, 1, EVEN_FRAMES),
        jumps - JUST_BEFORE,
        jumps + JUST_BEFORE,
    ]
    return [float(t) for t in np.unique(np.concatenate(times).clip(0, 1))]


@dataclass(frozen=True)
class Check:
    """Cold IAS beside the path, at one t."""

    t: float
    path_energy: float
    cold_energy: float
    converged: bool


@dataclass
class Findings:
    """What one job has found so far."""

    model: Model
    data_key: Hashable
    back: MapPath | None
    threshold: float
    scale_note: str = ""
    report: SensitivityReport | None = None
    frames: list[Frame] = field(default_factory=list)
    returns: list[LocalCertificate] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    """The first is at the t that the user chose."""
