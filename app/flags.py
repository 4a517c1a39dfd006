"""The flags of a subcommand are made from its analysis."""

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
    """This wording calls each setting by its flag."""

    def setting(self, name: str) -> str:
        return "--predict" if name == "new" else "--" + name.replace("_", "-")

    def keywords(self, values: Mapping[str, object]) -> str:
        return " ".join(
            f"{self.setting(name)} {shlex.quote(format_value(value))}"
            for name, value in values.items()
        )


def add_flags(parser: argparse.ArgumentParser, spec: AnalysisSpec[Any], model: str = "") -> None:
    """Add an analysis's flags. Where each model has its own settings, help shows `model`'s."""
    settings = spec.settings().updated(data=user_data.DATA_NAME)
    table_spec = spec.settings.table_spec
    parser.set_defaults(target=None, second=None, statement=None, with_columns=False)
    help_text = f"CSV, a workbook, SPSS, Stata or Parquet. {table_spec.about}"
    typed_data = settings.typed_data
    if typed_data:
        help_text += f" Leave it out with --{typed_data.setting}."
    nargs = "?" if typed_data else None
    if table_spec.takes_chains:
        nargs = "*" if typed_data else "+"
    parser.add_argument("file", metavar="FILE", nargs=nargs, help=help_text)
    if table_spec.has_target:
        help_text = "default: the last numeric column"
        if table_spec.takes_classes:
            help_text = "default: the last column of numbers or of two classes"
        if table_spec.any_table:
            help_text = "makes the table a regression of this column; among draws, the quantity"
        parser.add_argument("--target", metavar="COLUMN", help=help_text)
    parser.add_argument(
        "--features", nargs="+", metavar="COLUMN", help="default: all that are not set aside"
    )
    parser.add_argument("--without", nargs="+", metavar="COLUMN", help="features to leave out")
    if table_spec.second:
        flag, help_text = SECOND_FLAGS[table_spec.second]
        parser.add_argument(flag, dest="second", metavar="FILE", help=help_text)
    table_flags = parser.add_mutually_exclusive_group()
    for table_name, help_text in {"path": "the whole path", **spec.tables}.items():
        help_text = f"print {help_text}, not the result"
        table_flags.add_argument(
            f"--{table_name}",
            dest="table_name",
            action="store_const",
            const=table_name,
            help=help_text,
        )
    for table_name, help_text in spec.counted_tables.items():
        table_flags.add_argument(
            f"--{table_name}", type=int, metavar="N", help=f"print {help_text}, not the result"
        )
    if spec.by_row:
        help_text = "print each row's own columns beside its result, identifiers included"
        parser.add_argument("--with-columns", action="store_true", help=help_text)
    parser.add_argument(
        "--plot", metavar="FILE", help="also save the main plots: .svg, .pdf or .png"
    )
    parser.add_argument("--plot-name", metavar="NAME", help="save only this plot")
    if spec.has_statement:
        help_text = "also save a one-page statement for a report: .html or .pdf"
        parser.add_argument("--statement", metavar="FILE", help=help_text)
    if spec.parallel_work:
        group = parser.add_argument_group(f"in parallel ({spec.parallel_work})")
        help_text = "processes on this computer; -1 for one on each core"
        group.add_argument("--n-jobs", type=int, metavar="N", help=help_text)
        help_text = "of a Dask cluster, such as tcp://127.0.0.1:8786"
        group.add_argument("--scheduler", metavar="ADDRESS", help=help_text)
    _add_settings(parser, settings, model)
    group = parser.add_argument_group("reading FILE (by default, taken from the file)")
    for name, help_text in user_data.READ_OPTIONS.items():
        metavar = {"missing": "MARK", "categories": "COLUMN"}.get(name)
        group.add_argument(
            f"--{name}", nargs="+" if metavar else None, metavar=metavar, help=help_text
        )


def _add_settings(parser: argparse.ArgumentParser, settings: Settings, model: str) -> None:
    variants = settings.variants()
    title = "settings"
    hint = None
    if variants:
        model = model if model in variants else next(iter(variants))
        settings = variants[model]
        title = f"settings of --model {model}"
        hint = "For those of another model, put --model NAME before --help."
    group = parser.add_argument_group(title, hint)
    columns = parser.add_argument_group("columns (asked for where their names leave a doubt)")
    for name in (*settings.flags, *SUBSAMPLE):
        field = settings.field_spec(name)
        help_text = settings.help_text(name).replace("%", "%%")
        (columns if name in settings.in_file_dialog else group).add_argument(
            FlagWording().setting(name),
            action="append" if isinstance(field, Lines | Files | Condition) else "store",
            metavar=field.metavar,
            help=help_text if settings.has_field(name) else argparse.SUPPRESS,
        )
