"""Independent answers for design problems, and awkward problems to ask about."""

import math
from fractions import Fraction
from itertools import combinations_with_replacement, product

import numpy as np
from hypothesis import strategies as st


def _blocks(candidates, target):
    candidates = np.asarray(candidates, float)
    width = candidates.shape[-1]
    return candidates.reshape(len(candidates), -1, width), np.reshape(target, (width, -1))


def _criterion_and_delta(blocks, target, lam, weights, solve):
    """Equations (2.3) and (A.9), as written."""
    identity = np.eye(len(target), dtype=int)
    used = np.flatnonzero(weights)
    solved = solve(sum(weights[i] * blocks[i].T @ blocks[i] for i in used) + lam * identity, target)
    criterion = np.sum(target * solved)
    largest = np.sum((blocks @ solved) ** 2, axis=(1, 2)).max() + lam * np.sum(solved**2)
    return float(criterion), float(largest / criterion - 1)


def judge(candidates, target, lam, weights):
    """φ and δ in floating point."""
    return _criterion_and_delta(*_blocks(candidates, target), lam, weights, np.linalg.solve)


def judge_exactly(candidates, target, lam, weights):
    """φ and δ in rational arithmetic, which no conditioning can spoil."""
    exact = np.vectorize(lambda value: Fraction(float(value)), otypes=[object])
    blocks, columns = map(exact, _blocks(candidates, target))
    shares = exact(weights)
    return _criterion_and_delta(blocks, columns, Fraction(lam), shares / shares.sum(), _eliminate)


def _eliminate(matrix, right):
    table = np.hstack([matrix, right])
    for i in range(len(table)):
        pivot = table[i] / table[i, i]
        table -= np.outer(table[:, i], pivot)
        table[i] = pivot
    return table[:, len(table) :]


def cone_programme(candidates, target, lam):
    """The least φ and its weights, from the quadratic group lasso (A.4) by Clarabel."""
    import cvxpy as cp

    blocks, columns = _blocks(candidates, target)
    count, responses, width = blocks.shape
    x = cp.Variable((count * responses, columns.shape[1]))
    norms = cp.norm(cp.reshape(x, (count, responses * columns.shape[1]), order="C"), axis=1)
    misfit = cp.sum_squares(blocks.reshape(-1, width).T @ x - columns)
    problem = cp.Problem(cp.Minimize(misfit + lam * cp.square(cp.sum(norms))))
    problem.solve(cp.CLARABEL)
    return problem.value / lam, norms.value / norms.value.sum()


def random_problem(kind, count=40, width=6, seed=0):
    """`kind` is "c", "A", "L", or "blocks" for three responses."""
    random = np.random.default_rng(seed)
    candidates = random.standard_normal((count, 3, width) if kind == "blocks" else (count, width))
    if kind == "A":
        return candidates, np.eye(width)
    return candidates, random.standard_normal((width, 2) if kind == "L" else width)


def _candidates(random, style, count, width):
    if style == "powers":
        return np.vander(np.linspace(0, random.choice([1, 3, 10]), count), width)
    if style in ("signs", "binary"):
        return random.integers(-1 if style == "signs" else 0, 2, (count, width)).astype(float)
    rows = random.standard_normal((count, width))
    if style == "low rank":
        return rows[:, :2] @ random.integers(-2, 3, (min(width, 2), width))
    if style == "twins":
        jitter = 10.0 ** -random.integers(3, 16) * random.standard_normal(rows.shape)
        return rows[random.integers(0, 1 + count // 3, count)] + jitter
    if style == "uneven":
        return rows * 10.0 ** random.integers(-3, 2, (count, 1))
    return rows


@st.composite
def awkward_problems(draw, least_lam=-8, styles=("powers", "twins", "uneven")):
    """Candidates, a target and λ, with ties, duplicates, zeros and extreme units."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    style = random.choice(["normal", "signs", "binary", "low rank", *styles])
    count, width = random.integers(1, 30), random.integers(1, 7)
    responses, targets = random.choice([1, 1, 1, 2]), random.choice([1, 1, 1, 2, 8])
    rows = _candidates(random, style, count * responses, width).reshape(count, responses, width)
    if random.random() < 0.4:
        rows = np.concatenate([rows, -rows[:3], rows[:2], 0 * rows[:1]])
    target = [
        random.standard_normal((width, targets)),
        random.integers(-1, 2, (width, targets)).astype(float),
        rows[random.integers(0, len(rows), targets), 0].T,
        rows[random.integers(0, len(rows), (3, targets)), 0].sum(axis=0).T,
    ][random.integers(4)]
    target = target if target.any() else target + 1
    unit, target_unit = random.choice([1.0, 1.0, 3e-25, 7e20], 2)
    lam = 10 ** random.uniform(least_lam, 3) * unit**2
    return unit * rows.squeeze(1) if responses == 1 else unit * rows, target_unit * target, lam


def quadratic(factors, levels):
    """The full quadratic model on a grid over [−1, 1]."""
    sites = np.array(list(product(np.linspace(-1, 1, levels), repeat=factors)))
    pairs = combinations_with_replacement(sites.T, 2)
    return np.column_stack([np.ones(len(sites)), sites, *(a * b for a, b in pairs)])


def judge_any(candidates, target, lam, weights, made=(), runs=1):
    """The criterion and δ in rational arithmetic, also for "D", a flat prior and runs made."""
    exact = np.vectorize(lambda value: Fraction(float(value)), otypes=[object])
    width = np.shape(candidates)[-1]
    blocks, shares = exact(np.reshape(candidates, (len(weights), -1, width))), exact(weights)
    shares, identity = shares / shares.sum(), np.eye(width, dtype=int).astype(object)
    matrix = sum(shares[i] * blocks[i].T @ blocks[i] for i in np.flatnonzero(weights))
    matrix = matrix + Fraction(lam) * identity
    if len(made):
        matrix = matrix + exact(made).T @ exact(made) / runs
    if isinstance(target, str):
        gains = np.sum((blocks @ _eliminate(matrix, identity)) * blocks, axis=(1, 2))
        return _log_determinant(matrix), float(gains.max() - shares @ gains)
    columns = exact(np.reshape(target, (width, -1)))
    solved = _eliminate(matrix, columns)
    gains, criterion = np.sum((blocks @ solved) ** 2, axis=(1, 2)), np.sum(columns * solved)
    return float(criterion), float((gains.max() - shares @ gains) / criterion)


def _log_determinant(matrix):
    total = 0.0
    while len(matrix):
        total += math.log(matrix[0, 0].numerator) - math.log(matrix[0, 0].denominator)
        matrix = matrix[1:, 1:] - np.outer(matrix[1:, 0], matrix[0, 1:]) / matrix[0, 0]
    return total
