"""The names of the columns, from a header of one row or several."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from pathlens.datasets.reading import cells
from pathlens.datasets.reading.files import Row

MAX_ROWS = 4
_UNITS = re.compile(
    r"[(\[].*[)\]]|[kmcµ]?(g|m|l|s|Hz|W|Pa)([²³23]|/\w+)?|%|°[CF]?|min|years?|days?|USD|EUR|[$€£]"
)
# What survey tools write below a question.
_FILLER = re.compile(r'\{".*\}|Open-Ended Response')


class Header(NamedTuple):
    names: Row
    rows: int
    """How many of the last rows that were offered belong to it."""
    skipped: list[Row]
    """Those of them that gave no name."""
    others: list[Row]
    """Further names by which the columns can be asked for."""


def are_units(row: Row) -> bool:
    filled = [cell for cell in row if cell]
    return sum(bool(_UNITS.fullmatch(cell)) for cell in filled) > len(filled) / 2


def explains(row: Row) -> bool:
    """Whether it holds a survey's questions or its tool's remarks."""
    filled = [cell for cell in row if cell]
    marked = sum(cell.endswith(("?", "？")) or bool(_FILLER.fullmatch(cell)) for cell in filled)
    return 2 * marked >= len(filled)


def has_groups(row: Row) -> bool:
    """Unlike a title, it reaches beyond the first column."""
    return any(row[1:]) and not row[0].startswith("#") and not row[0].endswith(":")


def has_spans(row: Row) -> bool:
    return any(left and right in ("", left) for left, right in pairwise(row))


def read(rows: Sequence[Row], sure: bool) -> Header:
    """Unless it is `sure` that all rows belong to the header, the first ones may be titles."""
    width = max(map(len, rows))
    margin = min(next(place for place, cell in enumerate(row) if cell) for row in rows)
    rows = [(row + [""] * width)[margin:width] for row in rows]
    own = [rows[0], *(_without(row, above) for above, row in pairwise(rows))]
    last = len(rows) - 1
    while last and _only_annotates(own[last], rows[last - 1], sure):
        last -= 1
    first, names = last, own[last]
    while first and has_groups(rows[first - 1]) and not _usable(names, rows[first - 1]):
        first -= 1
        names = _joined(own[first : last + 1])
    for row in rows[last + 1 :]:  # the name of pandas' index, or units that tell twins apart
        counts = Counter(names)
        pairs = zip(names, row, strict=True)
        names = [f"{n} {cell}".strip() if not n or counts[n] > 1 else n for n, cell in pairs]
    groups = [row for row in own[: last + 1] if has_groups(row)]
    others = [*reversed(rows), *(_joined(groups[k:]) for k in range(len(groups) - 1))]
    return Header(
        [""] * margin + names,
        len(rows) - first * (not sure),
        [row for row in own[last + 1 :] if any(row)],
        [[""] * margin + row for row in others if len(rows) > 1 and has_groups(row)],
    )


def _without(row: Row, above: Row) -> Row:
    """A cell that is merged with the one above says nothing new."""
    if not has_groups(above):
        return row
    return ["" if cell == upper else cell for cell, upper in zip(row, above, strict=True)]


def _usable(names: Row, above: Row) -> bool:
    filled = [name for name in names if name]
    lacking = any(upper and not name for name, upper in zip(names, above, strict=True))
    distinct = len(set(filled)) == len(filled)
    return distinct and not lacking and not any(map(_FILLER.fullmatch, filled))


def _only_annotates(row: Row, upper: Row, sure: bool) -> bool:
    """Units, questions or types, below a row that has the names."""
    filled = [cell for cell in row if cell]
    if not has_groups(upper):
        return len(row) == 1 and (sure or are_units(row) or explains(row))
    if not any(row[1:]) or all(map(_FILLER.fullmatch, filled)):
        return True
    if any(cell and not name for cell, name in zip(row[1:], upper[1:], strict=True)):
        return False
    if are_units(row):
        return True
    # A line such as "Year,2024" has no names.
    if not _usable(upper, upper) or (any(map(cells.is_number, upper)) and not sure):
        return False
    if explains(row) or not _usable(row, upper):
        return True
    # The shorter names win. But in a narrow table a title can be as wide as the header.
    longer = sum(map(len, row)) > 1.3 * sum(map(len, upper))
    wordy = sum(len(cell.split()) for cell in filled) > 3 * len(filled)
    return longer and (sure or wordy or len(filled) > 2) and not explains(upper)


def _joined(rows: Sequence[Row]) -> Row:
    names = rows[-1]
    for level in range(len(rows) - 2, -1, -1):
        groups = _spread(rows[level], rows[-1], rows[level - 1] if level else [""] * len(names))
        counts, units = Counter(groups), are_units(names)
        idle = [units or name == "Response" or _FILLER.fullmatch(name) for name in names]
        names = [
            group if group and counts[group] == 1 and says_nothing else f"{group} {name}".strip()
            for group, name, says_nothing in zip(groups, names, idle, strict=True)
        ]
    return names


def _spread(row: Row, lowest: Row, higher: Row) -> Row:
    """A group's name stands above its first column, or above all if its cells were merged."""
    if any(left and left == right for left, right in pairwise(row)):
        return row
    starts = [place for place, cell in enumerate(row) if cell]
    widest = max((b - a for a, b in pairwise(starts)), default=1)
    # Nothing shows where the last group ends, unless the others are wide too.
    end = starts[-1] + widest if widest > 1 else len(row)
    spread, counts = list(row), Counter(lowest)
    for place in range(1, len(row)):
        opens = higher[place] and higher[place] != higher[place - 1]
        within = place < end or counts[lowest[place]] > 1
        if not row[place] and lowest[place] and not opens and within:
            spread[place] = spread[place - 1]
    return spread
