"""A traced path as few enough points to draw."""

from dataclasses import dataclass

import numpy as np

from pathlens.app.shell import coefficients, style
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.hierarchical import MapPath

MOST_POINTS, MOST_LINES, LEAST_SHARE = 400, 80, 0.01
# Beyond this many steps, their ends alone draw a smooth line.
MANY_STEPS = 400


@dataclass(frozen=True, eq=False)
class Outline:
    """`coef` has a row for each `t`. The two sides of a jump share their t."""

    t: Floats
    coef: Floats

    @property
    def ranked(self) -> Ints:
        """All columns, the largest last."""
        return np.argsort(np.abs(self.coef).max(axis=0), kind="stable")

    @property
    def drawn(self) -> Ints:
        """The columns that get a line. Those that stay at zero would only crowd the names."""
        sizes, ranked = np.abs(self.coef).max(axis=0), self.ranked[-MOST_LINES:]
        visible: Ints = ranked[sizes[ranked] >= LEAST_SHARE * sizes.max()]
        return visible

    @property
    def colours(self) -> dict[int, str]:
        """Of the columns that get a name, the largest last."""
        return style.feature_colours(self.drawn[-coefficients.MOST_NAMED :].tolist())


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
    marks = np.floor(distance * MOST_POINTS / (distance[-1] or 1.0))
    kept = np.r_[True, np.diff(marks, prepend=0) > 0] | np.r_[level, True] | np.r_[True, level]
    return Outline(t[kept], coef[kept])
