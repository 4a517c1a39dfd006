"""The checked and rescaled problem, and designs on it.

There are p candidates, each a block Aᵢ of q rows and m columns, and a target K of r columns:

    M(w) = Σ wᵢ AᵢᵀAᵢ + λI,    minimise φ(w) = trace(Kᵀ M(w)⁻¹ K) over the simplex.

The determinant, a flat prior and runs already made need a `Basis`, which adds to M.
"""

import math
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Bools, Floats, FrozenArrays, Ints
from pathlens.solvers.design.basis import Basis
from pathlens.solvers.design.budget import chunks, product_cost
from pathlens.solvers.design.matvec import DenseRows, SparseRows, compact_copy, summarise_columns
from pathlens.solvers.errors import InputError

ORTHOGONAL = (
    "The target is orthogonal to every candidate, so no run says anything about it. "
    "Every design is equally good, and the weights are uniform."
)
# Past this ratio of the squared candidates to λ, rounding can spoil the caller's coordinates.
MAX_CONDITION = 1e15


@dataclass(frozen=True, eq=False)
class Design(FrozenArrays):
    """Positive weights that sum to one, on the sorted candidates of `support`."""

    support: Ints
    weights: Floats

    @staticmethod
    def from_support(candidates: Ints, amounts: Floats) -> "Design":
        """Return weights in proportion to the positive `amounts`."""
        used = np.flatnonzero(amounts > 0)
        used = used[np.argsort(candidates[used])]
        return Design(candidates[used], amounts[used] / amounts[used].sum())

    @staticmethod
    def from_dense(amounts: Floats) -> "Design":
        return Design.from_support(np.arange(len(amounts)), amounts)

    def weights_on(self, candidates: Ints) -> Floats:
        """Return the weights of sorted `candidates`, which include the support."""
        weights = np.zeros(len(candidates))
        weights[np.searchsorted(candidates, self.support)] = self.weights
        return weights

    def dense(self, count: int) -> Floats:
        return self.weights_on(np.arange(count))


@dataclass(frozen=True, eq=False)
class Problem(FrozenArrays):
    """Candidates and target are divided by powers of two, which loses no digits.

    Inside the family λ and φ are in these scaled units.
    """

    blocks: Floats
    """The candidates, of shape (p, q, m)."""
    target: Floats
    """K, of shape (m, r)."""
    sizes: Floats
    """The squared norm of each block."""
    nonzero_counts: Ints
    column_sizes: Floats
    """For the homotopy, each given column's count of non-zeros and its largest absolute value."""
    lam_unit: float
    criterion_unit: float
    basis: Basis | None = None
    wide_target: Floats | None = None
    """K as it was given, if cutting it to m columns lost digits that a basis would need."""

    @property
    def count(self) -> int:
        return len(self.blocks)

    @property
    def is_lasso(self) -> bool:
        """With one response and one target the weights are piecewise linear in λ."""
        return self.basis is None and self.blocks.shape[1] == self.target.shape[1] == 1

    @property
    def is_determinant(self) -> bool:
        return self.basis is not None and self.basis.determinant

    @property
    def max_squared_norm(self) -> float:
        """The λ at which the prior weighs as much as the largest row."""
        return float(self.sizes.max()) if self.basis is None else self.basis.max_squared_norm

    def is_ill_conditioned(self, lam: float) -> bool:
        return self.basis is None and self.max_squared_norm > MAX_CONDITION * lam

    def prior_rows(self, lam: float) -> Floats:
        """Return rows with the information that there is before any weight is placed."""
        assert self.basis is not None
        basis = self.basis
        stacks = [math.sqrt(basis.share) * basis.made]
        if lam:
            stacks.append(math.sqrt(lam) * basis.transform)
        if basis.floor:
            stacks.append(math.sqrt(basis.floor) * basis.anchor_rows)
        return np.concatenate(stacks)

    def objective(self, criterion: float) -> float:
        """Return φ in the caller's units, or −log det M."""
        if self.basis is not None and self.basis.determinant:
            return len(self.target) * math.log(criterion) - self.basis.log_volume
        return criterion * self.criterion_unit

    def with_basis(self, **of_basis: Any) -> "Problem":
        assert self.basis is not None
        return replace(self, basis=replace(self.basis, **of_basis))

    def rows(self, chosen: Ints | slice = slice(None)) -> Floats:
        return self.blocks[chosen].reshape(-1, self.blocks.shape[2])

    @cached_property
    def compact(self) -> DenseRows | SparseRows:
        return compact_copy(self.rows(), self.nonzero_counts)

    @property
    def exact(self) -> DenseRows | SparseRows:
        """The quickest form of the rows that has all their digits."""
        return (
            self.compact
            if self.compact.precision.bits == 64
            else DenseRows(self.rows(), slice(None))
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "compact"}

    def subset(self, kept: Bools | Ints) -> "Problem":
        return replace(self, blocks=self.blocks[kept], sizes=self.sizes[kept])

    def scaled(self, name: str, lam: object) -> float:
        """Check a caller's λ and bring it to the scaled units."""
        if self.basis is not None and self.basis.flat and validation.number(name, lam) == 0:
            return 0.0
        given = validation.positive(name, lam)
        if not validation.MIN_MAGNITUDE <= given / self.lam_unit <= validation.MAX_MAGNITUDE:
            raise InputError(
                f"{name} is {given:g}, which differs from the squared candidates by a factor of "
                f"more than {validation.MAX_MAGNITUDE:g}. Pass a value nearer to "
                f"{self.lam_unit:.0e}."
            )
        return given / self.lam_unit

    def is_orthogonal(self, lam: float) -> bool:
        """Return whether AK is zero to rounding, and too small to matter at λ and above."""
        if self.basis is not None:
            return not self.sizes.any()
        length = float(np.vdot(self.target, self.target))
        cost = product_cost(self.blocks[0].size, self.target.shape[1])
        for part in (slice(8), *chunks(self.count, cost)):  # the first few nearly always settle it
            overlaps = squared_norms(self.rows(part) @ self.target, len(self.sizes[part]))
            if (overlaps > length * np.minimum(1e-27 * self.sizes[part], 1e-12 * lam)).any():
                return False
        return True


def union(*groups: Ints) -> Ints:
    """Return the sorted union of candidates. Counting is several times quicker than `np.unique`."""
    return np.flatnonzero(np.bincount(np.concatenate([np.zeros(0, np.intp), *groups])))


def squared_norms(values: Floats, count: int) -> Floats:
    """Return the squared norm of each of `count` equal runs of rows."""
    flat = values.reshape(count, -1)
    norms: Floats = np.einsum("ij,ij->i", flat, flat)
    return norms


def orthogonality_message(problem: Problem, lam: float) -> str:
    """Warn and return a message if the target is orthogonal to all candidates, or else ""."""
    if not problem.is_orthogonal(lam):
        return ""
    warnings.warn(ORTHOGONAL, UserWarning, stacklevel=4)
    return ORTHOGONAL


def validate_problem(candidates: ArrayLike, target: ArrayLike | None) -> Problem:
    """Return the rescaled problem. A target of None stands for all the coefficients."""
    blocks, columns = validate_arrays(candidates, target)
    blocks = blocks.reshape(len(blocks), -1, blocks.shape[-1])
    counts, largest = summarise_columns(blocks.reshape(-1, blocks.shape[2]))
    unit = _find_unit("candidates", float(largest.max()))
    columns, wide, target_unit = rescale_target(columns)
    sizes = np.empty(len(blocks))
    step = max(1, validation.CHUNK_SIZE // blocks[0].size)
    for first in range(0, len(blocks), step):
        chunk = blocks[first : first + step]
        chunk *= 1 / unit
        sizes[first : first + step] = squared_norms(chunk, len(chunk))
    if blocks.shape[1] > blocks.shape[2]:
        blocks = np.ascontiguousarray(np.linalg.qr(blocks, mode="r"))  # only AᵢᵀAᵢ matters
        sizes = squared_norms(blocks, len(blocks))
    units = unit**2, (target_unit / unit) ** 2
    return Problem(blocks, columns, sizes, counts, largest / unit, *units, wide_target=wide)


def validate_arrays(candidates: ArrayLike, target: ArrayLike | None) -> tuple[Floats, Floats]:
    rows = validation.finite_array("candidates", candidates)
    if rows.ndim not in (2, 3) or rows.size == 0:
        raise InputError(
            f"candidates has shape {rows.shape}. Pass a row of m numbers for each candidate, as "
            "(p, m), or a block of q responses, as (p, q, m), with no size zero."
        )
    columns = validate_target(np.eye(rows.shape[-1]) if target is None else target, rows.shape[-1])
    return rows, columns[column_order("target", getattr(target, "index", None), candidates)]


def rescale_target(
    target: Floats, min_size: float = validation.MIN_MAGNITUDE
) -> tuple[Floats, Floats | None, float]:
    """Return the target with at most m columns, then `Problem.wide_target`, and the unit."""
    columns = target.reshape(len(target), -1)
    unit = _find_unit("target", float(np.abs(columns).max()), min_size)
    columns *= 1 / unit
    if columns.shape[1] <= len(columns):
        return columns, None, unit
    square = np.transpose(np.linalg.qr(columns.T, mode="r")).copy()  # only KKᵀ matters
    has_lost_digits = (np.abs(square.diagonal()) < 1e-5 * np.linalg.norm(square, axis=1)).any()
    return square, columns if has_lost_digits else None, unit


def validate_target(target: ArrayLike, width: int) -> Floats:
    columns = validation.finite_array("target", target)
    if columns.ndim not in (1, 2) or len(columns) != width or columns.size == 0:
        raise InputError(
            f"target has shape {columns.shape}, but candidates has {width} columns. Pass a vector "
            f"of length {width}, or a matrix with {width} rows and a column for each quantity."
        )
    return columns


def column_order(name: str, labels: Any, candidates: object) -> list[int] | slice:
    """Return where each column of the candidates is among `labels`, if both sides carry names."""
    if not hasattr(candidates, "columns") or labels is None or callable(labels):
        return slice(None)
    given = list(labels)
    expected = list(candidates.columns)
    if given == expected or not all(isinstance(label, str) for label in given + expected):
        return slice(None)
    return validation.name_order(name, given, "candidates", expected)


def _find_unit(name: str, largest: float, min_size: float = validation.MIN_MAGNITUDE) -> float:
    """Return the power of two just above the `largest` value."""
    if 0 < largest < min_size:
        raise InputError(
            f"All of {name} is below {validation.MIN_MAGNITUDE:g}, so its products vanish. "
            "Use smaller units."
        )
    return 2.0 ** math.frexp(largest)[1]
