"""The run sheet."""

import html
from collections.abc import Mapping

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.design import sentences
from pathlens.analysis.design.findings import Findings
from pathlens.solvers.frames import set_apart


def run_sheet(found: Findings, colours: Mapping[int, str]) -> str:
    plan, space = found.plan, found.model.space
    if plan is None:
        return '<div class="pl-sheet"><h3>Run sheet</h3></div>'
    used = np.flatnonzero(plan.counts)
    if space.pictures is not None:
        used = used[np.lexsort((-plan.weights[used], -plan.counts[used]))]
    else:
        used = used[np.lexsort(space.settings[used].T[::-1])]
    described = space.described(used)
    names = set_apart(described.columns, ["runs", "ideal"])
    headings = "".join(f"<th>{html.escape(name)}</th>" for name in names)
    rows = []
    for candidate, settings in zip(used.tolist(), described.to_numpy(object), strict=True):
        values = "".join(f"<td>{_setting(value)}</td>" for value in settings)
        rows.append(
            f'<tr><td style="color: {colours.get(candidate, "transparent")}">●</td>{values}'
            f"<td><b>{plan.counts[candidate]}</b></td>"
            f"<td>{found.settings.runs * plan.weights[candidate]:.2f}</td></tr>"
        )
    return (
        f'<div class="pl-sheet"><h3>Run sheet: {words.counted(found.settings.runs, "run")}, '
        f"{sentences.share(plan.efficiency)} efficient</h3>"
        f'<div class="pl-help">{words.counted(len(rows), "row")}, to be run in random order. '
        "Ideal runs may be fractions.</div>"
        f'<div class="pl-rows" tabindex="0"><table><tr><th></th>{headings}<th>runs</th>'
        f"<th>ideal</th></tr>{''.join(rows)}</table></div></div>"
    )


def _setting(value: float | str) -> str:
    if isinstance(value, str):
        return html.escape(value)
    return f"{(round(value, 5) if abs(value) > 0.01 else round(value, 15)) + 0.0:.10g}".replace(
        "-", "−"
    )
