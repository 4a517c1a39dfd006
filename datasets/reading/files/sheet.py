"""One sheet of a workbook, whatever its format. Only filled cells take memory."""

import re
from array import array
from collections.abc import Callable, MutableSequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from pathlens.datasets.reading import cells


class Format(NamedTuple):
    """What a cell shows beside its number."""

    sign: str = ""
    factor: int = 1


PLAIN = Format()
PER_CENT = Format("%", 100)


@dataclass
class Sheet:
    """The filled cells of a sheet. Rows and columns count from 0."""

    rows: MutableSequence[int] = field(default_factory=lambda: array("q"))
    columns: MutableSequence[int] = field(default_factory=lambda: array("q"))
    values: list[object] = field(default_factory=list)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The first row and the one after the last, and the same for columns."""
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)

    def add(self, row: int, column: int, value: object, cell_format: Format) -> None:
        """Add a cell.

        A number that is shown with a sign keeps it, as it would in the sheet's CSV.
        """
        if value is None or (isinstance(value, str) and not value.strip()):
            return
        if cell_format.sign and isinstance(value, int | float) and not isinstance(value, bool):
            value = cells.StoredNumber(f"{value * cell_format.factor:.15g}{cell_format.sign}")
        self.rows.append(row)
        self.columns.append(column)
        self.values.append(value)


class Tab(NamedTuple):
    is_hidden: bool
    read: Callable[[], Sheet]


@lru_cache(1000)
def excel_format(number_format: str) -> Format:
    """Find the sign of per cent or of a currency. One such as [$€-407] stands in brackets."""
    visible = re.sub(r"\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].", r"\1", number_format.split(";")[0])
    if "%" in re.sub(r'"[^"]*"|\\.', "", visible):  # in quotes, it does not scale the number
        return PER_CENT
    sign = cells.SIGN.search(visible)
    return Format(sign[0]) if sign else PLAIN
