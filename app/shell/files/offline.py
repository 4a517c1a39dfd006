"""A job's picture as one HTML page that needs no server and no network. Its cursor works."""

import html
from collections.abc import Sequence
from typing import Any

from bokeh.document import Document
from bokeh.embed import components
from bokeh.events import ButtonClick
from bokeh.layouts import column, row
from bokeh.models import CustomJS
from bokeh.models.widgets.buttons import Button
from bokeh.models.widgets.markups import Div
from bokeh.models.widgets.sliders import Slider

from pathlens.analysis.kinds import written
from pathlens.analysis.plotting.backends import inline_scripts
from pathlens.app.shell.drawing import cursor, style
from pathlens.app.shell.page.view import View
from pathlens.app.shell.running.job import Job

PLOT_HEIGHT = 310
_WIDE = ".bk-clearfix { display: flex !important; flex-direction: column; width: 100% }"
_WIDE += ".pl-remarks { max-height: none }"
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>pathlens: {title}</title><style>
body {{ margin: 12px 20px; background: white; color: #222; }}
:root {{ --panel-on-background-color: #222; --panel-primary-color: #1d5f96; }}
:root {{ --panel-background-color: white; }}
</style>{libraries}</head><body>{body}</body></html>
"""


def page(view_class: type[View], job: Job) -> str:
    picture, settings = job.picture(), job.result.settings
    assert picture is not None
    view, board, document = view_class(), view_class.board(), Document()
    board.cursor.show(picture, reset=True)
    parts: list[Any] = []
    for name, plot in picture.plots.items():
        if name not in picture.blank:
            parts.append(figure := board.canvases[name].figure(plot, document))
            figure.update(sizing_mode="stretch_width", height=PLOT_HEIGHT, width=None)
    for name, pane in view.panes.items():
        if name not in picture.blank:
            parts.append(
                _text(
                    picture.html[name],
                    pane.stylesheets,
                    tags=[board.cursor.token, name],
                    height=PLOT_HEIGHT,
                )
            )
    pairs = [row(parts[i : i + 2], sizing_mode="stretch_width") for i in range(0, len(parts), 2)]
    chosen = sorted(settings.chosen().items())
    told = [
        f"{settings.kind(name).label}: {written(value)}" for name, value in chosen if value != ()
    ]
    top = picture.summary()
    foot = _lines(" · ".join(picture.facts), " · ".join(told))
    foot += f'<div class="pl-prose">{view.explanation}</div>'
    layout = column(
        _text(top),
        pairs[0],
        _bar(board.cursor),
        *pairs[1:],
        _text(foot),
        sizing_mode="stretch_width",
    )
    document.add_root(layout)
    libraries = inline_scripts("bokeh", "bokeh-widgets")
    script, place = components(layout)
    return _PAGE.format(title=view.question.title, libraries=libraries, body=place + script)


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
