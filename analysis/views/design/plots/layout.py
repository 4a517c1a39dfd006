"""Where typed factors' settings stand on the page: two as axes, and a third as panels."""

from collections.abc import Sequence

import numpy as np

from pathlens.analysis.plotting.axes import Axis
from pathlens.analysis.plotting.marks import Caption
from pathlens.datasets.factors.factor import Factor
from pathlens.solvers.arrays import Floats

MAX_PANELS, MAX_TICKS = 4, 6
PITCH = 3.2
"""From one panel to the next. Each spans −1 to 1."""


def _ticks(factor: Factor, limit: int) -> dict[float, str]:
    listed = factor.words or 0 < len(factor.levels) <= limit
    values = (
        np.array(factor.levels)
        if listed
        else factor.round_values(np.linspace(factor.low, factor.high, min(limit, 3)))
    )
    values = values[:: -(-len(values) // 12)]
    return {float(factor.coded(value)): factor.format_value(value)[:12] for value in values}


def line_axis(factor: Factor, low: float, high: float) -> Axis:
    """Return the axis of a single factor, in its own values."""
    ticks = {level: factor.format_value(level) for level in factor.levels} if factor.words else None
    return Axis(factor.name, low, high, ticks=ticks)


class Layout:
    def __init__(self, factors: Sequence[Factor]) -> None:
        self._factors = factors
        few = [j for j, f in enumerate(factors) if 0 < len(f.levels) <= MAX_PANELS]
        self._panel = (
            max(few, key=lambda j: bool(factors[j].words)) if few and len(factors) > 2 else None
        )
        others = (j for j in range(len(factors)) if j != self._panel)
        self._x, self._y, *self._hidden = sorted(others, key=lambda j: bool(factors[j].words))
        self.is_cube = len(factors) == 3 and self._panel is None

    def coded(self, settings: Floats) -> Floats:
        pairs = zip(self._factors, settings.T, strict=True)
        return np.column_stack([factor.coded(column) for factor, column in pairs])

    def positions(self, settings: Floats) -> Floats:
        positions = self.coded(settings)[:, [self._x, self._y]]
        if self._panel is not None:
            levels = np.array(self._factors[self._panel].levels)
            positions[:, 0] += PITCH * np.abs(settings[:, [self._panel]] - levels).argmin(axis=1)
        return positions

    def frame(self) -> tuple[Axis, Axis, list[Caption]]:
        x = self._factors[self._x]
        y = self._factors[self._y]
        names = list[str]()
        if self._panel is not None:
            panel = self._factors[self._panel]
            names = [
                f"{panel.name[:14]} = {panel.format_value(level)[:10]}" for level in panel.levels
            ]
        shifts = PITCH * np.arange(max(len(names), 1))
        across = _ticks(x, 2 if names else MAX_TICKS)
        ticks = {float(at + shift): text for shift in shifts for at, text in across.items()}
        others = f" ({len(self._hidden)} more not shown)" if self._hidden else ""
        margin = 0.55 if names else 0.2
        return (
            Axis(x.name + others, -1 - margin, shifts[-1] + 1 + margin, ticks=ticks),
            Axis(y.name, -1.3, 1.85 if names else 1.55, ticks=_ticks(y, MAX_TICKS)),
            [
                Caption(at, 1.24, name, align="center", baseline="bottom", weight="bold")
                for at, name in zip(shifts, names, strict=False)
            ],
        )
