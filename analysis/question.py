"""What an analysis is known by. No solver is loaded until it is used, so help comes quickly."""

import os
import pkgutil
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar

import pandas as pd

from pathlens.analysis import own
from pathlens.analysis.settings import Settings
from pathlens.datasets import Table

if TYPE_CHECKING:
    from pathlens.analysis.result import Result

Answer = TypeVar("Answer", bound="Result[Any, Any]", covariant=True)
Data: TypeAlias = pd.DataFrame | Table | str | os.PathLike[str]

_MANUAL = """Returns a lazy result. Its `table()` is {prints}.

`data` is a DataFrame, a file's path or a built-in data set's name. {arguments} {about}

The settings follow. Defaults are those for a table of your own; the sizes and seeds of simulations
are for built-in data only. docs/analysis.md has the keywords for reading a table, such as
`missing`, `categories`, `summaries`, `duplicates` and `without`, and for repeating fits.
"""


@dataclass(frozen=True)
class Question(Generic[Answer]):
    key: str
    title: str
    prints: str
    """What its main table is."""
    settings: type[Settings]
    tables: Mapping[str, str] = field(default_factory=dict)
    """Those beside the result and the path, by name."""
    counted: Mapping[str, str] = field(default_factory=dict)
    """Like `tables`, but with a number N in the field of the settings that has the same name."""
    exports: Mapping[str, str] = field(default_factory=dict)
    """The tables that the page's menu offers too, by their labels there."""
    repeats: str = ""
    """What can be spread over processes or a cluster, if anything."""
    by_row: bool = False
    """Whether its main table has lines for the user's rows."""
    has_statement: bool = False
    """Whether its sentences include a `statement`, for a page to attach to a report."""

    @property
    def result(self) -> type[Answer]:
        name = f"{__package__}.{self.key}.result:{self.key.capitalize()}Result"
        found: type[Answer] = pkgutil.resolve_name(name)
        return found

    def function(self) -> Callable[..., Answer]:
        """Its door in the library."""

        def analyse(
            data: Data | Sequence[Data] | None = None,
            target: str | None = None,
            *,
            features: Iterable[str] | str | int | None = None,
            new: Data | None = None,
            **settings: Any,
        ) -> Answer:
            from pathlens.analysis.asking import from_python

            return from_python(self, data, target, features, new, settings)

        usual = self.settings().changed(data=own.OWN)
        lines = [
            textwrap.fill(f"{name}: {usual.about(name)}", 100, subsequent_indent="    ")
            for name in usual.names()
            if name != "data"
        ]
        lines += [f"{n}: N, for `table({n!r})`: {about}" for n, about in self.counted.items()]
        intake = usual.intake
        arguments = "`target` and " * intake.has_target + "`features` pick columns by name."
        arguments += f" `new` is a second table, of {intake.second}." * bool(intake.second)
        manual = _MANUAL.format(prints=self.prints, arguments=arguments, about=intake.about)
        paragraphs = [textwrap.fill(text, 100) for text in manual.split("\n\n")]
        analyse.__doc__ = "\n\n".join([*paragraphs, "\n".join(lines)])
        analyse.__name__ = analyse.__qualname__ = self.key
        analyse.__module__ = str(__package__)
        return analyse
