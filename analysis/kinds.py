"""The kinds of setting: what each takes, and how its values are read and written."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pathlens.analysis.own import Attached
from pathlens.datasets.reading.report import quoted

_YES, _NO = ("yes", "true", "1"), ("no", "false", "0")
# The step of a slider that moves in equal ratios.
LOG = 0
MOST_TYPED = 1500
"""Characters in a setting of lines, so that a link can hold it."""
# Half of a surrogate pair is no character, and a link could not hold it.
_SURROGATE = re.compile("[\ud800-\udfff]")

Numeric = TypeVar("Numeric", int, float)


@dataclass(frozen=True)
class Switch:
    label: str
    doc: str
    rule, shape = "yes or no", "yes|no"

    def read(self, text: str) -> bool | None:
        return text.lower() in _YES if text.lower() in _YES + _NO else None


@dataclass(frozen=True)
class OneOf:
    label: str
    doc: str
    options: Mapping[str, str]
    """The values, by their labels."""
    shape = "NAME"

    @property
    def rule(self) -> str:
        return f"one of {', '.join(self.options.values())}"

    def read(self, text: str) -> str | None:
        return text if text in self.options.values() else None


class Named(OneOf):
    """A name from the user's table, whatever its capitals."""

    @property
    def rule(self) -> str:
        names = [value for value in self.options.values() if value]
        return f"one of {quoted(names, 'or', 12)}" if names else "a name from the table"

    def read(self, text: str) -> str | None:
        alike = (value for value in self.options.values() if value.casefold() == text.casefold())
        return text if text in self.options.values() else next(alike, None)


class Condition(Named):
    """Text such as "outcome=pain", which is checked with the table. The options only suggest."""

    shape = "COLUMN=VALUE"

    @property
    def rule(self) -> str:
        return "all, or conditions such as outcome=pain; week=4,8"

    def read(self, text: str) -> str | None:
        return text if "=" in text and _fits_a_link(text) else super().read(text or "all")


class Subset(Named):
    """Some of the options, with commas between them, or "all"."""

    shape = "NAME,…"

    @property
    def rule(self) -> str:
        names = [value for value in self.options.values() if value]
        return f"all, or some of {quoted(names, most=12)}" if names else "names from the table"

    def split(self, text: str) -> list[str]:
        """A comma within brackets belongs to the name."""
        if text.strip() == "all":
            return list(self.options.values())
        return [name.strip() for name in re.split(r"[,;](?![^\[]*\])", text) if name.strip()]

    def read(self, text: str) -> str | None:
        asked = {Named.read(self, name) for name in self.split(text)}
        if None in asked:
            return None
        names = [name for name in self.options.values() if name in asked]
        # A link has no room for hundreds of names.
        return "all" if len(names) == len(self.options) > 2 else ",".join(names)


@dataclass(frozen=True)
class Number:
    label: str
    doc: str
    whole: bool
    low: float
    high: float
    step: float = 1
    usual: tuple[float, float] | None = None
    """What its slider spans, if not all."""
    words: tuple[tuple[str, str], ...] = ()
    """Those that it takes in place of a number, each with its label."""
    shape = "N"

    @property
    def slider_ends(self) -> tuple[float, float]:
        return self.usual or (self.low, self.high)

    @property
    def rule(self) -> str:
        words = ", ".join(dict(self.words)) + " or " if self.words else ""
        return f"{words}a {'whole ' * self.whole}number from {self.low:g} to {self.high:g}"

    def nearest(self, value: float) -> float:
        """The closest value that it takes."""
        return float(min(max(round(value) if self.whole else value, self.low), self.high))

    def read(self, text: str) -> float | str | None:
        if (word := text.strip().lower()) in dict(self.words):
            return word
        try:
            value = float(text)
        except ValueError:
            return None
        if not self.low <= value <= self.high or (self.whole and value % 1):
            return None
        return int(value) if self.whole else value


@dataclass(frozen=True)
class RowNumber(Number):
    """One of some rows of the user's file."""

    rows: NDArray[np.intp] = field(kw_only=True, compare=False)

    @property
    def rule(self) -> str:
        ends = " or ".join(dict.fromkeys([f"{self.low:.0f}", f"{self.high:.0f}"]))
        return f"the number of a row that can be predicted, such as {ends}"

    def nearest(self, value: float) -> float:
        return float(self.rows[np.abs(self.rows - value).argmin()])

    def read(self, text: str) -> float | str | None:
        value = super().read(text)
        return value if isinstance(value, int | float) and self.nearest(value) == value else None


@dataclass(frozen=True)
class Lines:
    """Short texts, each of which has one of the `signs`."""

    label: str
    doc: str
    example: str
    signs: str
    shape = "TEXT"

    @property
    def rule(self) -> str:
        return f"text such as {self.example}, of at most {MOST_TYPED:,} characters in all"

    @staticmethod
    def split(texts: Iterable[str]) -> tuple[str, ...]:
        lines = (line.strip() for text in texts for line in re.split(r"[;\r\n]", text))
        return tuple(filter(None, lines))

    def read(self, value: object) -> tuple[str, ...] | None:
        texts = [value] if isinstance(value, str) else value
        if not isinstance(texts, list | tuple) or not all(isinstance(t, str) for t in texts):
            return None
        lines = self.split(texts)
        fit = _fits_a_link("".join(lines)) and all({*self.signs} & {*line} for line in lines)
        return lines if fit else None


@dataclass(frozen=True)
class Files:
    """Text is never taken for a path here, since it may come from a link."""

    label: str
    doc: str
    rule, shape = "a file, which links and lessons cannot hold", "FILE"

    def read(self, value: object) -> tuple[Attached, ...] | None:
        fit = isinstance(value, tuple) and all(isinstance(each, Attached) for each in value)
        return value if fit and isinstance(value, tuple) else None


Kind = Switch | OneOf | Number | Lines | Files


def _fits_a_link(text: str) -> bool:
    return len(text) <= MOST_TYPED and not _SURROGATE.search(text)


def read(kind: Kind, value: object) -> object:
    """The value as the setting holds it, or None if it is refused."""
    if isinstance(kind, Condition | Subset) and isinstance(value, list):
        value = tuple(value)
    return kind.read(value) if isinstance(kind, Lines | Files) else kind.read(written(value))


def switch(default: bool, label: str, doc: str) -> bool:
    return field(default=default, metadata={Kind: Switch(label, doc)})


def one_of(values: Iterable[str], label: str, doc: str, default: str = "") -> str:
    """`values` may be a mapping to them from their labels."""
    options = values if isinstance(values, Mapping) else {value: value for value in values}
    first = next(iter(options.values()))
    return field(default=default or first, metadata={Kind: OneOf(label, doc, options)})


def named(label: str, doc: str, default: str = "") -> str:
    """The settings' `kind` must supply the options."""
    return field(default=default, metadata={Kind: Named(label, doc, {})})


def number(default: Numeric, span: tuple[Any, ...], label: str, doc: str, **more: Any) -> Numeric:
    """`span` is low, high and perhaps the step. It is a whole number if its default is an int."""
    kind = Number(label, doc, isinstance(default, int), *span, **more)
    return field(default=default, metadata={Kind: kind})


def lines(default: tuple[str, ...], label: str, doc: str, **more: str) -> tuple[str, ...]:
    return field(default=default, metadata={Kind: Lines(label, doc, **more)})


def files(label: str, doc: str) -> tuple[Attached, ...]:
    return field(default=(), metadata={Kind: Files(label, doc)})


def written(value: object) -> str:
    """As it stands in a link. Numbers keep all their digits."""
    if isinstance(value, tuple):
        return "; ".join(map(str, value))
    if isinstance(value, bool):
        return _YES[0] if value else _NO[0]
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
