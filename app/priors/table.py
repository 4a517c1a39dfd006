"""The verdicts are shown as a table, whose derivatives follow the cursor."""

import html
from collections.abc import Mapping

from pathlens.analysis.formatting import format_number
from pathlens.analysis.plotting.colours import FAINT
from pathlens.analysis.views.priors import tables
from pathlens.analysis.views.priors.state import PriorsState
from pathlens.solvers.hierarchical import Effect, SensitivityReport
from pathlens.solvers.hierarchical.evidence import STRONG_T
from pathlens.solvers.hierarchical.sensitivity import Intervals

MAX_ROWS = 40
_ORDER = ("holds", "prior decides", "unclear", "absent")
_TITLE = "<h3>What the data settle, and what the prior decides</h3>"
_HEADINGS = {
    "verdict": "It holds if it is active with one sign at every t, and the data establish it.",
    "data's t": "By least squares on all columns. Beyond 2 is some evidence, beyond 3 clear.",
    "active along t": "Where it is clear of zero. The lower bar is the way back.",
    "range": "Its least and greatest value along the path.",
    "∂/∂r": "Its derivative by r, at the cursor.",
    "∂/∂η": "Its derivative by η, at the cursor.",
    "∂/∂log scale": "Its derivative by the natural logarithm of the scale, at the cursor.",
}


def listed_effects(report: SensitivityReport) -> list[int]:
    """Return the indices of the effects that get a row: the strongest, grouped by verdict."""
    effects = report.effects
    sizes = [max(effect.strength, abs(effect.t_statistic or 0)) for effect in effects]
    strongest = sorted(range(len(effects)), key=lambda j: -sizes[j])[:MAX_ROWS]
    return sorted(strongest, key=lambda j: _ORDER.index(effects[j].kind))


def _bar(intervals: Intervals | None) -> str:
    if intervals is None:
        return ""
    parts = (f'<b style="left:{a:.1%};width:{b - a:.1%}"></b>' for a, b in intervals)
    return f"<div>{''.join(parts)}</div>"


def _format_t_statistic(effect: Effect) -> str:
    t = effect.t_statistic
    if t is None:
        return "–"
    text = format_number(t, max(abs(t), 10)) if abs(t) < 1e4 else f"{t:.0e}"
    return f"<b>{text}</b>" if abs(t) >= STRONG_T else text


def _row(effect: Effect, name: str, colour: str, spread: float) -> str:
    verdict = f"{effect.kind} its sign" if effect.changes_sign else effect.kind
    if effect.kind == "holds":
        verdict += ", positive" if effect.low > 0 else ", negative"
    low, high = format_number(effect.low, spread), format_number(effect.high, spread)
    bars = _bar(effect.active) + _bar(effect.active_back)
    return (
        f'<tr title="{html.escape(f"{name}. {effect.verdict}")}" style="--colour:{colour}">'
        f'<td class="pl-name">{html.escape(name)}</td>'
        f'<td class="pl-{effect.kind.split()[-1]}">{verdict}</td>'
        f'<td class="pl-evidence">{_format_t_statistic(effect)}</td>'
        f'<td><div class="pl-active">{bars}</div></td>'
        f"<td>{low if low == high else f'{low} to {high}'}</td>"
        + '<td class="pl-slope" data-cursor="r"></td>'
        + '<td class="pl-slope" data-cursor="eta"></td>'
        + '<td class="pl-slope" data-cursor="log_scale"></td>'
        + "</tr>"
    )


def verdicts(state: PriorsState, colours: Mapping[int, str]) -> str:
    """Return the table as HTML, with empty cells for the derivatives."""
    if state.report is None:
        return f"{_TITLE}<p>The verdicts need the whole path.</p>"
    effects = state.report.effects
    problem = state.model.problem
    spread = max(max(-effect.low, effect.high) for effect in effects) or 1.0
    columns = listed_effects(state.report)
    rows = [_row(effects[j], problem.names[j], colours.get(j, FAINT), spread) for j in columns]
    headings = "".join(f'<th title="{help_}">{head}</th>' for head, help_ in _HEADINGS.items())
    scaling = "per standard deviation of the feature"
    if not problem.regression:
        scaling = html.escape(tables.unscaled(problem))
    footnote = f"Ranges and derivatives are {scaling}."
    if len(effects) > len(columns):
        footnote += f" These are the {len(columns)} strongest of {len(effects):,}."
    return (
        f'{_TITLE}<div class="pl-rows" tabindex="0"><table>'
        f"<tr><th>{html.escape(problem.noun)}</th>{headings}</tr>{''.join(rows)}</table>"
        f"<p>{footnote}</p></div>"
    )
