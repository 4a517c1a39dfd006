"""The answer in words, and the run sheet."""

import html
import math

import numpy as np

from pathlens.app.design.findings import Findings
from pathlens.app.shell import words


def share(value: float) -> str:
    """With enough digits to tell it from 100%, and never rounded up to that."""
    if value > 1 - 1e-9:
        return "100%"
    places = min(max(0, math.ceil(-math.log10(1 - value)) - 1), 3)
    return f"{min(round(100 * value, places), 100 - 0.1**places):.{places}f}%"


def headline(found: Findings) -> str:
    model, plan = found.model, found.plan
    if plan is None:
        return f"Looking for the best way to {model.space.goal}…"
    if model.path.message:
        return f"None of the {model.count:,} candidates helps to {model.space.goal}."
    used, removed = np.count_nonzero(plan.counts), share(max(1 - plan.variance_left, 0.0))
    return (
        f"To {model.space.goal}, spend {words.counted(found.runs, 'run')} on {used:,} of the "
        f"{model.count:,} {model.noun}s. That removes {removed} of the variance."
    )


def notes(found: Findings) -> list[str]:
    model = found.model
    setting = f"Your noise, runs and prior give λ = σ² / (nτ²) = {found.lam:.3g}."
    return [model.path.message or model.space.description, setting]


def run_sheet(found: Findings) -> str:
    plan, space = found.plan, found.model.space
    if plan is None:
        return '<div class="pl-sheet"><h3>Run sheet</h3></div>'
    used = np.flatnonzero(plan.counts)
    if space.pictures is not None:
        used = used[np.lexsort((-plan.weights[used], -plan.counts[used]))]
    else:
        used = used[np.lexsort(space.settings[used].T[::-1])]
    colours = found.colours()
    described = space.described(used)
    headings = "".join(f"<th>{html.escape(name)}</th>" for name in described.columns)
    rows = []
    for candidate, settings in zip(used.tolist(), described.to_numpy(object), strict=True):
        values = "".join(f"<td>{_setting(value)}</td>" for value in settings)
        rows.append(
            f'<tr><td style="color: {colours.get(candidate, "transparent")}">●</td>{values}'
            f"<td><b>{plan.counts[candidate]}</b></td>"
            f"<td>{found.runs * plan.weights[candidate]:.2f}</td></tr>"
        )
    return (
        f'<div class="pl-sheet"><h3>Run sheet: {words.counted(found.runs, "run")}, '
        f"{share(plan.efficiency)} efficient</h3>"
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
