"""The files that a tab has read. Their bytes stay in its memory."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pathlens.analysis import own
from pathlens.datasets import Choice, Table


@dataclass(frozen=True, eq=False)
class Held:
    file: own.File
    choices: tuple[Choice, ...]
    """All that were ever offered for this content, since a settled one is not offered again."""


def read(
    name: str,
    content: own.FileSource,
    like: Table | None,
    options: Mapping[str, Any],
    before: tuple[Choice, ...],
) -> Held:
    file = own.File.read(name, content, like, **options)
    choices = {choice.option: choice for choice in (*file.table.choices, *before)}
    return Held(file, tuple(choices.values()))


@dataclass
class Desk:
    """A tab's files, which all its views share."""

    files: dict[str, Held] = field(default_factory=dict)
    """The first, and second ones by what they hold."""
    target: str | None = None
    columns: tuple[str, ...] | None = None
    without: tuple[str, ...] = ()
    """These three as they were last chosen. A view starts from them."""
