"""A grid holds a view's plots and its cursor, and keeps the visible ones up to date."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import panel as pn

from pathlens.app.shell.drawing.canvas import Canvas
from pathlens.app.shell.drawing.cursor import CursorBar
from pathlens.app.shell.drawing.display import Display


class PlotGrid:
    """A grid draws the plots of a display that are visible and have changed."""

    def __init__(self, plots: Collection[str], below: Mapping[str, str]) -> None:
        """A plot that is `below` another shares its x axis."""
        self.cursor = CursorBar()
        self.canvases: dict[str, Canvas] = {}
        for name in plots:
            above = self.canvases.get(below.get(name, ""))
            self.canvases[name] = Canvas(name, self.cursor.token, above)
        self.display: Display | None = None
        self.full_display: Display | None = None
        """It is the last display that was not a preview."""
        self.layout: Any = None
        self._tabs: dict[str, tuple[pn.Tabs, int]] = {}
        self._needs_reset = False

    def lay_out(self, layout: Any, panes: Mapping[str, Any]) -> None:
        """Note the layout, and the tab on which each of the named plots and `panes` lies."""
        self.layout = layout
        for tabs in layout.select(pn.Tabs):
            for index, page in enumerate(tabs.objects):
                parts = page.select()
                self._tabs |= {name: (tabs, index) for name in panes if panes[name] in parts}

    def set_display(self, display: Display) -> None:
        """Set the display that `draw_next` is to draw."""
        if self.display is None or display.axes_key != self.display.axes_key:
            self._needs_reset = True
            self.full_display = None
            for canvas in self.canvases.values():
                canvas.undo_zoom()
        self.display = display
        if display.timeline:
            self.full_display = display

    def draw_next(self, is_outdated: bool = False) -> bool:
        """Draw the plots that are stale, and then the cursor. Return whether more is to be done.

        It pauses after a new figure, so that the browser paints one while the server makes the
        next. An outdated display leaves the cursor alone, whose next position is for the new one.
        """
        display = self.display
        if display is None:
            return False
        stale = self._stale_plots(display)
        for name in stale:
            if self.canvases[name].show(display.plots[name]) and name != stale[-1]:
                return True
        if display.timeline and not is_outdated:
            self.cursor.show(display, self._needs_reset)
            self._needs_reset = False
        return False

    def visible_plots(self) -> list[str]:
        """Return the names of the plots that are visible."""
        panes = set(_visible_panes(self.layout))
        return [name for name, canvas in self.canvases.items() if canvas.pane in panes]

    def hidden_by_tabs(self) -> frozenset[str]:
        """Return the names of the plots and panes on tabs that are not open."""
        return frozenset(name for name, (tabs, index) in self._tabs.items() if tabs.active != index)

    def reveal(self, name: str) -> None:
        """Open the tab of this plot or pane, if it lies on one."""
        if name in self._tabs:
            tabs, index = self._tabs[name]
            tabs.active = index

    def pin(self, display: Display | None) -> None:
        """Keep the main elements of this display as grey ghosts, or with None remove them."""
        plots = display.plots if display else {}
        for name, canvas in self.canvases.items():
            canvas.pin(plots.get(name))

    def erase(self) -> None:
        self.display = self.full_display = None
        self.cursor.erase()
        for canvas in self.canvases.values():
            canvas.show(None)

    def _stale_plots(self, display: Display) -> list[str]:
        names = (name for name in self.visible_plots() if name in display.plots)
        return [name for name in names if self.canvases[name].shown is not display.plots[name]]


def _visible_panes(part: Any) -> Iterator[Any]:
    if not part.visible:
        return
    if isinstance(part, pn.Tabs):
        yield from _visible_panes(part.objects[part.active])
    elif isinstance(part, pn.layout.ListLike):
        for inner in part.objects:
            yield from _visible_panes(inner)
    else:
        yield part
