"""The subcommands: one for each view, with that view's settings as its flags."""

import argparse
import sys
from dataclasses import asdict
from typing import Any

import param
from tqdm import tqdm

from pathlens import datasets
from pathlens.app.shell import own, tables
from pathlens.app.shell.cache import Cache
from pathlens.app.shell.settings import SUBSAMPLE, Settings, written
from pathlens.app.shell.view import View
from pathlens.solvers import InputError, validation
from pathlens.solvers.workers import Workers

READING = {
    "encoding": "such as utf-8 or cp1252",
    "separator": "the character between cells",
    "decimal": "the decimal mark: . or ,",
    "header": "yes or no: whether the first row names the columns",
    "sheet": "the workbook's sheet",
}
SECOND_FLAGS = {
    "new rows": ("--predict", "rows to predict; otherwise those whose target is blank"),
    "observations": ("--observations", "one column of observations; FILE is then the matrix"),
}


def add_arguments(parser: argparse.ArgumentParser, view: type[View]) -> None:
    settings = view.settings_class()
    settings.data, intake = own.OWN, settings.intake
    parser.set_defaults(target=None, second=None, n_jobs=None, scheduler=None)
    parser.add_argument("file", metavar="FILE", help=f"CSV, TSV or Excel. {intake.about}")
    if intake.has_target:
        parser.add_argument("--target", metavar="COLUMN", help="default: the last numeric column")
    parser.add_argument(
        "--features", nargs="+", metavar="COLUMN", help="default: all that are not set aside"
    )
    if intake.second:
        flag, about = SECOND_FLAGS[intake.second]
        parser.add_argument(flag, dest="second", metavar="FILE", help=about)
    instead = parser.add_mutually_exclusive_group()
    for part, about in view.tables.items():
        about = f"print {about}, not the result"
        instead.add_argument(f"--{part}", dest="part", action="store_const", const=part, help=about)
    for part, about in view.counted.items():
        instead.add_argument(
            f"--{part}", type=int, metavar="N", help=f"print {about}, not the result"
        )
    if view.repeats:
        group = parser.add_argument_group(f"in parallel ({view.repeats})")
        about = "processes on this computer; -1 for one on each core"
        group.add_argument("--n-jobs", type=int, metavar="N", help=about)
        about = "of a Dask cluster, such as tcp://127.0.0.1:8786"
        group.add_argument("--scheduler", metavar="ADDRESS", help=about)
    group = parser.add_argument_group("settings")
    for name in (*settings.flags, *SUBSAMPLE):
        group.add_argument(_flag(name), dest=f"setting_{name}", **_described(settings, name))
    group = parser.add_argument_group("reading FILE (by default, taken from the file)")
    for name, about in READING.items():
        group.add_argument(f"--{name}", help=about)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _described(settings: Settings, name: str) -> dict[str, Any]:
    parameter, default = settings.param[name], written(getattr(settings, name))
    if isinstance(parameter, param.Selector):
        kind, allowed = "NAME", ", ".join(map(written, parameter.objects))
    elif isinstance(parameter, param.Boolean):
        kind, allowed = "yes|no", ""
    else:
        kind, allowed = "N", "{:g} to {:g}".format(*parameter.bounds)
    limits = "; ".join(filter(None, [allowed, f"default: {default}"]))
    return {
        "metavar": kind,
        "help": f"{parameter.label}. {parameter.doc} ({limits})".replace("%", "%%"),
    }


def run(view: type[View], options: argparse.Namespace) -> None:
    settings, workers = view.settings_class(), Workers.checked(options.n_jobs, options.scheduler)
    reading = {name: getattr(options, name) for name in READING if getattr(options, name)}
    reading |= {"separator": "\t"} if reading.get("separator") in ("\\t", "tab") else {}
    file = own.File.read(options.file, options.file, **reading)
    second = options.second and own.File.read(options.second, options.second)
    columns = options.features and _columns(options.features, file.table)
    settings.data = own.OWN
    settings.upload = own.upload(settings.intake, file, options.target, columns, second)
    given = {name: getattr(options, f"setting_{name}") for name in (*settings.flags, *SUBSAMPLE)}
    given = {name: value for name, value in given.items() if value is not None}
    for name, why in settings.apply(given).items():
        raise InputError(f"{_flag(name)} is {given[name]}, but {why}.")
    unused = [_flag(name) for name in given if not settings.matters(name)]
    values, part = settings.snapshot() | asdict(workers), options.part or "result"
    for name in view.counted:
        if (count := getattr(options, name)) is not None:
            values[name], part = validation.whole_number(_flag(name), count, least=1), name
    _print_table(view, values, part, unused)


def _columns(words: list[str], table: datasets.Table) -> tuple[str, ...]:
    """Names may also come as one word with commas."""
    return tuple(name for w in words for name in ([w] if w in table.frame else w.split(",")))


def _print_table(view: type[View], values: dict[str, Any], part: str, unused: list[str]) -> None:
    job = view.job(values, Cache())
    layout = "{desc} {bar}| {elapsed}"
    with tqdm(total=1, bar_format=layout, leave=False, miniters=0, file=sys.stderr) as bar:

        def advance() -> None:
            bar.set_description_str(job.activity(), refresh=False)
            bar.update(job.progress() - bar.n)

        picture = tables.finished(job, part, advance).picture()
    assert picture is not None
    told = [f"{flag} has no effect with the other settings." for flag in unused]
    print(
        *told,
        *picture.notes,
        picture.headline,
        " · ".join(picture.facts),
        sep="\n",
        file=sys.stderr,
    )
    sys.stdout.write(tables.as_csv(job.table(part)))
    sys.stdout.flush()
