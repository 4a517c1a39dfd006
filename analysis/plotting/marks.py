"""Short ways to make HoloViews elements that look alike on both back ends.

Each takes a name, which becomes the element's group, then coordinates, then Bokeh's style options.
A list or array among those becomes a value dimension, and so may one that is no option, for `hover`
to show as "@name".

With `role=CURSOR`, any coordinate or column may be a `Track`, and a single value then serves all
rows. The element gets the tracks' values, and keeps the tracks for the page to play.
"""

import copy
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np
from bokeh.models import HoverTool
from numpy.typing import ArrayLike

from pathlens.analysis.plotting import backends
from pathlens.analysis.plotting.colours import GREEN, GREY, RED
from pathlens.analysis.plotting.keyframes import Track, is_vector, pick, value_of

Values = ArrayLike | Track | list[Any]

# The labels that give an element a role: it depends on the cursor, or Pin keeps a ghost of it.
CURSOR, MAIN = "Cursor", "Main"
TRUTH: dict[str, Any] = {"color": GREEN, "line_width": 2, "line_dash": "dotted"}
LIMIT: dict[str, Any] = {"color": RED, "line_width": 1.5, "line_dash": "dashed"}
_TEXT = "text_color", "text_align", "text_baseline", "text_font_style"
_STYLES = {"color", "alpha", "line_color", "line_width", "line_dash", "size", "marker", *_TEXT}
_FILLED = hv.Points, hv.Rectangles, hv.Polygons, hv.VSpans
# A plot has limits of its own, which neither its elements nor its neighbours change.
_ALONE: dict[str, Any] = {"axiswise": True, "apply_ranges": False, "show_legend": False}
COLOUR_BAR = {
    "width": 9,
    "padding": 4,
    "background_fill_alpha": 0,
    "title_text_font_style": "normal",
}
COLOUR_BAR |= {"major_label_text_color": GREY, "title_text_color": GREY, "bar_line_alpha": 0}
_DASHES = {"dashed": "6 4", "dotted": "2 3"}


class _Column(hv.dim):  # type: ignore[misc]
    """A plain `dim`. Its parent lists all of NumPy's methods whenever an attribute is read."""

    __getattribute__ = object.__getattribute__


class Caption(NamedTuple):
    """Words inside a plot, which stand in for a legend."""

    x: float
    y: float
    text: str
    colour: str = GREY
    align: str = "left"
    baseline: str = "top"
    weight: str = "normal"


def curve(name: str, x: Values, y: Values, **style: Any) -> hv.Curve:
    return _table(hv.Curve, name, {"x": x, "y": y}, style)


def dots(name: str, x: Values, y: Values, **style: Any) -> hv.Points:
    return _table(hv.Points, name, {"x": x, "y": y}, style)


def boxes(name: str, *sides: Values, **style: Any) -> hv.Rectangles:
    """Return rectangles, whose sides are left, bottom, right and top."""
    keys = "left", "bottom", "right", "top"
    return _table(hv.Rectangles, name, dict(zip(keys, sides, strict=True)), style)


def strokes(name: str, *ends: Values, **style: Any) -> hv.Segments:
    """Return segments from x0, y0 to x1, y1."""
    return _table(hv.Segments, name, dict(zip(("x0", "y0", "x1", "y1"), ends, strict=True)), style)


def vertical(name: str, x: Values, **style: Any) -> hv.VLines:
    return _table(hv.VLines, name, {"x": x}, style)


def horizontal(name: str, y: Values, **style: Any) -> hv.HLines:
    return _table(hv.HLines, name, {"y": y}, style)


def bands(name: str, x0: Values, x1: Values, **style: Any) -> hv.VSpans:
    return _table(hv.VSpans, name, {"x0": x0, "x1": x1}, style)


def lines(name: str, xs: Sequence[Any], ys: Sequence[Any], **style: Any) -> hv.Contours:
    element = _paths(hv.Contours, name, xs, ys, style)
    if style.get("role") == CURSOR:
        with_tracks(element, xs=list(xs), ys=list(ys))
    return element


def shapes(name: str, xs: Sequence[Any], ys: Sequence[Any], **style: Any) -> hv.Polygons:
    element = _paths(hv.Polygons, name, xs, ys, style)
    if style.get("role") == CURSOR:  # Bokeh has each shape as a list of parts, made of rings
        with_tracks(element, xs=[[[x]] for x in xs], ys=[[[y]] for y in ys])
    return element


def image(name: str, rows: Any, bounds: Sequence[float], **style: Any) -> hv.Image:
    """Return an image with its first row at the top. The bounds are left, bottom, right and top."""
    template = _template(hv.Image, name, (), (), tuple(style.items()), backends.has_matplotlib())
    return hv.Image(rows, bounds=tuple(bounds), group=name, label=template.label, id=template.id)


def captions(*items: Caption, name: str = "captions", **style: Any) -> hv.Labels:
    x, y, *others = zip(*items, strict=True) if items else [()] * len(Caption._fields)
    columns = {key: list(values) for key, values in zip(("text", *_TEXT), others, strict=True)}
    return _table(hv.Labels, name, {"x": x, "y": y}, columns | {"text_font_size": "12px"} | style)


def moving_captions(name: str, x: Values, y: Values, text: Values, **style: Any) -> hv.Labels:
    """Return captions that follow the cursor. The fields of a `Caption` are keywords here."""
    columns = {"text": text}
    for (field, default), key in zip(Caption._field_defaults.items(), _TEXT, strict=True):
        value = style.pop(field, default)
        columns[key] = value if isinstance(value, Track) else pick([value], 0)
    style = columns | {"text_font_size": "12px", "role": CURSOR} | style
    return _table(hv.Labels, name, {"x": x, "y": y}, style)


def with_tracks(element: hv.Element, **columns: Any) -> Any:
    """Give an element the tracks with which the page fills the columns of its data source."""
    if columns:
        element.tracks = columns
    return element


def take_tracks(plot: hv.Overlay) -> dict[str, dict[str, Any]]:
    """Remove the tracks from a plot's elements, and return them by the elements' names."""
    tracks = {each.group: vars(each).pop("tracks") for each in plot if "tracks" in vars(each)}
    tracks.pop("cursor", None)  # the page moves that line itself
    return tracks


def ring(colour: str, width: float) -> dict[str, Any]:
    """Return the style of a hollow dot."""
    return {"color": colour, "fill_alpha": 0, "line_color": colour, "line_width": width}


def greyed_out(plot: hv.Overlay) -> list[hv.Element]:
    """Return its main elements in grey, to compare a later result with."""
    return [_greyed(element) for element in plot if element.label == MAIN]


def _greyed(element: hv.Element) -> hv.Element:
    style: dict[str, Any] = {"color": GREY, "alpha": 0.55, "line_width": 2.5}
    if isinstance(element, hv.Points):
        style = ring(GREY, 1) | {"marker": "diamond", "size": 21}
    elif isinstance(element, _FILLED):
        style = {"color": GREY, "fill_alpha": 0.15, "line_color": GREY, "line_alpha": 0.55}
    grey = element.clone(link=False, group=f"{element.group}_pinned", label="", id=None)
    printed = backends.for_matplotlib(type(element), style)
    if "fill_alpha" in style and not isinstance(element, hv.Points):
        printed |= {"alpha": 0.3}
    return backends.styled(grey, style | _ALONE, printed | _ALONE)


def cursor(x: float) -> hv.VLines:
    return vertical("cursor", [x], color=GREY, line_width=2, role=CURSOR)


def _split(style: Mapping[str, Any]) -> tuple[dict[str, Any], tuple[tuple[str, Any], ...]]:
    """Return the columns, and the options that are the same for all rows."""
    columns = {
        key: np.array(v, object) if not len(v) or isinstance(v[0], str) else np.asarray(v)
        for key, v in style.items()
        if isinstance(v, list | np.ndarray)
    }
    return columns, tuple((key, v) for key, v in style.items() if key not in columns)


def _table(
    kind: type, name: str, coordinates: Mapping[str, Values], style: Mapping[str, Any]
) -> Any:
    tracks = {}
    if style.get("role") == CURSOR:
        varying = {k: v for k, v in style.items() if isinstance(v, Track | list | np.ndarray)}
        tracks = {**coordinates, **varying}
        values = _values_at_cursor(tracks)
        coordinates = {key: values[key] for key in coordinates}
        style = {**style, **{key: values[key] for key in varying}}
    columns, options = _split(style)
    has_matplotlib = backends.has_matplotlib()
    template = _template(kind, name, (*coordinates,), (*columns,), options, has_matplotlib)
    data = {key: _numbers(each) for key, each in coordinates.items()} | columns
    return with_tracks(with_data(template, data), **tracks)


def _values_at_cursor(tracks: Mapping[str, Any]) -> dict[str, Any]:
    values = {key: value_of(track) for key, track in tracks.items()}
    rows = next((len(each) for each in values.values() if is_vector(each)), 1)
    return {key: each if is_vector(each) else [each] * rows for key, each in values.items()}


def _paths(
    kind: type, name: str, xs: Sequence[Any], ys: Sequence[Any], style: Mapping[str, Any]
) -> Any:
    columns, options = _split(style)
    template = _template(kind, name, ("x", "y"), (*columns,), options, backends.has_matplotlib())
    paths = [
        {"x": _numbers(value_of(x)), "y": _numbers(value_of(y))}
        | {key: v[row] for key, v in columns.items()}
        for row, (x, y) in enumerate(zip(xs, ys, strict=True))
    ]
    return with_data(template, paths)


def with_data(template: hv.Element, data: Any) -> Any:
    """Return a copy of the template with this data. To check it would be most of a plot's cost.

    The copy shares its parameters with the template, so users get a clone of it.
    """
    element = copy.copy(template)
    element.data = data
    element.id = template.id
    return element


def _numbers(values: Any) -> Any:
    return np.asarray(values, np.float32 if getattr(values, "dtype", 0) == np.float32 else float)


@lru_cache(512)
def _template(
    kind: type,
    name: str,
    coordinates: tuple[str, ...],
    columns: tuple[str, ...],
    options: tuple[tuple[str, Any], ...],
    _with_matplotlib: bool,
) -> Any:
    """Return an empty element with its style. A copy shares that, and is far quicker to make."""
    style = dict(options) | {key: _Column(key) for key in columns if key in _STYLES}
    role = style.pop("role", "")
    hover = style.pop("hover", ())
    style |= {key: list(style[key]) for key in ("cmap", "cticks") if key in style}
    style |= {"colorbar": True, "colorbar_opts": COLOUR_BAR} if "cticks" in style else {}
    if kind is hv.Image:
        element = kind([], group=name, label=role)
    else:
        keys = 1 if kind is hv.Curve else len(coordinates)
        stores = ["multitabular" if issubclass(kind, hv.Path) else "dictionary"]
        dimensions = [*coordinates[:keys]], [*coordinates[keys:], *columns]
        element = kind([], *dimensions, group=name, label=role, datatype=stores)
    bokeh = _ALONE | ({"line_color": None} if kind in _FILLED else {}) | style
    dash = style.get("line_dash")
    if isinstance(dash, str):
        bokeh["line_dash"] = _DASHES[dash]
    bokeh |= {"tools": [_hover_tool(name, hover)]} if hover else {}
    return backends.styled(element, bokeh, _ALONE | backends.for_matplotlib(kind, style))


def _hover_tool(name: str, hover: Sequence[tuple[str, str]]) -> HoverTool:
    # The box is white in both themes. Bokeh escapes the values that it fills in.
    rows = "".join(f"<div><b>{label}</b> {value}</div>" for label, value in hover)
    # HoloViews would drop the second of two equal tooltips.
    tooltips = f'<div class="{name}" style="color: #222; font-size: 12.5px">{rows}</div>'
    return HoverTool(tooltips=tooltips, visible=False, limit=3)
