"""Decides whether a column holds numbers or words, and tells what that does to its cells."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats, Ints, Mask
from pathlens.datasets.reading import cells, units
from pathlens.datasets.reading.columns import missing
from pathlens.datasets.reading.columns.parsing import SAMPLE_SIZE, Column, Rows
from pathlens.datasets.reading.options import ColumnType
from pathlens.datasets.report import ColumnNote, Report, Severity, format_tally, quote

Tally = dict[str, int]

# A column is numeric if at least this share of its values are numbers.
NUMERIC_SHARE = 0.8
_SAME_SIGNS = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹", "kr.": "kr"}

_BOUNDS = ColumnNote("Bounds count as missing in {}. That can bias the answer.", Severity.WARNING)
_CODES = ColumnNote(
    "A value that looks like a code for a gap was kept as a number in {}.",
    Severity.WARNING,
    "missing",
    "If it means “missing”",
)
_NINES = ColumnNote(
    "Nines far from all other values count as missing in {}.",
    Severity.WARNING,
    "missing",
    "If they are real values",
)
_TOO_MUCH_TEXT = ColumnNote(
    "Too much text stands among the numbers of {}.",
    Severity.WARNING,
    "missing",
    "To use them without those rows",
)
_SIGNS = ColumnNote(
    "Different signs were dropped in {}, and nothing was converted.", Severity.WARNING
)
_MIXED = ColumnNote("Read as categories, since not all is numbers: {}.", Severity.CHANGE)
_POSSIBLE_CODES = ColumnNote(
    "Read as numbers, but perhaps codes: {}.", Severity.CHANGE, "categories", "If so"
)
_TEXT = ColumnNote("Text counts as missing in {}.", Severity.CHANGE)
_ERRORS = ColumnNote("A spreadsheet's error values count as missing in {}.", Severity.CHANGE)
_INFINITE = ColumnNote("Infinite values in {} count as missing.", Severity.CHANGE)
_USER_MARKS = ColumnNote("As asked, values count as missing in {}.", Severity.CHANGE)
_CONVERTED = ColumnNote("Different units were converted in {}.", Severity.CHANGE)
_LEVELS = ColumnNote(
    "A mark was taken for a level in {}.", Severity.CHANGE, "missing", "If it is a gap"
)
_MARKS = ColumnNote(
    "A mark was taken for a gap in {}.", Severity.INFO, "missing", "If it is a level"
)
_UNIT = ColumnNote("The unit in the cells was dropped in {}; the numbers are as written.")
_CAPITALS = ColumnNote("In {}, words that differ only in their capitals count as one.")


def infer_type(column: Column, rows: Rows, report: Report) -> tuple[pd.Series, ColumnType]:
    """Return the column's values in these rows, and how they were read."""
    spec = column.spec
    column_type = ColumnType(spec.position, False, is_auxiliary=spec.is_auxiliary)
    if column.codes is None:
        return _as_numbers(column, column.numbers[rows], column_type, report)
    codes = column.codes[rows]
    counts = np.bincount(codes, minlength=len(column.texts))
    missing_counts = _tally(column, counts * column.is_missing)
    _report_counts(
        column, _ERRORS, {t: n for t, n in missing_counts.items() if cells.is_error(t)}, report
    )
    _report_counts(
        column,
        _USER_MARKS,
        {t: n for t, n in missing_counts.items() if not cells.is_missing(t)},
        report,
    )
    counts *= ~column.is_missing
    levels = frozenset(text for k, text in column.marks.items() if counts[k])
    if column.units and not spec.is_category and not levels:
        unit = (
            spec.like.unit if spec.like else units.column_unit(column.units, column.numbers, counts)
        )
        factors = {each: units.conversion_factor(each, unit) for each in set(column.units)}
        numbers = column.numbers * np.array([factors[each] for each in column.units])
        numbers[counts == 0] = np.nan
        is_parsed = ~np.isnan(numbers)
        unparsed = _tally(column, counts * np.isnan(numbers))
        non_numbers = {
            text: count for text, count in unparsed.items() if not cells.is_missing_number(text)
        }
        if spec.like or _is_numeric(column, is_parsed, counts, non_numbers, unit):
            signs = _report_amounts(column, is_parsed, unparsed, unit, report)
            column_type = replace(column_type, unit=unit, non_numbers=non_numbers, signs=signs)
            return _as_numbers(column, numbers[codes], column_type, report)
        column_type = _report_mixed(column, column_type, is_parsed, counts, non_numbers, report)
    marks = [text for text in column.marks.values() if text in missing_counts]
    if levels and not spec.like:
        report.add_column_note(
            _LEVELS, spec.name, quote(sorted(levels)), f"{spec.name}={min(levels)}"
        )
    if marks and not spec.like and spec.marks is None:
        report.add_column_note(_MARKS, spec.name, quote(marks), f"{spec.name}=")
    values = pd.Series(_merge_spellings(column, counts, report)[codes], dtype=object, copy=False)
    return values, replace(column_type, levels=levels, is_category=spec.is_category)


def _tally(column: Column, counts: Ints) -> Tally:
    return {column.texts[k]: int(counts[k]) for k in np.flatnonzero(counts).tolist()}


def _report_counts(column: Column, note: ColumnNote, tally: Tally, report: Report) -> None:
    if tally:
        report.add_column_note(
            note, column.spec.name, format_tally(tally), max(tally, key=tally.__getitem__)
        )


def _is_padded(column: Column, is_parsed: Mask) -> bool:
    return any(map(cells.has_leading_zero, compress(column.texts[:SAMPLE_SIZE], is_parsed)))


def _is_numeric(
    column: Column, is_parsed: Mask, counts: Ints, non_numbers: Tally, unit: str
) -> bool:
    if not non_numbers:
        return True
    if unit and is_parsed.sum() <= min(12, counts.sum() / 3):
        return False  # 10 mg, 20 mg and placebo
    if not cells.PLUSES.isdisjoint(non_numbers) and not column.has_amounts(counts > 0):
        return False
    if _is_padded(column, is_parsed) and any(
        re.fullmatch(r"(?=.*\d)\w+", text) for text in non_numbers
    ):
        return False  # 01, 02 and 7B
    unparsed = sum(non_numbers.values())
    return bool(unparsed <= (1 - NUMERIC_SHARE) * (unparsed + counts[is_parsed].sum()))


def _report_mixed(
    column: Column,
    column_type: ColumnType,
    is_parsed: Mask,
    counts: Ints,
    non_numbers: Tally,
    report: Report,
) -> ColumnType:
    """Report a column of words that may have been meant as numbers, and return its type."""
    distinct_count = int(is_parsed.sum())
    numbers = int(counts[is_parsed].sum())
    words = len(non_numbers) - sum(map(cells.is_bound, list(non_numbers)[:SAMPLE_SIZE]))
    mostly_words = distinct_count < words and 2 * numbers < counts.sum()
    fractions = (column.numbers[is_parsed] % 1).any()
    identifiers = not fractions and words > max(5, distinct_count / 10)
    if (
        not distinct_count
        or mostly_words
        or identifiers
        or not cells.PLUSES.isdisjoint(non_numbers)
    ):
        return column_type
    # Codes repeat, and amounts seldom do.
    varied = distinct_count > max(2, min(numbers / (4 if fractions else 2), 20))
    amounts = varied or (fractions and not words and distinct_count > 1)
    has_mixed_text = bool(amounts) and not _is_padded(column, is_parsed)
    _report_counts(column, _TOO_MUCH_TEXT if has_mixed_text else _MIXED, non_numbers, report)
    return replace(column_type, non_numbers=non_numbers, has_mixed_text=has_mixed_text)


def _merge_spellings(column: Column, counts: Ints, report: Report) -> np.ndarray:
    """Make one word of those that differ only in their capitals."""
    words = np.array(column.texts, dtype=object)
    words[counts == 0] = None
    present = words[counts > 0].tolist()
    folded = set(map(str.casefold, present))
    if folded <= {"true", "false"}:  # each program has its own capitals for them
        words[counts > 0] = [text.capitalize() for text in present]
    elif len(folded) < len(present) and len(folded) < len(set(present)):
        spellings: dict[str, str] = {}
        words[counts > 0] = [spellings.setdefault(text.casefold(), text) for text in present]
        report.add_column_note(_CAPITALS, column.spec.name)
    return words


def _report_amounts(
    column: Column, is_parsed: Mask, unparsed: Tally, unit: str, report: Report
) -> tuple[str, ...]:
    """Report numbers that were written with more than digits, and return their signs."""
    name = column.spec.name
    bounds = {t: n for t, n in unparsed.items() if cells.is_bound(t)}
    _report_counts(column, _BOUNDS, bounds, report)
    _report_counts(column, _TEXT, {t: n for t, n in unparsed.items() if t not in bounds}, report)
    spellings = [each.strip() for each in dict.fromkeys(compress(column.units, is_parsed)) if each]
    others = [each for each in spellings if units.conversion_factor(each, unit) != 1]
    if others:
        into = quote([unit.strip()]) if unit.strip() else "plain numbers"
        report.add_column_note(_CONVERTED, name, f"{quote(others)} into {into}")
    elif unit.strip() and spellings:
        report.add_column_note(_UNIT, name, quote([unit.strip()]))
    signs = {_SAME_SIGNS.get(s, s): s for s in sorted(spellings) if cells.SIGN.fullmatch(s)}
    if "%" in signs:  # 0.25 beside 22% may be 25%
        bare = np.flatnonzero(is_parsed & np.array([not each for each in column.units]))
        sizes = np.abs(column.numbers)
        if 0 < sizes[bare].max(initial=0) <= 1 and sizes[bare].max() < np.median(sizes[is_parsed]):
            signs[""] = column.texts[bare[sizes[bare].argmax()]]
    if len(signs) > 1:
        report.add_column_note(_SIGNS, name, quote(signs.values()))
    elif signs:
        sign = next(iter(signs.values()))
        report.add_column_note(
            ColumnNote(f"The sign {sign} was dropped in {{}}; the numbers are as written."), name
        )
    return tuple(signs.values())


def _extremes(numbers: Floats) -> tuple[float, ...]:
    low, high = float(np.fmin.reduce(numbers)), float(np.fmax.reduce(numbers))
    return () if np.isnan(low) else (low, high)


def _as_numbers(
    column: Column, numbers: Floats, column_type: ColumnType, report: Report
) -> tuple[pd.Series, ColumnType]:
    name = column.spec.name
    marks = column.spec.marks
    like = column.spec.like
    extremes = _extremes(numbers)
    if np.isinf(extremes).any():
        report.add_column_note(_INFINITE, name)
        numbers[np.isinf(numbers)] = np.nan
    for code in missing.as_numbers(marks or (), column.decimal):
        count = int((numbers == code).sum())
        if count:
            _report_counts(column, _USER_MARKS, {f"{code:.12g}": count}, report)
            numbers[numbers == code] = np.nan
    is_plain = not marks and not any(map(missing.may_be_code, extremes))
    if not is_plain and (marks is None or (marks and "" not in marks)):
        nines = missing.certain_codes(numbers, like.extremes if like else ())
        if nines:
            numbers[np.isin(numbers, list(map(float, nines)))] = np.nan
            report.add_column_note(_NINES, name, format_tally(nines), f"{name}=")
        _report_counts(column, _CODES, missing.codes(numbers), report)
    if column.spec.may_be_code:
        head = pd.Series(numbers[:SAMPLE_SIZE]).dropna()
        if 2 < head.nunique() <= min(len(head) / 2, 50) and not (head % 1).any():
            report.add_column_note(_POSSIBLE_CODES, name, value=name)
    extremes = extremes if is_plain else _extremes(numbers)
    return pd.Series(numbers, copy=False), replace(column_type, is_numeric=True, extremes=extremes)
