"""A program that repeats an analysis. Every name of the user's goes into it through `repr`."""

from typing import Any

from pathlens.analysis import own
from pathlens.analysis.question import Question
from pathlens.analysis.settings import Settings

_SCRIPT = '''"""Prints the result of the pathlens view {title}, as CSV."""

from pathlens import {modules}

{reading}result = analysis.{key}(
{arguments}
)
analysis.write_csv(result.table())
'''


def script(question: Question[Any], settings: Settings) -> str:
    """It holds defaults too, so that it means the same after they have changed."""
    reading, arguments = "", [repr(settings.data)]
    if upload := settings.effective().upload:
        reading, arguments = _reading("table", upload.file), ["table"]
        observed = upload.second and settings.intake.second == "observations"
        if upload.target and not observed:
            arguments.append(repr(upload.target))
        if upload.columns and not (observed and upload.columns == own.unknowns(upload.file.table)):
            arguments.append(f"features={list(upload.columns)!r}")
        if upload.without:
            arguments.append(f"without={list(upload.without)!r}")
        if upload.second:
            reading += _reading("new", upload.second, ", like=table" * (not observed))
            arguments.append("new=new")
    lines = ["    " + " ".join(f"{argument}," for argument in arguments)]
    options = {
        n: v for each in settings.attached.values() for f in each for n, v in f.options.items()
    }
    for name, value in (settings.chosen() | options).items():
        if name not in ("data", *settings.for_plots) and value != ():
            value = list(map(str, value)) if isinstance(value, tuple) else value
            keyword = f" {name}={value!r},"
            lines += ["   "] * (len(lines[-1] + keyword) > 88)
            lines[-1] += keyword
    return _SCRIPT.format(
        title=question.title,
        modules="analysis, datasets" if reading else "analysis",
        reading=reading,
        key=question.key,
        arguments="\n".join(lines),
    )


def _reading(variable: str, file: own.File, more: str = "") -> str:
    options = "".join(f", {name}={value!r}" for name, value in file.options.items())
    path = [part.name for part in file.parts] if len(file.parts) > 1 else file.name
    return f"{variable} = datasets.read_table({path!r}{options}{more})\n"
