"""These widgets are made from a view's settings and bound to them.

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
from pathlens.app.shell.page.collapsible import collapsible
from pathlens.app.shell.page.editors import Attach, FilesEditor, LinesEditor, SubsetEditor
from pathlens.app.shell.page.store import SettingsStore
from pathlens.app.shell.page.widgets import CSS, in_grid, update, without_delay

# Few enough that each step still shows when the value is rounded to two digits.
LOG_SLIDER_STEPS = 60
_GRID = ":host { display: grid !important; grid-template-columns: minmax(0, 1fr) 66px; gap: 0 6px }"


class Control:
    """A control has the widgets of one setting, and its line of help."""

    def __init__(self, store: SettingsStore, name: str, takes_files: bool) -> None:
        self._store = store
        self._name = name
        self._takes_files = takes_files
        self._is_updating = False
        field = store.current.field_spec(name)
        self._last_number = getattr(type(store.current), name)
        styling: dict[str, Any] = {"stylesheets": [CSS], "tags": [f"pl:{name}"]}
        self.widgets: list[Any]
        if isinstance(field, OneOf):
            self.widgets = [without_delay(Select)(**in_grid(**styling))]
        elif isinstance(field, Switch):
            self.widgets = [without_delay(Checkbox)(**in_grid(**styling))]
        else:
            self.widgets = [
                without_delay(FloatSlider)(
                    show_value=False, tooltips=False, **in_grid("1", **styling)
                ),
                without_delay(TextInput)(
                    css_classes=["pl-box"], align="end", **in_grid("2", **styling)
                ),
            ]
        self._help = style.text(**in_grid(margin=(1, 0, 3, 0)))
        self.parts = [*self.widgets, self._help]
        self.word_switches: dict[str, Any] = {}
        """It has a switch for each word that may stand in for the number."""
        self.show()
        for widget in self.widgets:
            widget.param.watch(self._on_change, "value")

    def _on_change(self, event: Any) -> None:
        if self._is_updating:
            return
        field = self._store.current.field_spec(self._name)
        with pn.io.hold():
            entered = _widget_value(field, event.new) if isinstance(field, Number) else event.new
            self._store.set_values({self._name: entered})
            self.show()  # what was refused is put right

    def show(self) -> None:
        """Bring the widgets up to date with the settings."""
        settings = self._store.current
        if not settings.has_field(self._name):
            for part in self.parts:
                classes = [name for name in part.css_classes if name != "pl-switch"]
                update(part, visible=False, css_classes=classes)
            return
        field = settings.field_spec(self._name)
        is_visible = settings.is_visible(self._name)
        self._is_updating = True
        try:
            for widget, values in zip(self.widgets, self._widget_values(settings), strict=True):
                update(widget, visible=is_visible, label=field.label, **values)
            help_html = f'<div class="pl-help">{html.escape(field.doc)}</div>'
            update(self._help, visible=is_visible, object=help_html)
            self._show_words(dict(field.words) if isinstance(field, Number) and is_visible else {})
        finally:
            self._is_updating = False

    def _show_words(self, labels: Mapping[str, str]) -> None:
        for word, label in labels.items():
            if word not in self.word_switches:
                styling: dict[str, Any] = {"stylesheets": [CSS], "tags": [f"pl:{word}"]}
                self.word_switches[word] = switch = without_delay(Checkbox)(
                    label=label, **in_grid(**styling)
                )
                switch.param.watch(partial(self._on_word_switch, word), "value")
                self.parts.append(switch)
        for word, switch in self.word_switches.items():
            is_chosen = getattr(self._store.current, self._name) == word
            is_offered = word in labels
            update(
                switch, visible=is_offered, value=is_chosen, css_classes=_switch_classes(is_offered)
            )

    def _on_word_switch(self, word: str, event: Any) -> None:
        if not self._is_updating:
            self._store.set_values({self._name: word if event.new else self._last_number})

    def _widget_values(self, settings: Settings) -> list[dict[str, Any]]:
        field = settings.field_spec(self._name)
        value = getattr(settings, self._name)
        if isinstance(field, OneOf):
            is_offered = self._takes_files or settings.upload is not None or self._name != "data"
            options = {
                text: v
                for text, v in field.options.items()
                if is_offered or v != user_data.DATA_NAME
            }
            return [{"options": options, "value": value}]
        if isinstance(field, Switch):
            classes = _switch_classes(settings.is_visible(self._name))
            return [{"value": value, "css_classes": classes}]
        assert isinstance(field, Number)
        low, high = field.slider_ends
        if isinstance(value, str):
            text = value
            value = field.nearest(self._last_number)
        else:
            text = f"{value:.0f}" if field.is_integer else f"{value:g}"
        self._last_number = value
        position = min(max(value, low), high)
        if field.step == LOG:
            position = LOG_SLIDER_STEPS * math.log(position / low) / math.log(high / low)
            low, high = 0, LOG_SLIDER_STEPS
        current = self.widgets[0].value
        # A rounded value would pull back a slider that is in use.
        if low <= current <= high and _widget_value(field, current) == value:
            position = current
        # A slider with no length raises an error.
        slider = {"start": low, "end": max(high, low + 1e-9), "step": field.step or 1}
        return [slider | {"value": position}, {"value": text}]


class Form:
    """A form has the visible controls under their headings. Each is made when it first shows."""

    def __init__(
        self,
        store: SettingsStore,
        sections: Mapping[str, Sequence[str]],
        attach: Attach | None = None,
    ) -> None:
        """Without a way to `attach` files, the form offers none."""
        self._store = store
        self._sections = sections
        self._attach = attach
        self.controls: dict[str, Control | LinesEditor | SubsetEditor | FilesEditor] = {}
        self._headings = {
            heading: style.text(f"<h2>{heading}</h2>", **in_grid(margin=(-1, 0, 1, 0)))
            for heading in filter(None, sections)
        }
        self.pane = pn.Column(sizing_mode="stretch_width", margin=0, stylesheets=[_GRID])
        self._show()
        self._watcher = store.param.watch(self._show, ["current", "user_values"], precedence=1)

    def close(self) -> None:
        self._store.param.unwatch(self._watcher)

    def _control(self, name: str) -> Control | LinesEditor | SubsetEditor | FilesEditor:
        field = self._store.current.field_spec(name)
        if isinstance(field, Lines):
            return LinesEditor(self._store, name)
        if isinstance(field, Subset):
            return SubsetEditor(self._store, name)
        if isinstance(field, Files):
            return FilesEditor(self._store, name, self._attach)
        return Control(self._store, name, takes_files=self._attach is not None)

    def _show(self, *_: object) -> None:
        settings = self._store.current
        parts = []
        for heading, names in self._sections.items():
            if heading:
                update(self._headings[heading], visible=any(map(settings.is_visible, names)))
                parts.append(self._headings[heading])
            for name in names:
                if name in self.controls:
                    self.controls[name].show()
                elif settings.is_visible(name):
                    self.controls[name] = self._control(name)
                if name in self.controls:
                    parts += self.controls[name].parts
        update(self.pane, objects=parts, visible=any(part.visible for part in parts))


class ActionButtons:
    """This row has a button for each of the settings' `actions`."""

    def __init__(
        self, store: SettingsStore, on_press: Callable[[bool], None] | None = None
    ) -> None:
        """`on_press` is called after each press, with whether it answered a question."""
        self._store = store
        self._on_press = on_press
        self._labels = list[str]()
        self.pane = pn.Row(margin=0, styles={"flex-wrap": "wrap"}, sizing_mode="stretch_width")
        self._show()
        self._watcher = store.param.watch(self._show, "current", precedence=1)

    def close(self) -> None:
        self._store.param.unwatch(self._watcher)

    def _show(self, *_: object) -> None:
        labels = list(self._store.current.actions)
        if labels != self._labels:
            self._labels = labels
            self.pane.objects = [
                style.button(label, partial(self._press, label), margin=(0, 6, 4, 0))
                for label in labels
            ]

    def _press(self, label: str, _: object) -> None:
        settings = self._store.current
        self._store.set_values(settings.actions.get(label, {}))
        if self._on_press:
            self._on_press(bool(settings.open_question))


def _switch_classes(is_visible: bool) -> list[str]:
    # The class's CSS display would outrank the one by which Bokeh hides a widget.
    return ["pl-switch"] if is_visible else []


def _widget_value(field: Number, entered: object) -> float | str | None:
    """Return the value for a box's text or a slider's position, held within the bounds."""
    word = field.parse(str(entered))
    if isinstance(word, str):
        return word
    value = _parse_number(str(entered), field.is_integer)
    if value is None:
        return None
    if field.step == LOG and not isinstance(entered, str):
        low, high = field.slider_ends
        share = min(value / LOG_SLIDER_STEPS, 1)
        # The far left stands for the true lower bound, which may be zero.
        value = float(f"{low * (high / low) ** share:.2g}") if share > 0 else field.low
    elif not isinstance(entered, str):
        value = round(value, 10)  # a slider adds its steps up with rounding errors
    return field.nearest(value)


def _parse_number(text: str, is_integer: bool) -> float | None:
    """Parse a number. A comma separates thousands in an integer, and is otherwise a point."""
    text = text.strip().replace("−", "-").replace(",", "" if is_integer else ".")
    try:
        value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def sidebar_parts(store: SettingsStore, uploader: Any | None, attach: Attach | None) -> list[Any]:
    """Return the parts of the sidebar. The uploader stands below the choice of data."""
    (heading, (data, *options)), *others = store.current.sections.items()
    options = [name for name in options if name not in store.current.in_file_dialog]
    sections = {"": (*SUBSAMPLE, *options), **dict(others)}
    advanced = sections.pop("Advanced")
    is_embedded = uploader is None
    advanced_section = collapsible(
        "Advanced", lambda: [Form(store, {"": advanced}).pane], eager=is_embedded
    )

    def hide_if_empty(*_: object) -> None:
        advanced_section.visible = any(map(store.current.is_active, advanced))

    hide_if_empty()
    store.param.watch(hide_if_empty, "current")
    parts = [Form(store, {heading: (data,)}, attach).pane]
    if uploader is not None:
        parts.append(uploader)
    return [*parts, ActionButtons(store).pane, Form(store, sections, attach).pane, advanced_section]
