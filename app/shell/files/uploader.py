"""The dialog in which a user brings a table. Its bytes stay in this tab's memory."""

import html
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui

from pathlens import datasets
from pathlens.analysis import own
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


@dataclass(frozen=True)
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


class Uploader:
    """Widgets are slow to start in the browser, so they are made when first needed."""

    def __init__(self, choices: Choices, errands: Errands, link: Link) -> None:
        self._choices, self._errands, self._intake = choices, errands, choices.current.intake
        self._target, self._columns = link.target, link.columns
        self._linked = link.settings if link.settings.get("data") == own.OWN else {}
        self._held: dict[str, _Held] = {}
        self.pane = pn.Column(sizing_mode="stretch_width", margin=0, visible=False)
        choices.param.watch(self._follow_data, "current")
        self._follow_data()

    def _follow_data(self, *_: object) -> None:
        settings, was_chosen = self._choices.current, self.pane.visible
        self.pane.visible = chosen = settings.data == own.OWN
        if chosen and not self.pane.objects:
            self._build()
            self._preselect()
        if settings.waits_for_a_file and not was_chosen:
            self._dialog.open = True

    def _preselect(self) -> None:
        """Unless a link has its own idea: one from before a setting existed does not name it."""
        wanted, _ = self._choices.current.given(self._intake.preselects)
        linked = self._linked.keys() & wanted.names()
        if all(wanted.applies(name) and name not in self._intake.preselects for name in linked):
            self._choices.current = wanted

    def _build(self) -> None:
        intake, limit = self._intake, f"{MOST_BYTES // 2**20} MB"
        labels = {"first": "Choose a file"}
        labels |= {"second": f"Add {intake.second} from a second file"} if intake.second else {}
        inputs = [self._file_input(role, label) for role, label in labels.items()]
        about = (
            f"CSV, TSV or Excel, up to {limit}. {intake.about} The file stays in the server's "
            "memory for this tab only."
        )
        self._message, self._preview = style.text(), style.text()
        self._questions = pn.Column(sizing_mode="stretch_width", margin=0)
        self._dialog = pmui.Dialog(
            style.text(f'<div class="pl-prose">{about}</div>'),
            pn.Row(*inputs, margin=(6, 0)),
            self._message,
            self._questions,
            *[Form(self._choices, {"": tuple(intake.preselects)})] * bool(intake.preselects),
            self._preview,
            style.button("Done", lambda _: setattr(self._dialog, "open", False), margin=(10, 0)),
            title="Your own file",
            width_option="md",
            close_on_click=True,
            sx={"& .MuiDialog-paper": {"width": "860px"}},
        )
        reopen = style.button(
            "File and columns…", lambda _: setattr(self._dialog, "open", True), margin=(4, 0)
        )
        self.pane.objects = [reopen, self._dialog]

    def _file_input(self, role: str, label: str) -> pmui.FileInput:
        widget = pmui.FileInput(
            label=label,
            size="small",
            sx=style.FILE_BUTTON,
            margin=(0, 8, 0, 0),
            max_file_size=MOST_BYTES,
        )
        handle = widget._handle_msg

        def handle_or_refuse(message: Any) -> None:
            # The browser refuses a large file itself, and the widget has no answer to that.
            if message["status"] == "error":
                self._refuse(f"{message.get('error', 'The upload failed')}. Save a part of it.")
            else:
                handle(message)

        widget._handle_msg = handle_or_refuse  # type: ignore[method-assign, assignment]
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
                self._held.pop("second", None)  # it went with the file before
            self._held[role] = held
            self._prepare()

        self._tell(f"Reading {name}…")
        reading = at_once(_read, name, content, options, before)
        self._errands.run(role, reading, keep, self._refuse, _READING)

    def _prepare(self, ask: bool = True) -> None:
        if "first" not in self._held:
            self._tell("Now choose the first file.")
            return
        first = self._held["first"].file
        second = self._held["second"].file if "second" in self._held else None
        notes = self._forget_absent_columns(first.table)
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
            self._tell(" ".join([*notes, upload.data.description, *upload.data.notes]))

        if ask:
            self._ask(first.table)
        self._errands.run("prepare", at_once(own.upload, *choice), use, self._refuse, _READING)

    @property
    def _observed(self) -> bool:
        return self._intake.second == "observations" and "second" in self._held

    @property
    def _picks_a_target(self) -> bool:
        return self._intake.has_target and not self._observed

    def _drop_second(self, _: object) -> None:
        self._held.pop("second", None)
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
        if self._picks_a_target and numeric:
            target = str(
                self._target if self._target in numeric else datasets.default_target(table)
            )
            row.append(self._select("Target", numeric, target, self._choose_target))
        for role, held in self._held.items():
            row += [self._question(role, held, choice) for choice in held.choices]
        if "second" in self._held:
            row.append(style.button("Remove the second file", self._drop_second, align="center"))
        parts: list[Any] = [pn.Row(*row, sizing_mode="stretch_width", margin=0)]
        if frame.shape[1] <= MOST_CHIPS:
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

        label = QUESTIONS[choice.option] + " (second file)" * (role == "second")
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
