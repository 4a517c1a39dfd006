"""A program that repeats an analysis. Every name of the user's goes into it through `repr`."""

import os
from collections.abc import Sequence
from typing import Any

from pathlens.analysis import user_data
from pathlens.analysis.settings import Settings
from pathlens.analysis.spec import AnalysisSpec

_SCRIPT = '''"""Prints the result of the pathlens view {title} as CSV, and its headline."""

import sys
from pathlens import {modules}

{reading}result = analysis.{key}(
{arguments}
)
analysis.write_csv(result.table())
print(*result.warnings, result.headline, sep="\\n", file=sys.stderr)
'''


def script(spec: AnalysisSpec[Any], settings: Settings) -> str:
    """It holds defaults too, so that it means the same after they have changed."""
    reading = ""
    arguments = [repr(settings.data)]
    upload = settings.effective().upload
    if upload:
        reading = _reading("table", upload.file)
        arguments = ["table"]
        observed = upload.second and settings.table_spec.second == "observations"
        if upload.target and not observed:
            arguments.append(repr(upload.target))
        if upload.columns and not (
            observed and upload.columns == user_data.numeric_columns(upload.file.table)
        ):
            arguments.append(f"features={list(upload.columns)!r}")
        if upload.without:
            arguments.append(f"without={list(upload.without)!r}")
        if upload.second:
            reading += _reading("new", upload.second, "" if observed else ", like=table")
            arguments.append("new=new")
    lines = ["    " + " ".join(f"{argument}," for argument in arguments)]
    options = {
        n: v for each in settings.attachments.values() for f in each for n, v in f.options.items()
    }
    for name, value in (settings.active_values() | options).items():
        if name not in ("data", *settings.plot_only) and value != ():
            if name in settings.attachments:
                value = _file_names(settings.attachments[name])
            elif isinstance(value, tuple):
                value = list(value)
            keyword = f" {name}={value!r},"
            if len(lines[-1] + keyword) > 88:
                lines.append("   ")
            lines[-1] += keyword
    return _SCRIPT.format(
        title=spec.title,
        modules="analysis, datasets" if reading else "analysis",
        reading=reading,
        key=spec.key,
        arguments="\n".join(lines),
    )


def _file_names(files: Sequence[user_data.Attachment]) -> list[str]:
    """Uploads may share a name, but files in one folder cannot. Else one would be read twice."""
    sources: dict[str, object] = {}
    names = []
    given = {file.name for file in files}
    for file in files:
        source = file.source if isinstance(file.source, str | bytes) else id(file.source)
        (stem, ending) = os.path.splitext(file.name)
        name = file.name
        count = 1
        while sources.get(name, source) != source or (count > 1 and name in given):
            count += 1
            name = f"{stem} ({count}){ending}"
        sources[name] = source
        names.append(name)
    return names


def _reading(variable: str, file: user_data.File, more: str = "") -> str:
    options = "".join(f", {name}={value!r}" for name, value in file.options.items())
    path = [part.name for part in file.parts] if len(file.parts) > 1 else file.name
    return f"{variable} = datasets.read_table({path!r}{options}{more})\n"
