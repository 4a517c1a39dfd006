"""The safe rules D1, D2 and HP, which prove that a candidate supports no optimal design.

The quadratic lasso (A.4) minimises ‖AᵀX − K‖² + λ(Σ‖Xᵢ‖)², and its least value is λφ. D1 and D2
are Theorem A.4 for a primal X and a dual Y. The gap between them is taken for the X and Y at hand,
without assuming Y = K − AᵀX, and a bound on its own rounding error is added.
"""

from dataclasses import dataclass

import numpy as np

from pathlens.solvers.arrays import Bools, Floats
from pathlens.solvers.design.information import EPSILON, Assessment
from pathlens.solvers.design.problem import Problem, squared_norms


@dataclass(frozen=True, eq=False)
class PrimalDualPair:
    """What the rules need to know of X and Y."""

    lam: float
    correlations: Floats
    """‖AᵢY‖ for each candidate."""
    dual_norm: float
    penalty: float
    """(Σ‖Xᵢ‖)², or more."""
    alignment: float
    """Σ⟨Xᵢ, AᵢY⟩."""
    mismatch: float
    """‖K − AᵀX − Y‖."""

    @property
    def gap(self) -> float:
        top = float(self.correlations.max())
        slack = top**2 / self.lam + self.lam * self.penalty - 2 * self.alignment
        return max(slack, 0.0) + self.mismatch**2


def find_inessential(problem: Problem, pair: PrimalDualPair) -> Bools:
    lam = pair.lam
    top = float(pair.correlations.max())
    spread = np.sqrt(pair.penalty)
    rounding = 8 * EPSILON * (len(problem.target) + np.sqrt(problem.count))
    largest = np.sqrt(problem.sizes.max())
    correlation_error = rounding * (largest * pair.dual_norm + top)
    residual_error = rounding * (np.linalg.norm(problem.target) + largest * spread)
    gap = pair.gap + 4 * (correlation_error + rounding * lam * spread) * (
        (top + correlation_error) / lam + spread
    )
    gap += residual_error * (residual_error + 2 * pair.mismatch)
    dropped: Bools = (
        top - pair.correlations > np.sqrt(gap * (problem.sizes + lam)) + 2 * correlation_error
    )
    return dropped


def by_weights(state: Assessment, rule: str) -> Bools:
    problem = state.problem
    if problem.is_determinant:
        return _harman_pronzato(state)
    if problem.basis is not None:  # D1 and D2 are for the prior λI
        return np.zeros(problem.count, bool)
    return find_inessential(problem, _pair_of_weights(problem, state, rule))


def _harman_pronzato(state: Assessment) -> Bools:
    """Apply their rule to Hᵢ = AᵢᵀAᵢ + M₀, whose mean is M.

    The package's docstring has the proof.
    """
    width = len(state.problem.target)
    margin = 1e-9 * width + state.rounding_error
    excess = state.excess + margin
    # The smaller root of t² − (2 + ε)t + 1 + ε/m, in a form that does not cancel.
    root = np.sqrt(excess * (4 + excess - 4 / width))
    lower_bound = (1 + excess / width) / (1 + excess / 2 + root / 2)
    dropped: Bools = state.gains + (width - state.mean_gain) < width * lower_bound - margin
    return dropped


def _pair_of_weights(problem: Problem, state: Assessment, rule: str) -> PrimalDualPair:
    """Return X of (A.6) and Y = λM⁻¹K.

    D1 charges X the lasso's penalty; D2 charges the design's.
    """
    design = state.design
    lam = state.information.lam
    solved = state.information.solved
    rows = problem.rows(slice(None) if len(design.support) == problem.count else design.support)
    pulls = rows @ solved
    gains = squared_norms(pulls, len(design.support))
    pulls *= np.repeat(design.weights, problem.blocks.shape[1])[:, None]
    mean_gain = float(design.weights @ gains)
    return PrimalDualPair(
        lam,
        correlations=lam * np.sqrt(state.gains),
        dual_norm=lam * float(np.linalg.norm(solved)),
        penalty=float(design.weights @ np.sqrt(gains)) ** 2 if rule == "D1" else mean_gain,
        alignment=lam * mean_gain,
        mismatch=float(np.linalg.norm(problem.target - rows.T @ pulls - lam * solved)),
    )
