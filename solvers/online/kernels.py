"""Algorithm 1 of Zhou and Lin, row by row, as compiled loops.

ψ is the loss's slope at a residual. With scaled steps, gradients, steps and thresholds are those of
the standardised columns, while the coefficients stay in the caller's units. Otherwise the means
stay at 0 and the variances at 1, and the same loops are the paper's.
"""

import math
from typing import Any

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import inlined, inner
from pathlens.solvers.online import window
from pathlens.solvers.online.prefetch import LINE, prefetch
from pathlens.solvers.online.selection import keep_largest, kth_largest, kth_largest_between, outer
from pathlens.solvers.online.state import QUANTILE, Plan, Records, Scratch, Snapshots, State

DIVERGED = 1e100
# A row is far off at this many median absolute residuals, and it takes this many such rows to be
# believed.
FAR = 4.0
AGREEING_ROWS = 5.0
ADJUST_EVERY = 25


@inner
def _rate(plan: Plan, phase: int, age: int) -> float:
    if phase == 1:
        return plan.discovery / math.sqrt(age + plan.discovery_offset)
    return plan.refinement / (age + plan.refinement_offset)


@inlined
def _add_row(plan: Plan, state: State, work: Scratch, X: Floats, label: float, row: int) -> float:
    """Take a row into the window and the running moments. Return its prediction."""
    clock = state.clock[0]
    ring = len(state.residuals)
    x = X[row]
    columns = work.columns
    head = clock.age % ring
    means = work.direction
    variances = work.sizes
    clock.age += 1
    for slot in range(clock.count):
        j = np.uintp(state.active[slot])
        means[slot], variances[slot] = state.mean[j], state.variance[j]
    # First, since memory gives a whole row in order sooner than a few scattered values.
    share = 1 / clock.age
    centring = 1 / clock.age if plan.fit_intercept else 0.0
    if plan.scaled:
        for k in range(len(x)):
            jump = x[k] - state.mean[k]
            state.mean[k] += centring * jump
            state.variance[k] = (1 - share) * state.variance[k] + share * (
                1 - centring
            ) * jump * jump
    prediction = state.estimate[-1]
    residual = label - state.iterate[-1]
    for slot in range(clock.count):
        j = np.uintp(state.active[slot])
        columns[slot, head] = x[j]
        prediction += state.estimate[j] * x[j]
        residual -= state.iterate[j] * x[j]
    if plan.scaled and clock.age > plan.warm_up:
        for slot in range(clock.count):
            # A column that has barely varied may carry a huge coefficient, until a real value.
            j = np.uintp(state.active[slot])
            mean = means[slot]
            variance = variances[slot]
            jump = x[j] - mean
            coef = state.iterate[j]
            is_outlier = (
                jump * jump > 1e4 * variance and abs(residual + coef * jump) < abs(residual) / 2
            )
            # But one that has long explained more than the noise outranks a single cell.
            if is_outlier and not (clock.age > ring and coef * coef * variance > clock.scale**2):
                residual += coef * jump
                state.iterate[j] = state.estimate[j] = 0.0
                state.iterate[-1] += coef * mean
                for i in range(min(ring, clock.age)):
                    state.residuals[i] += coef * (columns[slot, i] - mean)
    state.residuals[head] = residual
    state.recent_sizes[(clock.age - 1) % len(state.recent_sizes)] = abs(residual)
    # Every few turns of the ring the score starts afresh, so that rounding cannot build up in it.
    weight = state.scored[head]
    state.scored[head] = 0.0
    if clock.age % (5 * ring) == 0:
        for k in range(len(x)):
            state.score[k] = 0.0
        for i in range(ring):
            state.scored[i] = 0.0
    elif weight != 0:
        for k in range(len(x)):
            state.score[k] -= weight * X[row - ring, k]
    return prediction  # type: ignore[no-any-return]


@inner
def _fit_intercept_only(
    plan: Plan, state: State, work: Scratch, X: Floats, y: Floats, row: int
) -> None:
    """While the columns' scales are unknown, fit the intercept alone."""
    clock = state.clock[0]
    ring = len(state.residuals)
    for lag in range(clock.age):
        work.sizes[lag] = y[row - lag]
        for slot in range(clock.count):
            work.sizes[lag] -= state.iterate[state.active[slot]] * X[row - lag, state.active[slot]]
    # Beyond the quartiles, one wild label among so few would be the intercept.
    rank = math.ceil(min(max(plan.tau, 0.25), 0.75) * clock.age)
    level = kth_largest(work.sizes, clock.age, clock.age + 1 - rank, work.pool)
    state.iterate[-1] = state.estimate[-1] = level if plan.fit_intercept else 0.0
    for i in range(clock.age):
        state.residuals[i % ring] = work.sizes[clock.age - 1 - i] - state.iterate[-1]
        state.recent_sizes[i] = abs(state.residuals[i % ring])


@inner
def _four_dots(
    slopes: Floats, filled: int, c0: Floats, c1: Floats, c2: Floats, c3: Floats
) -> tuple[float, float, float, float]:
    p0 = p1 = p2 = p3 = 0.0
    for i in range(filled):
        p0, p1 = p0 + slopes[i] * c0[i], p1 + slopes[i] * c1[i]
        p2, p3 = p2 + slopes[i] * c2[i], p3 + slopes[i] * c3[i]
    return p0, p1, p2, p3


@inlined
def _step(plan: Plan, state: State, work: Scratch, record: Any, next_row: Floats) -> None:
    """Take one subgradient step, and leave each active coefficient's change in `work.direction`."""
    clock = state.clock[0]
    slopes = work.slopes
    moves = work.moves
    columns = work.columns
    record.window_loss = window.find_slopes(plan, clock, state.residuals, plan.window, slopes)
    filled = min(len(slopes), clock.age)
    total = 0.0
    for i in range(filled):
        total += slopes[i]
        moves[i] = 0.0
    shift = total if plan.fit_intercept else 0.0
    descent = shift * shift
    curvature = 0.0
    # Four columns share each pass over the rows. They lie a quarter apart, so that memory is read
    # in four unbroken runs, which the processor fetches ahead.
    direction = work.direction
    last = clock.count - 1
    gap = (clock.count + 3) // 4
    lines = len(next_row) // (LINE * max(gap, 1)) + 1
    for first in range(gap):
        # Memory is idle during this loop, so each turn asks for a part of the next row.
        for line in range(first * lines, (first + 1) * lines):
            prefetch(next_row, LINE * line)
        c0, c1 = columns[first], columns[min(first + gap, last)]
        c2, c3 = columns[min(first + 2 * gap, last)], columns[min(first + 3 * gap, last)]
        pulls = _four_dots(slopes, filled, c0, c1, c2, c3)
        for k in range(4):
            slot = first + k * gap
            j = np.uintp(state.active[min(slot, last)])
            pull = pulls[k] - total * state.mean[j] if slot <= last else 0.0
            direction[slot] = move = pull * window.precision(state.mean[j], state.variance[j])
            descent += pull * move
            shift -= move * state.mean[j]
        m0, m1 = direction[first], direction[first + gap]
        m2, m3 = direction[first + 2 * gap], direction[first + 3 * gap]
        for i in range(filled):
            moves[i] += m0 * c0[i] + m1 * c1[i] + m2 * c2[i] + m3 * c3[i]
    head = (clock.age - 1) % len(slopes)
    for i in range(filled):
        moves[i] += shift
        curvature += (
            moves[i] * moves[i] if window.lag_of(i, head, len(slopes)) < plan.window else 0.0
        )
    step = _rate(plan, clock.phase, clock.age)
    if plan.scaled:
        # Half the step that would be best for the window, which keeps correlated columns stable.
        safe = 0.5 * descent * min(plan.window, clock.age) / curvature if curvature > 0 else 0.0
        if plan.loss == QUANTILE:
            step = clock.scale * min(plan.gain * step, 2 * safe / max(plan.tau, 1 - plan.tau))
        else:
            step = min(step, safe)
    for slot in range(clock.count):
        work.direction[slot] *= step
        state.iterate[state.active[slot]] += work.direction[slot]
    state.iterate[-1] += step * shift
    for i in range(filled):
        state.residuals[i] -= step * moves[i]
    record.step = step


@inlined
def _threshold(plan: Plan, state: State, work: Scratch, step: float) -> None:
    """Make the estimate from the iterate, and add up the gradient mapping."""
    clock = state.clock[0]
    iterate = state.iterate
    estimate = state.estimate
    kept = 0
    smallest_kept = math.inf
    largest_dropped = 0.0
    for slot in range(clock.count):
        j = np.uintp(state.active[slot])
        work.sizes[slot] = size = iterate[j] * (iterate[j] * state.variance[j])
        was_kept = estimate[j] != 0
        kept += was_kept
        smallest_kept = min(smallest_kept, size if was_kept else math.inf)
        largest_dropped = max(largest_dropped, 0.0 if was_kept else size)
    # One step changes little, so only the sizes between those two can be at the cut.
    low, high = -math.inf, math.inf
    if kept == plan.sparsity:
        low, high = smallest_kept, max(smallest_kept, largest_dropped)
    if plan.sparsity < clock.count:
        cutoff = kth_largest_between(work.sizes, clock.count, plan.sparsity, low, high, work.pool)
        keep_largest(work.sizes, clock.count, plan.sparsity, cutoff)
    cut = plan.truncation * step * (clock.scale if plan.scaled and plan.loss != QUANTILE else 1.0)
    intercept = iterate[-1]
    squares = 0.0
    for slot in range(clock.count):
        j = np.uintp(state.active[slot])
        deviation = math.sqrt(state.variance[j])
        lost = iterate[j]
        if work.sizes[slot] >= 0:
            limit = cut / deviation if cut > 0 else 0.0
            lost = min(max(lost, -limit), limit)
        estimate[j] = iterate[j] - lost
        intercept += lost * state.mean[j]
        mapping = (lost - work.direction[slot]) * deviation / step if step > 0 else 0.0
        state.mapping[slot] += mapping
        squares += mapping * mapping
    estimate[-1] = intercept
    clock.mapping_squares += squares


@inner
def _refit(state: State, columns: Floats, y: Floats, row: int) -> None:
    """Work out the window's residuals afresh."""
    clock = state.clock[0]
    residuals = state.residuals
    ring = len(residuals)
    filled = min(ring, clock.age)
    head = (clock.age - 1) % ring
    for i in range(filled):
        residuals[i] = y[np.uintp(row - window.lag_of(i, head, ring))] - state.iterate[-1]
    for slot in range(clock.count):
        coef = state.iterate[np.uintp(state.active[slot])]
        if coef != 0:
            for i in range(filled):
                residuals[i] -= coef * columns[slot, i]


@inner
def _end_epoch(plan: Plan, state: State, columns: Floats, y: Floats, row: int) -> None:
    """Adopt the estimate, judge the phase, and choose the next epoch's length."""
    clock = state.clock[0]
    drift = 0.0
    thresholded = False
    state.iterate[-1] = state.estimate[-1]
    for slot in range(clock.count):
        j = np.uintp(state.active[slot])
        thresholded |= state.iterate[j] != state.estimate[j]
        state.iterate[j] = state.estimate[j]
        mean = state.mapping[slot] / clock.epoch
        state.mapping[slot] = 0.0
        drift += mean * mean
    if thresholded:  # otherwise the steps have kept the residuals up to date
        _refit(state, columns, y, row)
    clock.ratio = drift / (max(clock.mapping_squares / clock.epoch - drift, 0.0) + plan.epsilon)
    clock.stable_epochs = clock.stable_epochs + 1 if clock.ratio <= plan.switch_ratio else 0
    if clock.stable_epochs >= plan.switch_epochs or clock.age >= clock.switch_at:
        clock.phase = 2
    if clock.phase == 2:
        clock.epoch = max(plan.shortest, int(plan.shrink * clock.epoch + 1e-9))
    clock.taken = 0
    clock.mapping_squares = 0.0


@inner
def _plan_epoch(plan: Plan, clock: Any) -> None:
    """Sum the epoch's steps, and cut it short at the cap. The paper spares the first epoch."""
    cap = plan.mass_cap if clock.age > plan.warm_up + 1 else math.inf
    clock.mass = 0.0
    for taken in range(clock.epoch):
        rate = _rate(plan, clock.phase, clock.age + taken)
        if taken > 0 and clock.mass + rate > cap:
            clock.epoch = taken
            break
        clock.mass += rate


@inner
def _adjust_min_scale(plan: Plan, state: State, columns: Floats) -> None:
    """Double the least scale if some feature lives on rows that are all far off, or else halve it.

    A rare, strong dummy leaves the median absolute residual tiny. Outliers do too, but follow no
    feature.
    """
    clock = state.clock[0]
    lagging = False
    for slot in range(clock.count):
        mean = state.mean[state.active[slot]]
        spread = 0.0
        far = 0.0
        pull = 0.0
        squares = 0.0
        for i in range(min(len(state.residuals), clock.age)):
            value = columns[slot, i] - mean
            residual = state.residuals[i]
            counted = value if abs(residual) > FAR * clock.scale else 0.0
            term = counted * (plan.tau if residual > 0 else plan.tau - 1)
            spread, far = spread + value * value, far + counted * counted
            pull = pull + term
            squares = squares + term * term
        lagging |= 2 * far > spread and pull * pull > AGREEING_ROWS * squares
    clock.min_scale = 2 * clock.scale if lagging else clock.min_scale / 2


@inner
def _rescale(clock: Any, recent_sizes: Floats, pool: Floats) -> None:
    count = min(clock.age, len(recent_sizes))
    clock.scale = kth_largest(recent_sizes, count, (count + 1) // 2, pool)
    if clock.scale == 0:  # most labels are tied: the least real residual
        for i in range(count):
            if recent_sizes[i] > 0 and (clock.scale == 0 or recent_sizes[i] < clock.scale):
                clock.scale = recent_sizes[i]
    clock.scale = max(clock.scale, clock.min_scale)


@inner
def _take_snapshot(state: State, snapshots: Snapshots, snapshot: int) -> None:
    for slot in range(snapshots.features.shape[1]):
        j = state.active[slot] if slot < state.clock[0].count else len(state.mean)
        snapshots.features[snapshot, slot] = j
        snapshots.iterates[snapshot, slot], snapshots.estimates[snapshot, slot] = (
            state.iterate[j],
            state.estimate[j],
        )


@outer
def learn(
    plan: Plan,
    state: State,
    work: Scratch,
    X: Floats,
    y: Floats,
    first: int,
    gathered: bool,
    records: Records,
    snapshot_indices: Ints,
    snapshots: Snapshots,
) -> int:
    """Learn from one row for each record, starting at `first`. Return how many did not diverge.

    The rows of the window lie just before `first`. `snapshot_indices` names each row's snapshot, or
    is −1. `gathered` says that `work` is as the last call on this state left it.
    """
    clock = state.clock[0]
    window.gather(X, first - 1, clock, state.active, work.columns, clock.count if gathered else 0)
    for index in range(len(records)):
        row = first + index
        record = records[index]
        record.prediction = _add_row(plan, state, work, X, y[row], row)
        if clock.age <= plan.warm_up:
            _fit_intercept_only(plan, state, work, X, y, row)
            record.window_loss = window.find_slopes(
                plan, clock, state.residuals, plan.window, work.slopes
            )
        else:
            if plan.scaled and clock.age % ADJUST_EVERY == 0:
                _adjust_min_scale(plan, state, work.columns)
            if clock.age < len(state.recent_sizes) or clock.age % 5 == 0:
                _rescale(clock, state.recent_sizes, work.pool)
            if clock.taken == 0:
                _plan_epoch(plan, clock)
                if clock.count < X.shape[1] or plan.candidates < X.shape[1]:
                    window.screen(plan, state, work, X, row)
            _step(plan, state, work, record, X[min(row + 1, len(X) - 1)])
            _threshold(plan, state, work, record.step)
            clock.taken += 1
        record.phase = clock.phase
        record.epoch = clock.epoch
        record.mass = clock.mass
        latest = state.residuals[(clock.age - 1) % len(state.residuals)]
        if not record.window_loss + abs(latest) < DIVERGED:
            return index
        if clock.taken == clock.epoch:
            _end_epoch(plan, state, work.columns, y, row)
        record.ratio = clock.ratio
        if snapshot_indices[index] >= 0:
            _take_snapshot(state, snapshots, snapshot_indices[index])
    return len(records)
