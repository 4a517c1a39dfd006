"""A subcommand's work: a table to standard output, and notes to standard error."""

import argparse
import sys
from collections.abc import Iterable
from typing import Any

from pathlens.analysis import own
from pathlens.analysis.asking import READING, ask
from pathlens.analysis.question import Question
from pathlens.analysis.result import Step
from pathlens.analysis.settings import SUBSAMPLE, Door
from pathlens.analysis.writing import write_csv
from pathlens.datasets import Table, TableError
from pathlens.solvers import InputError, TraceError


def run(question: Question[Any], options: argparse.Namespace) -> None:
    try:
        _print(question, options)
    except (InputError, TableError, TraceError) as error:
        print(f"pathlens {question.key}: {error}", file=sys.stderr)
        sys.exit(1)


def _print(question: Question[Any], options: argparse.Namespace) -> None:
    passed = {name: value for name, value in vars(options).items() if value is not None}
    reading = {name: passed[name] for name in READING if passed.get(name)}
    reading |= {"separator": "\t"} if reading.get("separator") in ("\\t", "tab") else {}
    file = own.File.read(options.file, options.file, **reading)
    columns = options.features and _columns(options.features, file.table)
    names = *question.settings.flags, *SUBSAMPLE, *question.counted, "n_jobs", "scheduler"
    given = {name: passed[name] for name in names if name in passed}
    result = ask(
        question, Door.COMMAND, file, options.target, columns, options.second or None, given
    )
    part = next((name for name in question.counted if name in given), options.part or "result")
    if sys.stderr.isatty():
        _show_progress(result.steps(part))
    table = result.table(part)
    print(*result.notes, result.headline, " · ".join(result.facts), sep="\n", file=sys.stderr)
    write_csv(table)


def _columns(words: list[str], table: Table) -> tuple[str, ...]:
    """Names may also come as one word with commas."""
    return tuple(name for w in words for name in ([w] if w in table.frame else w.split(",")))


def _show_progress(steps: Iterable[Step]) -> None:
    from tqdm import tqdm

    layout = "{desc} {bar}| {elapsed}"
    with tqdm(total=1, bar_format=layout, leave=False, miniters=0, file=sys.stderr) as bar:
        for step in steps:
            bar.set_description_str(step.activity, refresh=False)
            bar.update(step.progress - bar.n)
