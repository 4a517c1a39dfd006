"""The findings in words."""

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.stream.findings import Findings
from pathlens.solvers.online import LossDetector, Measures, losses_ahead

# Squared errors below this are rounding.
NEGLIGIBLE = 1e-12
LEAST_ROWS = 20


def figure(value: float) -> str:
    if value < NEGLIGIBLE:
        return "0"
    return f"{value:,.0f}" if 10 <= value < 1e6 else f"{value:.2g}"


def headline(found: Findings) -> str:
    if not (own := found.own).whole:
        return f"The learner (AIHT) has seen {found.path.seen:,} of {found.source.rows:,} rows."
    if own.measures is None:
        return _against_a_constant(found)
    ending = f"ends with {_features_held(found)}; squared error {figure(own.level[-1])}."
    return f"The learner (AIHT) {_reaction(found, own.measures)}{ending}"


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
    return f"all {count} true features" if held == count else f"{held} of {count} true features"


def _against_a_constant(found: Findings) -> str:
    source, recipe = found.source, found.path.recipe
    if warnings(found):
        return (
            f"The learner (AIHT) has seen all {source.rows} rows, too few to judge its forecasts."
        )
    ours = losses_ahead(found.path)[source.rows // 2 :].sum()
    constant = source.constant_losses(recipe.tau)[source.rows // 2 :].sum()
    subject = f"In the second half, the learner's forecasts of {source.data.target_name}"
    if not constant:
        return f"In the second half, {source.data.target_name} does not vary."
    if ours >= 2 * constant:
        return f"{subject} miss by far more than the best constant."
    gain = 1 - ours / constant
    if abs(gain) < 0.005:
        return f"{subject} are no better than the best constant."
    side = "less" if gain > 0 else "more"
    return f"{subject} miss by {abs(gain):.0%} {side} than the best constant."


def warnings(found: Findings) -> list[str]:
    few = found.source.regimes is None and found.source.rows < LEAST_ROWS
    return [f"Too few rows: it takes {LEAST_ROWS} to learn and then be judged."] * few


def notes(found: Findings) -> list[str]:
    own, told = found.own, [found.source.data.description]
    if own.measures and own.measures.false_restarts:
        told.insert(0, f"{words.counted(own.measures.false_restarts, 'restart')} had no cause.")
    told += [f"{name} diverged." for name, curves in found.rivals.items() if not curves.whole]
    ends = [f"{name} {figure(c.level[-1])}" for name, c in found.rivals.items() if c.whole]
    if 0 < len(ends) <= 2 and own.measures:
        told.append(f"Rivals' errors: {'; '.join(ends)}.")
    return told


def facts(found: Findings) -> list[str]:
    own, path, detector = found.own, found.path, found.path.recipe.detector
    told = [words.counted(path.seen, "row"), words.counted(len(path.times("restart")), "restart")]
    if isinstance(detector, LossDetector):
        proviso = "" if own.measures else " if rows are independent"
        told.append(f"risk of a false one ≤ {words.percent(detector.delta)}{proviso}")
    if own.measures and len(own.t):
        f1, leading = own.measures.f1[-1], own.measures.leading_f1[-1]
        told.append(f"support F1 {f1:.2f} ({leading:.2f} for the largest)")
    return [*told, words.duration(path.seconds)]


def events(found: Findings) -> list[tuple[float, str]]:
    told = [(t, "the truth changes") for t in found.source.changes if t <= found.path.seen]
    told += [(t, "alarm: AIHT restarts") for t in found.path.times("restart")]
    told += [(t, "refining begins") for t in found.path.times("switch")]
    return sorted((float(t), text) for t, text in told)
