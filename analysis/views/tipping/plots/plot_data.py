"""The readings in the plots' units. A logarithmic axis holds base-10 logarithms."""

import math
from functools import cached_property
from typing import Any

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis
from pathlens.analysis.plotting.colours import FAINT, GREEN, GREY, RED
from pathlens.analysis.plotting.keyframes import Track, interpolate
from pathlens.analysis.plotting.plot_data import PlotData, Span
from pathlens.analysis.views.tipping import conclusions
from pathlens.analysis.views.tipping.prior_wording import format_figure
from pathlens.analysis.views.tipping.scales import LOGARITHM, PLAIN, Scale
from pathlens.analysis.views.tipping.state import OPEN, PosteriorCurve, TippingState, Verdict
from pathlens.solvers.arrays import Bools, Floats

_STEPS = (1, 1.2, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)
MAX_TICKS = 8
DOUBTFUL: dict[str, Any] = {"color": FAINT, "line_width": 2, "line_dash": "dashed"}


def _round_step(minimum: float) -> float:
    """Return the least step of 1, 2 or 5 times a power of ten that is at least this long."""
    decade = 10.0 ** math.floor(math.log10(minimum))
    return min(k * decade for k in (1, 2, 5, 10) if k * decade >= minimum)


def log_ticks(low: float, high: float) -> dict[float, str]:
    """Round numbers between these powers of ten."""
    low, high = min(max(low, -300), 299), max(min(high, 300), -299)
    decades = np.arange(math.floor(low), math.ceil(high) + 1)
    for steps in _STEPS:
        positions = np.add.outer(decades, np.log10(steps)).ravel()
        positions = positions[(positions >= low - 1e-9) & (positions <= high + 1e-9)]
        if len(positions) <= MAX_TICKS:
            break
    if len(positions) < 3 and 10**high - 10**low > 0 and high - low < 1:
        step = _round_step((10**high - 10**low) / 6)
        positions = np.log10(step * np.arange(max(math.ceil(10**low / step), 1), 10**high / step))
    stride = -(-len(positions) // MAX_TICKS) or 1
    positions = positions if stride == 1 else positions[positions % stride == 0]
    return {position: format_figure(10**position, 6) for position in positions.tolist()}


def plain_ticks(low: float, high: float) -> dict[float, str]:
    step = _round_step((high - low) / 5)
    positions = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    return {position: format_figure(position, 10) for position in positions.tolist()}


def effect_ticks(scale: Scale, low: float, high: float) -> dict[float, str] | None:
    """Round values of the user's, at their places between these two."""
    if scale is LOGARITHM:
        return log_ticks(low, high)
    if scale is PLAIN:
        return None
    positions = np.linspace(low, high, 12)[1:-1:2]
    values = scale.from_model(positions)
    ticks = {}
    assert scale.limits is not None
    for value, gap in zip(values.tolist(), np.gradient(values).tolist(), strict=True):
        # No rounding may reach the end of the scale, or a neighbour.
        room = min(gap / 2, value - math.floor(scale.limits[0]), 1 - value)
        if room > 1e-9:
            value = round(value, -math.floor(math.log10(room)))
            ticks[scale.to_model(value)] = format_figure(value, 9)
    return ticks


class TippingPlotData(PlotData[TippingState]):
    @cached_property
    def span(self) -> Span | None:
        if not self.state.parts or len(self.along.t) < 2:
            return None
        low, high = self.x[[0, -1]].tolist()
        return Span(low, high, min(float(self.to_axis(self.state.home)), high))

    @cached_property
    def along(self) -> PosteriorCurve:
        return self.state.curve

    @cached_property
    def x(self) -> Floats:
        return self.to_axis(self.along.t)

    @cached_property
    def verdict(self) -> Verdict:
        return self.state.verdicts.get(self.state.column, Verdict((), ()))

    @cached_property
    def trusted(self) -> Bools:
        low, high = self.state.trusted or (math.inf, -math.inf)
        return (low <= self.along.t) & (self.along.t <= high)

    @property
    def doubtful(self) -> Bools:
        """The untrusted points and their neighbours, so that a grey line meets the blue one."""
        return np.convolve(~self.trusted, np.ones(3))[1:-1] > 0

    @cached_property
    def frames(self) -> Floats:
        """The frames of the curve, with NaN where nothing is concluded."""
        return np.where(self.trusted[:, None], self.along.frames, np.nan)

    def at_cursor(self, frames: Floats) -> Track:
        """Interpolate values that have a row for each point of the curve."""
        return interpolate(self.position, self.x, frames)

    @property
    def factor(self) -> float:
        """The factor from an effect to its position on an axis."""
        return 1 / math.log(10) if self.state.settings.effect_scale is LOGARITHM else 1.0

    @property
    def thresholds(self) -> list[float]:
        """Its place on an axis, if there is one."""
        return [self.state.threshold * self.factor] if self.state.settings.has_threshold else []

    def to_axis(self, t: ArrayLike) -> Floats:
        return np.asarray(np.log10(t) if self.state.model.path.logarithmic else t, float)

    @property
    def t_axis(self) -> Axis:
        path = self.state.model.path
        (low, high) = self.to_axis(path.span).tolist()
        log = path.logarithmic
        ticks = log_ticks(low, high) if log else None
        room = 0.01 * (high - low)
        return Axis(conclusions.moved(self.state), low - room, high + room, ticks=ticks)

    def effect_axis(self, label: str, *positions: ArrayLike, room: float = 0.06) -> Axis:
        """It holds these places and the threshold."""
        values = np.concatenate([*map(np.ravel, positions), self.thresholds])
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        room *= (high - low) or abs(low) or 1.0
        ticks = effect_ticks(self.state.settings.effect_scale, low - room, high + room)
        return Axis(label, low - room, high + room, ticks=ticks)

    @property
    def beyond(self) -> list[tuple[float, float]]:
        """The unreliable ends of the path, in t."""
        (start, end) = self.state.model.path.span
        whole = self.verdict.pieces
        ends = [(start, whole[0].low), (whole[-1].high, end)] if whole else []
        return [(low, high) for low, high in ends if low < high]

    def backdrop(self) -> list[hv.Element]:
        """Mark where a conclusion holds, where none can be trusted, and the tipping points."""
        sure = [piece[:2] for piece in self.verdict.pieces if piece.conclusion != OPEN]
        shaded = [
            marks.bands(name, *self.to_axis(spans).reshape(-1, 2).T, color=colour, alpha=0.11)
            for name, spans, colour in (("sure", sure, GREEN), ("beyond", self.beyond, GREY))
        ]
        tips = marks.vertical("tips", self.to_axis(self.verdict.tips), color=RED, line_width=2)
        return [*shaded, tips]
