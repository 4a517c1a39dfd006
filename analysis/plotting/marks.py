"""Short ways to make HoloViews elements that look alike on both back ends.

Each takes a name, which becomes the element's group, then coordinates, then Bokeh's style options.
A list or array among those becomes a value dimension, and so may one that is no option, for `hover`
to show as "@name".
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

# The labels that give an element a role: it depends on the cursor, or Pin keeps a ghost of it.
CURSOR, MAIN = "Cursor", "Main"
TRUTH: dict[str, Any] = {"color": GREEN, "line_width": 2, "line_dash": "dotted"}
LIMIT: dict[str, Any] = {"color": RED, "line_width": 1.5, "line_dash": "dashed"}
_TEXT = "text_color", "text_align", "text_baseline", "text_font_style"
_STYLES = {"color", "alpha", "line_color", "line_width", "line_dash", "size", "marker", *_TEXT}
_FILLED = hv.Points, hv.Rectangles, hv.Polygons, hv.VSpans
# A plot has limits of its own, which neither its elements nor its neighbours change.
_ALONE: dict[str, Any] = {"axiswise": True, "apply_ranges": False, "show_legend": False}
_KEY = {"width": 9, "padding": 4, "background_fill_alpha": 0, "title_text_font_style": "normal"}
_KEY |= {"major_label_text_color": GREY, "title_text_color": GREY, "bar_line_alpha": 0}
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


def curve(name: str, x: ArrayLike, y: ArrayLike, **look: Any) -> hv.Curve:
    return _table(hv.Curve, name, {"x": x, "y": y}, look)


def dots(name: str, x: ArrayLike, y: ArrayLike, **look: Any) -> hv.Points:
    return _table(hv.Points, name, {"x": x, "y": y}, look)


def boxes(name: str, *sides: ArrayLike, **look: Any) -> hv.Rectangles:
    """The sides are left, bottom, right and top."""
    keys = "left", "bottom", "right", "top"
    return _table(hv.Rectangles, name, dict(zip(keys, sides, strict=True)), look)


def strokes(name: str, *ends: ArrayLike, **look: Any) -> hv.Segments:
    """From x0, y0 to x1, y1."""
    return _table(hv.Segments, name, dict(zip(("x0", "y0", "x1", "y1"), ends, strict=True)), look)


def vertical(name: str, x: ArrayLike, **look: Any) -> hv.VLines:
    return _table(hv.VLines, name, {"x": x}, look)


def horizontal(name: str, y: ArrayLike, **look: Any) -> hv.HLines:
    return _table(hv.HLines, name, {"y": y}, look)


def bands(name: str, x0: ArrayLike, x1: ArrayLike, **look: Any) -> hv.VSpans:
    return _table(hv.VSpans, name, {"x0": x0, "x1": x1}, look)


def lines(name: str, xs: Sequence[Any], ys: Sequence[Any], **look: Any) -> hv.Contours:
    return _paths(hv.Contours, name, xs, ys, look)


def shapes(name: str, xs: Sequence[Any], ys: Sequence[Any], **look: Any) -> hv.Polygons:
    return _paths(hv.Polygons, name, xs, ys, look)


def image(name: str, rows: Any, bounds: Sequence[float], **look: Any) -> hv.Image:
    """The first of the `rows` is at the top. The bounds are left, bottom, right and top."""
    blank = _blank(hv.Image, name, (), (), tuple(look.items()), backends.has_matplotlib())
    return hv.Image(rows, bounds=tuple(bounds), group=name, label=blank.label, id=blank.id)


def captions(*told: Caption, name: str = "captions", **look: Any) -> hv.Labels:
    x, y, *others = zip(*told, strict=True) if told else [()] * len(Caption._fields)
    columns = {key: list(values) for key, values in zip(("text", *_TEXT), others, strict=True)}
    return _table(hv.Labels, name, {"x": x, "y": y}, columns | {"text_font_size": "12px"} | look)


def ring(colour: str, width: float) -> dict[str, Any]:
    """The style of a hollow dot."""
    return {"color": colour, "fill_alpha": 0, "line_color": colour, "line_width": width}


def ghosts(plot: hv.Overlay) -> list[hv.Element]:
    """Its main elements in grey, to compare a later result with."""
    return [_ghost(element) for element in plot if element.label == MAIN]


def _ghost(element: hv.Element) -> hv.Element:
    look: dict[str, Any] = {"color": GREY, "alpha": 0.55, "line_width": 2.5}
    if isinstance(element, hv.Points):
        look = ring(GREY, 1) | {"marker": "diamond", "size": 21}
    elif isinstance(element, _FILLED):
        look = {"color": GREY, "fill_alpha": 0.15, "line_color": GREY, "line_alpha": 0.55}
    grey = element.clone(link=False, group=f"{element.group}_pinned", label="", id=None)
    printed = backends.for_matplotlib(type(element), look)
    if "fill_alpha" in look and not isinstance(element, hv.Points):
        printed |= {"alpha": 0.3}
    return backends.styled(grey, look | _ALONE, printed | _ALONE)


def cursor(x: float) -> hv.VLines:
    return vertical("cursor", [x], color=GREY, line_width=2, role=CURSOR)


def _split(look: Mapping[str, Any]) -> tuple[dict[str, Any], tuple[tuple[str, Any], ...]]:
    """The columns, and the options that are the same for all rows."""
    columns = {
        key: np.array(v, object) if not len(v) or isinstance(v[0], str) else np.asarray(v)
        for key, v in look.items()
        if isinstance(v, list | np.ndarray)
    }
    return columns, tuple((key, v) for key, v in look.items() if key not in columns)


def _table(kind: type, name: str, places: Mapping[str, ArrayLike], look: Mapping[str, Any]) -> Any:
    columns, options = _split(look)
    blank = _blank(kind, name, (*places,), (*columns,), options, backends.has_matplotlib())
    return _filled(blank, {key: _numbers(values) for key, values in places.items()} | columns)


def _paths(
    kind: type, name: str, xs: Sequence[Any], ys: Sequence[Any], look: Mapping[str, Any]
) -> Any:
    columns, options = _split(look)
    blank = _blank(kind, name, ("x", "y"), (*columns,), options, backends.has_matplotlib())
    paths = [
        {"x": _numbers(x), "y": _numbers(y), **{key: v[row] for key, v in columns.items()}}
        for row, (x, y) in enumerate(zip(xs, ys, strict=True))
    ]
    return _filled(blank, paths)


def _filled(blank: hv.Element, data: Any) -> Any:
    """The data is in the form that HoloViews keeps. To check it would be most of a plot's cost.

    The copy shares its parameters with the blank, so users get a clone of it.
    """
    element = copy.copy(blank)
    element.data, element.id = data, blank.id
    return element


def _numbers(values: ArrayLike) -> Any:
    return np.asarray(values, np.float32 if getattr(values, "dtype", 0) == np.float32 else float)


@lru_cache(512)
def _blank(
    kind: type,
    name: str,
    places: tuple[str, ...],
    columns: tuple[str, ...],
    options: tuple[tuple[str, Any], ...],
    _with_matplotlib: bool,
) -> Any:
    """An empty element with its style. A copy shares that, and is far quicker to make."""
    look = dict(options) | {key: _Column(key) for key in columns if key in _STYLES}
    role, hover = look.pop("role", ""), look.pop("hover", ())
    look |= {key: list(look[key]) for key in ("cmap", "cticks") if key in look}
    look |= {"colorbar": True, "colorbar_opts": _KEY} if "cticks" in look else {}
    if kind is hv.Image:
        element = kind([], group=name, label=role)
    else:
        keys = 1 if kind is hv.Curve else len(places)
        stores = ["multitabular" if issubclass(kind, hv.Path) else "dictionary"]
        dimensions = [*places[:keys]], [*places[keys:], *columns]
        element = kind([], *dimensions, group=name, label=role, datatype=stores)
    bokeh = _ALONE | ({"line_color": None} if kind in _FILLED else {}) | look
    if isinstance(dash := look.get("line_dash"), str):
        bokeh["line_dash"] = _DASHES[dash]
    bokeh |= {"tools": [_hover_tool(name, hover)]} if hover else {}
    return backends.styled(element, bokeh, _ALONE | backends.for_matplotlib(kind, look))


def _hover_tool(name: str, hover: Sequence[tuple[str, str]]) -> HoverTool:
    # The box is white in both themes. Bokeh escapes the values that it fills in.
    rows = "".join(f"<div><b>{label}</b> {value}</div>" for label, value in hover)
    # HoloViews would drop the second of two equal tooltips.
    tooltips = f'<div class="{name}" style="color: #222; font-size: 12.5px">{rows}</div>'
    return HoverTool(tooltips=tooltips, visible=False, limit=3)
