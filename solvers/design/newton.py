"""Newton's method on the weights of a working set: the support and some of the violators.

With B = AM⁻¹K, the gradient of φ is minus the gains, and its Hessian is 2 (AM⁻¹Aᵀ) ∘ (BBᵀ).
That of −log det M is (AM⁻¹Aᵀ) ∘ (AM⁻¹Aᵀ).
"""

from collections.abc import Callable

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design.budget import WorkBudget, product_cost
from pathlens.solvers.design.information import Assessment, assess, factorise, overlaps
from pathlens.solvers.design.problem import Design, Problem, squared_norms, union
from pathlens.solvers.design.simplex import newton_step
from pathlens.solvers.errors import TraceError
from pathlens.solvers.work import Work

MAX_DELTA = 1e-6
# δ says little when most of φ is beyond the reach of any design, so the aim is set on the gains.
TARGET_EXCESS = 1e-9
PATIENCE = 12
MIN_ENTERING = 48
MAX_ENTERING = 160
WORKING_SET = 3000
"""Among many more candidates than this, several steps on so many cost less than one on all."""


def on_anchors(problem: Problem) -> Design:
    assert problem.basis is not None
    return Design.from_support(problem.basis.anchors, np.ones(len(problem.basis.anchors)))


def first_design(problem: Problem, lam: float, budget: WorkBudget) -> Work[Design]:
    """Put all weight on the candidate that does most alone, unless M could then be singular."""
    if problem.basis is not None:
        few = problem.count <= MIN_ENTERING  # they would all enter at the first step anyway
        return Design.from_dense(np.sign(problem.sizes)) if few else on_anchors(problem)
    scores = (yield from overlaps(problem, problem.target, budget)) / (problem.sizes + lam)
    return Design(np.array([np.argmax(scores)]), np.ones(1))


def is_optimal(state: Assessment) -> bool:
    return state.excess <= TARGET_EXCESS * state.mean_gain


def descend(
    problem: Problem,
    start: Design,
    lam: float,
    budget: WorkBudget,
    is_done: Callable[[Assessment], bool] = is_optimal,
) -> Work[Assessment]:
    """Iterate until `is_done`, or until rounding stops all progress. Return the least δ met."""
    best = state = yield from assess(problem, start, lam, budget)
    min_criterion = state.information.criterion
    stalls = 0
    while not is_done(state):
        if stalls > (2 if best.excess <= 1e-7 * best.mean_gain else PATIENCE):
            return best
        outside = problem.count - len(state.design.support)
        if problem.basis is not None and outside > 3 * WORKING_SET:
            design = yield from _steps_on_subset(problem, state, budget)
        else:
            design = yield from _step(problem, state, budget)
        state = yield from assess(problem, design, lam, budget)
        criterion = state.information.criterion
        stalls = (
            0
            if state.delta < 0.7 * best.delta or criterion < min_criterion * (1 - 1e-12)
            else stalls + 1
        )
        min_criterion = min(min_criterion, criterion)
        best = min(best, state, key=lambda each: each.delta)
    return state


def require_optimal(state: Assessment, tol: float = MAX_DELTA) -> Assessment:
    if not state.delta <= tol:
        message = (
            f"At λ = {state.information.lam * state.problem.lam_unit:.3g}, rounding keeps δ at "
            f"{state.delta:.1e}, above {tol:g}. Use a larger λ, or centre and scale the columns."
        )
        if tol < MAX_DELTA:
            message += " Or pass a larger tol."
        raise TraceError(message)
    return state


def _entering_candidates(state: Assessment) -> Ints:
    """Return the violators that join the working set.

    The worst violators are often neighbours, so half are spread over the milder ones.
    """
    violates = state.gains > state.mean_gain
    violates[state.design.support] = False
    violators = np.flatnonzero(violates)
    half = min(max(MIN_ENTERING, len(state.design.support)), MAX_ENTERING) // 2
    if len(violators) <= 2 * half:
        return violators
    ranked = violators[np.argsort(-state.gains[violators], kind="stable")]
    spread = np.linspace(half, len(ranked) - 1, half).astype(np.intp)
    return np.concatenate([ranked[:half], ranked[spread]])


def _step(problem: Problem, state: Assessment, budget: WorkBudget) -> Work[Design]:
    design = state.design
    information = state.information
    gains = state.gains[design.support]
    if gains.min() <= 1e-30 * state.gains.max():
        # Such a point has no curvature either. Its weight is better placed on the best candidate.
        return _drop_zero_gain_points(state)
    members = np.concatenate([design.support, _entering_candidates(state)])
    weights = np.concatenate([design.weights, np.zeros(len(members) - len(gains))])
    rows = problem.rows(members)
    count = len(members)
    pulls = rows @ information.solved
    hessian = pulls @ pulls.T
    hessian *= hessian if problem.is_determinant else 2 * information.between(rows)
    yield from budget.spend(product_cost(rows.size, (len(rows) + rows.shape[1]) // 2))
    responses = problem.blocks.shape[1]
    if responses > 1:
        hessian = hessian.reshape(count, responses, count, responses).sum(axis=(1, 3))
    step = yield from newton_step(hessian, state.gains[members] - state.mean_gain, weights, budget)
    if problem.is_determinant:
        weights, gains = _search_determinant(state, members, weights, step, pulls)
    else:
        weights, gains = yield from _search(problem, state, members, weights, step, budget)
    # Newton's steps are short where a weight is near zero. Update (3.9) finds its scale at once.
    amounts = weights * np.sqrt(gains)
    return Design.from_support(members, amounts) if amounts.any() else design


def _steps_on_subset(problem: Problem, state: Assessment, budget: WorkBudget) -> Work[Design]:
    """Descend on the support, the largest gains, and a sample of the other violators."""
    support = state.design.support
    half = WORKING_SET // 2
    violators = np.flatnonzero(state.gains > state.mean_gain)
    sample = np.random.default_rng(0).choice(violators, min(half, len(violators)), replace=False)
    subset = union(support, np.argpartition(-state.gains, half)[:half], sample)
    # While most violators are left out, an exact answer on these would be wasted.
    enough = 0.003 * state.excess if len(violators) > 4 * half else 0.0

    def is_done(inner: Assessment) -> bool:
        return inner.excess <= enough or is_optimal(inner)

    start = Design(np.searchsorted(subset, support), state.design.weights)
    result = yield from descend(
        problem.subset(subset), start, state.information.lam, budget, is_done
    )
    return Design(subset[result.design.support], result.design.weights)


def _drop_zero_gain_points(state: Assessment) -> Design:
    amounts = state.design.dense(len(state.gains))
    has_zero_gain = state.gains <= 1e-30 * state.gains.max()
    amounts[np.argmax(state.gains)] += amounts[has_zero_gain].sum()
    amounts[has_zero_gain] = 0
    return Design.from_dense(amounts)


def _search(
    problem: Problem,
    state: Assessment,
    members: Ints,
    weights: Floats,
    step: Floats,
    budget: WorkBudget,
) -> Work[tuple[Floats, Floats]]:
    """Backtrack along `step`. Return the weights and the gains of the members."""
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
        design = Design.from_support(members, trial)
        information = yield from factorise(problem, design, state.information.lam, budget)
        after = (rows @ information.solved).reshape(count, -1)
        # φ falls by exactly Σ dᵢ⟨Bᵢ, Bᵢ′⟩, which keeps its digits when φ's own difference has none.
        if step @ (np.einsum("ij,ij->i", before, after) - state.mean_gain) >= 1e-4 * slope:
            return trial, squared_norms(after, count)
    return weights, state.gains[members]


def _search_determinant(
    state: Assessment, members: Ints, weights: Floats, step: Floats, pulls: Floats
) -> tuple[Floats, Floats]:
    """Backtrack along `step` for the determinant.

    Along the step, det M is multiplied by Π(1 + share·μ), over the eigenvalues μ found here.
    """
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
