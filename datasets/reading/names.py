"""Finds the column that a name means."""

import difflib
from collections.abc import Collection, Iterable, Mapping

from pathlens.datasets.reading import cells
from pathlens.datasets.report import TableError, quote


def key(name: object) -> str:
    return cells.normalise(str(name)).casefold()


def distinct(name: str, taken: Collection[str]) -> str:
    """Return the name, with a number if it is taken."""
    candidate = name
    copy = 1
    while candidate in taken:
        copy += 1
        candidate = f"{name} ({copy})"
    return candidate


def by_key(names: Collection[str], aliases: Mapping[str, str]) -> dict[str, str]:
    return {**aliases, **{str(name).casefold(): name for name in reversed(list(names))}}


def find(name: str, names: Collection[str], aliases: Mapping[str, str]) -> str:
    """Find a column, whatever its capitals and spaces. `aliases` lead from other keys to names."""
    if name in names:
        return name
    keys = by_key(names, aliases)
    if key(name) in keys:
        return str(keys[key(name)])
    near = dict.fromkeys(keys[match] for match in difflib.get_close_matches(key(name), keys))
    hint = f"Did you mean {quote(near, 'or')}?" if near else f"It has {quote(names, limit=12)}."
    raise TableError(f"The table has no column {quote([name])}. {hint}")


def find_all(
    requested: Iterable[str], names: Collection[str], aliases: Mapping[str, str]
) -> list[str]:
    """Find several columns, which may come as one text with commas."""
    keys = by_key(names, aliases)
    parts = [
        part for name in requested for part in ([name] if key(name) in keys else name.split(","))
    ]
    return [find(part, names, aliases) for part in parts]
