"""What was measured in the runs already made.

A run sheet has its column "result". Any other column of numbers may be the response too, but may as
well be the room's temperature, so the caller must ask.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pathlens.datasets.dataset import Floats, Ints
from pathlens.datasets.design.completed_runs import (
    CompletedRuns,
    column_numbers,
    parse_numbers,
    run_counts,
    run_numbers,
)
from pathlens.datasets.reading.original import original_rows
from pathlens.datasets.reading.table import Table
from pathlens.datasets.report import Severity, as_note, format_rows, quote

# The tables of a design have these beside the factors.
BOOKKEEPING = ("run", "runs", "row", "warning")


class Responses(NamedTuple):
    """The sheets' rows that count as made and have a number in the response's column."""

    indices: Ints
    """Where each stands among the runs made, in which a row is repeated as often as it was run."""
    counts: Ints
    values: Floats
    labels: list[str]
    """Each run's number or, if it has none, its row."""
    doubts: list[str]


def response_columns(tables: Iterable[Table], factors: Iterable[str]) -> list[str]:
    """Return the columns that could hold the response. Capitals do not tell two apart."""
    taken = {*BOOKKEEPING, *(name.casefold() for name in factors)}
    names = []
    for table in tables:
        for name, column in table.frame.items():
            has_amounts = column.dtype == float or table.type_of(name).has_mixed_text
            if name.casefold() in taken or not (has_amounts or _is_result(name)):
                continue
            if np.isfinite(parse_numbers(column, table)).any():
                names.append(name)
                taken.add(name.casefold())
    return names


def usual_response(columns: Iterable[str]) -> str:
    """Return the one column that is called a result, or "" if there are more or none."""
    results = list(filter(_is_result, columns))
    return results[0] if len(results) == 1 else ""


def _is_result(name: str) -> bool:
    return name.casefold().startswith("result")


def read_responses(
    files: Sequence[CompletedRuns], factors: Sequence[str], response: str
) -> Responses:
    """Read one column of all sheets. Its runs are in the order of `DesignSpace.made`."""
    all_counts = []
    all_values = []
    labels = []
    doubts = []
    for file in files:
        table = file.table
        original = original_rows(table, table.rows)
        counts = run_counts(file, original, factors, [])
        name = next((n for n in table.frame if n.casefold() == response.casefold()), None)
        values = np.full(len(counts), np.nan)
        if name is not None:
            values = column_numbers(table, original, name)
        blank = table.rows[(counts > 0) & ~np.isfinite(values)]
        if len(blank):
            doubts.append(
                f"In {file.name}, {quote([response])} has no number in {format_rows(blank)}: "
                "left out of the fit."
            )
        doubts += [
            f"In {file.name}: {note.fact}"
            for note in map(as_note, table.notes)
            if note.severity is Severity.WARNING and name in note.columns
        ]
        numbers = run_numbers(table)
        labels += [numbers.get(row, f"row {row}") for row in table.rows.tolist()]
        all_counts.append(counts)
        all_values.append(values)
    counts = np.concatenate(all_counts)
    values = np.concatenate(all_values)
    used = np.flatnonzero((counts > 0) & np.isfinite(values))
    starts = np.cumsum(counts) - counts
    return Responses(starts[used], counts[used], values[used], [labels[k] for k in used], doubts)
