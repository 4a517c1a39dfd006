"""The page of one browser tab: the header, and the views that have been opened in it."""

import html
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import parse_qs, urlencode

import panel as pn
import panel_material_ui as pmui
from bokeh.events import DocumentReady
from bokeh.models import ColumnDataSource, CustomJS, Spacer
from bokeh.settings import settings
from bokeh.themes import Theme
from panel.io.resources import LOCAL_DIST
from panel.links import Callback
from panel.util.parameters import edit_readonly
from panel_material_ui.template.base import Page

from pathlens.analysis import QUESTIONS, own
from pathlens.app.shell.drawing import style
from pathlens.app.shell.files import lessons, links
from pathlens.app.shell.files.desk import Desk
from pathlens.app.shell.files.exports import Exports
from pathlens.app.shell.files.lessons import Lesson
from pathlens.app.shell.files.links import Link
from pathlens.app.shell.files.uploader import Uploader
from pathlens.app.shell.page import refusal
from pathlens.app.shell.page.dashboard import Dashboard
from pathlens.app.shell.private import models
from pathlens.app.shell.running import limits
from pathlens.app.shell.running.runner import Errands
from pathlens.app.shell.running.visit import Visit, open_tabs
from pathlens.app.views import VIEWS

_SCRIPTS = style.asset(models.__name__, "views.js"), style.asset(Dashboard.__module__, "page.js")
# HoloViews would write a theme into each axis, over the one that the viewer has chosen.
_NO_THEME = Theme(json={})
Arguments = Mapping[str, Sequence[str]]


class Site:
    """One view is open, and computes. Those that were left are kept, out of sight."""

    def __init__(self, arguments: Arguments) -> None:
        self._visit = visit = Visit()
        self._errands, self._desk = Errands(visit.schedule, visit.present), Desk()
        self._views: dict[str, tuple[Dashboard, Uploader]] = {}
        self._key, self._turn = "", 0
        self._navigation = style.text(align="center")
        self._sidebar, self._main = (
            pn.Column(sizing_mode=mode, margin=0, css_classes=["pl-views"])
            for mode in ("stretch_width", "stretch_both")
        )
        self._exports = exports = Exports(lambda: self.dashboard, visit, self._errands)
        self.route = ColumnDataSource({}, name="pl:navigation")
        self.route.on_change("data", lambda attr, old, new: self._hear(new))
        unseen = pn.pane.Bokeh(Spacer(tags=[self.route, exports.outbox], visible=False), margin=0)
        self._choose(arguments, restore=True)
        self.page = Page(
            title="pathlens",
            header=[self._navigation, _lesson_menu(), *exports.buttons],
            sidebar=[self._sidebar],
            main=[self._main, unseen],  # with one part alone, the page would not scroll
            sidebar_width=300,
            busy_indicator=None,
            sx=style.PAGE,
            theme_config=style.THEME,
        )
        # A page follows the whole server's busy flag, and each flip of it searches every model of
        # every open tab. The status line says more anyway.
        with edit_readonly(self.page):
            self.page.busy = False

    @property
    def dashboard(self) -> Dashboard:
        return self._views[self._key][0]

    def open(self) -> None:
        self._visit.open()
        if self._visit.served and (document := self.route.document):
            models.spare_searches(document)
        self._forget_callbacks()
        self.dashboard.open(self._turn)

    def _forget_callbacks(self) -> None:
        """Once they are in the page. Else Panel searches all of it for them at each new figure."""
        for part in (*self.dashboard.main.select(), *self._exports.buttons):
            Callback.registry.pop(part, None)

    def close(self) -> None:
        self.dashboard.leave()
        self._errands.cancel()
        self._visit.close()

    def _hear(self, news: Mapping[str, Any]) -> None:
        """The browser has followed a link, gone back or forward, or tells the cursor's place."""
        (kind,), (query,), (turn,) = news["kind"], news["query"], news["turn"]
        arguments = parse_qs(str(query), keep_blank_values=True)
        if kind == "place":
            self._exports.place = links.read(arguments).cursor
            return
        self._turn = turn
        with self._visit.hold():
            self._choose(arguments, restore=kind == "history")
            self._forget_callbacks()
        # The browser builds the sidebar while the server builds the plots.
        self._visit.after_sending(
            lambda: self.dashboard.open(turn) if turn == self._turn else None, first=True
        )

    def _choose(self, arguments: Arguments, restore: bool) -> None:
        """With `restore`, a view that was open before takes the settings of the address."""
        key, lesson, notice, link = _wanted(arguments)
        brings_a_file = bool(self._key) and self.dashboard.view.choices.current.data == own.OWN
        if self._key:
            for part in self._views[self._key]:
                part.leave()
        if new := key not in self._views:
            self._add(key, link)
        dashboard, uploader = self._views[key]
        # The address may still be that of the link that was clicked, which names only the view.
        if restore := new or (restore and bool(link.settings)):
            uploader.expect(link)
        if restore and not new:
            dashboard.view.follow(link)
        self._key = key
        dashboard.go_to(link if restore else None, lesson, notice)
        uploader.open(adopt=brings_a_file and not lesson and not link.settings)
        if new:
            self._sidebar.append(dashboard.sidebar)
            self._main.append(dashboard.main)
        self._navigation.object = _navigation(key)
        self._exports.offer()

    def _add(self, key: str, link: Link) -> None:
        view = VIEWS[key]()
        view.follow(link)
        uploader = Uploader(view.choices, self._errands, self._desk)
        dashboard = Dashboard(view, self._visit, uploader)
        for canvas in dashboard.board.canvases.values():
            canvas.pane.theme = _NO_THEME
        self._views[key] = dashboard, uploader
        view.choices.param.watch(self._exports.offer, "current")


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
        pn.state.curdoc.js_on_event(DocumentReady, *(CustomJS(code=each) for each in _SCRIPTS))
        pn.state.on_session_destroyed(lambda _: site.close())
    return site.page


def serve() -> None:
    if (document := pn.state.curdoc) and settings.resources(default="server") == "server":
        # Panel sets this when it sends the page. Of several processes, another may get the page's
        # connection, and that one would take its style sheets from the internet.
        above = f"{pn.state.rel_path}/" if pn.state.rel_path else ""
        document.template_variables["dist_url"] = above + LOCAL_DIST
    if open_tabs() < limits.TABS:
        build().servable()
    else:
        refusal.serve()


def _lessons() -> tuple[dict[str, Lesson], dict[str, str]]:
    known, faults = lessons.find()
    return {name: lesson for name, lesson in known.items() if lesson.view in VIEWS}, faults


def _wanted(arguments: Arguments) -> tuple[str, Lesson | None, str, Link]:
    """The view and the lesson that an address names, a notice if it cannot be had, and the rest."""
    others = dict(arguments)
    asked, name = (others.pop(word, [""])[-1] for word in ("view", "lesson"))
    known, faults = _lessons() if name else ({}, {})
    lesson, notices = known.get(name), []
    key = lesson.view if lesson else asked if asked in VIEWS else next(iter(VIEWS))
    if asked and asked not in VIEWS:
        title = QUESTIONS[key].title
        notices.append(f"There is no view called “{asked[:40]}”, so this is {title}.")
    if name and not lesson:
        notices.append(faults.get(name, f"There is no lesson “{name[:40]}”."))
    return key, lesson, " ".join(notices), links.read(others)


def _navigation(current: str) -> str:
    """Links, so that a view can also be opened in another tab. The page's script follows them."""
    anchors = [
        f'<a href="?view={key}" aria-current="{"page" if key == current else "false"}">'
        f"{html.escape(question.title)}</a>"
        for key, question in QUESTIONS.items()
    ]
    return f"<nav>{''.join(anchors)}</nav>"


def _lesson_menu() -> pmui.MenuButton:
    known, _ = _lessons()
    items = [
        {
            "label": f"{question.title}: {lesson.title}",
            "href": f"?{urlencode({'lesson': name})}",
            "target": "_self",
        }
        for key, question in QUESTIONS.items()
        for name, lesson in known.items()
        if lesson.view == key
    ]
    return pmui.MenuButton(label="Lessons", items=items, **style.HEADER_BUTTON)
