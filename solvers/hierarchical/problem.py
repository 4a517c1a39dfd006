"""The data in standard units: unit columns, and noise of variance 1.

A standardised coefficient is z_j = x_j |a_j| / σ, that is, x_j in standard errors of a fit on its
column alone. Nothing after this module can depend on the units of A or b.
"""

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError
from pathlens.solvers.work import Work

MAX_RESIDUAL = 1e-8
# Of |b|/σ. Rounding errors are about 1e-16 of it, so the first is where they near the promise.
HIGH_SIGNAL_TO_NOISE = 3e6
MAX_SIGNAL_TO_NOISE = 1e12
UNIT_RANGE = (1e-75, 1e75)
_BLOCK_FLOPS = 2e8


def validate_data(A: ArrayLike, b: ArrayLike) -> tuple[Floats, Floats]:
    matrix, data = validation.finite_array("A", A), validation.finite_array("b", b)
    if matrix.ndim != 2 or matrix.size == 0:
        raise InputError(
            f"A has shape {matrix.shape}, but needs at least one row and one column. "
            "For a single unknown, pass A.reshape(-1, 1)."
        )
    if data.shape not in ((len(matrix),), (len(matrix), 1)):
        raise InputError(
            f"b has shape {data.shape}, but A has {len(matrix)} rows. "
            "Pass one observation for each row of A."
        )
    return matrix, data.ravel()


def unit_columns(matrix: Floats) -> tuple[Floats, Floats]:
    """Return the columns as rows of length 1, and their lengths.

    A zero column counts as of length 1.
    """
    peaks = np.maximum(matrix.max(axis=0), -matrix.min(axis=0))
    peaks[peaks == 0] = 1.0
    # Dividing by the peak first keeps the squares of tiny entries from vanishing.
    columns = np.divide(matrix.T, peaks[:, None], order="C")
    lengths = np.maximum(np.sqrt(np.einsum("ij,ij->i", columns, columns)), 1.0)
    columns /= lengths[:, None]
    return columns, peaks * lengths


class Problem:
    """`columns` has a row for each column of A, `b` is whitened, and x = z·`units`."""

    def __init__(self, A: ArrayLike, b: ArrayLike, sigma: float) -> None:
        matrix, data = validate_data(A, b)
        self.sigma = validation.positive("sigma", sigma)
        self.rows, self.unknowns = matrix.shape
        self.names = validation.feature_names(A, self.unknowns)
        self.columns, lengths = unit_columns(matrix)
        with np.errstate(over="ignore"):
            self.b = data / self.sigma
            self.signal = float(np.linalg.norm(self.b))
            self.units = self.sigma / lengths
        self._check_sizes()

    def _check_sizes(self) -> None:
        if self.signal > MAX_SIGNAL_TO_NOISE:
            raise InputError(
                f"sigma is {self.sigma:g}, below {1 / MAX_SIGNAL_TO_NOISE:g} of the length of b, "
                "where rounding outweighs the noise. Pass a larger sigma, in the units of b."
            )
        low, high = UNIT_RANGE
        extreme = np.flatnonzero((self.units < low) | (self.units > high))
        if len(extreme):
            raise InputError(
                f"sigma over the length of column {self.names[extreme[0]]} of A is outside "
                f"{low:g} to {high:g}, so its variance cannot be stored. Change its units."
            )

    def notes(self, estimate: float) -> tuple[str, ...]:
        """Return notes on the data. `estimate` is the largest sum of |z| that has been met."""
        notes = []
        unused = [self.names[j] for j in np.flatnonzero(~self.columns.any(axis=1))]
        if unused:
            listed = ", ".join(unused[:5])
            if len(unused) > 5:
                listed += f" and {len(unused) - 5} more"
            notes.append(
                f"All-zero columns carry no information and get a zero coefficient: {listed}."
            )
        size = max(self.signal, estimate)
        if size > HIGH_SIGNAL_TO_NOISE:
            notes.append(
                f"The data or the estimate reach {size:.0e} times the noise, so rounding alone can "
                f"put the residual above {MAX_RESIDUAL:g}. The certificate gives its size."
            )
        return tuple(notes)

    def standardised(self, name: str, coef: ArrayLike) -> Floats:
        values = validation.finite_array(name, coef)
        if values.shape != (self.unknowns,):
            raise InputError(
                f"{name} has shape {values.shape}, but A has {self.unknowns} columns. "
                "Pass one coefficient for each, or None."
            )
        z: Floats = values / self.units
        if np.abs(z).max() > 1e3 * MAX_SIGNAL_TO_NOISE:
            raise InputError(f"{name} is far larger than the data. Pass it in the units of x.")
        return z

    def reduce_rows(self) -> Work[tuple[Floats, Floats]]:
        """Return columns and data with the same gradients, and no more rows than unknowns."""
        count = self.unknowns
        if self.rows <= count:
            return self.columns, self.b
        block = max(4 * count, int(_BLOCK_FLOPS / (2 * (count + 8) ** 2)))
        factor = np.empty((0, count + 1))
        for first in range(0, self.rows, block):
            rows = slice(first, first + block)
            table = np.column_stack([self.columns[:, rows].T, self.b[rows]])
            factor = np.asarray(np.linalg.qr(np.vstack([factor, table]), mode="r"))
            yield
        return np.ascontiguousarray(factor[:count, :count].T), factor[:count, count].copy()
