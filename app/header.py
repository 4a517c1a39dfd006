"""The header's links to the views and the lessons, and what an address asks for."""

import html
from collections.abc import Mapping, Sequence
from typing import NamedTuple
from urllib.parse import urlencode

import panel_material_ui as pmui

from pathlens.analysis import ANALYSES
from pathlens.app.shell.drawing import style
from pathlens.app.shell.files import lessons, links
from pathlens.app.shell.files.lessons import Lesson, Stop
from pathlens.app.shell.files.links import Link

Arguments = Mapping[str, Sequence[str]]


class Address(NamedTuple):
    view: str
    lesson: Lesson | None
    stop: Stop
    link: Link
    notice: str
    """Of a view, a lesson or a step that cannot be had."""


def read(arguments: Arguments) -> Address:
    others = dict(arguments)
    asked, name, step, asking = (
        others.pop(word, [""])[-1] for word in ("view", "lesson", "step", "asking")
    )
    known, faults = _lessons() if name else ({}, {})
    lesson, notices, stop = known.get(name), [], Stop(0, False)
    view = asked if asked in ANALYSES else next(iter(ANALYSES))
    if lesson:
        view, named = lesson.view, lesson.stop_at(step, bool(asking))
        stop = named or lesson.stops[0]
        if step and not named:
            notices.append(f"The lesson has no step “{step[:40]}”, so this is its first.")
    elif name:
        notices.append(faults.get(name, f"There is no lesson “{name[:40]}”."))
    if asked and asked not in ANALYSES:
        title = ANALYSES[view].title
        notices.append(f"There is no view called “{asked[:40]}”, so this is {title}.")
    return Address(view, lesson, stop, links.read(others), " ".join(notices))


def navigation(current: str) -> str:
    """Links, so that a view can also be opened in another tab. The page's script follows them."""
    anchors = [
        f'<a href="?view={key}" aria-current="{"page" if key == current else "false"}">'
        f"{html.escape(question.title)}</a>"
        for key, question in ANALYSES.items()
    ]
    return f"<nav>{''.join(anchors)}</nav>"


def lesson_menu() -> pmui.MenuButton:
    known, _ = _lessons()
    items = [
        {
            "label": f"{question.title}: {lesson.title}",
            "href": f"?{urlencode({'lesson': name})}",
            "target": "_self",
        }
        for key, question in ANALYSES.items()
        for name, lesson in known.items()
        if lesson.view == key
    ]
    return pmui.MenuButton(label="Lessons", items=items, **style.HEADER_BUTTON)


def _lessons() -> tuple[dict[str, Lesson], dict[str, str]]:
    known, faults = lessons.find()
    return {name: lesson for name, lesson in known.items() if lesson.view in ANALYSES}, faults
