"""These classes draw a stream of overlays that all have the same elements and styles.

HoloViews makes the figure and its styles once, from an outline with no data. After that only the
elements that are new go into their data sources, which costs a tenth of a general update. These are
subclasses for the page's own panes, so other plots in the process are drawn as ever.
"""

from typing import Any

import holoviews as hv
import numpy as np
import param
from holoviews.plotting.bokeh import BokehRenderer, OverlayPlot

from pathlens.analysis.plotting import axes, marks
from pathlens.analysis.plotting.coefficients import compact

# Every plot names its limits, so HoloViews need not work out the ranges of its data.
_OPTIONS = {"responsive": True, "show_legend": False, "normalize": False}
# Each array costs two frames of the connection, so a short column goes as a list.
MAX_LIST_LENGTH = 24
# A longer curve goes in single precision.
MIN_COMPACT_LENGTH = 200
MAX_OUTLINES = 512
_OUTLINES: dict[int, hv.Element] = {}
# HoloViews takes a style's column for a constant unless it has two values.
_COLOURS = "#000000", "#ffffff"
_TWO_VALUES = {"color": _COLOURS, "line_color": _COLOURS, "line_dash": ("solid", "dashed")}


class StreamedPlot(OverlayPlot):  # type: ignore[misc]
    """This plot leaves the elements that depend on the cursor empty, for the script to fill."""

    def __init__(self, pipe: hv.streams.Pipe, **options: Any) -> None:
        *others, last = pipe.data.values()
        outlines = [
            *map(_shared_outline, others),
            axes.with_options(_outline(last), pipe.data.frame),
        ]
        super().__init__(hv.Overlay(outlines), **_OPTIONS, **options)
        for subplot in self.subplots.values():
            subplot.normalize = False
        self._pipe = pipe
        self._shown = outlines
        self._is_filled = False
        self._text_rows: dict[str, int] = {}
        self.streams = [pipe]
        pipe.add_subscriber(self.refresh)

    def _init_plot(self, *args: Any, **kwargs: Any) -> Any:
        figure = super()._init_plot(*args, **kwargs)
        figure.on_change("renderers", _drop_spare_glyphs)
        return figure

    def update_frame(self, key: Any, ranges: Any = None, element: Any = None) -> None:
        elements = self._pipe.data.values()
        for subplot, new, old in zip(self.subplots.values(), elements, self._shown, strict=True):
            if new is old:
                continue
            source = subplot.handles["source"]
            if new.label == marks.CURSOR:
                if isinstance(new, hv.Path) and not self._is_filled:  # its outline has two lines
                    source.data = {name: [] for name in source.data}
            else:
                source.data = self._columns(new)
        self._shown = elements
        self._is_filled = True
        self.renderer.finish(self)

    def _columns(self, element: hv.Element) -> dict[str, Any]:
        if isinstance(element, hv.Path):
            return _path_columns(element)
        if isinstance(element, hv.Image):
            left, bottom, right, top = element.bounds.lbrt()
            pixels = element.dimension_values(2, flat=False)
            position = {"x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}
            return position | {"image": [pixels]}
        if isinstance(element, hv.Labels):
            return self._padded(element)
        columns = element.data
        if isinstance(element, hv.Curve) and len(element) > MIN_COMPACT_LENGTH:
            columns = columns | {name: compact(columns[name]) for name in "xy"}
        return {name: _to_column(values) for name, values in columns.items()}

    def _padded(self, captions: hv.Labels) -> dict[str, Any]:
        """Return the columns with blank rows, since Bokeh fails on text that gets shorter."""
        rows = max(self._text_rows.get(captions.group, 0), len(captions))
        self._text_rows[captions.group] = rows
        blanks = zip(captions.data.items(), marks.Caption(np.nan, np.nan, ""), strict=True)
        return {
            name: values.tolist() + [blank] * (rows - len(values))
            for (name, values), blank in blanks
        }


class StreamRenderer(BokehRenderer):  # type: ignore[misc]
    """This renderer draws a `DynamicMap` that passes on what its one `Pipe` sends."""

    finish: Any = param.Callable(doc="Gets the plot after each update, as a hook does.")

    def get_plot(self, obj: Any, doc: Any = None, comm: Any = None, **options: Any) -> Any:
        if isinstance(obj, hv.DynamicMap):
            obj = StreamedPlot(obj.streams[0], renderer=self, **options)
            obj.initialize_plot()
            obj.update_frame(obj.keys[0])
        return super().get_plot(obj, doc=doc, comm=comm)


def _drop_spare_glyphs(attr: str, old: Any, new: Any) -> None:
    """Drop the glyphs for selections before HoloViews copies and styles each of them."""
    new[-1].update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)


def _shared_outline(element: hv.Element) -> hv.Element:
    """Return an outline that all tabs share, since elements with one `id` have one style."""
    if element.group == "frame" or isinstance(element, hv.Image):  # these have their own limits
        return _outline(element)
    if element.id not in _OUTLINES:
        if len(_OUTLINES) > MAX_OUTLINES:
            _OUTLINES.clear()
        _OUTLINES[element.id] = _outline(element)
    return _OUTLINES[element.id]


def _outline(element: hv.Element) -> hv.Element:
    """Return an element with the same style and no data."""
    if element.group == "frame":  # a plot with no range never finishes drawing
        return element.clone()
    if isinstance(element, hv.Image):
        return element.clone(np.zeros((2, 2), np.uint8))
    data: Any
    if isinstance(element, hv.Path):
        values = {each.name: _TWO_VALUES.get(each.name, (0.0, 1.0)) for each in element.vdims}
        position = {"x": np.zeros(3), "y": np.zeros(3)}
        data = [position | {name: values[name][row] for name in values} for row in (0, 1)]
    else:
        data = {name: np.empty(0, column.dtype) for name, column in element.data.items()}
    # A clone would keep the user's data alive.
    kwargs = {name: getattr(element, name) for name in ("group", "label", "id", "datatype")}
    return type(element)(data, element.kdims, element.vdims, **kwargs)


def _path_columns(paths: hv.Path) -> dict[str, Any]:
    columns = {f"{name}s": [_to_column(path[name]) for path in paths.data] for name in "xy"}
    if isinstance(paths, hv.Polygons):  # each is a list of parts, and each part one of rings
        columns = {name: [[[ring]] for ring in rings] for name, rings in columns.items()}
    for each in paths.vdims:
        columns[each.name] = np.array([path[each.name] for path in paths.data]).tolist()
    return columns


def _to_column(values: Any) -> Any:
    return values.tolist() if len(values) <= MAX_LIST_LENGTH or values.dtype == object else values
