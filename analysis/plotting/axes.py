"""A plot's title and axes, on both back ends. Users' text in them stays text."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import holoviews as hv
from bokeh import models

from pathlens.analysis.plotting import backends, marks

# Bokeh would typeset a column name that looks like TeX, so its delimiters are split unseen.
_TEX = re.compile(r"(?<=\$)(?=\$)|(?<=\\)(?=[(\[])")
_TICKS = """
const [sign] = axis.tags
const value = Number(sign ? (10 ** (sign * tick)).toPrecision(2) : tick.toPrecision(8))
const extreme = value !== 0 && (Math.abs(value) < 1e-4 || (sign && value >= 1e5))
return (extreme ? value.toExponential() : String(value)).replace(/^-/, "−")
"""
_SQUARED = "return `${(100 * value * value).toFixed(1)}%`"
_TOOLS = "box_zoom", "pan", "wheel_zoom", "reset"
# The size of the two unseen dots that some plots' limits follow, by which they are found.
_FRAME = 0.125
_GRID = "#e5e5e5"


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    power: int = 0
    """With 1, a place p is marked 10^p; with −1, 10^−p."""
    log: bool = False
    ticks: Mapping[float, str] | None = field(default=None, hash=False)
    grid: bool = True
    whole: bool = False
    """Ticks only at whole numbers."""


def framed(
    title: str,
    x: Axis,
    y: Axis,
    *elements: hv.Element,
    bare: bool = False,
    to_scale: bool = False,
    moving: bool = False,
) -> hv.Overlay:
    """The elements in one plot, the first at the back.

    A `bare` plot has no axes, one `to_scale` has equal units on both, and the limits of a `moving`
    one depend on the cursor.
    """
    if to_scale or moving:
        role = marks.CURSOR if moving else ""
        corners = [x.low, x.high], [y.low, y.high]
        elements = marks.dots("frame", *corners, size=_FRAME, alpha=0, role=role), *elements
    shared = {
        "xlim": (float(x.low), float(x.high)),
        "ylim": (float(y.low), float(y.high)),
        "logx": x.log,
        "logy": y.log,
        "show_grid": not bare,
        "show_frame": not (bare or to_scale),
        **({"xaxis": None, "yaxis": None} if bare else {}),
    }
    bokeh = shared | _words(title, x, y, lambda text: _TEX.sub("\u200b", text))
    bokeh |= {"hooks": [partial(_finish_bokeh, x, y, to_scale, moving)], "default_tools": [*_TOOLS]}
    bokeh |= {"active_tools": ["box_zoom", "wheel_zoom"], "autohide_toolbar": True}
    matplotlib = shared | _words(title, x, y, lambda text: text.replace("$", r"\$"))
    matplotlib |= {"hooks": [partial(_finish_matplotlib, x, y, bare)], "show_frame": False}
    matplotlib |= {"data_aspect": 1} if to_scale else {}
    # An overlay takes these from its elements, so they last when the user adds to it.
    return hv.Overlay([*elements[:-1], backends.styled(elements[-1], bokeh, matplotlib)])


def message(title: str, text: str) -> hv.Overlay:
    """An empty plot that says why it is so."""
    told = marks.Caption(0.5, 0.5, text, align="center", baseline="middle")
    return framed(title, Axis("", 0, 1), Axis("", 0, 1), marks.captions(told), bare=True)


def _words(title: str, x: Axis, y: Axis, plain: Any) -> dict[str, Any]:
    # HoloViews reads a title as a format string.
    options = {"title": plain(title).replace("{", "{{").replace("}", "}}")}
    for name, axis in (("x", x), ("y", y)):
        options[f"{name}label"] = plain(axis.label)
        if axis.ticks:
            options[f"{name}ticks"] = [(at, plain(text)) for at, text in axis.ticks.items()]
    return options


def _finish_bokeh(x: Axis, y: Axis, to_scale: bool, moving: bool, plot: Any, _: object) -> None:
    """A hook. Bokeh's models belong to one document, so they cannot be options."""
    figure, first = plot.state, not plot.handles.get("finished")
    plot.handles["finished"] = True
    if first:
        _prepare_figure(figure)
    if first and (to_scale or moving):
        frame = [each for each in figure.renderers if getattr(each.glyph, "size", 0) == _FRAME]
        figure.x_range, figure.y_range = (
            models.DataRange1d(renderers=frame, range_padding=0) for _ in "xy"
        )
        figure.match_aspect = to_scale
    for axis, drawn, grid in ((x, figure.xaxis, figure.xgrid), (y, figure.yaxis, figure.ygrid)):
        drawn, grid = drawn[0], grid[0]
        if first:
            drawn.formatter = models.CustomJSTickFormatter(args={"axis": drawn}, code=_TICKS)
            drawn.axis_label_standoff = 2
        if first and axis.ticks is not None:
            drawn.ticker = grid.ticker = models.FixedTicker(ticks=list(axis.ticks))
        elif first and (axis.power or axis is x) and not axis.log:
            drawn.ticker.update(desired_num_ticks=5, min_interval=int(axis.whole and axis.power))
        drawn.tags, grid.visible = [axis.power], axis.grid


def _prepare_figure(figure: Any) -> None:
    figure.output_backend = "canvas"  # WebGL is far slower without a graphics card
    figure.toolbar.logo = None
    if figure.title.text_font_size == "12pt":  # the default, which has no room for a sentence
        figure.title.text_font_size = "12px"
    for tool in figure.tools:
        if isinstance(tool, models.WheelZoomTool):
            tool.modifiers = {"ctrl": True}
        elif isinstance(tool, models.HoverTool) and "$snap_y{squared}" in str(tool.tooltips):
            tool.formatters = {"$snap_y": models.CustomJSHover(code=_SQUARED)}
    for renderer in figure.renderers:
        # Nothing is selected or muted, and each spare glyph costs as much as the one that shows.
        renderer.update(selection_glyph=None, nonselection_glyph=None, hover_glyph=None)
        renderer.muted_glyph = None
        if isinstance(renderer.glyph, models.Text):
            renderer.glyph.update(padding=3)


def _finish_matplotlib(x: Axis, y: Axis, bare: bool, plot: Any, _: object) -> None:
    from matplotlib.ticker import MaxNLocator
    from matplotlib.transforms import ScaledTranslation

    axes = plot.handles["axis"]
    for text in axes.texts:
        text.set_parse_math(False)
        across = {"left": 2, "right": -2}.get(text.get_horizontalalignment(), 0)
        upward = {"bottom": 1, "top": -2}.get(text.get_verticalalignment(), 0)
        shift = ScaledTranslation(across / 72, upward / 72, axes.figure.dpi_scale_trans)
        text.set(transform=axes.transData + shift, in_layout=False, zorder=100)
        if axes.images and not bare:
            text.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 1.5})
    axes.set_axisbelow(True)
    for axis, drawn in ((x, axes.xaxis), (y, axes.yaxis)):
        drawn.set_tick_params(grid_color=_GRID, grid_alpha=float(axis.grid and not bare))
        if axis.power:
            drawn.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=axis.whole))
            drawn.set_major_formatter(partial(_power, axis.power))
        if axis.ticks == {}:
            drawn.set_ticks([])


def _power(sign: int, place: float, _: object) -> str:
    return f"{float(f'{10 ** (sign * place):.2g}'):g}"
