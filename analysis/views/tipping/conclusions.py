"""A conclusion and its tipping points, in words."""

from collections.abc import Sequence

from pathlens.analysis.formatting import format_percent
from pathlens.analysis.views.tipping.prior_wording import chance, figure
from pathlens.analysis.views.tipping.state import OPEN, Piece, TippingState
from pathlens.solvers.posterior.path import SIDES

UNRELIABLE = (
    "The posterior under the chosen prior cannot be worked out reliably, so nothing is concluded. "
    "Try a less extreme prior, or fewer columns."
)


def moved(state: TippingState) -> str:
    return state.settings.moved.removesuffix(",")


def threshold(state: TippingState) -> str:
    return figure(float(state.settings.threshold), 10)


def _where(pieces: Sequence[Piece], whole: Sequence[Piece]) -> str:
    """Neighbours are joined."""
    spans: list[list[float]] = []
    for low, high, _ in pieces:
        if spans and spans[-1][1] == low:
            spans[-1][1] = high
        else:
            spans.append([low, high])
    told = []
    for low, high in spans:
        digits = next((d for d in range(3, 10) if figure(low, d) != figure(high, d)), 3)
        start, end = figure(low, digits), figure(high, digits)
        if low == whole[0].low or high == whole[-1].high:
            told.append(f"below {end}" if low == whole[0].low else f"above {start}")
        else:
            told.append(f"between {start} and {end}")
    return " or ".join(told)


def in_full(state: TippingState) -> str:
    if objection := state.model.objection(state.column):
        return objection.reason
    if not state.verdicts[state.column].pieces:
        return UNRELIABLE
    settings, model, column = state.settings, state.model, state.column
    told = model.opening(column)
    if model.quotes_estimate:
        along = state.readings
        low, median, high = along.band[along.t == state.home][0]
        told += f" is {settings.effect_scale.interval(low, median, high, '95% interval ')}"
        if not settings.has_threshold:
            return f"{told} {settings.chosen_prior}. {_range(state)}"
        told += ". It"
    side, certainty = state.side(column), settings.certainty
    probability = state.at_home[side, column]
    sure = probability >= certainty - 1e-12
    told += f" is {SIDES[side]} {threshold(state)} with probability "
    told += f"{'' if sure or probability < 0.001 else 'only '}{chance(probability, certainty)}"
    told += (
        f" {settings.chosen_prior}{model.aside(state.answer, certainty)}. {_along(state, sure)}."
    )
    return told if sure else told + model.caveat()


def _range(state: TippingState) -> str:
    """How the interval moves, where no threshold asks for a probability."""
    along, trusted = state.readings, state.trusted
    assert trusted is not None
    medians = along.band[(trusted[0] <= along.t) & (along.t <= trusted[1]), 1]
    low, high = map(figure, state.settings.effect_scale.from_model([medians.min(), medians.max()]))
    return (
        f"The estimate stays between {low} and {high} for every {state.settings.moved} from "
        f"{figure(trusted[0])} to {figure(trusted[1])}."
    )


def _along(state: TippingState, sure: bool) -> str:
    pieces, what = state.verdicts[state.column].pieces, state.settings.moved
    level = format_percent(state.settings.certainty)
    holding = [piece for piece in pieces if piece.conclusion == SIDES[state.side(state.column)]]
    others = [piece for piece in pieces if piece not in holding]
    span = f"from {figure(pieces[0].low)} to {figure(pieces[-1].high)}"
    if not others:
        told = f"That stays over {level} for every {what} {span}"
    elif not holding:
        told = f"No {what} {span} brings that to {level}"
    elif sure:
        told = f"That stays over {level} unless the {what} is {_where(others, pieces)}"
    else:
        told = f"That reaches {level} if the {what} is {_where(holding, pieces)}"
    if reverse := [piece for piece in others if piece.conclusion != OPEN]:
        told += f"; {_where(reverse, pieces)}, the opposite is {level} sure"
    if others and holding and state.trusted != state.model.path.span:
        told += f", as far as can be told ({span})"
    return told
