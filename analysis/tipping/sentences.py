"""The findings in words."""

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.result import Summary
from pathlens.analysis.tipping import conclusions, methods
from pathlens.analysis.tipping.findings import Findings
from pathlens.analysis.tipping.implications import figure
from pathlens.datasets import Dataset
from pathlens.solvers.posterior import BorrowingPath
from pathlens.solvers.posterior.power import HIGHEST_K

SENSITIVE = 0.05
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
    told, trusted = [*getattr(found.model.data, "warnings", ()), *found.model.misfit.warnings], None
    if found.verdicts and (trusted := found.trusted) and trusted != found.model.path.span:
        why = f"too few draws carry the weight (Pareto's k passes {HIGHEST_K})"
        why = why if found.settings.model == "power" else "the error is too large"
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
    settings, path, along, told = found.settings, found.model.path, found.readings, []
    for t in found.verdicts[found.column].tips[:2]:
        told.append(f"At the tipping point {figure(t)}: {settings.implied(settings.along, t)}.")
        told += _favoured(found, found.home, t)
    if unsure := [f"from {figure(a)} to {figure(b)}" for a, b in _too_close(found, trusted)]:
        told.append(
            f"The probability is within two Monte Carlo errors of "
            f"{words.percent(settings.certainty)} {words.listed(unsure, 2)}."
        )
    if settings.model == "power":
        return told + _diagnosis(found)
    told += _favoured(found, float(along.t[along.log_evidence.argmax()]), found.home)
    if isinstance(path, BorrowingPath) and 0 < found.home < 1:
        after = figure(path.informative_share(found.home), 2)
        told.append(
            f"The trial moves the informative part's weight from {figure(found.home)} to {after}."
        )
    if settings.model == "selection":
        told += _other_columns(found)
    return told


def _favoured(found: Findings, t: float, other: float) -> list[str]:
    """Only if they clearly do. The evidence of draws lacks a factor that changes with t."""
    along = found.readings
    odds = float(np.diff(np.interp([other, t], along.t, along.log_evidence))[0])
    if odds < np.log(AGAINST) or found.settings.model == "power":
        return []
    first, second = (f"{'the chosen ' * (x == found.home)}{figure(x)}" for x in (t, other))
    times = figure(np.exp(odds), 2) if odds < np.log(1e6) else "over a million"
    return [f"The data favour {first} over {second} by {times} to 1."]


def _diagnosis(found: Findings) -> list[str]:
    prior, likelihood = (found.sensitivity.get(part) for part in ("prior", "likelihood"))
    sizes = words.listed([f"{size:.2f} to the {part}" for part, size in found.sensitivity.items()])
    if prior is None or (likelihood is None and prior >= SENSITIVE):
        meaning = "a diagnosis needs both their logs"
    elif prior < SENSITIVE:
        meaning = "the prior hardly matters nearby"
    elif likelihood is not None and likelihood >= SENSITIVE:
        meaning = "that suggests a conflict between them"
    else:
        meaning = "that suggests a strong prior or weak data"
    return [f"The sensitivity is {sizes}; {meaning}."]


def _other_columns(found: Findings) -> list[str]:
    names, kinds = found.model.path.names, dict[str, list[str]]()
    for j in np.argsort(-found.at_home.max(axis=0).round(9), kind="stable").tolist():
        kinds.setdefault(conclusions.in_short(found, j).split()[0], []).append(names[j])
    starts = {"always": "Sure of its sign under every prior here", "prior": "The prior decides"}
    return [f"{start}: {words.listed(kinds[k], 5)}." for k, start in starts.items() if k in kinds]


def notes(found: Findings) -> list[str]:
    data = found.model.data
    told = [*_remarks(found), *found.model.misfit.notes, *methods.assumptions(found)]
    told += () if isinstance(data, Dataset) else (*found.settings.source.notes, *data.notes)
    return [*filter(None, found.model.credit[:1]), *told]


def facts(found: Findings) -> list[str]:
    path, told = found.model.path, []
    if found.verdicts:
        told.append(words.counted(len(found.verdicts[found.column].tips), "tipping point"))
    if found.parts:
        worst = found.readings.errors.max()
        told.append(words.counted(len(found.readings.t), "prior"))
        if path.measure == "error" or found.settings.along == "tau":
            models = f"all {2 ** len(path.names):,} models, " * (
                found.settings.model == "selection"
            )
            told.append(f"{models}in closed form")
        else:
            shown = f"{worst:.0e}" if found.settings.model == "pooled" else figure(worst, 2)
            told.append(f"{path.measure} at most {shown}")
    return [*told, words.duration(path.seconds)]


def statement(found: Findings, summary: Summary) -> tuple[str, dict[str, str]]:
    """A title, and paragraphs by their headings."""
    settings, (about, source) = found.settings, found.model.credit
    if settings.upload and settings.upload.file.source is not None:
        about = (
            f"From the file {settings.upload.file.name.replace(chr(92), '/').rpartition('/')[2]}."
        )
    tips = found.verdicts[found.column].tips
    places = (
        f"{conclusions.moved(found).capitalize()}: {words.listed([figure(t, 4) for t in tips])}."
        if tips
        else "None."
    )
    remarks = _remarks(found)
    # How to change an assumption is of no use to a report's reader.
    assumed = {
        note: f"{note.rpartition('; ')[0]}." for note in methods.assumptions(found) if "; " in note
    }
    others = [
        assumed.get(n, n) for n in summary.notes if n not in (*remarks, about, *summary.warnings)
    ]
    parts = {
        "Conclusion": " ".join([summary.headline, methods.estimate(found)]),
        "Warnings": " ".join(summary.exported_warnings),
        "Tipping point" + "s" * (len(tips) > 1): " ".join([places, *remarks]),
        "Data": " ".join(filter(None, [about, source and f"Source: {source}"])),
        "Model": methods.model(found),
        "Priors tried": methods.priors(found),
        "Notes": " ".join(others),
        "Computation": f"By pathlens: {', '.join(summary.facts[1:-1])}.",
    }
    return "Sensitivity to the prior", {head: text for head, text in parts.items() if text}
