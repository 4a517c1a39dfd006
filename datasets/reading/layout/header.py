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
    """The rows among them that gave no name."""
    others: list[Row]
    """Further names by which the columns can be asked for."""


def are_units(row: Row) -> bool:
    filled = [cell for cell in row if cell]
    return sum(bool(_UNITS.fullmatch(cell)) for cell in filled) > len(filled) / 2


def is_survey_text(row: Row) -> bool:
    """Return whether it holds a survey's questions or its tool's remarks."""
    filled = [cell for cell in row if cell]
    marked = sum(cell.endswith(("?", "？")) or bool(_FILLER.fullmatch(cell)) for cell in filled)
    return 2 * marked >= len(filled)


def has_groups(row: Row) -> bool:
    """Return whether a row names groups of columns.

    Unlike a title, it reaches beyond the first column.
    """
    return any(row[1:]) and not row[0].startswith("#") and not row[0].endswith(":")


def has_spans(row: Row) -> bool:
    return any(left and right in ("", left) for left, right in pairwise(row))


def read(rows: Sequence[Row], is_certain: bool) -> Header:
    """Read the names from the rows of a header.

    Unless it is certain that all rows belong to it, the first ones may be titles.
    """
    width = max(map(len, rows))
    margin = min(next(index for index, cell in enumerate(row) if cell) for row in rows)
    rows = [(row + [""] * width)[margin:width] for row in rows]
    new_cells = [rows[0], *(_drop_merged(row, above) for above, row in pairwise(rows))]
    last = len(rows) - 1
    while last and _only_annotates(new_cells[last], rows[last - 1], is_certain):
        last -= 1
    first = last
    names = new_cells[last]
    while first and has_groups(rows[first - 1]) and not _are_usable_names(names, rows[first - 1]):
        first -= 1
        names = _join_levels(new_cells[first : last + 1])
    for row in rows[last + 1 :]:  # the name of pandas' index, or units that tell twins apart
        counts = Counter(names)
        pairs = zip(names, row, strict=True)
        names = [f"{n} {cell}".strip() if not n or counts[n] > 1 else n for n, cell in pairs]
    groups = [row for row in new_cells[: last + 1] if has_groups(row)]
    others = [*reversed(rows), *(_join_levels(groups[k:]) for k in range(len(groups) - 1))]
    return Header(
        [""] * margin + names,
        len(rows) if is_certain else len(rows) - first,
        [row for row in new_cells[last + 1 :] if any(row)],
        [[""] * margin + row for row in others if len(rows) > 1 and has_groups(row)],
    )


def _drop_merged(row: Row, above: Row) -> Row:
    """A cell that is merged with the one above says nothing new."""
    if not has_groups(above):
        return row
    return ["" if cell == upper else cell for cell, upper in zip(row, above, strict=True)]


def _are_usable_names(names: Row, above: Row) -> bool:
    filled = [name for name in names if name]
    lacking = any(upper and not name for name, upper in zip(names, above, strict=True))
    distinct = len(set(filled)) == len(filled)
    return distinct and not lacking and not any(map(_FILLER.fullmatch, filled))


def _only_annotates(row: Row, upper: Row, is_certain: bool) -> bool:
    """Return whether a row has units, questions or types, below a row that has the names."""
    filled = [cell for cell in row if cell]
    if not has_groups(upper):
        return len(row) == 1 and (is_certain or are_units(row) or is_survey_text(row))
    if not any(row[1:]) or all(map(_FILLER.fullmatch, filled)):
        return True
    if any(cell and not name for cell, name in zip(row[1:], upper[1:], strict=True)):
        return False
    if are_units(row):
        return True
    # A line such as "Year,2024" has no names.
    if not _are_usable_names(upper, upper) or (any(map(cells.is_number, upper)) and not is_certain):
        return False
    if is_survey_text(row) or not _are_usable_names(row, upper):
        return True
    # The shorter names win. But in a narrow table a title can be as wide as the header.
    longer = sum(map(len, row)) > 1.3 * sum(map(len, upper))
    wordy = sum(len(cell.split()) for cell in filled) > 3 * len(filled)
    return longer and (is_certain or wordy or len(filled) > 2) and not is_survey_text(upper)


def _join_levels(rows: Sequence[Row]) -> Row:
    names = rows[-1]
    for level in range(len(rows) - 2, -1, -1):
        groups = _fill_groups(
            rows[level], rows[-1], rows[level - 1] if level else [""] * len(names)
        )
        counts = Counter(groups)
        units = are_units(names)
        uninformative = [units or name == "Response" or _FILLER.fullmatch(name) for name in names]
        names = [
            group
            if group and counts[group] == 1 and is_uninformative
            else f"{group} {name}".strip()
            for group, name, is_uninformative in zip(groups, names, uninformative, strict=True)
        ]
    return names


def _fill_groups(row: Row, lowest: Row, higher: Row) -> Row:
    """Give each column its group's name, which stands above its first column unless merged."""
    if any(left and left == right for left, right in pairwise(row)):
        return row
    starts = [index for index, cell in enumerate(row) if cell]
    widest = max((b - a for a, b in pairwise(starts)), default=1)
    # Nothing shows where the last group ends, unless the others are wide too.
    end = starts[-1] + widest if widest > 1 else len(row)
    spread = list(row)
    counts = Counter(lowest)
    for index in range(1, len(row)):
        opens = higher[index] and higher[index] != higher[index - 1]
        within = index < end or counts[lowest[index]] > 1
        if not row[index] and lowest[index] and not opens and within:
            spread[index] = spread[index - 1]
    return spread
