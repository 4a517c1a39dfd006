"""The information matrix M(w) in factored form, and the certificate that follows from it.

Candidate i has the gain gᵢ = ‖AᵢM⁻¹K‖², the rate at which more weight on it lowers φ. A design is
optimal when no gain exceeds the mean Σ wᵢgᵢ, and δ of (A.9) is that excess over φ.

For the determinant, φ is det(M)^(−1/m), the gain is trace(AᵢM⁻¹Aᵢᵀ), and δ is the excess itself.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from pathlens.solvers.arrays import Floats
from pathlens.solvers.design.basis import CHUNK_ROWS, triangle
from pathlens.solvers.design.budget import WorkBudget, chunks, product_cost
from pathlens.solvers.design.problem import Design, Problem, squared_norms
from pathlens.solvers.path import Certificate
from pathlens.solvers.work import Work

# Forming a Gram matrix costs as many digits as its diagonal is above λ. Past this, QR takes over.
GRAM_LIMIT = 1e6
EPSILON = float(np.finfo(float).eps)
# Keeps the factor of a singular design finite. Its rounding error then shows it up.
JITTER = 1e-20


@dataclass(frozen=True, slots=True)
class LogCertificate(Certificate):
    """Its objective is −log det M. A gap between logarithms is relative as it stands."""

    @property
    def relative_gap(self) -> float:
        return self.gap


@dataclass(frozen=True, eq=False)
class Information:
    lam: float
    factor: Floats
    """An upper triangular R with RᵀR = M. If there are `few_rows` Z, then RᵀR = ZZᵀ + λI."""
    few_rows: Floats | None
    solved: Floats
    """M⁻¹K, or R⁻¹ for the determinant."""
    criterion: float
    error: Floats | None = None
    """An estimate of the rounding error in `solved`, where that may matter."""

    def between(self, rows: Floats) -> Floats:
        """Return rows · M⁻¹ · rowsᵀ."""
        if self.few_rows is None:
            whitened = lapack.dtrtrs(self.factor, rows.T, trans=1)[0]
            return np.asarray(whitened.T @ whitened)
        known = lapack.dtrtrs(self.factor, self.few_rows @ rows.T, trans=1)[0]
        return np.asarray((rows @ rows.T - known.T @ known) / self.lam)


@dataclass(frozen=True, eq=False)
class Assessment:
    """A design with the gains of all candidates."""

    problem: Problem
    design: Design
    information: Information
    gains: Floats
    rounding_error: float = 0.0
    """What rounding may have taken from the largest gain."""

    @cached_property
    def mean_gain(self) -> float:
        return float(self.design.weights @ self.gains[self.design.support])

    @cached_property
    def excess(self) -> float:
        return max(float(self.gains.max()) - self.mean_gain, 0.0) + self.rounding_error

    @property
    def delta(self) -> float:
        if self.problem.is_determinant or not self.excess:
            return self.excess
        return self.excess / self.information.criterion

    @property
    def sensitivity(self) -> Floats:
        return self.gains / self.mean_gain if self.mean_gain else np.ones(len(self.gains))

    def certificate(self) -> Certificate:
        """Return the certificate in the caller's units."""
        objective = self.problem.objective(self.information.criterion)
        if self.problem.is_determinant:
            return LogCertificate(objective, self.excess)
        return Certificate(objective, self.excess * self.problem.criterion_unit)


def criterion_of(certificate: Certificate) -> float:
    """Return φ, or log det M."""
    return certificate.objective * (-1 if isinstance(certificate, LogCertificate) else 1)


def assess(problem: Problem, design: Design, lam: float, budget: WorkBudget) -> Work[Assessment]:
    information = yield from factorise(problem, design, lam, budget)
    gains = yield from overlaps(problem, information.solved, budget)
    return (yield from _with_rounding_error(problem, design, information, gains, budget))


def assess_together(
    problem: Problem, designs: Sequence[Design], lams: Sequence[float], budget: WorkBudget
) -> Work[list[Assessment]]:
    """Assess each design of a lasso problem, in one pass over the candidates.

    The factors are dropped, since together they can be far larger than the candidates.
    """
    factored = []
    for design, lam in zip(designs, lams, strict=True):
        whole = yield from factorise(problem, design, lam, budget)
        factored.append(replace(whole, factor=np.empty((0, 0)), few_rows=None))
    solved = np.hstack([information.solved for information in factored])
    gains = np.empty((len(designs), problem.count))
    cost = product_cost(*solved.shape)
    for part in chunks(problem.count, cost):
        pulls = problem.exact.matmul(part, solved)
        gains[:, part] = np.square(pulls).T
        yield from budget.spend(len(pulls) * cost)
    states = []
    for design, information, row in zip(designs, factored, gains, strict=True):
        states.append((yield from _with_rounding_error(problem, design, information, row, budget)))
    return states


def _with_rounding_error(
    problem: Problem, design: Design, information: Information, gains: Floats, budget: WorkBudget
) -> Work[Assessment]:
    if information.error is None:
        return Assessment(problem, design, information, gains)
    # An error beyond this leaves nothing certain, and its square could overflow.
    errors = yield from overlaps(problem, np.clip(information.error, -1e140, 1e140), budget)
    if problem.is_ill_conditioned(information.lam):  # the products themselves cancel
        sizes = replace(problem, blocks=np.abs(problem.blocks))
        errors += yield from overlaps(sizes, EPSILON * np.abs(information.solved), budget)
    rounding_error = np.max(gains + 2 * np.sqrt(gains) * np.sqrt(errors) + errors) - gains.max()
    return Assessment(problem, design, information, gains, float(rounding_error))


def overlaps(problem: Problem, matrix: Floats, budget: WorkBudget) -> Work[Floats]:
    """Return ‖Aᵢ · matrix‖² for every candidate."""
    result = np.empty(problem.count)
    cost = product_cost(problem.blocks[0].size, matrix.shape[1])
    for part in chunks(problem.count, cost):
        blocks = problem.blocks[part]
        norms = result[part]
        for start in range(0, len(norms), CHUNK_ROWS):
            piece = blocks[start : start + CHUNK_ROWS]
            pulls = piece.reshape(-1, piece.shape[2]) @ matrix
            norms[start : start + CHUNK_ROWS] = squared_norms(pulls, len(piece))
        yield from budget.spend(len(norms) * cost)
    return result


def factorise(
    problem: Problem, design: Design, lam: float, budget: WorkBudget
) -> Work[Information]:
    if problem.basis is not None:
        return (yield from _in_basis(problem, design, lam, budget))
    target = problem.target
    height = len(design.support) * problem.blocks.shape[1]
    width = len(target)
    can_use_gram = design.weights @ problem.sizes[design.support] < GRAM_LIMIT * lam
    if can_use_gram and height < 0.7 * width:
        information = _over_rows(_weighted_rows(problem, design), target, lam)
        yield from budget.spend(product_cost(height * width, height + 2 * target.shape[1]))
        return information
    if can_use_gram:
        factor = _cholesky((yield from _gram(problem, design, budget)), lam)
    else:
        factor = yield from _by_qr(problem, design, np.sqrt(lam) * np.eye(width, order="F"), budget)
    half = lapack.dtrtrs(factor, target, trans=1)[0]
    solved = lapack.dtrtrs(factor, half)[0]
    yield from budget.spend(width**3 / 2 + product_cost(2 * width**2, target.shape[1]))
    # Dense weights on many candidates leave no direction to the prior alone.
    if can_use_gram or (height > 4 * width + 100 and not problem.is_ill_conditioned(lam)):
        return Information(lam, factor, None, solved, float(np.vdot(half, half)))
    yield from budget.spend(product_cost(12 * height * width, target.shape[1]))
    return _refine(problem, design, lam, factor, solved)


def _in_basis(
    problem: Problem, design: Design, lam: float, budget: WorkBudget
) -> Work[Information]:
    known = problem.prior_rows(lam)
    width = len(problem.target)
    gram = (yield from _gram(problem, design, budget)) + known.T @ known
    factor, failed = lapack.dpotrf(gram)
    is_ill_conditioned = (
        failed or (GRAM_LIMIT * factor.diagonal() ** 2 < 100 * gram.diagonal()).any()
    )
    if is_ill_conditioned or gram.diagonal().min() * GRAM_LIMIT < 1:
        is_ill_conditioned = True
        start = triangle(known, JITTER * np.eye(width))
        factor = yield from _by_qr(problem, design, start, budget)
    if problem.is_determinant:
        solved = lapack.dtrtri(factor)[0]
        criterion = math.exp(-2 * np.log(np.abs(factor.diagonal())).mean())
    else:
        half = lapack.dtrtrs(factor, problem.target, trans=1)[0]
        solved = lapack.dtrtrs(factor, half)[0]
        criterion = float(np.vdot(half, half))
    yield from budget.spend(product_cost(3 * width**2, width + solved.shape[1]))
    if not is_ill_conditioned:
        return Information(lam, factor, None, solved, criterion)
    # Turning the rows rounded them, which moves each column of R by ε of its length.
    lengths = np.sqrt(gram.diagonal() + 1)
    reach = EPSILON * (lengths @ np.abs(solved))
    if problem.is_determinant:
        return Information(lam, factor, None, solved, criterion, solved * reach.max())
    noise = EPSILON * (np.outer(lengths, np.linalg.norm(half, axis=0)) + np.abs(problem.target))
    inverse = lapack.dtrtri(factor)[0]
    # No sign of the noise may hide it, so the error has a column for each direction.
    error = inverse * (np.abs(inverse.T) @ np.linalg.norm(noise, axis=1) + np.linalg.norm(reach))
    return Information(lam, factor, None, solved, criterion, error)


def _weighted_rows(problem: Problem, design: Design, part: slice = slice(None)) -> Floats:
    everything = len(design.support) == problem.count
    blocks = problem.blocks[part if everything else design.support[part]]
    return (blocks * np.sqrt(design.weights[part])[:, None, None]).reshape(-1, blocks.shape[2])


def _cholesky(gram: Floats, lam: float) -> Floats:
    gram.flat[:: len(gram) + 1] += lam
    return np.asarray(lapack.dpotrf(gram.T, overwrite_a=True)[0])


def _over_rows(rows: Floats, target: Floats, lam: float) -> Information:
    factor = _cholesky(rows @ rows.T, lam)
    fitted = lapack.dpotrs(factor, rows @ target)[0]
    residual = target - rows.T @ fitted
    # As a sum of squares φ is free of cancellation.
    criterion = np.vdot(fitted, fitted) + np.vdot(residual, residual) / lam
    return Information(lam, factor, rows, residual / lam, float(criterion))


def _gram(problem: Problem, design: Design, budget: WorkBudget) -> Work[Floats]:
    width = len(problem.target)
    gram = np.zeros((width, width))
    cost = product_cost(problem.blocks[0].size, width // 2 + 12)
    for part in chunks(len(design.support), cost):
        rows = _weighted_rows(problem, design, part)
        gram += rows.T @ rows
        yield from budget.spend(len(design.support[part]) * cost)
    return gram


def _by_qr(problem: Problem, design: Design, factor: Floats, budget: WorkBudget) -> Work[Floats]:
    """Return M's factor by QR. `factor` has the prior's part, and is overwritten."""
    width = len(problem.target)
    cost = product_cost(problem.blocks[0].size, 2 * width + 24)
    for part in chunks(len(design.support), cost):
        rows = _weighted_rows(problem, design, part)
        factor = lapack.dtpqrt(0, min(width, 32), factor, rows, overwrite_a=True)[0]
        yield from budget.spend(len(design.support[part]) * cost)
    return factor


def _refine(
    problem: Problem, design: Design, lam: float, factor: Floats, solved: Floats
) -> Information:
    """Refine M⁻¹K iteratively. Off the span of the support, rounding errors are divided by λ.

    The product that cancels K is therefore split, so that its leading part is exact.
    """
    rows = problem.rows(design.support)
    weights = np.repeat(design.weights, problem.blocks.shape[1])[:, None]
    bits = (52 - len(rows).bit_length()) // 2
    rows_high = _leading_bits(rows, bits)
    for _ in range(2):
        x = weights * (rows @ solved)
        x_high = _leading_bits(x, bits)
        remainder = rows_high.T @ (x - x_high) + (rows - rows_high).T @ x
        residual = (problem.target - rows_high.T @ x_high) - remainder - lam * solved
        correction = lapack.dpotrs(factor, residual)[0]
        solved = solved + correction
    criterion = np.sum(weights * (rows @ solved) ** 2) + lam * np.sum(solved**2)
    noise = EPSILON * (np.abs(remainder) + np.abs(residual) + EPSILON * np.abs(problem.target))
    noise[::2] *= -1
    error = lapack.dpotrs(factor, noise)[0]
    if problem.is_ill_conditioned(
        lam
    ):  # the factor may be too rough for the refinement to converge
        error = np.hstack([error, correction])
    return Information(lam, factor, None, solved, float(criterion), error)


def _leading_bits(values: Floats, bits: int) -> Floats:
    """Return each column, rounded to whole multiples of one power of two."""
    exponents = np.frexp(np.abs(values).max(axis=0))[1] - bits
    rounded: Floats = np.ldexp(np.rint(np.ldexp(values, -exponents)), exponents)
    return rounded
