"""The cells of one column: their numbers, their units, and which of them are missing."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats, Ints, Mask
from pathlens.datasets.reading import cells, units
from pathlens.datasets.reading.columns import missing
from pathlens.datasets.reading.options import ColumnType
from pathlens.datasets.report import TableError, quote

Rows = Ints | slice

# So many of a column's different values show what type it has.
SAMPLE_SIZE = 1000


class ColumnSpec(NamedTuple):
    """What is known of a column before its cells are read."""

    name: str
    position: int
    like: ColumnType | None = None
    """Its type in the first table, if this is a second."""
    is_category: bool = False
    is_auxiliary: bool = False
    marks: Collection[str] | None = None
    """The user's marks for a missing value."""
    may_be_code: bool = False
    """Whether its name, or zeros in front of its numbers, suggest so."""


@dataclass(eq=False)
class Column:
    """A column's parsed cells.

    If it has only plain numbers, `numbers` is by row. If not, it is by text, as is the rest.
    """

    spec: ColumnSpec
    decimal: str
    numbers: Floats
    codes: Ints | None = None
    """Each row's position in `texts`, whose last is blank."""
    texts: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    """Each text's unit. The list is empty if no number is in sight."""
    is_missing: Mask = field(default_factory=lambda: np.zeros(0, bool))
    marks: dict[int, str] = field(default_factory=dict)
    """Texts such as "NA", which may be missing or levels, by their position."""

    def has_amounts(self, among: Mask) -> bool:
        """Tell whether these texts have more numbers than a few codes among words or signs."""
        numbers = int((among & ~np.isnan(self.numbers)).sum())
        signs = numbers and not cells.PLUSES.isdisjoint(self.texts)
        return numbers > int(among.sum()) - numbers + 2 * signs

    def is_blank(self, rows: Rows = slice(None)) -> Mask:
        if self.codes is None:
            return np.isnan(self.numbers[rows])
        return self.is_missing[self.codes[rows]]

    def word(self, row: int) -> str:
        """Return the text of a cell, unless it is a number or missing."""
        if self.codes is None or self.is_missing[self.codes[row]]:
            return ""
        return self.texts[self.codes[row]] if np.isnan(self.numbers[self.codes[row]]) else ""

    def count(self, row: int) -> int:
        """Count the rows that have the same text as this one."""
        return 0 if self.codes is None else int((self.codes == self.codes[row]).sum())

    @cached_property
    def values(self) -> Floats | None:
        """A number for each row, if it has mostly numbers. Summary rows are still among them."""
        if self.codes is None:
            return self.numbers
        if self.spec.is_category or np.isnan(self.numbers).all():
            return None
        counts = np.bincount(self.codes, minlength=len(self.texts)) * ~self.is_missing
        numbers = np.where(self.is_missing, np.nan, self.numbers)
        return numbers[self.codes] if 2 * counts[~np.isnan(numbers)].sum() > counts.sum() else None


def parse(
    values: pd.Series,
    spec: ColumnSpec,
    decimal: str,
    is_decimal_given: bool = False,
    has_na: bool = False,
) -> Column:
    """Parse the cells, which may overrule the `decimal` mark unless the user gave it.

    `has_na` says that the table's numeric columns have "NA" for their missing values.
    """
    if values.dtype.kind in "iuf" and not spec.is_category:
        return Column(spec, decimal, values.to_numpy(float, na_value=np.nan, copy=True))
    try:
        codes, uniques = pd.factorize(values)
    except TypeError:  # a cell of a DataFrame cannot be hashed
        raise TableError(f"{quote([spec.name])} holds lists or the like. Drop it.") from None
    distinct = uniques.tolist()
    if not is_decimal_given:
        strings = cells.normalise_all(
            [value for value in distinct[:SAMPLE_SIZE] if type(value) is str]
        )
        marked = (units.digits(text) for text in strings if "." in text or "," in text)
        decimal = cells.decimal_evidence(marked)[0] or decimal
    texts = [value if type(value) is str else cells.to_text(value, decimal) for value in distinct]
    texts = [*cells.normalise_all(texts), ""]
    codes[codes < 0] = len(distinct)
    column = Column(spec, decimal, np.full(len(texts), np.nan), codes, texts)
    sample = [text for text in texts[:SAMPLE_SIZE] if not cells.is_missing_number(text)]
    # Among many identifiers, a few end like a unit.
    enough = len(sample) / 2 if len(texts) > SAMPLE_SIZE else min(len(sample), 1)
    if any(map(cells.is_number, sample)) or sum(map(units.is_measure, sample)) >= enough:
        column.numbers, column.units = units.measures(texts, decimal)
    _find_missing(column, has_na)
    return column


def _find_missing(column: Column, has_na: bool) -> None:
    texts = column.texts
    spec = column.spec
    candidates = {
        k: texts[k]
        for k, text in enumerate(map(str.lower, texts))
        if text in cells.MISSING or (text[0] in "#e" and cells.is_error(texts[k]))
    }
    column.is_missing = np.zeros(len(texts), bool)
    column.is_missing[list(candidates)] = True
    column.marks = {k: text for k, text in candidates.items() if text and not cells.is_error(text)}
    marks = set(column.marks.values())
    levels: Collection[str]
    if spec.like or not marks:
        levels = spec.like.levels if spec.like else ()
    elif not spec.is_category and column.has_amounts(~column.is_missing):
        few = spec.marks is not None and (~np.isnan(column.numbers)).sum() <= 2
        levels = marks & cells.DASHES if few else ()
    elif spec.marks is None:
        others = list(compress(texts[:SAMPLE_SIZE], ~column.is_missing))
        levels = missing.levels_among(marks, others, has_na)
    else:
        levels = marks
    column.is_missing[[k for k, text in column.marks.items() if text in levels]] = False
    if spec.marks:
        folded = {mark.casefold() for mark in spec.marks}
        column.is_missing |= [text.casefold() in folded for text in texts]
        column.is_missing |= np.isin(column.numbers, missing.as_numbers(spec.marks, column.decimal))
