"""The cells of one column: their numbers, their units, and which of them are gaps."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats, Ints, Mask
from pathlens.datasets.reading import cells, gaps, units
from pathlens.datasets.reading.report import TableError, quoted

Rows = Ints | slice

# So many of a column's different values show what kind it is.
ENOUGH = 1000


@dataclass(frozen=True)
class Kind:
    """How a column was read. A second table is read alike."""

    place: int
    """Among the file's columns."""
    numeric: bool
    unit: str = ""
    levels: frozenset[str] = frozenset()
    """Marks such as "-" that are values here."""
    strays: str = ""
    """What keeps a column with many numbers from being numeric, in words."""
    stray: str = ""
    """The commonest of that."""
    measured: bool = False
    """Whether those numbers seem to be amounts, and not codes."""
    ends: tuple[float, ...] = ()
    """The least and the greatest of its numbers."""
    bounds: tuple[tuple[str, int], ...] = ()
    """Cells such as "<75" that became gaps, each with its count."""
    signs: tuple[str, ...] = ()
    """Of currencies or per cent, if its cells have different ones."""
    is_percentage: bool = False


@dataclass(eq=False)
class Column:
    """If it has only plain numbers, `numbers` is by row. If not, it is by text, as is the rest."""

    place: int
    decimal: str
    numbers: Floats
    codes: Ints | None = None
    """Each row's place in `texts`, whose last is blank."""
    texts: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    """Empty if no number is in sight."""
    gaps: Mask = field(default_factory=lambda: np.zeros(0, bool))
    marks: dict[int, str] = field(default_factory=dict)
    """Texts such as "NA", which may be gaps or levels, by their place."""
    name: str = ""
    like: Kind | None = None
    """Its kind in the first table, if this is a second."""
    category: bool = False
    """Whether it holds words, whatever they look like."""
    given: Collection[str] | None = None
    """The user's marks for a gap."""

    @classmethod
    def parse(
        cls, place: int, values: pd.Series, name: str, decimal: str, sure: bool, as_text: bool
    ) -> "Column":
        """Unless the reader is `sure` of the decimal mark, these values may overrule it."""
        if values.dtype.kind in "iuf" and not as_text:
            return cls(place, decimal, values.to_numpy(float, na_value=np.nan, copy=True))
        try:
            codes, found = pd.factorize(values)
        except TypeError:  # a cell of a DataFrame cannot be hashed
            raise TableError(
                f"{quoted([name])} holds lists or the like. Drop that column."
            ) from None
        distinct = found.tolist()
        if not as_text and (plain := _plain_numbers(distinct, decimal)) is not None:
            return cls(place, decimal, np.append(plain, np.nan)[codes])
        texts = [*cells.all_tidy([_text(value, decimal) for value in distinct]), ""]
        codes[codes < 0] = len(distinct)
        written = [text for text in texts[:ENOUGH] if not cells.is_no_number(text)]
        some = list(map(units.digits, written))
        # Among many identifiers, a few end like a unit.
        least = len(some) / 2 if len(texts) > ENOUGH else 1
        if (
            some
            and sum(map(cells.is_number, some)) < least
            and not any(map(cells.is_number, written))
        ):
            return cls(place, decimal, np.full(len(texts), np.nan), codes, texts)
        mark = decimal if sure else cells.decimal_evidence(some)[0] or decimal
        numbers, found_units = units.measures(texts, mark)
        return cls(place, mark, numbers, codes, texts, found_units)

    def find_gaps(self, usual: bool = False) -> None:
        """`usual` says that the table's numeric columns have "NA" for their gaps."""
        if self.codes is None:
            return
        missing = {
            place: self.texts[place]
            for place, text in enumerate(map(str.lower, self.texts))
            if text in cells.MISSING or (text[0] in "#e" and cells.is_error(self.texts[place]))
        }
        self.gaps = np.zeros(len(self.texts), bool)
        self.gaps[[*missing]] = True
        self.marks = {k: text for k, text in missing.items() if text and not cells.is_error(text)}
        if self.marks:
            levels = self._levels({*self.marks.values()}, usual)
            self.gaps[[place for place, text in self.marks.items() if text in levels]] = False
        if self.given:
            folded = {mark.casefold() for mark in self.given}
            self.gaps |= [text.casefold() in folded for text in self.texts]
            self.gaps |= np.isin(self.numbers, gaps.as_numbers(self.given, self.decimal))

    def _levels(self, marks: set[str], usual: bool) -> Collection[str]:
        if self.like:
            return self.like.levels
        if not self.category and self.has_amounts(~self.gaps):
            few = self.given is not None and (~np.isnan(self.numbers)).sum() <= 2
            return marks & gaps.DASHES if few else ()
        others = list(compress(self.texts[:ENOUGH], ~self.gaps))
        return marks if self.given is not None else gaps.levels_among(marks, others, usual)

    def has_amounts(self, there: Mask) -> bool:
        """Whether these texts have more numbers than a few codes among words or signs."""
        numbers = int((there & ~np.isnan(self.numbers)).sum())
        signs = numbers and not gaps.PLUSES.isdisjoint(self.texts)
        return numbers > int(there.sum()) - numbers + 2 * signs

    def blank(self, rows: Rows = slice(None)) -> Mask:
        return np.isnan(self.numbers[rows]) if self.codes is None else self.gaps[self.codes[rows]]

    def text(self, row: int) -> str:
        """Of a cell that holds no number."""
        if self.codes is None or not np.isnan(self.numbers[code := self.codes[row]]):
            return ""
        return "" if self.gaps[code] else self.texts[code]

    @cached_property
    def values(self) -> Floats | None:
        """A number for each row, if it has mostly numbers. Summary rows are still among them."""
        if self.codes is None:
            return self.numbers
        if self.category or np.isnan(self.numbers).all():
            return None
        counts = np.bincount(self.codes, minlength=len(self.texts)) * ~self.gaps
        numbers = np.where(self.gaps, np.nan, self.numbers)
        return numbers[self.codes] if 2 * counts[~np.isnan(numbers)].sum() > counts.sum() else None


def _text(value: object, decimal: str) -> str:
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0").replace(".", decimal)
    return str(value)


def _plain_numbers(values: list[object], decimal: str) -> Floats | None:
    """The quick way, for a column that needs no second look."""
    marks = [values.index(mark) for mark in cells.NOT_A_NUMBER if mark in values[:ENOUGH]]
    texts = [value for k, value in enumerate(values) if k not in marks] if marks else values
    try:
        text = "\n".join(texts)  # type: ignore[arg-type]
        if re.search(rf"[^-+\d\neE {decimal}]", text):
            return None
        numbers = np.array(text.replace(",", ".").split("\n"), dtype=float)
    except (TypeError, ValueError):
        return None
    if len(numbers) != len(texts):
        return None
    return np.insert(numbers, np.sort(np.array(marks, np.intp)) - np.arange(len(marks)), np.nan)
