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

from pathlens.analysis.plotting import axes, marks
from pathlens.analysis.plotting.axes import Frame, Limits
from pathlens.app.shell.drawing import cursor, style
from pathlens.app.shell.drawing.streaming import StreamedPlot, StreamRenderer

_SIZED = style.asset(__name__, "sized.js")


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
        start, end = _ends(shown)
        if (start, end) in self._limits or end <= low or start >= high:  # or it would show nothing
            shown.update(start=low, end=high)
        shown.update(reset_start=low, reset_end=high)
        if (low, high) not in self._limits:
            self._limits.append((low, high))
        return shown

    def undo(self) -> None:
        self._limits.extend(map(_ends, self._ranges.values()))


class Canvas:
    """A plot gets a new figure if its elements or styles are new. Else only its data moves."""

    def __init__(self, name: str, token: str, above: "Canvas | None" = None) -> None:
        """`token` names the cursor. The plot that stands `above` has the same x axis."""
        self.name, self._token, self._labels_x = name, token, True
        self._x: Zoom = above._x if above else Zoom()
        self._y = Zoom()
        if above:
            above._labels_x = False
        # A renderer keeps its last plot, and so must not keep this whole tab alive.
        self._renderer = StreamRenderer.instance(finish=partial(Canvas._finish, proxy(self)))
        self.pane = pn.pane.HoloViews(
            renderer=self._renderer,
            linked_axes=False,
            sizing_mode="stretch_both",
            margin=0,
            styles=style.flexible(),
        )
        self.shown: hv.Overlay | None = None
        self._pinned: hv.Overlay | None = None
        self._ghosts: list[hv.Element] = []
        self._shape: object = None
        self.frame: Frame | None = None
        self._pipe: Any = None
        self._figure: Any = None

    @property
    def limits(self) -> Limits | None:
        """Those on screen, with the user's zoom."""
        if self._figure is None:
            return None
        limits = _ends(self._figure.x_range), _ends(self._figure.y_range)
        return limits if np.isfinite(limits).all() else None

    def show(self, plot: hv.Overlay | None) -> bool:
        """Whether it took a new figure."""
        self.shown = plot
        if plot is None:
            self.pane.object = self._shape = self._figure = None
            return False
        streamed = axes.overlay_pinned(plot, self._pinned, self._ghosts) if self._pinned else plot
        if self.frame and not self.frame.is_like(streamed.frame):
            self.undo_zoom()
        self.frame = frame = streamed.frame
        # All this is read only when the figure is made.
        shape: list[object] = [(type(each), each.group, _style(each)) for each in streamed]
        shape += [(a.log, a.grid, a.ticks is None) for a in (frame.x, frame.y)]
        shape += [frame.bare, frame.to_scale]
        if shape == self._shape:
            self._pipe.send(streamed)
            return False
        self._shape, self._pipe = shape, hv.streams.Pipe(streamed)
        self.pane.object = hv.DynamicMap(_unchanged, streams=[self._pipe], cache_size=1)
        return True

    def figure(self, plot: hv.Overlay, document: Document) -> Any:
        """A Bokeh figure of this plot, for a page without a server."""
        self.show(plot)
        return self._renderer.instance(mode="server").get_plot(self.pane.object, document).state

    def pin(self, plot: hv.Overlay | None) -> None:
        """The plot is stale until it is shown again."""
        ghosts = marks.greyed_out(plot) if plot else []
        if ghosts or self._ghosts:
            self._pinned, self._ghosts, self.shown = plot if ghosts else None, ghosts, None

    def undo_zoom(self) -> None:
        self._x.undo()
        self._y.undo()

    def _finish(self, plot: StreamedPlot) -> None:
        assert self.frame
        self._figure = figure = plot.state
        if not figure.tags:
            self._prepare(plot)
        axes.redraw(figure, self.frame, with_x_label=self._labels_x)
        if isinstance(figure.x_range, Range1d):
            (x, y), page = self.frame.limits, self._x if plot.root is figure else plot.root
            figure.x_range = self._x.following(page, *x)
            figure.y_range = self._y.following(page, *y)

    def _prepare(self, plot: StreamedPlot) -> None:
        """Style the figure, and name its data sources for the cursor's script."""
        figure, poke = plot.state, partial(cursor.poke, self._token)
        figure.update(tags=[self._token, self.name], min_border_left=66 if plot.show_grid else 14)
        figure.title.update(standoff=4, **style.PLOT_TITLE)
        figure.js_on_change("inner_height", CustomJS(code=_SIZED + poke("draw")))
        for part in plot.subplots.values():
            layer = part.current_frame.group
            part.handles["source"].update(name=f"pl:{self.name}.{layer}", tags=[self._token])
            part.handles["source"].syncable = False  # a notebook would send the cursor's data back
            if layer == "cursor":
                figure.js_on_event(Tap, CustomJS(code=poke("tap")))


def _unchanged(data: hv.Overlay) -> hv.Overlay:
    return data


def _ends(shown: Any) -> tuple[float, float]:
    return shown.start, shown.end


def _style(element: hv.Element) -> object:
    """A column of styles is data, and may change."""
    look = hv.Store.lookup_options("bokeh", element, "style", defaults=False).kwargs
    return {name: None if isinstance(value, hv.dim) else value for name, value in look.items()}
