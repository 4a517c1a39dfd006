"""The findings in words."""

import numpy as np
import pandas as pd

from pathlens.analysis import levels, own, words
from pathlens.analysis.cautions import Caution
from pathlens.analysis.dates import as_told
from pathlens.analysis.stream.findings import Findings
from pathlens.analysis.stream.model import Relation
from pathlens.solvers.diagnostics.change_points import SHORTEST
from pathlens.solvers.online import LossDetector, Measures

# Squared errors below this are rounding.
NEGLIGIBLE = 1e-12
LEAST_ROWS, MOST_NAMED = 20, 8


def figure(value: float) -> str:
    if value < NEGLIGIBLE:
        return "0"
    return f"{value:,.0f}" if 10 <= value < 1e6 else f"{value:.2g}"


def headline(found: Findings) -> str:
    curves, rows = found.own, found.source.rows
    if curves.whole and curves.measures:
        ending = f"ends with {_features_held(found)}; squared error {figure(curves.level[-1])}."
        return f"The learner (AIHT) {_reaction(found, curves.measures)}{ending}"
    if (relation := found.relation) is None:
        return f"The learner (AIHT) has seen {found.path.seen:,} of {rows:,} rows."
    if _too_few(found):
        return f"The learner (AIHT) has seen all {rows} rows, too few to judge its forecasts."
    return f"{_changes(found, relation)} {_features(found, relation)} {_forecasts(found)}"


def _reaction(found: Findings, measures: Measures) -> str:
    if not measures.delays:
        return ""
    if measures.delays[0] is not None:
        return f"spots the change after {words.counted(measures.delays[0], 'row')} and "
    return "misses the change and " if found.path.recipe.detector else "never restarts and "


def _features_held(found: Findings) -> str:
    true = np.asarray(found.source.data.true_coef) != 0
    held, count = np.count_nonzero(found.path.coef()[true]), int(true.sum())
    if count == 1:
        return "the true feature" if held else "the wrong feature"
    if count > (sparsity := found.settings.sparsity):
        return f"{held} of {count} true features, for which sparsity {sparsity} is too small"
    return f"all {count} true features" if held == count else f"{held} of {count} true features"


def _moment(found: Findings, index: int) -> str:
    """A row by its number in the file, with its date if it has one."""
    data = found.source.data
    number = int(own.row_numbers(data)[min(index, len(data.y) - 1)])
    if found.dates is None or pd.isna(date := found.dates[number]):
        return f"{data.row_name} {number}"
    name = f"{found.dates.name} " if isinstance(date, float) else ""
    return f"{name}{as_told(date)} (row {number})"


def _changes(found: Findings, relation: Relation) -> str:
    if relation.changes:
        places = [_moment(found, index) for index in relation.changes]
        if len(places) > 2:
            return f"The relation changed {len(places)} times, last near {places[-1]}."
        return f"The relation changed near {' and near '.join(places)}."
    if found.source.rows < 2 * SHORTEST:
        return "The rows are too few to show a change in the relation."
    if restarts := found.path.restarts():
        place = _moment(found, restarts[-1] - 1)
        return f"No change in the relation shows, but the misses had grown by {place}."
    return "No change in the relation shows."


def _features(found: Findings, relation: Relation) -> str:
    data, kept = found.source.data, found.kept
    if not relation.needed:
        return "No feature stands out from noise."
    missed = [feature for feature in relation.needed if feature not in kept]
    ours, others = ([data.feature_names[j] for j in each] for each in (kept, missed))
    told = (
        f"The model keeps {words.listed(ours, MOST_NAMED) if ours else 'no feature that matters'}"
    )
    if len(relation.needed) > found.settings.sparsity:
        told += (
            f", but sparsity {found.settings.sparsity} is too small for {words.listed(others, 3)}"
        )
    elif others:
        told += f", and has yet to learn {words.listed(others, 3)}"
    return f"{told}.{levels.compared_with(data, kept[: MOST_NAMED + 1])}"


def _forecasts(found: Findings) -> str:
    name, gain = found.source.data.target_name, found.gain
    subject = f"In the second half, its forecasts of {name}"
    if gain is None:
        return f"In the second half, {name} does not vary."
    if gain <= -1:
        return f"{subject} miss by far more than the best constant."
    if abs(gain) < 0.005:
        return f"{subject} are no better than the best constant."
    side = "less" if gain > 0 else "more"
    return f"{subject} miss by {abs(gain):.0%} {side} than the best constant."


def differ(found: Findings, other: Findings) -> bool:
    assert found.relation is not None
    assert other.relation is not None
    return (
        set(found.kept) != set(other.kept)
        or len(found.relation.changes) != len(other.relation.changes)
        or abs((found.gain or 0) - (other.gain or 0)) > 0.1
    )


def _too_few(found: Findings) -> bool:
    return found.source.regimes is None and found.source.rows < LEAST_ROWS


def warnings(found: Findings) -> list[str]:
    if _too_few(found):
        return [f"Too few rows: it takes {LEAST_ROWS} to learn and then be judged."]
    if (relation := found.relation) is None:
        return []
    told: list[str] = []
    if (needed := len(relation.needed)) > found.settings.sparsity:
        fact = (
            f"At least {needed} features matter, and the model may keep {found.settings.sparsity}."
        )
        advice = found.settings.door.says("Raise the sparsity.", "Raise `sparsity`.")
        told.append(Caution(fact, advice))
    if relation.changes and max(found.path.restarts(), default=0) < relation.changes[-1]:
        told.append(
            f"The learner did not restart after {_moment(found, relation.changes[-1])}, so its "
            "coefficients may still lag behind that change."
        )
    return told


def notes(found: Findings) -> list[str]:
    curves, told = found.own, [found.source.data.description]
    if found.relation:
        spare = [j for j in np.flatnonzero(found.path.coef()).tolist() if j not in found.kept]
        if names := [found.source.data.feature_names[j] for j in spare]:
            told.insert(0, f"The model also holds {words.listed(names, 5)}, which may be noise.")
        if len(changes := found.relation.changes) > 2:
            places = [_moment(found, index) for index in changes]
            told.insert(0, f"The changes are near {words.listed(places)}.")
    if curves.measures and curves.measures.false_restarts:
        told.insert(0, f"{words.counted(curves.measures.false_restarts, 'restart')} had no cause.")
    told += [f"{name} diverged." for name, each in found.rivals.items() if not each.whole]
    ends = [f"{name} {figure(c.level[-1])}" for name, c in found.rivals.items() if c.whole]
    if 0 < len(ends) <= 2 and curves.measures:
        told.append(f"Rivals' errors: {'; '.join(ends)}.")
    return told


def facts(found: Findings) -> list[str]:
    curves, path, detector = found.own, found.path, found.path.recipe.detector
    told = [words.counted(path.seen, "row"), words.counted(len(path.times("restart")), "restart")]
    if isinstance(detector, LossDetector):
        proviso = "" if curves.measures else " if rows are independent"
        told.append(f"risk of a false one ≤ {words.percent(detector.delta)}{proviso}")
    if curves.measures and len(curves.t):
        f1, leading = curves.measures.f1[-1], curves.measures.leading_f1[-1]
        told.append(f"support F1 {f1:.2f} ({leading:.2f} for the largest)")
    return [*told, words.duration(path.seconds)]


def events(found: Findings) -> list[tuple[float, str]]:
    told = [(t, "the truth changes") for t in found.source.changes if t <= found.path.seen]
    told += [(t, "alarm: AIHT restarts") for t in found.path.times("restart")]
    told += [(t, "refining begins") for t in found.path.times("switch")]
    return sorted((float(t), text) for t, text in told)
