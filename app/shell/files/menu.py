"""The header has a Share button and an Export menu."""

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
from pathlens.app.shell.drawing.display import CursorPosition
from pathlens.app.shell.files import exports
from pathlens.app.shell.page.widgets import CSS
from pathlens.app.shell.page.workspace import Workspace
from pathlens.app.shell.running.session import Session
from pathlens.app.shell.wording import PageWording
from pathlens.solvers.work import Work

ONE_PLOT = "One plot, as it is on screen…"
FILE_NAMES = {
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
const setLabel = (label) => cb_obj.origin?.setv({label}, {sync: false})
if (!navigator.clipboard) prompt("Copy this link", location.href)
else navigator.clipboard.writeText(location.href).then(
  () => { setLabel("Link copied"); setTimeout(() => setLabel("Share"), 2000) },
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


class ExportMenu:
    """This menu makes its files in the background, and has the browser save them."""

    def __init__(self, get_workspace: Callable[[], Workspace], session: Session) -> None:
        self._workspace = get_workspace
        self._session = session
        self.cursor: CursorPosition | None = None
        """It is the cursor's position, as the browser last reported it."""
        self._serial = count()
        self._file_names = dict[str, str]()
        self.outbox = ColumnDataSource({})
        self.outbox.js_on_change("data", CustomJS(code=_SAVE))
        self.dialog_pane = pn.Column(margin=0)
        """This and the outbox must be put somewhere in the document."""
        share = pmui.Button(label="Share", **style.HEADER_BUTTON)
        share.js_on_click(code=_SHARE)
        self._menu = pmui.MenuButton(label="Export", **style.HEADER_BUTTON)
        self._menu.on_click(self._on_click)
        self.buttons = [share, self._menu]

    def update_menu(self) -> None:
        """List the exports that the open view has."""
        workspace = self._workspace()
        spec = workspace.view.spec
        first, *others = FILE_NAMES.items()
        file_names = dict([first])
        if workspace.lesson_player:
            file_names = LESSON | file_names
        if spec.by_row and workspace.view.store.current.lists_rows:
            file_names |= WITH_COLUMNS
        file_names |= {label: f"{name}.csv" for label, name in spec.exports.items()}
        file_names |= dict(others)
        if spec.has_statement:
            file_names |= STATEMENTS
        if file_names != self._file_names:
            self._file_names = file_names
            self._menu.items = [{"label": label} for label in file_names]

    def _on_click(self, item: Any) -> None:
        dashboard = self._workspace().dashboard
        file_name = self._file_names.get(item["label"])
        plots = [
            name for name in dashboard.grid.visible_plots() if dashboard.grid.canvases[name].shown
        ]
        if file_name in LESSON.values():
            self._export_lesson()
        elif dashboard.is_waiting or (item["label"] == ONE_PLOT and not plots):
            dashboard.show_notice("There is nothing to export yet.")
        elif item["label"] == ONE_PLOT:
            self._ask_for_plot(plots)
        elif file_name:
            self._export(file_name, plots or dashboard.grid.visible_plots())

    def _ask_for_plot(self, plots: list[str]) -> None:
        canvases = self._workspace().dashboard.grid.canvases
        frames = {name: canvases[name].frame for name in plots}
        titles = {frame.title: name for name, frame in frames.items() if frame}
        plot_menu = pn.widgets.Select(
            label="Plot", options=titles, stylesheets=[CSS], sizing_mode="stretch_width", margin=0
        )

        def save(file_format: str, _: object) -> None:
            dialog.open = False
            self._export(f"{plot_menu.value}.{file_format}", [plot_menu.value])

        buttons = [
            style.button(
                f"Save as {file_format.upper()}", partial(save, file_format), margin=(10, 8, 0, 0)
            )
            for file_format in figures.FORMATS
        ]
        help_html = (
            '<div class="pl-messages">It keeps the cursor, the zoom and what is pinned.</div>'
        )
        parts = plot_menu, style.text(help_html), pn.Row(*buttons, margin=0)
        dialog = pmui.Dialog(
            *parts,
            open=True,
            title="Export one plot",
            close_on_click=True,
            sx=style.dialog_style(600),
        )
        self.dialog_pane.objects = [dialog]

    def _export(self, file_name: str, plots: list[str]) -> None:
        dashboard = self._workspace().dashboard
        view = type(dashboard.view)
        settings = dashboard.view.store.current
        cache = self._session.cache(view.spec.key, settings)
        work: Work[Any]
        if file_name in STATEMENTS.values():
            work = exports.statement(view, settings, cache, file_name)
        elif file_name.endswith(figures.FORMATS):
            limits = {name: dashboard.grid.canvases[name].limits for name in plots}
            screen = exports.Screen(limits, self.cursor, dashboard.pin.display)
            work = exports.figure(view, settings, cache, file_name, screen)
        else:
            work = exports.export(view, settings, cache, file_name)
        self._send(f"pathlens-{view.spec.key}-{file_name}", work, cache)

    def _export_lesson(self) -> None:
        workspace = self._workspace()
        view = workspace.view
        lesson = workspace.lesson_player.lesson if workspace.lesson_player else None
        if lesson:
            cache = self._session.private_cache()  # any step may have the user's table
            work = exports.lesson(type(view), lesson, cache, view.store.resolve_link)
            self._send(f"pathlens-lesson-{lesson.name}.html", work, cache)

    def _send(self, name: str, work: Work[Any], cache: Any) -> None:
        show_notice = self._workspace().dashboard.show_notice
        word = PageWording(self._workspace().view.store.current).word

        def compressed() -> Work[bytes]:
            content = yield from work
            return zlib.compress(content.encode() if isinstance(content, str) else content, 1)

        def send(content: bytes) -> None:
            array = np.frombuffer(content, np.uint8)
            serial = next(self._serial)
            self.outbox.data = {"name": [name], "content": [array], "serial": [serial]}
            show_notice("")

        show_notice(f"Preparing {name}…")
        self._session.tasks.run(
            name,
            compressed(),
            send,
            lambda reason: show_notice(f"Nothing was exported. {word(reason)}"),
            cache,
        )
