"""The selectable rules of a schedule: step sizes, epoch lengths, and when phase I ends."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from pathlens.solvers import validation
from pathlens.solvers.errors import InputError

# Far above any use, and low enough that no count overflows and no epoch stalls a segment.
MAX_ROWS = 10**6
MAX_STEP = 1e60


def rows(name: str, value: object, minimum: int = 1) -> int:
    count = validation.whole_number(name, value, minimum)
    if count > MAX_ROWS:
        raise InputError(f"{name} is {count:,}, which is too large. Pass at most {MAX_ROWS:,}.")
    return count


def _validate_step(name: str, value: object) -> float:
    size = validation.positive(name, value)
    if size > MAX_STEP:
        raise InputError(f"{name} is {size:g}, so steps overflow. Pass at most {MAX_STEP:g}.")
    return size


def _validate_shrink(name: str, value: object) -> float:
    share = validation.positive(name, value)
    if share > 1:
        raise InputError(f"{name} is {share:g}, but epochs cannot grow. Pass at most 1.")
    return share


def check_fields(rule: object, **checks: Callable[[str, object], object]) -> None:
    """Replace fields of a frozen value with their checked forms."""
    for name, check in checks.items():
        checked = check(f"{type(rule).__name__}.{name}", getattr(rule, name))
        object.__setattr__(rule, name, checked)


@dataclass(frozen=True)
class Steps:
    """The step sizes of the two phases. The age a counts the rows since the last restart.

    Parameters
    ----------
    discovery : float, default 0.35
        In phase I the step is discovery/√(a + discovery_offset).
    refinement : float, default 2.0
        In phase II the step is refinement/(a + refinement_offset).
    discovery_offset : float, default 0.0
        The offset of the age in phase I.
    refinement_offset : float, default 50.0
        The offset of the age in phase II.
    scaled : bool, default True
        If true, the steps are pure numbers, and the learner measures the columns and the residuals
        as it goes. If false, they are the paper's α₁ and α₂, in the units of the data.

    Examples
    --------
    >>> from pathlens.solvers.online import Steps
    >>> Steps(refinement=2.0).times(0.5).refinement
    1.0
    """

    discovery: float = 0.35
    refinement: float = 2.0
    discovery_offset: float = 0.0
    refinement_offset: float = 50.0
    scaled: bool = True

    def __post_init__(self) -> None:
        offset = validation.non_negative
        check_fields(
            self, discovery=_validate_step, refinement=_validate_step, scaled=validation.flag
        )
        check_fields(self, discovery_offset=offset, refinement_offset=offset)

    def times(self, factor: float) -> "Steps":
        """Return these steps, multiplied in both phases.

        Parameters
        ----------
        factor : float
            A positive number.

        Returns
        -------
        Steps
        """
        return replace(self, discovery=factor * self.discovery, refinement=factor * self.refinement)


PAPER_STEPS = Steps(5.0, 5.0, scaled=False)


@dataclass(frozen=True)
class Epochs:
    """The numbers of rows between thresholdings.

    Parameters
    ----------
    first : int, default 30
        The length of each epoch in phase I.
    shrink : float, default 0.9
        Each epoch of phase II is so many times the one before, with at most 1.
    shortest : int, default 15
        Epochs shrink no further than this.
    mass_cap : float, optional
        It shortens every epoch but the first until its scheduled steps sum to no more. With scaled
        steps, it applies to the pure numbers α/√a and α/a.

    Examples
    --------
    >>> from pathlens.solvers.online import Epochs
    >>> Epochs(first=50).shortest
    15
    """

    first: int = 30
    shrink: float = 0.9
    shortest: int = 15
    mass_cap: float | None = None

    def __post_init__(self) -> None:
        check_fields(self, first=rows, shrink=_validate_shrink, shortest=rows)
        if self.mass_cap is not None:
            check_fields(self, mass_cap=validation.positive)


@dataclass(frozen=True)
class DriftSwitch:
    """The rule that ends phase I once the estimate has stopped moving.

    With scaled steps, only coefficients that have lasted count, and the residuals must also have
    stopped shrinking.

    Parameters
    ----------
    share : float, default 0.2
        The estimate must have moved by less than this share of its size since half its age.

    Examples
    --------
    >>> from pathlens.solvers.online import DriftSwitch
    >>> DriftSwitch().share
    0.2
    """

    share: float = 0.2

    def __post_init__(self) -> None:
        check_fields(self, share=validation.positive)


@dataclass(frozen=True)
class FixedSwitch:
    """The rule that ends phase I at a given age.

    Parameters
    ----------
    age : int
        Phase I ends with the first epoch that reaches so many rows since the last restart.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import online_path
    >>> from pathlens.solvers.online import FixedSwitch
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(1000, 20))
    >>> y = 2 * X[:, 0] + rng.normal(size=1000)
    >>> online_path(X, y, sparsity=3, switch=FixedSwitch(300)).switches()
    [310]
    """

    age: int

    def __post_init__(self) -> None:
        check_fields(self, age=partial(validation.whole_number, minimum=0))


@dataclass(frozen=True)
class MappingSwitch:
    """The paper's rule, which ends phase I once the gradient mapping is mostly noise.

    Parameters
    ----------
    ratio : float, default 0.5
        The bound on the mapping's squared mean over its variance.
    epochs : int, default 3
        So many epochs in a row must keep that bound.
    epsilon : float, default 1e-12
        It keeps the ratio's denominator above zero.

    Examples
    --------
    >>> from pathlens.solvers.online import MappingSwitch
    >>> MappingSwitch(ratio=0.2).epochs
    3
    """

    ratio: float = 0.5
    epochs: int = 3
    epsilon: float = 1e-12

    def __post_init__(self) -> None:
        check_fields(self, ratio=validation.positive, epochs=rows, epsilon=validation.positive)


Switch = DriftSwitch | FixedSwitch | MappingSwitch
