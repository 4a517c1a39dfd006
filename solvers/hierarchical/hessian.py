"""Factorisations of the scaled Hessian S = BᵀB + diag(d), where B = A √Θ.

A stationary point is a strict local minimum if S is positive definite. With d = 1, S gives the
ridge step of IAS. LAPACK is called directly, since SciPy's checks cost more than these small
factorisations.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.linalg import blas, eigh, lapack

from pathlens.solvers.arrays import Floats

# Equal columns leave S singular to rounding. This share of its diagonal decides in their favour.
ROUNDING = 4e-15
# Woodbury's identity divides by d, so entries below this are kept out of it.
SMALL_D = 1e-3
# Dividing by a d below this share of θ would leave too few digits.
MIN_SHARE = 1e-9
_FEW_UNKNOWNS = 40


class Hessian(ABC):
    """Vectors are rows. Only `negative_curvature` may be used unless `is_definite`."""

    is_definite: bool
    size: int

    @abstractmethod
    def solve(self, rows: Floats) -> Floats: ...

    @abstractmethod
    def inverse_form(self, rows: Floats | None) -> Floats:
        """Return yᵀS⁻¹y for each row y, or for None the diagonal of S⁻¹."""

    @abstractmethod
    def negative_curvature(self) -> Floats:
        """Return a direction in which the curvature is not positive."""

    def least_eigenvalue(self) -> float:
        """Compute it from the inverse, where it is the largest and so keeps its digits."""
        if self.size <= _FEW_UNKNOWNS:
            return 1 / float(np.linalg.eigvalsh(self.solve(np.eye(self.size)))[-1])
        from scipy.sparse.linalg import LinearOperator, eigsh

        inverse = LinearOperator((self.size,) * 2, lambda y: self.solve(y[None])[0], dtype=float)
        start = np.random.default_rng(0).normal(size=self.size)
        largest = eigsh(inverse, 1, v0=start, ncv=12, tol=1e-3, return_eigenvectors=False)
        return 1 / float(largest[0])


def _min_eigenvector(matrix: Floats) -> Floats:
    """Return the least eigenvector of a lower triangle.

    The rows are balanced first, as they span many decades.
    """
    scale = 1 / np.sqrt(1 + np.abs(matrix.diagonal()))
    vectors = eigh(scale * matrix * scale[:, None], subset_by_index=(0, 0))[1]
    direction: Floats = scale * vectors[:, 0]
    return direction


class DenseHessian(Hessian):
    def __init__(self, gram: Floats, root: Floats, d: Floats) -> None:
        self.size = len(d)
        self._parts = (gram, root, d)
        self._factor, failed = lapack.dpotrf(self._matrix().T, 1, 0, 1)
        self.is_definite = not failed

    def _matrix(self) -> Floats:
        gram, root, d = self._parts
        matrix = gram * root
        matrix *= root[:, None]
        matrix.ravel()[:: self.size + 1] += d + ROUNDING * root**2
        return matrix

    def solve(self, rows: Floats) -> Floats:
        solved: Floats = lapack.dpotrs(self._factor, rows.T, 1)[0].T
        return solved

    def inverse_form(self, rows: Floats | None) -> Floats:
        if rows is None:
            half = np.tril(lapack.dtrtri(self._factor, 1)[0])
        else:
            half = blas.dtrsm(1.0, self._factor, rows.T, 0, 1)
        return _squares(half)

    def negative_curvature(self) -> Floats:
        return _min_eigenvector(self._matrix())


class WideHessian(Hessian):
    """The Hessian for fewer rows than unknowns. Its square matrices grow with the rows alone.

    K has the unknowns with the smallest d, and N the rest. With
    M = I + B_N D_N⁻¹ B_Nᵀ = LLᵀ and Z = L⁻¹B_K, S is definite just when T = D_K + ZᵀZ is.
    """

    def __init__(self, columns: Floats, root: Floats, d: Floats) -> None:
        self.size, rows = columns.shape
        self._columns = columns
        self._root = root
        self._kept = kept = (d < SMALL_D).nonzero()[0]
        self._d = d = d.copy()
        d[kept] += ROUNDING * root[kept] ** 2
        self.is_definite = self._reduced = False
        if len(kept) > rows:
            shares = d[kept] / root[kept] ** 2
            order = kept[np.argsort(shares, kind="stable")]
            if d[order[rows]] <= 0:  # more such columns than rows cannot be independent
                self._kept = order[: rows + 1]
                return
            count = min(max(rows, int((shares < MIN_SHARE).sum())), max(2 * rows, _FEW_UNKNOWNS))
            self._kept = order[:count]
            rest = order[count:]
            d[rest] = np.maximum(d[rest], MIN_SHARE / 1000 * root[rest] ** 2)
            kept = self._kept
        divisors = d.copy()
        divisors[kept] = np.inf
        self._inverse_d = 1 / divisors
        self._weights = root * self._inverse_d
        inner = blas.dsyrk(1.0, (columns * np.sqrt(root * self._weights)[:, None]).T, lower=1)
        inner.T.ravel()[:: rows + 1] += 1.0
        self._factor, failed = lapack.dpotrf(inner, 1, 0, 1)
        self.is_definite = self._reduced = not failed
        if len(kept) and not failed:
            scaled = columns[kept] * root[kept, None]
            self._coupling = blas.dtrsm(1.0, self._factor, scaled.T, 0, 1, overwrite_b=1)
            self._schur_factor, failed = lapack.dpotrf(self._schur(), 1, 0, 1)
            self.is_definite = not failed

    def _schur(self) -> Floats:
        matrix: Floats = blas.dsyrk(1.0, self._coupling, trans=1, lower=1)
        matrix.T.ravel()[:: len(matrix) + 1] += self._d[self._kept]
        return matrix

    def _back(self, half: Floats) -> Floats:
        """Return D_N⁻¹ B_Nᵀ L⁻ᵀ times each column of `half`, as rows."""
        rows: Floats = blas.dtrsm(1.0, self._factor, half, 0, 1, 1).T @ self._columns.T
        return rows * self._weights

    def solve(self, rows: Floats) -> Floats:
        half = blas.dtrsm(1.0, self._factor, ((rows * self._weights) @ self._columns).T, 0, 1)
        if not len(self._kept):
            return rows * self._inverse_d - self._back(half)
        known = rows.T[self._kept] - self._coupling.T @ half
        part = lapack.dpotrs(self._schur_factor, known, 1)[0]
        solved = rows * self._inverse_d - self._back(half + self._coupling @ part)
        solved.T[self._kept] = part
        return solved

    def inverse_form(self, rows: Floats | None) -> Floats:
        weighted = self._columns.T * self._weights
        if rows is None:
            form = self._inverse_d.copy()
            known = np.zeros((len(self._kept), self.size))
            known[np.arange(len(self._kept)), self._kept] = 1.0
        else:
            form = rows**2 @ self._inverse_d
            known = rows.T[self._kept]
            weighted = weighted @ rows.T
        half = blas.dtrsm(1.0, self._factor, weighted, 0, 1)
        form = np.maximum(form - _squares(half), 0.0)
        if len(self._kept):
            known = known - self._coupling.T @ half
            form += _squares(blas.dtrsm(1.0, self._schur_factor, known, 0, 1))
        return form

    def negative_curvature(self) -> Floats:
        kept = self._kept
        direction = np.zeros(self.size)
        if self._reduced:
            part = _min_eigenvector(self._schur())
            direction = -self._back((self._coupling @ part)[:, None])[0]
            direction[kept] = part
        elif len(kept):
            scaled = self._columns[kept] * self._root[kept, None]
            direction[kept] = _min_eigenvector(scaled @ scaled.T + np.diag(self._d[kept]))
        return direction

    def ridge(self, b: Floats) -> Floats:
        """Return q for d = 1, straight from M, which spares it the cancellation in `solve`."""
        q: Floats = self._columns @ lapack.dpotrs(self._factor, b, 1)[0]
        return q


def _squares(matrix: Floats) -> Floats:
    sums: Floats = np.einsum("ij,ij->j", matrix, matrix)
    return sums
