"""Newton's method on the weights of a working set: the support and some of the violators.

With B = AM⁻¹K, the gradient of φ is minus the gains, and its Hessian is 2 (AM⁻¹Aᵀ) ∘ (BBᵀ).
That of −log det M is (AM⁻¹Aᵀ) ∘ (AM⁻¹Aᵀ).
"""

from collections.abc import Callable

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design.information import Assessment, assess, factorise, overlaps
from pathlens.solvers.design.meter import Meter, product
from pathlens.solvers.design.problem import Design, Problem, squared_norms, union
from pathlens.solvers.design.simplex import newton_step
from pathlens.solvers.errors import TraceError
from pathlens.solvers.work import Work

PROMISED_DELTA = 1e-6
# δ says little when most of φ is beyond the reach of any design, so the aim is set on the gains.
AIM = 1e-9
PATIENCE = 12
FEWEST_ENTRANTS = 48
MOST_ENTRANTS = 160
WORKING_SET = 3000
"""Among many more candidates than this, several steps on so many cost less than one on all."""


def on_anchors(problem: Problem) -> Design:
    assert problem.basis is not None
    return Design.on(problem.basis.anchors, np.ones(len(problem.basis.anchors)))


def first_design(problem: Problem, lam: float, meter: Meter) -> Work[Design]:
    """All weight on the candidate that does most alone, unless that could leave M singular."""
    if problem.basis is not None:
        few = problem.count <= FEWEST_ENTRANTS  # they would all enter at the first step anyway
        return Design.of(np.sign(problem.sizes)) if few else on_anchors(problem)
    scores = (yield from overlaps(problem, problem.target, meter)) / (problem.sizes + lam)
    return Design(np.array([np.argmax(scores)]), np.ones(1))


def is_settled(state: Assessment) -> bool:
    return state.excess <= AIM * state.mean_gain


def descend(
    problem: Problem,
    start: Design,
    lam: float,
    meter: Meter,
    is_done: Callable[[Assessment], bool] = is_settled,
) -> Work[Assessment]:
    """Iterate until `is_done`, or until rounding stops all progress. Returns the least δ met."""
    best = state = yield from assess(problem, start, lam, meter)
    least = state.information.criterion
    idle = 0
    while not is_done(state):
        if idle > (2 if best.excess <= 1e-7 * best.mean_gain else PATIENCE):
            return best
        outside = problem.count - len(state.design.support)
        if problem.basis is not None and outside > 3 * WORKING_SET:
            design = yield from _steps_on_some(problem, state, meter)
        else:
            design = yield from _step(problem, state, meter)
        state = yield from assess(problem, design, lam, meter)
        criterion = state.information.criterion
        idle = 0 if state.delta < 0.7 * best.delta or criterion < least * (1 - 1e-12) else idle + 1
        least = min(least, criterion)
        best = min(best, state, key=lambda each: each.delta)
    return state


def require(state: Assessment, tol: float = PROMISED_DELTA) -> Assessment:
    if not state.delta <= tol:
        message = (
            f"At λ = {state.information.lam * state.problem.lam_unit:.3g}, rounding keeps δ at "
            f"{state.delta:.1e}, above {tol:g}. Use a larger λ, or centre and scale the columns."
        )
        if tol < PROMISED_DELTA:
            message += " Or pass a larger tol."
        raise TraceError(message)
    return state


def _entrants(state: Assessment) -> Ints:
    """The worst violators are often neighbours, so half are spread over the milder ones."""
    violates = state.gains > state.mean_gain
    violates[state.design.support] = False
    violators = np.flatnonzero(violates)
    half = min(max(FEWEST_ENTRANTS, len(state.design.support)), MOST_ENTRANTS) // 2
    if len(violators) <= 2 * half:
        return violators
    ranked = violators[np.argsort(-state.gains[violators], kind="stable")]
    spread = np.linspace(half, len(ranked) - 1, half).astype(np.intp)
    return np.concatenate([ranked[:half], ranked[spread]])


def _step(problem: Problem, state: Assessment, meter: Meter) -> Work[Design]:
    design = state.design
    information = state.information
    gains = state.gains[design.support]
    if gains.min() <= 1e-30 * state.gains.max():
        # Such a point has no curvature either. Its weight is better placed on the best candidate.
        return _without_idle_points(state)
    members = np.concatenate([design.support, _entrants(state)])
    weights = np.concatenate([design.weights, np.zeros(len(members) - len(gains))])
    rows = problem.rows(members)
    count = len(members)
    pulls = rows @ information.solved
    hessian = pulls @ pulls.T
    hessian *= hessian if problem.is_determinant else 2 * information.between(rows)
    yield from meter.spend(product(rows.size, (len(rows) + rows.shape[1]) // 2))
    responses = problem.blocks.shape[1]
    if responses > 1:
        hessian = hessian.reshape(count, responses, count, responses).sum(axis=(1, 3))
    step = yield from newton_step(hessian, state.gains[members] - state.mean_gain, weights, meter)
    if problem.is_determinant:
        weights, gains = _search_determinant(state, members, weights, step, pulls)
    else:
        weights, gains = yield from _search(problem, state, members, weights, step, meter)
    # Newton's steps are short where a weight is near zero. Update (3.9) finds its scale at once.
    amounts = weights * np.sqrt(gains)
    return Design.on(members, amounts) if amounts.any() else design


def _steps_on_some(problem: Problem, state: Assessment, meter: Meter) -> Work[Design]:
    """On the support, the largest gains, and a sample of the other violators."""
    support = state.design.support
    half = WORKING_SET // 2
    violators = np.flatnonzero(state.gains > state.mean_gain)
    sample = np.random.default_rng(0).choice(violators, min(half, len(violators)), replace=False)
    some = union(support, np.argpartition(-state.gains, half)[:half], sample)
    # While most violators are left out, an exact answer on these would be wasted.
    enough = 0.003 * state.excess if len(violators) > 4 * half else 0.0

    def is_done(inner: Assessment) -> bool:
        return inner.excess <= enough or is_settled(inner)

    start = Design(np.searchsorted(some, support), state.design.weights)
    found = yield from descend(problem.keeping(some), start, state.information.lam, meter, is_done)
    return Design(some[found.design.support], found.design.weights)


def _without_idle_points(state: Assessment) -> Design:
    amounts = state.design.dense(len(state.gains))
    idle = state.gains <= 1e-30 * state.gains.max()
    amounts[np.argmax(state.gains)] += amounts[idle].sum()
    amounts[idle] = 0
    return Design.of(amounts)


def _search(
    problem: Problem, state: Assessment, members: Ints, weights: Floats, step: Floats, meter: Meter
) -> Work[tuple[Floats, Floats]]:
    """Backtrack along `step`. Returns the weights and the gains of the members."""
    rows = problem.rows(members)
    count = len(members)
    before = (rows @ state.information.solved).reshape(count, -1)
    slope = step @ (state.gains[members] - state.mean_gain)
    if not slope > 0:
        return weights, state.gains[members]
    for share in 0.5 ** np.arange(12):
        trial = weights + share * step
        if not trial.any():
            continue
        design = Design.on(members, trial)
        information = yield from factorise(problem, design, state.information.lam, meter)
        after = (rows @ information.solved).reshape(count, -1)
        # φ falls by exactly Σ dᵢ⟨Bᵢ, Bᵢ′⟩, which keeps its digits when φ's own difference has none.
        if step @ (np.einsum("ij,ij->i", before, after) - state.mean_gain) >= 1e-4 * slope:
            return trial, squared_norms(after, count)
    return weights, state.gains[members]


def _search_determinant(
    state: Assessment, members: Ints, weights: Floats, step: Floats, pulls: Floats
) -> tuple[Floats, Floats]:
    """Along the step, det M is multiplied by Π(1 + share·μ), over the eigenvalues μ found here."""
    values, vectors = np.linalg.eigh((pulls.T * np.repeat(step, len(pulls) // len(step))) @ pulls)
    slope = step @ (state.gains[members] - state.mean_gain)
    if not slope > 0:
        return weights, state.gains[members]
    for share in 0.5 ** np.arange(30):
        changes = share * values
        # The first-order part is the slope, which is known to more digits.
        if changes[0] > -0.99 and np.sum(changes - np.log1p(changes)) <= 0.9 * share * slope:
            after = pulls @ (vectors / np.sqrt(1 + changes))
            return weights + share * step, squared_norms(after, len(members))
    return weights, state.gains[members]
