"""Which columns are of use as features, and which is the target."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from pathlens.datasets.reading import cells
from pathlens.datasets.reading.report import Note, Rank, Remedy, TableError, quoted, tallied
from pathlens.datasets.reading.table import Table

MOST_LEVELS = 50
# A target with this share of cells such as "<75" is refused.
CENSORED = 0.05
MIXED = "numbers mixed with text"
DATE_NAME = re.compile(r"(?i:(^|[\W_])date|time_?stamp)|Date")
_IDENTIFIER = re.compile(
    r"(?i:(^|[\W_])(id|uuid|key|nr|no\.|index)$|^(id[\W_]|#$|row$))|[a-z]I[Dd]$"
)
# These are matched against a name's letters alone.
_RUN_ORDER = re.compile(
    r"(run|std|standard|random|randomi[sz](ed|ation)|trial|test)(order|seq|sequence)|orderofruns?"
    r"|\w*reihenfolge|ord(re|en|ine)(de?|di)?(essais?|corridas?|standard|estándar|aléatoire)"
)
_POINT_TYPE = re.compile(r"(center|centre|ctr)(pt|point)|(pt|point)type")
_COUNTS_ROWS = re.compile(
    r"(run|std|order|seq|sequence|serial|trial|test|exp|expt|experiment|obs|observation|sample|case"
    r"|subject|participant|respondent|patient|record|entry|item|line|row|specimen|unit|plot|s(?=no)|sl|sr"
    r"|lfd|versuch|lauf|probe|zeile|essai|ordre|orden|corrida|ensayo|prova|ordine|ordem|ensaio)?"
    r"(no|nr|num|number|nummer|numero|número|numéro|nº|id|idx|номер|番号|序号|编号)?"
)
# Such as "12.3 ± 0.4", or amounts in units that cannot be converted.
_ANNOTATED = re.compile(r"[<>≤≥~≈]|-?\d+([.,]\d+)? ?[±(\[*]|-?\d+([.,]\d+)? \S{1,6}$")
_REPLICATE = re.compile(r"rep|replicate|replication|wiederholung")


def set_aside(table: Table) -> dict[str, str]:
    """The columns that are no use as features, each with what it is."""
    if table.duplicates == "skip":  # among copies, an identifier would pass for a feature
        table = replace(table, frame=table.frame.drop_duplicates())
    reasons = {name: _reason(name, table) for name in table.frame}
    return {name: reason for name, reason in reasons.items() if reason}


def _reason(name: str, table: Table) -> str | None:
    column = table.frame[name]
    values = column.dropna()
    if len(values) < len(column) / 2:
        return "mostly empty"
    if (values == values.iloc[0]).all():
        return "constant"
    if are_dates(name, values):
        return "dates"
    if column.dtype == float:
        if (values % 1 != 0).any():
            return None
        if _IDENTIFIER.search(name) and values.nunique() > 0.9 * len(values):
            return "identifiers"
        return "bookkeeping" if _keeps_the_books(name, values, table.frame) else None
    if name in table.kinds and table.kinds[name].measured:
        return MIXED
    most = MOST_LEVELS if name in table.categories else min(MOST_LEVELS, max(len(values) / 2, 2))
    return "identifiers or free text" if values.nunique() > most else None


def are_dates(name: str, values: pd.Series) -> bool:
    """Of a column without its gaps. Times of day count too."""
    if values.dtype != float:
        return bool(np.mean([cells.is_date(value) for value in values.iloc[:200]]) > 0.8)
    if values.min() <= 20_000 or (values % 1).any():
        return False
    return bool(DATE_NAME.search(name)) or _are_packed_dates(values)


def _are_packed_dates(values: pd.Series) -> bool:
    """Such as 20240131."""
    parts = (values // 10_000, 1900, 2100), (values // 100 % 100, 1, 12), (values % 100, 1, 31)
    return all(part.between(low, high).all() for part, low, high in parts)


def _keeps_the_books(name: str, values: pd.Series, frame: pd.DataFrame) -> bool:
    """Of a column of whole numbers. A day or a dose can count upward too, so that is not enough."""
    letters = re.sub(r"[\W_]", "", name.casefold())
    span = float(values.max()) - float(values.min()) + 1
    if _POINT_TYPE.fullmatch(letters) or (
        _RUN_ORDER.fullmatch(letters) and span <= 9 * len(values)
    ):
        return True
    if _REPLICATE.fullmatch(letters):
        return bool(values.min() == 1 and values.value_counts().nunique() == 1)
    if _COUNTS_ROWS.fullmatch(letters) and len(values) >= 4:
        # Some runs may be gone, and each replicate may be numbered afresh. A last column may be a
        # count that was measured.
        afresh = letters.startswith(("run", "std")) and 8 <= span <= len(values)
        part = values.iloc[: int(span)] if afresh else values
        gone = 1 if name == frame.columns[-1] else 2 if part.is_monotonic_increasing else 1.2
        return bool(part.nunique() > 0.9 * len(part) and span <= gone * len(part))
    # Under any name, a number for each run is no factor beside the balanced ones of a design.
    if not numbers_the_rows(values):
        return False
    others = [column for other, column in frame.iloc[:, :30].items() if other != name]
    balanced = sum(map(_is_balanced, others))
    return bool(balanced >= 2 and (name != frame.columns[-1] or balanced == len(others)))


def numbers_the_rows(values: pd.Series) -> bool:
    low, high = float(values.min()), float(values.max())
    whole = low in (0, 1) and high - low + 1 == len(values) >= 6 and not (values % 1).any()
    return bool(whole and values.is_unique)


def _is_balanced(column: pd.Series) -> bool:
    counts = column.value_counts()
    if not 2 <= len(counts) <= min(len(column) / 2, 7) or counts.sum() < len(column):
        return False
    counts = counts.sort_index().tolist() if column.dtype == float else sorted(counts)[-2:]
    return bool(counts == counts[::-1])


def default_target(table: Table) -> str:
    """The last numeric column that is not set aside. Its blanks may ask for predictions.

    A column of amounts with some text counts too, so that it is mended and not passed over.
    """
    unused, frame = set_aside(table), table.frame
    unused = {n: why for n, why in unused.items() if why != "mostly empty" or frame[n].count() < 3}
    numeric = amounts(table)
    if not numeric:
        raise TableError(
            "The table has no column of numbers. Check its separator and decimal mark."
        )
    return str([*numeric, *(name for name in numeric if unused.get(name, MIXED) == MIXED)][-1])


def amounts(table: Table) -> list[str]:
    """The columns that are numeric, or are meant to be."""
    measured = {name for name, kind in table.kinds.items() if kind.measured}
    return [
        name for name, kind in table.frame.dtypes.items() if kind == "float64" or name in measured
    ]


def passed_over(table: Table, target: str) -> list[Note]:
    """A warning, if a later column would have been the default target but for some of its cells."""
    later = table.frame.columns[table.frame.columns.get_loc(target) + 1 :]
    near = [name for name in later if _is_nearly_numeric(table, name)]
    if not near:
        return []
    fact = f"The target is {quoted([target])}, since {quoted(near)} is not all numbers."
    return [Note(fact, Rank.DOUBT)]


def _is_nearly_numeric(table: Table, name: str) -> bool:
    if name in table.kinds and table.kinds[name].strays:
        return True
    head = table.frame[name].iloc[:100].dropna() if name not in table.categories else ()
    found = [word for word in head if isinstance(word, str) and _ANNOTATED.match(word)]
    return len(set(found)) > len(head) / 2 and not cells.is_date(found[0])


def _refuse_censored(table: Table, target: str) -> None:
    """To drop the rows beyond a limit would cut a tail off every answer."""
    bounds = dict(table.kinds[target].bounds) if target in table.kinds else {}
    if sum(bounds.values()) >= max(3, CENSORED * len(table.frame)):
        fact = f"The target {quoted([target])} is not all numbers: it has {tallied(bounds)}."
        lead = "Write them as numbers. To leave those rows out, which can bias the answer"
        raise TableError(Note(fact, remedy=Remedy("missing", list(bounds)[:3], lead)))


def refuse_mixed_signs(table: Table, names: Iterable[str]) -> None:
    for name in names:
        if name in table.kinds and (signs := table.kinds[name].signs):
            raise TableError(
                f"{quoted([name])} mixes {quoted(signs)}, so its numbers cannot be compared. "
                "Convert them to one, or leave that column out."
            )


def numeric(table: Table, target: str) -> str:
    """The target's own name, if it can be one."""
    name = table.column(target)
    if table.frame[name].dtype == float:
        _refuse_censored(table, name)
        return name
    if name in table.kinds and (kind := table.kinds[name]).strays:
        fact = f"The target {quoted([name])} is not all numbers: it has {kind.strays}."
        bias = ", which can bias the answer" * cells.is_bound(kind.stray)
        lead = f"Write them as numbers, or choose another target. To leave those rows out{bias}"
        raise TableError(Note(fact, remedy=Remedy("missing", [kind.stray], lead)))
    words = table.frame[name].dropna().iloc[:1000]
    example = [word for word in words if not cells.is_number(str(word))][:1] or words.iloc[:1]
    cause = (
        "was marked as categories"
        if name in table.categories
        else f"holds text, such as {quoted(example)}"
    )
    raise TableError(f"The target {quoted([name])} {cause}. Choose a column of numbers.")
