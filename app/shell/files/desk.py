"""The files that a tab has read, and what was chosen of them. Their bytes stay in its memory."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from pathlens import datasets
from pathlens.analysis import user_data
from pathlens.analysis.formatting import format_list
from pathlens.datasets import Choice, Table, TableError


@dataclass(frozen=True, eq=False)
class Held:
    file: user_data.File
    choices: tuple[Choice, ...]
    """All that were ever offered for this content, since a settled one is not offered again."""

    @property
    def table(self) -> Table:
        return self.file.table

    @property
    def name(self) -> str:
        sheet = self.file.options.get("sheet")
        return f"{self.file.name} (sheet “{sheet}”)" if sheet else self.file.name

    @property
    def has_a_question(self) -> bool:
        return any(choice.question for choice in self.table.choices)

    def is_another_reading_of(self, other: "Held") -> bool:
        """Such as with another decimal mark, which then holds for every view."""
        return self is not other and self.file.is_read_from(other.file)


def read(
    name: str,
    content: user_data.FileSource,
    like: Table | None,
    options: Mapping[str, Any],
    before: tuple[Choice, ...],
) -> Held:
    file = user_data.File.read(name, content, like, **options)
    choices = {choice.option: choice for choice in (*file.table.choices, *before)}
    return Held(file, tuple(choices.values()))


@dataclass(frozen=True)
class Selection:
    """A view's files, and the user's choices among their columns. The rest follows from those."""

    first: Held
    second: Held | None = None
    target: str | None = None
    columns: tuple[str, ...] | None = None
    """The features, if they are not those that the table suggests."""
    without: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return format_list([held.name for held in (self.first, self.second) if held])

    def left_out(self, target: str | None) -> list[str]:
        """The columns that are not used because of a choice."""
        others = [name for name in self.first.table.frame if name != target]
        return [n for n in others if n in self.without or (self.columns and n not in self.columns)]

    def with_first(self, first: Held) -> tuple["Selection", list[str]]:
        """All that still applies to this other table, and notes on what does not."""
        table, notes, second, columns = first.table, [], self.second, self.columns
        if second and not first.file.is_like(self.first.file):
            notes.append(f"{second.name} went with {self.first.name}, and is no longer in use.")
            second = None
        target = next(iter(_present(table, [self.target] if self.target else [])), None)
        if self.target and not target:
            notes.append(f"There is no column “{self.target}”, so the target was chosen afresh.")
        if columns:
            known = {*self.first.table.frame, *datasets.set_aside(table, target)}
            kept = _present(table, columns)
            if len(kept) < len(columns):
                absent = [f"“{name}”" for name in columns if not _present(table, [name])]
                notes.append(
                    f"Of the features that were chosen, it lacks {format_list(absent, 5)}."
                )
            further = [name for name in table.frame if name not in known and name != target]
            columns = (*kept, *further) if kept else None
        return Selection(first, second, target, columns, _present(table, self.without)), notes

    def with_features(self, names: tuple[str, ...], target: str | None) -> "Selection":
        """Where it can, it says what is left out, so that a column of a later file is used."""
        table = self.first.table
        unusable = {target, *datasets.set_aside(table, target)}
        if not names or not unusable.isdisjoint(names):
            return replace(self, columns=names, without=())
        without = tuple(name for name in table.frame if name not in {*unusable, *names})
        return replace(self, columns=None, without=without)

    def with_target(self, target: str) -> "Selection":
        without = tuple(name for name in self.without if name != target)
        return replace(self, target=target, without=without)


def _present(table: Table, names: Any) -> tuple[str, ...]:
    """As the table spells them."""
    found = []
    for name in names:
        try:
            found.append(table.column(name))
        except TableError:
            continue
    return tuple(found)


@dataclass
class Desk:
    """What a view starts from, unless the user has chosen other data there."""

    latest: Selection | None = None
    table_spec: user_data.TableSpec | None = None
    """That of the view in which it was last changed."""

    def offer(self, table_spec: user_data.TableSpec) -> Selection | None:
        """As much of it as this view takes."""
        if self.latest is None or self.table_spec is None:
            return None
        offered = self.latest
        if table_spec.second != self.table_spec.second:
            offered = replace(offered, second=None)
        if table_spec.has_target != self.table_spec.has_target:
            offered = replace(offered, target=None, columns=None)
        return offered
