"""What the path in z and the path in λ share: stored coefficients, and queries on them."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Bools, Floats, FrozenArrays, Ints
from pathlens.solvers.frames import deduplicate_names
from pathlens.solvers.lasso.descent import minimise
from pathlens.solvers.lasso.homotopy import Homotopy, stack
from pathlens.solvers.lasso.problem import Fit, Problem
from pathlens.solvers.path import Certificate, Event, LazyPath, Segment

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Polyline(FrozenArrays):
    """Coefficients at points `at`, to be joined by straight lines.

    `coef` has a row for each point and a column for each of `features`; all others are zero.
    """

    at: Floats
    features: Ints
    coef: Floats
    intercept: Floats


@dataclass(frozen=True, eq=False)
class CoefficientSegment(Segment, Polyline):
    """A piece of the path, in the order traced. It is empty while the first fit is being found."""

    centred_intercept: Floats
    unbounded: bool
    """The line through the last two points goes on for ever."""

    def covers(self, at: float) -> bool:
        if not len(self.at):
            return False
        first, last = self.at[0], self.at[-1]
        if self.unbounded:
            last = np.inf if last > first else -np.inf
        return bool(first <= at <= last or last <= at <= first)

    def theta_at(self, at: float, size: int) -> Floats:
        direction = 1 if self.at[-1] >= self.at[0] else -1
        after = int(np.searchsorted(direction * self.at, direction * at, side="right"))
        after = min(max(after, 1), len(self.at) - 1)
        before = max(after - 1, 0)
        length = self.at[after] - self.at[before]
        share = (at - self.at[before]) / length if length else 1.0
        theta = np.zeros(size)
        for index, stored in ((self.features, self.coef), (-1, self.centred_intercept)):
            theta[index] = stored[before] + share * (stored[after] - stored[before])
        return theta


class SegmentBuilder:
    """This turns the chunks of one branch into the fields of segments."""

    def __init__(self, problem: Problem, start: Floats, offset: float, backwards: bool) -> None:
        """With `backwards`, events are read against the direction of tracing."""
        self._problem = problem
        self._offset = offset
        self._support = start[:-1] != 0
        self._kinds = ("enter", "leave") if backwards else ("leave", "enter")

    def fields(
        self, at: Floats, used: Ints, theta: Floats, unbounded: bool = False
    ) -> dict[str, Any]:
        """`theta` has a column for each of the `used` entries, the intercept last."""
        problem = self._problem
        at = at + self._offset
        features = used[:-1]
        coef = theta[:, :-1]
        return {
            "events": self._events(at, features, coef != 0),
            "at": at,
            "features": features,
            "coef": coef,
            "intercept": theta[:, -1] + problem.y_centre - coef @ problem.x_centre[features],
            "centred_intercept": theta[:, -1].copy(),
            "unbounded": unbounded,
        }

    def _events(self, at: Floats, features: Ints, nonzero: Bools) -> tuple[Event, ...]:
        """Events are read off the supports, so exchanges among ties that cancel leave none."""
        pieces = np.flatnonzero(at[1:] != at[:-1])
        is_involved = self._support.copy()
        is_involved[features] = True
        involved = np.flatnonzero(is_involved)
        supports = np.zeros((len(pieces) + 1, len(involved)), dtype=bool)
        supports[0] = self._support[involved]
        supports[1:, np.searchsorted(involved, features)] = nonzero[pieces] | nonzero[pieces + 1]
        self._support[involved] = supports[-1]
        piece, column = np.divmod(np.flatnonzero(supports[1:] != supports[:-1]), len(involved) or 1)
        kinds = [self._kinds[entered] for entered in supports[piece + 1, column].tolist()]
        return tuple(map(Event, at[pieces[piece]].tolist(), kinds, involved[column].tolist()))


def joined(parts: Sequence[Polyline]) -> Polyline:
    """Return one polyline through all parts, which come in the order of their `at`."""
    entries = [np.empty(0, np.intp), *(part.features for part in parts)]
    features, coef = stack(entries, [np.empty((0, 0)), *(part.coef for part in parts)])
    at = np.concatenate([np.empty(0), *(part.at for part in parts)])
    intercept = np.concatenate([np.empty(0), *(part.intercept for part in parts)])
    new = np.ones(len(at), dtype=bool)
    new[1:] = (at[1:] != at[:-1]) | (coef[1:] != coef[:-1]).any(axis=1)
    return Polyline(at[new], features, coef[new], intercept[new])


SegmentT = TypeVar("SegmentT", bound=CoefficientSegment)


class CoefficientPath(LazyPath[SegmentT]):
    """Queries take the parameter in the caller's units, as one number or as an array of them."""

    parameter: ClassVar[str]
    _max_parameter: ClassVar[float] = validation.MAX_MAGNITUDE

    def __init__(self, homotopy: Homotopy, names: tuple[str, ...]) -> None:
        super().__init__()
        self.feature_names = names
        self.problem = homotopy.problem
        self._homotopy = homotopy
        self._offset = homotopy.problem.y_centre if homotopy.moves_label else 0.0

    @abstractmethod
    def polyline(self) -> Polyline:
        """Return the coefficients traced so far, for plotting. Reading them traces nothing.

        Returns
        -------
        Polyline
            It has `coef` and `intercept` at the points `at`, for the `features` that are ever used.
        """

    @abstractmethod
    def _stored_theta(self, at: float) -> Floats:
        """Return θ on the polyline, or the best start for it, tracing as far as that needs."""

    def _segment_at(self, at: float, passed: Callable[[SegmentT], bool]) -> SegmentT:
        """Return the first segment that covers `at`, or that shows that none will."""
        return next(segment for segment in self if segment.covers(at) or passed(segment))

    def _problem_at(self, at: float) -> Problem:
        return self._homotopy.problem_at(at - self._offset)

    def _fit(self, at: float) -> Fit:
        """Return the fit on the polyline. A curved path finishes it by Newton's method."""
        return self._problem_at(at).fit_from(self._stored_theta(at))

    def _map_points(self, at: ArrayLike, query: Callable[[float], Any]) -> Any:
        points = validation.finite_array(self.parameter, at, self._max_parameter)
        answers = np.array([query(point) for point in points.ravel().tolist()])
        if points.ndim == 0 and answers.ndim == 1:
            return answers.item()
        return answers.reshape(points.shape + answers.shape[1:])

    def _coef(self, at: ArrayLike) -> Floats:
        coef: Floats = self._map_points(at, lambda point: self._fit(point).theta[:-1])
        return coef

    def _intercept(self, at: ArrayLike) -> Any:
        return self._map_points(
            at, lambda point: self.problem.raw_intercept(self._fit(point).theta)
        )

    def _residuals(self, at: ArrayLike) -> Floats:
        residuals: Floats = self._map_points(at, lambda point: self._fit(point).residuals)
        return residuals

    def _certificate(self, at: float) -> Certificate:
        at = validation.number(self.parameter, at)
        problem = self._problem_at(at)
        lam = self._homotopy.lam_at(at)
        fit = self._fit(at)
        # Any feasible dual point proves a bound. The one from a finished solve proves the best.
        is_finished = not (self._homotopy.moves_label or problem.loss.constant_curvature)
        finished = fit if is_finished else minimise(problem, lam, fit)
        return problem.certificate(fit.theta, problem.loss.slope(finished.residuals), lam)

    def to_frame(self) -> "pd.DataFrame":
        """Trace to the end, and return a row for each point of the polyline.

        Returns
        -------
        DataFrame
            It has the parameter, the intercept and a column for each feature.
        """
        import pandas as pd

        self._trace_unless_failed()
        line = self.polyline()
        table = np.zeros((len(line.at), 2 + len(self.feature_names)))
        table[:, 0] = line.at
        table[:, 1] = line.intercept
        table[:, 2 + line.features] = line.coef
        heads = [self.parameter, "intercept"]
        return pd.DataFrame(table, columns=[*heads, *deduplicate_names(self.feature_names, heads)])
