"""A conclusion and its tipping points, in words."""

from collections.abc import Sequence

from pathlens.analysis.formatting import format_percent
from pathlens.analysis.views.tipping.prior_wording import chance, format_figure
from pathlens.analysis.views.tipping.state import OPEN, Piece, TippingState
from pathlens.solvers.posterior.path import SIDES

UNRELIABLE = (
    "The posterior under the chosen prior cannot be worked out reliably, so nothing is concluded. "
    "Try a less extreme prior, or fewer columns."
)


def moved(state: TippingState) -> str:
    return state.settings.moved.removesuffix(",")


def threshold(state: TippingState) -> str:
    return format_figure(float(state.settings.threshold), 10)


def _where(pieces: Sequence[Piece], whole: Sequence[Piece]) -> str:
    """Say where on the path these pieces lie. Neighbours are joined."""
    spans: list[list[float]] = []
    for low, high, _ in pieces:
        if spans and spans[-1][1] == low:
            spans[-1][1] = high
        else:
            spans.append([low, high])
    parts = []
    for low, high in spans:
        digits = next(
            (d for d in range(3, 10) if format_figure(low, d) != format_figure(high, d)), 3
        )
        start, end = format_figure(low, digits), format_figure(high, digits)
        if low == whole[0].low or high == whole[-1].high:
            parts.append(f"below {end}" if low == whole[0].low else f"above {start}")
        else:
            parts.append(f"between {start} and {end}")
    return " or ".join(parts)


def describe_conclusion(state: TippingState) -> str:
    objection = state.model.objection(state.column)
    if objection:
        return objection.reason
    if not state.verdicts[state.column].pieces:
        return UNRELIABLE
    settings = state.settings
    model = state.model
    column = state.column
    text = model.opening(column)
    if model.quotes_estimate:
        along = state.curve
        low, median, high = along.band[along.t == state.home][0]
        text += f" is {settings.effect_scale.interval(low, median, high, '95% interval ')}"
        if not settings.has_threshold:
            return f"{text} {settings.chosen_prior}. {_range(state)}"
        text += ". It"
    side = state.side(column)
    certainty = settings.certainty
    probability = state.home_tails[side, column]
    sure = probability >= certainty - 1e-12
    text += f" is {SIDES[side]} {threshold(state)} with probability "
    text += f"{'' if sure or probability < 0.001 else 'only '}{chance(probability, certainty)}"
    text += (
        f" {settings.chosen_prior}{model.aside(state.answer, certainty)}. {_along(state, sure)}."
    )
    return text if sure else text + model.caveat()


def _range(state: TippingState) -> str:
    """Say how the interval moves, where no threshold asks for a probability."""
    along, trusted = state.curve, state.trusted
    assert trusted is not None
    medians = along.band[(trusted[0] <= along.t) & (along.t <= trusted[1]), 1]
    low, high = map(
        format_figure, state.settings.effect_scale.from_model([medians.min(), medians.max()])
    )
    return (
        f"The estimate stays between {low} and {high} for every {state.settings.moved} from "
        f"{format_figure(trusted[0])} to {format_figure(trusted[1])}."
    )


def _along(state: TippingState, sure: bool) -> str:
    pieces = state.verdicts[state.column].pieces
    what = state.settings.moved
    level = format_percent(state.settings.certainty)
    holding = [piece for piece in pieces if piece.conclusion == SIDES[state.side(state.column)]]
    others = [piece for piece in pieces if piece not in holding]
    span = f"from {format_figure(pieces[0].low)} to {format_figure(pieces[-1].high)}"
    if not others:
        text = f"That stays over {level} for every {what} {span}"
    elif not holding:
        text = f"No {what} {span} brings that to {level}"
    elif sure:
        text = f"That stays over {level} unless the {what} is {_where(others, pieces)}"
    else:
        text = f"That reaches {level} if the {what} is {_where(holding, pieces)}"
    reverse = [piece for piece in others if piece.conclusion != OPEN]
    if reverse:
        text += f"; {_where(reverse, pieces)}, the opposite is {level} sure"
    if others and holding and state.trusted != state.model.path.span:
        text += f", as far as can be told ({span})"
    return text
