"""The settings, which the user picks."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from pathlens.analysis import user_data
from pathlens.analysis.fields import LOG, FieldSpec, OneOf, number, one_of, seed_field, switch
from pathlens.analysis.settings import Settings
from pathlens.datasets import UserData
from pathlens.datasets.regression import DIABETES_FEATURES

DATA = {
    "Two bumps, normal noise": "bumps",
    "Two bumps, skewed noise": "skewed_bumps",
    "Engel's food spending": "engel",
    "Diabetes": "diabetes",
    **user_data.DATA_OPTION,
}
# The simulations open with the published numbers of training and validation rows.
DEFAULTS: dict[str, dict[str, Any]] = {
    "bumps": {"rows": 500, "training": 0.4, "width": 0.7, "choose": "split"},
    "skewed_bumps": {"rows": 875, "training": 0.5714, "width": 0.7, "choose": "split"},
    "engel": {"training": 0.5, "width": 4.0, "choose": "calibrated"},
    "diabetes": {"training": 0.5, "width": 2.0, "choose": "calibrated"},
    user_data.DATA_NAME: {"training": 0.5, "width": 1.0, "choose": "calibrated"},
}
CHOICES = {"Calibrated on all rows": "calibrated", "A split, with a λ for each τ": "split"}
LEARNED, RANKED_ROWS = "learned", 1000
DEFAULT_KERNELS = {"calibrated": LEARNED, "split": "gaussian"}
KERNELS = {
    "Learned from the data": LEARNED,
    "Gaussian (smooth)": "gaussian",
    "Laplacian (rough)": "laplacian",
    "Polynomial": "polynomial",
    "Linear": "linear",
}


@dataclass(frozen=True)
class QuantilesSettings(Settings):
    data: str = one_of(DATA, "Data set", "Its quantiles are fitted as curves.")
    rows: int = number(
        500, (40, 3000, LOG), "Rows", "A fifth is held out to test.", limits=(10, 3000)
    )
    training: float = number(
        0.4,
        (0.1, 0.7, 0.01),
        "Training share",
        "Of the surface. The rest, up to 0.8, chooses λ.",
        limits=(0.01, 0.79),
    )
    seed: int = seed_field("Seed", "Another seed draws other rows.")

    choose: str = one_of(CHOICES, "Method", "The split is the published one; it overfits.", "split")
    kernel: str = one_of(KERNELS, "Kernel", "Which shapes a curve can take.", "gaussian")
    width: float = number(
        0.7, (0.02, 20, LOG), "Width", "In median distances between rows.", limits=(0.0001, 10000)
    )
    degree: int = number(3, (1, 8), "Degree", "The highest power of a feature.", limits=(1, 20))

    knots: bool = switch(False, "Show the knots", "Where a row joins or leaves the fit.")
    rearranged: bool = switch(
        False, "Sort crossing quantiles", "Puts the fan's curves back in order."
    )
    feature: str = one_of(
        DIABETES_FEATURES, "Feature of the fan", "The others are held at typical values.", "bmi"
    )
    position: float = number(
        0.5, (0, 1, 0.01), "Read the fan at", "This share of rows lies further left."
    )

    tau_low: float = number(
        0.1, (0.01, 0.98, 0.01), "Lowest quantile τ", "0.5 is the median.", limits=(0.001, 0.998)
    )
    tau_high: float = number(
        0.9, (0.02, 0.99, 0.01), "Highest quantile τ", "0.5 is the median.", limits=(0.002, 0.999)
    )
    lam_low: float = number(
        0.001,
        (1e-9, 1e3, LOG),
        "Least penalty λ",
        "Lower allows wilder curves.",
        limits=(1e-12, 1e9),
    )
    lam_high: float = number(
        100.0,
        (1e-3, 1e6, LOG),
        "Largest penalty λ",
        "Higher allows flatter curves.",
        limits=(1e-9, 1e12),
    )

    sections: ClassVar = {
        "Data": ("data", "rows", "seed"),
        "Model": ("choose", "training", "kernel", "width", "degree"),
        "Plots": ("feature", "position", "rearranged", "knots"),
        "Advanced": ("tau_low", "tau_high", "lam_low", "lam_high"),
    }
    table_spec = user_data.TableSpec(
        max_rows=3000,
        max_features=200,
        max_values=600_000,
        about="The result has quantiles for rows with a blank target, or for those of a second "
        "file, or else for all rows.",
        second="new rows",
    )
    flags = (
        *("choose", "kernel", "width", "degree", "training", "seed", "rearranged"),
        *("tau_low", "tau_high", "lam_low", "lam_high"),
    )
    plot_only = ("feature", "position", "knots")
    data_dependent = ("rows", "choose", "training", "kernel", "width", "feature")

    def field_spec(self, name: str) -> FieldSpec:
        spec = super().field_spec(name)
        names = self._features()
        if name == "feature" and names:
            return OneOf(spec.label, spec.doc, {each: each for each in names})
        if name == "kernel" and self.choose == "split":
            return OneOf(spec.label, spec.doc, {n: v for n, v in KERNELS.items() if v != LEARNED})
        return spec

    def with_values(
        self, values: Mapping[str, object], beyond_sliders: bool = False
    ) -> tuple[Self, dict[str, str]]:
        """A learned kernel has no one width, so to name one is to ask for the Gaussian."""
        settings, refused = super().with_values(values, beyond_sliders)
        if "width" in values and "kernel" not in values and settings.kernel == LEARNED:
            settings = settings.updated(kernel="gaussian")
        return settings, refused

    def on_change(self, name: str, before: Self) -> Self:
        if name == "choose" and self.kernel in (LEARNED, DEFAULT_KERNELS[before.choose]):
            return replace(self, kernel=DEFAULT_KERNELS[self.choose])
        settings = self
        if name == "data":
            settings = replace(settings, **DEFAULTS[self.data])
            settings = replace(settings, kernel=DEFAULT_KERNELS[settings.choose])
        if self.is_user_data and self.upload and name in ("data", "upload"):
            return replace(settings, feature=_most_telling(self.upload.data))
        return replace(settings, feature="bmi") if name == "data" else settings

    @property
    def model_key(self) -> Self:
        """The settings without those that only choose what is read from the fits."""
        return replace(self, knots=False, rearranged=False, feature="", position=0)

    def _features(self) -> tuple[str, ...]:
        if self.is_user_data:
            return self.upload.data.feature_names if self.upload else ()
        return DIABETES_FEATURES if self.data == "diabetes" else ()

    def is_visible(self, name: str) -> bool:
        """Calibrated quantiles are in order either way."""
        return self.is_active(name) and (name != "rearranged" or self.choose == "split")

    def is_relevant(self, name: str) -> bool:
        if name == "rows":
            return name in self.data_defaults
        if name == "feature":
            return len(self._features()) > 1
        if name == "width":
            return self.kernel in ("gaussian", "laplacian")
        return name != "degree" or self.kernel == "polynomial"


def _most_telling(data: UserData) -> str:
    """Return the feature that goes most with the target.

    A fan needs over two values to run along.
    """
    every = -(-len(data.y) // RANKED_ROWS)
    ranks = pd.DataFrame(np.column_stack([data.X[::every], data.y[::every]])).rank()
    centred = (ranks - ranks.mean()).to_numpy()
    lengths = np.linalg.norm(centred[:, :-1], axis=0).clip(1e-9)
    strengths = np.abs(centred[:, -1] @ centred[:, :-1]) / lengths
    numeric = ranks.nunique().to_numpy()[:-1] > 2
    return data.feature_names[int(np.lexsort([-strengths, ~numeric])[0])]
