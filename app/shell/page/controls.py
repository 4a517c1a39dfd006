"""Panel widgets, made from a view's settings and bound to them.

They are Panel's own. Material's can send an old value back when the server writes to them twice in
quick succession, and it would pass for the user's choice.
"""

import html
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import panel as pn
from panel.widgets import Checkbox, FloatSlider, Select, TextInput

from pathlens.analysis import user_data
from pathlens.analysis.fields import LOG, Files, Lines, Number, OneOf, Subset, Switch
from pathlens.analysis.settings import SUBSAMPLE, Settings
from pathlens.app.shell.drawing import style
from pathlens.app.shell.page.choices import Choices
from pathlens.app.shell.page.editors import Attach, FilesEditor, LinesEditor, SubsetEditor
from pathlens.app.shell.page.fold import fold
from pathlens.app.shell.page.widgets import CSS, placed, prompt, update

# Few enough that each step still shows when the value is rounded to two digits.
LOG_SLIDER_STEPS = 60
_GRID = ":host { display: grid !important; grid-template-columns: minmax(0, 1fr) 66px; gap: 0 6px }"


class Control:
    """The widgets of one setting, and its line of help."""

    def __init__(self, choices: Choices, name: str, takes_files: bool) -> None:
        self._choices, self._name, self._takes_files = choices, name, takes_files
        self._showing, kind = False, choices.current.field_spec(name)
        self._last_number = getattr(type(choices.current), name)
        look: dict[str, Any] = {"stylesheets": [CSS], "tags": [f"pl:{name}"]}
        self.widgets: list[Any]
        if isinstance(kind, OneOf):
            self.widgets = [prompt(Select)(**placed(**look))]
        elif isinstance(kind, Switch):
            self.widgets = [prompt(Checkbox)(**placed(**look))]
        else:
            self.widgets = [
                prompt(FloatSlider)(show_value=False, tooltips=False, **placed("1", **look)),
                prompt(TextInput)(css_classes=["pl-box"], align="end", **placed("2", **look)),
            ]
        self._help = style.text(**placed(margin=(1, 0, 3, 0)))
        self.parts = [*self.widgets, self._help]
        self.instead: dict[str, Any] = {}
        """A switch for each word that a number's setting may take."""
        self.show()
        for widget in self.widgets:
            widget.param.watch(self._take, "value")

    def _take(self, event: Any) -> None:
        if self._showing:
            return
        kind = self._choices.current.field_spec(self._name)
        with pn.io.hold():
            sent = _number(kind, event.new) if isinstance(kind, Number) else event.new
            self._choices.take({self._name: sent})
            self.show()  # what was refused is put right

    def show(self) -> None:
        settings = self._choices.current
        if not settings.has_field(self._name):
            for part in self.parts:  # that class's display would outrank the hiding
                update(
                    part,
                    visible=False,
                    css_classes=[c for c in part.css_classes if c != "pl-switch"],
                )
            return
        kind, shown = settings.field_spec(self._name), settings.is_visible(self._name)
        self._showing = True
        try:
            for widget, values in zip(self.widgets, self._values(settings), strict=True):
                update(widget, visible=shown, label=kind.label, **values)
            about = f'<div class="pl-help">{html.escape(kind.doc)}</div>'
            update(self._help, visible=shown, object=about)
            self._show_words(dict(kind.words) if isinstance(kind, Number) and shown else {})
        finally:
            self._showing = False

    def _show_words(self, labels: Mapping[str, str]) -> None:
        for word, label in labels.items():
            if word not in self.instead:
                look: dict[str, Any] = {"stylesheets": [CSS], "tags": [f"pl:{word}"]}
                self.instead[word] = switch = prompt(Checkbox)(label=label, **placed(**look))
                switch.param.watch(partial(self._take_word, word), "value")
                self.parts.append(switch)
        for word, switch in self.instead.items():
            chosen, offered = getattr(self._choices.current, self._name) == word, word in labels
            update(switch, visible=offered, value=chosen, css_classes=["pl-switch"] * offered)

    def _take_word(self, word: str, event: Any) -> None:
        if not self._showing:
            self._choices.take({self._name: word if event.new else self._last_number})

    def _values(self, settings: Settings) -> list[dict[str, Any]]:
        kind, value = settings.field_spec(self._name), getattr(settings, self._name)
        if isinstance(kind, OneOf):
            offered = self._takes_files or settings.upload is not None or self._name != "data"
            options = {
                text: v for text, v in kind.options.items() if offered or v != user_data.DATA_NAME
            }
            return [{"options": options, "value": value}]
        if isinstance(kind, Switch):
            # That class's display would outrank the one by which Bokeh hides a widget.
            return [
                {"value": value, "css_classes": ["pl-switch"] * settings.is_visible(self._name)}
            ]
        assert isinstance(kind, Number)
        low, high = kind.slider_ends
        text = (
            value if isinstance(value, str) else f"{value:.0f}" if kind.is_integer else f"{value:g}"
        )
        self._last_number = value = (
            kind.nearest(self._last_number) if isinstance(value, str) else value
        )
        place = min(max(value, low), high)
        if kind.step == LOG:
            place = LOG_SLIDER_STEPS * math.log(place / low) / math.log(high / low)
            low, high = 0, LOG_SLIDER_STEPS
        now = self.widgets[0].value
        # A rounded value would pull back a slider that is in use.
        place = now if low <= now <= high and _number(kind, now) == value else place
        # A slider with no length raises an error.
        slider = {"start": low, "end": max(high, low + 1e-9), "step": kind.step or 1}
        return [slider | {"value": place}, {"value": text}]


class Form:
    """The controls that matter, under their headings. Each is made when it first does."""

    def __init__(
        self, choices: Choices, sections: Mapping[str, Sequence[str]], attach: Attach | None = None
    ) -> None:
        """Without a way to `attach` files, it offers none."""
        self._choices, self._sections, self._attach = choices, sections, attach
        self.controls: dict[str, Control | LinesEditor | SubsetEditor | FilesEditor] = {}
        self._headings = {
            heading: style.text(f"<h2>{heading}</h2>", **placed(margin=(-1, 0, 1, 0)))
            for heading in filter(None, sections)
        }
        self.pane = pn.Column(sizing_mode="stretch_width", margin=0, stylesheets=[_GRID])
        self._show()
        self._watcher = choices.param.watch(self._show, ["current", "chosen"], precedence=1)

    def close(self) -> None:
        self._choices.param.unwatch(self._watcher)

    def _control(self, name: str) -> Control | LinesEditor | SubsetEditor | FilesEditor:
        kind = self._choices.current.field_spec(name)
        if isinstance(kind, Lines):
            return LinesEditor(self._choices, name)
        if isinstance(kind, Subset):
            return SubsetEditor(self._choices, name)
        if isinstance(kind, Files):
            return FilesEditor(self._choices, name, self._attach)
        return Control(self._choices, name, takes_files=self._attach is not None)

    def _show(self, *_: object) -> None:
        settings, parts = self._choices.current, []
        for heading, names in self._sections.items():
            if heading:
                update(self._headings[heading], visible=any(map(settings.is_visible, names)))
                parts.append(self._headings[heading])
            for name in names:
                if name in self.controls:
                    self.controls[name].show()
                elif settings.is_visible(name):
                    self.controls[name] = self._control(name)
                parts += self.controls[name].parts if name in self.controls else []
        update(self.pane, objects=parts, visible=any(part.visible for part in parts))


class Actions:
    """A button for each of the settings' `actions`."""

    def __init__(self, choices: Choices, done: Callable[[bool], None] | None = None) -> None:
        """`done` is told after each press whether it answered a question."""
        self._choices, self._done, self._labels = choices, done, list[str]()
        self.pane = pn.Row(margin=0, styles={"flex-wrap": "wrap"}, sizing_mode="stretch_width")
        self._show()
        self._watcher = choices.param.watch(self._show, "current", precedence=1)

    def close(self) -> None:
        self._choices.param.unwatch(self._watcher)

    def _show(self, *_: object) -> None:
        labels = list(self._choices.current.actions)
        if labels != self._labels:
            self._labels = labels
            self.pane.objects = [
                style.button(label, partial(self._press, label), margin=(0, 6, 4, 0))
                for label in labels
            ]

    def _press(self, label: str, _: object) -> None:
        settings = self._choices.current
        self._choices.take(settings.actions.get(label, {}))
        if self._done:
            self._done(bool(settings.open_question))


def _number(kind: Number, sent: object) -> float | str | None:
    """From a box's text or a slider's place, held within the bounds."""
    if isinstance(word := kind.parse(str(sent)), str):
        return word
    value = _read_number(str(sent), kind.is_integer)
    if value is None:
        return None
    if kind.step == LOG and not isinstance(sent, str):
        (low, high), share = kind.slider_ends, min(value / LOG_SLIDER_STEPS, 1)
        # The far left stands for the true lower bound, which may be zero.
        value = float(f"{low * (high / low) ** share:.2g}") if share > 0 else kind.low
    elif not isinstance(sent, str):
        value = round(value, 10)  # a slider adds its steps up with rounding errors
    return kind.nearest(value)


def _read_number(text: str, whole: bool) -> float | None:
    """A comma separates thousands in a whole number, and is a decimal point in any other."""
    text = text.strip().replace("−", "-").replace(",", "" if whole else ".")
    try:
        value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def controls(choices: Choices, uploader: Any | None, attach: Attach | None) -> list[Any]:
    """The uploader stands below the first setting, which is the data set."""
    (heading, (data, *options)), *others = choices.current.sections.items()
    options = [name for name in options if name not in choices.current.in_file_dialog]
    sections = {"": (*SUBSAMPLE, *options), **dict(others)}
    advanced, embedded = sections.pop("Advanced"), uploader is None
    more = fold("Advanced", lambda: [Form(choices, {"": advanced}).pane], at_once=embedded)

    def hide_if_empty(*_: object) -> None:
        more.visible = any(map(choices.current.is_active, advanced))

    hide_if_empty()
    choices.param.watch(hide_if_empty, "current")
    first = Form(choices, {heading: (data,)}, attach)
    return [
        first.pane,
        *([] if embedded else [uploader]),
        Actions(choices).pane,
        Form(choices, sections, attach).pane,
        more,
    ]
