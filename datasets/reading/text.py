"""Delimited text: its encoding, its separator and its cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice

import pandas as pd

from pathlens.datasets.reading import cells
from pathlens.datasets.reading.report import Report, TableError, check_shape, counted, quoted

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp932", "gb18030")
SAMPLE_ROWS, SAMPLE_CELLS = 500, 40_000
# From pandas 3.1 on, floats are read exactly anyway, and the option is deprecated.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(content: bytes, encoding: str | None, report: Report) -> str:
    errors = "strict" if encoding else "replace"
    encoding = encoding or _encoding(content, report)
    try:
        text = content.decode(encoding, errors)
    except LookupError:
        raise TableError(
            f"There is no encoding {encoding!r}. Try {quoted(CODE_PAGES, 'or')}."
        ) from None
    except UnicodeError as error:
        raise TableError(f"The file is not {encoding} text ({error}). Save it as UTF-8.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if re.search(r"[\0-\x08\x0e-\x19]", text[:100_000]) or "\0" in text:
        raise TableError("The file is not a table of text. Save it as CSV, TSV or Excel.")
    return _with_plain_line_ends(text) if "\r" in text else text


def _with_plain_line_ends(text: str) -> str:
    """A program on Windows may write \\r twice, which makes no blank line."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(content: bytes, report: Report) -> str:
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return name
    even, odd = (content[start:2000:2].count(0) / (len(content[:2000]) or 1) for start in (0, 1))
    if abs(even - odd) > 0.2:
        report.notes.append("The file has no byte-order mark, but was read as UTF-16.")
        return "utf-16-be" if even > odd else "utf-16-le"
    if content.isascii() or _decodes(content, "utf-8"):
        return "utf-8"
    text = content.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) < 4 * broken:
        return _code_page(content, report)
    why = f"The file is UTF-8, except for {counted(broken, 'character')}, shown as �."
    report.guess(why, "encoding", "utf-8", CODE_PAGES[:1])
    return "utf-8"


def _code_page(content: bytes, report: Report) -> str:
    from charset_normalizer import from_bytes

    # Digits would drown the few words that can tell code pages apart.
    found = islice(re.finditer(rb"[A-Za-z ]{0,20}[\x80-\xff][@-\xff ]{0,200}", content), 2000)
    words = b" ".join(dict.fromkeys(match[0] for match in found))
    fitting = [page for page in CODE_PAGES if _decodes(content, page)]
    # The most common page wins unless another reads clearly better.
    chaos = {
        m: match.chaos
        for match in from_bytes(words, cp_isolation=fitting)
        for m in match.could_be_from_charset
    }
    chosen = min(fitting, key=lambda page: chaos.get(page, 1) + 0.04 * min(fitting.index(page), 2))
    example = quoted(words.decode(chosen, "replace").split()[:1])
    why = f"The file is not UTF-8, and was read as {chosen}, which gives {example}."
    report.guess(why, "encoding", chosen, fitting)
    return chosen


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


class Delimited:
    noun = "line {} of the file"

    def __init__(self, text: str, separator: str | None, report: Report) -> None:
        if declared := re.match(r'"?sep=(.)"?.*\n', text):
            text, separator = "\n" + text[declared.end() :], separator or declared[1]
        if separator is not None and not re.fullmatch(r"[\t !#-~]", separator):
            raise TableError(f"separator is {separator!r}. Pass one plain character, such as ';'.")
        self._line_count = text.count("\n")
        check_shape(self._line_count - 1000, 1)
        self._text = text
        self.separator = separator or self._find_separator(report)
        self.sample, self.places, self.lines = self._rows(self.separator, SAMPLE_ROWS)

    def _rows(self, separator: str, most: int) -> tuple[list[list[str]], list[int], list[int]]:
        """The first rows that are not blank, and how many rows and lines stand before each."""
        reader = csv.reader(_lines(self._text), delimiter=separator, skipinitialspace=True)
        rows, places, lines, before, total = list[list[str]](), list[int](), list[int](), 0, 0
        try:
            for place, row in enumerate(reader):
                check_shape(1, len(row) - 2)
                if any(tidied := [cells.tidy(cell) for cell in row]):
                    rows.append(tidied)
                    places.append(place)
                    lines.append(before)
                before, total = reader.line_num, total + len(row)
                if len(rows) == most or (total > SAMPLE_CELLS and len(rows) >= 12):
                    break
        except csv.Error:
            pass  # a cell too long to be data: the rows before it still show the layout
        return rows, places, lines

    def _find_separator(self, report: Report) -> str:
        scores = {s: _score(self._rows(s, 60)[0]) for s in SEPARATORS if s in self._text[: 10**6]}
        scores[" "] = scores.get(" ", 0) / 2
        best = max(scores, key=scores.__getitem__)
        lines = [row[0] for row in self._rows("\0", 60)[0]]
        one_number_each = len(lines) > 1 and all(map(cells.is_number, lines[1:]))
        if not scores[best] or (
            one_number_each and not (best in lines[0] and best in "".join(lines[1:]))
        ):
            return "\t"  # one column
        if best != ",":
            report.notes.append(f"Columns are separated by {SEPARATORS[best]}.")
        return best

    def texts(self, first: int) -> list[str]:
        return [cell for row in self.sample[first:] for cell in row]

    def body(self, first: int, width: int, decimal: str, as_text: Collection[int]) -> pd.DataFrame:
        """From the sample's row `first` on, with the blank rows, by their place below that one.

        Plain numbers are read as such, except in the columns `as_text`.
        """
        skipped = self.lines[first]
        check_shape(self._line_count - skipped, width)
        content = io.BytesIO(self._text.encode(errors="replace"))
        for _ in range(skipped):
            content.readline()
        numeric = {place for place in range(width) if self._begins_with_numbers(first, place)}
        numeric -= set(as_text)
        # Among words, "NA" may be one of them.
        gaps = {
            place: ["", *cells.NOT_A_NUMBER] if place in numeric else [""] for place in range(width)
        }
        words = dict.fromkeys(set(range(width)) - numeric, object)
        try:
            return pd.read_csv(
                content,
                sep=self.separator,
                names=range(width),
                index_col=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                dtype=words if decimal == "." else object,
                keep_default_na=False,
                na_values=gaps if words else gaps[0],
                low_memory=False,
                **_EXACT,
            )
        except pd.errors.ParserError as error:
            if place := re.search(r"in line (\d+), saw (\d+)", str(error)):
                raise TableError(
                    f"Line {int(place[1]) + skipped} has {place[2]} cells, and the table has "
                    f"{width} columns. Put quotes around values that hold {self.separator!r}."
                ) from None
            raise TableError(
                "A quote is opened and never closed. Close it, or remove it."
            ) from None

    def _begins_with_numbers(self, first: int, place: int) -> bool:
        column = (row[place] for row in islice(self.sample, first, None) if place < len(row))
        found = next((cell for cell in column if not cells.is_missing(cell)), "")
        return found.lstrip("-+.,")[:1].isdigit() or found.lower() in ("true", "false")


def _lines(text: str) -> Iterator[str]:
    """Those that begin in its first two million characters."""
    start = 0
    while start < min(len(text), 2_000_000):
        end = text.find("\n", start) + 1 or len(text)
        yield text[start:end]
        start = end


def _score(rows: list[list[str]]) -> float:
    """High if the rows have equally many cells, and those look like values."""
    width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
    if width < 2:
        return 0.0
    values = [cell for row in rows if len(row) == width for cell in row[:30]]
    numbers = sum(map(cells.is_number, values)) / len(values)
    torn = sum(any(mark in cell for mark in ";|") for cell in values) / len(values)
    return count / len(rows) * (1 + numbers) * (1 - torn)
