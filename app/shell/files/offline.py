"""A picture, or a lesson's pictures, as one HTML page that needs no server. Its cursor works."""

import html
import json
from collections.abc import Sequence
from typing import Any

from bokeh.document import Document
from bokeh.embed import components, json_item
from bokeh.events import ButtonClick
from bokeh.layouts import column, row
from bokeh.models import CustomJS
from bokeh.models.widgets.buttons import Button
from bokeh.models.widgets.markups import Div
from bokeh.models.widgets.sliders import Slider

from pathlens.analysis.formatting import format_value
from pathlens.analysis.plotting.backends import inline_scripts
from pathlens.app.shell.drawing import Picture, cursor, style
from pathlens.app.shell.files.lessons import Lesson, Step
from pathlens.app.shell.page.pin import compared
from pathlens.app.shell.page.view import View
from pathlens.app.shell.running.job import Job

PLOT_HEIGHT = 310
_WIDE = ".bk-clearfix { display: flex !important; flex-direction: column; width: 100% }"
_WIDE += ".pl-remarks { max-height: none }"
_STACKED = style.on_a_phone("flex-direction: column")
_WHOLE_WIDTH = style.on_a_phone("width: 100%", "flex: none")
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,"><title>pathlens: {title}</title><style>{css}</style>{libraries}
</head><body>{body}</body></html>
"""
_LESSON = """<header><div id="card"></div>
<div><button id="back">Back</button><button id="next">Next</button></div></header><main></main>
<script type="application/json" id="lesson">{data}</script><script>{script}</script>"""


def page(view_class: type[View], job: Job) -> str:
    picture = job.picture()
    assert picture is not None
    script, place = components(_layout(view_class, picture, Step("")))
    return _page(view_class.spec.title, place + script)


def lesson_page(view_class: type[View], lesson: Lesson, pictures: Sequence[Picture]) -> str:
    """It shows one step at a time, and draws each when it first comes."""
    steps = []
    for index, (step, picture) in enumerate(zip(lesson.steps, pictures, strict=True)):
        earlier = pictures[index - 1] if step.pin and index else None
        pinned = earlier if earlier and earlier.space == picture.space else None
        steps.append(json_item(_layout(view_class, picture, step, pinned)))
    stops = [
        {"card": lesson.card(stop), "asking": stop.asking, "shown": stop.shown}
        for stop in lesson.stops
    ]
    data = json.dumps({"stops": stops, "steps": steps}).replace("<", "\\u003c")
    body = _LESSON.format(data=data, script=style.asset(__name__, "lesson.js"))
    return _page(lesson.title, body, style.TEXT_CSS)


def _page(title: str, body: str, css: str = "") -> str:
    return _PAGE.format(
        title=html.escape(title),
        css=css + style.asset(__name__, "offline.css"),
        libraries=inline_scripts("bokeh", "bokeh-widgets"),
        body=body,
    )


def _layout(
    view_class: type[View], picture: Picture, step: Step, pinned: Picture | None = None
) -> Any:
    view, board, document = view_class(), view_class.board(), Document()
    board.cursor.start_at(step.place, step.plot)
    board.cursor.show(picture, reset=True)
    board.pin(pinned)
    size: dict[str, Any] = {"sizing_mode": "stretch_width", "height": PLOT_HEIGHT, "width": None}
    parts = {
        name: board.canvases[name].figure(plot, document)
        for name, plot in picture.plots.items()
        if name not in picture.blank
    }
    for name, pane in view.panes.items():
        if name not in picture.blank:
            parts[name] = _text(
                picture.html[name], pane.stylesheets, tags=[board.cursor.token, name]
            )
    for part in parts.values():
        part.update(**size, stylesheets=[*part.stylesheets, _WHOLE_WIDTH])
    # The plot that a lesson speaks of stands beside the path, above the cursor.
    first, *others = parts
    ordered = [parts[name] for name in (first, *sorted(others, key=lambda n: n != step.plot))]
    pairs = [
        row(ordered[index : index + 2], sizing_mode="stretch_width", stylesheets=[_STACKED])
        for index in range(0, len(ordered), 2)
    ]
    settings = picture.settings
    told = [
        f"{settings.field_spec(name).label}: {format_value(value)}"
        for name, value in sorted(settings.active_values().items())
        if value != ()
    ]
    foot = _lines(" · ".join(picture.facts), " · ".join(told))
    foot += f'<div class="pl-prose">{view.explanation}</div>'
    layout = column(
        _text(picture.summary(pinned=compared(pinned, settings) if pinned else "")),
        pairs[0],
        _bar(board.cursor),
        *pairs[1:],
        _text(foot),
        sizing_mode="stretch_width",
    )
    document.add_root(layout)
    return layout


def _bar(shown: cursor.Cursor) -> Any:
    """Of Bokeh's widgets, since Panel's would fetch their style sheets."""
    token, parts = shown.token, list[Any]()
    for action, (label, width) in cursor.BUTTONS.items():
        look: dict[str, Any] = {"align": "center", "stylesheets": [style.BUTTON_CSS], "margin": 2}
        parts.append(Button(label=label, width=width, tags=[token, action], **look))
        parts[-1].js_on_event(ButtonClick, CustomJS(code=cursor.poke(token, action)))
    sheets: list[Any] = [*cursor.SLIDER_CSS]
    slider = Slider(title="Cursor", tags=[token, "slider"], stylesheets=sheets, **cursor.SLIDER)
    slider.js_on_change("value", CustomJS(code=cursor.poke(token, "slide")))
    bar = row(*parts, slider, sizing_mode="stretch_width", tags=shown.bar.tags)
    bar.stylesheets = [*shown.bar.stylesheets, style.on_a_phone("bottom: 0")]
    bar.js_on_change("tags", CustomJS(code=shown.script))
    return bar


def _lines(*texts: str) -> str:
    return "".join(f'<p class="pl-told">{html.escape(text)}</p>' for text in texts)


def _text(markup: str, stylesheets: Sequence[Any] = (), **options: Any) -> Div:
    sheets = [style.TEXT_CSS, *(sheet for sheet in stylesheets if isinstance(sheet, str))]
    return Div(
        text=markup,
        disable_math=True,
        sizing_mode="stretch_width",
        stylesheets=[*sheets, _WIDE],
        **options,
    )
