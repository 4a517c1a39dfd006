"""From what a caller passes to a result that is checked, but not yet traced."""

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import Any

import pandas as pd

from pathlens import datasets
from pathlens.analysis import own
from pathlens.analysis.kinds import written
from pathlens.analysis.question import Answer, Question
from pathlens.analysis.settings import Door
from pathlens.datasets import Dataset, Table, TableError
from pathlens.datasets.reading.options import as_texts
from pathlens.datasets.reading.table import join_chains
from pathlens.solvers import InputError, validation
from pathlens.solvers.workers import Workers


class BadTableError(TableError, InputError):
    """So that one `except` serves for all bad input."""


@contextmanager
def _as_bad_input(door: Door) -> Iterator[None]:
    try:
        yield
    except TableError as error:
        raise BadTableError(door.reworded(error.args[0])) from None


def ask(
    question: Question[Answer],
    door: Door,
    data: object,
    target: str | None,
    columns: Any,
    second: object,
    given: Mapping[str, Any],
) -> Answer:
    """Without `data`, the settings that are `given` choose built-in data."""
    if not isinstance(target, Hashable):
        raise InputError(f"The target is a {type(target).__name__}. Pass the name of a column.")
    given = dict(given)
    unused = [name for name in ("n_jobs", "scheduler") if given.get(name) and not question.repeats]
    workers = Workers.checked(asked := given.pop("n_jobs", None), given.pop("scheduler", None))
    # Only None allows the idle cores.
    n_jobs = None if asked is None and workers.n_jobs == 1 else workers.n_jobs
    settings = question.settings(door=door, n_jobs=n_jobs, scheduler=workers.scheduler)
    for name in question.counted.keys() & given.keys():
        count = validation.whole_number(door.calls(name), given.pop(name), least=1)
        settings = settings.changed(**{name: count})
    if data is None:
        parts = {"target": target, "columns": columns, "second": second}
        if door is Door.COMMAND:
            parts = {"features": columns, "predict": second}
        unused += [name for name, part in parts.items() if part is not None]
    else:
        if isinstance(second, pd.Series):  # one new row, or all observations
            second = (
                second.to_frame().T if settings.intake.second == "new rows" else second.to_frame()
            )
        with _as_bad_input(door):
            if settings.intake.takes_chains and isinstance(data, list | tuple):
                first = _chains(data, given, door)
            else:
                first = _file(data, given, door)
            like = first.table if settings.intake.second == "new rows" else None
            # A DataFrame leaves the options for reading a file to the second table.
            other = None if second is None else _file(second, given, door, like)
            columns = _names(columns, first.table, door)
            without = _names(given.pop("without", None), first.table, door) or ()
            upload = own.upload(settings.intake, first, target, columns, other, without)
        settings = settings.changed(data=own.OWN, upload=upload)
    for name in settings.attached.keys() & given.keys():
        # Options for reading are still there if no first table has taken them.
        given[name] = _attached(name, given[name], _reading(given, own.READING, door))
    settings, refused = settings.given(given)
    for name, why in refused.items():
        told = f"{name}={given[name]!r} cannot be used: {why}."
        if door is Door.COMMAND:
            told = f"{door.calls(name)} is {_typed(given[name])}, but {why}."
        # What may be chosen can depend on the answer.
        raise InputError(f"{told} {settings.open_question}".strip())
    if settings.waits_for_a_file:
        raise InputError("There is no table. Pass a DataFrame after the view's name.")
    unused += ["frame"] * (data is not None and settings.data != own.OWN)
    unused += [name for name in given if not settings.matters(name)]
    result = question.result(settings)
    result.remarks = [f"{door.calls(n)} has no effect with the other settings." for n in unused]
    with _as_bad_input(door):
        list(result.prepare())
    return result


def from_python(
    question: Question[Answer],
    data: object,
    target: str | None,
    features: Any,
    new: object,
    given: dict[str, Any],
) -> Answer:
    typed = question.settings.typed
    if typed and (
        typed[1] in given if data is None else isinstance(data, str) and data == typed[0]
    ):
        return ask(question, Door.LIBRARY, None, target, features, new, given | {"data": typed[0]})
    if isinstance(data, str) and data in datasets.names():
        if isinstance(features, Real):  # as in links: how many a simulation has
            given, features = given | {"features": features}, None
        kind, named = question.settings().kind("data"), target is None
        offered = kind.read(data) and features is None and new is None
        loaded = None if offered and named else datasets.load(data)
        if isinstance(target, str) and isinstance(loaded, Dataset):
            named = target.strip().casefold() == loaded.target_name.casefold()
        if offered and named:
            return ask(question, Door.LIBRARY, None, None, None, None, given | {"data": data})
        if not isinstance(loaded, Dataset):
            raise InputError(
                f"{data!r} is not a table with columns. Pass a table or, with no target, features "
                f"or new rows, {kind.rule.removesuffix(f', {own.OWN}')}."
            )
        columns = pd.DataFrame(loaded.X, columns=loaded.feature_names)
        data = columns.assign(**{loaded.target_name: loaded.y})
    elif data is None or (isinstance(data, str) and "." not in data and not os.path.exists(data)):
        raise InputError(
            f"Cannot read {data}. Pass a pandas DataFrame, a file's path, or the name of built-in "
            f"data: {', '.join(datasets.names())}." + (f" Or pass {typed[1]}." if typed else "")
        )
    return ask(question, Door.LIBRARY, data, target, features, new, given)


def _typed(value: object) -> str:
    return written(tuple(value) if isinstance(value, list) else value)


def _shown(path: str | os.PathLike[str]) -> str:
    """A file's name need not be UTF-8, but the text that names it must be."""
    return os.fspath(path).encode(errors="replace").decode()


def _attached(name: str, given: object, options: Mapping[str, Any]) -> tuple[own.Attached, ...]:
    files = []
    for place, each in enumerate(given if isinstance(given, list | tuple) else [given], start=1):
        if isinstance(each, str | os.PathLike):
            files.append(own.Attached(_shown(each), os.fspath(each), options))
        elif isinstance(each, pd.DataFrame | Table):
            copy = each.copy() if isinstance(each, pd.DataFrame) else each
            files.append(own.Attached(f"{name}{place if place > 1 else ''}.csv", copy))
        elif each is not None:
            raise InputError(
                f"{name} is a {type(each).__name__}. Pass a DataFrame or a file's path."
            )
    return tuple(files)


def _reading(given: dict[str, Any], names: Iterable[str], door: Door) -> dict[str, Any]:
    """The options for reading a table are taken out of what is `given`."""
    passed = {name: given.pop(name, None) for name in names}
    options: dict[str, Any] = {
        name: as_texts(value) if name in own.LISTS else written(value)
        for name, value in passed.items()
        if value is not None and (name in own.LISTS or value != "")
    }
    if door is Door.COMMAND and "missing" in options:
        options["missing"] = [mark for word in options["missing"] for mark in own.marks(word)]
    return options | ({"separator": "\t"} if options.get("separator") in ("\\t", "tab") else {})


def _file(data: object, given: dict[str, Any], door: Door, like: Table | None = None) -> own.File:
    path = isinstance(data, str | os.PathLike)
    options = _reading(given, own.READING if path else own.MEANINGS, door)
    if isinstance(data, Table):
        return own.File("data.csv", data.again(**options) if options else data, options)
    if not isinstance(data, str | os.PathLike):
        return own.File("data.csv", Table.from_frame(data, like=like, **options), options)
    return own.File.read(_shown(data), os.fspath(data), like, **options)


def _chains(data: Sequence[Any], given: dict[str, Any], door: Door) -> own.File:
    """Several files, or several tables in memory."""
    paths = [each for each in data if isinstance(each, str | os.PathLike)]
    options = _reading(given, own.READING if paths else own.MEANINGS, door)
    if not paths:
        tables = [_file(each, dict(options), door).table for each in data]
        labels = [f"table {number + 1}" for number in range(len(tables))]
        return own.File("data.csv", join_chains(tables, labels), options)
    if len(paths) < len(data):
        raise InputError("The list of chains mixes paths with tables. Pass only one kind.")
    files = [own.ChainFile(_shown(path), os.fspath(path)) for path in paths]
    return own.File.read(*own.as_one_file(files), None, **options)


def _names(columns: object, table: Table, door: Door) -> tuple[str, ...] | None:
    if columns is None:
        return None
    if not isinstance(columns, Iterable):
        raise InputError(f"The columns are {columns!r}. Pass a list of the names of columns.")
    names = [columns] if isinstance(columns, str) else list(map(str, columns))
    if door is Door.COMMAND:  # there they may also come as one word with commas
        names = [name for w in names for name in ([w] if w in table.frame else w.split(","))]
    return tuple(names)
