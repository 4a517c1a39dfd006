"""The frame of an exported script. Every name of the user's goes into it through `repr`."""

from collections.abc import Mapping, Sequence
from typing import Any

from pathlens.app.shell import own
from pathlens.datasets import UserData


def call(function: str, *arguments: object, **keywords: object) -> str:
    parts = [*map(repr, arguments), *(f"{name}={value!r}" for name, value in keywords.items())]
    return f"{function}({', '.join(parts)})"


def script(title: str, imports: Sequence[str], loading: str, body: str) -> str:
    """`loading` defines `data`, and `body` defines the table `result`."""
    names: dict[str, list[str]] = {}
    for each in sorted(set(imports)):
        module, _, name = f"pathlens.solvers.{each}".rpartition(".")
        names.setdefault(module, []).append(name)
    lines = [
        f'"""Prints the result of the pathlens view {title}, as CSV."""\n',
        *["import numpy as np"] * ("np." in body),
        "import pandas as pd\n",
        "from pathlens import datasets",
        *(f"from {module} import {', '.join(found)}" for module, found in sorted(names.items())),
        "",
        loading,
        body.strip(),
        'print(result.to_csv(index=False), end="")\n',
    ]
    return "\n".join(lines)


def loading(values: Mapping[str, Any], intake: own.Intake, **options: Any) -> str:
    if values["data"] != own.OWN:
        options = options or own.built_in_options(values)
        return f"data = {call('datasets.load', values['data'], **options)}"
    upload: own.Upload = values["upload"]
    lines, arguments = [f"table = {_reading(upload.file)}"], ["table", repr(upload.target)]
    arguments += [repr(list(upload.columns))] if upload.columns else []
    if upload.second and intake.second == "observations":
        lines[0] += f".beside({_reading(upload.second)})"
    elif upload.second:
        arguments.append(f"new={_reading(upload.second)}")
    lines.append(f"data = datasets.prepare({', '.join(arguments)})")
    if "draw" in values:
        most = own.most_rows(intake, upload.data)
        lines.append(f"data = {call('data.subsample', most, seed=values['draw'])}")
    return "\n".join(lines)


def _reading(file: own.File) -> str:
    return call("datasets.read_table", file.name, **file.options)


def row_numbers(data: object) -> str:
    return "data.rows" if isinstance(data, UserData) else "range(1, len(data.y) + 1)"
