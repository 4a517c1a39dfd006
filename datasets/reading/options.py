"""What the user may say about a table, checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pathlens.datasets.report import Remedy, TableError, quote

Words = Iterable[object] | str | float | None
HEADERS = ("yes", "no", "1", "2", "3", "4")
SUMMARIES = ("skip", "keep", "skip-all")
DUPLICATES = ("ask", "skip", "keep")
HIDDEN = ("skip", "keep")
KEEP_HIDDEN = Remedy("hidden", ("keep",), "To read all")


@dataclass(frozen=True)
class ColumnType:
    """How a column was read. A second table is read alike."""

    position: int
    """Its index among the table's columns in the file."""
    is_numeric: bool
    unit: str = ""
    levels: frozenset[str] = frozenset()
    """Marks such as "-" that are values here."""
    non_numbers: Mapping[str, int] = field(default_factory=dict)
    """The text that stands among its numbers, with its counts."""
    has_mixed_text: bool = False
    """Whether it holds amounts, with too much of that text to be numeric."""
    extremes: tuple[float, ...] = ()
    signs: tuple[str, ...] = ()
    """Its signs of currency or per cent. With several, its numbers cannot be compared."""
    is_category: bool = False
    """Whether the user or the file declares it categorical."""
    is_auxiliary: bool = False
    """Whether it is hidden, or has no name where others have one."""


@dataclass(frozen=True)
class FirstTable:
    """What a second table takes from the first."""

    types: Mapping[str, ColumnType] = field(default_factory=dict)
    """The types, by every name that its columns have, in lower case."""
    decimal: str | None = None
    missing: tuple[str, ...] | None = None
    summaries: str | None = None


@dataclass(frozen=True)
class Options:
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: str | None = None
    sheet: str | None = None
    hidden: str = "skip"
    missing: tuple[str, ...] | None = None
    categories: tuple[str, ...] = ()
    summaries: str | None = None
    duplicates: str = "ask"
    first: FirstTable = field(default_factory=FirstTable)

    def __post_init__(self) -> None:
        limits = {
            "decimal": ".,",
            "header": HEADERS,
            "hidden": HIDDEN,
            "summaries": SUMMARIES,
            "duplicates": DUPLICATES,
        }
        for option, allowed in limits.items():
            value = getattr(self, option)
            if value not in (None, *allowed):
                raise TableError(f"{option} is {value!r}. Pass {quote(allowed, 'or')}.")

    def updated(self, missing: Words = None, categories: Words = None, **others: Any) -> "Options":
        """Replace the options that are not None."""
        given = {"missing": as_texts(missing), "categories": as_texts(categories) or None, **others}
        return replace(self, **{name: value for name, value in given.items() if value is not None})


def as_texts(given: Words) -> tuple[str, ...] | None:
    """Return one word or number, or several, as a tuple of texts."""
    if given is None:
        return None
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(map(str, given))
    return (str(given),)
