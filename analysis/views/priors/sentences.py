"""The state in words."""

import numpy as np

from pathlens.analysis import levels
from pathlens.analysis.checks import chosen_terms
from pathlens.analysis.formatting import format_duration, format_list, format_number
from pathlens.analysis.views.priors.model import LinearProblem
from pathlens.analysis.views.priors.state import PriorsState
from pathlens.datasets.report import format_count
from pathlens.solvers.hierarchical.evidence import STRONG_T, WEAK_T

# About one line of the headline on a projector.
MAX_LETTERS = 109
# How many effects are named that hold, and how many that the prior decides.
NAME_COUNTS = ((5, 5), (4, 3), (3, 3), (3, 2), (3, 1))
FEW_ROWS = 20


def _verdict(
    problem: LinearProblem, holding: list[int], open_: list[int], limit: tuple[int, int]
) -> str:
    noun, link = problem.noun.split()

    def named(columns: list[int]) -> str:
        listed = format_list([problem.names[j] for j in columns], limit[0])
        return f"{noun}{'s' if len(columns) > 1 else ''} {link} {listed}"

    if not holding and not open_:
        return f"No {noun} shows under any prior on this path."
    if not holding:
        return f"No {noun} holds along the whole path; the prior decides the {named(open_)}."
    verb = "holds" if len(holding) == 1 else "hold"
    start = f"The {named(holding)} {verb} along the whole path"
    decided = format_list([problem.names[j] for j in open_], limit[1]) if open_ else "none"
    return f"{start}; the prior decides {decided}."


def headline(state: PriorsState) -> str:
    problem = state.model.problem
    if state.report is None:
        return "What holds, and what the prior decides, is not known until the path is traced."
    if _too_few(state):
        rows, effects = problem.A.shape
        return (
            f"{rows} rows are too few to settle {format_count(effects, 'effect')} without a prior."
        )
    effects = state.report.effects
    open_ = state.report.strongest("prior decides")
    open_.sort(key=lambda j: abs(effects[j].t_statistic or 0) < STRONG_T)
    kinds = state.report.strongest("holds"), open_
    versions = [_verdict(problem, *kinds, limit) for limit in NAME_COUNTS]
    text = next((text for text in versions if len(text) <= MAX_LETTERS), versions[-1])
    if problem.regression:
        named = [j for kind in kinds for j in kind if problem.names[j] in text]
        text += levels.compared_with(problem.regression, named)
    return text + problem.misfit.in_headline


def differ(state: PriorsState, other: PriorsState) -> bool:
    """Return whether other effects hold, or one changes its sign or half its size."""
    ours = _holding_sizes(state)
    theirs = _holding_sizes(other)
    if ours.keys() != theirs.keys():
        return True
    return any(abs(ours[name] - size) > abs(size) / 2 for name, size in theirs.items())


def _holding_sizes(state: PriorsState) -> dict[str, float]:
    """Return them by name, since fewer rows may have fewer terms."""
    assert state.report is not None
    problem = state.model.problem
    units = np.broadcast_to(problem.deviations, len(problem.names))
    return {
        name: (effect.low + effect.high) / unit
        for name, effect, unit in zip(problem.names, state.report.effects, units, strict=True)
        if effect.kind == "holds"
    }


def _too_few(state: PriorsState) -> bool:
    """Return whether no effect can be named. A known σ or many rows still allow a sparse model."""
    problem = state.model.problem
    return problem.has_few_rows and len(problem.b) < FEW_ROWS and not state.settings.sigma


def warnings(state: PriorsState) -> list[str]:
    problem = state.model.problem
    messages = [*problem.misfit.warnings, *chosen_terms.aliasing_warnings(problem.aliased)]
    if problem.has_few_rows:
        messages.append(
            "There are too few rows to weigh all effects together, so only one that stands far out "
            "can hold, and none is ruled out."
        )
    return messages


def _least_squares_notes(state: PriorsState) -> list[str]:
    """Say where the path and least squares disagree, and which columns are too alike."""
    effects = state.report.effects if state.report else ()
    messages = []
    open_ = sorted(
        (e for e in effects if e.kind != "holds"), key=lambda e: -abs(e.t_statistic or 0)
    )
    clear = [
        f"{e.name} (t = {format_number(e.t_statistic, 10)})"
        for e in open_
        if e.t_statistic and abs(e.t_statistic) >= STRONG_T
    ]
    if clear:
        messages.append(
            f"Least squares supports {format_list(clear, 4)}, but a prior here says no."
        )
    steady = [
        e.name
        for e in open_
        if e.low * e.high > 0 and e.active == ((0, 1),) == (e.active_back or e.active)
    ]
    if steady:
        messages.append(
            f"Every prior here keeps {format_list(steady, 3)}, but least squares is unsure."
        )
    masked = [
        e.name
        for e in effects
        if e.kind == "holds" and e.t_statistic is not None and abs(e.t_statistic) < WEAK_T
    ]
    if masked:
        messages.append(
            f"The evidence for {format_list(masked, 3)} is from a smaller model; with all columns, "
            "least squares is unsure."
        )
    pairs = sorted({" from ".join(sorted([e.name, e.like])) for e in open_ if e.like})
    if pairs:
        messages.append(f"The data can hardly tell {format_list(pairs, 2)}.")
    return messages


def notes(state: PriorsState) -> list[str]:
    model = state.model
    problem = state.model.problem
    data = problem.regression
    messages = [
        *_least_squares_notes(state),
        *problem.misfit.notes,
        *(chosen_terms.notes(data, state.settings.regression, problem.misfit) if data else ()),
        state.scale_note,
        *model.there.notes,
    ]
    if state.report and state.back and (model.there.events or state.back.events):
        messages.append(
            "Between a jump and the jump back, the answer depends on where you came from."
        )
    origin = problem.sigma_origin
    if model.sigma != problem.sigma:
        origin = f"{model.sigma / problem.sigma:.3g} times {problem.sigma:.3g}, {origin}"
    messages += [f"Noise σ = {model.sigma:.3g}, {origin}.", problem.description]
    return [sentence for sentence in messages if sentence]


def facts(state: PriorsState) -> list[str]:
    there = state.model.there
    back = state.back
    parts = [format_count(len(there.events), "jump")]
    if back and back.progress:
        parts[0] += f", {len(back.events):,} on the way back"
    proofs = [*(frame.certificate for frame in state.frames), *state.returns]
    if proofs:
        minima = sum(proof.is_minimum for proof in proofs)
        count = f"all {minima:,}" if minima == len(proofs) else f"{minima:,} of {len(proofs):,}"
        parts.append(f"residual {max(proof.residual for proof in proofs):.0e}")
        parts.append(f"local minimum at {count} checks")
    return [*parts, format_duration(there.seconds + (back.seconds if back else 0.0))]
