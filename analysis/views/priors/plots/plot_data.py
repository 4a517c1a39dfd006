"""The traced ways there and back, their jumps, and the route of priors."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pathlens.analysis.formatting import format_number
from pathlens.analysis.plotting.coefficients import MAX_NAMED
from pathlens.analysis.plotting.colours import feature_colours
from pathlens.analysis.plotting.keyframes import Track, interpolate, steps, text
from pathlens.analysis.plotting.plot_data import PlotData, Span
from pathlens.analysis.views.priors.state import Outline, PriorsState, outline
from pathlens.solvers import Event
from pathlens.solvers.arrays import Floats, Ints

MAX_LINES, MIN_SHARE = 80, 0.01
# Both grids meet the waypoints of one, two or three legs.
ROUTE_TIMES, PENALTY_TIMES = np.linspace(0, 1, 601), np.linspace(0, 1, 61)
WIDEST_Z = 10.0
SIZES = WIDEST_Z * np.linspace(-1, 1, 61) * np.abs(np.linspace(-1, 1, 61))
MIN_ETA, MAX_ETA, MIN_R = 1e-9, 1e3, 1e-9


class PriorsPlotData(PlotData[PriorsState]):
    @cached_property
    def span(self) -> Span | None:
        end = float(self.there.t[-1]) if self._there else 0.0
        return Span(0.0, end, end) if end else None

    @cached_property
    def _there(self) -> Outline | None:
        return outline(self.state.model.there)

    @property
    def there(self) -> Outline:
        assert self._there is not None
        return self._there

    @cached_property
    def back(self) -> Outline | None:
        return outline(self.state.back) if self.state.back else None

    @cached_property
    def jumps(self) -> list[tuple[float, str, str]]:
        """Each jump's t on the way there, its direction, and what happens."""
        state = self.state
        names = self.state.model.problem.names
        jumps = [
            (e.where, "there", _describe(e, self.there, names)) for e in state.model.there.events
        ]
        if state.back and self.back:
            jumps += [
                (1 - event.where, "back", f"on the way back, {_describe(event, self.back, names)}")
                for event in state.back.events
            ]
        return jumps

    @cached_property
    def frame_times(self) -> Floats:
        return np.array([frame.t for frame in self.state.frames])

    @cached_property
    def r(self) -> Track:
        """The prior's r at the cursor."""
        return interpolate(self.position, ROUTE_TIMES, self.route[:, 0])

    @cached_property
    def deviations(self) -> Floats:
        """A row for each of the frames in the state."""
        rows = np.array([frame.deviations for frame in self.state.frames])
        return rows.reshape(-1, self.there.coef.shape[1])

    @cached_property
    def route(self) -> Floats:
        """The r, log |η|, log scale and plotted height of η at each of `ROUTE_TIMES`."""
        shapes = [self.state.model.there.route.shape(t) for t in ROUTE_TIMES.tolist()]
        r, kappa, _ = np.array(shapes).T
        eta = kappa / np.where(np.abs(r) < MIN_R, MIN_R, r)
        log_scales = np.clip([shape.log_scale for shape in shapes], -690, 690)
        return np.column_stack([r, np.log(np.abs(eta)), log_scales, eta_height(eta)])

    @cached_property
    def costs(self) -> Floats:
        """The penalty on each of `SIZES`, at each of `PENALTY_TIMES`."""
        path = self.state.model.there
        return np.array([path.hyperprior(t).penalty(SIZES) for t in PENALTY_TIMES.tolist()])


def format_briefly(value: Track, zero_below: float = 0.0) -> Track:
    """Format with two digits, or with one and an exponent if it is very small or very large."""
    edges = np.maximum([0, 0.999999e-3, 0.999999e4], zero_below)  # 0.001 may be a little less
    templates = ["{value:.0e}", "{value:.2g}", "{value:.0e}"]
    edges = np.r_[np.nextafter(-edges[::-1], -np.inf), edges]
    return text(steps(value, edges, [*templates, "0", *templates]), value=value)


def drawn(line: Outline) -> Ints:
    """Return the columns that get a line. Those that stay at zero would only crowd the names."""
    sizes = np.abs(line.coef).max(axis=0)
    ranked = line.ranked[-MAX_LINES:]
    visible: Ints = ranked[sizes[ranked] >= MIN_SHARE * sizes.max()]
    return visible


def named(line: Outline) -> dict[int, str]:
    """Return the colours of the columns that get a name, the largest last."""
    return feature_colours(drawn(line)[-MAX_NAMED:].tolist())


def eta_height(eta: Floats) -> Floats:
    """Return decades of positive η above the axis and, stretched, of negative η below it."""
    sizes = np.log10(np.abs(eta).clip(MIN_ETA, MAX_ETA))
    heights: Floats = np.where(eta > 0, sizes - math.log10(MIN_ETA), -2.5 * sizes)
    return heights


def _describe(event: Event, line: Outline, names: Sequence[str]) -> str:
    before = np.searchsorted(line.t, event.where)
    after = max(before + 1, np.searchsorted(line.t, event.where, "right") - 1)
    values = line.coef[:, event.index].take([before, after], mode="clip").tolist()
    first, last = (format_number(value, max(map(abs, values)) or 1.0) for value in values)
    return f"{names[event.index]} jumps from {first} to {last}"
