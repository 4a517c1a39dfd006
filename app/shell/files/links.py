"""A link holds a view's settings and its cursor as a query."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlencode

from pathlens.analysis import user_data
from pathlens.analysis.formatting import format_value
from pathlens.app.shell.drawing.display import CursorPosition

# Bokeh, Panel and the page's own script read these.
_RESERVED = ("theme", "bokeh-session-id", "bokeh-token", "_xsrf", "resume")
MAX_REASONS = 4
# Servers refuse much longer addresses.
MAX_LENGTH = 6000
_REPEATED = ("factor", "where", "made")
FILE = "file"
"""It stands for each file but the first, so that whoever opens the link is asked for it."""
Pairs = list[tuple[str, str]]


@dataclass(frozen=True)
class TableLink:
    """This is what a link says of the user's files, whose content it cannot hold."""

    target: str | None = None
    columns: tuple[str, ...] | None = None
    without: tuple[str, ...] = ()
    read_options: Mapping[str, Any] = field(default_factory=dict)
    second: Mapping[str, Any] | None = None
    """It has the options for reading the second file, if there is one."""

    @classmethod
    def of(cls, upload: user_data.Upload) -> "TableLink":
        second = upload.second.options if upload.second else None
        return cls(upload.target, upload.columns, upload.without, upload.file.options, second)

    def pairs(self) -> Pairs:
        values = {
            "target": self.target or (),
            "column": self.columns or (),
            "without": self.without,
        }
        values |= self.read_options
        if self.second is not None:
            values |= {"second": FILE} | {f"second_{n}": v for n, v in self.second.items()}
        return _pairs(values)


@dataclass
class Link:
    """A link has the values of a query as text, and the reasons why any were refused."""

    settings: dict[str, object] = field(default_factory=dict)
    cursor: CursorPosition | None = None
    table: TableLink = field(default_factory=TableLink)
    refused: dict[str, str] = field(default_factory=dict)

    def notice(self) -> str:
        """Return a sentence on what was refused, or ""."""
        reasons = [f"“{name[:30]}” ({reason[:90]})" for name, reason in self.refused.items()]
        if not reasons:
            return ""
        more = " and more" if len(reasons) > MAX_REASONS else ""
        return f"Ignored in the link: {'; '.join(reasons[:MAX_REASONS])}{more}."


def parse(arguments: Mapping[str, Sequence[str]]) -> Link:
    """Parse the `arguments` of a query, without its view and lesson."""
    last = {name: values[-1] for name, values in arguments.items() if name not in _RESERVED}

    def pop_list(name: str) -> tuple[str, ...]:
        return tuple(arguments[name]) if last.pop(name, None) else ()

    def read_options(prefix: str) -> dict[str, object]:
        options = {
            name: pop_list(prefix + name)
            if name in user_data.LIST_OPTIONS
            else last.pop(prefix + name, "")
            for name in user_data.READ_OPTIONS
        }
        return {name: value for name, value in options.items() if value}

    second = read_options("second_") if last.pop("second", None) else None
    columns = pop_list("column") or None, pop_list("without")
    link = Link(table=TableLink(last.pop("target", None), *columns, read_options(""), second))
    x, level = (_parse_number(link, name, last.pop(name, None)) for name in ("cursor", "level"))
    link.cursor = None if x is None else (x, level)
    link.settings = {n: tuple(arguments[n]) if n in _REPEATED else v for n, v in last.items()}
    return link


def _parse_number(link: Link, name: str, text: str | None) -> float | None:
    if text is None:
        return None
    with suppress(ValueError):
        if math.isfinite(float(text)):
            return float(text)
    link.refused[name] = "it must be a number"
    return None


def format_query(view: str, values: Mapping[str, object], table: TableLink | None = None) -> str:
    """Return the query for a view's values and table."""
    pairs = [("view", view), *_pairs(values), *(table.pairs() if table else ())]
    if len(urlencode(pairs)) > MAX_LENGTH:  # the choice of columns is then made again
        pairs = [pair for pair in pairs if pair[0] not in ("column", "without")]
    return urlencode(pairs)


def _pairs(values: Mapping[str, object]) -> Pairs:
    """Return the parameters for these values. A list repeats its name."""
    return [
        (name, FILE if isinstance(each, user_data.Attachment) else format_value(each))
        for name, value in values.items()
        for each in (value if isinstance(value, tuple | list) else [value])
    ]
