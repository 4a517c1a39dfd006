"""A canvas is the pane through which one of a result's plots streams."""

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

_RESIZE_SCRIPT = style.asset(__name__, "resize.js")


class Zoom:
    """A zoom makes an axis follow its plot's limits until the user zooms. It outlasts a figure."""

    def __init__(self) -> None:
        self._ranges: WeakKeyDictionary[Any, Range1d] = WeakKeyDictionary()
        # A press on Reset may arrive after the limits have moved on.
        self._limits: deque[tuple[float, float]] = deque(maxlen=6)

    def range_for(self, page: object, low: float, high: float) -> Range1d:
        """Return this page's range, with new limits. Pages cannot share a Bokeh model."""
        if page not in self._ranges:
            self._ranges[page] = Range1d(start=low, end=high)
        axis_range = self._ranges[page]
        start, end = _ends(axis_range)
        if (start, end) in self._limits or end <= low or start >= high:  # or it would show nothing
            axis_range.update(start=low, end=high)
        axis_range.update(reset_start=low, reset_end=high)
        if (low, high) not in self._limits:
            self._limits.append((low, high))
        return axis_range

    def undo(self) -> None:
        """Make the axis follow the limits again."""
        self._limits.extend(map(_ends, self._ranges.values()))


class Canvas:
    """A canvas makes a new figure if a plot's elements or styles are new, and else sends data."""

    def __init__(self, name: str, token: str, above: "Canvas | None" = None) -> None:
        """`token` identifies the cursor. The canvas `above` shares the x axis."""
        self.name = name
        self._token = token
        self._has_x_label = True
        self._x_zoom: Zoom = above._x_zoom if above else Zoom()
        self._y_zoom = Zoom()
        if above:
            above._has_x_label = False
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
        self._structure: object = None
        self.frame: Frame | None = None
        self._pipe: Any = None
        self._figure: Any = None

    @property
    def limits(self) -> Limits | None:
        """The limits on screen, with the user's zoom."""
        if self._figure is None:
            return None
        limits = _ends(self._figure.x_range), _ends(self._figure.y_range)
        return limits if np.isfinite(limits).all() else None

    def show(self, plot: hv.Overlay | None) -> bool:
        """Draw a plot, and return whether that took a new figure."""
        self.shown = plot
        if plot is None:
            self.pane.object = self._structure = self._figure = None
            return False
        streamed = axes.overlay_pinned(plot, self._pinned, self._ghosts) if self._pinned else plot
        if self.frame and not self.frame.is_like(streamed.frame):
            self.undo_zoom()
        self.frame = frame = streamed.frame
        # All this is read only when the figure is made.
        structure: list[object] = [(type(each), each.group, _style(each)) for each in streamed]
        structure += [(a.log, a.grid, a.ticks is None) for a in (frame.x, frame.y)]
        structure += [frame.bare, frame.to_scale]
        if structure == self._structure:
            self._pipe.send(streamed)
            return False
        self._structure = structure
        self._pipe = hv.streams.Pipe(streamed)
        self.pane.object = hv.DynamicMap(_identity, streams=[self._pipe], cache_size=1)
        return True

    def figure(self, plot: hv.Overlay, document: Document) -> Any:
        """Return a Bokeh figure of this plot, for a page without a server."""
        self.show(plot)
        return self._renderer.instance(mode="server").get_plot(self.pane.object, document).state

    def pin(self, plot: hv.Overlay | None) -> None:
        """Keep this plot's ghosts. They appear when a plot is next shown."""
        ghosts = marks.greyed_out(plot) if plot else []
        if ghosts or self._ghosts:
            self._pinned = plot if ghosts else None
            self._ghosts = ghosts
            self.shown = None

    def undo_zoom(self) -> None:
        self._x_zoom.undo()
        self._y_zoom.undo()

    def _finish(self, plot: StreamedPlot) -> None:
        assert self.frame
        self._figure = figure = plot.state
        if not figure.tags:
            self._prepare(plot)
        axes.redraw(figure, self.frame, with_x_label=self._has_x_label)
        if isinstance(figure.x_range, Range1d):
            x, y = self.frame.limits
            page = self._x_zoom if plot.root is figure else plot.root
            figure.x_range = self._x_zoom.range_for(page, *x)
            figure.y_range = self._y_zoom.range_for(page, *y)

    def _prepare(self, plot: StreamedPlot) -> None:
        """Style the figure, and name its data sources for the cursor's script."""
        figure = plot.state
        notify = partial(cursor.notify_script, self._token)
        figure.update(tags=[self._token, self.name], min_border_left=66 if plot.show_grid else 14)
        figure.title.update(standoff=4, **style.PLOT_TITLE)
        figure.js_on_change("inner_height", CustomJS(code=_RESIZE_SCRIPT + notify("draw")))
        for subplot in plot.subplots.values():
            layer = subplot.current_frame.group
            subplot.handles["source"].update(name=f"pl:{self.name}.{layer}", tags=[self._token])
            subplot.handles[
                "source"
            ].syncable = False  # a notebook would send the cursor's data back
            if layer == "cursor":
                figure.js_on_event(Tap, CustomJS(code=notify("tap")))


def _identity(data: hv.Overlay) -> hv.Overlay:
    return data


def _ends(axis_range: Any) -> tuple[float, float]:
    return axis_range.start, axis_range.end


def _style(element: hv.Element) -> object:
    """Return an element's style, without the columns, which are data and may change."""
    options = hv.Store.lookup_options("bokeh", element, "style", defaults=False).kwargs
    return {name: None if isinstance(value, hv.dim) else value for name, value in options.items()}
