"""The address bar: a view's settings and its cursor, as a query."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlencode

from pathlens.analysis import user_data
from pathlens.analysis.formatting import format_value
from pathlens.app.shell.drawing.picture import Place

# Bokeh, Panel and the page's own script read these.
_NOT_OURS = ("theme", "bokeh-session-id", "bokeh-token", "_xsrf", "resume")
MAX_TOLD = 4
# Servers refuse much longer addresses.
MAX_LENGTH = 6000
_REPEATED = ("factor", "where", "made")
FILE = "file"
"""Stands for each file but the first, so that whoever opens the link is asked for it."""
Pairs = list[tuple[str, str]]


@dataclass(frozen=True)
class TableLink:
    """All but the files themselves, which a link cannot hold."""

    target: str | None = None
    columns: tuple[str, ...] | None = None
    without: tuple[str, ...] = ()
    reading: Mapping[str, Any] = field(default_factory=dict)
    second: Mapping[str, Any] | None = None
    """How the second file is read, if there is one."""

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
        values |= self.reading
        if self.second is not None:
            values |= {"second": FILE} | {f"second_{n}": v for n, v in self.second.items()}
        return _pairs(values)


@dataclass
class Link:
    settings: dict[str, object] = field(default_factory=dict)
    cursor: Place | None = None
    table: TableLink = field(default_factory=TableLink)
    refused: dict[str, str] = field(default_factory=dict)

    def notice(self) -> str:
        told = [f"“{name[:30]}” ({why[:90]})" for name, why in self.refused.items()]
        more = " and more" * (len(told) > MAX_TOLD)
        return f"Ignored in the link: {'; '.join(told[:MAX_TOLD])}{more}." if told else ""


def read(arguments: Mapping[str, Sequence[str]]) -> Link:
    """`arguments` is the query without its view and lesson."""
    last = {name: values[-1] for name, values in arguments.items() if name not in _NOT_OURS}

    def several(name: str) -> tuple[str, ...]:
        return tuple(arguments[name]) if last.pop(name, None) else ()

    def reading(prefix: str) -> dict[str, object]:
        options = {
            name: several(prefix + name)
            if name in user_data.LIST_OPTIONS
            else last.pop(prefix + name, "")
            for name in user_data.READ_OPTIONS
        }
        return {name: value for name, value in options.items() if value}

    second = reading("second_") if last.pop("second", None) else None
    columns = several("column") or None, several("without")
    link = Link(table=TableLink(last.pop("target", None), *columns, reading(""), second))
    at, level = (_number(link, name, last.pop(name, None)) for name in ("cursor", "level"))
    link.cursor = None if at is None else (at, level)
    link.settings = {n: tuple(arguments[n]) if n in _REPEATED else v for n, v in last.items()}
    return link


def _number(link: Link, name: str, text: str | None) -> float | None:
    try:
        if text is None or math.isfinite(float(text)):
            return None if text is None else float(text)
    except ValueError:
        pass
    link.refused[name] = "it must be a number"
    return None


def query(view: str, values: Mapping[str, object], table: TableLink | None = None) -> str:
    pairs = [("view", view), *_pairs(values), *(table.pairs() if table else ())]
    if len(urlencode(pairs)) > MAX_LENGTH:  # the choice of columns is then made again
        pairs = [pair for pair in pairs if pair[0] not in ("column", "without")]
    return urlencode(pairs)


def _pairs(values: Mapping[str, object]) -> Pairs:
    """A list repeats its name."""
    return [
        (name, FILE if isinstance(each, user_data.Attachment) else format_value(each))
        for name, value in values.items()
        for each in (value if isinstance(value, tuple | list) else [value])
    ]
