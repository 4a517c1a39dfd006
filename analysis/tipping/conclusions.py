"""A conclusion and its tipping points, in words."""

from collections.abc import Sequence

from pathlens.analysis import levels, words
from pathlens.analysis.tipping.findings import OPEN, Findings, Piece
from pathlens.analysis.tipping.implications import figure
from pathlens.datasets import Dataset
from pathlens.solvers.posterior.path import SIDES
from pathlens.solvers.posterior.pooled import MEAN, NEW

MOVED = {
    "scale": "prior scale for τ",
    "spread": "prior s.d. of the mean",
    "tau": "spread between studies, τ,",
    "weight": "weight on the informative prior",
    "g": "g of the prior",
    "inclusion": "prior chance of inclusion",
    "prior": "power on the prior",
    "likelihood": "power on the likelihood",
}
UNRELIABLE = (
    "The posterior under the chosen prior cannot be worked out reliably, so nothing is concluded. "
    "Try a less extreme prior, or fewer columns."
)


def moved(found: Findings) -> str:
    return MOVED[found.settings.along].removesuffix(",")


def subject(found: Findings) -> str:
    model, noun, column = found.settings.model, found.settings.noun, found.column
    name = found.model.path.names[column]
    if model == "pooled":
        usual = {MEAN: f"the mean {noun}", NEW: f"the true {noun} in a new study"}
        return usual.get(column, f"the true {noun} in {name}")
    if model == "borrowing":
        trials = getattr(found.model.data, "names", ())
        return f"the {noun}" + f" in {trials[found.model.trial]}" * (len(trials) > 1)
    return f"the effect of {name}" if model == "selection" else name


def threshold(found: Findings) -> str:
    return figure(found.settings.threshold if found.settings.matters("threshold") else 0, 10)


def chance(probability: float, certainty: float) -> str:
    """It is rounded neither to certainty nor across the level that settles the matter."""
    if probability > 0.999 and certainty <= 0.999:
        return "over 99.9%"
    if probability < 0.001:
        return "under 0.1%"
    for places in range(1, 6):
        shown = round(100 * probability, places)
        if shown < 100 and (shown >= round(100 * certainty, 9)) == (
            probability >= certainty - 1e-12
        ):
            return f"{shown:.{places}f}%"
    return "over 99.999%" if probability > 0.99999 else f"just under {words.percent(certainty)}"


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


def in_full(found: Findings) -> str:
    pieces, certainty = found.verdicts[found.column].pieces, found.settings.certainty
    if not pieces:
        return UNRELIABLE
    side, level = found.side(found.column), words.percent(certainty)
    probability, what = found.at_home[side, found.column], MOVED[found.settings.along]
    about, sure = subject(found), probability >= certainty - 1e-12
    about = about if found.settings.model == "power" else about[0].upper() + about[1:]
    if isinstance(data := found.model.data, Dataset):
        about += "".join(f" (against {level})" for level in levels.baselines(data, [found.column]))
    told = f"{about} is {SIDES[side]} {threshold(found)} with probability "
    told += f"{'' if sure or probability < 0.001 else 'only '}{chance(probability, certainty)}"
    told += " under the chosen prior" if found.settings.along != "likelihood" else " as sampled"
    if found.settings.model == "selection":
        nothing = max(1 - float(found.at_home[:, found.column].sum()), 0.0)
        told += f" (no effect at all: {chance(nothing, certainty)})"
    told += ". "
    holding = [piece for piece in pieces if piece.conclusion == SIDES[side]]
    others = [piece for piece in pieces if piece not in holding]
    span = f"from {figure(pieces[0].low)} to {figure(pieces[-1].high)}"
    if not others:
        told += f"That stays over {level} for every {what} {span}"
    elif not holding:
        told += f"No {what} {span} brings that to {level}"
    elif sure:
        told += f"That stays over {level} unless the {what} is {_where(others, pieces)}"
    else:
        told += f"That reaches {level} if the {what} is {_where(holding, pieces)}"
    if reverse := [piece for piece in others if piece.conclusion != OPEN]:
        told += f"; {_where(reverse, pieces)}, the opposite is {level} sure"
    if others and holding and found.trusted != found.model.path.span:
        told += f", as far as can be told ({span})"
    return f"{told}." if sure else f"{told}.{found.model.misfit.in_headline}"


def in_short(found: Findings, column: int) -> str:
    if column not in found.verdicts:
        return "not searched"
    told = {piece.conclusion for piece in found.verdicts[column].pieces}
    if len(told) != 1:
        return "prior decides" if told else "unreliable"
    return "never sure" if OPEN in told else f"always {told.pop()}"
