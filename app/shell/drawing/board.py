"""A view's plots and its cursor. It brings those that are in sight up to date with a picture."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import panel as pn

from pathlens.app.shell.drawing.canvas import Canvas
from pathlens.app.shell.drawing.cursor import Cursor
from pathlens.app.shell.drawing.picture import Picture


class Board:
    def __init__(self, plots: Collection[str], below: Mapping[str, str], script: str) -> None:
        """A plot that is `below` another has its x axis. `script` is the view's, for the cursor."""
        self.cursor = Cursor(script)
        self.canvases: dict[str, Canvas] = {}
        for name in plots:
            above = self.canvases.get(below.get(name, ""))
            self.canvases[name] = Canvas(name, self.cursor.token, above)
        self.picture: Picture | None = None
        self.whole: Picture | None = None
        """The last one that was no lead."""
        self.layout: Any = None
        self._tabs: dict[str, tuple[pn.Tabs, int]] = {}
        self._reset = False

    def lay_out(self, layout: Any, panes: Mapping[str, Any]) -> None:
        """`panes` has its own and the view's others, by name."""
        self.layout = layout
        for tabs in layout.select(pn.Tabs):
            for index, page in enumerate(tabs.objects):
                parts = page.select()
                self._tabs |= {name: (tabs, index) for name in panes if panes[name] in parts}

    def aim(self, picture: Picture) -> None:
        """Nothing is drawn yet."""
        if self.picture is None or picture.space != self.picture.space:
            self._reset, self.whole = True, None
            for canvas in self.canvases.values():
                canvas.undo_zoom()
        self.picture = picture
        self.whole = picture if picture.timeline else self.whole

    def draw_next(self, outdated: bool = False) -> bool:
        """Draw the plots that are stale, and then the cursor. Return whether more is to be done.

        It pauses after a new figure, so that the browser paints one while the server makes the
        next. An `outdated` picture leaves the cursor alone, whose next place is for the new one.
        """
        if (picture := self.picture) is None:
            return False
        stale = self._stale(picture)
        for name in stale:
            if self.canvases[name].show(picture.plots[name]) and name != stale[-1]:
                return True
        if picture.timeline and not outdated:
            self.cursor.show(picture, self._reset)
            self._reset = False
        return False

    def in_sight(self) -> list[str]:
        panes = set(_in_sight(self.layout))
        return [name for name, canvas in self.canvases.items() if canvas.pane in panes]

    def behind_tabs(self) -> frozenset[str]:
        """The names of the plots and panes on tabs that are not open."""
        return frozenset(name for name, (tabs, index) in self._tabs.items() if tabs.active != index)

    def reveal(self, name: str) -> None:
        if name in self._tabs:
            tabs, index = self._tabs[name]
            tabs.active = index

    def pin(self, picture: Picture | None) -> None:
        plots = picture.plots if picture else {}
        for name, canvas in self.canvases.items():
            canvas.pin(plots.get(name))

    def erase(self) -> None:
        self.picture = self.whole = None
        self.cursor.erase()
        for canvas in self.canvases.values():
            canvas.show(None)

    def _stale(self, picture: Picture) -> list[str]:
        shown = (name for name in self.in_sight() if name in picture.plots)
        return [name for name in shown if self.canvases[name].shown is not picture.plots[name]]


def _in_sight(part: Any) -> Iterator[Any]:
    if not part.visible:
        return
    if isinstance(part, pn.Tabs):
        yield from _in_sight(part.objects[part.active])
    elif isinstance(part, pn.layout.ListLike):
        for inner in part.objects:
            yield from _in_sight(inner)
    else:
        yield part
