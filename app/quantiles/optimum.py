"""The traced part of λ*(τ), as lines and as jumps."""

from dataclasses import dataclass

import numpy as np

from pathlens.app.shell.plot import Columns
from pathlens.solvers import QuantileSurface
from pathlens.solvers.arrays import Floats

MOST_STOPS, LEAST_RATIO = 12, 1.5


@dataclass(frozen=True)
class Jump:
    after: float
    """A τ so little beyond the jump that it stands for it."""
    words: str


def pieces(surface: QuantileSurface) -> tuple[Floats, Floats]:
    segments, none = surface.segments, np.empty((0, 2))
    return np.vstack([none, *(s.taus for s in segments)]), np.vstack(
        [none, *(s.lams for s in segments)]
    )


def main_jumps(surface: QuantileSurface) -> list[Jump]:
    """The largest, of which none is so near a larger one that the cursor would hardly move."""
    taus, lams = pieces(surface)
    sizes = np.abs(np.log(lams[1:, 0] / lams[:-1, 1]))
    apart, jumps = np.ptp(surface.tau_range) / 100, list[Jump]()
    for place in np.argsort(-sizes).tolist():
        if sizes[place] < np.log(LEAST_RATIO) or len(jumps) == MOST_STOPS:
            break
        start, stop = taus[place + 1].tolist()
        if all(abs(start - jump.after) > apart for jump in jumps):
            words = f"the best λ jumps from {lams[place, 1]:.2g} to {lams[place + 1, 0]:.2g}"
            jumps.append(Jump(start + min(1e-6, (stop - start) / 2), words))
    return sorted(jumps, key=lambda jump: jump.after)


def layers(surface: QuantileSurface) -> dict[str, Columns]:
    taus, lams = pieces(surface)
    powers = np.log10(lams)
    jumps = 1 + np.flatnonzero(np.abs(powers[1:, 0] - powers[:-1, 1]) > 1e-6)
    x, y = (
        np.insert(ends.ravel(), 2 * jumps, np.nan).astype(np.float32) for ends in (taus, powers)
    )
    at = taus[jumps, 0]
    return {
        "surface.best": {"x": x, "y": y},
        "surface.jumps": {"x0": at, "x1": at, "y0": powers[jumps - 1, 1], "y1": powers[jumps, 0]},
    }
