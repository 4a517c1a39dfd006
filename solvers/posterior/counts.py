"""Rows of counts, and the measure of effect whose exact likelihood they give."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Bools, Floats, FrozenArrays
from pathlens.solvers.errors import InputError
from pathlens.solvers.posterior.likelihoods import BINOMIAL, HYPERGEOMETRIC, TWO_BINOMIALS

# Beyond this the rounding of a log likelihood shows in the probabilities.
MAX_COUNT = 1e10


@dataclass(frozen=True, eq=False, init=False)
class Counts(FrozenArrays, ABC):
    """Rows of counts. The fields are read-only arrays, with an entry for each row.

    Examples
    --------
    >>> from pathlens.solvers import Proportions
    >>> from pathlens.solvers.posterior import Counts
    >>> isinstance(Proportions([3], [20]), Counts)
    True
    """

    kind: ClassVar[int]
    """Which of the `likelihoods`."""

    def __len__(self) -> int:
        return len(self.cells)

    @property
    @abstractmethod
    def cells(self) -> Floats:
        """The cells, as `log_likelihoods` takes them."""

    @abstractmethod
    def bounded(self) -> tuple[Bools, Bools]:
        """Return whether each row's likelihood falls to 0 for low effects, and for high ones.

        Returns
        -------
        low, high : ndarray of bool, of shape (rows,)
        """

    @abstractmethod
    def approximation(self) -> tuple[Floats, Floats]:
        """Return estimates and variances with a half added to each cell.

        They only place the nodes.

        Returns
        -------
        estimates, variances : ndarray of shape (rows,)
        """

    def _store(self, *values: ArrayLike) -> None:
        names = [field.name for field in fields(self)]
        for name, value in zip(names, values, strict=True):
            array = np.array(validation.finite_array(name, value), ndmin=1)
            array.setflags(write=False)
            object.__setattr__(self, name, array)
            if array.ndim != 1 or not array.size or array.shape != getattr(self, names[0]).shape:
                raise InputError(
                    f"{name} has shape {array.shape}. Pass one number for each row in each of "
                    f"{', '.join(names)}, and at least one row."
                )

    def _require(self, name: str, valid: Bools, remedy: str) -> None:
        if not valid.all():
            row = int(valid.argmin())
            value = getattr(self, name)[row]
            raise InputError(f"{name} is {value:.12g} in row {row} (counting from 0). {remedy}")

    def _require_whole(self, name: str, least: int) -> None:
        values = getattr(self, name)
        valid = (values == values.round()) & (least <= values) & (values <= MAX_COUNT)
        self._require(name, valid, f"Pass a whole number from {least} to {MAX_COUNT:,.0f}.")

    def _require_arm(self, events: str, totals: str) -> None:
        self._require_whole(events, 0)
        self._require_whole(totals, 1)
        valid = getattr(self, events) <= getattr(self, totals)
        self._require(events, valid, f"That is more than its {totals}. Check the columns' order.")


@dataclass(frozen=True, eq=False, init=False)
class _TwoArms(Counts):
    events: Floats
    totals: Floats
    control_events: Floats
    control_totals: Floats

    def __init__(
        self,
        events: ArrayLike,
        totals: ArrayLike,
        control_events: ArrayLike,
        control_totals: ArrayLike,
    ) -> None:
        self._store(events, totals, control_events, control_totals)
        self._require_arm("events", "totals")
        self._require_arm("control_events", "control_totals")

    @property
    def cells(self) -> Floats:
        treated = self.events, self.totals - self.events
        controls = self.control_events, self.control_totals - self.control_events
        return np.column_stack([*treated, *controls])


class OddsRatios(_TwoArms):
    """The log odds ratio, with the noncentral hypergeometric likelihood.

    Parameters
    ----------
    events, totals, control_events, control_totals : array_like of shape (rows,)
        The patients with the event and all patients, in the treated arm and in the control arm.

    Examples
    --------
    >>> from pathlens.solvers import OddsRatios
    >>> len(OddsRatios([1, 0], [40, 22], [2, 1], [36, 21]))
    2
    """

    kind = HYPERGEOMETRIC

    def bounded(self) -> tuple[Bools, Bools]:
        a, b, c, d = self.cells.T > 0
        return a & d, b & c

    def approximation(self) -> tuple[Floats, Floats]:
        cells = self.cells + 0.5
        return np.log(cells) @ np.array([1.0, -1, -1, 1]), (1 / cells).sum(axis=1)


class RiskRatios(_TwoArms):
    """The log risk ratio: the two binomials, integrated over the control risk p with dp/p.

    For rare events this is the conditional binomial of `RateRatios`.

    Parameters
    ----------
    events, totals, control_events, control_totals : array_like of shape (rows,)
        The patients with the event and all patients, in the treated arm and in the control arm.

    Examples
    --------
    >>> from pathlens.solvers import RiskRatios
    >>> len(RiskRatios([30, 12], [40, 22], [18, 9], [36, 21]))
    2
    """

    kind = TWO_BINOMIALS

    def bounded(self) -> tuple[Bools, Bools]:
        return self.events > 0, self.control_events > 0

    def approximation(self) -> tuple[Floats, Floats]:
        a, b, c, d = self.cells.T + 0.5
        return np.log(a / (a + b) * (c + d) / c), b / a / (a + b) + d / c / (c + d)


class _Binomial(Counts):
    kind = BINOMIAL

    def bounded(self) -> tuple[Bools, Bools]:
        successes, failures = self.cells.T[:2] > 0
        return successes, failures

    def approximation(self) -> tuple[Floats, Floats]:
        successes, failures = self.cells.T[:2] + 0.5
        return np.log(successes / failures) - self.cells[:, 2], 1 / successes + 1 / failures


@dataclass(frozen=True, eq=False, init=False)
class RateRatios(_Binomial):
    """The log ratio of two Poisson rates, with the binomial likelihood given all events.

    Parameters
    ----------
    events, times, control_events, control_times : array_like of shape (rows,)
        The events and the time at risk, in the treated arm and in the control arm.

    Examples
    --------
    >>> from pathlens.solvers import RateRatios
    >>> len(RateRatios([7, 0], [1491.0, 370.5], [11, 3], [1988.0, 483.0]))
    2
    """

    events: Floats
    times: Floats
    control_events: Floats
    control_times: Floats

    def __init__(
        self,
        events: ArrayLike,
        times: ArrayLike,
        control_events: ArrayLike,
        control_times: ArrayLike,
    ) -> None:
        self._store(events, times, control_events, control_times)
        for arm in ("", "control_"):
            self._require_whole(f"{arm}events", 0)
            valid = getattr(self, f"{arm}times") >= validation.MIN_MAGNITUDE
            self._require(f"{arm}times", valid, "Pass a time at risk above 0.")

    @property
    def cells(self) -> Floats:
        offsets = np.log(self.times / self.control_times)
        return np.column_stack([self.events, self.control_events, offsets, 0 * offsets])


@dataclass(frozen=True, eq=False, init=False)
class Proportions(_Binomial):
    """The logit of a proportion, with the binomial likelihood.

    Parameters
    ----------
    events, totals : array_like of shape (rows,)
        The patients with the event, and all patients.

    Examples
    --------
    >>> from pathlens.solvers import Proportions
    >>> len(Proportions([16, 0], [17, 12]))
    2
    """

    events: Floats
    totals: Floats

    def __init__(self, events: ArrayLike, totals: ArrayLike) -> None:
        self._store(events, totals)
        self._require_arm("events", "totals")

    @property
    def cells(self) -> Floats:
        zeros = np.zeros((len(self.events), 2))
        return np.column_stack([self.events, self.totals - self.events, zeros])


def check_counts(counts: object) -> Counts:
    if not isinstance(counts, Counts):
        raise InputError(
            f"counts is a {type(counts).__name__}. Pass OddsRatios, RiskRatios, RateRatios or "
            "Proportions."
        )
    return counts
