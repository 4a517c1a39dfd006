"""Counts work, so that segments end after a set amount of it and never depend on the clock."""

from pathlens.solvers.work import Work

# Work is counted in the operations that a large matrix product does in the same time.
SEGMENT = 5e8
CALL = 1e6
"""The interpreter's share of one step of a solver."""
READ = 12
"""Fetching one number from memory."""


class Meter:
    def __init__(self) -> None:
        self._spent = 0.0

    def spend(self, operations: float) -> Work[None]:
        """Pause if a segment's worth of work has now been done."""
        self._spent += operations + CALL
        if self._spent >= SEGMENT:
            self._spent = 0.0
            yield


def product(numbers: int, columns: int) -> float:
    """The cost of multiplying a matrix that holds `numbers` by one with `columns`."""
    return numbers * (READ + 2.0 * columns)


def chunks(count: int, cost_of_each: float) -> list[slice]:
    """Cuts `count` items into runs of at most half a segment's work."""
    length = max(1, int(SEGMENT / 2 / cost_of_each))
    return [slice(start, start + length) for start in range(0, count, length)]
