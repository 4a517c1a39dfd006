"""What every method has found so far, in the data's own units, and what it must provide."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pathlens.analysis.cache import ModelCache
from pathlens.analysis.messages import Message, Part, Setting
from pathlens.analysis.steps import Step
from pathlens.analysis.views.quantiles.model import FAN, Model, Slice, spaced_taus
from pathlens.analysis.views.quantiles.settings import QuantilesSettings
from pathlens.solvers import InputError, rearrange
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.quantile.calibrated import ON_FIT_TOLERANCE

MIN_UNSEEN_ROWS = 20
# A share of rows that is no difference to speak of.
CLOSE = 0.025


@dataclass(frozen=True)
class Jump:
    """A jump of the best λ."""

    after: float
    """A τ so little beyond the jump that it stands for it."""
    description: str


class Fan(NamedTuple):
    title: str
    curves: Floats
    """A row for each τ, along the feature's grid."""
    crossings: tuple[ArrayLike, ArrayLike] = (), ()
    """The x and the y of each point at which two of the curves cross."""


class Band(NamedTuple):
    """How many rows that chose nothing lie between the outer quantiles."""

    covered: int
    rows: int

    def wilson_interval(self, z: float) -> tuple[float, float]:
        weight = z**2 / self.rows
        share = self.covered / self.rows
        centre = share + weight / 2
        reach = (weight * share * (1 - share) + weight**2 / 4) ** 0.5
        return (centre - reach) / (1 + weight), (centre + reach) / (1 + weight)


class Reliability(NamedTuple):
    """The share of so many unseen rows that lies below each quantile of a method."""

    method: str
    rows: int
    shares: Floats


class QuantilesState(ABC):
    """The base of the methods. It is read at the user's choice of a feature and its value."""

    can_cross: ClassVar[bool] = False
    """Whether the fitted quantiles may be out of order."""

    def __init__(self, settings: QuantilesSettings, cache: ModelCache) -> None:
        _check_ranges(settings)
        self.settings = settings
        self.cache = cache
        self.taus = spaced_taus(settings, FAN)
        """The quantiles of the fan, and the median if it lies among them."""
        if settings.tau_low < 0.5 < settings.tau_high:
            self.taus = sorted({*self.taus, 0.5})
        self.has_surface = False
        self.predicted: tuple[Ints, Floats] | None = None
        """The numbers of the table's rows, and the fan's quantiles for each."""

    @abstractmethod
    def prepare(self) -> Iterator[Step]:
        """Check the input and set up the solvers' paths, without tracing any."""

    @abstractmethod
    def make_model(self, lowest_lam: float) -> Model: ...

    @abstractmethod
    def answer(self) -> Iterator[Step]: ...

    @property
    @abstractmethod
    def is_answered(self) -> bool: ...

    @abstractmethod
    def fitted(self, taus: Sequence[float]) -> Floats:
        """Return these quantiles at the chosen point, before any sorting."""

    @abstractmethod
    def quantiles(self, X: Floats) -> Floats:
        """Return the fan's quantiles, with a row for each row of X."""

    @abstractmethod
    def fan(self) -> Fan: ...

    @property
    @abstractmethod
    def fitted_rows(self) -> Ints:
        """The indices of the rows that the answer is fitted to."""

    @abstractmethod
    def band(self) -> Band: ...

    @abstractmethod
    def agrees_with_aim(self, band: Band) -> bool: ...

    @abstractmethod
    def notes(self) -> list[str]: ...

    def reach_surface(self) -> Iterator[Step]:
        """Do what must be done before there is a surface, if `prepare` has made none."""
        yield from ()

    def complete_slices(self) -> Iterator[Step]:
        """Trace the slices that the answer has not needed."""
        yield from ()

    def band_advice(self) -> list[Part]:
        """Return what to try if the rows do not bear the band out."""
        return []

    @property
    def lowest_lam(self) -> float:
        """Where the surface ends, unless rounding ends it sooner."""
        return self.settings.lam_low

    @property
    def distribution_taus(self) -> list[float]:
        """The τ at which the distribution is plotted."""
        return self.taus

    def use_surface(self, lowest_lam: float) -> Iterator[Step]:
        """Turn to the surface that ends at this λ."""
        key = self.settings.model_key, lowest_lam
        self.model = yield from self.cache.get_mutable(key, partial(self.make_model, lowest_lam))
        self.sample = sample = self.model.sample
        names = sample.data.feature_names
        self.feature = 0 if sample.has_one_feature else names.index(self.settings.feature)
        self.feature_name = names[self.feature]
        self.grid = sample.grids[self.feature]
        self.grid_index = sample.grid_index(self.feature, self.settings.position)
        self.x = float(self.grid[self.grid_index])
        self.stable_slices: list[Slice] = []
        """The slices as they stood after the last batch of them, which changes rarely."""
        self.jumps: list[Jump] = []
        self.has_surface = True

    def slices(self) -> list[Slice]:
        return sorted(self.model.slices.copy().values(), key=lambda each: each.tau)

    @property
    def is_sliced(self) -> bool:
        """Whether the surface has a slice at each of `taus`."""
        return all(tau in self.model.slices for tau in self.taus)

    @property
    def aim(self) -> float:
        """The share of the rows that the band should hold."""
        return self.taus[-1] - self.taus[0]

    @property
    def rows_needed(self) -> int:
        """How many rows that chose nothing a claim takes. Some must fall in each tail."""
        tail = min(self.taus[0], 1 - self.taus[-1])
        return max(MIN_UNSEEN_ROWS, math.ceil(1 / tail - 1e-9))

    @property
    def is_borne_out(self) -> bool:
        """Whether the headline may claim the band's share."""
        band = self.band()
        return band.rows >= self.rows_needed and self.agrees_with_aim(band)

    @property
    def gap(self) -> float:
        gaps = [each.gap for each in self.model.slices.values()]
        return max(gaps + [segment.gap for segment in self.model.surface.segments])

    @property
    def seconds(self) -> float:
        return self.model.surface.seconds + self.model.slice_seconds

    def distribution(self, taus: Sequence[float]) -> Floats:
        return rearrange(self.fitted(taus))

    def held_out_fits(self) -> Floats:
        """Return the surface's quantiles for the held-out rows, with the best λ at each τ."""
        return rearrange(np.column_stack([self.model.slices[tau].held_out for tau in self.taus]))

    def reliability(self) -> list[Reliability]:
        if not self.is_sliced:
            return []
        labels = self.sample.y[self.sample.held_out, None]
        shares = (labels <= self.held_out_fits() + ON_FIT_TOLERANCE).mean(axis=0)
        return [Reliability("a λ for each τ", len(labels), shares)]

    def truth(self, taus: Sequence[float]) -> Floats | None:
        """Return a simulation's true quantiles along the grid, with a row for each τ."""
        quantile = self.sample.data.true_quantile
        rows = self.sample.rows_along(self.feature)
        return np.array([quantile(rows, tau) for tau in taus]) if quantile else None

    def ways(self) -> Floats | None:
        """Return for each way to choose λ its median, and the mean validation and held-out loss."""
        choices = list(self.model.choices.values())
        if len(choices) < FAN:
            return None
        medians = 10 ** np.median(choices, axis=0)[0]
        return np.column_stack([medians, *np.mean(choices, axis=0)[1:]])


def _check_ranges(settings: QuantilesSettings) -> None:
    for name, start, end in (
        ("tau", "lowest quantile τ", "highest"),
        ("lam", "least penalty λ", "largest"),
    ):
        low, high = getattr(settings, f"{name}_low"), getattr(settings, f"{name}_high")
        if low >= high:
            fact = f"The {start} ({low:g}) is not below the {end} ({high:g}). Change "
            ends = Setting(f"{name}_low"), " or ", Setting(f"{name}_high")
            raise InputError(Message(fact, *ends, "."))
