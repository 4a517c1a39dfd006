"""The findings in words."""

import numpy as np

from pathlens.analysis import levels
from pathlens.analysis.formatting import format_duration, format_list, format_number
from pathlens.analysis.views.priors.model import Subject
from pathlens.analysis.views.priors.state import PriorsState
from pathlens.datasets.report import format_count
from pathlens.solvers.hierarchical.evidence import CLEAR

# About one line of the headline on a projector.
MAX_LETTERS = 109
# How many effects are named that hold, and how many that the prior decides.
NAME_COUNTS = ((5, 5), (4, 3), (3, 3), (3, 2), (3, 1))
FEW_ROWS = 20


def _verdict(subject: Subject, holding: list[int], open_: list[int], most: tuple[int, int]) -> str:
    noun, link = subject.noun.split()

    def named(columns: list[int]) -> str:
        listed = format_list([subject.names[j] for j in columns], most[0])
        return f"{noun}{'s' * (len(columns) > 1)} {link} {listed}"

    if not holding and not open_:
        return f"No {noun} shows under any prior on this path."
    if not holding:
        return f"No {noun} holds along the whole path; the prior decides the {named(open_)}."
    start = f"The {named(holding)} hold{'s' * (len(holding) == 1)} along the whole path"
    decided = format_list([subject.names[j] for j in open_], most[1]) if open_ else "none"
    return f"{start}; the prior decides {decided}."


def headline(state: PriorsState) -> str:
    subject = state.model.subject
    if state.report is None:
        return "What holds, and what the prior decides, is not known until the path is traced."
    if _too_few(state):
        rows, effects = subject.A.shape
        return (
            f"{rows} rows are too few to settle {format_count(effects, 'effect')} without a prior."
        )
    effects, open_ = state.report.effects, state.report.strongest("prior decides")
    open_.sort(key=lambda j: abs(effects[j].t_statistic or 0) < CLEAR)
    kinds = state.report.strongest("holds"), open_
    versions = [_verdict(subject, *kinds, most) for most in NAME_COUNTS]
    text = next((text for text in versions if len(text) <= MAX_LETTERS), versions[-1])
    if subject.regression:
        named = [j for kind in kinds for j in kind if subject.names[j] in text]
        text += levels.compared_with(subject.regression, named)
    return text + subject.misfit.in_headline


def differ(state: PriorsState, other: PriorsState) -> bool:
    """Whether other effects hold, or one changes its sign or half its size."""
    assert state.report is not None
    assert other.report is not None
    units = (
        np.broadcast_to(f.model.subject.deviations, len(state.report.effects))
        for f in (state, other)
    )
    for ours, theirs, unit, their_unit in zip(
        state.report.effects, other.report.effects, *units, strict=True
    ):
        if (ours.kind == "holds") != (theirs.kind == "holds"):
            return True
        size, their_size = (ours.low + ours.high) / unit, (theirs.low + theirs.high) / their_unit
        if ours.kind == "holds" and abs(size - their_size) > abs(their_size) / 2:
            return True
    return False


def _too_few(state: PriorsState) -> bool:
    """With a σ that the user knows, or with many rows, a sparse model can still be found."""
    subject = state.model.subject
    return subject.has_few_rows and len(subject.b) < FEW_ROWS and not state.settings.sigma


def warnings(state: PriorsState) -> list[str]:
    told = state.model.subject.misfit.warnings
    if state.model.subject.has_few_rows:
        told.append(
            "There are too few rows to weigh all effects together, so only one that stands far out "
            "can hold, and none is ruled out."
        )
    return told


def _overruled(state: PriorsState) -> list[str]:
    """Where the path and least squares disagree, and columns that are too alike."""
    effects, told = state.report.effects if state.report else (), []
    open_ = sorted(
        (e for e in effects if e.kind != "holds"), key=lambda e: -abs(e.t_statistic or 0)
    )
    clear = [
        f"{e.name} (t = {format_number(e.t_statistic, 10)})"
        for e in open_
        if e.t_statistic and abs(e.t_statistic) >= CLEAR
    ]
    if clear:
        told.append(f"Least squares supports {format_list(clear, 4)}, but a prior here says no.")
    if steady := [
        e.name
        for e in open_
        if e.low * e.high > 0 and e.active == ((0, 1),) == (e.active_back or e.active)
    ]:
        told.append(
            f"Every prior here keeps {format_list(steady, 3)}, but least squares is unsure."
        )
    if pairs := sorted({" from ".join(sorted([e.name, e.like])) for e in open_ if e.like}):
        told.append(f"The data can hardly tell {format_list(pairs, 2)}.")
    return told


def notes(state: PriorsState) -> list[str]:
    model, subject = state.model, state.model.subject
    told = [*_overruled(state), *subject.misfit.notes, state.scale_note, *model.there.notes]
    if state.report and state.back and (model.there.events or state.back.events):
        told.append("Between a jump and the jump back, the answer depends on where you came from.")
    origin = subject.sigma_origin
    if model.sigma != subject.sigma:
        origin = f"{model.sigma / subject.sigma:.3g} times {subject.sigma:.3g}, {origin}"
    told += [f"Noise σ = {model.sigma:.3g}, {origin}.", subject.description]
    return [sentence for sentence in told if sentence]


def facts(state: PriorsState) -> list[str]:
    there, back = state.model.there, state.back
    told = [format_count(len(there.events), "jump")]
    if back and back.progress:
        told[0] += f", {len(back.events):,} on the way back"
    if proofs := [*(frame.certificate for frame in state.frames), *state.returns]:
        minima = sum(proof.is_minimum for proof in proofs)
        count = f"all {minima:,}" if minima == len(proofs) else f"{minima:,} of {len(proofs):,}"
        told.append(f"residual {max(proof.residual for proof in proofs):.0e}")
        told.append(f"local minimum at {count} checks")
    return [*told, format_duration(there.seconds + (back.seconds if back else 0.0))]
