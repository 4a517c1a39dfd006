"""The state in words."""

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
from pathlens.analysis.views.tipping.prior_wording import format_figure
from pathlens.analysis.views.tipping.state import TippingState
from pathlens.datasets.report import format_count

# The data speak against a prior that they favour this many times less than another.
AGAINST = 10


def headline(state: TippingState) -> str:
    if not state.verdicts:
        return "Where the conclusion tips is not known until the path is traced."
    return conclusions.describe_conclusion(state)


def differ(state: TippingState, other: TippingState) -> bool:
    """Return whether any conclusion under the chosen prior does."""
    return _sure_conclusions(state) != _sure_conclusions(other)


def _sure_conclusions(state: TippingState) -> set[tuple[int, str]]:
    """Return the side and the name of each, since fewer rows may have fewer terms."""
    sure = np.argwhere(state.home_tails >= state.settings.certainty).tolist()
    return {(side, state.model.path.names[column]) for side, column in sure}


def warnings(state: TippingState) -> list[str]:
    messages = state.model.warnings()[:]
    trusted = state.trusted if state.verdicts else None
    if state.verdicts:
        messages += state.model.answer_warnings(state.answer)
    if trusted and trusted != state.model.path.span:
        why = state.model.why_unreliable()
        ends = zip(("below", "above"), trusted, state.model.path.span, strict=True)
        beyond = " or ".join(f"{side} {format_figure(t)}" for side, t, end in ends if t != end)
        messages.append(
            f"With a {conclusions.moved(state)} {beyond}, {why}, so nothing is concluded there."
        )
    if trusted and any(low <= state.home <= high for low, high in _too_close(state, trusted)):
        messages.append(
            "The chosen prior is too close to call: other draws could tip the conclusion."
        )
    return messages


def _too_close(state: TippingState, trusted: tuple[float, float]) -> list[list[float]]:
    """Return where the probability is within two Monte Carlo errors of the level."""
    if not state.has_probability(state.column):
        return []
    along = state.curve
    side = state.side(state.column)
    t = np.union1d(np.linspace(along.t[:-1], along.t[1:], 30), along.t)
    t = t[(t >= trusted[0]) & (t <= trusted[1])]
    chance, noise = (np.interp(t, along.t, rows[:, side]) for rows in (along.tails, along.noise))
    near = np.abs(chance - state.settings.certainty) < 2 * noise
    edges = np.flatnonzero(np.diff(near, prepend=False, append=False)).reshape(-1, 2)
    stretches: list[list[float]] = t[edges - np.arange(2)].tolist()
    return stretches


def _remarks(state: TippingState) -> list[str]:
    """Return notes on the answer, once there is one."""
    trusted = state.trusted if state.verdicts else None
    if trusted is None:
        return []
    settings = state.settings
    along = state.curve
    messages = []
    for t in state.verdicts[state.column].tips[:2]:
        meaning = settings.describe_value(settings.along, t)
        messages.append(f"At the tipping point {format_figure(t)}: {meaning}.")
        messages += _favoured(state, state.home, t)
    unsure = [
        f"from {format_figure(a)} to {format_figure(b)}" for a, b in _too_close(state, trusted)
    ]
    if unsure:
        messages.append(
            f"The probability is within two Monte Carlo errors of "
            f"{format_percent(settings.certainty)} {format_list(unsure, 2)}."
        )
    messages += _favoured(state, float(along.t[along.log_evidence.argmax()]), state.home)
    if not settings.has_threshold:
        purpose = " for the probability of lying beyond a value, and where that tips."
        messages.append(Message(SetTo("threshold"), purpose))
    return messages + state.model.remarks(state.answer)


def _summary(state: TippingState) -> list[str]:
    return state.model.summary(state.answer) if state.verdicts and state.trusted else []


def _favoured(state: TippingState, t: float, other: float) -> list[str]:
    """Say that the data favour t over the other, if they clearly do."""
    along = state.curve
    odds = float(np.diff(np.interp([other, t], along.t, along.log_evidence))[0])
    if odds < np.log(AGAINST) or not state.model.has_evidence:
        return []
    first, second = (
        f"the chosen {format_figure(x)}" if x == state.home else format_figure(x)
        for x in (t, other)
    )
    times = format_figure(np.exp(odds), 2) if odds < np.log(1e6) else "over a million"
    return [f"The data favour {first} over {second} by {times} to 1."]


def notes(state: TippingState) -> list[str]:
    model = state.model
    messages = [
        *_summary(state),
        model.about,
        *_remarks(state),
        *model.notes(),
        *model.assumptions(),
    ]
    return list(filter(None, messages))


def facts(state: TippingState) -> list[str]:
    parts = []
    if state.verdicts:
        objection = state.model.objection(state.column)
        tips = state.verdicts[state.column].tips
        parts.append(objection.verdict if objection else format_count(len(tips), "tipping point"))
    if state.parts:
        parts.append(format_count(len(state.curve.t), "prior"))
        parts.append(state.model.certificate(float(state.curve.errors.max())))
    return [*parts, format_duration(state.model.path.seconds)]


def _priors(state: TippingState) -> str:
    settings = state.settings
    (low, high) = state.model.path.span
    stated = f"{format_figure(state.home)} ({settings.describe_value(settings.along, state.home)})"
    tried = f"Every {settings.moved} from {format_figure(low)} to {format_figure(high)}."
    return " ".join([tried, f"The chosen prior has {stated}.", *settings.fixed_priors()])


def statement(state: TippingState, summary: Summary) -> tuple[str, dict[str, str]]:
    """Return a title, and paragraphs by their headings."""
    settings = state.settings
    about = state.model.about
    source = state.model.credit
    if settings.upload and settings.upload.file.source is not None:
        names = [PureWindowsPath(part.name).name for part in settings.upload.file.parts]
        about = f"From the file{'s' if len(names) > 1 else ''} {format_list(names)}."
    tips = state.verdicts[state.column].tips
    points = "None."
    if tips:
        values = format_list([format_figure(t, 4) for t in tips])
        points = f"{conclusions.moved(state).capitalize()}: {values}."
    if state.model.objection(state.column):
        points = "Not searched."
    remarks = _remarks(state)
    overview = _summary(state)
    elsewhere = *remarks, *overview, about, *summary.warnings
    others = [fact_of(note) for note in summary.notes if note not in elsewhere]
    parts = {
        "Conclusion": " ".join([summary.headline, *overview]),
        "Warnings": " ".join(summary.exported_warnings),
        "Tipping points" if len(tips) > 1 else "Tipping point": " ".join([points, *remarks]),
        "Data": " ".join(filter(None, [about, source and f"Source: {source}"])),
        "Model": state.model.description(),
        "Priors tried": _priors(state),
        "Notes": " ".join(others),
        "Computation": f"By pathlens: {', '.join(summary.facts[1:-1])}.",
    }
    return "Sensitivity to the prior", {head: text for head, text in parts.items() if text}
