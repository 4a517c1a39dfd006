"""The state in words."""

import numpy as np

from pathlens.analysis import levels
from pathlens.analysis.checks import chosen_terms
from pathlens.analysis.formatting import format_duration, format_list
from pathlens.analysis.messages import SetTo, with_advice
from pathlens.analysis.views.lasso.held_out import Score
from pathlens.analysis.views.lasso.state import Choice, LassoState
from pathlens.analysis.views.lasso.target import is_whole_and_skewed
from pathlens.datasets.report import format_count

# The names of the leading features take about so many letters at most.
MAX_LETTERS = 48
MAX_NAMED = 5
# Two answers differ if one's error is so many times the other's.
ERROR_RATIO = 1.5
# The quadratic loss is advised for a count if it misses by less than this share.
MAX_RIVAL_SHARE = 0.8


def headline(state: LassoState) -> str:
    choice = state.choice
    if choice is None:
        return "Which features cross-validation keeps is not known until its folds are traced."
    named = _leaders(state, choice)
    baselines = levels.compared_with(state.model.data, named)
    selection = _selection(state, choice, named).rstrip(".")  # a name may end in a point
    return f"{selection}. {_prediction(state, choice)}{baselines}"


def _leaders(state: LassoState, choice: Choice) -> list[int]:
    names = state.model.data.feature_names
    leaders: list[int] = choice.kept[:MAX_NAMED].tolist()
    if len(choice.kept) > MAX_NAMED:
        leaders = leaders[:3]
    while len(leaders) > 1 and sum(len(names[j]) for j in leaders) > MAX_LETTERS:
        leaders.pop()
    return leaders


def _selection(state: LassoState, choice: Choice, named: list[int]) -> str:
    """Return the first sentence, without its full stop."""
    data = state.model.data
    total = len(data.feature_names)
    features = format_count(total, "term" if data.expansion else "feature")
    kept = len(choice.kept)
    subject = "Ridge" if state.model.is_ridge else "Cross-validation"
    if not kept:
        dropped = f"keeps none of the {features}" if total > 1 else f"drops {data.feature_names[0]}"
        return f"{subject} {dropped}"
    listed = format_list([data.feature_names[j] for j in named])
    if total == 1:
        return f"{subject} keeps {listed}"
    count = "all" if kept == total else f"{kept:,} of"
    if kept == total == 2:
        return f"{subject} keeps both {listed}" if len(named) == 2 else f"{subject} keeps both"
    link = ":" if len(named) == kept else ", led by"
    return f"{subject} keeps {count} {features}{link} {listed}"


def _prediction(state: LassoState, choice: Choice) -> str:
    model = state.model
    target = model.target
    rows = f"{model.data.row_name}s"
    if not model.can_resample:
        scarce = f"{rows} of one class" if target.classes else f"{rows} with a count above 0"
        noun = rows if target.scarcest == len(target.values) else scarce
        return f"{target.scarcest} {noun} are too few to tell how well it predicts."
    held_out = state.held_out
    if held_out is None:
        return "How well it predicts is not known yet."
    score = held_out.score
    if not len(choice.kept):
        return f"So it predicts the same {target.name} for all {rows}."
    if not score.is_better:
        return f"But on unseen {rows}, it predicts {target.name} no better than without features."
    value = _format_score(score, score.value)
    against = f"against {_format_score(score, score.baseline)} without features"
    doubt = "" if held_out.is_clear else ", a gain that could be chance"
    if score.kind == "deviance":
        claim = f"it explains {value} of the variation (deviance) in {target.name}"
        return f"On unseen {rows}, {claim}{doubt}."
    claim = {
        "rmse": f"it misses {target.name} by {value} (root mean square)",
        "mae": f"it misses {target.name} by {value} on average",
        "accuracy": f"it gets {target.name} right {value} of the time",
        "auc": f"it ranks the two classes of {target.name} rightly in {value} of pairs",
    }[score.kind]
    return f"On unseen {rows}, {claim}, {against}{doubt}."


def _format_score(score: Score, value: float) -> str:
    if score.kind not in ("rmse", "mae"):
        if 0.995 <= value < 1:
            return f"{min(value, 0.999):.1%}"
        return f"{value:.0%}" if value > 0 else "0%"
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.12g}" if 1e-4 <= rounded < 1e12 else f"{rounded:.3g}"


def differ(state: LassoState, other: LassoState) -> bool:
    """Return whether a leading effect changes by half, or the error does."""
    ours = _effects(state)
    theirs = _effects(other)
    for first, second in ((ours, theirs), (theirs, ours)):
        largest = max((size for _, size in first.values()), default=0.0)
        for name, (coef, size) in first.items():
            if size > largest / 2 and abs(second.get(name, (0.0, 0.0))[0] - coef) > abs(coef) / 2:
                return True
    if state.held_out is None or other.held_out is None:
        return False
    low, high = sorted(each.score.error for each in (state.held_out, other.held_out))
    return high > ERROR_RATIO * low


def _effects(state: LassoState) -> dict[str, tuple[float, float]]:
    """Return each kept coefficient per unit, and its size per s.d."""
    assert state.choice is not None
    coef = state.choice.coef
    model = state.model
    names = model.data.feature_names
    return {names[j]: (coef[j] / model.scales[j], abs(coef[j])) for j in state.choice.kept}


def warnings(state: LassoState) -> list[str]:
    return [*_separation(state), *_rival_warnings(state), *state.misfit.warnings]


def _separation(state: LassoState) -> list[str]:
    """Warn if the fit separates the classes, or a feature that the headline names does."""
    choice = state.choice
    if choice is None:
        return []
    leaders = _leaders(state, choice)
    if choice.separates:
        return [
            "The fit separates the classes completely. Without the penalty its coefficients would "
            "grow without bound, so it sets their size, and how sure the probabilities are."
        ]
    return _lone_separation(state, [j for j in choice.lone_separators if j in leaders])


def _lone_separation(state: LassoState, features: list[int]) -> list[str]:
    if not features:
        return []
    model = state.model
    names = format_list([model.data.feature_names[j] for j in features], 3)
    rows = "rows of one class" if model.target.classes else "rows whose counts are all 0"
    subject = f"Each of {names}" if len(features) > 1 else names
    return [
        f"{subject} separates off some {rows}. Without the penalty its coefficient would grow "
        "without bound, so the penalty sets its size."
    ]


def _rival_warnings(state: LassoState) -> list[str]:
    if state.held_out is None or state.rival is None:
        return []
    ours, theirs = (each.miss(2) for each in (state.held_out, state.rival))
    if theirs.value > MAX_RIVAL_SHARE * min(ours.value, ours.baseline):
        return []
    fact = (
        f"A straight fit predicts unseen rows better than the Poisson one: it misses by "
        f"{_format_score(theirs, theirs.value)}, against {_format_score(ours, ours.value)} (root "
        "mean square)."
    )
    return [with_advice(fact, SetTo("loss", ["quadratic"]), ".")]


def notes(state: LassoState) -> list[str]:
    model = state.model
    misfit = state.misfit
    messages = [
        *_loss_notes(state),
        *_held_out_notes(state),
        *_selection_notes(state),
        *misfit.missed_notes,
        *chosen_terms.notes(model.data, state.settings.regression, misfit),
    ]
    if model.folds == len(model.data.y) and state.settings.folds != "loo":
        messages.append(f"With {model.folds} rows, each is a fold of its own.")
    return [*messages, model.data.description]


def _loss_notes(state: LassoState) -> list[str]:
    target = state.model.target
    if target.classes:
        return [f"The event is {target.event}."]
    if target.loss_name == "poisson" and state.settings.loss == "auto":
        fact = f"{target.name} looks like a count, so the loss is Poisson's, and effects multiply."
        return [with_advice(fact, "For amounts, ", SetTo("loss", ["quadratic"]), ".")]
    if state.settings.loss == "auto" and is_whole_and_skewed(target.values):
        fact = f"{target.name} is fitted as an amount."
        return [with_advice(fact, "If it is a count, ", SetTo("loss", ["poisson"]), ".")]
    if len(np.unique(target.values)) == 2:
        fact = f"{target.name} has two values, and this loss can predict beyond them."
        return [with_advice(fact, "For probabilities, ", SetTo("loss", ["logistic"]), ".")]
    return []


def _held_out_notes(state: LassoState) -> list[str]:
    held_out = state.held_out
    if held_out is None or state.choice is None or not len(state.choice.kept):
        return []
    score = held_out.score
    if not score.is_better:
        return []
    ends = " to ".join(_format_score(score, end) for end in (score.low, score.high))
    measures = {"accuracy": "share right", "auc": "share of pairs (AUC)", "deviance": "share"}
    figure = f"{measures.get(score.kind, 'miss')} of {_format_score(score, score.value)}"
    return [f"The {figure} comes from nested cross-validation, and could be {ends}."]


def _selection_notes(state: LassoState) -> list[str]:
    choice = state.choice
    if choice is None or state.model.is_ridge or not len(choice.kept):
        return []
    names = state.model.data.feature_names
    messages = ["Keeping a feature does not prove an effect, nor does dropping it rule one out."]
    if choice.simpler_count < len(choice.kept):
        messages.append(
            f"The one-standard-error λ keeps {format_count(choice.simpler_count, 'feature')}."
        )
    minor = set(choice.kept.tolist()) - set(_leaders(state, choice))
    if not choice.separates:
        messages += _lone_separation(state, [j for j in choice.lone_separators if j in minor])
    if choice.twins:
        pairs = format_list([f"{names[kept]} from {names[j]}" for kept, j in choice.twins[:2]])
        fact = f"The data can hardly tell {pairs}, so the choice is partly luck."
        if state.settings.penalty == "lasso":
            fact = with_advice(fact, "To keep them together, ", SetTo("penalty", ["elastic"]), ".")
        messages.append(fact)
    return messages


def facts(state: LassoState) -> list[str]:
    model = state.model
    path = state.path
    parts = [] if model.is_ridge else [format_count(len(path.events), "kink")]
    parts.append(format_count(model.folds, "fold"))
    if state.gap is not None:
        parts.append(f"duality gap {state.gap:.0e}")
    return [*parts, format_duration(path.seconds + model.cv.seconds)]
