"""The dialog in which a user brings a table. Its bytes stay in this tab's memory."""

import html
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui

from pathlens import datasets
from pathlens.analysis import own
from pathlens.analysis.settings import Settings
from pathlens.app.shell import private
from pathlens.app.shell.drawing import style
from pathlens.app.shell.files.links import Link
from pathlens.app.shell.page.controls import Form
from pathlens.app.shell.page.view import Choices
from pathlens.app.shell.running.runner import Errands
from pathlens.datasets import Choice, TableError
from pathlens.datasets.reading.report import MOST_BYTES
from pathlens.solvers.work import at_once

PREVIEW_ROWS, PREVIEW_COLUMNS, MOST_CHIPS = 5, 12, 200
QUESTIONS = {
    "encoding": "Encoding",
    "decimal": "Decimal mark",
    "header": "Is the first row a header?",
    "sheet": "Sheet",
}
# Reading cannot pause and takes many times the file's size, so the server reads one at a time.
_READING = frozenset({"reading"})
_WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (8, 6, 4, 0)}


@dataclass(frozen=True, eq=False)
class _Held:
    file: own.File
    choices: tuple[Choice, ...]
    """All that were ever offered for this content, since a settled one is not offered again."""


def _read(
    name: str, content: str | bytes, options: dict[str, str], before: tuple[Choice, ...]
) -> _Held:
    file = own.File.read(name, content, **options)
    choices = {choice.option: choice for choice in (*before, *file.table.choices)}
    return _Held(file, tuple(choices.values()))


@dataclass
class Desk:
    """A tab's files, which all its views share."""

    files: dict[str, _Held] = field(default_factory=dict)
    """The first, and second ones by what they hold."""
    target: str | None = None
    columns: tuple[str, ...] | None = None
    """These two as they were last chosen. A view starts from them."""


class Uploader:
    """One view's. Widgets are slow to start in the browser, so the dialog is made when needed."""

    def __init__(self, choices: Choices, errands: Errands, desk: Desk) -> None:
        self._choices, self._errands, self._intake = choices, errands, choices.current.intake
        self._desk, self._held = desk, desk.files
        self._target: str | None = None
        self._columns: tuple[str, ...] | None = None
        self._linked: dict[str, object] = {}
        self._used: tuple[_Held | None, ...] = ()
        self._source: object = None
        self._example: Settings | None = None
        self._open = self._chosen = self._asked_features = False
        self._dialog: pmui.Dialog | None = None
        self._message, self._preview = style.text(), style.text()
        self._questions = pn.Column(sizing_mode="stretch_width", margin=0)
        self._button = style.button(
            "", self._pressed, margin=(0, 0, 4, 0), sizing_mode="stretch_width"
        )
        self.pane = pn.Column(self._button, sizing_mode="stretch_width", margin=0)
        choices.param.watch(self._follow_data, "current")

    @property
    def has_a_file(self) -> bool:
        return "first" in self._held

    def expect(self, link: Link) -> None:
        self._target, self._columns = link.target, link.columns
        self._linked = link.settings if link.settings.get("data") == own.OWN else {}
        self._used, self._chosen = (), False

    def open(self, adopt: bool) -> None:
        """With `adopt`, the view turns to the tab's file if that is new to it."""
        self._open = True
        if adopt and self.has_a_file and self._held["first"].file.source is not self._source:
            self._choices.current = replace(
                self._choices.current.changed(data=own.OWN), upload=None
            )
        self._follow_data()

    def leave(self) -> None:
        self._open = False
        if self._dialog:
            self._dialog, self.pane.objects = None, [self._button]
            for form in self._forms:
                form.close()

    def _follow_data(self, *_: object) -> None:
        if not self._open:
            return
        was_chosen, self._chosen = self._chosen, self._choices.current.data == own.OWN
        self._button.label = "File and columns…" if self._chosen else "Use your own file…"
        if not self._chosen:
            return
        if not was_chosen and self._choices.current.upload is None:
            self._preselect()
        settings = self._choices.current
        if self.has_a_file and self._used != self._files:
            self._prepare()
        elif not self.has_a_file and not was_chosen:
            self._show_dialog()
        elif self.has_a_file and self._dialog and self._asked_features != settings.picks_features:
            self._ask(self._held["first"].file.table)

    def _pressed(self, _: object) -> None:
        with pn.io.hold():
            if not self._chosen:
                self._example = self._choices.current
                self._choices.take({"data": own.OWN})
            self._show_dialog()

    def _show_dialog(self) -> None:
        if self._dialog is None:
            self._dialog = self._build()
            if self.has_a_file:
                self._ask(self._held["first"].file.table)
            self.pane.append(self._dialog)
        self._dialog.open = True

    def _closed(self, event: Any) -> None:
        """Who came by the button and brought no file gets the example back."""
        if not event.new:
            example, self._example = self._example, None
            if example and not self.has_a_file:
                self._choices.current = example

    def _preselect(self) -> None:
        """Unless a link has its own idea: one from before a setting existed does not name it."""
        wanted, _ = self._choices.current.given(self._intake.preselects)
        linked = self._linked.keys() & wanted.names()
        if all(wanted.applies(name) and name not in self._intake.preselects for name in linked):
            self._choices.current = wanted

    def _build(self) -> pmui.Dialog:
        intake, limit = self._intake, f"{MOST_BYTES // 2**20} MB"
        labels = {"first": "Choose a file"}
        labels |= (
            {intake.second: f"Add {intake.second} from a second file"} if intake.second else {}
        )
        inputs = [self._file_input(role, label) for role, label in labels.items()]
        about = (
            f"CSV, TSV or Excel, up to {limit}. {intake.about} The file stays in the server's "
            "memory for this tab only."
        )
        groups = filter(None, [tuple(intake.preselects), *intake.asks])
        self._forms = [Form(self._choices, {"": names}) for names in groups]
        forms = (form.pane for form in self._forms)
        dialog = pmui.Dialog(
            style.text(f'<div class="pl-prose">{about}</div>'),
            pn.Row(*inputs, margin=(6, 0)),
            self._message,
            self._questions,
            pn.Row(*forms, sizing_mode="stretch_width", margin=0, styles={"gap": "14px"}),
            self._preview,
            style.button("Done", lambda _: setattr(dialog, "open", False), margin=(10, 0)),
            open=True,  # the browser can miss a change that comes while it starts the dialog
            title="Your own file",
            width_option="md",
            close_on_click=True,
            sx={"& .MuiDialog-paper": {"width": "860px"}},
        )
        dialog.param.watch(self._closed, "open")
        return dialog

    def _file_input(self, role: str, label: str) -> pmui.FileInput:
        widget = pmui.FileInput(
            label=label,
            size="small",
            sx=style.FILE_BUTTON,
            margin=(0, 8, 0, 0),
            max_file_size=MOST_BYTES,
        )
        private.on_refusal(widget, lambda why: self._refuse(f"{why}. Save a part of it."))
        # The name arrives in the same update as the content, which may be the same as before.
        widget.param.watch(
            lambda event: self._take(role, widget.filename, event.new), "value", onlychanged=False
        )
        return widget

    def _take(self, role: str, name: str, content: str | bytes | None, **options: str) -> None:
        if content is None:
            return
        before = self._held[role].choices if options else ()

        def keep(held: _Held) -> None:
            if role == "first" and role in self._held and not options:
                self._held.clear()  # second files went with the one before
            self._held[role] = held
            if self._open:
                self._prepare()

        self._tell(f"Reading {name}…")
        reading = at_once(_read, name, content, options, before)
        self._errands.run(role, reading, keep, self._refuse, _READING)

    def _prepare(self, ask: bool = True) -> None:
        if "first" not in self._held:
            self._tell("Now choose the first file.")
            return
        first, second = self._held["first"].file, self._files[1] and self._files[1].file
        if first.source is not self._source and self._intake.has_target and not self._linked:
            self._target, self._columns = self._desk.target, self._desk.columns
        self._used, self._source = self._files, first.source
        notes = self._forget_absent_columns(first.table)
        if self._picks_a_target:
            self._desk.target, self._desk.columns = self._target, self._columns
        choice = (
            self._intake,
            first,
            self._target if self._picks_a_target else None,
            self._columns,
            second,
        )

        def use(upload: own.Upload) -> None:
            # Some settings of a link make sense only once its table is there.
            settings, refused = self._choices.current.changed(upload=upload).given(self._linked)
            self._choices.current, self._linked = settings, {}
            notes.append(Link(refused=refused).notice())
            about = first.table.notes
            if settings.regression:
                about = upload.data.description, *upload.data.notes
            self._tell(" ".join([*notes, *about]))

        if ask and self._dialog:
            self._ask(first.table)
        errand = f"prepare {id(self)}"
        self._errands.run(errand, at_once(own.upload, *choice), use, self._refuse, _READING)

    @property
    def _files(self) -> tuple[_Held | None, _Held | None]:
        return self._held.get("first"), self._held.get(self._intake.second)

    @property
    def _observed(self) -> bool:
        return self._intake.second == "observations" and "observations" in self._held

    @property
    def _picks_a_target(self) -> bool:
        return self._intake.has_target and not self._observed

    def _drop_second(self, _: object) -> None:
        self._held.pop(self._intake.second, None)
        self._prepare()

    def _forget_absent_columns(self, table: datasets.Table) -> list[str]:
        try:
            self._target = self._target and table.column(self._target)
            self._columns = self._columns and tuple(map(table.column, self._columns))
        except TableError as error:
            self._target = self._columns = None
            return [f"{error} The columns were chosen afresh."]
        return []

    def _ask(self, table: datasets.Table) -> None:
        frame, row = table.frame, list[Any]()
        numeric = [name for name in frame if frame[name].dtype == float]
        target = None
        self._asked_features = picks = self._choices.current.picks_features
        if picks and self._picks_a_target and numeric:
            target = str(
                self._target if self._target in numeric else datasets.default_target(table)
            )
            row.append(self._select("Target", numeric, target, self._choose_target))
        for role, held in zip(("first", self._intake.second), self._files, strict=True):
            row += [self._question(role, held, choice) for choice in held.choices] if held else []
        if self._intake.second in self._held:
            row.append(style.button("Remove the second file", self._drop_second, align="center"))
        parts: list[Any] = [pn.Row(*row, sizing_mode="stretch_width", margin=0)]
        if picks and frame.shape[1] <= MOST_CHIPS:
            others = [name for name in frame if name != target]
            unused = (
                datasets.set_aside(table) if self._columns is None and not self._observed else {}
            )
            used = [
                n
                for n in others
                if n not in unused and (self._columns is None or n in self._columns)
            ]
            chips = pmui.MultiChoice(
                label="Features", options=others, value=used, visual_size="small", **_WIDE
            )
            chips.param.watch(lambda event: self._choose_columns(tuple(event.new)), "value")
            parts.append(chips)
        self._questions.objects = parts
        self._preview.object = preview(frame)

    def _question(self, role: str, held: _Held, choice: Choice) -> pmui.Select:
        def settle(answer: str) -> None:
            options = {**held.file.options, choice.option: answer}
            self._take(role, held.file.name, held.file.source, **options)

        label = QUESTIONS[choice.option] + " (second file)" * (role != "first")
        chosen = held.file.options.get(choice.option, choice.chosen)
        return self._select(label, [choice.chosen, *choice.others], chosen, settle)

    @staticmethod
    def _select(
        label: str, options: list[str], value: str, act: Callable[[str], None]
    ) -> pmui.Select:
        select = pmui.Select(label=label, options=options, value=value, size="small", **_WIDE)
        select.param.watch(lambda event: act(event.new), "value")
        return select

    def _choose_target(self, target: str) -> None:
        self._target = target
        self._prepare()

    def _choose_columns(self, columns: tuple[str, ...]) -> None:
        self._columns = columns
        self._prepare(ask=False)  # a new list would close under the pointer

    def _tell(self, text: str, kind: str = "pl-told") -> None:
        self._message.object = f'<div class="{kind}" role="status">{html.escape(text)}</div>'

    def _refuse(self, message: str) -> None:
        kept = " The view keeps the data that it had." * (self._choices.current.upload is not None)
        self._tell(message + kept, "pl-error")
        if self._open:
            self._show_dialog()


def preview(frame: pd.DataFrame) -> str:
    def cell(value: object) -> str:
        text = "" if pd.isna(value) else f"{value:.7g}" if isinstance(value, float) else str(value)
        return html.escape(text if len(text) <= 18 else f"{text[:17]}…")

    shown = frame.iloc[:PREVIEW_ROWS, :PREVIEW_COLUMNS]
    rows = ["".join(f"<th>{cell(name)}</th>" for name in shown.columns)]
    rows += ["".join(f"<td>{cell(value)}</td>" for value in row) for row in shown.to_numpy(object)]
    size = f"The start of {len(frame):,} rows and {frame.shape[1]:,} columns"
    table = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<div class="pl-preview"><div class="pl-help">{size}</div><table>{table}</table></div>'
