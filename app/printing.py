"""A subcommand's work: a table to standard output, and notes to standard error."""

import argparse
import sys
from collections.abc import Iterable
from typing import Any

from pathlens.analysis import own
from pathlens.analysis.asking import ask
from pathlens.analysis.plotting import figures, statement
from pathlens.analysis.question import Question
from pathlens.analysis.result import Step
from pathlens.analysis.settings import SUBSAMPLE, Door
from pathlens.analysis.writing import write_csv
from pathlens.solvers import InputError, TraceError, validation


def run(question: Question[Any], options: argparse.Namespace) -> None:
    names = *question.settings.flags, *SUBSAMPLE, *own.READING, "without", *question.counted
    passed = {name: getattr(options, name, None) for name in (*names, "n_jobs", "scheduler")}
    given = {name: value for name, value in passed.items() if value is not None}
    part = next((name for name in question.counted if name in given), options.part or "result")
    tables = options.file, options.target, options.features, options.second or None
    try:
        if (typed := question.settings.typed) and (options.file is None) != (typed[1] in given):
            raise InputError(
                f"Pass either a FILE of candidate runs, or --{typed[1]} for each factor."
            )
        if options.plot is not None:
            figures.format_of(options.plot)
        if options.statement is not None:
            statement.format_of(options.statement)
        result = ask(question, Door.COMMAND, *tables, given)
        if options.plot_name is not None:
            if options.plot is None:
                raise InputError("--plot-name needs --plot FILE, to say where the plot goes.")
            validation.choice("--plot-name", options.plot_name, result.plot_names)
        if sys.stderr.isatty():
            _show_progress(result.steps(part))
        table = result.table(part, with_columns=options.with_columns)
        if options.plot is not None:
            result.save_plot(options.plot, options.plot_name)
        if options.statement is not None:
            result.save_statement(options.statement)
    except (InputError, TraceError) as error:
        print(f"pathlens {question.key}: {error}", file=sys.stderr)
        sys.exit(1)
    headline, notes, facts, _ = result.so_far()
    print(*notes, headline, " · ".join(facts), sep="\n", file=sys.stderr)
    write_csv(table)


def _show_progress(steps: Iterable[Step]) -> None:
    from tqdm import tqdm

    layout = "{desc} {bar}| {elapsed}"
    with tqdm(total=1, bar_format=layout, leave=False, miniters=0, file=sys.stderr) as bar:
        for step in steps:
            bar.set_description_str(step.activity, refresh=False)
            bar.update(step.progress - bar.n)
