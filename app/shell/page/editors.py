"""Editors are the controls of settings that are lines of text, several names, or files."""

import html
from collections.abc import Callable
from typing import Any

import panel as pn
from panel.widgets import CheckBoxGroup, TextAreaInput

from pathlens.analysis.fields import MAX_TEXT_LENGTH, Lines, Subset
from pathlens.analysis.user_data import Attachment
from pathlens.app.shell.drawing import style
from pathlens.app.shell.files.dialog_parts import error_html, file_input
from pathlens.app.shell.page.store import SettingsStore
from pathlens.app.shell.page.widgets import CSS, in_grid, update
from pathlens.datasets.design.completed_runs import label_files

MAX_FILES = 20
Attach = Callable[[str, Attachment, Callable[[str], None]], None]
"""It adds a file to the setting of this name, or calls back with the reason why not."""


class LinesEditor:
    """This box applies its text at Enter or when it is left. An invalid line stays in it."""

    def __init__(self, store: SettingsStore, name: str) -> None:
        self._store = store
        self._name = name
        self._lines: tuple[str, ...] | None = None
        field = store.current.field_spec(name)
        self.box = TextAreaInput(
            label=f"{field.label}, one to a line",
            max_length=MAX_TEXT_LENGTH,
            auto_grow=True,
            rows=1,
            max_rows=8,
            resizable=False,
            **in_grid(stylesheets=[CSS], tags=[f"pl:{name}"]),
        )
        help_html = f'<div class="pl-help">{html.escape(field.doc)}</div>'
        self.parts: list[Any] = [self.box, style.text(help_html, **in_grid(margin=(1, 0, 3, 0)))]
        self.show()
        self.box.param.watch(lambda event: self._on_change(event.new), "value")
        self.box.param.watch(self._on_typing, "value_input")

    def _on_typing(self, event: Any) -> None:
        if (event.new or "").count("\n") > (event.old or "").count("\n"):
            self._on_change(event.new)

    def _on_change(self, text: str | None) -> None:
        self._lines = Lines.split([(text or "")[:MAX_TEXT_LENGTH]])
        self._store.force_value(self._name, self._lines)

    def show(self) -> None:
        settings = self._store.current
        for part in self.parts:
            update(part, visible=settings.is_visible(self._name))
        # Text that is being typed is left alone, unless the setting has changed by other means.
        lines = getattr(settings, self._name)
        if lines != self._lines:
            self._lines = lines
            self.box.value = "\n".join(lines)


class SubsetEditor:
    """This editor has a switch for each name."""

    def __init__(self, store: SettingsStore, name: str) -> None:
        self._store = store
        self._name = name
        self._is_updating = False
        field = store.current.field_spec(name)
        self.switches = CheckBoxGroup(**in_grid(stylesheets=[CSS], tags=[f"pl:{name}"]))
        label = f'<div style="font-size: 13.5px">{html.escape(field.label)}</div>'
        help_html = f'<div class="pl-help">{html.escape(field.doc)}</div>'
        self.parts: list[Any] = [
            style.text(label, **in_grid()),
            self.switches,
            style.text(help_html, **in_grid(margin=(1, 0, 3, 0))),
        ]
        self.show()
        self.switches.param.watch(self._on_change, "value")

    def _on_change(self, event: Any) -> None:
        if self._is_updating:
            return
        # The whole and its parts exclude each other, so the switch that was just set wins.
        total = self._store.current.field_spec(self._name).total
        names = event.new
        if total in names and total not in event.old:
            names = [total]
        elif len(names) > 1:
            names = [name for name in names if name != total]
        self._store.set_values({self._name: names})

    def show(self) -> None:
        settings = self._store.current
        is_visible = settings.is_visible(self._name)
        for part in self.parts:
            update(part, visible=is_visible)
        if not is_visible:
            return
        field: Subset = settings.field_spec(self._name)
        self._is_updating = True
        try:
            selected = field.split(getattr(settings, self._name))
            update(self.switches, options=dict(field.options), value=selected)
        finally:
            self._is_updating = False


class FilesEditor:
    """This editor adds each file to those before it, whatever its name."""

    def __init__(self, store: SettingsStore, name: str, attach: Attach | None) -> None:
        self._store = store
        self._name = name
        self._attach = attach
        self._error = ""
        self._help = style.text(**in_grid(margin=(1, 0, 3, 0)))
        self._forget_button = style.button("Forget", self._forget_all, margin=0, width=66)
        self._buttons = pn.Row(self._forget_button, **in_grid(margin=(4, 0, 0, 0)))
        if attach:
            label = f"{store.current.field_spec(name).label}…"
            self._buttons.insert(0, file_input(label, self._add, self._refuse))
        self.parts: list[Any] = [self._buttons, self._help]
        self.show()

    def _add(self, name: str, content: bytes) -> None:
        assert self._attach
        if len(getattr(self._store.current, self._name)) >= MAX_FILES:
            self._refuse(f"At most {MAX_FILES} files can be held. Put their rows into one.")
            return
        self._error = ""
        self._attach(
            self._name,
            Attachment(name, content),
            lambda reason: self._refuse(f"Not added. {reason}"),
        )

    def _refuse(self, reason: str) -> None:
        self._error = reason
        self.show()

    def _forget_all(self, _: object) -> None:
        self._error = ""
        self._store.forget_files(self._name)

    def show(self) -> None:
        settings = self._store.current
        field = settings.field_spec(self._name)
        files = getattr(settings, self._name)
        for part in self.parts:
            update(part, visible=settings.is_visible(self._name) and bool(files or self._attach))
        update(self._forget_button, visible=bool(files) or self._name in self._store.missing_files)
        names = ", ".join(label_files([file.name for file in files]))
        text = html.escape(f"{field.label}: {names}." if files else field.doc)
        update(self._help, object=f'{error_html(self._error)}<div class="pl-help">{text}</div>')
