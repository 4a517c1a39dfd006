"""A subcommand prints its table to standard output, and its notes to standard error."""

import argparse
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from pathlens.analysis import user_data
from pathlens.analysis.build import build_result
from pathlens.analysis.export import files
from pathlens.analysis.export.csv_writer import write_csv
from pathlens.analysis.messages import message_of
from pathlens.analysis.plotting import figures, statement
from pathlens.analysis.result import Summary
from pathlens.analysis.settings import SUBSAMPLE
from pathlens.analysis.spec import AnalysisSpec
from pathlens.analysis.steps import Step
from pathlens.app.flags import FlagWording
from pathlens.solvers import InputError, TraceError, validation


def run(spec: AnalysisSpec[Any], options: argparse.Namespace) -> None:
    """Run an analysis with the parsed flags. Exit with 1 on an error."""
    names = (
        *spec.settings.flags,
        *SUBSAMPLE,
        *user_data.READ_OPTIONS,
        "without",
        *spec.counted_tables,
    )
    flag_values = {name: getattr(options, name, None) for name in (*names, "n_jobs", "scheduler")}
    keywords = {name: value for name, value in flag_values.items() if value is not None}
    if "missing" in keywords:
        keywords["missing"] = [
            m for word in keywords["missing"] for m in user_data.split_marks(word)
        ]
    table_name = next(
        (name for name in spec.counted_tables if name in keywords), options.table_name or "result"
    )
    file = None if options.file == [] else options.file
    tables = file, options.target, options.features, options.second or None
    try:
        typed_data = spec.settings.typed_data
        if typed_data and (file is None) != (typed_data.setting in keywords):
            raise InputError(
                f"Pass either a FILE of candidate runs, or --{typed_data.setting} for each factor."
            )
        if options.plot is not None:
            figures.format_of(options.plot)
        if options.statement is not None:
            statement.format_of(options.statement)
        result = build_result(spec, *tables, keywords)
        _check_outputs(options.plot, options.statement, result.settings.input_paths)
        if options.plot_name is not None:
            if options.plot is None:
                raise InputError("--plot-name needs --plot FILE, to say where the plot goes.")
            validation.choice("--plot-name", options.plot_name, result.plot_names)
        if sys.stderr.isatty():
            _show_progress(result.steps(table_name))
        table = result.table(table_name, with_columns=options.with_columns)
        if options.plot is not None:
            result.save_plot(options.plot, options.plot_name)
        if options.statement is not None:
            result.save_statement(options.statement)
        _print(table, result.summary())
    except (InputError, TraceError) as error:
        print(f"pathlens {spec.key}: {FlagWording().word(message_of(error))}", file=sys.stderr)
        sys.exit(1)


def _check_outputs(plot: str | None, report: str | None, inputs: Sequence[str]) -> None:
    """Raise an `InputError` if an output would overwrite an input or another output."""
    outputs = [file for file in (plot, report) if file is not None]
    for file in outputs:
        figures.refuse_input(file, inputs)
    if len(outputs) == 2 and files.is_same_file(*outputs):
        raise InputError("--plot and --statement name the same file. Pass two names.")
    if sys.stdout is None:
        raise InputError("Cannot write the table, since standard output is closed.")
    for file in filter(os.path.isfile, [*inputs, *outputs]):
        with suppress(OSError):  # standard output need not be a file of the system
            if os.path.samestat(os.fstat(sys.stdout.fileno()), os.stat(file)):
                raise InputError(f"The table would be written into {file}. Send it elsewhere.")


def _print(table: pd.DataFrame, summary: Summary) -> None:
    """Print the table first, so that no headline stands beside a table that was not written."""
    is_pipe_closed = False
    try:
        write_csv(table)
    except OSError as error:
        # Python's last flush would fail again, with a message and an exit code of its own.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        is_pipe_closed = isinstance(error, BrokenPipeError)
        if not is_pipe_closed:
            raise InputError(f"Cannot write the table: {error.strerror}.") from None
    lines = map(FlagWording().word, [*summary.notes, summary.headline])
    print(*lines, " · ".join(summary.facts), sep="\n", file=sys.stderr)
    if is_pipe_closed:
        sys.exit(141)


def _show_progress(steps: Iterable[Step]) -> None:
    from tqdm import tqdm

    layout = "{desc} {bar}| {elapsed}"
    with tqdm(total=1, bar_format=layout, leave=False, miniters=0, file=sys.stderr) as bar:
        for step in steps:
            bar.set_description_str(step.activity, refresh=False)
            bar.update(step.progress - bar.n)
