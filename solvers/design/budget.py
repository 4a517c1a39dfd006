"""Counts work, so that segments end after a set amount of it and never depend on the clock."""

from pathlens.solvers.work import Work

# Work is counted in the operations that a large matrix product does in the same time.
SEGMENT_COST = 5e8
CALL_COST = 1e6
"""The interpreter's share of one step of a solver."""
READ_COST = 12
"""The cost of fetching one number from memory."""


class WorkBudget:
    def __init__(self) -> None:
        self._cost = 0.0

    def spend(self, operations: float) -> Work[None]:
        """Pause if a segment's worth of work has now been done."""
        self._cost += operations + CALL_COST
        if self._cost >= SEGMENT_COST:
            self._cost = 0.0
            yield


def product_cost(numbers: int, columns: int) -> float:
    """Return the cost of multiplying a matrix that holds `numbers` by one with `columns`."""
    return numbers * (READ_COST + 2.0 * columns)


def chunks(count: int, cost_of_each: float) -> list[slice]:
    """Cut `count` items into runs of at most half a segment's work."""
    length = max(1, int(SEGMENT_COST / 2 / cost_of_each))
    return [slice(start, start + length) for start in range(0, count, length)]
