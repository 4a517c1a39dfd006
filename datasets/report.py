"""The readers' limits, their error, their notes, and the wording that those share."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple, Self

from pathlens.datasets.dataset import Ints

MAX_BYTES = 100 * 2**20
MAX_UNPACKED = 600 * 10**6
MAX_ROWS = 5_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 60_000_000
# From so many cells on, a table's numbers are shared where they can be, and not copied.
MIN_SHARED_SIZE = 5_000_000


class TableError(ValueError):
    r"""The `ValueError` that is raised if a table cannot be used.

    Its message names the cause and a remedy.

    Examples
    --------
    >>> from pathlens import datasets
    >>> try:
    ...     datasets.read_table(b"area,price\n")
    ... except datasets.TableError as error:
    ...     print(error)
    The file has a header, but no rows below it. Save it with its data.
    """


@dataclass(frozen=True)
class Choice:
    r"""A guess that the reader had to make, since the file could be read in several ways.

    Attributes
    ----------
    option : str
        The keyword of `read_table` that replaces the guess.
    chosen : str
        The value that was used.
    others : tuple of str
        The other values that would be plausible.
    question : str
        What is ambiguous, if no analysis may rest on the guess. Otherwise it is empty.

    Examples
    --------
    >>> from pathlens import datasets
    >>> table = datasets.read_table(b"1.5,7\n2.5,3\n4.5,8\n")
    >>> table.choices
    (Choice(option='header', chosen='no', others=('yes',), question=''),)
    """

    option: str
    chosen: str
    others: tuple[str, ...]
    question: str = ""


class Severity(IntEnum):
    """The severity of a note. Notes are listed in this order."""

    WARNING = 0
    """The note puts the answer in doubt."""
    CHANGE = 1
    """Rows or columns were left out or changed."""
    INFO = 2
    """The note only says how the file is laid out."""


class Remedy(NamedTuple):
    """An option, and the values of it that would undo or mend what a note reports."""

    option: str
    values: Sequence[str]
    lead: str = "If that is wrong"
    joined: str = "and"

    @property
    def value(self) -> str:
        return join_words([f"“{value}”" for value in self.values], self.joined)

    def format(self, option_label: str) -> str:
        return f"{self.lead}, set {option_label} to {self.value}."


class Note(str):
    """A message that keeps its parts, since each front end has its own names for the options."""

    fact: str
    severity: Severity
    remedy: Remedy | None
    columns: tuple[str, ...]
    """The columns that it is about, if it matters only while one of them is in use."""

    def __new__(
        cls,
        fact: str,
        severity: Severity = Severity.INFO,
        remedy: Remedy | None = None,
        columns: Iterable[str] = (),
    ) -> Self:
        note = super().__new__(cls, f"{fact} {remedy.format(remedy.option)}" if remedy else fact)
        note.fact = fact
        note.severity = severity
        note.remedy = remedy
        note.columns = tuple(columns)
        return note


def as_note(text: str) -> Note:
    return text if isinstance(text, Note) else Note(text)


def sort_notes(notes: Iterable[str]) -> tuple[str, ...]:
    """Sort notes by their severity, the gravest first."""
    return tuple(sorted(notes, key=lambda note: as_note(note).severity))


def prefix_notes(notes: Iterable[str], title: str) -> list[Note]:
    """Put a second table's title before its notes.

    Remedies that only the first table has are replaced.
    """
    result = []
    for note in map(as_note, notes):
        fact = f"{title}: {note.fact}"
        remedy = note.remedy
        if remedy and remedy.option in ("encoding", "header", "sheet", "hidden"):
            advice = "save that table by itself, as UTF-8 CSV with a header"
            fact = f"{fact} {remedy.lead}, {advice}."
            remedy = None
        result.append(Note(fact, note.severity, remedy, note.columns))
    return result


class ColumnNote(NamedTuple):
    """A note that many columns may share. Their names replace the {} in its text."""

    text: str
    severity: Severity = Severity.INFO
    option: str = ""
    lead: str = "If that is wrong"


@dataclass
class Report:
    """The notes and choices that gather while a table is read."""

    notes: list[str] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)
    _column_notes: dict[ColumnNote, list[tuple[str, str, str]]] = field(default_factory=dict)

    def guess(
        self,
        message: str,
        option: str,
        chosen: str,
        others: Iterable[str],
        severity: Severity = Severity.CHANGE,
        question: str = "",
    ) -> None:
        choice = self.offer(option, chosen, others, question)
        self.notes.append(Note(message, severity, Remedy(option, choice.others, joined="or")))

    def offer(self, option: str, chosen: str, others: Iterable[str], question: str = "") -> Choice:
        others = tuple(other for other in others if other != chosen)
        self.choices.append(Choice(option, chosen, others, question))
        return self.choices[-1]

    def add_column_note(
        self, note: ColumnNote, column: str, detail: str = "", value: str = ""
    ) -> None:
        """Add a column to a shared note.

        `value` is what the note's option would be set to for it.
        """
        self._column_notes.setdefault(note, []).append((column, detail, value))

    def all_notes(self) -> tuple[str, ...]:
        notes = list(self.notes)
        for (text, severity, option, lead), entries in self._column_notes.items():
            parts = [
                f"{quote([name])} ({detail})" if detail else quote([name])
                for name, detail, _ in entries
            ]
            values = list(dict.fromkeys(value for *_, value in entries))[:3]
            remedy = Remedy(option, values, lead) if option else None
            fact = text.replace("{}", join_words(parts), 1)
            notes.append(Note(fact, severity, remedy, (name for name, *_ in entries)))
        return sort_notes(notes)


def check_shape(rows: int, columns: int) -> None:
    for count, limit, noun in (
        (columns, MAX_COLUMNS, "columns"),
        (rows, MAX_ROWS, "rows"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise TableError(f"The table has more than {limit:,} {noun}. Save a part of it.")


def join_words(parts: Sequence[object] | Ints, last: str = "and", limit: int = 6) -> str:
    """Join the parts as "a, b and c". Beyond `limit`, they are only counted."""
    words = [str(part) for part in parts[:limit]]
    if len(parts) > limit:
        words.append(f"{len(parts) - limit:,} more")
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def quote(values: Iterable[object], last: str = "and", limit: int = 6) -> str:
    """Join a few values in quotes, for a sentence. Long ones are cut."""
    texts = map(str, values)
    return join_words([f"“{t[:37]}…”" if len(t) > 40 else f"“{t}”" for t in texts], last, limit)


def format_tally(counts: Mapping[str, int], limit: int = 3) -> str:
    """Format the commonest values, each with its count."""
    commonest = dict(Counter(counts).most_common(limit))
    parts = [
        f"{quote([text])} in {format_count(count, 'row')}" for text, count in commonest.items()
    ]
    rest = sum(counts.values()) - sum(commonest.values())
    if rest:
        parts.append(f"others in {rest:,} more")
    return join_words(parts)


def format_rows(rows: Sequence[object] | Ints, limit: int = 6) -> str:
    noun = "rows" if len(rows) > 1 else "row"
    return f"{noun} {join_words(rows, limit=limit)}"


def format_count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
