"""From what a caller passes to a result that is checked, but not yet traced."""

import os
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Any

import pandas as pd

from pathlens import datasets
from pathlens.analysis import inputs, user_data
from pathlens.analysis.messages import Keywords, Message, Setting, join, message_of
from pathlens.analysis.settings import Settings
from pathlens.analysis.spec import AnalysisSpec, ResultT
from pathlens.datasets import Dataset, TableError
from pathlens.solvers import InputError, validation
from pathlens.solvers.workers import Workers


class BadTableError(TableError, InputError):
    """A fault of the table. It is both, so that one `except` serves for all bad input."""


def build_from_call(
    spec: AnalysisSpec[ResultT],
    /,
    data: object,
    target: str | None,
    features: object,
    new: object,
    **keywords: object,
) -> ResultT:
    """Serve a call of one of the library's functions, where `data` may name built-in data."""
    values = {name: value for name, value in keywords.items() if value is not None}
    typed = spec.settings.typed_data
    is_name = isinstance(data, str)
    if typed and ((data is None and typed.setting in values) or (is_name and data == typed.name)):
        return build_result(spec, None, target, features, new, values | {"data": typed.name})
    if isinstance(data, str) and data in datasets.names():
        if isinstance(features, Real):  # as in links: how many a simulation has
            values["features"] = features
            features = None
        is_offered = spec.settings().field_spec("data").parse(data) is not None
        if is_offered and features is None and new is None and _is_own_target(data, target):
            return build_result(spec, None, None, None, None, values | {"data": data})
        data = _built_in_frame(spec, data)
    elif data is None or (isinstance(data, str) and "." not in data and not os.path.exists(data)):
        alternative = f" Or pass {typed.setting}." if typed else ""
        raise InputError(
            f"Cannot read {data}. Pass a pandas DataFrame, a file's path, or the name of built-in "
            f"data: {', '.join(datasets.names())}.{alternative}"
        )
    return build_result(spec, data, target, features, new, values)


def _is_own_target(name: str, target: object) -> bool:
    if not isinstance(target, str):
        return target is None
    data = datasets.load(name)
    return isinstance(data, Dataset) and target.strip().casefold() == data.target_name.casefold()


def _built_in_frame(spec: AnalysisSpec[Any], name: str) -> pd.DataFrame:
    """Return built-in regression data as a table, like one of the user's own."""
    data = datasets.load(name)
    if not isinstance(data, Dataset):
        offered = spec.settings().field_spec("data").rule.removesuffix(f", {user_data.DATA_NAME}")
        raise InputError(
            f"{name!r} is not a table with columns. Pass a table or, with no target, features "
            f"or new rows, {offered}."
        )
    labels = [data.classes[int(code)] for code in data.y] if data.classes else data.y
    return pd.DataFrame(data.X, columns=data.feature_names).assign(**{data.target_name: labels})


def build_result(
    spec: AnalysisSpec[ResultT],
    data: object,
    target: str | None,
    features: object,
    new: object,
    values: Mapping[str, Any],
) -> ResultT:
    """Read the tables, check the settings and set up the result.

    `values` has the settings, the options for reading and those for repeated fits. Without `data`,
    the settings choose built-in data.
    """
    if not isinstance(target, Hashable):
        raise InputError(f"The target is a {type(target).__name__}. Pass the name of a column.")
    values = dict(values)  # each step below takes out what it uses
    unused = []
    if not spec.parallel_work:
        unused += [name for name in ("n_jobs", "scheduler") if values.get(name)]
    settings = _initial_settings(spec, values)
    if data is None:
        arguments = {"target": target, "features": features, "new": new}
        unused += [name for name, argument in arguments.items() if argument is not None]
    else:
        with _as_input_error():
            upload = inputs.read_upload(settings.table_spec, data, target, features, new, values)
        settings = settings.updated(data=user_data.DATA_NAME, upload=upload)
    for name in settings.attachments.keys() & values.keys():
        values[name] = inputs.read_attachments(name, values)
    settings = _checked(settings, values)
    if data is not None and not settings.is_user_data:
        unused.append("frame")
    unused += [name for name in values if not settings.is_active(name)]

    result = spec.result(settings)
    result.call_notes = [
        Message(Setting(name), " has no effect with the other settings.") for name in unused
    ]
    with _as_input_error():
        list(result.prepare())
    return result


def _initial_settings(spec: AnalysisSpec[Any], values: dict[str, Any]) -> Settings:
    """Take the values that links do not have: where fits run, and how many are made."""
    n_jobs = values.pop("n_jobs", None)
    workers = Workers.from_options(n_jobs, values.pop("scheduler", None))
    if n_jobs is not None or workers.n_jobs != 1:  # only None allows the idle cores
        n_jobs = workers.n_jobs
    settings = spec.settings(n_jobs=n_jobs, scheduler=workers.scheduler)
    for name in spec.counted_tables.keys() & values.keys():
        count = validation.whole_number(name, values.pop(name), minimum=1)
        settings = settings.updated(**{name: count})
    return settings


def _checked(settings: Settings, values: Mapping[str, object]) -> Settings:
    settings, refused = settings.with_values(values, beyond_sliders=True)
    for name, reason in refused.items():
        refusal = Message(Keywords({name: values[name]}), f" cannot be used: {reason}.")
        # What may be chosen can depend on the answer to an open question.
        raise InputError(join(filter(None, [refusal, settings.open_question])))
    if settings.is_waiting_for_file:
        raise InputError("There is no table. Pass a DataFrame after the view's name.")
    return settings


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except TableError as error:
        raise BadTableError(message_of(error)) from None
