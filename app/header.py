"""The header links to the views and the lessons, and an address names one of them."""

import html
from collections.abc import Mapping, Sequence
from typing import NamedTuple
from urllib.parse import urlencode

import panel_material_ui as pmui

from pathlens.analysis import ANALYSES
from pathlens.app.shell.drawing import style
from pathlens.app.shell.files import lessons, links
from pathlens.app.shell.files.lessons import Lesson, Slide
from pathlens.app.shell.files.links import Link

Arguments = Mapping[str, Sequence[str]]
# Users have stored links with settings and no view, which mean this one.
VIEW_OF_STORED_LINKS = "sets"


class Address(NamedTuple):
    """An address names a view, perhaps a slide of a lesson, and settings."""

    view: str
    lesson: Lesson | None
    slide: Slide
    link: Link
    notice: str
    """It names a view, a lesson or a step that does not exist."""


def parse_address(arguments: Arguments) -> Address:
    """Return what a query asks for. An unknown view, lesson or step gets a notice."""
    others = dict(arguments)
    view_key, lesson_name, step, asking = (
        others.pop(key, [""])[-1] for key in ("view", "lesson", "step", "asking")
    )
    available, errors = _lessons() if lesson_name else ({}, {})
    lesson = available.get(lesson_name)
    notices = []
    slide = Slide(0, is_question=False)
    link = links.parse(others)
    default = next(iter(ANALYSES)) if link == Link() else VIEW_OF_STORED_LINKS
    view = view_key if view_key in ANALYSES else default
    if lesson:
        view = lesson.view
        requested = lesson.find_slide(step, bool(asking))
        slide = requested or lesson.slides[0]
        if step and not requested:
            notices.append(f"The lesson has no step “{step[:40]}”, so this is its first.")
    elif lesson_name:
        notices.append(errors.get(lesson_name, f"There is no lesson “{lesson_name[:40]}”."))
    if view_key and view_key not in ANALYSES:
        title = ANALYSES[view].title
        notices.append(f"There is no view called “{view_key[:40]}”, so this is {title}.")
    return Address(view, lesson, slide, link, " ".join(notices))


def navigation(current: str) -> str:
    """Return the HTML links to the views, which the page's script follows without a reload."""
    anchors = [
        f'<a href="?view={key}" aria-current="{"page" if key == current else "false"}">'
        f"{html.escape(spec.title)}</a>"
        for key, spec in ANALYSES.items()
    ]
    return f"<nav>{''.join(anchors)}</nav>"


def lesson_menu() -> pmui.MenuButton:
    """Return the menu of all lessons, in the order of their views."""
    available, _ = _lessons()
    items = [
        {
            "label": f"{spec.title}: {lesson.title}",
            "href": f"?{urlencode({'lesson': lesson_name})}",
            "target": "_self",
        }
        for key, spec in ANALYSES.items()
        for lesson_name, lesson in available.items()
        if lesson.view == key
    ]
    return pmui.MenuButton(label="Lessons", items=items, **style.HEADER_BUTTON)


def _lessons() -> tuple[dict[str, Lesson], dict[str, str]]:
    available, errors = lessons.find()
    return {
        lesson_name: lesson for lesson_name, lesson in available.items() if lesson.view in ANALYSES
    }, errors
