"""These tables show the run sheet, the standard errors that it buys, and what the runs made say."""

import html
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pathlens.analysis.formatting import format_number, format_plain
from pathlens.analysis.views.design import sentences, tables
from pathlens.analysis.views.design.state import DesignState
from pathlens.app.shell.wording import PageWording
from pathlens.datasets.report import format_count
from pathlens.solvers.frames import deduplicate_names

MAX_RUNS_SHOWN = 500


def _table(
    title: str, caption: str, names: Iterable[str], rows: Iterable[str], footnote: str = ""
) -> str:
    headings = "".join(f"<th>{html.escape(name)}</th>" for name in names)
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    foot = f'<div class="pl-help">{footnote}</div>' if footnote else ""
    return (
        f'<div class="pl-sheet"><h3>{title}</h3><div class="pl-help">{caption}</div>'
        f'<div class="pl-rows" tabindex="0"><table><tr>{headings}</tr>{body}</table>'
        f"{foot}</div></div>"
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


def fitted_effects(state: DesignState) -> str:
    """Return the effects in the runs made as HTML, or why there are none."""
    fit = state.fit
    word = PageWording(state.settings).word
    if isinstance(fit, str):
        reason = f'<p class="pl-question">{html.escape(word(fit))}</p>'
        return f'<div class="pl-sheet"><h3>Fitted effects</h3>{reason}</div>'
    rows = []
    for line, is_clear in zip(tables.effects(state).itertuples(), fit.is_clear, strict=True):
        term, *figures = map(html.escape, [line.term, *_format_effect(line)])
        if is_clear and line.Index:
            term = f"<b>{term}</b>"
        cells = "".join(f"<td>{figure}</td>" for figure in figures)
        rows.append(f'<td title="{html.escape(line.scaling)}">{term}</td>{cells}')
    scaling = f"Per unit, from the middle of each range. {tables.about_levels(state)}"
    if any(fit.is_clear[1:]):
        scaling += " Bold: the interval leaves out 0."
    doubts = html.escape(" ".join(map(word, fit.doubts)))
    return _table(
        f"Effects on {html.escape(fit.response)}",
        f'<div class="pl-warning">{doubts}</div>' if doubts else "",
        ["term", "estimate", "error", "95% interval"],
        rows,
        html.escape(f"{sentences.about_the_fit(fit)} {scaling}"),
    )


def _format_effect(line: Any) -> list[str]:
    if math.isnan(line.estimate):
        return ["unknown", "", ""]
    if math.isnan(line.error):
        return [format_plain(line.estimate), "unknown", ""]
    estimate, error, low, high = (
        _format_to_error(value, line.error)
        for value in (line.estimate, line.error, line.lower_95, line.upper_95)
    )
    return [estimate, error, f"{low} to {high}"]


def _format_to_error(value: float, error: float) -> str:
    """Keep the digits that give the error two."""
    return format_number(value, 10 * error) if 1e-6 < error < 1e9 else format_plain(value)


def runs_made(state: DesignState) -> str:
    """Return the fitted runs with their residuals as HTML, or "" if there is no fit."""
    fit = state.fit
    if isinstance(fit, str):
        return ""
    frame = tables.residuals(state).drop(columns=["fitted", tables.REMARK], errors="ignore")
    rows = []
    for run, *settings, result, residual in frame.head(MAX_RUNS_SHOWN).to_numpy(object):
        rest = "0" if math.isnan(fit.sigma) else _format_to_error(residual, fit.sigma)
        rows.append(_cells([run, _format_in_full(result), rest, *map(_format_in_full, settings)]))
    footnote = (
        f"These are the first {len(rows)} of {len(frame):,}." if len(frame) > len(rows) else ""
    )
    names = ["run", fit.response, "residual", *frame.columns[1:-2]]
    return _table("Runs made", "", names, rows, footnote)


def _format_in_full(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.13g}".replace("-", "−")


def _format_cell(value: float | str) -> str:
    if isinstance(value, str):
        return html.escape(value)
    rounded = round(value, 5 if abs(value) > 0.01 else 15)
    return f"{rounded + 0.0:.10g}".replace("-", "−")
