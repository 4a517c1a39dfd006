"""The coverage study is shown as a table."""

import html

from pathlens.analysis.formatting import format_duration, format_number, format_percent
from pathlens.analysis.views.sets.methods.lasso import METHOD_NAMES
from pathlens.analysis.views.sets.state import SetsState


def study_table(state: SetsState) -> str:
    """Return each method's coverage as HTML, or what the study does if it has not been run."""
    problem = state.problem
    target = 1 - state.settings.alpha
    summaries = state.coverage()
    if not summaries:
        return (
            f'<div class="pl-prose">Does {format_percent(target)} hold? The study hides each of '
            f"the {problem.labelled_rows:,} rows in turn, predicts it from the others with all six "
            "methods, and counts how often each set covers the true label.</div>"
        )
    rows = []
    for method, name in METHOD_NAMES.items():
        summary = summaries.get(method)
        if summary:
            meter = f'<b style="width:{summary.coverage:.1%}"></b><i style="left:{target:.1%}"></i>'
            cells = [
                name,
                f"{summary.coverage:.1%}",
                f'<div class="pl-meter">{meter}</div>',
                format_number(summary.length, problem.spread),
                format_duration(summary.seconds),
            ]
            rows.append("".join(f"<td>{cell}</td>" for cell in cells))
    trials = min(summary.trials for summary in summaries.values())
    headings = [
        f"{trials:,} of {problem.labelled_rows:,} rows",
        "Covered",
        f"aim: {format_percent(target)}",
    ]
    headings += ["Median length", "Time"]
    head = "".join(f"<th>{html.escape(cell)}</th>" for cell in headings)
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in [head, *rows])}</table>"
