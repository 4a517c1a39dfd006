"""The header's Share and Export buttons."""

import zlib
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui
from bokeh.models import ColumnDataSource, CustomJS

from pathlens.analysis.plotting import figures
from pathlens.app.shell.drawing import style
from pathlens.app.shell.drawing.picture import Place
from pathlens.app.shell.files import exports
from pathlens.app.shell.page.widgets import CSS
from pathlens.app.shell.page.workspace import Workspace
from pathlens.app.shell.running.visit import Visit
from pathlens.app.shell.wording import PageWording
from pathlens.solvers.work import Work

ONE_PLOT = "One plot, as it is on screen…"
KINDS = {
    "The result, as CSV": "result.csv",
    "The path, as CSV": "path.csv",
    ONE_PLOT: "",
    "The plots, as SVG": "plots.svg",
    "The plots, as PDF": "plots.pdf",
    "The plots, as PNG": "plots.png",
    "This view, as one HTML file": "view.html",
    "A Python script for the result": "script.py",
}
WITH_COLUMNS = {"The result beside your own columns, as CSV": exports.WITH_COLUMNS}
LESSON = {"This lesson, as one HTML file": "lesson.html"}
STATEMENTS = {
    "A one-page statement, as HTML": "statement.html",
    "A one-page statement, as PDF": "statement.pdf",
}
_SHARE = """
window.pathlens_write_link?.()
const tell = (label) => cb_obj.origin?.setv({label}, {sync: false})
if (!navigator.clipboard) prompt("Copy this link", location.href)
else navigator.clipboard.writeText(location.href).then(
  () => { tell("Link copied"); setTimeout(() => tell("Share"), 2000) },
  () => prompt("Copy this link", location.href))
"""
_SAVE = """
const [name] = cb_obj.data.name
const packed = new Blob(cb_obj.data.content).stream()
new Response(packed.pipeThrough(new DecompressionStream("deflate"))).blob().then((file) => {
  const href = URL.createObjectURL(new Blob([file], {type: "application/octet-stream"}))
  Object.assign(document.createElement("a"), {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60000)
})
"""


class Exports:
    def __init__(self, current: Callable[[], Workspace], visit: Visit) -> None:
        self._current, self._visit = current, visit
        self.place: Place | None = None
        """The cursor's, as the browser last told it."""
        self._serial, self._kinds = count(), dict[str, str]()
        self.outbox = ColumnDataSource({})
        self.outbox.js_on_change("data", CustomJS(code=_SAVE))
        self.dialog_pane = pn.Column(margin=0)
        """These two must be put somewhere in the document."""
        share = pmui.Button(label="Share", **style.HEADER_BUTTON)
        share.js_on_click(code=_SHARE)
        self._menu = pmui.MenuButton(label="Export", **style.HEADER_BUTTON)
        self._menu.on_click(self._chosen)
        self.buttons = [share, self._menu]

    def offer(self) -> None:
        workspace = self._current()
        question = workspace.view.spec
        first, *others = KINDS.items()
        kinds = dict([first])
        if workspace.teacher:
            kinds = LESSON | kinds
        if question.by_row and workspace.view.choices.current.is_user_data:
            kinds |= WITH_COLUMNS
        kinds |= {label: f"{name}.csv" for label, name in question.exports.items()}
        kinds |= dict(others) | (STATEMENTS if question.has_statement else {})
        if kinds != self._kinds:
            self._kinds, self._menu.items = kinds, [{"label": label} for label in kinds]

    def _chosen(self, item: Any) -> None:
        dashboard, kind = self._current().dashboard, self._kinds.get(item["label"])
        plots = [
            name for name in dashboard.board.in_sight() if dashboard.board.canvases[name].shown
        ]
        if kind in LESSON.values():
            self._export_lesson()
        elif dashboard.is_waiting or (item["label"] == ONE_PLOT and not plots):
            dashboard.tell("There is nothing to export yet.")
        elif item["label"] == ONE_PLOT:
            self._ask_which(plots)
        elif kind:
            self._export(kind, plots or dashboard.board.in_sight())

    def _ask_which(self, plots: list[str]) -> None:
        canvases = self._current().dashboard.board.canvases
        titles = {frame.title: name for name in plots if (frame := canvases[name].frame)}
        which = pn.widgets.Select(
            label="Plot", options=titles, stylesheets=[CSS], sizing_mode="stretch_width", margin=0
        )

        def save(ending: str, _: object) -> None:
            dialog.open = False
            self._export(f"{which.value}.{ending}", [which.value])

        buttons = [
            style.button(f"Save as {ending.upper()}", partial(save, ending), margin=(10, 8, 0, 0))
            for ending in figures.FORMATS
        ]
        about = '<div class="pl-told">It keeps the cursor, the zoom and what is pinned.</div>'
        parts = which, style.text(about), pn.Row(*buttons, margin=0)
        dialog = pmui.Dialog(
            *parts, open=True, title="Export one plot", close_on_click=True, sx=style.paper(600)
        )
        self.dialog_pane.objects = [dialog]

    def _export(self, kind: str, plots: list[str]) -> None:
        dashboard = self._current().dashboard
        view, settings = type(dashboard.view), dashboard.view.choices.current
        cache = self._visit.cache(view.spec.key, settings)
        work: Work[Any]
        if kind in STATEMENTS.values():
            work = exports.statement(view, settings, cache, kind)
        elif kind.endswith(figures.FORMATS):
            limits = {name: dashboard.board.canvases[name].limits for name in plots}
            screen = exports.Screen(limits, self.place, dashboard.pin.picture)
            work = exports.figure(view, settings, cache, kind, screen)
        else:
            work = exports.export(view, settings, cache, kind)
        self._send(f"pathlens-{view.spec.key}-{kind}", work, cache)

    def _export_lesson(self) -> None:
        workspace = self._current()
        view, lesson = workspace.view, workspace.teacher.lesson if workspace.teacher else None
        if lesson:
            cache = self._visit.own_cache()  # any step may have the user's table
            work = exports.lesson(type(view), lesson, cache, view.choices.linked)
            self._send(f"pathlens-lesson-{lesson.name}.html", work, cache)

    def _send(self, name: str, work: Work[Any], cache: Any) -> None:
        tell = self._current().dashboard.tell
        word = PageWording(self._current().view.choices.current).word

        def packed() -> Work[bytes]:
            content = yield from work
            return zlib.compress(content.encode() if isinstance(content, str) else content, 1)

        def send(content: bytes) -> None:
            array, serial = np.frombuffer(content, np.uint8), next(self._serial)
            self.outbox.data = {"name": [name], "content": [array], "serial": [serial]}
            tell("")

        tell(f"Preparing {name}…")
        self._visit.errands.run(
            name, packed(), send, lambda why: tell(f"Nothing was exported. {word(why)}"), cache
        )
