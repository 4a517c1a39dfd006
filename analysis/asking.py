"""From what a caller passes to a result that is checked, but not yet traced."""

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Any

import pandas as pd

from pathlens import datasets
from pathlens.analysis import own
from pathlens.analysis.question import Answer, Question
from pathlens.analysis.settings import Door
from pathlens.datasets import Dataset, Table, TableError
from pathlens.solvers import InputError, validation
from pathlens.solvers.workers import Workers

READING = ("encoding", "separator", "decimal", "header", "sheet")


class BadTableError(TableError, InputError):
    """So that one `except` serves for all bad input."""


@contextmanager
def _as_bad_input() -> Iterator[None]:
    try:
        yield
    except TableError as error:
        raise BadTableError(str(error)) from None


@_as_bad_input()
def ask(
    question: Question[Answer],
    door: Door,
    data: object,
    target: str | None,
    columns: Iterable[str] | str | None,
    second: object,
    given: Mapping[str, Any],
) -> Answer:
    """Without `data`, the settings that are `given` choose built-in data."""
    given, unused = dict(given), []
    workers = Workers.checked(given.pop("n_jobs", None), given.pop("scheduler", None))
    settings = question.settings(door=door, n_jobs=workers.n_jobs, scheduler=workers.scheduler)
    for name in question.counted.keys() & given.keys():
        count = validation.whole_number(door.calls(name), given.pop(name), least=1)
        settings = settings.changed(**{name: count})
    if data is None:
        parts = {"target": target, "columns": columns, "second": second}
        unused = [name for name, part in parts.items() if part is not None]
    else:
        if not isinstance(target, Hashable):
            raise InputError(f"The target is a {type(target).__name__}. Pass the name of a column.")
        first, other = _file(data), None if second is None else _file(second)
        upload = own.upload(settings.intake, first, target, _names(columns), other)
        settings = settings.changed(data=own.OWN, upload=upload)
    settings, refused = settings.given(given)
    for name, why in refused.items():
        if door is Door.COMMAND:
            raise InputError(f"{door.calls(name)} is {given[name]}, but {why}.")
        raise InputError(f"{name}={given[name]!r} cannot be used: {why}.")
    if settings.waits_for_a_file:
        raise InputError("There is no table. Pass a DataFrame after the view's name.")
    unused += [name for name in given if not settings.matters(name)]
    result = question.result(settings)
    result.remarks = [f"{door.calls(n)} has no effect with the other settings." for n in unused]
    list(result.prepare())
    return result


@_as_bad_input()
def from_python(
    question: Question[Answer],
    data: object,
    target: str | None,
    features: Any,
    new: object,
    given: dict[str, Any],
) -> Answer:
    if isinstance(data, str) and data in datasets.names():
        if isinstance(features, Real):  # as in links: how many a simulation has
            given, features = given | {"features": features}, None
        kind = question.settings().kind("data")
        offered = kind.read(data) and features is None and new is None
        loaded = None if offered and target is None else datasets.load(data)
        if offered and target in (None, getattr(loaded, "target_name", None)):
            return ask(question, Door.LIBRARY, None, None, None, None, given | {"data": data})
        if not isinstance(loaded, Dataset):
            rule = kind.rule.removesuffix(f", {own.OWN}")
            raise InputError(
                f"{data!r} is not a table with columns. Pass a table or, with no target, features "
                f"or new rows, {rule}."
            )
        columns = pd.DataFrame(loaded.X, columns=loaded.feature_names)
        data = columns.assign(**{loaded.target_name: loaded.y})
    elif isinstance(data, str | os.PathLike):
        if not os.path.splitext(data)[1] and not os.path.exists(data):
            names = ", ".join(datasets.names())
            raise InputError(
                f"Cannot read {data}: it is no file, and the built-in data are {names}."
            )
        reading = {name: given.pop(name) for name in READING if name in given}
        data = own.File.read(os.fspath(data), os.fspath(data), **reading)
    return ask(question, Door.LIBRARY, _file(data), target, features, new, given)


def _file(data: object) -> own.File:
    if isinstance(data, own.File):
        return data
    if isinstance(data, str | os.PathLike):
        return own.File.read(os.fspath(data), os.fspath(data))
    frame = data.to_frame() if isinstance(data, pd.Series) else data
    return own.File("data.csv", data if isinstance(data, Table) else Table.from_frame(frame))


def _names(columns: object) -> tuple[str, ...] | None:
    if columns is None:
        return None
    if not isinstance(columns, Iterable):
        raise InputError(f"The features are {columns!r}. Pass a list of the names of columns.")
    return (columns,) if isinstance(columns, str) else tuple(map(str, columns))
