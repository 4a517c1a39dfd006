"""The page of one browser tab: the header, and the views that have been opened in it."""

from collections.abc import Mapping
from functools import partial
from typing import Any
from urllib.parse import parse_qs

import panel as pn
from bokeh.events import DocumentReady
from bokeh.models import ColumnDataSource, CustomJS, Spacer
from bokeh.settings import settings
from bokeh.themes import Theme
from panel.io.resources import LOCAL_DIST
from panel.links import Callback
from panel.util.parameters import edit_readonly
from panel_material_ui.template.base import Page

from pathlens.app import header
from pathlens.app.header import Address, Arguments
from pathlens.app.shell.drawing import style
from pathlens.app.shell.files.desk import Desk
from pathlens.app.shell.files.menu import Exports
from pathlens.app.shell.files.uploader import Uploader
from pathlens.app.shell.page import refusal
from pathlens.app.shell.page.dashboard import Dashboard
from pathlens.app.shell.page.workspace import Saved, Workspace
from pathlens.app.shell.running import limits
from pathlens.app.shell.running.handover import Handover
from pathlens.app.shell.running.visit import Visit, open_tabs
from pathlens.app.views import VIEWS

SCRIPTS = {
    name: style.asset(f"pathlens.app.shell.{name}", f"{name.partition('.')[2]}.js")
    for name in ("patches.layout", "patches.sheets", "page.page", "page.connection")
}
# HoloViews would write a theme into each axis, over the one that the viewer has chosen.
_NO_THEME = Theme(json={})
# For a phone that was locked, or a walk between two networks.
HANDOVER_SECONDS = 300
_HANDOVER: Handover[tuple[Desk, dict[str, Saved]]] = Handover()


class Site:
    """One view is open, and computes. Those that were left are kept, out of sight.

    Until a browser connects there is only the header, so a mere request costs little.
    """

    def __init__(self, arguments: Arguments) -> None:
        self._arguments, self._visit, self._desk = arguments, Visit(), Desk()
        self._workspaces: dict[str, Workspace] = {}
        self._saved: dict[str, Saved] = {}
        self._queries: dict[str, str] = {}
        """By entry of the browser's history. The address bar may have lagged behind."""
        self._view, self._handover_key, self._turn = "", "", 0
        self._is_admitted = self._is_narrow = self._is_moving = False
        self._navigation = style.text(align="center", stylesheets=[style.NAVIGATION])
        self._sidebar, self._main = (
            pn.Column(sizing_mode=mode, margin=0, css_classes=["pl-views"])
            for mode in ("stretch_width", "stretch_both")
        )
        self._dialogs = pn.Column(margin=0, styles={"flex": "none"})
        self._exports = exports = Exports(lambda: self.workspace, self._visit)
        self.route = ColumnDataSource({}, name="pl:navigation")
        self.route.on_change("data", lambda attr, old, new: self._hear(new))
        unseen = pn.pane.Bokeh(Spacer(tags=[self.route, exports.outbox], visible=False), margin=0)
        self.page = Page(
            title="pathlens",
            site_url="",  # a link would load the page anew, without the user's files
            header=[self._navigation, header.lesson_menu(), *exports.buttons],
            sidebar=[self._sidebar],
            main=[self._main, unseen, exports.dialog_pane],
            sidebar_width=300,
            sidebar_variant="persistent",
            busy_indicator=None,
            sx=style.PAGE,
            theme_config=style.THEME,
        )
        # A page follows the whole server's busy flag, and each flip of it searches every model of
        # every open tab. The status line says more anyway.
        with edit_readonly(self.page):
            self.page.busy = False
        self.page.param.watch(lambda _: self._write_address(), "dark_theme")

    @property
    def workspace(self) -> Workspace:
        return self._workspaces[self._view]

    @property
    def dashboard(self) -> Dashboard:
        return self.workspace.dashboard

    @property
    def query(self) -> str:
        """What the address bar holds, but for the cursor."""
        return self.workspace.query + ("&theme=dark" if self.page.dark_theme else "")

    def open(self) -> None:
        """A browser has connected."""
        if open_tabs() >= limits.TABS:
            self._main.append(refusal.notice())
            return
        self._visit.open()
        self._is_admitted = True
        if work := _HANDOVER.take(self._arguments.get("resume", [""])[-1]):
            self._desk, self._saved = work
        if self._visit.served:
            self._handover_key = _HANDOVER.offer(self._work)
            self.route.tags = [self._handover_key]
            self._visit.soon(self._begin)
        else:
            self._begin()

    def _begin(self) -> None:
        if not self._view:  # else a link was quicker
            self._go(self._arguments, restore=True)

    def close(self) -> None:
        _HANDOVER.freeze(self._handover_key)
        self._visit.later(HANDOVER_SECONDS, partial(_HANDOVER.drop, self._handover_key))
        if self._view:
            self.dashboard.leave()
        self._visit.close()

    def _work(self) -> tuple[Desk, dict[str, Saved]]:
        return self._desk, self._saved | {k: each.saved for k, each in self._workspaces.items()}

    def _hear(self, news: Mapping[str, Any]) -> None:
        """The page's script tells of a link, of Back and Forward, or of the window."""
        (kind,), (query,) = news["kind"], news["query"]
        arguments = parse_qs(str(query), keep_blank_values=True)
        if kind == "leave":
            _HANDOVER.drop(self._handover_key)
        elif kind in ("narrow", "wide"):
            self._is_narrow = kind == "narrow"
            with self._visit.hold():
                self._place_parts()
        elif kind == "place":
            self._exports.place = header.read(arguments).link.cursor
        elif self._is_admitted:
            (self._turn,), (left,), (entry,) = news["turn"], news["left"], news["entry"]
            if self._view:
                self._queries[left] = self.workspace.query
            if kind == "history" and entry in self._queries:
                cursor = {n: v for n, v in arguments.items() if n in ("cursor", "level")}
                arguments = parse_qs(self._queries[entry], keep_blank_values=True) | cursor
            self._go(arguments, restore=kind == "history")

    def _go(self, arguments: Arguments, restore: bool) -> None:
        """With `restore`, a view that was open before takes the settings of the address."""
        self._is_moving, turn = True, self._turn
        with self._visit.hold():
            try:
                self._enter(header.read(arguments), restore)
            finally:
                self._is_moving = False
            self._place_parts()
            self._navigation.object = header.navigation(self._view)
            self._write_address()
        # Once they are in the page. Else Panel searches all of it for them at each new figure.
        for part in (*self.dashboard.main.select(), *self._exports.buttons):
            Callback.registry.pop(part, None)
        if self._visit.served:  # the browser builds the sidebar while the server builds the plots
            self._visit.soon(lambda: self.dashboard.open() if turn == self._turn else None)
        else:
            self.dashboard.open()

    def _enter(self, address: Address, restore: bool) -> None:
        view, lesson, stop, link, notice = address
        brings_a_file = False
        if self._view:
            brings_a_file = self.workspace.view.choices.current.is_user_data
            self.dashboard.leave()
            self.workspace.uploader.leave()
            self.workspace.end_lesson()
        is_new, self._view = view not in self._workspaces, view
        if is_new:
            self._add(view)
        workspace = self.workspace
        if lesson:
            notice += " " + workspace.begin_lesson(lesson, stop, link)
        elif (link.settings or link.cursor) and (is_new or restore):
            workspace.follow(link)
        workspace.dashboard.enter(f"{notice} {link.notice()}".strip())
        workspace.uploader.open(adopt=brings_a_file and not lesson and not link.settings)
        for canvas in workspace.dashboard.board.canvases.values():
            canvas.pane.theme = _NO_THEME

    def _add(self, key: str) -> None:
        view, saved = VIEWS[key](), self._saved.pop(key, None)
        uploader = Uploader(view.choices, self._visit.errands, self._desk, self._dialogs)
        self._workspaces[key] = Workspace(view, self._visit, uploader, self._write_address, saved)

    def _place_parts(self) -> None:
        """On a phone the sidebar starts closed, so the card and the dialog go to the plots."""
        dashboards = [each.dashboard for each in self._workspaces.values()]
        teacher = self.workspace.teacher if self._view else None
        card = [self._dialogs, teacher.pane] if teacher else [self._dialogs]
        beside, above = ([], card) if self._is_narrow else (card, [])
        for column, parts in (
            (self._sidebar, [*beside, *(each.sidebar for each in dashboards)]),
            (self._main, [*above, *(each.main for each in dashboards)]),
        ):
            if dashboards and column.objects != parts:
                column.objects = parts

    def _write_address(self) -> None:
        if self._view and not self._is_moving:
            self.dashboard.board.cursor.write_link(self.query, self._turn)
            self._exports.offer()


def build() -> Page:
    pn.extension("katex")
    site = Site(
        {
            name: [value.decode(errors="replace") for value in values]
            for name, values in pn.state.session_args.items()
        }
    )
    pn.state.onload(site.open)
    if pn.state.curdoc and pn.state.curdoc.session_context:
        scripts = (CustomJS(code=each) for each in SCRIPTS.values())
        pn.state.curdoc.js_on_event(DocumentReady, *scripts)
        pn.state.on_session_destroyed(lambda _: site.close())
    return site.page


def serve() -> None:
    if (document := pn.state.curdoc) and settings.resources(default="server") == "server":
        # Panel sets this when it sends the page. Of several processes, another may get the page's
        # connection, and that one would take its style sheets from the internet.
        above = f"{pn.state.rel_path}/" if pn.state.rel_path else ""
        document.template_variables["dist_url"] = above + LOCAL_DIST
    if open_tabs() < limits.TABS:
        # Panel's own reader of the address fails on values such as "²".
        build().servable(location=False)
    else:
        refusal.serve()
