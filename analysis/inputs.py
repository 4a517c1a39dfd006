"""The tables that a caller passes, as paths or in memory, read into an upload or attachments.

These functions take the options for reading out of the caller's `values`.
"""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from pathlens.analysis import user_data
from pathlens.analysis.formatting import format_value
from pathlens.analysis.user_data import Attachment, File, TableSpec, Upload
from pathlens.datasets import Table
from pathlens.datasets.reading.options import as_texts
from pathlens.datasets.reading.table import join_chains
from pathlens.solvers import InputError


def read_upload(
    table_spec: TableSpec,
    data: object,
    target: str | None,
    features: object,
    new: object,
    values: dict[str, Any],
) -> Upload:
    has_new_rows = table_spec.second == "new rows"
    if isinstance(new, pd.Series):  # one new row, or all observations
        new = new.to_frame().T if has_new_rows else new.to_frame()
    if table_spec.takes_chains and isinstance(data, list | tuple):
        first = _read_chains(data, values)
    else:
        first = _read_file(data, values)
    second = None
    if new is not None:
        # A DataFrame leaves the options for reading a file to the second table.
        second = _read_file(new, values, like=first.table if has_new_rows else None)
    columns = _column_names(features, first.table)
    without = _column_names(values.pop("without", None), first.table) or ()
    upload = user_data.make_upload(table_spec, first, target, columns, second, without)
    return replace(upload, is_target_binding=True)


def read_attachments(name: str, values: dict[str, Any]) -> tuple[Attachment, ...]:
    """Return the files of this setting. Options for reading are theirs if no table took them."""
    options = _pop_options(values, user_data.READ_OPTIONS)
    sources = values[name] if isinstance(values[name], list | tuple) else [values[name]]
    files = []
    for number, source in enumerate(sources, start=1):
        label = f"{name}{number if number > 1 else ''}.csv"
        if isinstance(source, str | os.PathLike):
            files.append(Attachment(_display_name(source), os.fspath(source), options))
        elif isinstance(source, pd.DataFrame):
            files.append(Attachment(label, source.copy()))
        elif isinstance(source, Table):
            files.append(Attachment(label, source))
        elif source is not None:
            raise InputError(
                f"{name} is a {type(source).__name__}. Pass a DataFrame or a file's path."
            )
    return tuple(files)


def _display_name(path: str | os.PathLike[str]) -> str:
    """A file's name need not be UTF-8, but the text that names it must be."""
    return os.fspath(path).encode(errors="replace").decode()


def _pop_options(values: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for name in names:
        value = values.pop(name, None)
        if value is not None and name in user_data.LIST_OPTIONS:
            options[name] = as_texts(value)
        elif value is not None and value != "":
            options[name] = format_value(value)
    if options.get("separator") in ("\\t", "tab"):
        options["separator"] = "\t"
    return options


def _read_file(data: object, values: dict[str, Any], like: Table | None = None) -> File:
    if isinstance(data, str | os.PathLike):
        options = _pop_options(values, user_data.READ_OPTIONS)
        return File.read(_display_name(data), os.fspath(data), like, **options)
    options = _pop_options(values, user_data.CELL_OPTIONS)
    if isinstance(data, Table):
        return File("data.csv", data.reread(**options) if options else data, options)
    return File("data.csv", Table.from_frame(data, like=like, **options), options)


def _read_chains(chains: Sequence[Any], values: dict[str, Any]) -> File:
    paths = [chain for chain in chains if isinstance(chain, str | os.PathLike)]
    options = _pop_options(values, user_data.READ_OPTIONS if paths else user_data.CELL_OPTIONS)
    if not paths:
        tables = [_read_file(chain, dict(options)).table for chain in chains]
        labels = [f"table {index + 1}" for index in range(len(tables))]
        return File("data.csv", join_chains(tables, labels), options)
    if len(paths) < len(chains):
        raise InputError("The list of chains mixes paths with tables. Pass only one kind.")
    files = [user_data.ChainFile(_display_name(path), os.fspath(path)) for path in paths]
    return File.read(*user_data.as_one_file(files), None, **options)


def _column_names(columns: object, table: Table) -> tuple[str, ...] | None:
    """Return the names as a tuple. Several may come as one word with commas."""
    if columns is None:
        return None
    if not isinstance(columns, Iterable):
        raise InputError(f"The columns are {columns!r}. Pass a list of the names of columns.")
    known = {name.casefold() for name in table.frame}
    names = []
    for word in [columns] if isinstance(columns, str) else map(str, columns):
        names += [word] if word.strip().casefold() in known else word.split(",")
    return tuple(names)
