"""Turns a table's raw columns into numbers or tidy text, under names of their own."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pathlens.datasets.reading import cells
from pathlens.datasets.reading.report import Report, TableError, counted, quoted

# A column is numeric if at least this share of its values are numbers.
NUMERIC_SHARE = 0.8
SENTINELS = (-999, -9999, -99999)
_INDEX_NAME = re.compile(r"|unnamed: ?\d+|index|level_0|row\.?names|\.\.\.1", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(totals?|sum):?( \(.*\))?", re.IGNORECASE)


def clean(
    raw: pd.DataFrame, names: Sequence[str] | None, decimal: str | None, sure: bool, report: Report
) -> pd.DataFrame:
    """Unless the reader is `sure` of the decimal mark, a column's own values may overrule it."""
    raw = _without_footer(raw, report)
    given = [*(names or ()), *[""] * raw.shape[1]]
    remarks: defaultdict[str, list[str]] = defaultdict(list)
    columns: dict[str, pd.Series] = {}
    for place, (_, values) in enumerate(raw.items()):
        name, own = given[place], list[str]()
        column = _converted(values, name, decimal or ".", sure, own)
        if not name and column.isna().all():
            continue
        if not columns and names and raw.shape[1] > 1 and _is_index(name, column):
            report.notes.append("Dropped the first column, which only numbers the rows.")
            continue
        name = _unused(name or f"column {len(columns) + 1}", columns, remarks)
        columns[name] = column
        for remark in own:
            remarks[remark].append(name)
    report.notes += [remark.replace("{}", quoted(found), 1) for remark, found in remarks.items()]
    frame = pd.DataFrame(columns).dropna(how="all")
    if frame.empty:
        raise TableError("The table holds no values. Save it again, with a row for each case.")
    return frame.reset_index(drop=True)


def check_no_stray_cells(raw: pd.DataFrame, names: Sequence[str]) -> None:
    """A few cells beyond the header come from a separator inside a value, which shifts the row."""
    named = max((place + 1 for place, name in enumerate(names) if name), default=len(names))
    stray = raw.iloc[:, named:].replace(r"^\s*$", None, regex=True).notna().any(axis=1)
    if 0 < stray.sum() < len(raw) / 2:
        raise TableError(
            f"Row {stray.argmax() + 1} of the data has more cells than the header has names. "
            "Put quotes around values that hold the separator, or name that column."
        )


def _unused(name: str, taken: dict[str, pd.Series], remarks: dict[str, list[str]]) -> str:
    free, copy = name, 1
    while free in taken:
        copy += 1
        free = f"{name} ({copy})"
    if copy > 1:
        remarks["Names that occur twice were numbered: {}."].append(free)
    return free


def _is_index(name: str, column: pd.Series) -> bool:
    if not _INDEX_NAME.fullmatch(name) or column.dtype != float:
        return False
    values = column.dropna()
    whole = bool(values.is_unique and (values % 1 == 0).all())
    return whole and (name.lower() != "index" or bool((values.diff().iloc[1:] == 1).all()))


def _without_footer(raw: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Lines of text below the table, and a row of totals."""
    end, skipped = len(raw), list[str]()
    while end > max(len(raw) - 20, 2) and raw.shape[1] > 1:
        row = [text for value in raw.iloc[end - 1].dropna() if (text := cells.tidy(str(value)))]
        note = len(row) == 1 and pd.notna(raw.iat[end - 1, 0]) and " " in row[0]
        note = note and not (cells.is_number(row[0]) or cells.is_date(row[0]))
        if row and not (
            note or (_TOTAL.fullmatch(row[0]) and (raw.iloc[:, 0] == row[0]).sum() < 2)
        ):
            break
        end, skipped = end - 1, row[:1] + skipped
    if skipped:
        report.notes.append(
            f"Skipped {counted(len(skipped), 'row')} below the table: {quoted(skipped)}."
        )
    return raw.iloc[:end]


def _converted(
    values: pd.Series, name: str, decimal: str, sure: bool, remarks: list[str]
) -> pd.Series:
    if values.dtype.kind in "iuf":
        numbers = values.to_numpy(float, na_value=np.nan, copy=True)
    else:
        try:
            codes, distinct = pd.factorize(values)
        except TypeError:  # a cell of a DataFrame cannot be hashed
            raise TableError(
                f"{quoted([name])} holds lists or the like. Drop that column."
            ) from None
        found = _plain_numbers(list(distinct), decimal)
        if found is None:
            texts = [_text(value, decimal) for value in distinct]
            found = _numbers(texts, np.bincount(codes[codes >= 0]), decimal, sure, remarks)
            if found is None:
                words = np.array([*_merged(texts, remarks), None], dtype=object)
                return pd.Series(words[codes], dtype=object)
        numbers = np.append(found, np.nan)[codes]
    if np.isinf(numbers).any():
        remarks.append("Infinite values in {} count as missing.")
        numbers[np.isinf(numbers)] = np.nan
    if np.fmin.reduce(numbers, initial=0) in SENTINELS:
        remarks.append("A value like −999 in {} was kept. If it means “missing”, blank it.")
    return pd.Series(numbers)


def _text(value: object, decimal: str) -> str:
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0").replace(".", decimal)
    return cells.tidy(str(value))


def _plain_numbers(values: list[object], decimal: str) -> NDArray[np.float64] | None:
    """The quick way, for a column that needs no second look."""
    try:
        text = "\n".join(values)  # type: ignore[arg-type]
        if re.search(rf"[^-+\d\neE {decimal}]", text):
            return None
        numbers = np.array(text.replace(",", ".").split("\n"), dtype=float)
    except (TypeError, ValueError):
        return None
    return numbers if len(numbers) == len(values) else None


def _numbers(
    texts: list[str], counts: NDArray[np.intp], decimal: str, sure: bool, remarks: list[str]
) -> NDArray[np.float64] | None:
    present = np.array([text.lower() not in cells.NO_NUMBER for text in texts], bool)
    some = [text for text, there in zip(texts[:1000], present, strict=False) if there]
    if some and not any(map(cells.is_number, some)):
        return None
    proven, example = cells.decimal_evidence(some)
    mark = decimal if sure else proven or decimal
    numbers = np.array([cells.number(text, mark) for text in texts], dtype=float)
    unread = present & np.isnan(numbers)
    if counts[unread].sum() > (1 - NUMERIC_SHARE) * counts[present].sum():
        return None
    if unread.any():
        count = counted(int(counts[unread].sum()), "value")
        such = quoted([texts[int(unread.argmax())]])
        remarks.append(f"In {{}}, text such as {such} counts as missing: {count}.")
    if example and cells.number(example, mark) != min(cells.number(example, m) or 0 for m in ".,"):
        remarks.append("Thousands separators were removed in {}.")
    for unit in sorted({cells.unit(text) for text in some} - {""}):
        remarks.append(f"The sign {unit} was dropped in {{}}; the numbers are as written.")
    return numbers


def _merged(texts: list[str], remarks: list[str]) -> list[str | None]:
    """Words that differ only in their capitals are one word."""
    spellings: dict[str, str] = {}
    words = [None if cells.is_missing(t) else spellings.setdefault(t.casefold(), t) for t in texts]
    if any(word not in (None, text) for word, text in zip(words, texts, strict=True)):
        remarks.append("In {}, words that differ only in their capitals count as one.")
    return words
