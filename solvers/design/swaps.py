"""Fedorov's exchanges with rank-one updates, compiled, and restarted from shaken designs.

N is the information of all the runs. The state is one array, so that it is cheap to save: N⁻¹, and
for each candidate its runs, its variance d = aᵀN⁻¹a, and its gain e = aᵀN⁻¹KKᵀN⁻¹a.
"""

import math

from pathlens.solvers.arrays import Floats
from pathlens.solvers.compiling import compiled, inner
from pathlens.solvers.design.triangles import add, dot

COUNTS, VARIANCES, GAINS, INVERSE = range(4)
"""Rows of the state. N⁻¹ takes those from the last on."""
LEAST_GAIN = 1e-9
"""Of log det N, or of a φ that starts at 1."""
# The least share of det N that an exchange may leave. Updates lose digits near a singular N.
LEAST_RATIO = 1e-5
LEAST_SHAKEN_RATIO = 0.02
SWEEPS = 25


@inner
def _spread(columns: Floats, vector: Floats, out: Floats) -> None:
    """out ← vectorᵀ · columns. Four rows share each pass."""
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
def _relate(columns: Floats, aim: Floats, state: Floats, i: int, work: Floats) -> None:
    """The rows of `work` become aᵢᵀN⁻¹A, aᵢᵀN⁻¹KKᵀN⁻¹A and N⁻¹aᵢ. The fourth is scratch."""
    width, count = columns.shape
    solved, other = work[2, :width], work[3, :width]
    for k in range(width):
        other[k] = columns[k, i]
    for k in range(width):
        solved[k] = dot(other, state[INVERSE + k])
    _spread(columns, solved, work[0, :count])
    if len(aim):
        aimed = work[1, :width]
        for k in range(width):
            aimed[k] = dot(solved, aim[k])
        for k in range(width):
            other[k] = dot(aimed, state[INVERSE + k])
        _spread(columns, other, work[1, :count])


@inner
def _place(columns: Floats, aim: Floats, state: Floats, i: int, lot: float, work: Floats) -> float:
    """Add `lot` runs at candidate i, and return by how much the criterion improves."""
    _relate(columns, aim, state, i, work)
    width, count = columns.shape
    variances = state[VARIANCES]
    gains = state[GAINS]
    near = work[0]
    aimed = work[1]
    growth = 1 + lot * near[i]
    gain = aimed[i]
    share = lot / growth
    for j in range(count):
        variances[j] -= share * near[j] * near[j]
    if len(aim):
        for j in range(count):
            gains[j] += share * near[j] * (share * near[j] * gain - 2 * aimed[j])
    for k in range(width):
        add(state[INVERSE + k, :width], -share * work[2, k], work[2])
    state[COUNTS, i] += lot
    return share * gain if len(aim) else math.log(growth)


@inner
def _taker(columns: Floats, aim: Floats, state: Floats, i: int, lot: float, work: Floats) -> int:
    """The candidate that makes most of `lot` runs taken from candidate i, or i itself."""
    _relate(columns, aim, state, i, work)
    variances = state[VARIANCES]
    gains = state[GAINS]
    near = work[0]
    aimed = work[1]
    worth = work[3]
    left = 1 - lot * near[i]
    lost = aimed[i]
    count = columns.shape[1]
    for j in range(count):
        worth[j] = (1 + lot * variances[j]) * left + (lot * near[j]) ** 2
    if len(aim):
        for j in range(count):
            saving = left * gains[j] + 2 * lot * near[j] * aimed[j]
            saving -= (1 + lot * variances[j]) * lost
            worth[j] = 1 + lot * saving / worth[j] if worth[j] > LEAST_RATIO else 0.0
    best = i
    most = 1 + LEAST_GAIN
    for j in range(count):
        if worth[j] > most:
            best = j
            most = worth[j] + 1e-12  # rounding must not choose between mirror images
    return best


@inner
def _climb(columns: Floats, aim: Floats, state: Floats, i: int, lot: float, work: Floats) -> float:
    """Offer runs round the design, from candidate i on, until a whole round changes nothing."""
    count = columns.shape[1]
    gained = 0.0
    quiet = 0
    for _ in range(SWEEPS * count):
        i = i + 1 if i + 1 < count else 0
        quiet = quiet + 1
        j = _taker(columns, aim, state, i, lot, work) if state[COUNTS, i] >= lot else i
        if j != i:
            gained += _place(columns, aim, state, j, lot, work)
            gained += _place(columns, aim, state, i, -lot, work)
            quiet = 0
        if quiet == count:
            break
    return gained


@inner
def _shake(columns: Floats, aim: Floats, state: Floats, draws: Floats, work: Floats) -> float:
    """Move a run at random for each row of `draws`, unless that makes N nearly singular."""
    count = columns.shape[1]
    gained = 0.0
    for move in range(len(draws)):
        i = 0
        run = draws[move, 0]
        while i < count - 1 and run >= state[COUNTS, i]:
            i, run = i + 1, run - state[COUNTS, i]
        j = int(draws[move, 1])
        _relate(columns, aim[:0], state, i, work)
        ratio = (1 + state[VARIANCES, j]) * (1 - work[0, i]) + work[0, j] ** 2
        if i != j and ratio > LEAST_SHAKEN_RATIO:
            gained += _place(columns, aim, state, j, 1.0, work)
            gained += _place(columns, aim, state, i, -1.0, work)
    return gained


@inner
def _copy(source: Floats, destination: Floats) -> None:
    for i in range(len(source)):
        for j in range(source.shape[1]):
            destination[i, j] = source[i, j]


@compiled
def search(
    columns: Floats,
    aim: Floats,
    state: Floats,
    lot: float,
    draws: Floats,
    trial: Floats,
    work: Floats,
) -> None:
    """Climb, then for each of `draws` shake the design, climb again, and keep it unless worse.

    `columns` has one for each candidate. `aim` is KKᵀ, and empty for the determinant. A draw has
    rows of a run's number and a candidate, of which its first row says how many to use.
    """
    _climb(columns, aim, state, -1, lot, work)
    for restart in range(len(draws)):
        _copy(state, trial)
        moves, first = int(draws[restart, 0, 0]), int(draws[restart, 0, 1])
        gained = _shake(columns, aim, trial, draws[restart, 1 : 1 + moves], work)
        if gained + _climb(columns, aim, trial, first, lot, work) > -LEAST_GAIN:
            _copy(trial, state)
