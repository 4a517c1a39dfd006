"""What the user picks."""

from typing import Any, ClassVar

import param

from pathlens.app.shell import own
from pathlens.app.shell.settings import Settings
from pathlens.datasets.regression import DIABETES_FEATURES

DATA = {
    "Two bumps, normal noise": "bumps",
    "Two bumps, skewed noise": "skewed_bumps",
    "Engel's food spending": "engel",
    "Diabetes": "diabetes",
    **own.OWN_DATA,
}
# The simulations open with the published numbers of training and validation rows.
OPENING = {
    "bumps": {"rows": 500, "training": 0.4, "width": 0.7},
    "skewed_bumps": {"rows": 875, "training": 0.5714, "width": 0.7},
    "engel": {"training": 0.5, "width": 4.0},
    "diabetes": {"training": 0.5, "width": 2.0},
    own.OWN: {"training": 0.5, "width": 1.0},
}
KERNELS = {
    "Gaussian (smooth)": "gaussian",
    "Laplacian (rough)": "laplacian",
    "Polynomial": "polynomial",
    "Linear": "linear",
}


class QuantilesSettings(Settings):
    data: param.Selector[str] = param.Selector(
        objects=DATA, label="Data set", doc="Its quantiles are fitted as curves."
    )
    rows = param.Integer(500, bounds=(40, 3000), label="Rows", doc="A fifth is held out to test.")
    training = param.Number(
        0.4,
        bounds=(0.1, 0.7),
        step=0.01,
        label="Training share",
        doc="The rest, up to 0.8, chooses λ.",
    )
    seed = param.Integer(0, bounds=(0, 999), label="Seed", doc="Another seed draws other rows.")

    kernel: param.Selector[str] = param.Selector(
        objects=KERNELS, label="Kernel", doc="Which shapes a curve can take."
    )
    width = param.Number(
        0.7,
        bounds=(0.02, 20),
        step=0.1,
        label="Width",
        doc="In median distances between rows.",
    )
    degree = param.Integer(3, bounds=(1, 8), label="Degree", doc="The highest power of a feature.")

    knots = param.Boolean(False, label="Show the knots", doc="Where a row joins or leaves the fit.")
    rearranged = param.Boolean(
        False, label="Sort crossing quantiles", doc="Puts the fan's curves back in order."
    )
    feature: param.Selector[str] = param.Selector(
        default="bmi",
        objects=list(DIABETES_FEATURES),
        label="Feature of the fan",
        doc="The others are held at their medians.",
    )
    position = param.Number(
        0.5,
        bounds=(0, 1),
        step=0.01,
        label="Read the fan at",
        doc="This share of rows lies further left.",
    )

    tau_low = param.Number(
        0.1, bounds=(0.01, 0.98), step=0.01, label="Lowest quantile τ", doc="0.5 is the median."
    )
    tau_high = param.Number(
        0.9, bounds=(0.02, 0.99), step=0.01, label="Highest quantile τ", doc="0.5 is the median."
    )
    lam_low = param.Number(
        0.001,
        bounds=(1e-9, 1e3),
        label="Least penalty λ",
        doc="Lower allows wilder curves.",
    )
    lam_high = param.Number(
        100, bounds=(1e-3, 1e6), label="Largest penalty λ", doc="Higher allows flatter curves."
    )

    sections: ClassVar = {
        "Data": ("data", "rows", "training", "seed"),
        "Model": ("kernel", "width", "degree"),
        "Plots": ("feature", "position", "rearranged", "knots"),
        "Advanced": ("tau_low", "tau_high", "lam_low", "lam_high"),
    }
    logarithmic = frozenset({"rows", "width", "lam_low", "lam_high"})
    intake = own.Intake(
        most_rows=3000,
        most_features=200,
        most_values=600_000,
        about="The result has quantiles for rows with a blank target, or for those of a second "
        "file, or else for all rows.",
        second="new rows",
    )
    flags = (
        *("kernel", "width", "degree", "training", "seed", "rearranged"),
        *("tau_low", "tau_high", "lam_low", "lam_high"),
    )

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)  # type: ignore[no-untyped-call]
        self.param.watch(lambda _: self.param.update(**OPENING[self.data]), "data")
        self.param.watch(self._offer_features, ["data", "upload"])

    def _features(self) -> tuple[str, ...]:
        if self.data == own.OWN:
            return self.upload.data.feature_names if self.upload else ()
        return DIABETES_FEATURES if self.data == "diabetes" else ()

    def _offer_features(self, *_: object) -> None:
        if names := self._features():
            self.param.feature.objects = list(names)
            if self.feature not in names:
                self.feature = "bmi" if "bmi" in names else names[0]

    def applies(self, name: str) -> bool:
        if name == "rows":
            return name in self.data_options
        if name == "feature":
            return len(self._features()) > 1
        if name == "width":
            return self.kernel in ("gaussian", "laplacian")
        return name != "degree" or bool(self.kernel == "polynomial")
