"""The findings in words."""

import numpy as np

from pathlens.analysis import levels, words
from pathlens.analysis.priors.findings import Findings
from pathlens.analysis.priors.model import Subject
from pathlens.solvers.hierarchical.evidence import CLEAR

# About one line of the headline on a projector.
MOST_LETTERS = 109
# How many effects are named that hold, and how many that the prior decides.
NAME_COUNTS = ((5, 5), (4, 3), (3, 3), (3, 2), (3, 1))
FEW_ROWS = 20


def _verdict(subject: Subject, holding: list[int], open_: list[int], most: tuple[int, int]) -> str:
    noun, link = subject.noun.split()

    def named(columns: list[int]) -> str:
        listed = words.listed([subject.names[j] for j in columns], most[0])
        return f"{noun}{'s' * (len(columns) > 1)} {link} {listed}"

    if not holding and not open_:
        return f"No {noun} shows under any prior on this path."
    if not holding:
        return f"No {noun} holds along the whole path; the prior decides the {named(open_)}."
    start = f"The {named(holding)} hold{'s' * (len(holding) == 1)} along the whole path"
    decided = words.listed([subject.names[j] for j in open_], most[1]) if open_ else "none"
    return f"{start}; the prior decides {decided}."


def headline(found: Findings) -> str:
    subject = found.model.subject
    if found.report is None:
        return "What holds, and what the prior decides, is not known until the path is traced."
    if _too_few(found):
        rows, effects = subject.A.shape
        return (
            f"{rows} rows are too few to settle {words.counted(effects, 'effect')} without a prior."
        )
    effects, open_ = found.report.effects, found.report.strongest("prior decides")
    open_.sort(key=lambda j: abs(effects[j].t_statistic or 0) < CLEAR)
    kinds = found.report.strongest("holds"), open_
    versions = [_verdict(subject, *kinds, most) for most in NAME_COUNTS]
    text = next((text for text in versions if len(text) <= MOST_LETTERS), versions[-1])
    if subject.regression:
        named = [j for kind in kinds for j in kind if subject.names[j] in text]
        text += levels.compared_with(subject.regression, named)
    return text + subject.misfit.in_headline


def differ(found: Findings, other: Findings) -> bool:
    """Whether other effects hold, or one changes its sign or half its size."""
    assert found.report is not None
    assert other.report is not None
    units = (
        np.broadcast_to(f.model.subject.deviations, len(found.report.effects))
        for f in (found, other)
    )
    for ours, theirs, unit, their_unit in zip(
        found.report.effects, other.report.effects, *units, strict=True
    ):
        if (ours.kind == "holds") != (theirs.kind == "holds"):
            return True
        size, their_size = (ours.low + ours.high) / unit, (theirs.low + theirs.high) / their_unit
        if ours.kind == "holds" and abs(size - their_size) > abs(their_size) / 2:
            return True
    return False


def _too_few(found: Findings) -> bool:
    """With a σ that the user knows, or with many rows, a sparse model can still be found."""
    subject = found.model.subject
    return subject.has_few_rows and len(subject.b) < FEW_ROWS and not found.settings.sigma


def warnings(found: Findings) -> list[str]:
    told = found.model.subject.misfit.warnings
    if found.model.subject.has_few_rows:
        told.append(
            "There are too few rows to weigh all effects together, so only one that stands far out "
            "can hold, and none is ruled out."
        )
    return told


def _overruled(found: Findings) -> list[str]:
    """Where the path and least squares disagree, and columns that are too alike."""
    effects, told = found.report.effects if found.report else (), []
    open_ = sorted(
        (e for e in effects if e.kind != "holds"), key=lambda e: -abs(e.t_statistic or 0)
    )
    clear = [
        f"{e.name} (t = {words.number(e.t_statistic, 10)})"
        for e in open_
        if e.t_statistic and abs(e.t_statistic) >= CLEAR
    ]
    if clear:
        told.append(f"Least squares supports {words.listed(clear, 4)}, but a prior here says no.")
    if steady := [
        e.name
        for e in open_
        if e.low * e.high > 0 and e.active == ((0, 1),) == (e.active_back or e.active)
    ]:
        told.append(
            f"Every prior here keeps {words.listed(steady, 3)}, but least squares is unsure."
        )
    if pairs := sorted({" from ".join(sorted([e.name, e.like])) for e in open_ if e.like}):
        told.append(f"The data can hardly tell {words.listed(pairs, 2)}.")
    return told


def notes(found: Findings) -> list[str]:
    model, subject = found.model, found.model.subject
    told = [*_overruled(found), *subject.misfit.notes, found.scale_note, *model.there.notes]
    if found.report and found.back and (model.there.events or found.back.events):
        told.append("Between a jump and the jump back, the answer depends on where you came from.")
    origin = subject.sigma_origin
    if model.sigma != subject.sigma:
        origin = f"{model.sigma / subject.sigma:.3g} times {subject.sigma:.3g}, {origin}"
    told += [f"Noise σ = {model.sigma:.3g}, {origin}.", subject.description]
    return [sentence for sentence in told if sentence]


def facts(found: Findings) -> list[str]:
    there, back = found.model.there, found.back
    told = [words.counted(len(there.events), "jump")]
    if back and back.progress:
        told[0] += f", {len(back.events):,} on the way back"
    if proofs := [*(frame.certificate for frame in found.frames), *found.returns]:
        minima = sum(proof.is_minimum for proof in proofs)
        count = f"all {minima:,}" if minima == len(proofs) else f"{minima:,} of {len(proofs):,}"
        told.append(f"residual {max(proof.residual for proof in proofs):.0e}")
        told.append(f"local minimum at {count} checks")
    return [*told, words.duration(there.seconds + (back.seconds if back else 0.0))]
