"""The work on the surface: its slices, the exact sweep over τ, and other ways to choose λ."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pathlens.analysis.messages import Message, Setting
from pathlens.analysis.steps import Step, chain_steps, trace_steps
from pathlens.analysis.views.quantiles.model import (
    Model,
    best_lam_pieces,
    held_out_losses,
    pixel_powers,
    summarise,
)
from pathlens.analysis.views.quantiles.settings import LEARNED
from pathlens.analysis.views.quantiles.state import Jump, QuantilesState
from pathlens.solvers import QuantileSurface, TraceError, quantile_cross_validation
from pathlens.solvers.quantile.folds import QuantileFolds

# Slices at other τ may end a little sooner than the one that showed where conditioning fails.
SAFETY = 16
FOLDS = 5
MAX_JUMPS = 12
MIN_JUMP_RATIO = 1.5


class _EndedEarly(TraceError):
    def __init__(self, lam: float) -> None:
        super().__init__(f"The kernel matrix is too ill-conditioned below λ = {lam:.2g}.")
        self.lam = lam


def trace_slices(
    state: QuantilesState, first: Sequence[float], later: Sequence[float] = ()
) -> Iterator[Step]:
    """Trace the slices at these τ. If rounding ends one early, begin anew on a shorter surface."""
    while True:
        try:
            yield from _add_slices(state, first)
            # Once the choices are compared, the whole picture is a moment away.
            yield Step(answered=bool(later) and not state.model.choices)
            yield from _add_slices(state, later)
            return
        except _EndedEarly as early:
            lowest = early.lam
        yield from state.use_surface(lowest)


def _add_slices(state: QuantilesState, taus: Iterable[float]) -> Iterator[Step]:
    model = state.model
    for tau in taus:
        if tau in model.slices:
            continue
        path = model.surface.slice(tau)
        progress = len(model.slices) / len(model.columns)
        try:
            for segment in path:
                yield Step(progress, f"the slice at τ = {tau:.3g}", segment.events)
        except TraceError as failure:
            if SAFETY * path.lowest_lam < path.lam_range[1]:
                raise _EndedEarly(SAFETY * path.lowest_lam) from failure
            fact = "The kernel matrix is too ill-conditioned to certify a fit at these penalties."
            ending = ", or choose a lower degree or a narrower kernel."
            if state.settings.kernel == LEARNED:
                ending = "."
            raise TraceError(Message(fact, " Raise ", Setting("lam_high"), ending)) from failure
        model.slices[tau] = summarise(path, model)
        model.slice_seconds += path.seconds
    state.stable_slices = state.slices()


def sweep(state: QuantilesState) -> Iterator[Step]:
    """Trace the exact best λ at every τ, if the training rows are few enough."""
    yield from state.complete_slices()
    if state.model.is_exact:
        yield from trace_steps(state.model.surface, "the exact best λ")
        jumps = _main_jumps(state.model.surface)
        yield from _add_slices(state, [jump.after for jump in jumps])
        state.jumps = jumps


def _main_jumps(surface: QuantileSurface) -> list[Jump]:
    """Return the largest, of which none is so near a larger one that the cursor would not move."""
    taus, lams = best_lam_pieces(surface)
    sizes = np.abs(np.log(lams[1:, 0] / lams[:-1, 1]))
    spacing = np.ptp(surface.tau_range) / 100
    jumps: list[Jump] = []
    for index in np.argsort(-sizes).tolist():
        if sizes[index] < np.log(MIN_JUMP_RATIO) or len(jumps) == MAX_JUMPS:
            break
        start, stop = taus[index + 1].tolist()
        if all(abs(start - jump.after) > spacing for jump in jumps):
            text = f"the best λ jumps from {lams[index, 1]:.2g} to {lams[index + 1, 0]:.2g}"
            jumps.append(Jump(start + min(1e-6, (stop - start) / 2), text))
    return sorted(jumps, key=lambda jump: jump.after)


def compare_choices(state: QuantilesState) -> Iterator[Step]:
    """Judge other ways to choose λ, on rows that chose nothing."""
    yield from trace_slices(state, state.taus)
    model, sample = state.model, state.sample
    mean = np.mean([model.slices[tau].pixels for tau in model.fan], axis=0)
    shared = pixel_powers(model.surface.lam_range)[mean.argmin()]
    folds = quantile_cross_validation(
        sample.X[sample.training],
        sample.y[sample.training],
        model.fan[0],
        kernel=model.kernel,
        folds=min(FOLDS, len(sample.training)),
        lam_range=model.surface.lam_range,
        **state.settings.workers,
    )
    yield from chain_steps(*(_compare_at(tau, model, folds, shared) for tau in model.fan))


def _compare_at(tau: float, model: Model, folds: QuantileFolds, shared: float) -> Iterator[Step]:
    if tau in model.choices:
        return
    path = model.surface.slice(tau)
    known = model.slices[tau]
    folds = folds.at_tau(tau)
    for each in (folds, path):
        yield from trace_steps(each, "other ways to choose λ", with_share=False)
    powers = np.array([known.power, shared, np.log10(folds.best_lam()), known.sic_power])
    losses = [model.sample.unit * path.validation_loss(lam) for lam in (10**powers).tolist()]
    model.choices[tau] = np.array([powers, losses, held_out_losses(path, model.sample, 10**powers)])
