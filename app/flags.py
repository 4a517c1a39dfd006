"""The flags of a subcommand, made from its analysis."""

import argparse
from typing import Any

from pathlens.analysis import own
from pathlens.analysis.kinds import Condition, Files, Lines
from pathlens.analysis.question import Question
from pathlens.analysis.settings import SUBSAMPLE, Door, Settings

SECOND_FLAGS = {
    "new rows": ("--predict", "rows to predict; otherwise those whose target is blank"),
    "observations": ("--observations", "one column of observations; FILE is then the matrix"),
}


def add(parser: argparse.ArgumentParser, question: Question[Any], model: str = "") -> None:
    """Where each model has its own settings, help shows those of this `model` alone."""
    settings, intake = question.settings().changed(data=own.OWN), question.settings.intake
    parser.set_defaults(target=None, second=None, statement=None, with_columns=False)
    about, typed = f"CSV, a workbook, SPSS, Stata or Parquet. {intake.about}", settings.typed
    about += f" Leave it out with --{typed[1]}." if typed else ""
    count = "?" if typed else None
    if intake.takes_chains:
        count = "*" if typed else "+"
    parser.add_argument("file", metavar="FILE", nargs=count, help=about)
    if intake.has_target:
        about = "default: the last numeric column"
        if intake.any_table:
            about = "makes the table a regression of this column; among draws, the quantity"
        parser.add_argument("--target", metavar="COLUMN", help=about)
    parser.add_argument(
        "--features", nargs="+", metavar="COLUMN", help="default: all that are not set aside"
    )
    parser.add_argument("--without", nargs="+", metavar="COLUMN", help="features to leave out")
    if intake.second:
        flag, about = SECOND_FLAGS[intake.second]
        parser.add_argument(flag, dest="second", metavar="FILE", help=about)
    instead = parser.add_mutually_exclusive_group()
    for part, about in {"path": "the whole path", **question.tables}.items():
        about = f"print {about}, not the result"
        instead.add_argument(f"--{part}", dest="part", action="store_const", const=part, help=about)
    for part, about in question.counted.items():
        instead.add_argument(
            f"--{part}", type=int, metavar="N", help=f"print {about}, not the result"
        )
    if question.by_row:
        about = "print each row's own columns beside its result, identifiers included"
        parser.add_argument("--with-columns", action="store_true", help=about)
    parser.add_argument(
        "--plot", metavar="FILE", help="also save the main plots: .svg, .pdf or .png"
    )
    parser.add_argument("--plot-name", metavar="NAME", help="save only this plot")
    if question.has_statement:
        about = "also save a one-page statement for a report: .html or .pdf"
        parser.add_argument("--statement", metavar="FILE", help=about)
    if question.repeats:
        group = parser.add_argument_group(f"in parallel ({question.repeats})")
        about = "processes on this computer; -1 for one on each core"
        group.add_argument("--n-jobs", type=int, metavar="N", help=about)
        about = "of a Dask cluster, such as tcp://127.0.0.1:8786"
        group.add_argument("--scheduler", metavar="ADDRESS", help=about)
    _add_settings(parser, settings, model)
    group = parser.add_argument_group("reading FILE (by default, taken from the file)")
    for name, about in own.READING.items():
        each = {"missing": "MARK", "categories": "COLUMN"}.get(name)
        group.add_argument(f"--{name}", nargs="+" if each else None, metavar=each, help=about)


def _add_settings(parser: argparse.ArgumentParser, settings: Settings, model: str) -> None:
    variants, title, hint = settings.variants(), "settings", None
    if variants:
        model = model if model in variants else next(iter(variants))
        settings, title = variants[model], f"settings of --model {model}"
        hint = "For those of another model, put --model NAME before --help."
    group = parser.add_argument_group(title, hint)
    columns = parser.add_argument_group("columns (asked for where their names leave a doubt)")
    for name in (*settings.flags, *SUBSAMPLE):
        kind, about = settings.kind(name), settings.about(name).replace("%", "%%")
        (columns if name in settings.with_the_file else group).add_argument(
            Door.COMMAND.calls(name),
            action="append" if isinstance(kind, Lines | Files | Condition) else "store",
            metavar=kind.shape,
            help=about if settings.holds(name) else argparse.SUPPRESS,
        )
