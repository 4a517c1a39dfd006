"""The controls of settings that are lines of text, several names, or files."""

import html
from dataclasses import replace
from typing import Any

import panel as pn
from panel.widgets import CheckBoxGroup, TextAreaInput

from pathlens.analysis.kinds import MOST_TYPED, Lines, Subset
from pathlens.analysis.own import Attached
from pathlens.app.shell.drawing import style
from pathlens.app.shell.files.asking import file_input
from pathlens.app.shell.page.view import Choices
from pathlens.app.shell.page.widgets import CSS, placed, update

MOST_FILES = 20


class LinesEditor:
    """Enter or leaving the box applies it. A faulty line stays, and the page says what is wrong."""

    def __init__(self, choices: Choices, name: str) -> None:
        self._choices, self._name = choices, name
        kind = choices.current.kind(name)
        self.box = TextAreaInput(
            label=f"{kind.label}, one to a line",
            max_length=MOST_TYPED,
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
        self._taken = Lines.split([(text or "")[:MOST_TYPED]])
        self._choices.current = self._choices.current.changed(**{self._name: self._taken})

    def show(self) -> None:
        settings = self._choices.current
        for part in self.parts:
            update(part, visible=settings.shows(self._name))
        # Text that is being typed is left alone, unless the setting has changed by other means.
        if (lines := getattr(settings, self._name)) != getattr(self, "_taken", None):
            self._taken = lines
            self.box.value = "\n".join(lines)


class SubsetEditor:
    """A switch for each name."""

    def __init__(self, choices: Choices, name: str) -> None:
        self._choices, self._name, self._showing = choices, name, False
        kind = choices.current.kind(name)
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
        if not self._showing:
            self._choices.take({self._name: event.new})

    def show(self) -> None:
        settings = self._choices.current
        shown = settings.shows(self._name)
        for part in self.parts:
            update(part, visible=shown)
        if not shown:
            return
        kind: Subset = settings.kind(self._name)
        self._showing = True
        try:
            chosen = kind.split(getattr(settings, self._name))
            update(self.switches, options=dict(kind.options), value=chosen)
        finally:
            self._showing = False


class FilesEditor:
    """Each file that is chosen joins those before it."""

    def __init__(self, choices: Choices, name: str, takes_files: bool) -> None:
        self._choices, self._name, self._refusal = choices, name, ""
        self._takes_files, self._help = takes_files, style.text(**placed(margin=(1, 0, 3, 0)))
        self._forget = style.button("Forget", lambda _: self._put(()), margin=0, width=66)
        self._buttons = pn.Row(**placed(margin=(4, 0, 0, 0)))
        self._shown: tuple[Attached, ...] | None = None
        self.parts: list[Any] = [self._buttons, self._help]
        self.show()

    def _add(self, name: str, content: str | bytes | None) -> None:
        if content is None:
            return
        content = content.encode() if isinstance(content, str) else content
        others = [file for file in getattr(self._choices.current, self._name) if file.name != name]
        if len(others) >= MOST_FILES:
            self._refuse(f"At most {MOST_FILES} files can be held. Put their rows into one.")
        else:
            self._put((*others, Attached(name, content)))

    def _refuse(self, why: str) -> None:
        self._refusal = why
        self.show()

    def _put(self, files: tuple[Attached, ...]) -> None:
        self._refusal = ""
        self._choices.current = replace(self._choices.current, **{self._name: files})

    def show(self) -> None:
        settings = self._choices.current
        kind, files = settings.kind(self._name), getattr(settings, self._name)
        for part in self.parts:
            update(part, visible=settings.shows(self._name) and bool(files or self._takes_files))
        if files != self._shown:  # a used button would go on naming its file
            self._shown, label = files, f"{kind.label}…"
            adding = [file_input(label, self._add, self._refuse)] if self._takes_files else []
            self._buttons.objects = adding + [self._forget] * bool(files)
        told = f"{kind.label}: {', '.join(map(str, files))}." if files else kind.doc
        look = "pl-error" if self._refusal else "pl-help"
        update(self._help, object=f'<div class="{look}">{html.escape(self._refusal or told)}</div>')
