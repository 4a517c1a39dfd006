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
        self.layout: Any = None
        self._reset, self._round = False, list[str]()

    def aim(self, picture: Picture) -> bool:
        """Whether its axes mean something else than those before. Nothing is drawn yet."""
        if new := self.picture is None or picture.space != self.picture.space:
            self._reset = True
            for canvas in self.canvases.values():
                canvas.undo_zoom()
        self.picture = picture
        return new

    def draw_next(self, outdated: bool = False) -> bool:
        """Draw one plot, and after the last the cursor. Return whether more is to be done.

        So the browser paints one while the server makes the next, and other visitors get a turn.
        An `outdated` picture leaves the cursor alone, whose next place is meant for the new one.
        """
        if (picture := self.picture) is None:
            return False
        # A round is finished before the next, or a drag would move only the first plot.
        stale = self._stale(picture)
        self._round = [name for name in self._round if name in stale] or stale
        if self._round:
            name = self._round.pop(0)
            self.canvases[name].show(picture.plots[name])
        if not self._round and picture.timeline and not outdated:
            self.cursor.show(picture, self._reset)
            self._reset = False
        return bool(self._stale(picture))

    def in_sight(self) -> list[str]:
        panes = set(_in_sight(self.layout))
        return [name for name, canvas in self.canvases.items() if canvas.pane in panes]

    def pin(self, pinned: bool) -> None:
        plots = self.picture.plots if pinned and self.picture else {}
        for name, canvas in self.canvases.items():
            canvas.pin(plots.get(name))

    def erase(self) -> None:
        self.picture = None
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
