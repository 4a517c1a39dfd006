"""The page of one browser tab: the header, and the one view that is open."""

import html
from urllib.parse import urlencode

import panel as pn
import panel_material_ui as pmui
from bokeh.events import DocumentReady
from bokeh.models import CustomJS
from panel.util.parameters import edit_readonly
from panel_material_ui.template.base import Page

from pathlens.analysis import QUESTIONS
from pathlens.app.shell.drawing import style
from pathlens.app.shell.files import lessons, links
from pathlens.app.shell.files.lessons import Lesson
from pathlens.app.shell.page.dashboard import Dashboard
from pathlens.app.views import VIEWS

_SCRIPT = style.asset(Dashboard.__module__, "page.js")


def build() -> Page:
    pn.extension("katex")
    arguments = {
        name: [value.decode(errors="replace") for value in values]
        for name, values in pn.state.session_args.items()
    }
    known, faults = lessons.find()
    known = {name: lesson for name, lesson in known.items() if lesson.view in VIEWS}
    asked, lesson_name = (arguments.pop(name, [""])[-1] for name in ("view", "lesson"))
    lesson, notices = known.get(lesson_name), []
    key = lesson.view if lesson else asked if asked in VIEWS else next(iter(VIEWS))
    if asked and asked not in VIEWS:
        notices.append(
            f"There is no view called “{asked[:40]}”, so this is {QUESTIONS[key].title}."
        )
    if lesson_name and not lesson:
        notices.append(faults.get(lesson_name, f"There is no lesson “{lesson_name[:40]}”."))
    dashboard = Dashboard(VIEWS[key](), " ".join(notices), links.read(arguments), lesson)
    pn.state.onload(dashboard.open)
    if pn.state.curdoc and pn.state.curdoc.session_context:
        pn.state.curdoc.js_on_event(DocumentReady, CustomJS(code=_SCRIPT))
        pn.state.on_session_destroyed(lambda _: dashboard.close())
    page = Page(
        title="pathlens",
        header=[_navigation(key), _lesson_menu(known), *dashboard.buttons],
        sidebar=[dashboard.sidebar],
        main=dashboard.main,
        sidebar_width=300,
        busy_indicator=None,
        sx=style.PAGE,
        theme_config=style.THEME,
    )
    # A page follows the whole server's busy flag, and each flip of it searches every model of every
    # open tab. The status line says more anyway.
    with edit_readonly(page):
        page.busy = False
    return page


def _navigation(current: str) -> pn.pane.HTML:
    """Plain links: each view gets a page of its own, so only the open one computes."""
    anchors = [
        f'<a href="?view={key}" aria-current="{"page" if key == current else "false"}">'
        f"{html.escape(question.title)}</a>"
        for key, question in QUESTIONS.items()
    ]
    return style.text(f"<nav>{''.join(anchors)}</nav>", align="center")


def _lesson_menu(known: dict[str, Lesson]) -> pmui.MenuButton:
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
