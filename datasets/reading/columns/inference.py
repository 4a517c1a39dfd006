"""Decides whether a column holds numbers or words, and tells what that does to its cells."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats, Ints, Mask
from pathlens.datasets.reading import cells, units
from pathlens.datasets.reading.columns import missing
from pathlens.datasets.reading.columns.parsing import SAMPLE, Column, Rows
from pathlens.datasets.reading.options import ColumnType
from pathlens.datasets.reading.report import Rank, Remark, Report, quoted, tallied

Tally = dict[str, int]

# A column is numeric if at least this share of its values are numbers.
NUMERIC_SHARE = 0.8
_SAME_SIGNS = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹", "kr.": "kr"}

_BOUNDS = Remark("Bounds count as missing in {}. That can bias the answer.", Rank.DOUBT)
_CODES = Remark(
    "A value that looks like a code for a gap was kept as a number in {}.",
    *(Rank.DOUBT, "missing", "If it means “missing”"),
)
_NINES = Remark(
    "Nines far from all other values count as missing in {}.",
    *(Rank.DOUBT, "missing", "If they are real values"),
)
_SPOILT = Remark(
    "Too much text stands among the numbers of {}.",
    *(Rank.DOUBT, "missing", "To use them without those rows"),
)
_SIGNS = Remark("Different signs were dropped in {}, and nothing was converted.", Rank.DOUBT)
_MIXED = Remark("Read as categories, since not all is numbers: {}.", Rank.CHANGE)
_PERHAPS_CODES = Remark(
    "Read as numbers, but perhaps codes: {}.", Rank.CHANGE, "categories", "If so"
)
_TEXT = Remark("Text counts as missing in {}.", Rank.CHANGE)
_ERRORS = Remark("A spreadsheet's error values count as missing in {}.", Rank.CHANGE)
_INFINITE = Remark("Infinite values in {} count as missing.", Rank.CHANGE)
_GIVEN = Remark("As asked, values count as missing in {}.", Rank.CHANGE)
_CONVERTED = Remark("Different units were converted in {}.", Rank.CHANGE)
_LEVELS = Remark("A mark was taken for a level in {}.", Rank.CHANGE, "missing", "If it is a gap")
_MARKS = Remark("A mark was taken for a gap in {}.", Rank.FORM, "missing", "If it is a level")
_UNIT = Remark("The unit in the cells was dropped in {}; the numbers are as written.")
_CAPITALS = Remark("In {}, words that differ only in their capitals count as one.")


def infer_type(column: Column, rows: Rows, report: Report) -> tuple[pd.Series, ColumnType]:
    """Return the column's values in these rows, and how they were read."""
    spec = column.spec
    found = ColumnType(spec.position, False, is_auxiliary=spec.is_auxiliary)
    if column.codes is None:
        return _as_numbers(column, column.numbers[rows], found, report)
    codes = column.codes[rows]
    counts = np.bincount(codes, minlength=len(column.texts))
    lost = _tally(column, counts * column.is_missing)
    _tell(column, _ERRORS, {t: n for t, n in lost.items() if cells.is_error(t)}, report)
    _tell(column, _GIVEN, {t: n for t, n in lost.items() if not cells.is_missing(t)}, report)
    counts *= ~column.is_missing
    levels = frozenset(text for k, text in column.marks.items() if counts[k])
    if column.units and not spec.is_category and not levels:
        unit = spec.like.unit if spec.like else units.usual(column.units, column.numbers, counts)
        factors = {each: units.factor(each, unit) for each in set(column.units)}
        numbers = column.numbers * np.array([factors[each] for each in column.units])
        numbers[counts == 0] = np.nan
        is_read, unread = ~np.isnan(numbers), _tally(column, counts * np.isnan(numbers))
        strays = {text: count for text, count in unread.items() if not cells.is_no_number(text)}
        if spec.like or _is_numeric(column, is_read, counts, strays, unit):
            signs = _tell_of_amounts(column, is_read, unread, unit, report)
            found = replace(found, unit=unit, strays=strays, signs=signs)
            return _as_numbers(column, numbers[codes], found, report)
        found = _mixed(column, found, is_read, counts, strays, report)
    marks = [text for text in column.marks.values() if text in lost]
    if levels and not spec.like:
        report.remark(_LEVELS, spec.name, quoted(sorted(levels)), f"{spec.name}={min(levels)}")
    if marks and not spec.like and spec.marks is None:
        report.remark(_MARKS, spec.name, quoted(marks), f"{spec.name}=")
    values = pd.Series(_words(column, counts, report)[codes], dtype=object, copy=False)
    return values, replace(found, levels=levels, is_category=spec.is_category)


def _tally(column: Column, counts: Ints) -> Tally:
    return {column.texts[k]: int(counts[k]) for k in np.flatnonzero(counts).tolist()}


def _tell(column: Column, remark: Remark, found: Tally, report: Report) -> None:
    if found:
        report.remark(remark, column.spec.name, tallied(found), max(found, key=found.__getitem__))


def _is_padded(column: Column, is_read: Mask) -> bool:
    return any(map(cells.has_leading_zero, compress(column.texts[:SAMPLE], is_read)))


def _is_numeric(column: Column, is_read: Mask, counts: Ints, strays: Tally, unit: str) -> bool:
    if not strays:
        return True
    if unit and is_read.sum() <= min(12, counts.sum() / 3):
        return False  # 10 mg, 20 mg and placebo
    if not cells.PLUSES.isdisjoint(strays) and not column.has_amounts(counts > 0):
        return False
    if _is_padded(column, is_read) and any(re.fullmatch(r"(?=.*\d)\w+", text) for text in strays):
        return False  # 01, 02 and 7B
    unread = sum(strays.values())
    return bool(unread <= (1 - NUMERIC_SHARE) * (unread + counts[is_read].sum()))


def _mixed(
    column: Column, found: ColumnType, is_read: Mask, counts: Ints, strays: Tally, report: Report
) -> ColumnType:
    """Tell of a column of words that may have been meant as numbers."""
    different, numbers = int(is_read.sum()), int(counts[is_read].sum())
    words = len(strays) - sum(map(cells.is_bound, list(strays)[:SAMPLE]))
    mostly_words = different < words and 2 * numbers < counts.sum()
    fractions = (column.numbers[is_read] % 1).any()
    identifiers = not fractions and words > max(5, different / 10)
    if not different or mostly_words or identifiers or not cells.PLUSES.isdisjoint(strays):
        return found
    # Codes repeat, and amounts seldom do.
    varied = different > max(2, min(numbers / (4 if fractions else 2), 20))
    amounts = varied or (fractions and not words and different > 1)
    is_spoilt = bool(amounts) and not _is_padded(column, is_read)
    _tell(column, _SPOILT if is_spoilt else _MIXED, strays, report)
    return replace(found, strays=strays, is_spoilt=is_spoilt)


def _words(column: Column, counts: Ints, report: Report) -> np.ndarray:
    """Make one word of those that differ only in their capitals."""
    words = np.array(column.texts, dtype=object)
    words[counts == 0] = None
    there = words[counts > 0].tolist()
    folded = set(map(str.casefold, there))
    if folded <= {"true", "false"}:  # each program has its own capitals for them
        words[counts > 0] = [text.capitalize() for text in there]
    elif len(folded) < len(there) and len(folded) < len(set(there)):
        spellings: dict[str, str] = {}
        words[counts > 0] = [spellings.setdefault(text.casefold(), text) for text in there]
        report.remark(_CAPITALS, column.spec.name)
    return words


def _tell_of_amounts(
    column: Column, is_read: Mask, unread: Tally, unit: str, report: Report
) -> tuple[str, ...]:
    """Tell of numbers that were written with more than digits, and return their signs."""
    name, bounds = column.spec.name, {t: n for t, n in unread.items() if cells.is_bound(t)}
    _tell(column, _BOUNDS, bounds, report)
    _tell(column, _TEXT, {t: n for t, n in unread.items() if t not in bounds}, report)
    written = [each.strip() for each in dict.fromkeys(compress(column.units, is_read)) if each]
    if others := [each for each in written if units.factor(each, unit) != 1]:
        into = quoted([unit.strip()]) if unit.strip() else "plain numbers"
        report.remark(_CONVERTED, name, f"{quoted(others)} into {into}")
    elif unit.strip() and written:
        report.remark(_UNIT, name, quoted([unit.strip()]))
    signs = {_SAME_SIGNS.get(s, s): s for s in sorted(written) if cells.SIGN.fullmatch(s)}
    if "%" in signs:  # 0.25 beside 22% may be 25%
        bare = np.flatnonzero(is_read & np.array([not each for each in column.units]))
        sizes = np.abs(column.numbers)
        if 0 < sizes[bare].max(initial=0) <= 1 and sizes[bare].max() < np.median(sizes[is_read]):
            signs[""] = column.texts[bare[sizes[bare].argmax()]]
    if len(signs) > 1:
        report.remark(_SIGNS, name, quoted(signs.values()))
    elif signs:
        sign = next(iter(signs.values()))
        report.remark(
            Remark(f"The sign {sign} was dropped in {{}}; the numbers are as written."), name
        )
    return tuple(signs.values())


def _extremes(numbers: Floats) -> tuple[float, ...]:
    low, high = float(np.fmin.reduce(numbers)), float(np.fmax.reduce(numbers))
    return () if np.isnan(low) else (low, high)


def _as_numbers(
    column: Column, numbers: Floats, found: ColumnType, report: Report
) -> tuple[pd.Series, ColumnType]:
    name, marks, like = column.spec.name, column.spec.marks, column.spec.like
    extremes = _extremes(numbers)
    if np.isinf(extremes).any():
        report.remark(_INFINITE, name)
        numbers[np.isinf(numbers)] = np.nan
    for code in missing.as_numbers(marks or (), column.decimal):
        if count := int((numbers == code).sum()):
            _tell(column, _GIVEN, {f"{code:.12g}": count}, report)
            numbers[numbers == code] = np.nan
    is_plain = not marks and not any(map(missing.may_be_code, extremes))
    if not is_plain and (marks is None or (marks and "" not in marks)):
        if nines := missing.sure_codes(numbers, like.extremes if like else ()):
            numbers[np.isin(numbers, list(map(float, nines)))] = np.nan
            report.remark(_NINES, name, tallied(nines), f"{name}=")
        _tell(column, _CODES, missing.codes(numbers), report)
    if column.spec.may_be_code:
        head = pd.Series(numbers[:SAMPLE]).dropna()
        if 2 < head.nunique() <= min(len(head) / 2, 50) and not (head % 1).any():
            report.remark(_PERHAPS_CODES, name, value=name)
    extremes = extremes if is_plain else _extremes(numbers)
    return pd.Series(numbers, copy=False), replace(found, is_numeric=True, extremes=extremes)
