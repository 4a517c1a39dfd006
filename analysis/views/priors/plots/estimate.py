"""The estimate at the cursor: a list of effects, a signal, or images."""

from typing import Any

import holoviews as hv
import numpy as np
from bokeh.palettes import interp_palette

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.coefficients import MAX_NAMED
from pathlens.analysis.plotting.colours import BLUE, FAINT, GREEN, GREY
from pathlens.analysis.plotting.keyframes import (
    Track,
    interpolate,
    interpolate_frames,
    join,
    pick,
    rescale,
    tabulate,
    text,
)
from pathlens.analysis.plotting.marks import CURSOR, Caption
from pathlens.analysis.views.priors.plots.plot_data import PriorsPlotData, format_briefly, named
from pathlens.datasets.inverse import InverseProblem
from pathlens.solvers.arrays import Floats

# The lower left corners of the four images, each of which is 1 wide.
CORNERS = {"truth": (0.0, 1.05), "data": (1.05, 1.05), "estimate": (0.0, 0.0), "band": (1.05, 0.0)}
TITLE = "The estimate, with a local band of 2 s.d."
_NIGHT = interp_palette(("#56b4e9", "#2f6fa5", "#262c3a", "#e69f00", "#fff8e0"), 255)


def estimate(plot_data: PriorsPlotData) -> hv.Overlay:
    data = plot_data.state.model.problem.inverse_problem
    if data is None:
        return _effects(plot_data)
    return (_images if data.image_shape else _signal)(plot_data, data)


def shown(plot_data: PriorsPlotData) -> tuple[Floats, Floats]:
    """Return the plotted values all along the path, and their standard deviations."""
    data = plot_data.state.model.problem.inverse_problem
    coef = plot_data.there.coef
    if data is None:
        columns = plot_data.there.ranked[-MAX_NAMED:]
        return coef[:, columns], plot_data.deviations[:, columns]
    return coef.cumsum(axis=1) if data.cumulative else coef, plot_data.deviations


def listed(plot_data: PriorsPlotData) -> tuple[list[str], list[str]]:
    """Return the names and colours of the effects."""
    columns = plot_data.there.ranked[-MAX_NAMED:].tolist()
    colours = named(plot_data.there)
    names = plot_data.state.model.problem.names
    return [names[j] for j in columns], [colours.get(j, FAINT) for j in columns]


def _here(plot_data: PriorsPlotData) -> tuple[Track, Track]:
    """Return the values at the cursor, and how far the band reaches from each."""
    (values, deviations) = shown(plot_data)
    here = interpolate(plot_data.position, plot_data.there.t, values)
    if not len(deviations):
        return here, rescale(here, 0.0)
    return here, interpolate(plot_data.position, plot_data.frame_times, 2 * deviations)


def _typical(deviations: Floats) -> Floats:
    """Return the typical deviations. The band is endless at a fold, so the axes follow these."""
    if not len(deviations):
        return np.zeros(deviations.shape[1])
    typical: Floats = np.max([np.median(deviations, axis=0), deviations[0], deviations[-1]], axis=0)
    return typical


def _legend(left: float, right: float, top: float, *entries: tuple[str, str]) -> hv.Labels:
    positions = (left, "left"), (right, "right"), ((left + right) / 2, "center")
    return marks.captions(
        *(
            Caption(x, top, *entry, side)
            for entry, (x, side) in zip(entries, positions, strict=False)
        )
    )


def _effects(plot_data: PriorsPlotData) -> hv.Overlay:
    problem = plot_data.state.model.problem
    columns = plot_data.there.ranked[-MAX_NAMED:]
    (coef, deviations) = shown(plot_data)
    (names, colours) = listed(plot_data)
    (here, reach) = _here(plot_data)
    rows = np.arange(len(columns), dtype=float)
    typical = 2 * _typical(deviations)
    ends = [0.0, (coef - typical).min(), (coef + typical).max()]
    legend = []
    known = []
    cross = {"marker": "x", "size": 8, "line_width": 1.5}
    dash = {"marker": "dash", "angle": 90, "size": 16, "line_width": 2.5}
    style: dict[str, Any]
    for name, values, style, label, colour in (
        ("least_squares", problem.least_squares, cross, "✕ least squares", GREY),
        ("truth", problem.truth, dash, "| truth", GREEN),
    ):
        if values is not None:
            known.append(
                marks.dots(name, values[columns], rows, color=colour, line_color=colour, **style)
            )
            ends += values[columns].tolist()
            legend.append((label, colour))
    room = 0.08 * (max(ends) - min(ends)) or 1.0
    left = min(ends) - room
    right = max(ends) + room
    top = 1.12 * len(rows) - 0.4
    whiskers = rescale(reach, -1, here), rows, rescale(reach, 1, here), rows
    return framed(
        TITLE,
        Axis(problem.coef_label, left, right),
        Axis("", -0.6, top, ticks=dict(zip(rows.tolist(), names, strict=True))),
        marks.vertical("zero", [0.0], color=GREY, line_width=1),
        marks.strokes("whiskers", *whiskers, color=colours, line_width=9, alpha=0.35, role=CURSOR),
        *known,
        marks.dots(
            "effects",
            here,
            rows,
            size=9,
            color=colours,
            feature=names,
            reach=reach,
            hover=(("feature", "@feature"), ("value", "@x{0.[000]} ± @reach{0.[000]}, locally")),
            role=CURSOR,
        ),
        _legend(left, right, top, *legend),
    )


def _signal(plot_data: PriorsPlotData, data: InverseProblem) -> hv.Overlay:
    truth = data.true_coef.cumsum() if data.cumulative else data.true_coef
    values = np.r_[shown(plot_data)[0].ravel(), truth, data.b]
    (here, reach) = _here(plot_data)
    room = 0.12 * np.ptp(values)
    x = data.positions
    top = values.max() + 1.5 * room
    band = join(rescale(reach, -1, here), pick(rescale(reach, 1, here), np.arange(len(x))[::-1]))
    hover = ("at", "@x{0.[000]}"), ("value", "@y{0.[000]}")
    return framed(
        TITLE,
        Axis("position", 0, 1),
        Axis("signal", values.min() - room, top),
        marks.shapes("band", [np.r_[x, x[::-1]]], [band], color=BLUE, alpha=0.22, role=CURSOR),
        marks.dots("data", data.observed_at, data.b, size=5, color=GREY),
        marks.curve("truth", x, truth, color=GREEN, line_width=1.5, line_dash="dashed"),
        marks.curve("curve", x, here, color=BLUE, line_width=2, hover=hover, role=CURSOR),
        _legend(0, 1, top, ("truth", GREEN), ("estimate", BLUE), ("● data", GREY)),
    )


def pixels(data: InverseProblem, *images: str) -> Floats:
    """Return the left, bottom, right and top sides of those of these images."""
    assert data.image_shape is not None
    rows, columns = data.image_shape
    up, across = np.divmod(np.arange(rows * columns), columns)
    positions = np.array([across / columns, up / rows])
    corners = np.hstack([np.c_[list(CORNERS[image])] + positions for image in images])
    return np.vstack([corners, corners + np.array([[1 / columns], [1 / rows]])])


def white(values: Floats) -> float:
    return float(np.abs(values).max()) or 1.0


def _pair(name: str, data: InverseProblem, role: str, /, **images: tuple[Any, Any]) -> Any:
    """Draw two images. Each has its values, and the factor that makes white of them."""
    shades: Any = join(*(rescale(values, factor) for values, factor in images.values()))
    values: Any = join(*(values for values, _ in images.values()))
    if role != CURSOR:
        shades = shades.value
        values = values.value
    return marks.boxes(
        name,
        *pixels(data, *images),
        color=shades,
        line_color=shades,  # else seams would show
        cmap=_NIGHT,
        clim=(-1, 1),
        value=values,
        pixel=list(data.feature_names) * 2,
        hover=(("pixel", "@pixel"), ("value", "@value{0.[000]}")),
        role=role,
    )


def _widest_reach(plot_data: PriorsPlotData) -> tuple[Track, Track]:
    """Return the band's widest reach at the cursor, and the factor that makes white of that."""
    times = plot_data.frame_times

    def widest(t: Floats) -> Floats:
        return np.asarray(2 * interpolate_frames(t, times, plot_data.deviations).max(axis=1))

    grid = np.r_[times, np.nextafter(times, 2), np.linspace(0, 1, 201)]
    brightness = tabulate(lambda t: 1 / widest(t).clip(min=1e-300), plot_data.position, grid)
    return tabulate(widest, plot_data.position, grid), brightness


def _images(plot_data: PriorsPlotData, data: InverseProblem) -> hv.Overlay:
    """Plot four images. The estimate has the truth's brightness scale, and the others their own."""
    (here, reach) = _here(plot_data)
    truth = data.true_coef
    reading = text("local band:\nnot yet")
    brightness: Track | float = 1.0
    if plot_data.state.frames:
        widest, brightness = _widest_reach(plot_data)
        reading = text("local band:\n2 s.d., up\nto {widest}", widest=format_briefly(widest))
    truth_brightness = 1 / white(truth)
    return framed(
        "The image at the cursor",
        Axis("", -0.55, 2.7),
        Axis("", 0, 2.05),
        _pair("known", data, "", truth=(truth, truth_brightness), data=(data.b, 1 / white(data.b))),
        _pair("pixels", data, CURSOR, estimate=(here, truth_brightness), band=(reach, brightness)),
        marks.moving_captions("reading", 2.05, 0.5, reading, baseline="middle"),
        marks.captions(
            Caption(0, 1.55, "truth", GREEN, "right", "middle"),
            Caption(2.05, 1.55, "data", baseline="middle"),
            Caption(0, 0.5, "estimate", BLUE, "right", "middle"),
        ),
        bare=True,
        to_scale=True,
    )
