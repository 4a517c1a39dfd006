"""What the user picks."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from pathlens.analysis import own
from pathlens.analysis.kinds import LOG, Kind, OneOf, number, one_of, switch
from pathlens.analysis.settings import Settings
from pathlens.datasets.regression import DIABETES_FEATURES

DATA = {
    "Two bumps, normal noise": "bumps",
    "Two bumps, skewed noise": "skewed_bumps",
    "Engel's food spending": "engel",
    "Diabetes": "diabetes",
    **own.OWN_DATA,
}
# The simulations open with the published numbers of training and validation rows.
OPENING: dict[str, dict[str, Any]] = {
    "bumps": {"rows": 500, "training": 0.4, "width": 0.7, "choose": "split"},
    "skewed_bumps": {"rows": 875, "training": 0.5714, "width": 0.7, "choose": "split"},
    "engel": {"training": 0.5, "width": 4.0, "choose": "calibrated"},
    "diabetes": {"training": 0.5, "width": 2.0, "choose": "calibrated"},
    own.OWN: {"training": 0.5, "width": 1.0, "choose": "calibrated"},
}
CHOICES = {"Calibrated on all rows": "calibrated", "A split, with a λ for each τ": "split"}
# To give one of these is to ask for the split, as all did who wrote before there was a choice.
IMPLY_SPLIT = ("training", "kernel", "width")
KERNELS = {
    "Gaussian (smooth)": "gaussian",
    "Laplacian (rough)": "laplacian",
    "Polynomial": "polynomial",
    "Linear": "linear",
}


@dataclass(frozen=True)
class QuantilesSettings(Settings):
    data: str = one_of(DATA, "Data set", "Its quantiles are fitted as curves.")
    rows: int = number(500, (40, 3000, LOG), "Rows", "A fifth is held out to test.")
    training: float = number(
        0.4, (0.1, 0.7, 0.01), "Training share", "The rest, up to 0.8, chooses λ."
    )
    seed: int = number(0, (0, 999), "Seed", "Another seed draws other rows.")

    choose: str = one_of(CHOICES, "Method", "The split is the published one; it overfits.", "split")
    kernel: str = one_of(KERNELS, "Kernel", "Which shapes a curve can take.")
    width: float = number(0.7, (0.02, 20, LOG), "Width", "In median distances between rows.")
    degree: int = number(3, (1, 8), "Degree", "The highest power of a feature.")

    knots: bool = switch(False, "Show the knots", "Where a row joins or leaves the fit.")
    rearranged: bool = switch(
        False, "Sort crossing quantiles", "Puts the fan's curves back in order."
    )
    feature: str = one_of(
        DIABETES_FEATURES, "Feature of the fan", "The others are held at their medians.", "bmi"
    )
    position: float = number(
        0.5, (0, 1, 0.01), "Read the fan at", "This share of rows lies further left."
    )

    tau_low: float = number(0.1, (0.01, 0.98, 0.01), "Lowest quantile τ", "0.5 is the median.")
    tau_high: float = number(0.9, (0.02, 0.99, 0.01), "Highest quantile τ", "0.5 is the median.")
    lam_low: float = number(
        0.001, (1e-9, 1e3, LOG), "Least penalty λ", "Lower allows wilder curves."
    )
    lam_high: float = number(
        100.0, (1e-3, 1e6, LOG), "Largest penalty λ", "Higher allows flatter curves."
    )

    sections: ClassVar = {
        "Data": ("data", "rows", "seed"),
        "Model": ("choose", "training", "kernel", "width", "degree"),
        "Plots": ("feature", "position", "rearranged", "knots"),
        "Advanced": ("tau_low", "tau_high", "lam_low", "lam_high"),
    }
    intake = own.Intake(
        most_rows=3000,
        most_features=200,
        most_values=600_000,
        about="The result has quantiles for rows with a blank target, or for those of a second "
        "file, or else for all rows.",
        second="new rows",
    )
    flags = (
        *("choose", "kernel", "width", "degree", "training", "seed", "rearranged"),
        *("tau_low", "tau_high", "lam_low", "lam_high"),
    )
    for_plots = ("feature", "position", "knots")

    def kind(self, name: str) -> Kind:
        kind, names = super().kind(name), self._features()
        if name == "feature" and names:
            return OneOf(kind.label, kind.doc, {each: each for each in names})
        return kind

    def given(self, values: Mapping[str, object]) -> tuple[Self, dict[str, str]]:
        implied = {"choose": "split"} if values.keys() & IMPLY_SPLIT else {}
        return super().given({**implied, **values})

    def following(self, name: str, before: Self) -> Self:
        now = self.changed(**OPENING[self.data]) if name == "data" else self
        if (names := self._features()) and self.feature not in names:
            return replace(now, feature="bmi" if "bmi" in names else names[0])
        return now

    def _features(self) -> tuple[str, ...]:
        if self.data == own.OWN:
            return self.upload.data.feature_names if self.upload else ()
        return DIABETES_FEATURES if self.data == "diabetes" else ()

    def applies(self, name: str) -> bool:
        if self.choose == "calibrated" and name in (*IMPLY_SPLIT, "degree", "rearranged"):
            return False
        if name == "rows":
            return name in self.data_defaults
        if name == "feature":
            return len(self._features()) > 1
        if name == "width":
            return self.kernel in ("gaussian", "laplacian")
        return name != "degree" or self.kernel == "polynomial"
