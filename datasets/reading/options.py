"""What the user may say about a table, checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from pathlens.datasets.reading.columns import Kind
from pathlens.datasets.reading.layout import HEADERS
from pathlens.datasets.reading.report import TableError, quoted
from pathlens.datasets.reading.rows import SUMMARIES

Words = Iterable[object] | str | float | None
DUPLICATES = ("ask", "skip", "keep")


@dataclass(frozen=True)
class First:
    """What a second table takes from the first."""

    kinds: Mapping[str, Kind] = field(default_factory=dict)
    """By every name that its columns have, in lower case."""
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
    missing: tuple[str, ...] | None = None
    categories: tuple[str, ...] = ()
    summaries: str | None = None
    duplicates: str = "ask"
    first: First = field(default_factory=First)

    def __post_init__(self) -> None:
        limits = {
            "decimal": ".,",
            "header": HEADERS,
            "summaries": SUMMARIES,
            "duplicates": DUPLICATES,
        }
        for option, allowed in limits.items():
            if (value := getattr(self, option)) not in (None, *allowed):
                raise TableError(f"{option} is {value!r}. Pass {quoted(allowed, 'or')}.")


def as_texts(given: Words) -> tuple[str, ...] | None:
    """From one word or number, or from several."""
    if given is None:
        return None
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(map(str, given if several else [given]))  # type: ignore[arg-type]
