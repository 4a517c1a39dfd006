"""The file dialog shows a `Selection`, and passes each answer on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import panel as pn

from pathlens import datasets
from pathlens.analysis import user_data
from pathlens.app.shell.drawing import style
from pathlens.app.shell.files import dialog_parts
from pathlens.app.shell.files.uploads import Selection
from pathlens.app.shell.page.controls import ActionButtons, Form
from pathlens.app.shell.page.store import SettingsStore
from pathlens.app.shell.wording import PageWording
from pathlens.datasets.reading.features.selection import possible_targets
from pathlens.datasets.reading.options import DUPLICATES
from pathlens.datasets.report import MAX_BYTES, Remedy


@dataclass(frozen=True)
class DialogCallbacks:
    """The dialog calls these as the user acts. A first argument of True means the second file."""

    on_file: Callable[[bool, str, user_data.FileSource], None]
    read_again: Callable[[bool, str, object], None]
    select: Callable[[Selection], None]
    on_error: Callable[[str], None]
    on_close: Callable[[], None]


def needs_target(table_spec: user_data.TableSpec, selection: Selection) -> bool:
    """Return whether the user chooses a target among the first file's columns."""
    return table_spec.has_target and not _has_observations_file(table_spec, selection)


def _has_observations_file(table_spec: user_data.TableSpec, selection: Selection) -> bool:
    return table_spec.second == "observations" and selection.second is not None


class FileDialog:
    """This dialog takes a view's files, and asks how to read them."""

    def __init__(self, store: SettingsStore, callbacks: DialogCallbacks) -> None:
        self._store = store
        self._callbacks = callbacks
        self._table_spec = table_spec = store.current.table_spec
        self._selection: Selection | None = None
        self._picks_features = False
        self._message = style.text()
        self._question = style.text()
        self._preview = style.text()
        self._remedy_buttons = pn.Row(margin=0, styles={"flex-wrap": "wrap"})
        self._questions = pn.Column(sizing_mode="stretch_width", margin=0)
        make_input = (
            dialog_parts.chains_input if table_spec.takes_chains else dialog_parts.file_input
        )
        first = make_input("Choose a file", partial(callbacks.on_file, False), callbacks.on_error)
        self._inputs = pn.Row(first, margin=(6, 0), styles=dialog_parts.WRAPPED)
        self._forms = [Form(store, {"": names}) for names in table_spec.dialog_settings]
        self._actions = ActionButtons(store, self._close_if_answered)
        help_text = (
            f"CSV, Excel, OpenDocument, SPSS, Stata or Parquet, up to {MAX_BYTES // 2**20} MB. "
            f"{table_spec.about} The file stays in the server's memory for this tab only."
        )
        self.pane = dialog_parts.dialog(
            style.text(f'<div class="pl-prose">{help_text}</div>'),
            self._inputs,
            self._message,
            self._remedy_buttons,
            self._question,
            dialog_parts.row([form.pane for form in self._forms], gap="14px"),
            self._actions.pane,
            self._questions,
            self._preview,
        )
        self.pane.param.watch(self._on_open_change, "open")
        self._watcher = store.param.watch(self._on_settings_change, "current")
        self._on_settings_change()

    def discard(self) -> None:
        self._store.param.unwatch(self._watcher)
        self._actions.close()
        for form in self._forms:
            form.close()

    def show_notes(self, notes: Sequence[str], error: str = "") -> None:
        """Show notes and an error, with buttons for their remedies."""
        notes_markup = dialog_parts.notes_html(notes) if notes or not error else ""
        self._message.object = dialog_parts.error_html(error) + notes_markup
        self._remedy_buttons.objects = dialog_parts.remedy_buttons(
            [error, *notes], self._apply_remedy
        )

    def add_button(self, label: str, on_click: Callable[[], None]) -> None:
        self._remedy_buttons.append(style.button(label, lambda _: on_click(), margin=(2, 6, 4, 0)))

    def show(self, selection: Selection) -> None:
        """Show the questions about a selection, and its first rows."""
        if selection is self._selection:
            return
        self._selection = selection
        callbacks = self._callbacks
        second = self._table_spec.second
        if second and len(self._inputs) == 1:
            label = f"Add {second} from a second file"
            on_file = partial(callbacks.on_file, True)
            self._inputs.append(dialog_parts.file_input(label, on_file, callbacks.on_error))
        self._show_questions(selection)
        self._preview.object = dialog_parts.preview_html(selection.first.table)

    def _on_open_change(self, event: Any) -> None:
        if not event.new:
            self._callbacks.on_close()

    def _on_settings_change(self, *_: object) -> None:
        settings = self._store.current
        self._question.object = dialog_parts.question_html(
            PageWording(settings).word(settings.open_question)
        )
        if self._selection and self._picks_features != settings.picks_features:
            self._show_questions(self._selection)

    def _close_if_answered(self, had_question: bool) -> None:
        """Close once a reading is accepted, unless a regression still needs its target."""
        settings = self._store.current
        if had_question and not (settings.open_question or settings.picks_features):
            self.pane.open = False

    def _show_questions(self, selection: Selection) -> None:
        table = selection.first.table
        callbacks = self._callbacks
        row = list[Any]()
        self._picks_features = picks_features = self._store.current.picks_features
        classes = self._table_spec.takes_classes
        possible = possible_targets(table, classes)
        target = None
        if picks_features and needs_target(self._table_spec, selection) and possible:
            target = selection.target or datasets.default_target(table, classes=classes)
            offered = list(dict.fromkeys([*possible, target]))
            row.append(dialog_parts.select("Target", offered, target, self._choose_target))
        for second, loaded in ((False, selection.first), (True, selection.second)):
            if loaded is None:
                continue
            for choice in loaded.read_choices:
                on_choice = partial(callbacks.read_again, second, choice.option)
                row.append(dialog_parts.choice_menu(choice, loaded.file.options, second, on_choice))
        if selection.second:
            row.append(style.button("Remove the second file", self._drop_second, align="center"))
        read_first_again = partial(callbacks.read_again, False)
        options = selection.first.file.options
        interpretation: list[Any] = [
            dialog_parts.missing_marks_input(
                options.get("missing", ()), partial(read_first_again, "missing")
            )
        ]
        if picks_features:
            marked = options.get("categories", ())
            interpretation += dialog_parts.category_input(
                table, target, marked, partial(read_first_again, "categories")
            )
        if self._table_spec.has_target:
            choice = datasets.Choice("duplicates", table.duplicates, DUPLICATES)
            interpretation.append(
                dialog_parts.choice_menu(
                    choice, options, False, partial(read_first_again, "duplicates")
                )
            )
        parts: list[Any] = [dialog_parts.row(row), dialog_parts.row(interpretation)]
        if picks_features and table.frame.shape[1] <= dialog_parts.MAX_CHIPS:
            parts.insert(1, self._features(selection, target))
        self._questions.objects = parts

    def _features(self, selection: Selection, target: str | None) -> Any:
        table = selection.first.table
        unused = set(selection.without)
        others = [name for name in table.frame if name != target]
        if selection.columns is not None:
            unused |= {*others} - {*selection.columns}
        elif not _has_observations_file(self._table_spec, selection):
            unused |= {*datasets.set_aside(table, target)}
        used = [name for name in others if name not in unused]
        return dialog_parts.chips("Features", others, used, partial(self._choose_features, target))

    def _choose_features(self, target: str | None, names: tuple[str, ...]) -> None:
        assert self._selection
        # It counts as shown, since a new list would close under the pointer.
        self._selection = self._selection.with_features(names, target)
        self._callbacks.select(self._selection)

    def _choose_target(self, target: str) -> None:
        assert self._selection
        self._callbacks.select(self._selection.with_target(target))

    def _drop_second(self, _: object) -> None:
        assert self._selection
        self._callbacks.select(replace(self._selection, second=None))

    def _apply_remedy(self, remedy: Remedy) -> None:
        selection = self._selection
        if selection is None:
            return
        if remedy.option == "target":
            self._choose_target(remedy.values[0])
        elif remedy.option == "without":
            self._callbacks.select(replace(selection, without=(*selection.without, *remedy.values)))
        else:
            current = selection.first.file.options.get(remedy.option, ())
            self._callbacks.read_again(False, remedy.option, (*current, *remedy.values))
