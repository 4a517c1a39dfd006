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
from pathlens.solvers.posterior.roots import root_brackets, roots_at
from pathlens.solvers.work import Work, finish

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_LEVEL = 0.95
SIDES = "above", "below"
MIN_PER_DECADE = 8
_NONE = np.empty(0)


class UnreliableWarning(UserWarning):
    """The certificate does not vouch for this answer.

    Examples
    --------
    >>> from pathlens.solvers import UnreliableWarning
    >>> issubclass(UnreliableWarning, UserWarning)
    True
    """


class Accuracy(float):
    """A certificate: a number, with what it measures and whether it is good enough.

    Examples
    --------
    >>> from pathlens.solvers import pooled_path
    >>> accuracy = pooled_path([0.2, 0.5], [0.1, 0.2]).certificate(0.1)
    >>> accuracy.kind, accuracy.reliable
    ('quadrature error', True)
    """

    kind: str
    reliable: bool

    def __new__(cls, value: float, kind: str = "", reliable: bool = True) -> Self:
        self = super().__new__(cls, value)
        self.kind = kind
        self.reliable = reliable
        return self


@dataclass(frozen=True, eq=False)
class GridSegment(Segment):
    """Some points of the grid, or none while the model is made or a root is found."""

    model: Model | None
    t: Floats
    tails: Floats
    """P(> 0) and P(< 0), by side, point and watched name."""
    log_evidence: Floats
    errors: Floats
    reliable: Bools


def _pause(progress: float, model: Model | None, events: Sequence[Event] = ()) -> GridSegment:
    return GridSegment(progress, tuple(events), model, _NONE, _NONE, _NONE, _NONE, _NONE > 0)


class PosteriorPath(LazyPath[GridSegment]):
    """The posterior along a path of priors. Each query is worked out at its own t.

    The events are the tipping points of the `watched` names at the level 0.95 and the value 0.

    Attributes
    ----------
    names : tuple of str
        The quantities. A query gives a value for each, in this order.
    along : str
        What t is, such as "scale" or "g".
    span : (float, float)
        The range of t that is traced.
    grid : ndarray
        The values of t that are traced.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import pooled_path
    >>> path = pooled_path([0.2, 0.5, 0.4], [0.1, 0.2, 0.1])
    >>> np.round(path.tipping_points("mean"), 2)
    array([1.07])
    """

    measure: str
    """What the certificate is."""
    _build_share = 0.02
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
        points = validation.whole_number("points", points, minimum=3)
        if logarithmic:
            points = max(points, math.ceil(MIN_PER_DECADE * math.log10(span[1] / span[0])))
        even = (np.geomspace if logarithmic else np.linspace)(*span, points)
        close = np.diff(finer, append=np.inf) < even[1] - even[0]
        self.grid = np.union1d(even, finer[close & (finer > span[0]) & (finer < span[1])])
        self.grid.setflags(write=False)

    @abstractmethod
    def _build_model(self) -> Generator[float, None, Model]:
        """Build the model, and yield the share that is done if it takes long."""

    def mean(self, t: float) -> Floats:
        """Return the posterior means at t.

        Parameters
        ----------
        t : float
            The position on the path, in the units of what it runs `along`.

        Returns
        -------
        ndarray of shape (names,)
            A mean that does not exist is infinite.
        """
        return np.array(self._posterior_or_warn(t).moments(self._all)[0][0])

    def sd(self, t: float) -> Floats:
        """Return the posterior standard deviations at t.

        Parameters
        ----------
        t : float
            The position on the path, in the units of what it runs `along`.

        Returns
        -------
        ndarray of shape (names,)
            One that does not exist is infinite.
        """
        return np.array(self._posterior_or_warn(t).moments(self._all)[1][0])

    def quantile(self, t: float, q: float) -> Floats:
        """Return a posterior quantile of each quantity at t.

        Parameters
        ----------
        t : float
            The position on the path, in the units of what it runs `along`.
        q : float
            The probability below it, between 0 and 1.

        Returns
        -------
        ndarray of shape (names,)
        """
        q = validation.fraction("q", q)
        return np.array(self._posterior_or_warn(t).quantile(self._all, q)[0])

    def above(self, t: float, value: float = 0.0) -> Floats:
        """Return each quantity's posterior probability of lying above `value`.

        Parameters
        ----------
        t : float
            The position on the path, in the units of what it runs `along`.
        value : float, default 0.0
            The threshold, in the units of the quantities.

        Returns
        -------
        ndarray of shape (names,)
        """
        value = validation.number("value", value)
        return np.array(self._posterior_or_warn(t).tails(self._all, value)[0, 0])

    def below(self, t: float, value: float = 0.0) -> Floats:
        """Return each quantity's posterior probability of lying below `value`.

        Parameters
        ----------
        t : float
            The position on the path, in the units of what it runs `along`.
        value : float, default 0.0
            The threshold, in the units of the quantities.

        Returns
        -------
        ndarray of shape (names,)
            With an atom at the value, this and `above` do not sum to 1.
        """
        value = validation.number("value", value)
        return np.array(self._posterior_or_warn(t).tails(self._all, value)[1, 0])

    def log_evidence(self, t: float) -> float:
        """Return the log marginal likelihood at t, up to a constant.

        Parameters
        ----------
        t : float
            The position on the path, in the units of what it runs `along`.

        Returns
        -------
        float
        """
        return float(self._posterior_or_warn(t).log_evidence[0])

    def certificate(self, t: float) -> Accuracy:
        """Return the numerical accuracy of the posterior at t.

        Parameters
        ----------
        t : float
            The position on the path, in the units of what it runs `along`.

        Returns
        -------
        Accuracy
            A float, with its `kind` and whether it is `reliable`.
        """
        posterior = self.posteriors([self._validate(t)])
        return Accuracy(posterior.errors[0], self.measure, bool(posterior.reliable[0]))

    def tipping_points(
        self, name: str | int, level: float = DEFAULT_LEVEL, value: float = 0.0
    ) -> list[float]:
        """Return every t in the span at which P(> value) or P(< value) crosses `level`.

        None is claimed where the certificate does not vouch for the posterior.

        Parameters
        ----------
        name : str or int
            A quantity, or its index among `names`.
        level : float, default 0.95
            The probability whose crossing is sought.
        value : float, default 0.0
            The threshold, in the units of the quantities.

        Returns
        -------
        list of float
            They are in rising order.
        """
        level, value = validation.fraction("level", level), validation.number("value", value)
        events = finish(self.search(np.array([self.column(name)]), level, value))
        roots = [event.where for event in events]
        # At the level of a half, both sides cross at once.
        pairs = zip([-math.inf, *roots], roots, strict=False)
        return [here for before, here in pairs if not math.isclose(before, here, rel_tol=1e-9)]

    def search(self, columns: Ints, level: float, value: float) -> Work[list[Event]]:
        """Find the tipping points of several names, with pauses.

        Parameters
        ----------
        columns : ndarray of int
            Indices among `names`.
        level : float
            The probability whose crossing is sought.
        value : float
            The threshold, in the units of the quantities.

        Returns
        -------
        generator
            It yields None at each pause, and returns a list of `Event`.
        """
        for _ in self:
            yield
        model = self._model
        segments = [each for each in self.segments if len(each.t)]
        traced = value == 0 and columns.max() < len(self.watched)
        if traced and level == DEFAULT_LEVEL:
            events = [event for event in self.events if event.index in columns]
            return sorted(events, key=lambda event: event.where)
        parts, events = [], []
        for each in segments:
            parts.append(
                each.tails[..., columns] if traced else model.at(each.t).tails(columns, value)
            )
            yield
        reliable = np.concatenate([each.reliable for each in segments])
        tails = np.concatenate(parts, axis=1)
        for new_events in self._find_tipping_points(
            model, tails, reliable, 0, columns, level, value
        ):
            events += new_events
            yield
        return sorted(events, key=lambda event: event.where)

    def posteriors(self, t: ArrayLike) -> Posteriors:
        """Return the posteriors at several t, which is far quicker than one after the other.

        Parameters
        ----------
        t : array_like of shape (priors,)
            Positions within the span.

        Returns
        -------
        Posteriors
            Its `moments`, `tails` and `quantile` have a row for each t.
        """
        return self._model.at(np.asarray(t, float))

    def column(self, name: str | int) -> int:
        """Return a quantity's index among `names`.

        Parameters
        ----------
        name : str or int
            A quantity, or its index among `names`.

        Returns
        -------
        int
        """
        if isinstance(name, Integral) and 0 <= int(name) < len(self.names):
            return int(name)
        if self.names.count(name) != 1:
            listed = ", ".join(map(repr, self.names[:8]))
            if len(self.names) > 8:
                listed += ", …"
            raise InputError(f"name is {name!r}. Pass one of {listed}, or its place among them.")
        return self.names.index(name)

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each point of the grid and each name.

        Returns
        -------
        DataFrame
            It has `t`, `name`, `mean`, `sd`, the probabilities `above` and `below` zero,
            `log_evidence`, `certificate` and `reliable`.
        """
        import pandas as pd

        parts = []
        for each in (each for each in self if len(each.t)):
            posterior = self.posteriors(each.t)
            count = len(self.names)
            columns = {"t": each.t.repeat(count), "name": self.names * len(each.t)}
            values = (*posterior.moments(self._all), *posterior.tails(self._all, 0.0))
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

    def _validate(self, t: float) -> float:
        if isinstance(t, Real) and t == math.inf == self._limits[1]:
            return math.inf
        return validation.within(f"t (the {self.along})", t, "span", self._limits)

    def _posterior_or_warn(self, t: float) -> Posteriors:
        posterior = self.posteriors([self._validate(t)])
        if not posterior.reliable[0]:
            message = f"At t = {t:g} the posterior is unreliable: its {self.measure} is "
            warnings.warn(f"{message}{posterior.errors[0]:.2g}.", UnreliableWarning, stacklevel=3)
        return posterior

    def _trace(self) -> Iterator[GridSegment]:
        building = self._build_model()
        progress = self._build_share
        try:
            while True:
                yield _pause(progress * next(building), None)
        except StopIteration as stop:
            model: Model = stop.value
        yield _pause(progress, model)
        count = len(self.grid)
        done = 0
        tails = np.empty((2, count, len(self.watched)))
        reliable = np.empty(count, bool)
        for t in np.array_split(self.grid, math.ceil(count / model.batch)):
            posterior = model.at(t)
            part = slice(done, done + len(t))
            tails[:, part] = posterior.tails(self.watched, 0.0)
            reliable[part] = posterior.reliable
            done = part.stop
            progress = self._build_share + (0.999 - self._build_share) * done / count
            fields = (
                tails[:, part].copy(),
                posterior.log_evidence,
                posterior.errors,
                posterior.reliable,
            )
            del posterior  # it can hold a weight for each of a million models
            yield GridSegment(progress, (), model, t, *fields)
            known = tails[:, :done], reliable[:done], max(part.start - 1, 0)
            for events in self._find_tipping_points(
                model, *known, self.watched, DEFAULT_LEVEL, 0.0
            ):
                yield _pause(progress, model, events)
        yield _pause(1.0, model)

    def _find_tipping_points(
        self,
        model: Model,
        tails: Floats,
        reliable: Bools,
        first: int,
        columns: Ints,
        level: float,
        value: float,
    ) -> Iterator[list[Event]]:
        """Yield the tipping points from the grid's point `first` on, as far as `tails` reaches."""
        count = len(reliable)
        if count < 2:
            return

        def gap(side: int, column: Ints, t: float) -> float:
            return float(model.at(np.array([t])).tails(column, value)[side, 0, 0]) - level

        gaps = tails.transpose(1, 0, 2) - level
        last = count - 1 if count < len(self.grid) else count
        for i, side, j in np.argwhere(root_brackets(gaps)[:last]).tolist():
            if i >= first and reliable[max(i - 1, 0) : i + 1].any():
                curve = partial(gap, side, columns[j : j + 1])
                roots = roots_at(curve, self.grid[:count], gaps[:, side, j], i)
                is_reliable = reliable[max(i - 1, 0) : i + 2].all()
                yield [
                    Event(t, SIDES[side], int(columns[j]))
                    for t in roots
                    if is_reliable or model.at(np.array([t])).reliable[0]
                ]
