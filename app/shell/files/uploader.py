"""Keeps a view's settings in step with the user's files and with the answers in the dialog."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from pathlens import datasets
from pathlens.analysis import own
from pathlens.analysis.settings import Settings
from pathlens.app.shell.drawing import style
from pathlens.app.shell.files import asking
from pathlens.app.shell.files.desk import Desk, Held, read
from pathlens.app.shell.files.links import Link
from pathlens.app.shell.page.controls import Actions, Form
from pathlens.app.shell.page.view import Choices
from pathlens.app.shell.running.runner import Errands
from pathlens.datasets import TableError
from pathlens.datasets.reading.features.selection import amounts
from pathlens.datasets.reading.options import DUPLICATES
from pathlens.datasets.reading.report import MAX_BYTES, Note, Rank, Remedy
from pathlens.solvers.work import at_once

# Reading cannot pause and takes many times the file's size, so the server reads one at a time.
_READING = frozenset({"reading"})


class Uploader:
    """One view's. Widgets are slow to start in the browser, so the dialog is made when needed."""

    def __init__(self, choices: Choices, errands: Errands, desk: Desk) -> None:
        self._choices, self._errands, self._intake = choices, errands, choices.current.intake
        self._desk, self._held = desk, desk.files
        self._target: str | None = None
        self._columns: tuple[str, ...] | None = None
        self._without: tuple[str, ...] = ()
        self._linked: dict[str, object] = {}
        self._linked_reading: Mapping[str, object] = {}
        self._unfit = ""
        self._used: tuple[Held | None, ...] = ()
        self._source: object = None
        self._example: Settings | None = None
        self._open = self._chosen = self._asked_features = False
        self._dialog: pmui.Dialog | None = None
        self._message, self._preview = style.text(), style.text()
        self._question = style.text()
        self._offers = pn.Row(margin=0, styles={"flex-wrap": "wrap"})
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
        self._target, self._columns, self._without = link.target, link.columns, link.without
        self._linked_reading = link.reading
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
            self._actions.close()
            for form in self._forms:
                form.close()

    def _follow_data(self, *_: object) -> None:
        if not self._open:
            return
        was_chosen, self._chosen = self._chosen, self._choices.current.data == own.OWN
        self._button.label = "File and columns…" if self._chosen else "Use your own file…"
        if not self._chosen:
            return
        settings = self._choices.current
        self._question.object = asking.open_question(settings.open_question)
        if self.has_a_file and self._used != self._files:
            self._prepare()
        elif not self.has_a_file and not was_chosen:
            self._show_dialog()
        elif self.has_a_file and self._dialog and self._asked_features != settings.picks_features:
            self._ask(self._held["first"].file.table)
            self._tell_of_table([])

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

    def _close_if_settled(self, was_open: bool) -> None:
        """One press accepts a reading. A regression still has its target to be chosen."""
        settings = self._choices.current
        if self._dialog and was_open and not (settings.open_question or settings.picks_features):
            self._dialog.open = False

    def _closed(self, event: Any) -> None:
        """Who came by the button and brought no file gets the example back."""
        if not event.new:
            example, self._example = self._example, None
            if example and not self.has_a_file:
                self._choices.current = example

    def _build(self) -> pmui.Dialog:
        intake, limit = self._intake, f"{MAX_BYTES // 2**20} MB"
        labels = {"first": "Choose a file"}
        labels |= (
            {intake.second: f"Add {intake.second} from a second file"} if intake.second else {}
        )
        inputs = []
        for role, label in labels.items():
            take = partial(self._take, role)
            if role == "first" and intake.takes_chains:
                inputs.append(asking.files_input(label, take, self._refuse))
            else:
                inputs.append(asking.file_input(label, take, self._refuse))
        about = (
            f"CSV, Excel, OpenDocument, SPSS, Stata or Parquet, up to {limit}. {intake.about} The "
            "file stays in the server's memory for this tab only."
        )
        self._forms = [Form(self._choices, {"": names}) for names in intake.asks]
        self._actions = Actions(self._choices, self._close_if_settled)
        forms = (form.pane for form in self._forms)
        dialog = asking.dialog(
            style.text(f'<div class="pl-prose">{about}</div>'),
            pn.Row(*inputs, margin=(6, 0)),
            self._message,
            self._offers,
            self._question,
            pn.Row(*forms, sizing_mode="stretch_width", margin=0, styles={"gap": "14px"}),
            self._actions.pane,
            self._questions,
            self._preview,
        )
        dialog.param.watch(self._closed, "open")
        return dialog

    def _take(self, role: str, name: str, content: own.FileSource | None) -> None:
        """A link's options for reading are tried on the first file that comes."""
        if content is None:
            return
        linked, self._unfit = self._linked_reading if role == "first" else {}, ""

        def without_the_link(why: str) -> None:
            self._linked_reading = {}
            self._take(role, name, content)
            self._unfit = f"{why} The file was read without the link's options."

        self._load(role, name, content, linked, None, without_the_link if linked else self._refuse)

    def _read_again(self, role: str, option: str, value: object) -> None:
        held = self._held[role]
        options = {n: v for n, v in {**held.file.options, option: value}.items() if v}
        if options != held.file.options and held.file.source is not None:
            self._load(role, held.file.name, held.file.source, options, held, self._refuse)

    def _load(
        self,
        role: str,
        name: str,
        content: own.FileSource,
        options: Mapping[str, Any],
        before: Held | None,
        fail: Callable[[str], None],
    ) -> None:
        def keep(held: Held) -> None:
            if role == "first" and role in self._held and not before:
                self._held.clear()  # second files went with the one before
            self._held[role] = held
            self._linked_reading = {} if role == "first" else self._linked_reading
            if self._open:
                self._prepare()

        first = self._held.get("first") if role == "new rows" else None
        like, offered = first.file.table if first else None, before.choices if before else ()
        self._tell([f"Reading {name}…"])
        reading = at_once(read, name, content, like, options, offered)
        self._errands.run(role, reading, keep, fail, _READING)

    def _prepare(self, ask: bool = True) -> None:
        if "first" not in self._held:
            self._tell(["Now choose the first file."])
            return
        first, second = self._held["first"].file, self._files[1] and self._files[1].file
        if self._linked and any(
            map(first.table.hides, [self._target or "", *(self._columns or ())])
        ):
            self._read_again("first", "hidden", "keep")  # the link uses a hidden column
            return
        desk = self._desk
        if first.source is not self._source and not self._linked:
            self._without = desk.without
            if self._intake.has_target:
                self._target, self._columns = desk.target, desk.columns
        self._used, self._source = self._files, first.source
        notes, self._unfit = [self._unfit, *self._forget_absent_columns(first.table)], ""
        desk.without = self._without
        if self._picks_a_target:
            desk.target, desk.columns = self._target, self._columns
        choice = (
            self._intake,
            first,
            self._target if self._picks_a_target else None,
            self._columns,
            second,
            self._without,
        )

        def use(upload: own.Upload) -> None:
            # Some settings of a link make sense only once its table is there.
            settings, refused = self._choices.current.changed(upload=upload).restored(self._linked)
            self._choices.current, self._linked = settings, {}
            notes.append(Link(refused=refused).notice())
            self._tell_of_table([Note(note, Rank.DOUBT) for note in notes])
            if self._open and settings.open_question:
                self._show_dialog()

        if ask and self._dialog:
            self._ask(first.table)
        errand = f"prepare {id(self)}"
        self._errands.run(errand, at_once(own.upload, *choice), use, self._refuse, _READING)

    @property
    def _files(self) -> tuple[Held | None, Held | None]:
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
            self._without = tuple(map(table.column, self._without))
        except TableError as error:
            self._target, self._columns, self._without = None, None, ()
            return [f"{error} The columns were chosen afresh."]
        return []

    def _ask(self, table: datasets.Table) -> None:
        frame, row, numeric, target = table.frame, list[Any](), amounts(table), None
        self._asked_features = picks = self._choices.current.picks_features
        if picks and self._picks_a_target and numeric:
            target = self._target if self._target in frame else datasets.default_target(table)
            offered = list(dict.fromkeys([*numeric, str(target)]))
            row.append(asking.select("Target", offered, str(target), self._choose_target))
        for role, held in zip(("first", self._intake.second), self._files, strict=True):
            for choice in held.choices if held else ():
                settle = partial(self._read_again, role, choice.option)
                options = held.file.options if held else {}
                row.append(asking.question(choice, options, role != "first", settle))
        if self._intake.second in self._held:
            row.append(style.button("Remove the second file", self._drop_second, align="center"))
        again, options = partial(self._read_again, "first"), self._held["first"].file.options
        marked = options.get("categories", ())
        codes = asking.codes(table, target, marked, partial(again, "categories")) if picks else []
        marks = asking.marks(options.get("missing", ()), partial(again, "missing"))
        meanings: list[Any] = [marks, *codes]
        if self._intake.has_target:
            choice = datasets.Choice("duplicates", table.duplicates, DUPLICATES)
            meanings.append(asking.question(choice, options, False, partial(again, "duplicates")))
        parts: list[Any] = [asking.row(row), asking.row(meanings)]
        if picks and frame.shape[1] <= asking.MOST_CHIPS:
            others = [name for name in frame if name != target]
            by_default = self._columns is None and not self._observed
            unused = {*(datasets.set_aside(table, target) if by_default else ()), *self._without}
            used = [n for n in others if n not in unused and n in (self._columns or [n])]
            parts.insert(1, asking.chips("Features", others, used, self._choose_columns))
        self._questions.objects = parts
        self._preview.object = asking.preview(table)

    def _choose_target(self, target: str) -> None:
        self._target = target
        self._prepare()

    def _choose_columns(self, columns: tuple[str, ...]) -> None:
        self._columns, self._without = columns, ()
        self._prepare(ask=False)  # a new list would close under the pointer

    def _follow(self, remedy: Remedy) -> None:
        if remedy.option == "target":
            self._choose_target(remedy.values[0])
        elif remedy.option == "without":
            self._without += tuple(remedy.values)
            self._prepare()
        else:
            given = self._held["first"].file.options.get(remedy.option, ())
            self._read_again("first", remedy.option, (*given, *remedy.values))

    def _tell_of_table(self, first: Sequence[str]) -> None:
        about = self._held["first"].file.table.notes
        if upload := self._choices.current.regression:
            about = Note(upload.data.description, Rank.CHANGE), *upload.data.notes
        self._tell([*first, *about])

    def _tell(self, notes: Sequence[str]) -> None:
        self._message.object = asking.listing(notes)
        self._offers.objects = asking.offers(notes, self._follow)

    def _refuse(self, message: str) -> None:
        kept = self._choices.current.upload is not None
        self._message.object = asking.refusal(message, kept)
        self._offers.objects = asking.offers([message], self._follow)
        if self._open:
            self._show_dialog()
