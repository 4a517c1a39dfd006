"""These tables show the run sheet, and the standard errors that it buys."""

import html
from collections.abc import Iterable, Mapping

import numpy as np

from pathlens.analysis.views.design import sentences, tables
from pathlens.analysis.views.design.state import DesignState
from pathlens.datasets.report import format_count
from pathlens.solvers.frames import deduplicate_names


def _table(title: str, caption: str, names: Iterable[str], rows: Iterable[str]) -> str:
    headings = "".join(f"<th>{html.escape(name)}</th>" for name in names)
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return (
        f'<div class="pl-sheet"><h3>{title}</h3><div class="pl-help">{caption}</div>'
        f'<div class="pl-rows" tabindex="0"><table><tr>{headings}</tr>{body}</table></div></div>'
    )


def _cells(values: Iterable[float | str]) -> str:
    return "".join(f"<td>{_format_cell(value)}</td>" for value in values)


def run_sheet(state: DesignState, colours: Mapping[int, str]) -> str:
    """Return the run sheet as HTML, with a dot in each candidate's colour."""
    plan = state.plan
    space = state.model.space
    runs = state.settings.runs
    if plan is None:
        return '<div class="pl-sheet"><h3>Run sheet</h3></div>'

    def dot(candidate: int) -> str:
        return f'<td style="color: {colours.get(candidate, "transparent")}">●</td>'

    title = f"Run sheet: {format_count(runs, 'run')}, {sentences.share(plan.efficiency)} efficient"
    if space.factors:
        sheet = tables.run_sheet(state).drop(columns="result")
        lines = zip(tables.in_random_order(state).tolist(), sheet.to_numpy(object), strict=True)
        rows = [dot(candidate) + _cells(map(_format_in_full, line)) for candidate, line in lines]
        caption = "In random order. Export has it as a file to fill in."
        return _table(title, caption, ["", *sheet.columns], rows)
    used = np.flatnonzero(plan.counts)
    if space.pictures is not None:
        used = used[np.lexsort((-plan.weights[used], -plan.counts[used]))]
    else:
        used = used[np.lexsort(space.settings[used].T[::-1])]
    settings = space.settings_frame(used)
    rows = [
        f"{dot(j)}{_cells(line)}<td><b>{plan.counts[j]}</b></td>"
        f"<td>{runs * plan.weights[j]:.2f}</td>"
        for j, line in zip(used.tolist(), settings.to_numpy(object), strict=True)
    ]
    caption = f"{format_count(len(rows), 'row')}, to be run in random order. "
    caption += "Ideal runs may be fractions."
    names = deduplicate_names(settings.columns, ["runs", "ideal"])
    return _table(title, caption, ["", *names, "runs", "ideal"], rows)


def standard_errors(state: DesignState) -> str:
    """Return each term's standard error as HTML, or "" if the plan has none."""
    if state.plan is None or state.plan.precision is None:
        return ""
    errors = tables.errors(state)[["term", "error", "per_unit"]]
    rows = [
        _cells([term, *(f"{value:.3g}" if value < np.inf else "unknown" for value in values)])
        for term, *values in errors.to_numpy(object)
    ]
    caption = f"With σ = {state.settings.noise:g}. Coded: per half of a range. "
    caption += tables.about_levels(state)
    return _table("Standard errors", caption.strip(), ["term", "coded", "per unit"], rows)


def _format_in_full(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.13g}".replace("-", "−")


def _format_cell(value: float | str) -> str:
    if isinstance(value, str):
        return html.escape(value)
    rounded = round(value, 5 if abs(value) > 0.01 else 15)
    return f"{rounded + 0.0:.10g}".replace("-", "−")
