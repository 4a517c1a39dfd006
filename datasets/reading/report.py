"""The reader's limits, its error, and its record of what it did."""

import heapq
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple, Self

from pathlens.datasets.dataset import Ints

MAX_BYTES, MAX_UNPACKED = 100 * 2**20, 600 * 10**6
MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 5_000_000, 20_000, 60_000_000


class TableError(ValueError):
    """A table cannot be used. The message names the cause and the remedy.

    It is a `ValueError`.
    """


@dataclass(frozen=True)
class Choice:
    """A guess that the file could not settle. Pass `option` to `read_table` to settle it."""

    option: str
    chosen: str
    others: tuple[str, ...]
    question: str = ""
    """What is in doubt, if no answer may rest on the guess."""


class Rank(IntEnum):
    """Notes stand in this order."""

    DOUBT, CHANGE, FORM = range(3)
    """It puts the answer in doubt; rows or columns were left out; it tells how the file is kept."""


class Remedy(NamedTuple):
    option: str
    values: Sequence[str]
    lead: str = "If that is wrong"
    joined: str = "and"

    @property
    def value(self) -> str:
        return listed([f"“{value}”" for value in self.values], self.joined)

    def worded(self, called: str) -> str:
        return f"{self.lead}, set {called} to {self.value}."


class Note(str):
    """Text that keeps its parts, since each door has its own names for the options."""

    fact: str
    rank: Rank
    remedy: Remedy | None
    columns: tuple[str, ...]
    """Those that it is about, if it matters only while one of them is in use."""

    def __new__(
        cls,
        fact: str,
        rank: Rank = Rank.FORM,
        remedy: Remedy | None = None,
        columns: Iterable[str] = (),
    ) -> Self:
        note = super().__new__(cls, f"{fact} {remedy.worded(remedy.option)}" if remedy else fact)
        note.fact, note.rank, note.remedy, note.columns = fact, rank, remedy, tuple(columns)
        return note


def as_note(text: str) -> Note:
    return text if isinstance(text, Note) else Note(text)


def ranked(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(notes, key=lambda note: as_note(note).rank))


def of_second(notes: Iterable[str], title: str) -> list[Note]:
    """Some options are for the first table alone."""
    told = []
    for note in map(as_note, notes):
        fact, remedy = f"{title}: {note.fact}", note.remedy
        if remedy and remedy.option in ("encoding", "header", "sheet", "hidden"):
            advice = "save that table by itself, as UTF-8 CSV with a header"
            fact, remedy = f"{fact} {remedy.lead}, {advice}.", None
        told.append(Note(fact, note.rank, remedy, note.columns))
    return told


class Remark(NamedTuple):
    """A note that many columns may share. They take the place of {} in its text."""

    text: str
    rank: Rank = Rank.FORM
    option: str = ""
    lead: str = "If that is wrong"


@dataclass
class Report:
    notes: list[str] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)
    _remarks: dict[Remark, list[tuple[str, str, str]]] = field(default_factory=dict)

    def guess(
        self,
        why: str,
        option: str,
        chosen: str,
        others: Iterable[str],
        rank: Rank = Rank.CHANGE,
        question: str = "",
    ) -> None:
        choice = self.offer(option, chosen, others, question)
        self.notes.append(Note(why, rank, Remedy(option, choice.others, joined="or")))

    def offer(self, option: str, chosen: str, others: Iterable[str], question: str = "") -> Choice:
        others = tuple(other for other in others if other != chosen)
        self.choices.append(Choice(option, chosen, others, question))
        return self.choices[-1]

    def remark(self, remark: Remark, column: str, detail: str = "", value: str = "") -> None:
        """`value` is what the remark's option would be set to, for this column."""
        self._remarks.setdefault(remark, []).append((column, detail, value))

    def told(self) -> tuple[str, ...]:
        notes = list(self.notes)
        for (text, rank, option, lead), found in self._remarks.items():
            parts = [quoted([name]) + f" ({detail})" * bool(detail) for name, detail, _ in found]
            values = list(dict.fromkeys(value for *_, value in found))[:3]
            remedy = Remedy(option, values, lead) if option else None
            fact = text.replace("{}", listed(parts), 1)
            notes.append(Note(fact, rank, remedy, (name for name, *_ in found)))
        return ranked(notes)


def check_shape(rows: int, columns: int) -> None:
    for count, most, noun in (
        (columns, MAX_COLUMNS, "columns"),
        (rows, MAX_ROWS, "rows"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > most:
            raise TableError(f"The table has more than {most:,} {noun}. Save a part of it.")


def listed(parts: Sequence[object] | Ints, last: str = "and", most: int = 6) -> str:
    words = [*map(str, parts[:most]), *[f"{len(parts) - most:,} more"] * (len(parts) > most)]
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def quoted(values: Iterable[object], last: str = "and", most: int = 6) -> str:
    """A few values for a sentence. Long ones are cut."""
    texts = map(str, values)
    return listed([f"“{t[:37]}…”" if len(t) > 40 else f"“{t}”" for t in texts], last, most)


def tallied(counts: Mapping[str, int], most: int = 3) -> str:
    """The commonest values, each with its count."""
    first = heapq.nlargest(most, counts, key=counts.__getitem__)
    parts = [f"{quoted([text])} in {counted(counts[text], 'row')}" for text in first]
    rest = sum(counts.values()) - sum(counts[text] for text in first)
    return listed(parts + [f"others in {rest:,} more"] * bool(rest))


def numbered(rows: Sequence[object] | Ints, most: int = 6) -> str:
    return f"row{'s' * (len(rows) > 1)} {listed(rows, most=most)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
