"""The reader's limits, its error, and its record of what it did."""

from collections.abc import Iterable
from dataclasses import dataclass, field

MOST_BYTES = 100 * 2**20
MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 5_000_000, 20_000, 60_000_000


class TableError(ValueError):
    """A table cannot be used. The message names the cause and the remedy."""


@dataclass(frozen=True)
class Choice:
    """A guess that the file could not settle. Pass `option` to `read_table` to settle it."""

    option: str
    chosen: str
    others: tuple[str, ...]


@dataclass
class Report:
    notes: list[str] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)

    def guess(self, why: str, option: str, chosen: str, others: Iterable[str]) -> None:
        choice = Choice(option, chosen, tuple(other for other in others if other != chosen))
        self.choices.append(choice)
        self.notes.append(f"{why} If that is wrong, set {option} to {quoted(choice.others, 'or')}.")


def check_shape(rows: int, columns: int) -> None:
    for count, most, noun in (
        (columns, MOST_COLUMNS, "columns"),
        (rows, MOST_ROWS, "rows"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise TableError(f"The table has more than {most:,} {noun}. Save a part of it.")


def quoted(values: Iterable[object], last: str = "and", most: int = 6) -> str:
    """A few values for a sentence. Long ones are cut."""
    texts = [str(value) for value in values]
    words = [f"“{text[:37]}…”" if len(text) > 40 else f"“{text}”" for text in texts[:most]]
    words += [f"{len(texts) - most:,} more"] * (len(texts) > most)
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
