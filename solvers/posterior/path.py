"""The protocol that the four posterior paths share."""

import math
import warnings
from abc import abstractmethod
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.errors import InputError
from pathlens.solvers.path import Event, LazyPath, Segment
from pathlens.solvers.posterior.batch import Model, Posteriors
from pathlens.solvers.posterior.roots import roots_at, suspects
from pathlens.solvers.work import Work, finish

if TYPE_CHECKING:
    import pandas as pd

USUAL_LEVEL = 0.95
SIDES = "above", "below"
LEAST_PER_DECADE = 8
_NONE = np.empty(0)


class UnreliableWarning(UserWarning):
    """The certificate does not vouch for this answer."""


class Accuracy(float):
    """A certificate: a number, with what it measures and whether it is good enough."""

    kind: str
    reliable: bool

    def __new__(cls, value: float, kind: str = "", reliable: bool = True) -> Self:
        self = super().__new__(cls, value)
        self.kind = kind
        self.reliable = reliable
        return self


@dataclass(frozen=True, eq=False)
class Stretch(Segment):
    """Some points of the grid, or none while the model is made or a root is found."""

    model: Model | None
    t: Floats
    tails: Floats
    """P(> 0) and P(< 0), by side, point and watched name."""
    log_evidence: Floats
    errors: Floats
    reliable: Bools


def _pause(progress: float, model: Model | None, events: Sequence[Event] = ()) -> Stretch:
    return Stretch(progress, tuple(events), model, _NONE, _NONE, _NONE, _NONE, _NONE > 0)


class PosteriorPath(LazyPath[Stretch]):
    """Queries are worked out at their own t, and are not read from the grid.

    The events are the tipping points of the `watched` names at the level 0.95 and the value 0.
    """

    measure: str
    """What the certificate is."""
    _preparing = 0.02
    """The share of the progress that making the model takes."""

    def __init__(
        self,
        names: Sequence[str],
        along: str,
        span: tuple[float, float],
        limits: tuple[float, float],
        points: int,
        logarithmic: bool,
        watched: int,
        finer: Floats = _NONE,
    ) -> None:
        """Queries may go beyond the `span`, as far as the `limits`.

        The points `finer` join an even grid where they lie closer together than its own.
        """
        super().__init__()
        self.names = tuple(names)
        self.along = along
        self.span = span
        self.logarithmic = logarithmic
        self._limits = limits
        self.watched = np.arange(min(watched, len(names)))
        points = validation.whole_number("points", points, least=3)
        if logarithmic:
            points = max(points, math.ceil(LEAST_PER_DECADE * math.log10(span[1] / span[0])))
        even = (np.geomspace if logarithmic else np.linspace)(*span, points)
        close = np.diff(finer, append=np.inf) < even[1] - even[0]
        self.grid = np.union1d(even, finer[close & (finer > span[0]) & (finer < span[1])])
        self.grid.setflags(write=False)

    @abstractmethod
    def _make(self) -> Generator[float, None, Model]:
        """Yields the share that is done, if it takes long."""

    def mean(self, t: float) -> Floats:
        return np.array(self._vouched(t).moments(self._all)[0][0])

    def sd(self, t: float) -> Floats:
        return np.array(self._vouched(t).moments(self._all)[1][0])

    def quantile(self, t: float, q: float) -> Floats:
        q = validation.fraction("q", q)
        return np.array(self._vouched(t).quantile(self._all, q)[0])

    def above(self, t: float, value: float = 0.0) -> Floats:
        """P(> value)."""
        value = validation.number("value", value)
        return np.array(self._vouched(t).tails(self._all, value)[0, 0])

    def below(self, t: float, value: float = 0.0) -> Floats:
        """P(< value). With an atom at the value, the two do not sum to 1."""
        value = validation.number("value", value)
        return np.array(self._vouched(t).tails(self._all, value)[1, 0])

    def log_evidence(self, t: float) -> float:
        """Up to a constant."""
        return float(self._vouched(t).log_evidence[0])

    def certificate(self, t: float) -> Accuracy:
        found = self.posteriors([self._checked(t)])
        return Accuracy(found.errors[0], self.measure, bool(found.reliable[0]))

    def tipping_points(
        self, name: str | int, level: float = USUAL_LEVEL, value: float = 0.0
    ) -> list[float]:
        """Every t in the span at which P(> value) or P(< value) crosses `level`, in order.

        None is claimed where the certificate does not vouch for the posterior.
        """
        level, value = validation.fraction("level", level), validation.number("value", value)
        events = finish(self.search(np.array([self.column(name)]), level, value))
        places = [event.where for event in events]
        # At the level of a half, both sides cross at once.
        pairs = zip([-math.inf, *places], places, strict=False)
        return [here for before, here in pairs if not math.isclose(before, here, rel_tol=1e-9)]

    def search(self, columns: Ints, level: float, value: float) -> Work[list[Event]]:
        """The tipping points of several names, as work that pauses."""
        for _ in self:
            yield
        model = self._model
        stretches = [each for each in self.segments if len(each.t)]
        traced = value == 0 and columns.max() < len(self.watched)
        if traced and level == USUAL_LEVEL:
            events = [event for event in self.events if event.index in columns]
            return sorted(events, key=lambda event: event.where)
        parts, events = [], []
        for each in stretches:
            parts.append(
                each.tails[..., columns] if traced else model.at(each.t).tails(columns, value)
            )
            yield
        reliable = np.concatenate([each.reliable for each in stretches])
        tails = np.concatenate(parts, axis=1)
        for found in self._tips(model, tails, reliable, 0, columns, level, value):
            events += found
            yield
        return sorted(events, key=lambda event: event.where)

    def posteriors(self, t: ArrayLike) -> Posteriors:
        """At several t within the span, which is far quicker than one after the other."""
        return self._model.at(np.asarray(t, float))

    def column(self, name: str | int) -> int:
        if isinstance(name, Integral) and 0 <= int(name) < len(self.names):
            return int(name)
        if self.names.count(name) != 1:
            told = ", ".join(map(repr, self.names[:8]))
            if len(self.names) > 8:
                told += ", …"
            raise InputError(f"name is {name!r}. Pass one of {told}, or its place among them.")
        return self.names.index(name)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each point of the grid and each name."""
        import pandas as pd

        parts = []
        for each in (each for each in self if len(each.t)):
            found = self.posteriors(each.t)
            count = len(self.names)
            columns = {"t": each.t.repeat(count), "name": self.names * len(each.t)}
            values = (*found.moments(self._all), *found.tails(self._all, 0.0))
            columns |= zip(("mean", "sd", *SIDES), map(np.ravel, values), strict=True)
            shared = {"log_evidence": each.log_evidence, "certificate": each.errors}
            columns |= {
                k: v.repeat(count) for k, v in (shared | {"reliable": each.reliable}).items()
            }
            parts.append(pd.DataFrame(columns))
        return pd.concat(parts, ignore_index=True)

    @property
    def _all(self) -> Ints:
        return np.arange(len(self.names))

    @property
    def _model(self) -> Model:
        self._trace_until(lambda: bool(self._segments and self._segments[-1].model))
        model = self._segments[-1].model
        assert model is not None
        return model

    def _checked(self, t: float) -> float:
        if isinstance(t, Real) and t == math.inf == self._limits[1]:
            return math.inf
        return validation.within(f"t (the {self.along})", t, "span", self._limits)

    def _vouched(self, t: float) -> Posteriors:
        found = self.posteriors([self._checked(t)])
        if not found.reliable[0]:
            told = f"At t = {t:g} the posterior is unreliable: its {self.measure} is "
            warnings.warn(f"{told}{found.errors[0]:.2g}.", UnreliableWarning, stacklevel=3)
        return found

    def _trace(self) -> Iterator[Stretch]:
        making = self._make()
        progress = self._preparing
        try:
            while True:
                yield _pause(progress * next(making), None)
        except StopIteration as made:
            model: Model = made.value
        yield _pause(progress, model)
        count = len(self.grid)
        done = 0
        tails = np.empty((2, count, len(self.watched)))
        reliable = np.empty(count, bool)
        for t in np.array_split(self.grid, math.ceil(count / model.batch)):
            found = model.at(t)
            part = slice(done, done + len(t))
            tails[:, part] = found.tails(self.watched, 0.0)
            reliable[part] = found.reliable
            done = part.stop
            progress = self._preparing + (0.999 - self._preparing) * done / count
            fields = tails[:, part].copy(), found.log_evidence, found.errors, found.reliable
            del found  # it can hold a weight for each of a million models
            yield Stretch(progress, (), model, t, *fields)
            known = tails[:, :done], reliable[:done], max(part.start - 1, 0)
            for events in self._tips(model, *known, self.watched, USUAL_LEVEL, 0.0):
                yield _pause(progress, model, events)
        yield _pause(1.0, model)

    def _tips(
        self,
        model: Model,
        tails: Floats,
        reliable: Bools,
        first: int,
        columns: Ints,
        level: float,
        value: float,
    ) -> Iterator[list[Event]]:
        """From the point `first` on, as far as the start of the grid that `tails` covers tells."""
        count = len(reliable)
        if count < 2:
            return

        def gap(side: int, column: Ints, t: float) -> float:
            return float(model.at(np.array([t])).tails(column, value)[side, 0, 0]) - level

        gaps = tails.transpose(1, 0, 2) - level
        last = count - 1 if count < len(self.grid) else count
        for i, side, j in np.argwhere(suspects(gaps)[:last]).tolist():
            if i >= first and reliable[max(i - 1, 0) : i + 1].any():
                curve = partial(gap, side, columns[j : j + 1])
                places = roots_at(curve, self.grid[:count], gaps[:, side, j], i)
                sure = reliable[max(i - 1, 0) : i + 2].all()
                yield [
                    Event(t, SIDES[side], int(columns[j]))
                    for t in places
                    if sure or model.at(np.array([t])).reliable[0]
                ]
