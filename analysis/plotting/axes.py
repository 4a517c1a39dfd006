"""A plot's title and axes, on both back ends. Users' text in them stays text."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import holoviews as hv
from bokeh import models

from pathlens.analysis.plotting import backends, line_names, marks

# Bokeh would typeset a column name that looks like TeX, so its delimiters are split unseen.
_TEX = re.compile(r"(?<=\$)(?=\$)|(?<=\\)(?=[(\[])")
# Numbers as `format_tick` has them.
_TICKS = """
const [sign] = axis.tags
const value = Number(sign ? (10 ** (sign * tick)).toPrecision(2) : tick.toPrecision(8))
const size = Math.abs(value)
let text = String(value)
if (size >= 1e4) text = text.replace(/(?<!\\.\\d*)\\B(?=(\\d{3})+\\b)/g, ",")
if (size && (size < 1e-4 || size >= 1e9)) {
  const [digits, power] = value.toExponential().split("e")
  const raised = String(Number(power)).replace(/./g, (c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻")
  text = `${digits}×10${raised}`.replace(/^(-?)1×/, "$1")
}
return size ? text.replace(/^-/, "−") : "0"
"""
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SQUARED = "return `${(100 * value * value).toFixed(1)}%`"
_TOOLS = "box_zoom", "pan", "wheel_zoom", "reset"
# The size of the two unseen dots that some plots' limits follow, by which they are found.
_FRAME = 0.125
_GRID = "#e5e5e5"

Limits = tuple[tuple[float, float], tuple[float, float]]
"""Of x, and of y."""


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    power: int = 0
    """With 1, a position p is marked 10^p. With −1, it is marked 10^−p."""
    log: bool = False
    ticks: Mapping[float, str] | None = field(default=None, hash=False)
    grid: bool = True
    whole: bool = False
    """Ticks only at whole numbers."""


@dataclass(frozen=True)
class Frame:
    title: str
    x: Axis
    y: Axis
    bare: bool = False
    """Whether the plot has no axes."""
    to_scale: bool = False
    """Whether both axes have equal units."""
    moving: bool = False
    """Whether the limits depend on the cursor."""

    @property
    def limits(self) -> Limits:
        return (float(self.x.low), float(self.x.high)), (float(self.y.low), float(self.y.high))

    def is_like(self, other: "Frame") -> bool:
        """Return whether both have the same quantities along their axes."""
        pairs = (self.x, other.x), (self.y, other.y)
        return all((a.label, a.log, a.power) == (b.label, b.log, b.power) for a, b in pairs)


def framed(
    title: str,
    x: Axis,
    y: Axis,
    *elements: hv.Element,
    bare: bool = False,
    to_scale: bool = False,
    moving_limits: tuple[Any, Any] | None = None,
) -> hv.Overlay:
    """Return the elements in one plot, the first at the back.

    `moving_limits` are tracks of the limits of x and of y, if those depend on the cursor.
    """
    frame = Frame(title, x, y, bare, to_scale, moving=moving_limits is not None)
    if frame.to_scale or frame.moving:
        role = marks.CURSOR if frame.moving else ""
        corners = marks.dots(
            "frame", *moving_limits or frame.limits, size=_FRAME, alpha=0, role=role
        )
        elements = corners, *elements
    return _plot(elements, frame)


def overlay_pinned(
    plot: hv.Overlay, pinned: hv.Overlay, ghosts: Sequence[hv.Element]
) -> hv.Overlay:
    """Add the pinned elements, with room for both. They stand behind lines, but not an image."""
    frame = plot.frame
    other = pinned.frame
    elements = plot.values()
    if not ghosts or not frame.is_like(other):
        return plot
    x, y = (
        replace(ours, low=min(ours.low, theirs.low), high=max(ours.high, theirs.high))
        for ours, theirs in ((frame.x, other.x), (frame.y, other.y))
    )
    if y != frame.y and not y.log:  # the wider axis has squeezed the names together
        elements = [
            line_names.spread_again(each, y.low, y.high) if each.group == "captions" else each
            for each in elements
        ]
    behind = sum(isinstance(each, hv.Image) or each.group == "frame" for each in elements)
    return _plot([*elements[:behind], *ghosts, *elements[behind:]], replace(frame, x=x, y=y))


def _plot(elements: Sequence[hv.Element], frame: Frame) -> hv.Overlay:
    plot = hv.Overlay(list(elements))
    plot.frame = frame
    return plot


def with_options(element: hv.Element, frame: Frame) -> hv.Element:
    """Give an element the frame's options. An overlay takes them from its last element.

    Options take longer to set than a plot takes to make, so they wait until it gets a figure.
    """
    x = frame.x
    y = frame.y
    (xlim, ylim) = frame.limits
    shared = {
        "xlim": xlim,
        "ylim": ylim,
        "logx": x.log,
        "logy": y.log,
        "show_grid": not frame.bare,
        "show_frame": not (frame.bare or frame.to_scale),
        **({"xaxis": None, "yaxis": None} if frame.bare else {}),
    }
    bokeh = shared | _label_options(frame, _escape_tex)
    bokeh |= {"hooks": [partial(_finish_bokeh, frame)], "default_tools": [*_TOOLS]}
    bokeh |= {"active_tools": ["box_zoom", "wheel_zoom"], "autohide_toolbar": True}
    matplotlib = shared | _label_options(frame, lambda text: text.replace("$", r"\$"))
    matplotlib |= {"hooks": [partial(_finish_matplotlib, x, y, frame.bare)], "show_frame": False}
    matplotlib |= {"data_aspect": 1} if frame.to_scale else {}
    return backends.styled(element, bokeh, matplotlib)


def message(title: str, text: str) -> hv.Overlay:
    """Return an empty plot that says why it is so."""
    caption = marks.Caption(0.5, 0.5, text, align="center", baseline="middle")
    return framed(title, Axis("", 0, 1), Axis("", 0, 1), marks.captions(caption), bare=True)


def redraw(figure: Any, frame: Frame, with_x_label: bool) -> None:
    """Give a Bokeh figure the words and ticks of a later plot."""
    figure.title.text = _escape_tex(frame.title)
    x = frame.x if with_x_label else replace(frame.x, label="")
    for axis, drawn in ((x, figure.below[0]), (frame.y, figure.left[0])):
        drawn.update(axis_label=_escape_tex(axis.label), tags=[axis.power])
        if axis.ticks is not None:
            drawn.ticker.ticks = list(axis.ticks)
            drawn.major_label_overrides = {
                int(at) if float(at).is_integer() else at: _escape_tex(text)
                for at, text in axis.ticks.items()
            }


def _escape_tex(text: str) -> str:
    return _TEX.sub("\u200b", text)


def _label_options(frame: Frame, plain: Callable[[str], str]) -> dict[str, Any]:
    # HoloViews reads a title as a format string.
    options: dict[str, Any] = {"title": plain(frame.title).replace("{", "{{").replace("}", "}}")}
    for name, axis in (("x", frame.x), ("y", frame.y)):
        options[f"{name}label"] = plain(axis.label)
        if axis.ticks:
            options[f"{name}ticks"] = [(at, plain(text)) for at, text in axis.ticks.items()]
    return options


def _finish_bokeh(frame: Frame, plot: Any, _: object) -> None:
    """Style a figure, as a hook.

    Bokeh's models belong to one document, so they cannot be options.
    """
    figure = plot.state
    first = not plot.handles.get("finished")
    plot.handles["finished"] = True
    if first:
        _prepare_figure(figure)
    x, y = frame.x, frame.y
    if first and (frame.to_scale or frame.moving):
        corners = [each for each in figure.renderers if getattr(each.glyph, "size", 0) == _FRAME]
        figure.x_range, figure.y_range = (
            models.DataRange1d(renderers=corners, range_padding=0) for _ in "xy"
        )
        figure.match_aspect = frame.to_scale
    for axis, drawn, grid in ((x, figure.xaxis, figure.xgrid), (y, figure.yaxis, figure.ygrid)):
        drawn = drawn[0]
        grid = grid[0]
        if first:
            drawn.formatter = models.CustomJSTickFormatter(args={"axis": drawn}, code=_TICKS)
            drawn.axis_label_standoff = 2
        if first and axis.ticks is not None:
            drawn.ticker = grid.ticker = models.FixedTicker(ticks=list(axis.ticks))
        elif first and (axis.power or axis is x) and not axis.log:
            drawn.ticker.update(desired_num_ticks=5, min_interval=abs(axis.whole * axis.power))
        drawn.tags = [axis.power]
        grid.visible = axis.grid


def _prepare_figure(figure: Any) -> None:
    figure.output_backend = "canvas"  # WebGL is far slower without a graphics card
    figure.toolbar.logo = None
    # HoloViews leaves this figure's ticker in the options, where it would keep the document alive.
    marks.COLOUR_BAR.pop("ticker", None)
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
    from matplotlib.ticker import MaxNLocator, NullFormatter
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
        elif axis.ticks is None:
            drawn.set_major_formatter(partial(_tick, 0 if axis.log else axis.high - axis.low))
            drawn.set_minor_formatter(NullFormatter())
        if axis.ticks == {}:
            drawn.set_ticks([])


def _power(sign: int, position: float, _: object) -> str:
    return format_tick(float(f"{10 ** (sign * position):.2g}"))


def _tick(span: float, position: float, _: object) -> str:
    return format_tick(0.0 if abs(position) < 1e-12 * span else position)


def format_tick(value: float) -> str:
    """Format a number as people write it: 0.001, 2020, 250,000 or 3×10⁻⁶."""
    value = float(f"{value:.8g}")
    if value and not 1e-4 <= abs(value) < 1e9:
        digits, power = f"{value:.7e}".split("e")
        text = f"{float(digits):.8g}×10{str(int(power)).translate(_RAISED)}"
        text = re.sub(r"^(-?)1×", r"\1", text)
    else:
        text = f"{value + 0.0:{',' if abs(value) >= 1e4 else ''}.10g}"
    return text.replace("-", "−")
