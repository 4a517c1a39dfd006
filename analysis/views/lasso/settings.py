"""The settings, which the user picks."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from pathlens.analysis import user_data
from pathlens.analysis.fields import LOG, number, one_of, seed_field
from pathlens.analysis.loss_fields import SHAPES, asymmetry_field, power_field, scale_field
from pathlens.analysis.settings import Settings
from pathlens.analysis.terms import max_rows_with_terms, terms_field
from pathlens.datasets import UserData

DATA = {
    "Diabetes": "diabetes",
    "Breast tumours (yes or no)": "cancer",
    "Sparse simulation": "sparse",
    "Simulated counts": "counts",
    "Friedman 1": "friedman1",
    "Noise, 100 × 100": "synthetic",
    "Noise, 20 × 1,000": "wide",
    **user_data.DATA_OPTION,
}
DATA_OPTIONS = ("rows", "features", "correlation", "noise")
LOSSES = {
    "To suit the target": "auto",
    "Quadratic (numbers)": "quadratic",
    "Logistic (yes or no)": "logistic",
    "Poisson (counts)": "poisson",
    "Power (robust)": "power",
    "Linex (asymmetric)": "linex",
    "Log-cosh (robust)": "logcosh",
}
PENALTIES = {"Lasso": "lasso", "Elastic net": "elastic", "Ridge": "ridge"}
RULES = {"The best λ": "best", "The one-standard-error λ": "one_se"}
LEAVE_ONE_OUT = "loo"


@dataclass(frozen=True)
class LassoSettings(Settings):
    data: str = one_of(DATA, "Data set", "Numbers, events or counts to predict.")
    rows: int = number(
        100, (20, 2000, LOG), "Rows", "More rows need less penalty.", limits=(5, 200_000)
    )
    features: int = number(
        30, (1, 1000, LOG), "Features", "Up to five matter. Two show the ball.", limits=(1, 5000)
    )
    correlation: float = number(
        0.5, (0, 0.99, 0.01), "Correlation", "Of neighbouring features.", limits=(-1, 1)
    )
    noise: float = number(1.0, (0, 5, 0.05), "Noise", "1 is the usual amount.", limits=(0, 1e6))

    loss: str = one_of(LOSSES, "Loss", "What a miss of each size costs.")
    q: float = power_field()
    gamma: float = asymmetry_field()
    scale: float = scale_field()
    penalty: str = one_of(PENALTIES, "Penalty", "The lasso drops features; ridge only shrinks.")
    l2: float = number(
        0.05,
        (0.001, 10, LOG),
        "Ridge part",
        "Higher keeps similar features together.",
        limits=(1e-9, 1e6),
    )
    terms: str = terms_field()

    rule: str = one_of(RULES, "Choice of λ", "The second is simpler, and nearly as good.")
    folds: int | str = number(
        10,
        (2, 50),
        "Folds",
        "Each is held out in turn.",
        slider=(2, 20),
        limits=(2, 5000),
        words=((LEAVE_ONE_OUT, "Leave out one row at a time"),),
    )
    seed: int = seed_field("Seed", "Another seed deals the rows anew.")

    sections: ClassVar = {
        "Data": ("data", *DATA_OPTIONS),
        "Model": ("loss", *SHAPES, "penalty", "l2", "terms"),
        "Cross-validation": ("rule", "folds"),
        "Advanced": ("seed",),
    }
    table_spec = user_data.TableSpec(
        max_rows=200_000,
        max_features=5000,
        max_values=12_000_000,
        about="The target may be numbers, counts, or two classes such as yes and no. Rows with a "
        "blank target, or those of a second file, are predicted.",
        second="new rows",
        takes_classes=True,
    )
    flags = ("loss", *SHAPES, "penalty", "l2", "terms", "rule", "folds", "seed")
    plot_only = ()
    data_dependent = ("loss",)

    def with_values(
        self, values: Mapping[str, object], beyond_sliders: bool = False
    ) -> tuple[Self, dict[str, str]]:
        if "l2" in values and self.penalty == "lasso":
            values = {"penalty": "elastic", **values}
        return super().with_values(values, beyond_sliders)

    def on_change(self, name: str, before: Self) -> Self:
        """A loss that was chosen for one target need not suit the next."""
        return replace(self, loss="auto") if name == "data" else self

    def max_rows(self, data: UserData) -> int:
        return max_rows_with_terms(data, self.terms, self.table_spec)

    def is_relevant(self, name: str) -> bool:
        if name in DATA_OPTIONS:
            return name in self.data_defaults
        if name in SHAPES:
            return self.loss == SHAPES[name]
        return name != "l2" or self.penalty == "elastic"

    @property
    def lists_rows(self) -> bool:
        """Without rows to predict, the main table has the coefficients."""
        upload = self.regression
        return bool(upload and len(upload.data.new_rows) + len(upload.data.unpredicted))

    @property
    def model_key(self) -> Self:
        """The settings without the rule, which only chooses what is read from the paths."""
        return replace(self, rule="")
