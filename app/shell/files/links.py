"""The address bar: a view's settings and its cursor, as a query."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from urllib.parse import urlencode

from pathlens.analysis import own
from pathlens.analysis.kinds import written
from pathlens.analysis.settings import Settings
from pathlens.app.shell.drawing.picture import Place

# Bokeh and Panel read these themselves.
_NOT_OURS = ("theme", "bokeh-session-id", "bokeh-token", "_xsrf")
MOST_TOLD = 4
_READING = (*own.MEANINGS, "hidden")
_REPEATED = ("factor", "where")


@dataclass
class Link:
    settings: dict[str, object] = field(default_factory=dict)
    cursor: Place | None = None
    target: str | None = None
    columns: tuple[str, ...] | None = None
    without: tuple[str, ...] = ()
    reading: dict[str, object] = field(default_factory=dict)
    """These four are of the user's table, which a link cannot hold."""
    refused: dict[str, str] = field(default_factory=dict)

    def notice(self) -> str:
        told = [f"“{name[:30]}” ({why[:90]})" for name, why in self.refused.items()]
        more = " and more" * (len(told) > MOST_TOLD)
        return f"Ignored in the link: {'; '.join(told[:MOST_TOLD])}{more}." if told else ""


def read(arguments: Mapping[str, Sequence[str]]) -> Link:
    """`arguments` is the query without its view and lesson."""
    last = {name: values[-1] for name, values in arguments.items() if name not in _NOT_OURS}
    link = Link(target=last.pop("target", None))
    if last.pop("column", None):
        link.columns = tuple(arguments["column"])
    if last.pop("without", None):
        link.without = tuple(arguments["without"])
    for name in _READING:
        if value := last.pop(name, None):
            link.reading[name] = tuple(arguments[name]) if name in own.LISTS else value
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


def query(view: str, settings: Settings) -> str:
    """It holds defaults too, so that it means the same after they have changed."""
    pairs, attached = [("view", view)], settings.attached
    for name, value in settings.chosen().items():
        if name in attached:  # whoever opens the link is told that a file is missing
            pairs += [(name, "file")] * bool(value)
        else:
            pairs += [
                (name, written(each)) for each in (value if isinstance(value, tuple) else [value])
            ]
    if upload := settings.effective().upload:
        pairs += [("target", upload.target)] if upload.target else []
        pairs += [("column", name) for name in upload.columns or ()]
        pairs += [("without", name) for name in upload.without]
        for name in (name for name in _READING if name in upload.file.options):
            value = upload.file.options[name]
            pairs += [(name, each) for each in (value if name in own.LISTS else [value])]
    # Servers refuse much longer addresses. The choice of columns is then made again.
    text = urlencode(pairs)
    return text if len(text) < 6000 else urlencode([pair for pair in pairs if pair[0] != "column"])
