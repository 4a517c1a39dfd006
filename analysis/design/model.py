"""The candidates and the path for one choice of data and prior."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pathlens.datasets.design_space import DesignSpace
from pathlens.solvers import design_path
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design import DesignPath, design_problem

# With fewer products than this in one pass, a check costs next to nothing.
CHEAP = 20_000
MOST_RANKS = 120


def lowest_lam(space: DesignSpace, lam: float) -> float:
    """Where the path ends. It moves by whole decades, so most changes of λ reuse the path."""
    usual = 0.001 if space.pictures is None else 0.01
    return min(usual, 10.0 ** math.floor(math.log10(lam / 2)))


@dataclass(frozen=True)
class Check:
    """The equivalence theorem at one λ: a curve through all candidates, and a dot for each used."""

    lam: float
    delta: float
    variance_left: float
    curve: Floats
    support: Ints
    places: Floats
    heights: Floats


class Model:
    """The prior's spread τ is left out of the candidates: it only moves λ, to σ² / (nτ²)."""

    def __init__(
        self, space: DesignSpace, decay: float, lam_min: float, like: DesignPath | None = None
    ) -> None:
        """`like` is a path on the same candidates, which saves a copy of them."""
        rows, target = space.candidates, space.target
        if space.degrees is not None:
            variances = decay ** (2.0 * space.degrees)
            rows, target, _ = design_problem(
                rows, target, noise=1, runs=1, prior_covariance=variances
            )
        make = like.for_target if like else partial(design_path, rows)
        self.path = make(target, lam_min=lam_min)
        self.count, self.prior_variance = len(rows), float(np.vdot(target, target))
        sizes = np.einsum("ij,ij->i", rows, rows)
        self.largest = float(sizes.max())
        overlaps = np.linalg.norm((rows @ target).reshape(len(rows), -1), axis=1)
        self.signatures = np.column_stack([sizes, overlaps])
        """Equal for candidates that are mirror images of each other."""
        self.single_target = target.ndim == 1 or target.shape[1] == 1
        self.cheap = len(rows) * target.size <= CHEAP
        # The path has a copy of the candidates, and they are most of the memory.
        self.space = replace(space, candidates=np.empty((0, 0)))
        self.on_a_line = space.settings.shape[1] == 1
        self._ranks = np.unique(np.geomspace(1, self.count, MOST_RANKS).round().astype(np.intp))
        self.checks: dict[float, Check] = {}
        self.raced: dict[Hashable, Any] = {}
        """The entrants whose run is over, by the rules of their race."""

    @property
    def noun(self) -> str:
        return "point" if self.space.pictures is None else "image"

    @property
    def curve_places(self) -> Floats:
        """Along x if there is one factor, and otherwise the logarithm of the rank."""
        return self.space.settings[:, 0] if self.on_a_line else np.log10(self._ranks)

    def name(self, candidate: int) -> str:
        values = self.space.settings[candidate]
        if self.space.pictures is not None:
            return f"{values[1]:.0f} (#{values[0]:.0f})"
        if self.space.rows is not None:
            return f"row {self.space.rows[candidate]}"
        parts = [f"{value:.3g}".replace("-", "−") for value in values]
        text = ", ".join(parts if len(parts) <= 3 else [*parts[:2], "…"])
        return f"{self.space.setting_names[0]} = {text}" if self.on_a_line else f"({text})"

    def variance_left(self, lam: float, criterion: float) -> float:
        return lam * criterion / self.prior_variance

    def check(self, lam: float) -> Check:
        certificate, worth = self.path.certificate(lam), self.path.sensitivity(lam)
        support = np.flatnonzero(self.path.weights(lam))
        if self.on_a_line:
            curve, places = worth, self.curve_places[support]
        else:
            curve, places = np.sort(worth)[-self._ranks], np.log10(1 + np.arange(len(support)))
        left = self.variance_left(lam, certificate.objective)
        return Check(lam, certificate.relative_gap, left, curve, support, places, worth[support])
