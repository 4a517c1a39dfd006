"""Algorithm 2: blocks of rows go through the kernel, then past the detector.

A restart discards the learner's whole state, so the kernel may run past an alarm: nothing has to be
undone. Nothing here depends on where the blocks begin and end.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.errors import TraceError
from pathlens.solvers.online import kernels
from pathlens.solvers.online.detectors import Detector, frozen_residuals
from pathlens.solvers.online.recipe import Recipe
from pathlens.solvers.online.rules import DriftSwitch, FixedSwitch
from pathlens.solvers.online.state import (
    NEVER,
    ROW,
    Plan,
    Records,
    Scratch,
    Snapshots,
    State,
    new_scratch,
    new_state,
    sizes,
)

CHECK = np.dtype([("t", np.intp), ("statistic", float), ("threshold", float)])
NO_CHECKS = np.zeros(0, CHECK)
# Multiplications in one block: some 10 ms.
BLOCK_WORK = 7e7
# A path keeps a few rows' worth of state for each block, so none may be very short.
MIN_BLOCK = 16
MAX_BLOCK = 2000
# The drift rule looks at the estimate four times for each doubling of the age.
FIRST_CHECK = 50
CHECKS_PER_DOUBLING = 4
# Residuals that are below this share of their size at half the age are still shrinking.
STILL_SHRINKING = 0.7
# The cosine between two moves in a row. At rest it is negative, since jitter turns back.
MAX_COSINE = 0.0
# This share of the estimate's length must have kept its place and sign.
LASTING = 0.9


@dataclass(frozen=True)
class Block:
    records: Records
    snapshots: Snapshots
    snapshot_at: Ints
    """The rows seen at each snapshot, since the stream began."""
    checks: Records
    restarted: bool


def read_only(array: Records) -> Records:
    view = array.view()
    view.setflags(write=False)
    return view


def run(
    plan: Plan,
    state: State,
    scratch: Scratch | None,
    X: Floats,
    y: Floats,
    rows: range,
    snapshot_offsets: Sequence[int],
) -> tuple[Records, Snapshots, Scratch]:
    """Advance `state` by these rows, with a snapshot after each of `snapshot_offsets`.

    `scratch` is what the last run on this state returned, if that is at hand. If the steps
    diverged, there are fewer records than rows, and the later snapshots are not filled in.
    X and y must be read-only: for writable ones Numba would compile anew, with other roundings.
    """
    records = np.zeros(len(rows), ROW)
    snapshot_indices = np.empty(len(rows), np.intp)
    snapshot_indices.fill(-1)
    for snapshot, offset in enumerate(snapshot_offsets):
        snapshot_indices[offset] = snapshot
    snapshots = Snapshots.empty(len(snapshot_offsets), len(state.active))
    gathered = scratch is not None
    work = scratch or new_scratch(plan, X.shape[1])
    done = kernels.learn(
        plan, state, work, X, y, rows.start, gathered, records, snapshot_indices, snapshots
    )
    return records[:done], snapshots, work


class Learner:
    _scratch: Scratch | None = None

    def __init__(self, recipe: Recipe, start: Floats) -> None:
        """`start` holds the first coefficients, and then the intercept."""
        self.recipe = recipe
        self.plan = recipe.plan(len(start) - 1)
        self.seen = 0
        self.block_rows = _block_rows(recipe, self.plan, len(start) - 1)
        self.failure: TraceError | None = None
        self._begin(start)

    def _begin(self, start: Floats) -> None:
        switch = self.recipe.switch_in_use
        detector = self.recipe.detector
        switch_at = min(switch.age, NEVER) if isinstance(switch, FixedSwitch) else NEVER
        self.state = new_state(self.plan, start, self.recipe.first_epoch, switch_at)
        self._drift = _DriftState(switch, self.plan) if isinstance(switch, DriftSwitch) else None
        self._detector_state = (
            _DetectorState(detector, self.plan, self.seen > 0) if detector else None
        )

    def advance(self, X: Floats, y: Floats, first: int, stride: int | None = None) -> Block:
        """Learn from one block that starts at X[first]. Snapshots lie `stride` apart, from X's end.

        The rows before it must be the ones that came before, as far back as the recipe reaches.
        """
        if self.failure:
            raise self.failure
        X = read_only(X)
        y = read_only(y)
        age = int(self.state.clock["age"][0])
        before = self.seen
        count = min(len(y) - first, self.block_rows)
        count = min(count, self._drift.next_age - age) if self._drift else count
        shown = range((len(y) - before - 1) % stride, count, stride) if stride else range(0)
        frozen = self._detector_state.freezes(age, count) if self._detector_state else range(0)
        snapshot_of = {offset: snapshot for snapshot, offset in enumerate({*shown, *frozen})}
        records, snapshots, self._scratch = run(
            self.plan, self.state, self._scratch, X, y, range(first, first + count), [*snapshot_of]
        )

        checks = NO_CHECKS
        alarm = False
        if self._detector_state:
            for offset in (offset for offset in frozen if offset < len(records)):
                self._detector_state.keep(age + offset + 1, snapshots, snapshot_of[offset])
            checks, alarm = self._detector_state.check(
                X, y, first - age, age + len(records), before - age
            )
        if alarm:
            records = records[: checks["t"][-1] - before]
        self.seen += len(records)
        shown = range(shown.start, min(shown.stop, len(records)), shown.step)
        kept = [snapshot_of[offset] for offset in shown] or slice(0)
        snapshots = Snapshots(
            snapshots.features[kept], snapshots.iterates[kept], snapshots.estimates[kept]
        )
        if alarm:
            self._restart(y[first + len(records) - 1])
            if len(records) - 1 in shown:
                snapshots.iterates[-1] = snapshots.estimates[-1] = self.state.iterate[-1]
                snapshots.features[-1] = X.shape[1]
        elif len(records) < count:
            self.failure = TraceError(
                f"The steps diverged at row {self.seen + 1:,}. "
                "Use steps='scaled', or smaller steps on standardised data."
            )
        elif self._drift and self._drift.has_converged(self.state):
            self.state.clock["switch_at"] = age + count
            self._drift = None
        snapshot_at = np.array([before + offset + 1 for offset in shown], np.intp)
        return Block(records, snapshots, snapshot_at, checks, alarm)

    def _restart(self, label: float) -> None:
        start = np.zeros(len(self.state.iterate))
        # Zero is no guess at all for labels far from it.
        start[-1] = label if self.plan.scaled and self.plan.fit_intercept else 0.0
        self._begin(start)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_scratch"}


class _DriftState:
    """The drift rule's memory: the estimate and the residuals' scale at its latest looks."""

    def __init__(self, switch: DriftSwitch, plan: Plan) -> None:
        self._share = switch.share
        self._scaled = plan.scaled
        self._count = 0
        self._history: deque[tuple[Floats, float]] = deque(maxlen=CHECKS_PER_DOUBLING + 1)

    @property
    def next_age(self) -> int:
        return round(FIRST_CHECK * math.exp2(self._count / CHECKS_PER_DOUBLING))

    def has_converged(self, state: State) -> bool:
        if state.clock["age"][0] < self.next_age:
            return False
        self._count += 1
        self._history.append((state.estimate[:-1].copy(), float(state.clock["scale"][0])))
        if self._count <= CHECKS_PER_DOUBLING:
            return False
        (old, old_scale), (middle, _), (new, scale) = list(self._history)[
            :: CHECKS_PER_DOUBLING // 2
        ]
        deviations = np.sqrt(state.variance)
        length = np.linalg.norm
        early, late = (middle - old) * deviations, (new - middle) * deviations
        # The spare slots hold noise, which never settles and can outweigh modest effects.
        lasting = (old * middle > 0) & (middle * new > 0) | (not self._scaled)
        size = length(new * deviations)
        if length(new * deviations * lasting) < LASTING * size:
            return False
        if length((early + late) * lasting) >= self._share * size:
            return False
        # A slow crawl, or small effects beside a huge one, would pass that test too soon.
        is_drifting = early @ late > MAX_COSINE * length(early) * length(late)
        return not (self._scaled and (is_drifting or scale < STILL_SHRINKING * old_scale))


class _DetectorState:
    """A detector's memory: the frozen models that wait for their two windows to fill."""

    def __init__(self, detector: Detector, plan: Plan, restarted: bool) -> None:
        self._detector = detector
        self._tau = plan.tau
        self._span = 2 * detector.window
        cooldown = detector.cooldown if restarted else 0
        self._earliest = max(plan.warm_up, cooldown - self._span)
        self._waiting: deque[tuple[int, Ints, Floats]] = deque()
        self._count = 0
        self._streak = 0

    def freezes(self, age: int, count: int) -> range:
        """Return the offsets, among `count` rows after this age, of those whose model is frozen."""
        every = self._detector.every
        earliest = max(age + 1, self._earliest)
        return range(earliest + -earliest % every - age - 1, count, every)

    def keep(self, age: int, snapshots: Snapshots, snapshot: int) -> None:
        models = snapshots.iterates if self._detector.freezes_iterate else snapshots.estimates
        self._waiting.append((age + self._span, snapshots.features[snapshot], models[snapshot]))

    def check(self, X: Floats, y: Floats, origin: int, age: int, born: int) -> tuple[Records, bool]:
        """Return the checks due by `age`, up to the first alarm.

        X[origin] is the row of age 1, and the stream had `born` rows before it.
        """
        due = []
        while self._waiting and self._waiting[0][0] <= age:
            due.append(self._waiting.popleft())
        if not due:
            return NO_CHECKS, False
        features, models = [entry[1] for entry in due], [entry[2] for entry in due]
        ends = np.array([origin + when for when, _, _ in due], np.intp)
        numbers = np.arange(self._count + 1, self._count + 1 + len(due))
        residuals = frozen_residuals(X, y, ends, features, models, self._span)
        statistics = self._detector.statistics(X, ends, residuals, self._tau)
        thresholds = self._detector.thresholds(numbers, X.shape[1])
        checks = np.empty(len(due), CHECK)
        checks["t"] = [born + when for when, _, _ in due]
        checks["statistic"] = statistics
        checks["threshold"] = thresholds
        self._count += len(due)
        for index, (_, statistic, threshold) in enumerate(checks.tolist()):
            self._streak = self._streak + 1 if statistic > threshold else 0
            if self._streak == self._detector.persistence:
                return checks[: index + 1], True
        return checks, False


def _block_rows(recipe: Recipe, plan: Plan, features: int) -> int:
    slots, ring = sizes(plan, features)
    epoch = min(recipe.first_epoch, plan.shortest) if plan.mass_cap == np.inf else 1
    screening = 0 if recipe.dense else ring * (features + 8 * slots) / epoch
    work = slots * (2 * ring + 150) + 20 * features + screening
    if recipe.detector:
        work += 2 * recipe.detector.window * (features + 200) / recipe.detector.every
    return int(min(max(BLOCK_WORK // work, MIN_BLOCK), MAX_BLOCK))
