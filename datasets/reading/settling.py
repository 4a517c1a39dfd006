"""Decides whether a column holds numbers or words, and tells what that does to its cells."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats, Ints, Mask
from pathlens.datasets.reading import cells, gaps, units
from pathlens.datasets.reading.columns import ENOUGH, Column, Kind, Rows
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
_TEXT = Remark("Text counts as missing in {}.", Rank.CHANGE)
_ERRORS = Remark("A spreadsheet's error values count as missing in {}.", Rank.CHANGE)
_INFINITE = Remark("Infinite values in {} count as missing.", Rank.CHANGE)
_GIVEN = Remark("As asked, values count as missing in {}.", Rank.CHANGE)
_CONVERTED = Remark("Different units were converted in {}.", Rank.CHANGE)
_LEVELS = Remark("A mark was taken for a level in {}.", Rank.CHANGE, "missing", "If it is a gap")
_MARKS = Remark("A mark was taken for a gap in {}.", Rank.FORM, "missing", "If it is a level")
_UNIT = Remark("The unit in the cells was dropped in {}; the numbers are as written.")
_THOUSANDS = Remark("Thousands separators were removed in {}.")
_CAPITALS = Remark("In {}, words that differ only in their capitals count as one.")


def settled(column: Column, rows: Rows, report: Report) -> tuple[pd.Series, Kind]:
    """Its values in these rows."""
    if column.codes is None:
        return _finished(column, column.numbers[rows], Kind(column.place, True), report)
    codes = column.codes[rows]
    counts = np.bincount(codes, minlength=len(column.texts))
    lost = _tally(column, counts * column.gaps)
    _tell(column, _ERRORS, {t: n for t, n in lost.items() if cells.is_error(t)}, report)
    _tell(column, _GIVEN, {t: n for t, n in lost.items() if not cells.is_missing(t)}, report)
    counts *= ~column.gaps
    levels = frozenset(text for place, text in column.marks.items() if counts[place])
    kind = Kind(column.place, False, levels=levels)
    if column.units and not column.category and not levels:
        like = column.like
        unit = like.unit if like else units.usual(column.units, column.numbers, counts)
        factors = {each: units.factor(each, unit) for each in set(column.units)}
        numbers = column.numbers * np.array([factors[each] for each in column.units])
        numbers[column.gaps] = np.nan
        read, unread = ~np.isnan(numbers) & (counts > 0), _tally(column, counts * np.isnan(numbers))
        strays = {text: count for text, count in unread.items() if not cells.is_no_number(text)}
        if like or _is_numeric(column, read, counts, strays, unit):
            kind = _numeric(column, read, unread, unit, report)
            return _finished(column, numbers[codes], kind, report)
        kind = _mixed(column, read, counts, strays, report)
    _tell_marks(column, levels, lost, report)
    return pd.Series(_words(column, counts, report)[codes], dtype=object, copy=False), kind


def _tally(column: Column, counts: Ints) -> Tally:
    return {column.texts[k]: int(counts[k]) for k in np.flatnonzero(counts).tolist()}


def _tell(column: Column, remark: Remark, found: Tally, report: Report) -> None:
    if found:
        report.remark(remark, column.name, tallied(found), max(found, key=found.__getitem__))


def _padded(column: Column, read: Mask) -> bool:
    return any(map(cells.has_leading_zero, compress(column.texts[:ENOUGH], read)))


def _is_numeric(column: Column, read: Mask, counts: Ints, strays: Tally, unit: str) -> bool:
    if not strays:
        return True
    if unit and read.sum() <= min(12, counts.sum() / 3):
        return False  # 10 mg, 20 mg and placebo
    if not gaps.PLUSES.isdisjoint(strays) and not column.has_amounts(counts > 0):
        return False
    if _padded(column, read) and any(re.fullmatch(r"(?=.*\d)\w+", text) for text in strays):
        return False  # 01, 02 and 7B
    unread = sum(strays.values())
    return bool(unread <= (1 - NUMERIC_SHARE) * (unread + counts[read].sum()))


def _mixed(column: Column, read: Mask, counts: Ints, strays: Tally, report: Report) -> Kind:
    """Of a column of words that may have been meant as numbers."""
    different, numbers = int(read.sum()), int(counts[read].sum())
    words = len(strays) - sum(map(cells.is_bound, list(strays)[:ENOUGH]))
    mostly_words = different < words and 2 * numbers < counts.sum()
    fractions = (column.numbers[read] % 1).any()
    identifiers = not fractions and words > max(5, different / 10)
    if not different or mostly_words or identifiers or not gaps.PLUSES.isdisjoint(strays):
        return Kind(column.place, False)
    # Codes repeat, and amounts seldom do.
    varied = different > max(2, min(numbers / (4 if fractions else 2), 20))
    measured = bool(varied or (fractions and not words and different > 1)) and not _padded(
        column, read
    )
    _tell(column, _SPOILT if measured else _MIXED, strays, report)
    stray = max(strays, key=strays.__getitem__)
    return Kind(column.place, False, strays=tallied(strays), stray=stray, measured=measured)


def _words(column: Column, counts: Ints, report: Report) -> np.ndarray:
    """Words that differ only in their capitals are one word."""
    words = np.array(column.texts, dtype=object)
    words[counts == 0] = None
    there = words[counts > 0].tolist()
    if len(set(map(str.casefold, there))) < len(set(there)):
        spellings: dict[str, str] = {}
        words[counts > 0] = [spellings.setdefault(text.casefold(), text) for text in there]
        report.remark(_CAPITALS, column.name)
    return words


def _tell_marks(column: Column, levels: frozenset[str], lost: Tally, report: Report) -> None:
    name, marks = column.name, [text for text in column.marks.values() if text in lost]
    if levels and not column.like:
        report.remark(_LEVELS, name, quoted(sorted(levels)), f"{name}={min(levels)}")
    if marks and not column.like and column.given is None:
        report.remark(_MARKS, name, quoted(marks), f"{name}=")


def _numeric(column: Column, read: Mask, unread: Tally, unit: str, report: Report) -> Kind:
    """Of a column of numbers that were written with more than digits."""
    bounds = {text: count for text, count in unread.items() if cells.is_bound(text)}
    _tell(column, _BOUNDS, bounds, report)
    _tell(column, _TEXT, {t: count for t, count in unread.items() if t not in bounds}, report)
    written = dict.fromkeys(
        map(str.strip, filter(None, dict.fromkeys(compress(column.units, read))))
    )
    if others := [each for each in written if units.factor(each, unit) != 1]:
        into = quoted([unit.strip()]) if unit.strip() else "plain numbers"
        report.remark(_CONVERTED, column.name, f"{quoted(others)} into {into}")
    elif written:
        report.remark(_UNIT, column.name, quoted([unit.strip()]))
    some = [units.digits(text) for text in compress(column.texts[:ENOUGH], read)]
    if example := cells.decimal_evidence(some)[1]:
        ours, *both = (abs(cells.number(example, mark) or 0) for mark in (column.decimal, *".,"))
        if ours > min(both):
            report.remark(_THOUSANDS, column.name)
    signs = sorted(set(map(cells.sign, some)) - {""})
    mixed = len({_SAME_SIGNS.get(sign, sign) for sign in signs}) > 1
    if mixed:
        report.remark(_SIGNS, column.name, quoted(signs))
    elif signs:
        told = f"The sign {signs[0]} was dropped in {{}}; the numbers are as written."
        report.remark(Remark(told), column.name)
    kind = Kind(column.place, True, unit, bounds=tuple(bounds.items()), is_percentage="%" in signs)
    return replace(kind, signs=tuple(signs)) if mixed else kind


def _finished(
    column: Column, numbers: Floats, kind: Kind, report: Report
) -> tuple[pd.Series, Kind]:
    if (infinite := np.isinf(numbers)).any():
        report.remark(_INFINITE, column.name)
        numbers[infinite] = np.nan
    asked = {}
    for code in gaps.as_numbers(column.given or (), column.decimal):
        if (rows := numbers == code).any():
            asked[f"{code:.12g}"], numbers[rows] = int(rows.sum()), np.nan
    _tell(column, _GIVEN, asked, report)
    if column.given is None or (column.given and "" not in column.given):
        if nines := gaps.sure_codes(numbers, column.like.ends if column.like else ()):
            numbers[np.isin(numbers, list(map(float, nines)))] = np.nan
            report.remark(_NINES, column.name, tallied(nines), f"{column.name}=")
        _tell(column, _CODES, gaps.codes(numbers), report)
    if not np.isnan(numbers).all():
        kind = replace(kind, ends=(float(np.nanmin(numbers)), float(np.nanmax(numbers))))
    return pd.Series(numbers, copy=False), kind
