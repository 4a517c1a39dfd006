"""The types of setting: which values each takes, and the label and help that go with it.

The functions at the end declare the fields of a settings class. Widgets, flags and the check of
outside values are all made from the `FieldSpec` that such a field carries.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from pathlens.analysis.formatting import format_value
from pathlens.analysis.user_data import Attachment
from pathlens.datasets.report import quote

_YES = ("yes", "true", "1")
_NO = ("no", "false", "0")
LOG = 0
"""The step of a slider that moves in equal ratios."""
SEEDS = 0, 10**9
MAX_TEXT_LENGTH = 1500
"""The characters that a setting of lines may have, so that a link can hold it."""
# Half of a surrogate pair is no character, and a link could not hold it.
_SURROGATE = re.compile("[\ud800-\udfff]")

NumberT = TypeVar("NumberT", int, float)


@dataclass(frozen=True)
class Switch:
    """Yes or no. As in every spec, `parse` returns None for a value that it refuses."""

    label: str
    doc: str
    rule = "yes or no"
    metavar = "yes|no"

    def parse(self, value: object) -> bool | None:
        text = format_value(value).lower()
        return text in _YES if text in _YES + _NO else None


@dataclass(frozen=True)
class OneOf:
    """One of the `options`, which map labels to values."""

    label: str
    doc: str
    options: Mapping[str, str]
    metavar = "NAME"

    @property
    def rule(self) -> str:
        return f"one of {', '.join(self.options.values())}"

    def label_of(self, value: object) -> str:
        return next((label for label, each in self.options.items() if each == value), str(value))

    def parse(self, value: object) -> str | None:
        text = format_value(value)
        return text if text in self.options.values() else None


class Named(OneOf):
    """A name from the user's table, whatever its capitals."""

    @property
    def rule(self) -> str:
        names = [value for value in self.options.values() if value]
        return f"one of {quote(names, 'or', 12)}" if names else "a name from the table"

    def parse(self, value: object) -> str | None:
        text = format_value(value)
        alike = (name for name in self.options.values() if name.casefold() == text.casefold())
        return text if text in self.options.values() else next(alike, None)


class AttachedName(Named):
    """A name from an attached table. A link comes before its files, so then any name will do."""

    def parse(self, value: object) -> str | None:
        text = format_value(value)
        return text if not self.options and _fits_a_link(text) else super().parse(value)


class Condition(Named):
    """Text such as "outcome=pain", which is checked with the table. The options only suggest."""

    metavar = "COLUMN=VALUE"

    @property
    def rule(self) -> str:
        return "all, or conditions such as outcome=pain; week=4,8"

    def parse(self, value: object) -> str | None:
        text = format_value(value)
        return text if "=" in text and _fits_a_link(text) else super().parse(text or "all")


@dataclass(frozen=True)
class Subset(Named):
    """Some of the options, with commas between them, or "all"."""

    total: str | None = None
    """The option that stands for all the others together, if there is one."""
    metavar = "NAME,…"

    @property
    def rule(self) -> str:
        names = [value for value in self.options.values() if value]
        return f"all, or some of {quote(names, limit=12)}" if names else "names from the table"

    def split(self, text: str) -> list[str]:
        """Return the names. A comma within brackets belongs to a name."""
        if text.strip() == "all":
            return list(self.options.values())
        return [name.strip() for name in re.split(r"[,;](?![^\[]*\])", text) if name.strip()]

    def parse(self, value: object) -> str | None:
        wanted = {Named.parse(self, name) for name in self.split(format_value(value))}
        if None in wanted:
            return None
        names = [name for name in self.options.values() if name in wanted]
        # A link has no room for hundreds of names.
        return "all" if len(names) == len(self.options) > 2 else ",".join(names)


@dataclass(frozen=True)
class Number:
    """A number. The page, which many may share, takes it from `low` to `high`."""

    label: str
    doc: str
    is_integer: bool
    low: float
    high: float
    step: float = 1
    slider: tuple[float, float] | None = None
    """What the slider spans, if the box beside it takes more."""
    limits: tuple[float, float] | None = None
    """What the method allows, and so the library and the command, if the page takes less."""
    words: tuple[tuple[str, str], ...] = ()
    """The words that may stand in place of a number, each with its label."""
    metavar = "N"

    @property
    def slider_ends(self) -> tuple[float, float]:
        return self.slider or (self.low, self.high)

    @property
    def rule(self) -> str:
        words = ", ".join(dict(self.words)) + " or " if self.words else ""
        if self.is_integer:
            return f"{words}a whole number from {self.low:.0f} to {self.high:.0f}"
        return f"{words}a number from {self.low:g} to {self.high:g}"

    def widened(self) -> Self:
        """Return the spec with the limits of the method in place of the page's."""
        low, high = self.limits or (self.low, self.high)
        return replace(self, low=low, high=high)

    def nearest(self, value: float) -> float:
        """Return the closest value that it takes."""
        return float(min(max(round(value) if self.is_integer else value, self.low), self.high))

    def parse(self, value: object) -> float | str | None:
        if isinstance(value, str) and value.strip().lower() in dict(self.words):
            return value.strip().lower()
        try:
            number = float(str(value))  # by its digits, so that a float32's 0.01 stays 0.01
        except ValueError:
            return None
        if not self.low <= number <= self.high or (self.is_integer and number % 1):
            return None
        return int(number) if self.is_integer else number


@dataclass(frozen=True)
class RowNumber(Number):
    """The number of one of these `rows` of the user's file."""

    rows: NDArray[np.intp] = field(kw_only=True, compare=False)

    @property
    def rule(self) -> str:
        ends = " or ".join(dict.fromkeys([f"{self.low:.0f}", f"{self.high:.0f}"]))
        return f"the number of a row that can be predicted, such as {ends}"

    def nearest(self, value: float) -> float:
        return float(self.rows[np.abs(self.rows - value).argmin()])

    def parse(self, value: object) -> float | str | None:
        row = super().parse(value)
        return row if isinstance(row, int | float) and self.nearest(row) == row else None


@dataclass(frozen=True)
class Lines:
    """Short texts, each of which has one of the `signs`."""

    label: str
    doc: str
    example: str
    signs: str
    metavar = "TEXT"

    @property
    def rule(self) -> str:
        return f"text such as {self.example}, of at most {MAX_TEXT_LENGTH:,} characters in all"

    @staticmethod
    def split(texts: Iterable[str]) -> tuple[str, ...]:
        lines = (line.strip() for text in texts for line in re.split(r"[;\r\n]", text))
        return tuple(filter(None, lines))

    def parse(self, value: object) -> tuple[str, ...] | None:
        texts = [value] if isinstance(value, str) else value
        if not isinstance(texts, list | tuple) or not all(isinstance(t, str) for t in texts):
            return None
        lines = self.split(texts)
        have_signs = all({*self.signs} & {*line} for line in lines)
        return lines if have_signs and _fits_a_link("".join(lines)) else None


@dataclass(frozen=True)
class Files:
    """Attached tables. Text is never taken for a path here, since it may come from a link."""

    label: str
    doc: str
    rule = "a file, which links and lessons cannot hold"
    metavar = "FILE"

    def parse(self, value: object) -> tuple[Attachment, ...] | None:
        if isinstance(value, tuple) and all(isinstance(each, Attachment) for each in value):
            return value
        return None


FieldSpec = Switch | OneOf | Number | Lines | Files


def _fits_a_link(text: str) -> bool:
    return len(text) <= MAX_TEXT_LENGTH and not _SURROGATE.search(text)


def switch(default: bool, label: str, doc: str) -> bool:
    return field(default=default, metadata={FieldSpec: Switch(label, doc)})


def one_of(values: Iterable[str], label: str, doc: str, default: str = "") -> str:
    """Declare a choice. `values` may be a mapping from labels, and the first is the default."""
    options = values if isinstance(values, Mapping) else {value: value for value in values}
    first = next(iter(options.values()))
    return field(default=default or first, metadata={FieldSpec: OneOf(label, doc, options)})


def named(label: str, doc: str, default: str = "") -> str:
    """Declare a name from the user's table. `Settings.field_spec` must supply the options."""
    return field(default=default, metadata={FieldSpec: Named(label, doc, {})})


def number(default: NumberT, span: tuple[Any, ...], label: str, doc: str, **more: Any) -> NumberT:
    """Declare a number, which is whole if its default is an int.

    `span` is low, high and perhaps the step. `more` has further fields of `Number`.
    """
    spec = Number(label, doc, isinstance(default, int), *span, **more)
    return field(default=default, metadata={FieldSpec: spec})


def seed_field(label: str, doc: str) -> int:
    return number(0, (0, 999), label, doc, limits=SEEDS)


def lines(default: tuple[str, ...], label: str, doc: str, **more: str) -> tuple[str, ...]:
    return field(default=default, metadata={FieldSpec: Lines(label, doc, **more)})


def files(label: str, doc: str) -> tuple[Attachment, ...]:
    return field(default=(), metadata={FieldSpec: Files(label, doc)})
