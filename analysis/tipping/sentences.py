"""The findings in words."""

from pathlib import PureWindowsPath

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.result import Summary
from pathlens.analysis.tipping import conclusions
from pathlens.analysis.tipping.findings import Findings
from pathlens.analysis.tipping.implications import figure

# The data speak against a prior that they favour this many times less than another.
AGAINST = 10


def headline(found: Findings) -> str:
    if not found.verdicts:
        return "Where the conclusion tips is not known until the path is traced."
    return conclusions.in_full(found)


def differ(found: Findings, other: Findings) -> bool:
    """Whether any conclusion under the chosen prior does."""
    ours, theirs = (each.at_home >= each.settings.certainty for each in (found, other))
    return bool((ours != theirs).any())


def warnings(found: Findings) -> list[str]:
    told, trusted = found.model.warnings()[:], None
    if found.verdicts:
        told += found.model.doubts(found.answer)
    if found.verdicts and (trusted := found.trusted) and trusted != found.model.path.span:
        why = found.model.why_unreliable()
        ends = zip(("below", "above"), trusted, found.model.path.span, strict=True)
        beyond = " or ".join(f"{side} {figure(t)}" for side, t, end in ends if t != end)
        told.append(
            f"With a {conclusions.moved(found)} {beyond}, {why}, so nothing is concluded there."
        )
    if trusted and any(low <= found.home <= high for low, high in _too_close(found, trusted)):
        told.append("The chosen prior is too close to call: other draws could tip the conclusion.")
    return told


def _too_close(found: Findings, trusted: tuple[float, float]) -> list[list[float]]:
    """The stretches on which the probability is within two Monte Carlo errors of the level."""
    if not found.has_probability(found.column):
        return []
    along, side = found.readings, found.side(found.column)
    t = np.union1d(np.linspace(along.t[:-1], along.t[1:], 30), along.t)
    t = t[(t >= trusted[0]) & (t <= trusted[1])]
    chance, noise = (np.interp(t, along.t, rows[:, side]) for rows in (along.tails, along.noise))
    near = np.abs(chance - found.settings.certainty) < 2 * noise
    edges = np.flatnonzero(np.diff(near, prepend=False, append=False)).reshape(-1, 2)
    stretches: list[list[float]] = t[edges - np.arange(2)].tolist()
    return stretches


def _remarks(found: Findings) -> list[str]:
    """On the answer, once there is one."""
    if not found.verdicts or (trusted := found.trusted) is None:
        return []
    settings, along, told = found.settings, found.readings, []
    for t in found.verdicts[found.column].tips[:2]:
        told.append(f"At the tipping point {figure(t)}: {settings.implied(settings.along, t)}.")
        told += _favoured(found, found.home, t)
    if unsure := [f"from {figure(a)} to {figure(b)}" for a, b in _too_close(found, trusted)]:
        told.append(
            f"The probability is within two Monte Carlo errors of "
            f"{words.percent(settings.certainty)} {words.listed(unsure, 2)}."
        )
    told += _favoured(found, float(along.t[along.log_evidence.argmax()]), found.home)
    if not settings.has_threshold:
        how = settings.door.says("Set “Above or below”", "Set `threshold`")
        told.append(f"{how} for the probability of lying beyond a value, and where that tips.")
    return told + found.model.remarks(found.answer)


def _summary(found: Findings) -> list[str]:
    return found.model.summary(found.answer) if found.verdicts and found.trusted else []


def _favoured(found: Findings, t: float, other: float) -> list[str]:
    """Only if they clearly do."""
    along = found.readings
    odds = float(np.diff(np.interp([other, t], along.t, along.log_evidence))[0])
    if odds < np.log(AGAINST) or not found.model.has_evidence:
        return []
    first, second = (f"{'the chosen ' * (x == found.home)}{figure(x)}" for x in (t, other))
    times = figure(np.exp(odds), 2) if odds < np.log(1e6) else "over a million"
    return [f"The data favour {first} over {second} by {times} to 1."]


def _assumptions(found: Findings) -> dict[str, str]:
    """Each note, and the same without its advice, which is of no use to a report's reader."""
    return {f"{fact}; {advice}.": f"{fact}." for fact, advice in found.model.assumptions()}


def notes(found: Findings) -> list[str]:
    model = found.model
    told = [*_summary(found), model.about, *_remarks(found), *model.notes(), *_assumptions(found)]
    return list(filter(None, told))


def facts(found: Findings) -> list[str]:
    told = []
    if found.verdicts:
        objection, tips = found.model.objection(found.column), found.verdicts[found.column].tips
        told.append(objection.verdict if objection else words.counted(len(tips), "tipping point"))
    if found.parts:
        told.append(words.counted(len(found.readings.t), "prior"))
        told.append(found.model.certificate(float(found.readings.errors.max())))
    return [*told, words.duration(found.model.path.seconds)]


def _priors(found: Findings) -> str:
    settings, (low, high) = found.settings, found.model.path.span
    stated = f"{figure(found.home)} ({settings.implied(settings.along, found.home)})"
    tried = f"Every {settings.moved} from {figure(low)} to {figure(high)}."
    return " ".join([tried, f"The chosen prior has {stated}.", *settings.fixed_priors()])


def statement(found: Findings, summary: Summary) -> tuple[str, dict[str, str]]:
    """A title, and paragraphs by their headings."""
    settings, about, source = found.settings, found.model.about, found.model.credit
    if settings.upload and settings.upload.file.source is not None:
        names = [PureWindowsPath(part.name).name for part in settings.upload.file.parts]
        about = f"From the file{'s' if len(names) > 1 else ''} {words.listed(names)}."
    tips = found.verdicts[found.column].tips
    places = (
        f"{conclusions.moved(found).capitalize()}: {words.listed([figure(t, 4) for t in tips])}."
        if tips
        else "None."
    )
    if found.model.objection(found.column):
        places = "Not searched."
    remarks, overview, assumed = _remarks(found), _summary(found), _assumptions(found)
    elsewhere = *remarks, *overview, about, *summary.warnings
    others = [assumed.get(note, note) for note in summary.notes if note not in elsewhere]
    parts = {
        "Conclusion": " ".join([summary.headline, *overview]),
        "Warnings": " ".join(summary.exported_warnings),
        "Tipping point" + "s" * (len(tips) > 1): " ".join([places, *remarks]),
        "Data": " ".join(filter(None, [about, source and f"Source: {source}"])),
        "Model": found.model.description(),
        "Priors tried": _priors(found),
        "Notes": " ".join(others),
        "Computation": f"By pathlens: {', '.join(summary.facts[1:-1])}.",
    }
    return "Sensitivity to the prior", {head: text for head, text in parts.items() if text}
