"""The state in words."""

import numpy as np
import pandas as pd

from pathlens.analysis import levels, user_data
from pathlens.analysis.checks.dates import format_time
from pathlens.analysis.formatting import format_duration, format_list, format_percent
from pathlens.analysis.messages import (
    Setting,
    with_advice,
)
from pathlens.analysis.views.stream.model import Relation
from pathlens.analysis.views.stream.state import StreamState
from pathlens.datasets.report import format_count
from pathlens.solvers.diagnostics.change_points import MIN_SEGMENT_ROWS
from pathlens.solvers.online import LossDetector, Measures

# Squared errors below this are rounding.
NEGLIGIBLE = 1e-12
MIN_ROWS, MAX_NAMED = 20, 8


def format_figure(value: float) -> str:
    if value < NEGLIGIBLE:
        return "0"
    return f"{value:,.0f}" if 10 <= value < 1e6 else f"{value:.2g}"


def headline(state: StreamState) -> str:
    curves = state.curves
    rows = state.source.rows
    if curves.is_complete and curves.measures:
        ending = (
            f"ends with {_features_held(state)}; squared error {format_figure(curves.level[-1])}."
        )
        return f"The learner (AIHT) {_reaction(state, curves.measures)}{ending}"
    relation = state.relation
    if relation is None:
        return f"The learner (AIHT) has seen {state.path.seen:,} of {rows:,} rows."
    if _too_few(state):
        return f"The learner (AIHT) has seen all {rows} rows, too few to judge its forecasts."
    return f"{_changes(state, relation)} {_features(state, relation)} {_forecasts(state)}"


def _reaction(state: StreamState, measures: Measures) -> str:
    if not measures.delays:
        return ""
    if measures.delays[0] is not None:
        return f"spots the change after {format_count(measures.delays[0], 'row')} and "
    return "misses the change and " if state.path.recipe.detector else "never restarts and "


def _features_held(state: StreamState) -> str:
    true = np.asarray(state.source.data.true_coef) != 0
    held = np.count_nonzero(state.path.coef()[true])
    count = int(true.sum())
    if count == 1:
        return "the true feature" if held else "the wrong feature"
    sparsity = state.settings.sparsity
    if count > sparsity:
        return f"{held} of {count} true features, for which sparsity {sparsity} is too small"
    return f"all {count} true features" if held == count else f"{held} of {count} true features"


def _describe_row(state: StreamState, index: int) -> str:
    """Name a row by its number in the file, with its date if it has one."""
    data = state.source.data
    number = int(user_data.row_numbers(data)[min(index, len(data.y) - 1)])
    if state.dates is None or pd.isna(state.dates[number]):
        return f"{data.row_name} {number}"
    date = state.dates[number]
    name = f"{state.dates.name} " if isinstance(date, float) else ""
    return f"{name}{format_time(date)} (row {number})"


def _changes(state: StreamState, relation: Relation) -> str:
    if relation.changes:
        moments = [_describe_row(state, index) for index in relation.changes]
        if len(moments) > 2:
            return f"The relation changed {len(moments)} times, last near {moments[-1]}."
        return f"The relation changed near {' and near '.join(moments)}."
    if state.source.rows < 2 * MIN_SEGMENT_ROWS:
        return "The rows are too few to show a change in the relation."
    restarts = state.path.restarts()
    if restarts:
        moment = _describe_row(state, restarts[-1] - 1)
        return f"No change in the relation shows, but the misses had grown by {moment}."
    return "No change in the relation shows."


def _features(state: StreamState, relation: Relation) -> str:
    data = state.source.data
    kept = state.kept
    if not relation.needed:
        return "No feature stands out from noise."
    missed = [feature for feature in relation.needed if feature not in kept]
    ours, others = ([data.feature_names[j] for j in each] for each in (kept, missed))
    text = f"The model keeps {format_list(ours, MAX_NAMED) if ours else 'no feature that matters'}"
    if len(relation.needed) > state.settings.sparsity:
        text += (
            f", but sparsity {state.settings.sparsity} is too small for {format_list(others, 3)}"
        )
    elif others:
        text += f", and has yet to learn {format_list(others, 3)}"
    return f"{text}.{levels.compared_with(data, kept[: MAX_NAMED + 1])}"


def _forecasts(state: StreamState) -> str:
    name = state.source.data.target_name
    gain = state.gain
    subject = f"In the second half, its forecasts of {name}"
    if gain is None:
        return f"In the second half, {name} does not vary."
    if gain <= -1:
        return f"{subject} miss by far more than the best constant."
    if abs(gain) < 0.005:
        return f"{subject} are no better than the best constant."
    side = "less" if gain > 0 else "more"
    return f"{subject} miss by {abs(gain):.0%} {side} than the best constant."


def differ(state: StreamState, other: StreamState) -> bool:
    assert state.relation is not None
    assert other.relation is not None
    return (
        set(state.kept) != set(other.kept)
        or len(state.relation.changes) != len(other.relation.changes)
        or abs((state.gain or 0) - (other.gain or 0)) > 0.1
    )


def _too_few(state: StreamState) -> bool:
    return state.source.regimes is None and state.source.rows < MIN_ROWS


def warnings(state: StreamState) -> list[str]:
    if _too_few(state):
        return [f"Too few rows: it takes {MIN_ROWS} to learn and then be judged."]
    relation = state.relation
    if relation is None:
        return []
    messages: list[str] = []
    needed = len(relation.needed)
    if needed > state.settings.sparsity:
        fact = (
            f"At least {needed} features matter, and the model may keep {state.settings.sparsity}."
        )
        messages.append(with_advice(fact, "Raise ", Setting("sparsity"), "."))
    if relation.changes and max(state.path.restarts(), default=0) < relation.changes[-1]:
        messages.append(
            f"The learner did not restart after {_describe_row(state, relation.changes[-1])}, "
            "so its coefficients may still lag behind that change."
        )
    return messages


def notes(state: StreamState) -> list[str]:
    curves = state.curves
    messages = [state.source.data.description]
    if state.relation:
        spare = [j for j in np.flatnonzero(state.path.coef()).tolist() if j not in state.kept]
        names = [state.source.data.feature_names[j] for j in spare]
        if names:
            messages.insert(0, f"The model also holds {format_list(names, 5)}, which may be noise.")
        changes = state.relation.changes
        if len(changes) > 2:
            moments = [_describe_row(state, index) for index in changes]
            messages.insert(0, f"The changes are near {format_list(moments)}.")
    if curves.measures and curves.measures.false_restarts:
        messages.insert(
            0, f"{format_count(curves.measures.false_restarts, 'restart')} had no cause."
        )
    messages += [f"{name} diverged." for name, each in state.rivals.items() if not each.is_complete]
    ends = [
        f"{name} {format_figure(c.level[-1])}" for name, c in state.rivals.items() if c.is_complete
    ]
    if 0 < len(ends) <= 2 and curves.measures:
        messages.append(f"Rivals' errors: {'; '.join(ends)}.")
    return messages


def facts(state: StreamState) -> list[str]:
    curves = state.curves
    path = state.path
    detector = state.path.recipe.detector
    parts = [
        format_count(path.seen, "row"),
        format_count(len(path.times("restart")), "restart"),
    ]
    if isinstance(detector, LossDetector):
        proviso = "" if curves.measures else " if rows are independent"
        parts.append(f"risk of a false one ≤ {format_percent(detector.delta)}{proviso}")
    if curves.measures and len(curves.t):
        f1 = curves.measures.f1[-1]
        leading = curves.measures.leading_f1[-1]
        parts.append(f"support F1 {f1:.2f} ({leading:.2f} for the largest)")
    return [*parts, format_duration(path.seconds)]


def events(state: StreamState) -> list[tuple[float, str]]:
    pairs = [(t, "the truth changes") for t in state.source.changes if t <= state.path.seen]
    pairs += [(t, "alarm: AIHT restarts") for t in state.path.times("restart")]
    pairs += [(t, "refining begins") for t in state.path.times("switch")]
    return sorted((float(t), text) for t, text in pairs)
