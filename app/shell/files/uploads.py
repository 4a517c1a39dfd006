"""A tab keeps the files that it has read in its own memory, with the columns chosen of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from pathlens import datasets
from pathlens.analysis import user_data
from pathlens.analysis.formatting import format_list
from pathlens.datasets import Choice, Table, TableError


@dataclass(frozen=True, eq=False)
class LoadedFile:
    """This is a file that has been read, with the choices that the dialog offers for it."""

    file: user_data.File
    read_choices: tuple[Choice, ...]
    """It has all that were ever offered for this content, since answered ones do not recur."""

    @property
    def table(self) -> Table:
        return self.file.table

    @property
    def name(self) -> str:
        sheet = self.file.options.get("sheet")
        return f"{self.file.name} (sheet “{sheet}”)" if sheet else self.file.name

    @property
    def has_question(self) -> bool:
        return any(choice.question for choice in self.table.choices)

    def is_another_reading_of(self, other: "LoadedFile") -> bool:
        """Return whether both are the same content, read with other options."""
        return self is not other and self.file.is_read_from(other.file)


def load_file(
    name: str,
    content: user_data.FileSource,
    like: Table | None,
    options: Mapping[str, Any],
    before: tuple[Choice, ...],
) -> LoadedFile:
    """Read a file. The choices from `before` stay on offer."""
    file = user_data.File.read(name, content, like, **options)
    choices = {choice.option: choice for choice in (*file.table.choices, *before)}
    return LoadedFile(file, tuple(choices.values()))


@dataclass(frozen=True)
class Selection:
    """A selection has a view's files, and the user's choice among their columns."""

    first: LoadedFile
    second: LoadedFile | None = None
    target: str | None = None
    columns: tuple[str, ...] | None = None
    """These are the features, if they are not those that the table suggests."""
    without: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return format_list([loaded.name for loaded in (self.first, self.second) if loaded])

    def left_out(self, target: str | None) -> list[str]:
        """Return the columns that the user has chosen not to use."""
        others = [name for name in self.first.table.frame if name != target]
        return [n for n in others if n in self.without or (self.columns and n not in self.columns)]

    def with_first(self, first: LoadedFile) -> tuple["Selection", list[str]]:
        """Return the selection for another table, and notes on what no longer applies."""
        table = first.table
        notes = []
        second = self.second
        columns = self.columns
        if second and not first.file.is_like(self.first.file):
            notes.append(f"{second.name} went with {self.first.name}, and is no longer in use.")
            second = None
        target = next(iter(_existing_columns(table, [self.target] if self.target else [])), None)
        if self.target and not target:
            notes.append(f"There is no column “{self.target}”, so the target was chosen afresh.")
        if columns:
            known = {*self.first.table.frame, *datasets.set_aside(table, target)}
            kept = _existing_columns(table, columns)
            if len(kept) < len(columns):
                absent = [f"“{name}”" for name in columns if not _existing_columns(table, [name])]
                notes.append(
                    f"Of the features that were chosen, it lacks {format_list(absent, 5)}."
                )
            added = [name for name in table.frame if name not in known and name != target]
            columns = (*kept, *added) if kept else None
        return Selection(
            first, second, target, columns, _existing_columns(table, self.without)
        ), notes

    def with_features(self, names: tuple[str, ...], target: str | None) -> "Selection":
        """Return the selection with these features.

        Where it can, it lists what is left out, so that a new column of a later file is used.
        """
        table = self.first.table
        unusable = {target, *datasets.set_aside(table, target)}
        if not names or not unusable.isdisjoint(names):
            return replace(self, columns=names, without=())
        without = tuple(name for name in table.frame if name not in {*unusable, *names})
        return replace(self, columns=None, without=without)

    def with_target(self, target: str) -> "Selection":
        without = tuple(name for name in self.without if name != target)
        return replace(self, target=target, without=without)


def _existing_columns(table: Table, names: Any) -> tuple[str, ...]:
    """Return those of the names that the table has, as it spells them."""
    columns = []
    for name in names:
        try:
            columns.append(table.column(name))
        except TableError:
            continue
    return tuple(columns)


@dataclass
class UploadStore:
    """This store has a tab's latest upload, from which a view starts unless it has other data."""

    latest: Selection | None = None
    table_spec: user_data.TableSpec | None = None
    """It is that of the view in which the selection was last changed."""

    def selection_for(self, table_spec: user_data.TableSpec) -> Selection | None:
        """Return as much of the latest selection as a view with this `table_spec` takes."""
        if self.latest is None or self.table_spec is None:
            return None
        selection = self.latest
        if table_spec.second != self.table_spec.second:
            selection = replace(selection, second=None)
        if table_spec.has_target != self.table_spec.has_target:
            selection = replace(selection, target=None, columns=None)
        return selection
