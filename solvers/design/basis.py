"""Coordinates in which the candidates are orthonormal, whatever their units.

Gains and efficiencies do not depend on the coordinates, but rounding errors do. With the rows
turned to AT and the target to TᵀK, the prior λI becomes λTᵀT.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from pathlens.solvers.arrays import Floats, FrozenArrays, Ints
from pathlens.solvers.compiling import compiled

CHUNK_ROWS = 1024
"""Rows taken at a time, so that no second copy of the candidates is made."""
DEPENDENT = 1e-12
"""A column that the others match to this share of its length is a combination of them."""
# A product that cancels more than this is taken in twice the precision.
CANCELLATION = 1e3


@dataclass(frozen=True, eq=False)
class Basis(FrozenArrays):
    """M(w) = Σ wᵢ AᵢᵀAᵢ + λTᵀT + `share`·FᵀF + `floor`·Σ AⱼᵀAⱼ over the anchors."""

    transform: Floats
    """The matrix T."""
    log_volume: float
    """What to add to log det M to have it in the caller's coordinates and units."""
    made: Floats
    """F, which has the information of the runs already made."""
    share: float
    """One over the number of new runs."""
    anchors: Ints
    """A few candidates that span the rest."""
    anchor_rows: Floats
    max_squared_norm: float
    """The squared size of the largest row, in the units of λ."""
    flat: bool
    """Whether M is regular without a prior."""
    determinant: bool = False
    floor: float = 0.0


def triangle(*stacks: Floats) -> Floats:
    """Return a square R with RᵀR = Σ ZᵀZ over the stacks of rows Z."""
    width = stacks[0].shape[1]
    factor: Floats = np.zeros((width, width), order="F")
    for rows in stacks:
        for start in range(0, len(rows), CHUNK_ROWS):
            piece = rows[start : start + CHUNK_ROWS]
            factor = lapack.dtpqrt(0, min(width, 8), factor, piece, overwrite_a=True)[0]
    return factor


def root(rows: Floats) -> Floats:
    """Do as `triangle` does, by the far quicker Gram matrix where that loses few digits."""
    gram = rows.T @ rows
    factor, failed = lapack.dpotrf(gram)
    if failed or (factor.diagonal() ** 2 < 1e-4 * gram.diagonal()).any():
        return triangle(rows)
    return np.asarray(factor)


def _pivoted_qr(factor: Floats) -> tuple[Floats, Ints]:
    packed, order = lapack.dgeqp3(factor)[:2]
    return np.triu(packed), order - 1


def whitening(factor: Floats) -> tuple[Floats, float]:
    """Return T with RT orthonormal, and log |det T|. Pivoting leaves TᵀT badly scaled at worst."""
    upper, order = _pivoted_qr(factor)
    inverse = lapack.dtrtri(upper)[0]
    return inverse[np.argsort(order)], float(np.log(np.abs(inverse.diagonal())).sum())


class Span:
    """What some rows can estimate without a prior. The units of the columns play no part."""

    def __init__(self, factor: Floats) -> None:
        lengths = np.linalg.norm(factor, axis=0)
        self._lengths = np.where(lengths > 0, lengths, 1.0)
        upper, self._order = _pivoted_qr(factor / self._lengths)
        self.rank = rank = int(np.count_nonzero(np.abs(upper.diagonal()) > DEPENDENT))
        self._inverse = lapack.dtrtri(upper[:rank, :rank])[0] if rank else np.zeros((0, 0))
        self._combinations = self._inverse @ upper[:rank, rank:]
        """Each dependent column, as a combination of the independent ones."""

    @property
    def is_full_rank(self) -> bool:
        return self.rank == len(self._order)

    def whitening(self) -> tuple[Floats, float]:
        """Do as the function `whitening` does, with a column for each dimension of the span."""
        transform = np.zeros((len(self._order), self.rank))
        kept = self._order[: self.rank]
        transform[kept] = self._inverse / self._lengths[kept, None]
        return transform, float(np.log(np.abs(transform[kept].diagonal())).sum())

    def can_estimate(self, target: Floats) -> bool:
        scaled = (target / self._lengths[:, None])[self._order]
        residuals = scaled[self.rank :] - self._combinations.T @ scaled[: self.rank]
        return bool((np.abs(residuals) <= 1e-9 * np.abs(scaled).max(axis=0)).all())

    def describe_aliasing(self, names: Sequence[str]) -> str:
        """Return a sentence that names the aliased columns."""
        problems = []
        for column, combination in zip(self._order[self.rank :], self._combinations.T, strict=True):
            involved = sorted([column, *self._order[: self.rank][np.abs(combination) > 1e-7]])
            *others, last = dict.fromkeys(f"“{names[each]}”" for each in involved)
            if others:
                problems.append(f"{last} cannot be told apart from {_join_first(others, ', ')}")
            elif len(involved) == 1:
                problems.append(f"{last} is always zero")
            else:
                problems.append(f"{last} has parts that move together")
        return _join_first(list(dict.fromkeys(problems)), "; ")


def _join_first(items: list[str], comma: str, limit: int = 4) -> str:
    if len(items) > limit:
        items = [*items[:limit], f"and {len(items) - limit} more"]
    return comma.join(items)


def transform_rows(
    rows: Floats, transform: Floats, factor: Floats, out: Floats | None = None
) -> Floats:
    """Return rows · T, to the precision of the result. `out` may be `rows` itself.

    `factor` is a few rows with the same Gram matrix, or else `rows` again.
    """
    max_squared_norm = np.linalg.norm(factor, axis=0) @ np.abs(transform)
    cancels = (max_squared_norm > CANCELLATION * np.linalg.norm(factor @ transform, axis=0)).any()
    out = np.empty((len(rows), transform.shape[1])) if out is None else out
    for start in range(0, len(rows), CHUNK_ROWS):
        piece = rows[start : start + CHUNK_ROWS]
        result = piece @ transform
        if cancels:
            _doubled_product(np.array(piece, order="C"), np.array(transform, order="C"), result)
        out[start : start + CHUNK_ROWS] = result
    return out


def _add_products(rows: Floats, transform: Floats, result: Floats) -> None:
    """Multiply by Ogita, Rump and Oishi's compensated dot product, with Dekker's splitting."""
    compensation = np.empty(transform.shape[1])
    for i in range(len(rows)):
        for j in range(len(compensation)):
            result[i, j] = compensation[j] = 0.0
        for k in range(len(transform)):
            a = rows[i, k]
            a_high = 134217729.0 * a - (134217729.0 * a - a)
            a_low = a - a_high
            for j in range(len(compensation)):
                b = transform[k, j]
                b_high = 134217729.0 * b - (134217729.0 * b - b)
                b_low, term = b - b_high, a * b
                error = a_high * b_high - term + a_high * b_low + a_low * b_high + a_low * b_low
                total = result[i, j] + term
                taken = total - result[i, j]
                compensation[j] += (result[i, j] - (total - taken)) + (term - taken) + error
                result[i, j] = total
        for j in range(len(compensation)):
            result[i, j] += compensation[j]


_doubled_product = compiled(_add_products, fastmath=False)


def spanning_rows(rows: Floats, sizes: Floats) -> Ints:
    """Return rows that span the others, each far from those before it.

    `sizes` are their squared norms.
    """
    remaining = sizes.copy()
    if len(rows) > CHUNK_ROWS:  # a sample nearly always spans as well as the whole
        largest = np.argpartition(-remaining, CHUNK_ROWS // 2)[: CHUNK_ROWS // 2]
        sample = np.union1d(
            largest, np.random.default_rng(0).integers(len(rows), size=CHUNK_ROWS // 2)
        )
        chosen = _greedy_farthest(rows[sample], remaining[sample], 0.1)
        if len(chosen) == rows.shape[1]:
            return sample[chosen]
    return _greedy_farthest(rows, remaining, 1e-12 * float(remaining.max()))


def _greedy_farthest(rows: Floats, remaining: Floats, threshold: float) -> Ints:
    chosen: list[int] = []
    axes = np.zeros((min(rows.shape), rows.shape[1]))
    for axis in axes:
        best = int(remaining.argmax())
        if remaining[best] <= threshold:
            break
        direction = rows[best] - (axes @ rows[best]) @ axes
        axis[:] = direction / np.sqrt(direction @ direction)
        remaining -= (rows @ axis) ** 2
        chosen.append(best)
    return np.array(chosen, np.intp)
