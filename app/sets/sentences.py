"""The view's results in words."""

import html
import math

from pathlens.app.sets.findings import Findings
from pathlens.app.shell import words
from pathlens.solvers import Linex
from pathlens.solvers.conformal.ranks import Intervals, largest_rank

METHOD_NAMES = {
    "exact": "Exact",
    "linearized": "Linearised",
    "approximate": "Approximate",
    "grid": "Grid",
    "split": "Split",
    "oracle": "Oracle",
}
MOST_PIECES = 3


def _piece(low: float, high: float, spread: float) -> str:
    first, last = words.number(low, spread), words.number(high, spread)
    if math.isinf(low):
        return "any number" if math.isinf(high) else f"below {last}"
    if math.isinf(high):
        return f"above {first}"
    return f"about {first}" if first == last else f"between {first} and {last}"


def described(pieces: Intervals, spread: float) -> str:
    if len(pieces) > MOST_PIECES:
        hull = _piece(pieces[0][0], pieces[-1][1], spread)
        return f"in one of {len(pieces)} intervals" + ("" if hull == "any number" else f" {hull}")
    return ", or ".join(_piece(low, high, spread) for low, high in pieces) or "empty"


def headline(found: Findings) -> str:
    model = found.model
    row = f"{'new ' * (not model.known)}{model.data.row_name} {model.row_number}"
    subject = f"{model.data.target_name} for {row}"
    if "exact" not in found.sets:
        return f"The set of plausible {subject} is not fully traced yet."
    confidence, pieces = words.percent(1 - found.alpha), found.sets["exact"]
    if pieces == [(-math.inf, math.inf)]:
        return f"With {confidence} confidence, {subject} could be any number."
    return f"With {confidence} confidence, {subject} is {described(pieces, model.spread)}."


def notes(found: Findings, exhaustive: bool) -> list[str]:
    model, pieces = found.model, found.sets.get("exact")
    if pieces is None:
        return [model.data.description]
    covered = any(low <= model.truth <= high for low, high in pieces)
    truth = words.number(model.truth, model.spread)
    told = [f"The true value, {truth}, is {'inside' if covered else 'outside'} the set."]
    if not model.known:
        told = [f"Export has the sets of all {len(model.new_rows):,} new rows."] * (
            len(model.new_rows) > 1
        )
    rows = len(model.y)
    if largest_rank(rows, found.alpha) == rows:
        needed = math.ceil(1 / found.alpha - 1e-9)
        told.append(
            f"Ruling out any label at this confidence takes {needed} rows; there are {rows}."
        )
    elif math.isinf(pieces[0][0]) or math.isinf(pieces[-1][1]):
        told.append("The set is unbounded: an extreme label drags the fit along, and so fits in.")
    elif isinstance(model.loss, Linex) and not exhaustive:
        told.append(
            "Linex can also accept very extreme labels: see “Search far labels” in Advanced."
        )
    else:
        told.append(model.data.description)
    return told


def study_table(found: Findings) -> str:
    model, target = found.model, 1 - found.alpha
    summaries = {row.method: row for row in found.study.summary()} if found.study else {}
    if not summaries:
        return (
            f'<div class="pl-prose">Does {words.percent(target)} hold? The study hides each of the '
            f"{model.labelled_rows:,} rows in turn, predicts it from the others with all six "
            "methods, and counts how often each set covers the true label.</div>"
        )
    rows = []
    for method, name in METHOD_NAMES.items():
        if summary := summaries.get(method):
            meter = f'<b style="width:{summary.coverage:.1%}"></b><i style="left:{target:.1%}"></i>'
            cells = [
                name,
                f"{summary.coverage:.1%}",
                f'<div class="pl-meter">{meter}</div>',
                words.number(model.unit * summary.length, model.spread),
                words.duration(summary.seconds),
            ]
            rows.append("".join(f"<td>{cell}</td>" for cell in cells))
    done = min(summary.trials for summary in summaries.values())
    heads = [
        f"{done:,} of {model.labelled_rows:,} rows",
        "Covered",
        f"aim: {words.percent(target)}",
    ]
    heads += ["Median length", "Time"]
    head = "".join(f"<th>{html.escape(cell)}</th>" for cell in heads)
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in [head, *rows])}</table>"
