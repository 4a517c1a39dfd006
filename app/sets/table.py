"""The coverage study."""

import html

from pathlens.analysis import words
from pathlens.analysis.sets import sentences
from pathlens.analysis.sets.findings import Findings


def study_table(found: Findings) -> str:
    model, target = found.model, 1 - found.settings.alpha
    summaries = found.coverage()
    if not summaries:
        return (
            f'<div class="pl-prose">Does {words.percent(target)} hold? The study hides each of the '
            f"{model.labelled_rows:,} rows in turn, predicts it from the others with all six "
            "methods, and counts how often each set covers the true label.</div>"
        )
    rows = []
    for method, name in sentences.METHOD_NAMES.items():
        if summary := summaries.get(method):
            meter = f'<b style="width:{summary.coverage:.1%}"></b><i style="left:{target:.1%}"></i>'
            cells = [
                name,
                f"{summary.coverage:.1%}",
                f'<div class="pl-meter">{meter}</div>',
                words.number(summary.length, model.spread),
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
