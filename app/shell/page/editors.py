"""The controls of settings that are lines of text, several names, or files."""

import html
from collections.abc import Callable
from typing import Any

import panel as pn
from panel.widgets import CheckBoxGroup, TextAreaInput

from pathlens.analysis.fields import MAX_TEXT_LENGTH, Lines, Subset
from pathlens.analysis.user_data import Attachment
from pathlens.app.shell.drawing import style
from pathlens.app.shell.files.asking import file_input, refusal
from pathlens.app.shell.page.choices import Choices
from pathlens.app.shell.page.widgets import CSS, placed, update
from pathlens.datasets.design.completed_runs import label_files

MAX_FILES = 20
Attach = Callable[[str, Attachment, Callable[[str], None]], None]
"""Adds a file to the setting of this name, or says why not."""


class LinesEditor:
    """Enter or leaving the box applies it. A faulty line stays, and the page says what is wrong."""

    def __init__(self, choices: Choices, name: str) -> None:
        self._choices, self._name = choices, name
        kind = choices.current.field_spec(name)
        self.box = TextAreaInput(
            label=f"{kind.label}, one to a line",
            max_length=MAX_TEXT_LENGTH,
            auto_grow=True,
            rows=1,
            max_rows=8,
            resizable=False,
            **placed(stylesheets=[CSS], tags=[f"pl:{name}"]),
        )
        about = f'<div class="pl-help">{html.escape(kind.doc)}</div>'
        self.parts: list[Any] = [self.box, style.text(about, **placed(margin=(1, 0, 3, 0)))]
        self.show()
        self.box.param.watch(lambda event: self._take(event.new), "value")
        self.box.param.watch(self._typed, "value_input")

    def _typed(self, event: Any) -> None:
        if (event.new or "").count("\n") > (event.old or "").count("\n"):
            self._take(event.new)

    def _take(self, text: str | None) -> None:
        self._taken = Lines.split([(text or "")[:MAX_TEXT_LENGTH]])
        self._choices.put(self._name, self._taken)

    def show(self) -> None:
        settings = self._choices.current
        for part in self.parts:
            update(part, visible=settings.is_visible(self._name))
        # Text that is being typed is left alone, unless the setting has changed by other means.
        if (lines := getattr(settings, self._name)) != getattr(self, "_taken", None):
            self._taken = lines
            self.box.value = "\n".join(lines)


class SubsetEditor:
    """A switch for each name."""

    def __init__(self, choices: Choices, name: str) -> None:
        self._choices, self._name, self._showing = choices, name, False
        kind = choices.current.field_spec(name)
        self.switches = CheckBoxGroup(**placed(stylesheets=[CSS], tags=[f"pl:{name}"]))
        label = f'<div style="font-size: 13.5px">{html.escape(kind.label)}</div>'
        about = f'<div class="pl-help">{html.escape(kind.doc)}</div>'
        self.parts: list[Any] = [
            style.text(label, **placed()),
            self.switches,
            style.text(about, **placed(margin=(1, 0, 3, 0))),
        ]
        self.show()
        self.switches.param.watch(self._take, "value")

    def _take(self, event: Any) -> None:
        if self._showing:
            return
        # The whole and its parts exclude each other, so the switch that was just set wins.
        total, names = self._choices.current.field_spec(self._name).total, event.new
        if total in names and total not in event.old:
            names = [total]
        elif len(names) > 1:
            names = [name for name in names if name != total]
        self._choices.take({self._name: names})

    def show(self) -> None:
        settings = self._choices.current
        shown = settings.is_visible(self._name)
        for part in self.parts:
            update(part, visible=shown)
        if not shown:
            return
        kind: Subset = settings.field_spec(self._name)
        self._showing = True
        try:
            chosen = kind.split(getattr(settings, self._name))
            update(self.switches, options=dict(kind.options), value=chosen)
        finally:
            self._showing = False


class FilesEditor:
    """Each file that is chosen joins those before it, whatever its name."""

    def __init__(self, choices: Choices, name: str, attach: Attach | None) -> None:
        self._choices, self._name, self._attach, self._refusal = choices, name, attach, ""
        self._help = style.text(**placed(margin=(1, 0, 3, 0)))
        self._forget = style.button("Forget", self._forget_all, margin=0, width=66)
        self._buttons = pn.Row(self._forget, **placed(margin=(4, 0, 0, 0)))
        if attach:
            label = f"{choices.current.field_spec(name).label}…"
            self._buttons.insert(0, file_input(label, self._add, self._refuse))
        self.parts: list[Any] = [self._buttons, self._help]
        self.show()

    def _add(self, name: str, content: bytes) -> None:
        assert self._attach
        if len(getattr(self._choices.current, self._name)) >= MAX_FILES:
            self._refuse(f"At most {MAX_FILES} files can be held. Put their rows into one.")
            return
        self._refusal = ""
        self._attach(
            self._name, Attachment(name, content), lambda why: self._refuse(f"Not added. {why}")
        )

    def _refuse(self, why: str) -> None:
        self._refusal = why
        self.show()

    def _forget_all(self, _: object) -> None:
        self._refusal = ""
        self._choices.forget_files(self._name)

    def show(self) -> None:
        settings = self._choices.current
        kind, files = settings.field_spec(self._name), getattr(settings, self._name)
        for part in self.parts:
            update(part, visible=settings.is_visible(self._name) and bool(files or self._attach))
        update(self._forget, visible=bool(files) or self._name in self._choices.missing_files)
        names = ", ".join(label_files([file.name for file in files]))
        told = html.escape(f"{kind.label}: {names}." if files else kind.doc)
        update(self._help, object=f'{refusal(self._refusal)}<div class="pl-help">{told}</div>')
