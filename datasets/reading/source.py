"""From a file's content or a DataFrame to raw cells, with their names and their rows' numbers."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pathlens.datasets.draws import reader, stan
from pathlens.datasets.reading import cells, units
from pathlens.datasets.reading.layout import Layout, find_layout
from pathlens.datasets.reading.options import Options
from pathlens.datasets.reading.report import Report, TableError, check_shape, quoted
from pathlens.datasets.reading.text import Delimited, decode
from pathlens.datasets.reading.workbook import LEGACY, ZIPPED, Workbook

NUMBERING = "Rows are numbered within the table"


@dataclass(frozen=True, eq=False)
class Raw:
    body: pd.DataFrame
    rows: NDArray[np.intp]
    """Counted from 1 below the header. Blank ones may be absent."""
    names: Sequence[str] | None
    other_names: Sequence[Sequence[str]] = ()
    mark: str = "."
    """The decimal mark that is used."""
    decimal: str | None = None
    """The same, if it was given or the file proves it."""
    sample: Sequence[Sequence[str]] = ()
    """The first rows, as they are written."""
    index: pd.Series | None = None
    """A DataFrame's, if that holds words."""
    of_draws: bool = False


def raw_cells(
    content: bytes | pd.DataFrame, options: Options, report: Report, as_text: Collection[str] | None
) -> Raw:
    """The columns that are named `as_text`, or with None all, keep their cells as written."""
    if isinstance(content, pd.DataFrame):
        return _of_frame(content)
    source: Workbook | Delimited
    output = None
    if content.startswith((ZIPPED, LEGACY)):
        source = Workbook(content, options.sheet, report)
    else:
        text = decode(content, options.encoding, report)
        output = stan.read(text, report)
        text = output.text if output else text
        # A single column of a second table may hold spaces.
        alone = text[:200].partition("\n")[0].strip().casefold() in options.first.kinds
        source = Delimited(text, options.separator or "\t" * alone or None, report)
    layout = find_layout(source.sample, source.places, options.header, report)
    first = layout.first
    texts = [units.digits(text) for text in source.texts(first)]
    proven, example = cells.decimal_evidence(texts)
    if proven == "," and not options.decimal:
        report.notes.append("Numbers have decimal commas.")
    decimal = options.decimal or proven or options.first.decimal
    mark = decimal or _guessed_mark(example, texts, source.separator, report)
    body = source.body(first, layout.width, mark, _places(layout, as_text))
    below = source.places[first] - source.places[first - 1] if layout.names else 1
    rows = body.index.to_numpy(np.intp) + below
    if (line := source.lines[first] + 1) - below != bool(layout.names):
        place = source.noun.format(line)
        report.notes.append(f"{NUMBERING}, so row {below} is {place}.")
    if layout.names and source.separator:
        _check_no_stray_cells(body, layout.names, rows)
    sample = source.sample[first:]
    raw = Raw(body, rows, layout.names, layout.other_names, mark, decimal, sample)
    return _of_stan(raw, output) if output else raw


def _of_stan(raw: Raw, output: stan.Output) -> Raw:
    """What the comments say of the chains and the method becomes columns."""
    added: dict[str, object] = {}
    if len(output.starts) > 1:
        added[reader.CHAIN] = np.searchsorted(output.starts, raw.rows + output.starts[0])
    if output.method in stan.APPROXIMATIONS:
        added[reader.METHOD] = output.method
    if added and raw.names:
        filled = raw.body.notna().any(axis=1)
        more = pd.DataFrame(added, raw.body.index).where(filled, axis=0)
        body = pd.concat([raw.body, more], axis=1, ignore_index=True)
        raw = replace(raw, body=body, names=[*raw.names, *added])
    return replace(raw, of_draws=True)


def _of_frame(frame: pd.DataFrame) -> Raw:
    check_shape(*frame.shape)
    plain = [cells.tidy(str(name)) for name in frame.columns]
    names, others = plain, list[list[str]]()
    if isinstance(frame.columns, pd.MultiIndex):
        names = [cells.tidy(" ".join(dict.fromkeys(map(str, parts)))) for parts in frame.columns]
        others = [plain, [cells.tidy(str(parts[-1])) for parts in frame.columns]]
    index = frame.index.get_level_values(0)
    labels = index.to_series() if index.dtype.kind == "O" else None
    return Raw(frame, np.arange(1, len(frame) + 1), names, others, index=labels)


def _places(layout: Layout, names: Collection[str] | None) -> Collection[int]:
    if names is None:
        return range(layout.width)
    wanted = {cells.tidy(name).casefold() for name in names if name}
    numbered = [f"column {place + 1}" for place in range(layout.width * bool(wanted))]
    rows = [layout.names or numbered, *layout.other_names] * bool(wanted)
    return {place for row in rows for place, name in enumerate(row) if name.casefold() in wanted}


def _guessed_mark(
    example: str | None, texts: list[str], separator: str | None, report: Report
) -> str:
    if not example or (separator == "," and "," not in example):
        return "."
    # Semicolons go with decimal commas, and 325.000 is more likely a round number than a long 325.
    rounded = any(re.search(r"\.\d\d0$", text) for text in texts)
    mark = "," if separator == ";" and ("," in example or rounded) else "."
    doubt = f"The mark in {quoted([example])} could separate decimals or thousands"
    why = f"{doubt}; the number was read as {cells.number(example, mark):g}."
    # Commas between cells go with decimal points. Any other separator is used with both marks.
    report.guess(why, "decimal", mark, ".,", question="" if separator == "," else f"{doubt}.")
    return mark


def _check_no_stray_cells(body: pd.DataFrame, names: Sequence[str], rows: NDArray[np.intp]) -> None:
    """A few cells beyond the header come from a separator inside a value, which shifts the row."""
    named = max((place + 1 for place, name in enumerate(names) if name), default=len(names))
    if named == body.shape[1]:
        return
    stray = np.zeros(len(body), bool)
    for _, column in body.iloc[:, named:].items():
        filled = column.notna().to_numpy()
        stray[filled] |= np.array([bool(str(cell).strip()) for cell in column[filled]], bool)
    if 0 < stray.sum() < body.notna().any(axis=1).sum() / 2:
        raise TableError(
            f"Row {rows[stray.argmax()]} of the data has more cells than the header has names. "
            "Put quotes around values that hold the separator, or name that column."
        )
