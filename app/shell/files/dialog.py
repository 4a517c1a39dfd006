"""The dialog for a user's file. It shows a `Selection`, and passes each answer on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import panel as pn

from pathlens import datasets
from pathlens.analysis import user_data
from pathlens.app.shell.drawing import style
from pathlens.app.shell.files import asking
from pathlens.app.shell.files.desk import Selection
from pathlens.app.shell.page.choices import Choices
from pathlens.app.shell.page.controls import Actions, Form
from pathlens.app.shell.wording import PageWording
from pathlens.datasets.reading.features.selection import numeric_columns
from pathlens.datasets.reading.options import DUPLICATES
from pathlens.datasets.report import MAX_BYTES, Remedy


@dataclass(frozen=True)
class Answers:
    """Who hears what the user does. `second` says which of the two files is meant."""

    take: Callable[[bool, str, user_data.FileSource], None]
    read_again: Callable[[bool, str, object], None]
    select: Callable[[Selection], None]
    refuse: Callable[[str], None]
    closed: Callable[[], None]


def picks_a_target(table_spec: user_data.TableSpec, selection: Selection) -> bool:
    return table_spec.has_target and not _is_observed(table_spec, selection)


def _is_observed(table_spec: user_data.TableSpec, selection: Selection) -> bool:
    return table_spec.second == "observations" and selection.second is not None


class FileDialog:
    def __init__(self, choices: Choices, answers: Answers) -> None:
        self._choices, self._answers = choices, answers
        self._intake = table_spec = choices.current.table_spec
        self._selection: Selection | None = None
        self._picks_features = False
        self._message, self._question, self._preview = style.text(), style.text(), style.text()
        self._offers = pn.Row(margin=0, styles={"flex-wrap": "wrap"})
        self._questions = pn.Column(sizing_mode="stretch_width", margin=0)
        make = asking.files_input if table_spec.takes_chains else asking.file_input
        first = make("Choose a file", partial(answers.take, False), answers.refuse)
        self._inputs = pn.Row(first, margin=(6, 0), styles=asking.WRAPPED)
        self._forms = [Form(choices, {"": names}) for names in table_spec.dialog_settings]
        self._actions = Actions(choices, self._close_if_settled)
        about = (
            f"CSV, Excel, OpenDocument, SPSS, Stata or Parquet, up to {MAX_BYTES // 2**20} MB. "
            f"{table_spec.about} The file stays in the server's memory for this tab only."
        )
        self.pane = asking.dialog(
            style.text(f'<div class="pl-prose">{about}</div>'),
            self._inputs,
            self._message,
            self._offers,
            self._question,
            asking.row([form.pane for form in self._forms], gap="14px"),
            self._actions.pane,
            self._questions,
            self._preview,
        )
        self.pane.param.watch(lambda event: None if event.new else answers.closed(), "open")
        self._watcher = choices.param.watch(self._follow, "current")
        self._follow()

    def discard(self) -> None:
        self._choices.param.unwatch(self._watcher)
        self._actions.close()
        for form in self._forms:
            form.close()

    def tell(self, notes: Sequence[str], error: str = "") -> None:
        told = asking.listing(notes) if notes or not error else ""
        self._message.object = asking.refusal(error) + told
        self._offers.objects = asking.offers([error, *notes], self._remedy)

    def offer(self, label: str, act: Callable[[], None]) -> None:
        self._offers.append(style.button(label, lambda _: act(), margin=(2, 6, 4, 0)))

    def show(self, selection: Selection) -> None:
        if selection is self._selection:
            return
        self._selection, answers, second = selection, self._answers, self._intake.second
        if second and len(self._inputs) == 1:
            label, take = f"Add {second} from a second file", partial(answers.take, True)
            self._inputs.append(asking.file_input(label, take, answers.refuse))
        self._ask(selection)
        self._preview.object = asking.preview(selection.first.table)

    def _follow(self, *_: object) -> None:
        settings = self._choices.current
        self._question.object = asking.open_question(
            PageWording(settings).word(settings.open_question)
        )
        if self._selection and self._picks_features != settings.picks_features:
            self._ask(self._selection)

    def _close_if_settled(self, was_open: bool) -> None:
        """One press accepts a reading. A regression still has its target to be chosen."""
        settings = self._choices.current
        if was_open and not (settings.open_question or settings.picks_features):
            self.pane.open = False

    def _ask(self, selection: Selection) -> None:
        table, answers, row = selection.first.table, self._answers, list[Any]()
        self._picks_features = picks = self._choices.current.picks_features
        numeric, target = numeric_columns(table), None
        if picks and picks_a_target(self._intake, selection) and numeric:
            target = selection.target or datasets.default_target(table)
            offered = list(dict.fromkeys([*numeric, target]))
            row.append(asking.select("Target", offered, target, self._choose_target))
        for second, held in ((False, selection.first), (True, selection.second)):
            for choice in held.choices if held else ():
                settle = partial(answers.read_again, second, choice.option)
                row.append(
                    asking.question(choice, held.file.options if held else {}, second, settle)
                )
        if selection.second:
            row.append(style.button("Remove the second file", self._drop_second, align="center"))
        again, options = partial(answers.read_again, False), selection.first.file.options
        meanings: list[Any] = [asking.marks(options.get("missing", ()), partial(again, "missing"))]
        if picks:
            marked = options.get("categories", ())
            meanings += asking.codes(table, target, marked, partial(again, "categories"))
        if self._intake.has_target:
            choice = datasets.Choice("duplicates", table.duplicates, DUPLICATES)
            meanings.append(asking.question(choice, options, False, partial(again, "duplicates")))
        parts: list[Any] = [asking.row(row), asking.row(meanings)]
        if picks and table.frame.shape[1] <= asking.MAX_CHIPS:
            parts.insert(1, self._features(selection, target))
        self._questions.objects = parts

    def _features(self, selection: Selection, target: str | None) -> Any:
        table, unused = selection.first.table, set(selection.without)
        others = [name for name in table.frame if name != target]
        if selection.columns is not None:
            unused |= {*others} - {*selection.columns}
        elif not _is_observed(self._intake, selection):
            unused |= {*datasets.set_aside(table, target)}
        used = [name for name in others if name not in unused]
        return asking.chips("Features", others, used, partial(self._choose_features, target))

    def _choose_features(self, target: str | None, names: tuple[str, ...]) -> None:
        assert self._selection
        # It counts as shown, since a new list would close under the pointer.
        self._selection = self._selection.with_features(names, target)
        self._answers.select(self._selection)

    def _choose_target(self, target: str) -> None:
        assert self._selection
        self._answers.select(self._selection.with_target(target))

    def _drop_second(self, _: object) -> None:
        assert self._selection
        self._answers.select(replace(self._selection, second=None))

    def _remedy(self, remedy: Remedy) -> None:
        if (selection := self._selection) is None:
            return
        if remedy.option == "target":
            self._choose_target(remedy.values[0])
        elif remedy.option == "without":
            self._answers.select(replace(selection, without=(*selection.without, *remedy.values)))
        else:
            given = selection.first.file.options.get(remedy.option, ())
            self._answers.read_again(False, remedy.option, (*given, *remedy.values))
