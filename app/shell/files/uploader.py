"""One view's files: from an upload, through the dialog's answers, to the view's settings."""

import html
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import panel as pn

from pathlens.analysis import user_data
from pathlens.analysis.formatting import format_list
from pathlens.app.shell.drawing import style
from pathlens.app.shell.files.desk import Desk, Held, Selection, read
from pathlens.app.shell.files.dialog import Answers, FileDialog, picks_a_target
from pathlens.app.shell.files.links import Link, TableLink
from pathlens.app.shell.page.choices import Choices, State
from pathlens.app.shell.running.task import Errands
from pathlens.datasets.report import Note, Severity, as_note
from pathlens.solvers.work import as_work

NO_FILE = "Choose your file under “File and columns…”. A link holds settings, but never data."
NO_SECOND = "This link has a second file too. Add it under “File and columns…”."
PREPARING = "Preparing your table. If this view cannot use it, “File and columns…” says why."


@dataclass(frozen=True)
class Files:
    """All that outlasts the dialog."""

    selection: Selection | None = None
    upload: user_data.Upload | None = None
    """What the view uses, and what was made of it."""
    is_borrowed: bool = False
    """Whether it came from another view, and was not changed here."""
    awaited: TableLink | None = None
    """What a link said of files that are not here yet."""


class Uploader:
    """The dialog works on a draft. The view gets it only once it is known to be usable."""

    def __init__(self, choices: Choices, errands: Errands, desk: Desk, dialogs: pn.Column) -> None:
        """Its dialog goes into `dialogs`, which the page puts where it can be seen."""
        self._choices, self._errands, self._desk = choices, errands, desk
        self._intake = choices.current.table_spec
        self.files = Files()
        self._draft: Selection | None = None
        self._example: State | None = None
        self._open = self._was_own = False
        self._dialog: FileDialog | None = None  # its widgets are slow to start, so it comes late
        wide: dict[str, Any] = {"margin": (0, 0, 4, 0), "sizing_mode": "stretch_width"}
        self._button = style.button("", self._pressed, **wide)
        self._in_use = style.text(margin=(0, 0, 4, 0), visible=False)
        self._newer = style.button("", lambda _: self._borrow(), visible=False, **wide)
        self.pane = pn.Column(
            self._button, self._in_use, self._newer, sizing_mode="stretch_width", margin=0
        )
        self._dialogs, self._picks_features = dialogs, False
        choices.param.watch(self._follow_data, "current")

    @property
    def waiting(self) -> str:
        """What the page says as long as the view has no table."""
        if self._draft is None:
            return NO_FILE
        return NO_SECOND if self._lacks_second(self._draft) else PREPARING

    @property
    def link(self) -> TableLink | None:
        settings = self._choices.current
        if not settings.is_user_data:
            return None
        return TableLink.of(settings.upload) if settings.upload else self.files.awaited

    def expect(self, link: Link) -> None:
        """A file that is in use stays as it is."""
        if link.settings.get("data") == user_data.DATA_NAME and self.files.selection is None:
            self.files = replace(self.files, awaited=link.table)

    def open(self, adopt: bool) -> None:
        """With `adopt`, a view in which the user has chosen no data turns to the latest file."""
        self._open, self._was_own, self._draft = True, False, self.files.selection
        mine, latest = self.files.selection, self._desk.offer(self._intake)
        is_free = not self._choices.holds_to_its_data and (not mine or self.files.is_borrowed)
        if adopt and is_free and latest and latest != mine:
            self.files, self._draft = Files(), None
            self._choices.use(None)
        elif mine and latest and latest.first.is_another_reading_of(mine.first):
            self._prepare(*mine.with_first(latest.first), self.files.is_borrowed)
        self._follow_data()

    def leave(self) -> None:
        """What is being read goes on, and waits here."""
        self._open, self._example = False, None
        if self._dialog:
            self._dialog.discard()
            self._dialogs.remove(self._dialog.pane)
            self._dialog = None

    def _follow_data(self, *_: object) -> None:
        if not self._open:
            return
        settings = self._choices.current
        was_own, self._was_own = self._was_own, settings.is_user_data
        self._write_sidebar()
        if not self._was_own:
            return
        if self.files.upload and settings.upload is not self.files.upload:
            self._choices.use(self.files.upload)
        elif not self.files.upload and not was_own and not self._draft:
            if self._desk.latest:
                self._borrow()
            else:
                self._show_dialog()
        elif self._picks_features != settings.picks_features:
            self._tell_of_table()

    def _write_sidebar(self) -> None:
        mine = self.files.selection if self._was_own else None
        self._button.label = "File and columns…" if self._was_own else "Use your own file…"
        told = f"In use: {mine.name}." if mine else ""
        if mine and self.files.upload and (left_out := mine.left_out(self.files.upload.target)):
            told += f" Left out: {format_list(left_out, 5)}."
        markup = told and f'<div class="pl-help pl-file">{html.escape(told)}</div>'
        self._in_use.param.update(object=markup, visible=bool(mine))
        latest = self._desk.latest
        if mine and latest and not latest.first.file.is_read_from(mine.first.file):
            self._newer.param.update(label=f"Use the newer {latest.first.name[:28]}", visible=True)
        else:
            self._newer.visible = False

    def _pressed(self, _: object) -> None:
        if not self._open:  # the press was overtaken by a change of view
            return
        with pn.io.hold():
            if not self._was_own:
                self._example = self._choices.state
                self._choices.take({"data": user_data.DATA_NAME})
            self._show_dialog()

    def _show_dialog(self) -> FileDialog:
        if self._dialog is None:
            answers = Answers(
                self._take, self._read_again, self._prepare, self._refuse, self._closed
            )
            self._dialog = FileDialog(self._choices, answers)
            if self._draft:
                self._dialog.show(self._draft)
                self._tell_of_table()
            self._dialogs.append(self._dialog.pane)
        self._dialog.pane.open = True
        return self._dialog

    def _closed(self) -> None:
        """A draft that was refused leaves no trace, and who brought no file gets the example."""
        example, self._example = self._example, None
        if self._errands.is_running(self._errand):
            return
        if self.files.selection:
            self._draft = self.files.selection
            if self._dialog:
                self._dialog.show(self._draft)
            self._tell_of_table()
        elif example and self._draft is None:
            self._choices.restore(example)

    @property
    def _errand(self) -> str:
        return f"file {id(self)}"

    def _borrow(self) -> None:
        """Take the file that the tab used last."""
        latest = self._desk.offer(self._intake)
        assert latest
        if self.files.awaited and latest.first.file.source:
            self._take(False, latest.first.file.name, latest.first.file.source)
        elif self._draft:
            self._prepare(*self._draft.with_first(latest.first))
        else:
            self._prepare(latest, is_borrowed=True)

    def _take(self, second: bool, name: str, content: user_data.FileSource) -> None:
        """A link's options for reading are tried on the file that comes."""
        awaited, options = self.files.awaited, None
        if awaited:
            options = awaited.second if second else awaited.reading

        def refuse(why: str) -> None:
            self._refuse(_of_file(name, why))

        def without_the_link(why: str) -> None:
            note = f"{why} The file was read without the link's options."
            self._read(second, name, content, {}, None, refuse, [note])

        self._read(
            second, name, content, options or {}, None, without_the_link if options else refuse
        )

    def _read_again(self, second: bool, option: str, value: object) -> None:
        assert self._draft
        held = self._draft.second if second else self._draft.first
        if held and held.file.source is not None:
            options = {n: v for n, v in {**held.file.options, option: value}.items() if v}
            if options != held.file.options:
                self._read(second, held.file.name, held.file.source, options, held, self._refuse)

    def _read(
        self,
        second: bool,
        name: str,
        content: user_data.FileSource,
        options: Mapping[str, Any],
        before: Held | None,
        fail: Callable[[str], None],
        notes: Sequence[str] = (),
    ) -> None:
        is_new_rows = second and self._intake.second == "new rows"
        like = self._draft.first.table if self._draft and is_new_rows else None
        reading = as_work(read, name, content, like, options, before.choices if before else ())
        if self._dialog:
            self._dialog.tell([f"Reading {name}…"])
        keep = self._keep_second if second else self._keep_first
        self._errands.run(self._errand, reading, partial(keep, notes), fail)

    def _keep_first(self, notes: Sequence[str], held: Held) -> None:
        draft, awaited = self._draft, self.files.awaited
        if draft is None:
            link = awaited or TableLink()
            draft = Selection(held, None, link.target, link.columns, link.without)
            named = [link.target or "", *(link.columns or ())]
            if any(map(held.table.hides, named)) and "hidden" not in held.file.options:
                self._draft = draft
                self._read_again(False, "hidden", "keep")
                return
        draft, more = draft.with_first(held)
        self._prepare(draft, [*notes, *more])

    def _keep_second(self, notes: Sequence[str], held: Held) -> None:
        assert self._draft
        self._prepare(replace(self._draft, second=held), notes)

    def _lacks_second(self, draft: Selection) -> bool:
        awaited = self.files.awaited
        is_named = awaited is not None and awaited.second is not None
        return is_named and bool(self._intake.second) and draft.second is None

    def _prepare(
        self, draft: Selection, notes: Sequence[str] = (), is_borrowed: bool = False
    ) -> None:
        before, self._draft = self._draft, draft
        if self._dialog:
            self._dialog.show(draft)
        if self._lacks_second(draft):
            self._ask_for_second()
            return

        def refuse(why: str) -> None:
            second = draft.second
            if before and second and second is not before.second and not second.has_a_question:
                self._draft, why = before, _of_file(second.name, why)
                if self._dialog:
                    self._dialog.show(before)
            self._refuse(why)

        target = draft.target if picks_a_target(self._intake, draft) else None
        files = draft.first.file, target, draft.columns, draft.second and draft.second.file
        preparing = as_work(user_data.make_upload, self._intake, *files, draft.without)
        use = partial(self._use, draft, notes, is_borrowed)
        self._errands.run(self._errand, preparing, use, refuse)

    def _ask_for_second(self, error: str = "") -> None:
        def do_without() -> None:
            assert self._draft
            assert self.files.awaited
            self.files = replace(self.files, awaited=replace(self.files.awaited, second=None))
            self._prepare(self._draft)

        if self._open:
            dialog, held = self._show_dialog(), self._intake.second
            dialog.tell(
                [Note(f"This link has {held} too. Add that file.", Severity.WARNING)], error
            )
            dialog.offer("Go on without it", do_without)
            self._choices.param.trigger("chosen")  # the page now waits for something else

    def _use(
        self, draft: Selection, notes: Sequence[str], is_borrowed: bool, upload: user_data.Upload
    ) -> None:
        was_open, self._open = self._open, False
        self.files = Files(draft, upload, is_borrowed)
        if not is_borrowed:
            self._desk.latest, self._desk.table_spec = draft, self._intake
        refused = {}
        if self._choices.current.is_user_data:
            refused = self._choices.use(upload)
        self._open = was_open
        self._follow_data()
        doubts = [*notes, Link(refused=refused).notice(), self._choices.notice]
        if was_open and self._was_own and (any(notes) or self._choices.current.open_question):
            self._show_dialog()
        self._tell_of_table([Note(note, Severity.WARNING) for note in doubts if note])

    def _tell_of_table(self, first: Sequence[str] = ()) -> None:
        if not self._dialog or not self._draft:
            return
        self._picks_features = self._choices.current.picks_features
        about = self._draft.first.table.notes
        if upload := self._choices.current.regression:
            about = Note(upload.data.description, Severity.CHANGE), *upload.data.notes
        self._dialog.tell([*first, *about])

    def _refuse(self, message: str) -> None:
        if self._draft and self._lacks_second(self._draft):
            self._ask_for_second(message)
        elif self._open:
            in_use = self.files.selection
            kept = [Note(f"Still in use: {in_use.name}.", Severity.CHANGE)] if in_use else []
            self._show_dialog().tell(kept, message)


def _of_file(name: str, why: str) -> Note:
    """For a file that is gone again, so that nothing can be done about it in the dialog."""
    note = as_note(why)
    return Note(f"{name} was not used. {note.fact}", note.severity)
