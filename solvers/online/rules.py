"""The selectable rules of a schedule: step sizes, epoch lengths, and when phase I ends."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from pathlens.solvers import validation
from pathlens.solvers.errors import InputError

# Far above any use, and low enough that no count overflows and no epoch stalls a segment.
MOST_ROWS = 10**6
LARGEST_STEP = 1e60


def rows(name: str, value: object, least: int = 1) -> int:
    count = validation.whole_number(name, value, least)
    if count > MOST_ROWS:
        raise InputError(f"{name} is {count:,}, which is too large. Pass at most {MOST_ROWS:,}.")
    return count


def _step(name: str, value: object) -> float:
    size = validation.positive(name, value)
    if size > LARGEST_STEP:
        raise InputError(f"{name} is {size:g}, so steps overflow. Pass at most {LARGEST_STEP:g}.")
    return size


def _share(name: str, value: object) -> float:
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
    """At age a, discovery/√(a + discovery_offset) in phase I and refinement/(a + its offset) in II.

    With `scaled`, these are pure numbers: the learner measures the columns and the residuals as it
    goes. Without, they are the paper's α₁ and α₂, and carry the units of the data.

    The offsets are `discovery_offset` and `refinement_offset`, and the age counts the rows since
    the last restart.
    """

    discovery: float = 0.35
    refinement: float = 2.0
    discovery_offset: float = 0.0
    refinement_offset: float = 50.0
    scaled: bool = True

    def __post_init__(self) -> None:
        offset = validation.non_negative
        check_fields(self, discovery=_step, refinement=_step, scaled=validation.flag)
        check_fields(self, discovery_offset=offset, refinement_offset=offset)

    def times(self, factor: float) -> "Steps":
        return replace(self, discovery=factor * self.discovery, refinement=factor * self.refinement)


PAPER_STEPS = Steps(5.0, 5.0, scaled=False)


@dataclass(frozen=True)
class Epochs:
    """Rows between thresholdings: `first` in phase I, then shrinking to `shortest` in phase II.

    `mass_cap` shortens every epoch but the first until its scheduled steps sum to no more.

    Each epoch of phase II is `shrink` times the one before. With scaled steps, the cap applies to
    the pure numbers α/√a and α/a.
    """

    first: int = 30
    shrink: float = 0.9
    shortest: int = 15
    mass_cap: float | None = None

    def __post_init__(self) -> None:
        check_fields(self, first=rows, shrink=_share, shortest=rows)
        if self.mass_cap is not None:
            check_fields(self, mass_cap=validation.positive)


@dataclass(frozen=True)
class DriftSwitch:
    """Phase I ends once the estimate has moved by less than `share` of its size since half its age.

    With scaled steps, only coefficients that have lasted count, and the residuals must also have
    stopped shrinking.
    """

    share: float = 0.2

    def __post_init__(self) -> None:
        check_fields(self, share=validation.positive)


@dataclass(frozen=True)
class FixedSwitch:
    """Phase I ends with the first epoch that reaches this age."""

    age: int

    def __post_init__(self) -> None:
        check_fields(self, age=partial(validation.whole_number, least=0))


@dataclass(frozen=True)
class MappingSwitch:
    """The paper's rule: the gradient mapping's ratio is at most `ratio` for `epochs` in a row.

    `epsilon` keeps that ratio's denominator above zero.
    """

    ratio: float = 0.5
    epochs: int = 3
    epsilon: float = 1e-12

    def __post_init__(self) -> None:
        check_fields(self, ratio=validation.positive, epochs=rows, epsilon=validation.positive)


Switch = DriftSwitch | FixedSwitch | MappingSwitch
