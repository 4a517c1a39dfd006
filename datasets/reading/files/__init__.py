"""Step 1: from a file's bytes to its cells.

`text` and `workbook` give a `Grid`, in which the table is still to be found. `frames` reads the
formats that name and type their columns themselves, and `arviz` reads ArviZ's draws.
"""

from collections.abc import Collection
from typing import Protocol

import pandas as pd

Row = list[str]

# The head shows where the table is. In a wide file it has fewer rows.
HEAD_ROWS = 500
MIN_HEAD_ROWS = 12
HEAD_CELLS = 40_000


class Grid(Protocol):
    separator: str | None
    head: dict[int, Row]
    """The first rows that are not blank, as text, by their index in the file."""
    hidden_rows: Collection[int]
    hidden_columns: Collection[int]

    def locate(self, index: int) -> str:
        """Name a row of the head as its author would, such as "line 4 of the file"."""

    def body(
        self, first: int, columns: list[int], decimal: str, as_text: Collection[int]
    ) -> pd.DataFrame:
        """Return these columns from the row `first` on. The index counts rows from that one."""
