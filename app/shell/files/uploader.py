"""An uploader takes a view's files from the upload, through the dialog, to its settings."""

import html
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import panel as pn

from pathlens.analysis import user_data
from pathlens.analysis.formatting import format_list
from pathlens.app.shell.drawing import style
from pathlens.app.shell.files.dialog import DialogCallbacks, FileDialog, needs_target
from pathlens.app.shell.files.links import Link, TableLink
from pathlens.app.shell.files.uploads import LoadedFile, Selection, UploadStore, load_file
from pathlens.app.shell.page.store import SettingsStore, StoreState
from pathlens.app.shell.running.task import BackgroundTasks
from pathlens.datasets.report import Note, Severity, as_note
from pathlens.solvers.work import as_work

NO_FILE = "Choose your file under “File and columns…”. A link holds settings, but never data."
NO_SECOND = "This link has a second file too. Add it under “File and columns…”."
PREPARING = "Preparing your table. If this view cannot use it, “File and columns…” says why."


@dataclass(frozen=True)
class UploadState:
    """This is the part of an upload that outlasts the dialog."""

    selection: Selection | None = None
    upload: user_data.Upload | None = None
    """It is the data that was made of the selection, and that the view uses."""
    is_borrowed: bool = False
    """It is True if the selection came from another view, and was not changed here."""
    from_link: TableLink | None = None
    """It has what a link said of files that are not here yet."""


class Uploader:
    """The dialog works on a draft, which the view gets only once it is known to be usable."""

    def __init__(
        self, store: SettingsStore, tasks: BackgroundTasks, uploads: UploadStore, dialogs: pn.Column
    ) -> None:
        """The dialog goes into `dialogs`, which the page puts where it can be seen."""
        self._store = store
        self._tasks = tasks
        self._uploads = uploads
        self._table_spec = store.current.table_spec
        self.files = UploadState()
        self._draft: Selection | None = None
        self._example: StoreState | None = None
        self._is_open = self._is_user_data = False
        self._dialog: FileDialog | None = None  # its widgets are slow to start, so it comes late
        wide: dict[str, Any] = {"margin": (0, 0, 4, 0), "sizing_mode": "stretch_width"}
        self._button = style.button("", self._on_button, **wide)
        self._in_use = style.text(margin=(0, 0, 4, 0), visible=False)
        self._newer_button = style.button("", lambda _: self._use_latest(), visible=False, **wide)
        self.pane = pn.Column(
            self._button, self._in_use, self._newer_button, sizing_mode="stretch_width", margin=0
        )
        self._dialogs = dialogs
        self._picks_features = False
        store.param.watch(self._on_settings_change, "current")

    @property
    def waiting_message(self) -> str:
        """The headline for as long as the view has no table."""
        if self._draft is None:
            return NO_FILE
        return NO_SECOND if self._lacks_second(self._draft) else PREPARING

    @property
    def link(self) -> TableLink | None:
        settings = self._store.current
        if not settings.is_user_data:
            return None
        return TableLink.of(settings.upload) if settings.upload else self.files.from_link

    def expect(self, link: Link) -> None:
        """Note how a link reads the files that are to come. A file in use stays as it is."""
        if link.settings.get("data") == user_data.DATA_NAME and self.files.selection is None:
            self.files = replace(self.files, from_link=link.table)

    def open(self, adopt: bool) -> None:
        """Become active. With `adopt`, a view without chosen data turns to the latest file."""
        self._is_open = True
        self._is_user_data = False
        self._draft = self.files.selection
        selection = self.files.selection
        latest = self._uploads.selection_for(self._table_spec)
        may_adopt = not self._store.has_chosen_data and (not selection or self.files.is_borrowed)
        if adopt and may_adopt and latest and latest != selection:
            self.files = UploadState()
            self._draft = None
            self._store.use_upload(None)
        elif selection and latest and latest.first.is_another_reading_of(selection.first):
            self._prepare(*selection.with_first(latest.first), self.files.is_borrowed)
        self._on_settings_change()

    def leave(self) -> None:
        """Remove the dialog. A file that is being read goes on, and waits here."""
        self._is_open = False
        self._example = None
        if self._dialog:
            self._dialog.discard()
            self._dialogs.remove(self._dialog.pane)
            self._dialog = None

    def _on_settings_change(self, *_: object) -> None:
        if not self._is_open:
            return
        settings = self._store.current
        was_user_data = self._is_user_data
        self._is_user_data = settings.is_user_data
        self._update_sidebar()
        if not self._is_user_data:
            return
        if self.files.upload and settings.upload is not self.files.upload:
            self._store.use_upload(self.files.upload)
        elif not self.files.upload and not was_user_data and not self._draft:
            if self._uploads.latest:
                self._use_latest()
            else:
                self._show_dialog()
        elif self._picks_features != settings.picks_features:
            self._show_table_notes()

    def _update_sidebar(self) -> None:
        selection = self.files.selection if self._is_user_data else None
        self._button.label = "File and columns…" if self._is_user_data else "Use your own file…"
        markup = ""
        if selection:
            text = f"In use: {selection.name}."
            left_out = selection.left_out(self.files.upload.target) if self.files.upload else []
            if left_out:
                text += f" Left out: {format_list(left_out, 5)}."
            markup = f'<div class="pl-help pl-file">{html.escape(text)}</div>'
        self._in_use.param.update(object=markup, visible=bool(selection))
        latest = self._uploads.latest
        if selection and latest and not latest.first.file.is_read_from(selection.first.file):
            self._newer_button.param.update(
                label=f"Use the newer {latest.first.name[:28]}", visible=True
            )
        else:
            self._newer_button.visible = False

    def _on_button(self, _: object) -> None:
        if not self._is_open:  # the press was overtaken by a change of view
            return
        with pn.io.hold():
            if not self._is_user_data:
                self._example = self._store.state
                self._store.set_values({"data": user_data.DATA_NAME})
            self._show_dialog()

    def _show_dialog(self) -> FileDialog:
        if self._dialog is None:
            callbacks = DialogCallbacks(
                self._on_file, self._read_again, self._prepare, self._refuse, self._on_dialog_close
            )
            self._dialog = FileDialog(self._store, callbacks)
            if self._draft:
                self._dialog.show(self._draft)
                self._show_table_notes()
            self._dialogs.append(self._dialog.pane)
        self._dialog.pane.open = True
        return self._dialog

    def _on_dialog_close(self) -> None:
        """Drop a refused draft, or go back to the example if no file was brought."""
        example = self._example
        self._example = None
        if self._tasks.is_running(self._task_name):
            return
        if self.files.selection:
            self._draft = self.files.selection
            if self._dialog:
                self._dialog.show(self._draft)
            self._show_table_notes()
        elif example and self._draft is None:
            self._store.restore(example)

    @property
    def _task_name(self) -> str:
        return f"file {id(self)}"

    def _use_latest(self) -> None:
        """Take the file that the tab used last."""
        latest = self._uploads.selection_for(self._table_spec)
        assert latest
        if self.files.from_link and latest.first.file.source:
            self._on_file(False, latest.first.file.name, latest.first.file.source)
        elif self._draft:
            self._prepare(*self._draft.with_first(latest.first))
        else:
            self._prepare(latest, is_borrowed=True)

    def _on_file(self, second: bool, name: str, content: user_data.FileSource) -> None:
        """Read a new file, at first with the options of a link."""
        from_link = self.files.from_link
        options = None
        if from_link:
            options = from_link.second if second else from_link.read_options

        def refuse(reason: str) -> None:
            self._refuse(_dropped_file_note(name, reason))

        def without_the_link(reason: str) -> None:
            note = f"{reason} The file was read without the link's options."
            self._read(second, name, content, {}, None, refuse, [note])

        self._read(
            second, name, content, options or {}, None, without_the_link if options else refuse
        )

    def _read_again(self, second: bool, option: str, value: object) -> None:
        assert self._draft
        loaded = self._draft.second if second else self._draft.first
        if loaded and loaded.file.source is not None:
            options = {n: v for n, v in {**loaded.file.options, option: value}.items() if v}
            if options != loaded.file.options:
                self._read(
                    second, loaded.file.name, loaded.file.source, options, loaded, self._refuse
                )

    def _read(
        self,
        second: bool,
        name: str,
        content: user_data.FileSource,
        options: Mapping[str, Any],
        before: LoadedFile | None,
        fail: Callable[[str], None],
        notes: Sequence[str] = (),
    ) -> None:
        is_new_rows = second and self._table_spec.second == "new rows"
        like = self._draft.first.table if self._draft and is_new_rows else None
        reading = as_work(
            load_file, name, content, like, options, before.read_choices if before else ()
        )
        if self._dialog:
            self._dialog.show_notes([f"Reading {name}…"])
        keep = self._keep_second if second else self._keep_first
        self._tasks.run(self._task_name, reading, partial(keep, notes), fail)

    def _keep_first(self, notes: Sequence[str], loaded: LoadedFile) -> None:
        draft = self._draft
        from_link = self.files.from_link
        if draft is None:
            link = from_link or TableLink()
            draft = Selection(loaded, None, link.target, link.columns, link.without)
            named = [link.target or "", *(link.columns or ())]
            if any(map(loaded.table.hides, named)) and "hidden" not in loaded.file.options:
                self._draft = draft
                self._read_again(False, "hidden", "keep")
                return
        draft, more_notes = draft.with_first(loaded)
        self._prepare(draft, [*notes, *more_notes])

    def _keep_second(self, notes: Sequence[str], loaded: LoadedFile) -> None:
        assert self._draft
        self._prepare(replace(self._draft, second=loaded), notes)

    def _lacks_second(self, draft: Selection) -> bool:
        from_link = self.files.from_link
        is_named = from_link is not None and from_link.second is not None
        return is_named and bool(self._table_spec.second) and draft.second is None

    def _prepare(
        self, draft: Selection, notes: Sequence[str] = (), is_borrowed: bool = False
    ) -> None:
        """Turn a draft into the view's data in the background, and use it if that works."""
        before = self._draft
        self._draft = draft
        if self._dialog:
            self._dialog.show(draft)
        if self._lacks_second(draft):
            self._ask_for_second()
            return

        def refuse(reason: str) -> None:
            second = draft.second
            if before and second and second is not before.second and not second.has_question:
                self._draft = before
                reason = _dropped_file_note(second.name, reason)
                if self._dialog:
                    self._dialog.show(before)
            self._refuse(reason)

        target = draft.target if needs_target(self._table_spec, draft) else None
        files = draft.first.file, target, draft.columns, draft.second and draft.second.file
        preparing = as_work(user_data.make_upload, self._table_spec, *files, draft.without)
        use = partial(self._use, draft, notes, is_borrowed)
        self._tasks.run(self._task_name, preparing, use, refuse)

    def _ask_for_second(self, error: str = "") -> None:
        def do_without() -> None:
            assert self._draft
            assert self.files.from_link
            self.files = replace(self.files, from_link=replace(self.files.from_link, second=None))
            self._prepare(self._draft)

        if self._is_open:
            dialog = self._show_dialog()
            contents = self._table_spec.second
            dialog.show_notes(
                [Note(f"This link has {contents} too. Add that file.", Severity.WARNING)], error
            )
            dialog.add_button("Go on without it", do_without)
            self._store.param.trigger("user_values")  # the page now waits for something else

    def _use(
        self, draft: Selection, notes: Sequence[str], is_borrowed: bool, upload: user_data.Upload
    ) -> None:
        was_open = self._is_open
        self._is_open = False
        self.files = UploadState(draft, upload, is_borrowed)
        if not is_borrowed:
            self._uploads.latest = draft
            self._uploads.table_spec = self._table_spec
        refused = {}
        if self._store.current.is_user_data:
            refused = self._store.use_upload(upload)
        self._is_open = was_open
        self._on_settings_change()
        warnings = [*notes, Link(refused=refused).notice(), self._store.notice]
        if was_open and self._is_user_data and (any(notes) or self._store.current.open_question):
            self._show_dialog()
        self._show_table_notes([Note(note, Severity.WARNING) for note in warnings if note])

    def _show_table_notes(self, first: Sequence[str] = ()) -> None:
        if not self._dialog or not self._draft:
            return
        self._picks_features = self._store.current.picks_features
        table_notes = self._draft.first.table.notes
        upload = self._store.current.regression
        if upload:
            table_notes = Note(upload.data.description, Severity.CHANGE), *upload.data.notes
        self._dialog.show_notes([*first, *table_notes])

    def _refuse(self, message: str) -> None:
        if self._draft and self._lacks_second(self._draft):
            self._ask_for_second(message)
        elif self._is_open:
            in_use = self.files.selection
            kept = [Note(f"Still in use: {in_use.name}.", Severity.CHANGE)] if in_use else []
            self._show_dialog().show_notes(kept, message)


def _dropped_file_note(name: str, reason: str) -> Note:
    """Return the note on a file that was dropped, without the remedy that no longer applies."""
    note = as_note(reason)
    return Note(f"{name} was not used. {note.fact}", note.severity)
