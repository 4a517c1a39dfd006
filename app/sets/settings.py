"""What the user picks."""

from typing import Any, ClassVar

import param

from pathlens.app.shell import own
from pathlens.app.shell.settings import Settings
from pathlens.datasets.reading.report import MOST_ROWS

DATA = {
    "Diabetes": "diabetes",
    "Friedman 1": "friedman1",
    "Friedman 2": "friedman2",
    "Noise, 100 × 100": "synthetic",
    "Noise, 20 × 1,000": "wide",
    "Sparse simulation": "sparse",
    **own.OWN_DATA,
}
# Known here, so that a change of data set does not have to load it before the page can answer.
FIXED_ROWS = {"diabetes": 442, "synthetic": 100, "wide": 20}
# At the opening penalty, this patient's path has the most kinks in view.
OPENING_PATIENT = 354
DATA_OPTIONS = ("rows", "features", "noise", "seed")
LOSSES = {
    "Quadratic (the lasso)": "quadratic",
    "Power (robust)": "power",
    "Linex (asymmetric)": "linex",
    "Log-cosh (robust)": "logcosh",
}
SHAPES = {"q": "power", "gamma": "linex", "scale": "logcosh"}


class SetsSettings(Settings):
    data: param.Selector[str] = param.Selector(
        objects=DATA, label="Data set", doc="One row is held out and predicted."
    )
    rows = param.Integer(
        100, bounds=(5, 2000), label="Rows", doc="The held-out row is one of them."
    )
    features = param.Integer(
        30, bounds=(1, 1000), label="Features", doc="Up to five of them matter."
    )
    noise = param.Number(1.0, bounds=(0, 5), step=0.05, label="Noise", doc="1 is the usual amount.")
    seed = param.Integer(0, bounds=(0, 999), label="Seed", doc="Another seed draws other data.")
    row = param.Integer(
        OPENING_PATIENT, bounds=(1, 442), label="Row to predict", doc="Its label stays unseen."
    )

    loss: param.Selector[str] = param.Selector(
        objects=LOSSES, label="Loss", doc="What a miss of each size costs."
    )
    q = param.Number(
        1.5, bounds=(1.1, 2), step=0.05, label="Power q", doc="Lower: outliers pull the fit less."
    )
    gamma = param.Number(
        0.5,
        bounds=(-5, 5),
        step=0.1,
        label="Asymmetry γ",
        doc="Above 0: predicting too low costs more.",
    )
    scale = param.Number(
        1.0,
        bounds=(0.05, 20),
        step=0.05,
        label="Scale s",
        doc="Misses beyond s cost only linearly.",
    )
    penalty = param.Number(
        0.02,
        bounds=(0.001, 1),
        step=0.01,
        label="Penalty λ / λmax",
        doc="Higher keeps fewer features; 1 keeps none.",
    )
    alpha = param.Number(
        0.1,
        bounds=(0.001, 0.999),
        softbounds=(0.01, 0.5),
        step=0.01,
        label="Miss rate α",
        doc="How often the set may miss the true label.",
    )

    along: param.Selector[str] = param.Selector(
        objects={"The candidate label z": "label", "The penalty λ": "penalty"},
        label="Follow the fit along",
        doc="What the cursor moves.",
    )
    changes = param.Boolean(
        True, label="Plot changes only", doc="Subtracts the fit without the candidate row."
    )
    linearized = param.Boolean(
        False, label="Add the linearised path", doc="The published approximation, dashed."
    )

    l2 = param.Number(
        0.0,
        bounds=(0, 10_000),
        softbounds=(0.001, 10_000),
        step=0.1,
        label="Ridge penalty l2",
        doc="Shares weight among similar features.",
    )
    intercept = param.Boolean(True, label="Fit an intercept", doc="It is never penalised.")
    standardise = param.Boolean(
        True, label="Standardise the labels", doc="Then γ and s are in standard deviations."
    )
    exhaustive = param.Boolean(
        False, label="Search far labels", doc="Out to 1,000 times the range of the labels."
    )

    studies = param.Integer(0, doc="How often the coverage study was asked for at these settings.")

    sections: ClassVar = {
        "Data": ("data", *DATA_OPTIONS, "row"),
        "Model": ("loss", *SHAPES, "penalty", "alpha"),
        "Path": ("along", "changes", "linearized"),
        "Advanced": ("l2", "intercept", "standardise", "exhaustive"),
    }
    logarithmic = frozenset({"rows", "features", "scale", "penalty", "l2"})
    intake = own.Intake(
        most_rows=20_000,
        most_features=2000,
        most_values=2_500_000,
        about="Rows with a blank target, or those of a second file, are predicted. If there are "
        "none, the last row is held out.",
        second="new rows",
    )
    flags = (
        *("alpha", "penalty", "loss", *SHAPES, "l2"),
        *("intercept", "standardise", "exhaustive", "row", "along"),
    )

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)  # type: ignore[no-untyped-call]
        self.param.watch(self._keep_consistent, [*self.names(), "upload"])

    def _keep_consistent(self, *changes: param.parameterized.Event) -> None:
        """Hold the row within the data, and end a study whose settings have changed."""
        (rows, opening), last = self._rows(), self.param.row.bounds[1]
        row = opening if self.row == last != rows else min(self.row, rows)
        if any(change.name in ("data", "upload") for change in changes):
            row = opening
        self.param.row.bounds = (1, rows)
        self.param.update(row=row, studies=0)

    def _rows(self) -> tuple[int, int]:
        """How many rows can be predicted, and which one is at first."""
        if self.data != own.OWN:
            rows = FIXED_ROWS.get(self.data, self.rows)
            return rows, OPENING_PATIENT if self.data == "diabetes" else rows
        if self.upload is None:
            return MOST_ROWS, 1
        data = self.upload.data
        rows = min(len(data.y), own.most_rows(self.intake, data))
        return (len(data.new_rows), 1) if len(data.new_rows) else (rows, rows)

    def applies(self, name: str) -> bool:
        if name in DATA_OPTIONS:
            return name in self.data_options
        if name == "row":
            return self._rows()[0] not in (1, MOST_ROWS)
        if name in SHAPES:
            return bool(self.loss == SHAPES[name])
        if name in ("changes", "linearized") and self.along != "label":
            return False
        return name not in ("linearized", "exhaustive") or bool(self.loss != "quadratic")
