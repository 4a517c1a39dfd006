"""Plots that are declared once in HoloViews, and afterwards only receive data.

Assigning to a data source is several times quicker than redrawing through a DynamicMap, and it
leaves the user's zoom alone. HoloViews makes each plot's frame, and the layers go in as bare
glyphs: as elements of an overlay they would hold up the server for a second at every visit.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import panel as pn
from bokeh import models
from bokeh.models.annotations.labels import Title
from bokeh.models.glyph import Glyph
from bokeh.models.glyphs import Patches
from bokeh.models.renderers.glyph_renderer import GlyphRenderer

from pathlens.app.shell.drawing import style

Columns = Mapping[str, Any]
Layers = dict[str, Columns]


@dataclass(frozen=True)
class Labels:
    title: str
    x: str = ""
    y: str = ""
    x_in_decades: bool = False
    """x counts powers of ten downward from 1, and its ticks show 10^−x."""
    x_in_powers: bool = False
    """x is a logarithm, and its ticks show 10^x."""
    y_in_powers: bool = False
    y_names: tuple[str, ...] = ()
    """Written at y = 0, 1, … in place of numbers."""
    bare: bool = False
    """No ticks and no grid, for images or a message."""
    to_scale: bool = False
    """Equal units on both axes."""


@dataclass(frozen=True)
class Layer:
    """One glyph, with the `extra` columns that it has beside its coordinates."""

    glyph: Callable[..., Glyph]
    coordinates: tuple[str, ...]
    look: Mapping[str, Any]
    extra: tuple[str, ...]
    hover: Sequence[tuple[str, str]]
    pinnable: bool


def _kind(glyph: Callable[..., Glyph], *coordinates: str) -> Callable[..., Layer]:
    def layer(
        *extra: str, hover: Sequence[tuple[str, str]] = (), pinnable: bool = False, **look: Any
    ) -> Layer:
        """An "@name" in `look` or `hover` is a column. A filled shape has no outline unasked."""
        named = dict.fromkeys([*extra, *re.findall(r"@(\w+)", str([hover, look]))])
        look = {key: v.removeprefix("@") if isinstance(v, str) else v for key, v in look.items()}
        look = {"line_color": None, **look} if "fill_color" in look else look
        columns = tuple(name for name in named if name not in coordinates)
        return Layer(glyph, coordinates, look, columns, hover, pinnable)

    return layer


lines = _kind(models.MultiLine, "xs", "ys")
curve = _kind(models.Line, "x", "y")
dots = _kind(models.Scatter, "x", "y")
boxes = _kind(models.Quad, "left", "right", "bottom", "top")
texts = _kind(models.Text, "x", "y", "text")
vertical_lines = _kind(models.VSpan, "x")
horizontal_lines = _kind(models.HSpan, "y")
bands = _kind(models.VStrip, "x0", "x1")
strokes = _kind(models.Segment, "x0", "y0", "x1", "y1")
shapes = _kind(Patches, "xs", "ys")
images = _kind(models.Image, "image", "x", "y", "dw", "dh")

# Bokeh would typeset a column name that looks like TeX, so its delimiters are split unseen.
_TEX = re.compile(r"(?<=\$)(?=\$)|(?<=\\)(?=[(\[])")
_BLANK = {"text": "", "colour": style.GREY, "align": "left", "baseline": "top"}
_AXIS_PARTS = ("axis", "major_tick", "minor_tick")
_TICKS = """
const [sign, names] = axis.tags
if (names) return names[tick] ?? ""
const value = Number(sign ? (10 ** (sign * tick)).toPrecision(2) : tick.toPrecision(8))
const extreme = value !== 0 && (Math.abs(value) < 1e-4 || (sign && value >= 1e5))
return (extreme ? value.toExponential() : String(value)).replace(/^-/, "−")
"""

# When text above a plot grows, Bokeh notes the plot's new size but keeps drawing at the old one.
_REFIT = """
const view = Bokeh.index.find_one(cb_obj)
view.pathlens_refit ??= new ResizeObserver(() => {
  if (Math.abs(view.el.clientHeight - view.canvas_view.bbox.height) > 1) view.invalidate_layout()
})
view.pathlens_refit.observe(view.el)
"""


class Plot:
    """Layers are drawn in the order given. The axes follow the added layer "extent" alone.

    `options` are HoloViews plot options.
    """

    def __init__(
        self,
        name: str,
        layers: Mapping[str, Layer],
        *,
        follows_cursor: bool = False,
        share_x: "Plot | None" = None,
        **options: Any,
    ) -> None:
        self.name, self.follows_cursor = name, follows_cursor
        ghosts = {f"{key}_pinned": _ghost(layer) for key, layer in layers.items() if layer.pinnable}
        unseen = dots(fill_alpha=0, line_alpha=0)
        self._layers = {"extent": replace(unseen, pinnable=bool(ghosts))}
        if ghosts:
            self._layers |= {"extent_pinned": unseen, **ghosts}
        self._layers |= layers
        if follows_cursor:
            self._layers["cursor"] = vertical_lines(line_color=style.GREY, line_width=2)
        self._shown: dict[str, Columns | None] = {}
        self.sources = {
            key: models.ColumnDataSource(_empty(layer), name=f"pl:{name}.{key}")
            for key, layer in self._layers.items()
        }
        # A plot with no range never finishes drawing, and the page would wait for it.
        self.sources["extent"].data = dict(extent(0, 1, 0.1, 1))

        frame = hv.Curve([]).opts(
            backend="bokeh", responsive=True, show_grid=True, default_tools=[], **options
        )
        self.figure = hv.render(frame, backend="bokeh")
        self._ticked = self.figure.xaxis[0], self.figure.yaxis[0]
        self._labels: Labels | None = None
        self._fill_frame(share_x)
        self.label(Labels(" "))
        self.pane = pn.pane.Bokeh(self.figure, sizing_mode="stretch_both", margin=0)

    def _fill_frame(self, share_x: "Plot | None") -> None:
        renderers = {
            key: GlyphRenderer(
                data_source=self.sources[key],
                glyph=layer.glyph(**{name: name for name in layer.coordinates}, **layer.look),
                selection_glyph=None,
                nonselection_glyph=None,
                muted_glyph=None,
            )
            for key, layer in self._layers.items()
        }
        extents: list[Any] = [
            renderer for key, renderer in renderers.items() if key.startswith("extent")
        ]
        x_range, y_range = (models.DataRange1d(renderers=extents, range_padding=0) for _ in "xy")
        self.figure.update(
            name=f"pl:{self.name}",
            renderers=list(renderers.values()),
            x_range=share_x.figure.x_range if share_x else x_range,
            y_range=y_range,
            title=Title(standoff=4, **style.PLOT_TITLE),
            output_backend="canvas",  # WebGL is far slower without a graphics card
            toolbar_location="right",
            styles=style.flexible(),
            min_border_left=66,
        )
        self.figure.js_on_change("inner_height", models.CustomJS(code=_REFIT))
        for axis in self._ticked:
            axis.formatter = models.CustomJSTickFormatter(args={"axis": axis}, code=_TICKS)
            axis.axis_label_standoff = 2
        hovers = [
            models.HoverTool(
                renderers=[renderers[key]], tooltips=_tooltip(layer), visible=False, limit=3
            )
            for key, layer in self._layers.items()
            if layer.hover
        ]
        zoom, wheel = models.BoxZoomTool(), models.WheelZoomTool(modifiers={"ctrl": True})
        self.figure.toolbar.update(
            tools=[zoom, models.PanTool(), wheel, models.ResetTool(), *hovers],
            active_drag=zoom,
            active_scroll=wheel,
            autohide=True,
            logo=None,
        )

    def draw(self, layers: Mapping[str, Columns]) -> None:
        """Show this plot's part of a picture, and empty the layers that it no longer fills."""
        for key, layer in self._layers.items():
            columns = layers.get(f"{self.name}.{key}")
            if columns is not self._shown.get(key):
                self.sources[key].data = self._never_shorter(key, columns or _empty(layer))
                self._shown[key] = columns

    def _never_shorter(self, key: str, columns: Columns) -> dict[str, Any]:
        """Bokeh raises an error if a repaint meets a text layer that has just got shorter."""
        if "text" not in columns:
            return {name: _short_as_list(values) for name, values in columns.items()}
        gap = len(self.sources[key].data["text"]) - len(columns["text"])
        return {
            name: [*values, *[_BLANK.get(name, np.nan)] * gap] for name, values in columns.items()
        }

    def erase(self) -> None:
        """Also the layers that the cursor has filled in the browser."""
        for key, layer in self._layers.items():
            blank = self._never_shorter(
                key, extent(0, 1, 0.1, 1) if key == "extent" else _empty(layer)
            )
            # The server sends only what differs from its own copy.
            self.sources[key].data, self._shown[key] = (
                blank | {"erased": blank[layer.coordinates[0]]},
                None,
            )
            self.sources[key].data = blank

    def label(self, labels: Labels) -> None:
        """It makes no new models: each would have Bokeh search the whole document."""
        before, self._labels = self._labels or Labels(""), labels
        if labels == before:
            return
        title, x, y = (_TEX.sub("\u200b", text) for text in (labels.title, labels.x, labels.y))
        self.figure.title.text = title
        across, upward = self._ticked
        none: list[str] | None = [] if labels.bare else None
        sign = -1 if labels.x_in_decades else int(labels.x_in_powers)
        across.update(axis_label=x, tags=[sign, none])
        upward.update(axis_label=y, tags=[int(labels.y_in_powers), list(labels.y_names) or none])
        if (labels.bare, labels.to_scale) != (before.bare, before.to_scale):
            # Margins and visibility stay: changing them repaints at once, with data half updated.
            self.figure.match_aspect = labels.to_scale
            self.figure.grid.grid_line_width = width = int(not labels.bare)
            for axis in self._ticked:
                axis.update(**{f"{part}_line_width": width for part in _AXIS_PARTS})
        if labels.y_names != before.y_names:
            named = bool(labels.y_names)
            upward.ticker.update(min_interval=int(named), max_interval=1 if named else None)

    def pin(self, pinned: bool) -> None:
        for key, layer in self._layers.items():
            if layer.pinnable:
                shown = self._shown.get(key) if pinned else None
                self.sources[f"{key}_pinned"].data = dict(shown or _empty(layer))


def on(plot: str, layers: Mapping[str, Columns]) -> Layers:
    """One plot's layers, under the names that a picture gives them."""
    return {f"{plot}.{name}": columns for name, columns in layers.items()}


def extent(left: float, right: float, bottom: float, top: float) -> Columns:
    return {"x": np.array([left, right], float), "y": np.array([bottom, top], float)}


def _short_as_list(values: Any) -> Any:
    """An array travels as two frames of its own, which is dear for a few numbers."""
    return values.tolist() if isinstance(values, np.ndarray) and values.size <= 24 else values


def _tooltip(layer: Layer) -> str:
    # The box is white in both themes. Bokeh escapes the values that it fills in.
    rows = "".join(f"<div><b>{label}</b> {value}</div>" for label, value in layer.hover)
    return f'<div style="color: #222; font-size: 12.5px">{rows}</div>'


def _empty(layer: Layer) -> dict[str, Any]:
    return {name: [] for name in (*layer.coordinates, *layer.extra)}


def _ghost(layer: Layer) -> Layer:
    look = {"line_color": style.GREY, "line_alpha": 0.55, "line_width": 2.5}
    if "fill_color" in layer.look:
        look |= {"fill_color": style.GREY, "fill_alpha": 0.15, "line_width": 1}
    return replace(layer, look=look, hover=(), pinnable=False)
