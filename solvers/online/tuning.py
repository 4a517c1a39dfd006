"""The search for the steps that suit a method best on a given stream."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pathlens.solvers.errors import TraceError
from pathlens.solvers.online.measures import losses_ahead
from pathlens.solvers.online.path import OnlinePath
from pathlens.solvers.online.rules import MAX_STEP
from pathlens.solvers.path import Event, LazyPath, Segment

if TYPE_CHECKING:
    import pandas as pd

MAX_DOUBLINGS = 12
# A direction is given up after this many doublings in a row that bring no gain.
PATIENCE = 2


@dataclass(frozen=True, eq=False)
class TuningSegment(Segment):
    trials: tuple[tuple[float, float], ...]
    """A factor on the steps, and the loss with it. Empty while a trial is under way."""


class Tuning(LazyPath[TuningSegment]):
    """A search that halves and doubles a path's steps, for the least loss one row ahead.

    The loss is the mean check loss on the second half of the stream.

    The choice is made with hindsight, on the very stream, and so flatters the method. If it lies
    at the end of the range of factors, an event of the kind "limit" says so.

    Parameters
    ----------
    path : OnlinePath
        The path whose steps are tuned.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import online_path
    >>> from pathlens.solvers.online import Tuning
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(1000, 20))
    >>> y = 2 * X[:, 0] + rng.normal(size=1000)
    >>> tuning = Tuning(online_path(X, y, sparsity=3))
    >>> tuning.factor() in tuning.to_frame()["factor"].tolist()
    True
    """

    def __init__(self, path: OnlinePath) -> None:
        super().__init__()
        self._path = path.varied()

    def _trace(self) -> Iterator[TuningSegment]:
        losses = {0: (yield from self._trial(0, 0))}
        steps = self._path.recipe.steps
        for direction in (-1, 1):
            for power in range(direction, direction * (MAX_DOUBLINGS + 1), direction):
                if max(steps.discovery, steps.refinement) * 2.0**power > MAX_STEP:
                    break
                losses[power] = yield from self._trial(power, len(losses))
                best = min(losses, key=losses.__getitem__)
                diverging = direction < 0 and losses[best] == math.inf
                if direction * (power - best) >= PATIENCE and not diverging:
                    break
        best = min(losses, key=losses.__getitem__)
        events = (Event(2.0**best, "limit", best),) if abs(best) == MAX_DOUBLINGS else ()
        yield TuningSegment(1.0, events, ())

    def _trial(self, power: int, before: int) -> Generator[TuningSegment, None, float]:
        path = self._scaled_by(2.0**power)
        loss = math.inf
        try:
            for _ in path:
                yield TuningSegment(1 - 0.75 ** (before + path.progress), (), ())
            loss = float(losses_ahead(path)[path.seen // 2 :].mean())
        except TraceError:
            pass  # these steps are too long
        yield TuningSegment(1 - 0.75 ** (before + 1), (), ((2.0**power, loss),))
        return loss

    def _scaled_by(self, factor: float) -> OnlinePath:
        return self._path.varied(steps=self._path.recipe.steps.times(factor))

    def _trials(self) -> list[tuple[float, float]]:
        self._trace_until()
        return [trial for segment in self.segments for trial in segment.trials]

    def factor(self) -> float:
        """Search to the end, and return the best factor on the steps.

        Returns
        -------
        float
            It is a power of two.
        """
        return min(self._trials(), key=lambda trial: trial[1])[0]

    def best(self) -> OnlinePath:
        """Return a new path with the best steps.

        Returns
        -------
        OnlinePath
        """
        return self._scaled_by(self.factor())

    def to_frame(self) -> "pd.DataFrame":
        """Return each factor tried, with its loss, which is infinite if the steps diverged.

        Returns
        -------
        DataFrame
            It has `factor` and `loss`.
        """
        import pandas as pd

        return pd.DataFrame(sorted(self._trials()), columns=["factor", "loss"])
