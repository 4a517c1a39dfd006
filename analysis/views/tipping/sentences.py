"""The findings in words."""

from pathlib import PureWindowsPath

import numpy as np

from pathlens.analysis.formatting import format_duration, format_list, format_percent
from pathlens.analysis.messages import (
    Message,
    SetTo,
    fact_of,
)
from pathlens.analysis.result import Summary
from pathlens.analysis.views.tipping import conclusions
from pathlens.analysis.views.tipping.prior_wording import figure
from pathlens.analysis.views.tipping.state import TippingState
from pathlens.datasets.report import format_count

# The data speak against a prior that they favour this many times less than another.
AGAINST = 10


def headline(state: TippingState) -> str:
    if not state.verdicts:
        return "Where the conclusion tips is not known until the path is traced."
    return conclusions.in_full(state)


def differ(state: TippingState, other: TippingState) -> bool:
    """Whether any conclusion under the chosen prior does."""
    ours, theirs = (each.at_home >= each.settings.certainty for each in (state, other))
    return bool((ours != theirs).any())


def warnings(state: TippingState) -> list[str]:
    told, trusted = state.model.warnings()[:], None
    if state.verdicts:
        told += state.model.doubts(state.answer)
    if state.verdicts and (trusted := state.trusted) and trusted != state.model.path.span:
        why = state.model.why_unreliable()
        ends = zip(("below", "above"), trusted, state.model.path.span, strict=True)
        beyond = " or ".join(f"{side} {figure(t)}" for side, t, end in ends if t != end)
        told.append(
            f"With a {conclusions.moved(state)} {beyond}, {why}, so nothing is concluded there."
        )
    if trusted and any(low <= state.home <= high for low, high in _too_close(state, trusted)):
        told.append("The chosen prior is too close to call: other draws could tip the conclusion.")
    return told


def _too_close(state: TippingState, trusted: tuple[float, float]) -> list[list[float]]:
    """The stretches on which the probability is within two Monte Carlo errors of the level."""
    if not state.has_probability(state.column):
        return []
    along, side = state.readings, state.side(state.column)
    t = np.union1d(np.linspace(along.t[:-1], along.t[1:], 30), along.t)
    t = t[(t >= trusted[0]) & (t <= trusted[1])]
    chance, noise = (np.interp(t, along.t, rows[:, side]) for rows in (along.tails, along.noise))
    near = np.abs(chance - state.settings.certainty) < 2 * noise
    edges = np.flatnonzero(np.diff(near, prepend=False, append=False)).reshape(-1, 2)
    stretches: list[list[float]] = t[edges - np.arange(2)].tolist()
    return stretches


def _remarks(state: TippingState) -> list[str]:
    """On the answer, once there is one."""
    if not state.verdicts or (trusted := state.trusted) is None:
        return []
    settings, along, told = state.settings, state.readings, []
    for t in state.verdicts[state.column].tips[:2]:
        told.append(f"At the tipping point {figure(t)}: {settings.implied(settings.along, t)}.")
        told += _favoured(state, state.home, t)
    if unsure := [f"from {figure(a)} to {figure(b)}" for a, b in _too_close(state, trusted)]:
        told.append(
            f"The probability is within two Monte Carlo errors of "
            f"{format_percent(settings.certainty)} {format_list(unsure, 2)}."
        )
    told += _favoured(state, float(along.t[along.log_evidence.argmax()]), state.home)
    if not settings.has_threshold:
        purpose = " for the probability of lying beyond a value, and where that tips."
        told.append(Message(SetTo("threshold"), purpose))
    return told + state.model.remarks(state.answer)


def _summary(state: TippingState) -> list[str]:
    return state.model.summary(state.answer) if state.verdicts and state.trusted else []


def _favoured(state: TippingState, t: float, other: float) -> list[str]:
    """Only if they clearly do."""
    along = state.readings
    odds = float(np.diff(np.interp([other, t], along.t, along.log_evidence))[0])
    if odds < np.log(AGAINST) or not state.model.has_evidence:
        return []
    first, second = (f"{'the chosen ' * (x == state.home)}{figure(x)}" for x in (t, other))
    times = figure(np.exp(odds), 2) if odds < np.log(1e6) else "over a million"
    return [f"The data favour {first} over {second} by {times} to 1."]


def notes(state: TippingState) -> list[str]:
    model = state.model
    told = [*_summary(state), model.about, *_remarks(state), *model.notes(), *model.assumptions()]
    return list(filter(None, told))


def facts(state: TippingState) -> list[str]:
    told = []
    if state.verdicts:
        objection, tips = state.model.objection(state.column), state.verdicts[state.column].tips
        told.append(objection.verdict if objection else format_count(len(tips), "tipping point"))
    if state.parts:
        told.append(format_count(len(state.readings.t), "prior"))
        told.append(state.model.certificate(float(state.readings.errors.max())))
    return [*told, format_duration(state.model.path.seconds)]


def _priors(state: TippingState) -> str:
    settings, (low, high) = state.settings, state.model.path.span
    stated = f"{figure(state.home)} ({settings.implied(settings.along, state.home)})"
    tried = f"Every {settings.moved} from {figure(low)} to {figure(high)}."
    return " ".join([tried, f"The chosen prior has {stated}.", *settings.fixed_priors()])


def statement(state: TippingState, summary: Summary) -> tuple[str, dict[str, str]]:
    """A title, and paragraphs by their headings."""
    settings, about, source = state.settings, state.model.about, state.model.credit
    if settings.upload and settings.upload.file.source is not None:
        names = [PureWindowsPath(part.name).name for part in settings.upload.file.parts]
        about = f"From the file{'s' if len(names) > 1 else ''} {format_list(names)}."
    tips = state.verdicts[state.column].tips
    places = (
        f"{conclusions.moved(state).capitalize()}: {format_list([figure(t, 4) for t in tips])}."
        if tips
        else "None."
    )
    if state.model.objection(state.column):
        places = "Not searched."
    remarks, overview = _remarks(state), _summary(state)
    elsewhere = *remarks, *overview, about, *summary.warnings
    others = [fact_of(note) for note in summary.notes if note not in elsewhere]
    parts = {
        "Conclusion": " ".join([summary.headline, *overview]),
        "Warnings": " ".join(summary.exported_warnings),
        "Tipping point" + "s" * (len(tips) > 1): " ".join([places, *remarks]),
        "Data": " ".join(filter(None, [about, source and f"Source: {source}"])),
        "Model": state.model.description(),
        "Priors tried": _priors(state),
        "Notes": " ".join(others),
        "Computation": f"By pathlens: {', '.join(summary.facts[1:-1])}.",
    }
    return "Sensitivity to the prior", {head: text for head, text in parts.items() if text}
