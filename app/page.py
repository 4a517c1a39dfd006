"""The page of one browser tab has the header, and the views that have been opened in it."""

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
from pathlens.app.shell.files.menu import ExportMenu
from pathlens.app.shell.files.uploader import Uploader
from pathlens.app.shell.files.uploads import UploadStore
from pathlens.app.shell.page import server_full
from pathlens.app.shell.page.dashboard import Dashboard
from pathlens.app.shell.page.workspace import SavedWorkspace, Workspace
from pathlens.app.shell.running import limits
from pathlens.app.shell.running.reconnect import ReconnectStore
from pathlens.app.shell.running.session import Session, open_tabs
from pathlens.app.views import VIEWS

SCRIPTS = {
    "layout": style.asset("pathlens.app.shell.patches.server", "layout.js"),
    "sheets": style.asset("pathlens.app.shell.patches.server", "sheets.js"),
    "page": style.asset(Dashboard.__module__, "page.js"),
    "connection": style.asset(Dashboard.__module__, "connection.js"),
}
# HoloViews would write a theme into each axis, over the one that the viewer has chosen.
_NO_THEME = Theme(json={})
# For a phone that was locked, or a walk between two networks.
RECONNECT_SECONDS = 300
_RECONNECTS: ReconnectStore[tuple[UploadStore, dict[str, SavedWorkspace]]] = ReconnectStore()


class Site:
    """A site keeps the views of one browser tab, of which only the open one computes.

    Until a browser connects there is only the header, so a mere request costs little.
    """

    def __init__(self, arguments: Arguments) -> None:
        self._arguments = arguments
        self._session = Session()
        self._uploads = UploadStore()
        self._workspaces: dict[str, Workspace] = {}
        self._saved: dict[str, SavedWorkspace] = {}
        self._queries: dict[str, str] = {}
        """It has the last query of each history entry, since the address bar may lag."""
        self._view = ""
        self._reconnect_key = ""
        self._navigation_count = 0
        self._is_admitted = self._is_narrow = self._is_navigating = False
        self._navigation = style.text(align="center", stylesheets=[style.NAVIGATION])
        self._sidebar, self._main = (
            pn.Column(sizing_mode=mode, margin=0, css_classes=["pl-views"])
            for mode in ("stretch_width", "stretch_both")
        )
        self._dialogs = pn.Column(margin=0, styles={"flex": "none"})
        self._exports = exports = ExportMenu(lambda: self.workspace, self._session)
        self.route = ColumnDataSource({}, name="pl:navigation")
        self.route.on_change("data", lambda attr, old, new: self._on_browser_event(new))
        hidden_models = pn.pane.Bokeh(
            Spacer(tags=[self.route, exports.outbox], visible=False), margin=0
        )
        self.page = Page(
            title="pathlens",
            site_url="",  # a link would load the page anew, without the user's files
            header=[self._navigation, header.lesson_menu(), *exports.buttons],
            sidebar=[self._sidebar],
            main=[self._main, hidden_models, exports.dialog_pane],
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
        """The query of the address bar, without the cursor."""
        return self.workspace.query + ("&theme=dark" if self.page.dark_theme else "")

    def open(self) -> None:
        """Start the session once a browser has connected, unless the server is full."""
        if open_tabs() >= limits.TABS:
            self._main.append(server_full.notice())
            return
        self._session.open()
        self._is_admitted = True
        saved_state = _RECONNECTS.take(self._arguments.get("resume", [""])[-1])
        if saved_state:
            self._uploads, self._saved = saved_state
        if self._session.is_served:
            self._reconnect_key = _RECONNECTS.register(self._saved_state)
            self.route.tags = [self._reconnect_key]
            self._session.soon(self._open_first_view)
        else:
            self._open_first_view()

    def _open_first_view(self) -> None:
        if not self._view:  # unless a click on a link has opened one meanwhile
            self._navigate(self._arguments, restore=True)

    def close(self) -> None:
        """End the session, but keep its uploads and settings for a reconnection."""
        _RECONNECTS.freeze(self._reconnect_key)
        self._session.later(RECONNECT_SECONDS, partial(_RECONNECTS.drop, self._reconnect_key))
        if self._view:
            self.dashboard.leave()
        self._session.close()

    def _saved_state(self) -> tuple[UploadStore, dict[str, SavedWorkspace]]:
        return self._uploads, self._saved | {k: each.saved for k, each in self._workspaces.items()}

    def _on_browser_event(self, event: Mapping[str, Any]) -> None:
        """Handle the script's report of a link, the history, the window's size or the cursor."""
        (action,) = event["action"]
        (query,) = event["query"]
        arguments = parse_qs(str(query), keep_blank_values=True)
        if action == "leave":
            _RECONNECTS.drop(self._reconnect_key)
        elif action in ("narrow", "wide"):
            self._is_narrow = action == "narrow"
            with self._session.hold():
                self._arrange_panes()
        elif action == "cursor":
            self._exports.cursor = header.parse_address(arguments).link.cursor
        elif self._is_admitted:
            (self._navigation_count,) = event["turn"]
            (previous_entry,) = event["previous"]
            (entry,) = event["entry"]
            if self._view:
                self._queries[previous_entry] = self.workspace.query
            if action == "history" and entry in self._queries:
                cursor = {n: v for n, v in arguments.items() if n in ("cursor", "level")}
                arguments = parse_qs(self._queries[entry], keep_blank_values=True) | cursor
            self._navigate(arguments, restore=action == "history")

    def _navigate(self, arguments: Arguments, restore: bool) -> None:
        """Open an address. With `restore`, a view that was open before takes its settings."""
        self._is_navigating = True
        navigation_count = self._navigation_count
        with self._session.hold():
            try:
                self._enter(header.parse_address(arguments), restore)
            finally:
                self._is_navigating = False
            self._arrange_panes()
            self._navigation.object = header.navigation(self._view)
            self._write_address()
        # They are in the page now, and Panel would search all of it for them at each new figure.
        for part in (*self.dashboard.main.select(), *self._exports.buttons):
            Callback.registry.pop(part, None)

        def open_unless_left() -> None:
            if navigation_count == self._navigation_count:
                self.dashboard.open()

        if self._session.is_served:
            # The browser builds the sidebar while the server builds the plots.
            self._session.soon(open_unless_left)
        else:
            self.dashboard.open()

    def _enter(self, address: Address, restore: bool) -> None:
        view, lesson, slide, link, notice = address
        had_user_data = False
        if self._view:
            had_user_data = self.workspace.view.store.current.is_user_data
            self.dashboard.leave()
            self.workspace.uploader.leave()
            self.workspace.end_lesson()
        is_new = view not in self._workspaces
        self._view = view
        if is_new:
            self._add_workspace(view)
        workspace = self.workspace
        if lesson:
            notice += " " + workspace.begin_lesson(lesson, slide, link)
        elif (link.settings or link.cursor) and (is_new or restore):
            workspace.apply_link(link)
        workspace.dashboard.enter(f"{notice} {link.notice()}".strip())
        workspace.uploader.open(adopt=had_user_data and not lesson and not link.settings)
        for canvas in workspace.dashboard.grid.canvases.values():
            canvas.pane.theme = _NO_THEME

    def _add_workspace(self, key: str) -> None:
        view = VIEWS[key]()
        saved = self._saved.pop(key, None)
        uploader = Uploader(view.store, self._session.tasks, self._uploads, self._dialogs)
        self._workspaces[key] = Workspace(view, self._session, uploader, self._write_address, saved)

    def _arrange_panes(self) -> None:
        """Arrange the panes. A phone's sidebar starts closed, so cards and dialogs go above."""
        dashboards = [each.dashboard for each in self._workspaces.values()]
        lesson_player = self.workspace.lesson_player if self._view else None
        cards = [self._dialogs, lesson_player.pane] if lesson_player else [self._dialogs]
        sidebar = [each.sidebar for each in dashboards]
        main = [each.main for each in dashboards]
        if self._is_narrow:
            main = [*cards, *main]
        else:
            sidebar = [*cards, *sidebar]
        for column, parts in ((self._sidebar, sidebar), (self._main, main)):
            if dashboards and column.objects != parts:
                column.objects = parts

    def _write_address(self) -> None:
        if self._view and not self._is_navigating:
            self.dashboard.grid.cursor.write_link(self.query, self._navigation_count)
            self._exports.update_menu()


def build() -> Page:
    """Return the page for the present request."""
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
    """Serve the page, or the notice that the server is full."""
    document = pn.state.curdoc
    if document and settings.resources(default="server") == "server":
        # Panel sets this when it sends the page. Of several processes, another may get the page's
        # connection, and that one would take its style sheets from the internet.
        prefix = f"{pn.state.rel_path}/" if pn.state.rel_path else ""
        document.template_variables["dist_url"] = prefix + LOCAL_DIST
    if open_tabs() < limits.TABS:
        # Panel's own reader of the address fails on values such as "²".
        build().servable(location=False)
    else:
        server_full.serve()
