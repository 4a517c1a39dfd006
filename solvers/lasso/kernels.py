"""Compiled walk from kink to kink, for the quadratic loss.

The active columns are kept as Z = QR, updated as features enter and leave. Row i of `basis` is
column i of Q, and row i of `triangle` is column i of R. With l2 > 0, the column in slot i is
extended by √l2·eᵢ. A QR factor, unlike a Cholesky factor of ZᵀZ, still tells apart columns that
agree to eleven digits.

On a wide table, most of the work would go into correlations that are far from λ. Those are carried
on in a straight line from the last full pass. The residuals' `drift` from their own straight line
bounds the error, and a feature is looked at again before that bound can reach λ.
"""

import math

from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.compiling import compiled, inlined, inner
from pathlens.solvers.lasso.products import dot_pair, remove_projections

PAUSED, ARRIVED, UNBOUNDED, FULL, CYCLING = range(5)
# A distant feature is inactive, and its correlation is only extrapolated.
INACTIVE, ACTIVE, DEPENDENT, DISTANT = range(4)
# Below this share of λ, a correlation is distant.
NEAR = 0.95


@inlined
def dot(matrix: Floats, row: int, vector: Floats, length: int) -> float:
    total = 0.0
    for i in range(length):
        total += matrix[row, i] * vector[i]
    return total


@inlined
def add(vector: Floats, factor: float, matrix: Floats, row: int, length: int) -> None:
    for i in range(length):
        vector[i] += factor * matrix[row, i]


@inner
def _append(
    basis: Floats,
    triangle: Floats,
    size: int,
    columns: Floats,
    j: int,
    root_l2: float,
    work: Floats,
) -> float:
    """Write column j into slot `size`. Return the length of what Z cannot explain of it."""
    rows = columns.shape[1]
    height = rows + size + 1 if root_l2 else rows
    for i in range(rows):
        work[i] = columns[j, i]
    for i in range(rows, height):
        work[i] = 0.0
    if root_l2:
        work[rows + size] = root_l2
    for slot in range(size):
        triangle[size, slot] = 0.0
    length = 0.0
    for _ in range(2):  # after much has cancelled, a second pass keeps the basis orthogonal
        remove_projections(basis, size, work[:height], triangle[size])
        length = 0.0
        for i in range(height):
            length += work[i] * work[i]
        if length > 0.1 * dot(triangle, size, triangle[size], size):
            break
    length = math.sqrt(length)
    triangle[size, size] = length
    for i in range(height):
        basis[size, i] = work[i] / length
    return length


@inner
def _remove(basis: Floats, triangle: Floats, order: Ints, size: int, j: int, rows: int) -> None:
    """Drop column j, and rotate R back to triangular form."""
    height = min(rows + size, basis.shape[1])
    first = 0
    while order[first] != j:
        first += 1
    for slot in range(first, size - 1):
        order[slot] = order[slot + 1]
        for i in range(slot + 2):
            triangle[slot, i] = triangle[slot + 1, i]
    for slot in range(first, size - 1):
        a, b = triangle[slot, slot], triangle[slot, slot + 1]
        radius = math.sqrt(a * a + b * b)
        cos, sin = a / radius, b / radius
        for later in range(slot, size - 1):
            a, b = triangle[later, slot], triangle[later, slot + 1]
            triangle[later, slot], triangle[later, slot + 1] = cos * a + sin * b, cos * b - sin * a
        for i in range(height):
            a, b = basis[slot, i], basis[slot + 1, i]
            basis[slot, i], basis[slot + 1, i] = cos * a + sin * b, cos * b - sin * a
    if height > rows:  # the extensions move up with their slots
        for slot in range(first, size):
            for i in range(rows + first, height - 1):
                basis[slot, i] = basis[slot, i + 1]
            basis[slot, height - 1] = 0.0


@inner
def _tangent(
    basis: Floats,
    triangle: Floats,
    order: Ints,
    size: int,
    signs: Floats,
    label_rate: float,
    lam_rate: float,
    known: int,
    d_basis: Floats,
    d_active: Floats,
    d_residuals: Floats,
) -> float:
    """Fill in the rates of θ (by slot) and of r. Return the size that their noise scales with.

    `d_basis` has the fit's rates along the basis. Those of the first `known` slots still hold.
    """
    rows = len(d_residuals)
    if not known:
        for i in range(rows):
            d_residuals[i] = 0.0
        d_residuals[rows - 1] = label_rate
    for slot in range(known, size):
        if lam_rate == 0.0:
            d_basis[slot] = label_rate * basis[slot, rows - 1]
        else:
            before = dot(triangle, slot, d_basis, slot)
            d_basis[slot] = (-lam_rate * signs[order[slot]] - before) / triangle[slot, slot]
        add(d_residuals, -d_basis[slot], basis, slot, rows)
    speed = 0.0
    for slot in range(size):
        d_active[slot] = d_basis[slot]
        speed += d_basis[slot] * d_basis[slot]
    for slot in range(size - 1, -1, -1):
        d_active[slot] /= triangle[slot, slot]
        add(d_active, -d_active[slot], triangle, slot, slot)
    for i in range(rows):
        # When the fit follows the label fully, residuals must stand exactly still for ever.
        if abs(d_residuals[i]) < 1e-14 * abs(label_rate):
            d_residuals[i] = 0.0
    return math.sqrt(speed + label_rate * label_rate)


@inlined
def _entry(
    correlation: float, rate: float, lam: float, lam_rate: float, min_rate: float
) -> tuple[float, float]:
    """Return how far away an inactive feature enters, and with which sign."""
    # A falling λ meets a correlation on the side where that would end at λ = 0.
    heading = correlation + lam * rate if lam_rate != 0.0 else rate
    sign = 1.0 if heading > 0 else -1.0
    closing = sign * rate - lam_rate
    if not closing > min_rate:
        return math.inf, sign
    margin = lam - sign * correlation
    return margin / closing if margin > 1e-13 * lam else 0.0, sign


@inner
def _drift_after(step: float, drift: Floats, d_residuals: Floats, d_assumed: Floats) -> float:
    total = 0.0
    for i in range(len(drift)):
        total += (drift[i] + step * (d_residuals[i] - d_assumed[i])) ** 2
    return math.sqrt(total)


@compiled
def walk(
    columns: Floats,
    norms: Floats,
    root_l2: float,
    basis: Floats,
    triangle: Floats,
    order: Ints,
    size: int,
    status: Ints,
    signs: Floats,
    correlations: Floats,
    label_rate: float,
    lam_rate: float,
    lam: float,
    stop: float,
    scale: float,
    at: Floats,
    theta: Floats,
    column_of: Ints,
    residuals: Floats,
    d_basis: Floats,
    d_active: Floats,
    d_residuals: Floats,
    d_correlations: Floats,
    work: Floats,
    drift: Floats,
    d_assumed: Floats,
    may_enter: Bools,
) -> tuple[int, int, int]:
    """Fill the rows of `at`, `theta` and `residuals` after the first, one for each kink.

    `theta` starts as zeros below its first row, and has a column only for the entries that are
    used. `column_of` has each entry's column, or −1, and a feature gets the next as it enters.

    Features that tie are exchanged in steps of length zero, lowest index first, which cannot
    cycle in exact arithmetic. If rounding makes it cycle, ever larger rates count as zero.
    Return the outcome, the number of rows filled and the number of active columns.
    """
    features = columns.shape[0] - 1
    rows = columns.shape[1]
    direction = label_rate + lam_rate
    point = 0
    used = size
    known = 0
    stalls = 0
    noise = 1e-12
    # The products since the last full pass. Once they cost half as much, it is time for another.
    products = features
    while point + 1 < len(at):
        if size == len(order):
            return FULL, point + 1, size
        if used == theta.shape[1] - 1 < len(column_of):
            break
        if lam_rate != 0.0:
            lam = at[point]
        speed = _tangent(
            basis,
            triangle,
            order,
            size,
            signs,
            label_rate,
            lam_rate,
            known,
            d_basis,
            d_active,
            d_residuals,
        )
        known = size
        step = abs(stop - at[point])
        chosen = -1
        chosen_sign = 0.0
        is_full_pass = 2 * products >= features
        for j in range(features):
            if status[j] == DISTANT:
                if not is_full_pass:
                    continue
                missed, d_correlations[j] = dot_pair(columns, j, drift, d_residuals)
                correlations[j] += missed
                status[j] = INACTIVE
            elif status[j] != ACTIVE:
                d_correlations[j] = dot(columns, j, d_residuals, rows)
                products += 1
            if status[j] == INACTIVE:
                distance, sign = _entry(
                    correlations[j], d_correlations[j], lam, lam_rate, noise * speed * norms[j]
                )
                if distance < step:
                    step, chosen, chosen_sign = distance, j, sign
        if is_full_pass:
            products = 0
            for i in range(rows):
                drift[i] = 0.0
                d_assumed[i] = d_residuals[i]
            for j in range(features):
                if status[j] == INACTIVE and j != chosen and abs(correlations[j]) < NEAR * lam:
                    status[j] = DISTANT
        for slot in range(size):
            j = order[slot]
            length = norms[j] + root_l2
            if abs(d_active[slot]) * length <= noise * speed * (norms[j] / length):
                d_active[slot] = 0.0
            elif signs[j] * d_active[slot] < 0:
                distance = -theta[point, column_of[j]] / d_active[slot]
                if (
                    distance * speed < 1e-14 * scale
                    and abs(theta[point, column_of[j]]) * length < 1e-14 * scale
                ):
                    distance = 0.0
                if distance < step or (distance == step and j < chosen):
                    step = max(distance, 0.0)
                    chosen = j
                    chosen_sign = 0.0
        if not is_full_pass:
            error = _drift_after(step, drift, d_residuals, d_assumed)
            limit = 0.999 * (lam + step * lam_rate)
            for j in range(features):  # a loop without branches is several times as fast
                bound = abs(correlations[j] + step * d_correlations[j]) + error * norms[j]
                may_enter[j] = (status[j] == DISTANT) & (not bound < limit)
            for j in range(features):
                if not may_enter[j]:
                    continue
                bound = abs(correlations[j] + step * d_correlations[j]) + error * norms[j]
                if not bound < 0.999 * (lam + step * lam_rate):
                    missed, d_correlations[j] = dot_pair(columns, j, drift, d_residuals)
                    correlations[j] += missed
                    status[j] = INACTIVE
                    products += 2
                    distance, sign = _entry(
                        correlations[j], d_correlations[j], lam, lam_rate, noise * speed * norms[j]
                    )
                    if distance < step:
                        step, chosen, chosen_sign = distance, j, sign
                        error = _drift_after(step, drift, d_residuals, d_assumed)

        is_unbounded = step == math.inf
        if is_unbounded:
            step = scale + abs(at[point])
        if step > 0 or chosen < 0:
            at[point + 1] = (
                stop if chosen < 0 and not is_unbounded else at[point] + direction * step
            )
            for j in range(features + 1):
                correlations[j] += step * d_correlations[j]  # an active one's is set as it leaves
            for slot in range(size):
                column = column_of[order[slot]]
                theta[point + 1, column] = theta[point, column] + step * d_active[slot]
            for i in range(rows):
                residuals[point + 1, i] = residuals[point, i] + step * d_residuals[i]
                drift[i] += step * (d_residuals[i] - d_assumed[i])
            point = point + 1
            stalls = 0
            noise = 1e-12
        else:
            stalls += 1
            if stalls > 100 + 20 * features:
                stalls = 0
                noise = 10 * noise
                if noise > 1e-7:
                    return CYCLING, point + 1, size
        if chosen < 0:
            return UNBOUNDED if is_unbounded else ARRIVED, point + 1, size

        if chosen_sign == 0.0:
            _remove(basis, triangle, order, size, chosen, rows)
            size -= 1
            known = 0
            theta[point, column_of[chosen]] = 0.0
            correlations[chosen] = signs[chosen] * (lam if lam_rate == 0.0 else at[point])
            for j in range(features):
                if status[j] == DEPENDENT or j == chosen:
                    status[j] = INACTIVE
        elif _append(basis, triangle, size, columns, chosen, root_l2, work) > 1e-12 * norms[chosen]:
            order[size], status[chosen], signs[chosen] = chosen, ACTIVE, chosen_sign
            size += 1
            if column_of[chosen] < 0:
                column_of[chosen] = used
                used += 1
        else:
            status[chosen] = DEPENDENT
    return PAUSED, point + 1, size
