"""Fedorov's exchanges with rank-one updates, compiled, and restarted from perturbed designs.

N is the information of all the runs. The state is one array, so that it is cheap to save: N⁻¹, and
for each candidate its runs, its variance d = aᵀN⁻¹a, and its gain e = aᵀN⁻¹KKᵀN⁻¹a.
"""

import math

from pathlens.solvers.arrays import Floats
from pathlens.solvers.compiling import compiled, inner
from pathlens.solvers.design.triangular import add, dot

COUNTS, VARIANCES, GAINS, INVERSE = range(4)
"""Rows of the state. N⁻¹ takes those from the last on."""
MIN_GAIN = 1e-9
"""The least gain of log det N, or of a φ that starts at 1."""
# The least share of det N that an exchange may leave. Updates lose digits near a singular N.
MIN_RATIO = 1e-5
MIN_PERTURBED_RATIO = 0.02
SWEEPS = 25


@inner
def _vector_times(columns: Floats, vector: Floats, out: Floats) -> None:
    """Set out ← vectorᵀ · columns. Four rows share each pass."""
    for j in range(len(out)):
        out[j] = 0.0
    for k in range(0, len(columns) - 3, 4):
        a, b, c, d = columns[k], columns[k + 1], columns[k + 2], columns[k + 3]
        p = vector[k]
        q = vector[k + 1]
        r = vector[k + 2]
        s = vector[k + 3]
        for j in range(len(out)):
            out[j] += p * a[j] + q * b[j] + r * c[j] + s * d[j]
    for k in range(len(columns) - len(columns) % 4, len(columns)):
        add(out, vector[k], columns[k])


@inner
def _compute_products(
    columns: Floats, target_gram: Floats, state: Floats, i: int, work: Floats
) -> None:
    """Set the rows of `work` to aᵢᵀN⁻¹A, aᵢᵀN⁻¹KKᵀN⁻¹A and N⁻¹aᵢ. The fourth is scratch."""
    width, count = columns.shape
    solved, other = work[2, :width], work[3, :width]
    for k in range(width):
        other[k] = columns[k, i]
    for k in range(width):
        solved[k] = dot(other, state[INVERSE + k])
    _vector_times(columns, solved, work[0, :count])
    if len(target_gram):
        target_products = work[1, :width]
        for k in range(width):
            target_products[k] = dot(solved, target_gram[k])
        for k in range(width):
            other[k] = dot(target_products, state[INVERSE + k])
        _vector_times(columns, other, work[1, :count])


@inner
def _add_runs(
    columns: Floats, target_gram: Floats, state: Floats, i: int, batch: float, work: Floats
) -> float:
    """Add `batch` runs at candidate i, and return by how much the criterion improves."""
    _compute_products(columns, target_gram, state, i, work)
    width, count = columns.shape
    variances = state[VARIANCES]
    gains = state[GAINS]
    covariances = work[0]
    target_products = work[1]
    growth = 1 + batch * covariances[i]
    gain = target_products[i]
    share = batch / growth
    for j in range(count):
        variances[j] -= share * covariances[j] * covariances[j]
    if len(target_gram):
        for j in range(count):
            gains[j] += (
                share * covariances[j] * (share * covariances[j] * gain - 2 * target_products[j])
            )
    for k in range(width):
        add(state[INVERSE + k, :width], -share * work[2, k], work[2])
    state[COUNTS, i] += batch
    return share * gain if len(target_gram) else math.log(growth)


@inner
def _best_receiver(
    columns: Floats, target_gram: Floats, state: Floats, i: int, batch: float, work: Floats
) -> int:
    """Return the candidate that makes most of `batch` runs taken from candidate i, or i itself."""
    _compute_products(columns, target_gram, state, i, work)
    variances = state[VARIANCES]
    gains = state[GAINS]
    covariances = work[0]
    target_products = work[1]
    scores = work[3]
    left = 1 - batch * covariances[i]
    lost = target_products[i]
    count = columns.shape[1]
    for j in range(count):
        scores[j] = (1 + batch * variances[j]) * left + (batch * covariances[j]) ** 2
    if len(target_gram):
        for j in range(count):
            saving = left * gains[j] + 2 * batch * covariances[j] * target_products[j]
            saving -= (1 + batch * variances[j]) * lost
            scores[j] = 1 + batch * saving / scores[j] if scores[j] > MIN_RATIO else 0.0
    best = i
    best_score = 1 + MIN_GAIN
    for j in range(count):
        if scores[j] > best_score:
            best = j
            best_score = scores[j] + 1e-12  # rounding must not choose between mirror images
    return best


@inner
def _local_search(
    columns: Floats, target_gram: Floats, state: Floats, i: int, batch: float, work: Floats
) -> float:
    """Offer runs round the design, from candidate i on, until a whole round changes nothing."""
    count = columns.shape[1]
    gained = 0.0
    quiet = 0
    for _ in range(SWEEPS * count):
        i = i + 1 if i + 1 < count else 0
        quiet = quiet + 1
        j = (
            _best_receiver(columns, target_gram, state, i, batch, work)
            if state[COUNTS, i] >= batch
            else i
        )
        if j != i:
            gained += _add_runs(columns, target_gram, state, j, batch, work)
            gained += _add_runs(columns, target_gram, state, i, -batch, work)
            quiet = 0
        if quiet == count:
            break
    return gained


@inner
def _perturb(
    columns: Floats, target_gram: Floats, state: Floats, draws: Floats, work: Floats
) -> float:
    """Move a run at random for each row of `draws`, unless that makes N nearly singular."""
    count = columns.shape[1]
    gained = 0.0
    for move in range(len(draws)):
        i = 0
        run = draws[move, 0]
        while i < count - 1 and run >= state[COUNTS, i]:
            i, run = i + 1, run - state[COUNTS, i]
        j = int(draws[move, 1])
        _compute_products(columns, target_gram[:0], state, i, work)
        ratio = (1 + state[VARIANCES, j]) * (1 - work[0, i]) + work[0, j] ** 2
        if i != j and ratio > MIN_PERTURBED_RATIO:
            gained += _add_runs(columns, target_gram, state, j, 1.0, work)
            gained += _add_runs(columns, target_gram, state, i, -1.0, work)
    return gained


@inner
def _copy(source: Floats, destination: Floats) -> None:
    for i in range(len(source)):
        for j in range(source.shape[1]):
            destination[i, j] = source[i, j]


@compiled
def search(
    columns: Floats,
    target_gram: Floats,
    state: Floats,
    batch: float,
    draws: Floats,
    trial: Floats,
    work: Floats,
) -> None:
    """Search, then for each of `draws` perturb the design, search again, and keep it if as good.

    `columns` has one for each candidate. `target_gram` is KKᵀ, and empty for the determinant. A
    draw has rows of a run's number and a candidate, of which its first row says how many to use.
    """
    _local_search(columns, target_gram, state, -1, batch, work)
    for restart in range(len(draws)):
        _copy(state, trial)
        moves, first = int(draws[restart, 0, 0]), int(draws[restart, 0, 1])
        gained = _perturb(columns, target_gram, trial, draws[restart, 1 : 1 + moves], work)
        if gained + _local_search(columns, target_gram, trial, first, batch, work) > -MIN_GAIN:
            _copy(trial, state)
