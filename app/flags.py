"""The flags of a subcommand, made from its analysis."""

import argparse
import shlex
from collections.abc import Mapping
from typing import Any

from pathlens.analysis import user_data
from pathlens.analysis.fields import Condition, Files, Lines
from pathlens.analysis.formatting import format_value
from pathlens.analysis.messages import Wording
from pathlens.analysis.settings import SUBSAMPLE, Settings
from pathlens.analysis.spec import AnalysisSpec

SECOND_FLAGS = {
    "new rows": ("--predict", "rows to predict; otherwise those whose target is blank"),
    "observations": ("--observations", "one column of observations; FILE is then the matrix"),
}


class FlagWording(Wording):
    """Notes and errors as the command words them."""

    def setting(self, name: str) -> str:
        return "--predict" if name == "new" else "--" + name.replace("_", "-")

    def keywords(self, values: Mapping[str, object]) -> str:
        return " ".join(
            f"{self.setting(name)} {shlex.quote(format_value(value))}"
            for name, value in values.items()
        )


def add(parser: argparse.ArgumentParser, spec: AnalysisSpec[Any], model: str = "") -> None:
    """Where each model has its own settings, help shows those of this `model` alone."""
    settings, table_spec = (
        spec.settings().updated(data=user_data.DATA_NAME),
        spec.settings.table_spec,
    )
    parser.set_defaults(target=None, second=None, statement=None, with_columns=False)
    about, typed = (
        f"CSV, a workbook, SPSS, Stata or Parquet. {table_spec.about}",
        settings.typed_data,
    )
    about += f" Leave it out with --{typed.setting}." if typed else ""
    count = "?" if typed else None
    if table_spec.takes_chains:
        count = "*" if typed else "+"
    parser.add_argument("file", metavar="FILE", nargs=count, help=about)
    if table_spec.has_target:
        about = "default: the last numeric column"
        if table_spec.any_table:
            about = "makes the table a regression of this column; among draws, the quantity"
        parser.add_argument("--target", metavar="COLUMN", help=about)
    parser.add_argument(
        "--features", nargs="+", metavar="COLUMN", help="default: all that are not set aside"
    )
    parser.add_argument("--without", nargs="+", metavar="COLUMN", help="features to leave out")
    if table_spec.second:
        flag, about = SECOND_FLAGS[table_spec.second]
        parser.add_argument(flag, dest="second", metavar="FILE", help=about)
    instead = parser.add_mutually_exclusive_group()
    for part, about in {"path": "the whole path", **spec.tables}.items():
        about = f"print {about}, not the result"
        instead.add_argument(f"--{part}", dest="part", action="store_const", const=part, help=about)
    for part, about in spec.counted_tables.items():
        instead.add_argument(
            f"--{part}", type=int, metavar="N", help=f"print {about}, not the result"
        )
    if spec.by_row:
        about = "print each row's own columns beside its result, identifiers included"
        parser.add_argument("--with-columns", action="store_true", help=about)
    parser.add_argument(
        "--plot", metavar="FILE", help="also save the main plots: .svg, .pdf or .png"
    )
    parser.add_argument("--plot-name", metavar="NAME", help="save only this plot")
    if spec.has_statement:
        about = "also save a one-page statement for a report: .html or .pdf"
        parser.add_argument("--statement", metavar="FILE", help=about)
    if spec.parallel_work:
        group = parser.add_argument_group(f"in parallel ({spec.parallel_work})")
        about = "processes on this computer; -1 for one on each core"
        group.add_argument("--n-jobs", type=int, metavar="N", help=about)
        about = "of a Dask cluster, such as tcp://127.0.0.1:8786"
        group.add_argument("--scheduler", metavar="ADDRESS", help=about)
    _add_settings(parser, settings, model)
    group = parser.add_argument_group("reading FILE (by default, taken from the file)")
    for name, about in user_data.READ_OPTIONS.items():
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
        kind, about = settings.field_spec(name), settings.help_text(name).replace("%", "%%")
        (columns if name in settings.in_file_dialog else group).add_argument(
            FlagWording().setting(name),
            action="append" if isinstance(kind, Lines | Files | Condition) else "store",
            metavar=kind.metavar,
            help=about if settings.has_field(name) else argparse.SUPPRESS,
        )
