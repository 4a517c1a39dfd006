"""Which columns are of use as features, and which is the target."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from pathlens.datasets.reading import cells
from pathlens.datasets.reading.features.classes import holds_words, two_class_columns
from pathlens.datasets.reading.features.identifiers import identifier_kind
from pathlens.datasets.reading.table import Table
from pathlens.datasets.report import Note, Remedy, Severity, TableError, format_tally, quote

MAX_LEVELS = 50
# A target with this share of cells such as "<75" is refused.
MAX_CENSORED_SHARE = 0.05
# Blanks in up to this share of the rows look like a request for predictions.
FEW_BLANKS = 0.25
MIXED = "numbers mixed with text"
EMPTY = "mostly empty"
DATE_NAME = re.compile(r"(?i:(^|[\W_])date|time_?stamp)|Date")
# Such as "12.3 ± 0.4", or amounts in units that cannot be converted.
_ANNOTATED = re.compile(r"[<>≤≥~≈]|-?\d+([.,]\d+)? ?[±(\[*]|-?\d+([.,]\d+)? \S{1,6}$")


def set_aside(table: Table, target: str | None = None) -> dict[str, str]:
    r"""Find the columns that are no use as features.

    Parameters
    ----------
    table : Table
        The table whose columns are judged.
    target : str, optional
        A column that numbers the rows stays a feature if it explains this one. By default that is
        the last column of numbers.

    Returns
    -------
    dict
        What each of them is, such as "dates", by its name.

    Examples
    --------
    >>> from pathlens import datasets
    >>> content = b"id,day,price\n1,2024-01-05,325\n2,2024-02-11,289\n3,2024-03-02,515\n"
    >>> datasets.set_aside(datasets.read_table(content))
    {'id': 'identifiers', 'day': 'dates'}
    """
    # Among copies, an identifier would pass for a feature.
    frame = table.frame.drop_duplicates() if table.duplicates == "skip" else table.frame
    reasons = {name: _reason_to_set_aside(name, frame, table, target) for name in frame}
    return {name: reason for name, reason in reasons.items() if reason}


def _reason_to_set_aside(
    name: str, frame: pd.DataFrame, table: Table, target: str | None
) -> str | None:
    values = frame[name].dropna()
    kind = table.type_of(name)
    if len(values) < len(frame) / 2:
        return EMPTY
    if (values == values.iloc[0]).all():
        return "constant"
    if are_dates(name, values) and not kind.is_category:
        return "dates"
    if values.dtype == float:
        return None if (values % 1).any() else identifier_kind(name, frame, target)
    if kind.has_mixed_text:
        return MIXED
    max_levels = MAX_LEVELS if kind.is_category else min(MAX_LEVELS, max(len(values) / 2, 2))
    return "identifiers or free text" if values.nunique() > max_levels else None


def are_dates(name: str, values: pd.Series) -> bool:
    """Return whether a column, without its missing values, holds dates.

    Times of day count too, and so does 20240131.
    """
    if values.dtype != float:
        return bool(np.mean([cells.is_date(value) for value in values.iloc[:200]]) > 0.8)
    if values.min() <= 20_000 or (values % 1).any():
        return False
    parts = (values // 10_000, 1900, 2100), (values // 100 % 100, 1, 12), (values % 100, 1, 31)
    return bool(DATE_NAME.search(name)) or all(part.between(*ends).all() for part, *ends in parts)


def numeric_columns(table: Table) -> list[str]:
    """Return the columns that are numeric, or are meant to be."""
    mixed = {name for name, kind in table.types.items() if kind.has_mixed_text}
    return [
        name for name, dtype in table.frame.dtypes.items() if dtype == "float64" or name in mixed
    ]


def possible_targets(table: Table, classes: bool) -> list[str]:
    """Return the numeric columns and, with `classes`, those of two words."""
    possible = {*numeric_columns(table), *(two_class_columns(table) if classes else ())}
    return [name for name in table.frame if name in possible]


def default_target(table: Table, *, classes: bool = False) -> str:
    r"""Choose the last column of numbers that is not set aside.

    A column of amounts with some text counts too, so that it is mended and not passed over. One
    that is hidden, mostly empty, or unnamed where others have names never does.

    Parameters
    ----------
    table : Table
        The table whose columns are judged.
    classes : bool, default False
        Whether a column of two words, such as yes and no, counts as one of 0 and 1 would.

    Returns
    -------
    str
        The column's name.

    Raises
    ------
    TableError
        If no column can be the target.

    Examples
    --------
    >>> from pathlens import datasets
    >>> content = b"area,price,town\n72,325,Bern\n55,289,Genf\n91,515,Bern\n"
    >>> datasets.default_target(datasets.read_table(content))
    'price'
    """
    unused = set_aside(table)
    numeric = possible_targets(table, classes)
    if not numeric:
        raise TableError(
            "The table has no column of numbers. Check its separator and decimal mark."
        )
    usable = [n for n in numeric if unused.get(n) != EMPTY and not table.type_of(n).is_auxiliary]
    if not usable:
        raise TableError(
            f"The columns of numbers, {quote(numeric)}, are mostly empty, hidden or unnamed. "
            "Say which is the target."
        )
    preferred = [name for name in usable if unused.get(name, MIXED) == MIXED]
    return (preferred or usable)[-1]


def other_targets(table: Table, target: str, classes: bool = False) -> list[Note]:
    """Return notes on columns that the user may have meant, if `target` is only the default."""
    frame = table.frame
    chosen = f"The target is {quote([target])}"
    notes = []
    numeric = [] if table.type_of(target).is_numeric else numeric_columns(table)
    if numeric and target not in numeric:
        remedy = Remedy("target", numeric[-1:], "To predict amounts")
        notes.append(Note(f"{chosen}, the last column that can be one.", Severity.CHANGE, remedy))
    later = frame.columns[frame.columns.get_loc(target) + 1 :]
    last = frame.columns[-1]
    if classes and last != target and holds_words(table, last):
        count = frame[last].nunique()
        if 0 < count != 2 and count <= min(MAX_LEVELS, len(frame) / 2):
            cause = (
                "only one class"
                if count == 1
                else f"{count} classes, and more than two cannot be fitted"
            )
            notes.append(Note(f"{chosen}, since {quote([last])} has {cause}.", Severity.CHANGE))
    near = [name for name in later if _is_nearly_numeric(table, name)]
    if near:
        notes.append(Note(f"{chosen}, since {quote(near)} is not all numbers.", Severity.WARNING))
    counts = frame.select_dtypes(float).count()
    counts = counts[[not table.type_of(name).is_auxiliary for name in counts.index]]
    sparse = [name for name in later if 3 <= counts.get(name, 0) < len(frame) / 2]
    if sparse:
        remedy = Remedy("target", sparse[-1:], "To predict its blanks")
        notes.append(
            Note(f"{chosen}, since {quote(sparse)} is mostly empty.", Severity.WARNING, remedy)
        )
    incomplete = counts.index[
        counts.between((1 - FEW_BLANKS) * len(frame), len(frame) - 1)
    ].tolist()
    if len(incomplete) == 1 and incomplete != [target]:
        fact = f"{chosen}, but only {quote(incomplete)} has a few blanks."
        notes.append(Note(fact, Severity.CHANGE, Remedy("target", incomplete, "To predict them")))
    return notes


def _is_nearly_numeric(table: Table, name: str) -> bool:
    kind = table.type_of(name)
    if kind.is_numeric or kind.is_category:
        return False
    head = table.frame[name].iloc[:100].dropna()
    annotated = [word for word in head if isinstance(word, str) and _ANNOTATED.match(word)]
    return bool(kind.non_numbers) or (
        len(set(annotated)) > len(head) / 2 and not cells.is_date(annotated[0])
    )


def check_signs(table: Table, names: Iterable[str]) -> None:
    for name in names:
        signs = table.types[name].signs if name in table.types else ()
        if len(signs) > 1:
            raise TableError(
                f"{quote([name])} mixes {quote(signs)}, so its numbers cannot be compared. "
                "Convert them to one, or leave that column out."
            )


def check_target(table: Table, target: str) -> str:
    """Return the target's own name, if it can be one."""
    name = table.column(target)
    kind = table.type_of(name)
    subject = f"The target {quote([name])}"
    non_numbers = kind.non_numbers
    if table.frame[name].dtype == float:
        # To drop the rows beyond a limit would cut a tail off every answer.
        non_numbers = {text: count for text, count in non_numbers.items() if cells.is_bound(text)}
        if sum(non_numbers.values()) < max(3, MAX_CENSORED_SHARE * len(table.frame)):
            return name
    if non_numbers:
        commonest = sorted(non_numbers, key=non_numbers.__getitem__, reverse=True)[:3]
        bias = ", which can bias the answer" if cells.is_bound(commonest[0]) else ""
        lead = f"Write them as numbers, or choose another target. To leave those rows out{bias}"
        fact = f"{subject} is not all numbers: it has {format_tally(non_numbers)}."
        raise TableError(Note(fact, remedy=Remedy("missing", commonest, lead)))
    words = table.frame[name].dropna().iloc[:1000]
    example = [word for word in words if not cells.is_number(str(word))][:1] or words.iloc[:1]
    cause = (
        "was marked as categories" if kind.is_category else f"holds text, such as {quote(example)}"
    )
    other = ", or use the Lasso view for two classes" if words.nunique() == 2 else ""
    raise TableError(f"{subject} {cause}. Choose a column of numbers{other}.")
