"""A display, or a lesson's displays, can be one HTML page whose cursor needs no server."""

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
from pathlens.app.shell.drawing import Display, cursor, style
from pathlens.app.shell.files.lessons import Lesson, Step
from pathlens.app.shell.page.pin import describe_changes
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
    """Return the HTML page of a job that has ended."""
    display = job.display()
    assert display is not None
    script, div = components(_layout(view_class, display, Step("")))
    return _page(view_class.spec.title, div + script)


def lesson_page(view_class: type[View], lesson: Lesson, displays: Sequence[Display]) -> str:
    """Return the HTML page of a lesson, which draws each step when it comes."""
    steps = []
    for index, (step, display) in enumerate(zip(lesson.steps, displays, strict=True)):
        earlier = displays[index - 1] if step.pin and index else None
        pinned = earlier if earlier and earlier.axes_key == display.axes_key else None
        steps.append(json_item(_layout(view_class, display, step, pinned)))
    slides = [
        {"card": lesson.card(slide), "isQuestion": slide.is_question, "step": slide.shown_step}
        for slide in lesson.slides
    ]
    data = json.dumps({"slides": slides, "steps": steps}).replace("<", "\\u003c")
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
    view_class: type[View], display: Display, step: Step, pinned: Display | None = None
) -> Any:
    view = view_class()
    grid = view_class.make_grid()
    document = Document()
    grid.cursor.start_at(step.position, step.plot)
    grid.cursor.show(display, reset=True)
    grid.pin(pinned)
    size: dict[str, Any] = {"sizing_mode": "stretch_width", "height": PLOT_HEIGHT, "width": None}
    parts = {
        name: grid.canvases[name].figure(plot, document)
        for name, plot in display.plots.items()
        if name not in display.blank
    }
    for name, pane in view.panes.items():
        if name not in display.blank:
            parts[name] = _text(
                display.html[name], pane.stylesheets, tags=[grid.cursor.token, name]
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
    settings = display.settings
    setting_lines = [
        f"{settings.field_spec(name).label}: {format_value(value)}"
        for name, value in sorted(settings.active_values().items())
        if value != ()
    ]
    footer = _lines(" · ".join(display.facts), " · ".join(setting_lines))
    footer += f'<div class="pl-prose">{view.explanation}</div>'
    layout = column(
        _text(display.summary_html(pinned=describe_changes(pinned, settings) if pinned else "")),
        pairs[0],
        _bar(grid.cursor),
        *pairs[1:],
        _text(footer),
        sizing_mode="stretch_width",
    )
    document.add_root(layout)
    return layout


def _bar(cursor_bar: cursor.CursorBar) -> Any:
    """Return the cursor's bar as Bokeh's widgets, since Panel's would fetch their style sheets."""
    token = cursor_bar.token
    parts = list[Any]()
    for action, (label, width) in cursor.BUTTONS.items():
        styling: dict[str, Any] = {
            "align": "center",
            "stylesheets": [style.BUTTON_CSS],
            "margin": 2,
        }
        parts.append(Button(label=label, width=width, tags=[token, action], **styling))
        parts[-1].js_on_event(ButtonClick, CustomJS(code=cursor.notify_script(token, action)))
    sheets: list[Any] = [*cursor.SLIDER_CSS]
    slider = Slider(title="Cursor", tags=[token, "slider"], stylesheets=sheets, **cursor.SLIDER)
    slider.js_on_change("value", CustomJS(code=cursor.notify_script(token, "slide")))
    bar = row(*parts, slider, sizing_mode="stretch_width", tags=cursor_bar.bar.tags)
    bar.stylesheets = [*cursor_bar.bar.stylesheets, style.on_a_phone("bottom: 0")]
    bar.js_on_change("tags", CustomJS(code=cursor.SCRIPT))
    return bar


def _lines(*texts: str) -> str:
    return "".join(f'<p class="pl-messages">{html.escape(text)}</p>' for text in texts)


def _text(markup: str, stylesheets: Sequence[Any] = (), **options: Any) -> Div:
    sheets = [style.TEXT_CSS, *(sheet for sheet in stylesheets if isinstance(sheet, str))]
    return Div(
        text=markup,
        disable_math=True,
        sizing_mode="stretch_width",
        stylesheets=[*sheets, _WIDE],
        **options,
    )
