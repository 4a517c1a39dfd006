"""A pane through which one of a result's plots streams."""

from collections import deque
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary, proxy

import holoviews as hv
import numpy as np
import panel as pn
from bokeh.document import Document
from bokeh.events import Tap
from bokeh.models import CustomJS, Range1d
from holoviews.core.data import disable_pipeline

from pathlens.analysis.plotting import backends, marks
from pathlens.app.shell.drawing import cursor, style
from pathlens.app.shell.private import plots

# When text above a plot grows, Bokeh notes the plot's new size but keeps drawing at the old one.
_REFIT = """
const view = Bokeh.index.find_one(cb_obj)
if (view?.canvas_view) (view.pathlens_refit ??= new ResizeObserver(() => {
  const height = view.el.clientHeight
  if (height && Math.abs(height - view.canvas_view.bbox.height) > 1) view.invalidate_layout()
})).observe(view.el)
"""
_BLANKS = (
    marks.Caption(np.nan, np.nan, "", "#000", "left", "top", "normal"),
    marks.Caption(np.nan, np.nan, "", "#fff", "right", "bottom", "bold"),
)
# The options that HoloViews reads only when it makes a figure.
_SET_ONCE = "logx", "logy", "show_grid", "show_frame"


class Zoom:
    """An axis follows its plot's limits until the user zooms. It outlasts a figure."""

    def __init__(self) -> None:
        self._ranges: WeakKeyDictionary[Any, Range1d] = WeakKeyDictionary()
        # A press on Reset may arrive after the limits have moved on.
        self._limits: deque[tuple[float, float]] = deque(maxlen=6)

    def following(self, page: object, low: float, high: float) -> Range1d:
        """A pane may be shown in several pages, which cannot share a model."""
        if (shown := self._ranges.get(page)) is None:
            shown = self._ranges[page] = Range1d(start=low, end=high)
        elif (shown.start, shown.end) in self._limits:
            shown.update(start=low, end=high)
        shown.update(reset_start=low, reset_end=high)
        if (low, high) not in self._limits:
            self._limits.append((low, high))
        return shown

    def undo(self) -> None:
        for shown in self._ranges.values():
            self._limits.append((shown.start, shown.end))  # type: ignore[arg-type]


class Canvas:
    """A plot with other elements than the one before gets a new figure; else only its data moves.

    The elements that depend on the cursor are sent empty, and the cursor's script fills them.
    """

    def __init__(self, name: str, token: str, above: "Canvas | None" = None) -> None:
        """`token` names the cursor. The plot that stands `above` has the same x axis."""
        self.name, self._token, self._labels_x = name, token, True
        self._x: Zoom = above._x if above else Zoom()
        self._y = Zoom()
        if above:
            above._labels_x = False
        self.pane = pn.pane.HoloViews(
            backend="bokeh",
            linked_axes=False,
            sizing_mode="stretch_both",
            margin=0,
            styles=style.flexible(),
        )
        self.shown: hv.Overlay | None = None
        self._pinned: Any = None
        """The options of the plot that the ghosts come from."""
        self._ghosts: list[hv.Element] = []
        self._emptied: dict[str, hv.Element] = {}
        self._shape: object = None
        self._captions = 0
        self._pipe, self._limits, self._styled = hv.streams.Pipe(), np.zeros((2, 2)), None

    def show(self, plot: hv.Overlay | None) -> None:
        self.shown = plot
        if plot is None:
            self.pane.object = self._shape = None
            return
        options = _options(plot)
        shape: list[object] = [(type(each), each.group) for each in (*self._ghosts, *plot.values())]
        shape += [(name, options[name]) for name in _SET_ONCE]
        shape += [name in options for name in ("xticks", "yticks")]
        if rebuild := shape != self._shape:
            self._shape, self._emptied = shape, {}
        streamed = self._streamed(plot, options)
        # The pipeline is a record of each step, which nothing here reads.
        with plots.ours(), disable_pipeline():
            if rebuild:
                self._pipe = hv.streams.Pipe(streamed)
                self.pane.object = hv.DynamicMap(_unchanged, streams=[self._pipe], cache_size=1)
            else:
                self._pipe.send(streamed)

    def figure(self, plot: hv.Overlay, document: Document) -> Any:
        """A Bokeh figure of this plot, for a page without a server."""
        renderer = hv.Store.renderers["bokeh"].instance(mode="server")
        return renderer.get_plot(self._streamed(plot, _options(plot)), doc=document).state

    def pin(self, plot: hv.Overlay | None) -> None:
        """The plot is stale until it is shown again."""
        mains = [each for each in plot.values() if each.label == marks.MAIN] if plot else []
        if mains or self._ghosts:
            self._pinned, self.shown = _options(plot) if plot and mains else None, None
            self._ghosts = [marks.ghost(each) for each in mains]

    def undo_zoom(self) -> None:
        self._x.undo()
        self._y.undo()

    def _streamed(self, plot: hv.Overlay, options: Any) -> hv.Overlay:
        every = np.array([(each["xlim"], each["ylim"]) for each in (options, self._pinned) if each])
        self._limits = np.c_[every[:, :, 0].min(axis=0), every[:, :, 1].max(axis=0)]
        elements = [self._sent(each) for each in plot.values()]
        # Behind all lines, but not behind an image.
        behind = sum(isinstance(each, hv.Image) or each.group == "frame" for each in elements)
        elements[behind:behind] = self._ghosts
        if self._styled is None:
            # HoloViews keeps options in a global table, which would keep this whole tab alive.
            finish = partial(Canvas._finish, proxy(self))
            options = {"responsive": True, "hooks": [finish], "show_legend": False}
            options |= {} if self._labels_x else {"xlabel": ""}
            self._styled = backends.styled(hv.Overlay([]), options, {})
        return hv.Overlay(elements, id=self._styled.id)

    def _sent(self, element: hv.Element) -> hv.Element:
        if element.label != marks.CURSOR:
            return self._padded(element) if isinstance(element, hv.Labels) else element
        # HoloViews leaves the data of an element alone if it is the same as before.
        if element.group not in self._emptied:
            self._emptied[element.group] = _emptied(element)
        empty = self._emptied[element.group]
        return empty if empty.id == element.id else empty.clone(id=element.id)  # with new limits

    def _padded(self, captions: hv.Labels) -> hv.Labels:
        """Bokeh fails if text gets shorter, or if a style goes from one value to a column."""
        self._captions = max(self._captions, len(captions) + len(_BLANKS))
        rows = (_BLANKS * self._captions)[: self._captions - len(captions)]
        columns = zip(captions.data.items(), zip(*rows, strict=True), strict=True)
        return captions.clone({name: np.append(values, more) for (name, values), more in columns})

    def _finish(self, plot: Any, _: object) -> None:
        """A hook: it styles the figure, and names its data sources for the cursor's script."""
        figure = plot.state
        if isinstance(figure.x_range, Range1d):
            (x, y), page = self._limits.tolist(), self._x if plot.root is figure else plot.root
            figure.x_range = self._x.following(page, *x)
            figure.y_range = self._y.following(page, *y)
        # HoloViews sets these two back when it first updates a figure.
        figure.match_aspect = plot.handles.setdefault("to_scale", figure.match_aspect)
        figure.min_border_left = 66 if plot.show_grid else 14
        if plot.handles.get("named"):
            return
        plot.handles["named"] = True
        poke = partial(cursor.poke, self._token)
        figure.tags = [self._token, self.name]
        figure.title.update(standoff=4, **style.PLOT_TITLE)
        figure.js_on_change("inner_height", CustomJS(code=_REFIT + poke("draw")))
        for part in plot.subplots.values():
            layer = part.current_frame.group
            part.handles["source"].update(name=f"pl:{self.name}.{layer}", tags=[self._token])
            part.handles["source"].syncable = False  # a notebook would send the cursor's data back
            if layer == "cursor":
                figure.js_on_event(Tap, CustomJS(code=poke("tap")))


def _unchanged(data: hv.Overlay) -> hv.Overlay:
    return data


def _options(plot: hv.Overlay) -> Any:
    return plot.values()[-1].opts.get("plot", backend="bokeh", defaults=False).kwargs


def _emptied(element: hv.Element) -> hv.Element:
    if element.group == "frame":  # a plot with no range never finishes drawing
        return element
    if isinstance(element, hv.Image):
        return element.clone(np.zeros((2, 2), np.uint8))
    if isinstance(element, hv.Path):
        return element.clone([])
    return element.clone({name: values[:0] for name, values in element.data.items()})
