"""What the user picks."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from pathlens.analysis import own
from pathlens.analysis.kinds import LOG, Kind, Number, RowNumber, number, one_of, switch
from pathlens.analysis.settings import Settings
from pathlens.datasets import UserData
from pathlens.datasets.reading.report import MOST_ROWS

DATA = {
    "Diabetes": "diabetes",
    "Engel's food spending": "engel",
    "Friedman 1": "friedman1",
    "Friedman 2": "friedman2",
    "Noise, 100 × 100": "synthetic",
    "Noise, 20 × 1,000": "wide",
    "Sparse simulation": "sparse",
    **own.OWN_DATA,
}
# Known here, so that a change of data set does not have to load it before the page can answer.
FIXED_ROWS = {"diabetes": 442, "engel": 235, "synthetic": 100, "wide": 20}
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
MODELS = {
    "Lasso: straight, one width": "lasso",
    "Kernel: curved, widths adapt": "kernel",
    "Auto: the better of the two": "auto",
}
OF_THE_LASSO = (
    *("loss", *SHAPES, "penalty", "along", "changes", "linearized"),
    *("l2", "intercept", "standardise", "exhaustive"),
)
MOST_KERNEL_ROWS = 3000


@dataclass(frozen=True)
class SetsSettings(Settings):
    data: str = one_of(DATA, "Data set", "One row is held out and predicted.")
    rows: int = number(100, (5, 2000, LOG), "Rows", "The held-out row is one of them.")
    features: int = number(30, (1, 1000, LOG), "Features", "Up to five of them matter.")
    noise: float = number(1.0, (0, 5, 0.05), "Noise", "1 is the usual amount.")
    seed: int = number(0, (0, 999), "Seed", "Another seed draws other data.")
    row: int = number(OPENING_PATIENT, (1, 442), "Row to predict", "Its label stays unseen.")
    file_row: int = number(
        0, (0, MOST_ROWS), "Row to predict", "By its number in your file, whatever was skipped."
    )

    model: str = one_of(MODELS, "Model", "The last two choose their own settings.")
    loss: str = one_of(LOSSES, "Loss", "What a miss of each size costs.")
    q: float = number(1.5, (1.1, 2, 0.05), "Power q", "Lower: outliers pull the fit less.")
    gamma: float = number(
        0.5, (-5, 5, 0.1), "Asymmetry γ", "Above 0: predicting too low costs more."
    )
    scale: float = number(1.0, (0.05, 20, LOG), "Scale s", "Misses beyond s cost only linearly.")
    penalty: float = number(
        0.02, (0.001, 1, LOG), "Penalty λ / λmax", "Higher keeps fewer features; 1 keeps none."
    )
    alpha: float = number(
        0.1,
        (0.001, 0.999, 0.01),
        "Miss rate α",
        "How often the set may miss the true label.",
        usual=(0.01, 0.5),
    )

    along: str = one_of(
        {"The candidate label z": "label", "The penalty λ": "penalty"},
        "Follow the fit along",
        "What the cursor moves.",
    )
    changes: bool = switch(
        True, "Plot changes only", "Subtracts the fit without the candidate row."
    )
    linearized: bool = switch(
        False, "Add the linearised path", "The published approximation, dashed."
    )

    l2: float = number(
        0.0,
        (0, 10_000, LOG),
        "Ridge penalty l2",
        "Shares weight among similar features.",
        usual=(0.001, 10_000),
    )
    intercept: bool = switch(True, "Fit an intercept", "It is never penalised.")
    standardise: bool = switch(
        True, "Standardise the labels", "Then γ and s are in standard deviations."
    )
    exhaustive: bool = switch(
        False, "Search far labels", "Out to 1,000 times the range of the labels."
    )

    sections: ClassVar = {
        "Data": ("data", *DATA_OPTIONS, "row", "file_row"),
        "Model": ("model", "loss", *SHAPES, "penalty", "alpha"),
        "Path": ("along", "changes", "linearized"),
        "Advanced": ("l2", "intercept", "standardise", "exhaustive"),
    }
    intake = own.Intake(
        most_rows=20_000,
        most_features=2000,
        most_values=2_500_000,
        about="Rows with a blank target, or those of a second file, are predicted. If there are "
        "none, the last row is held out.",
        second="new rows",
        preselects={"model": "auto"},
    )
    flags = (
        *("alpha", "model", "penalty", "loss", *SHAPES, "l2"),
        *("intercept", "standardise", "exhaustive", "row", "file_row", "along"),
    )
    for_plots = ("changes", "linearized")

    def kind(self, name: str) -> Kind:
        kind = super().kind(name)
        if name == "row" and isinstance(kind, Number):
            return replace(kind, high=self._rows()[0])
        if name == "file_row" and (numbers := self._numbers()) is not None:
            ends = int(numbers[0]), int(numbers[-1])
            return RowNumber(kind.label, kind.doc, True, *ends, rows=numbers)
        return kind

    def about(self, name: str) -> str:
        if name == "file_row":
            return "The same row, by its number in the file."
        counting = "It counts the rows that can be predicted. " * (name == "row")
        return super().about(name).replace(". ", f". {counting}", 1)

    def shows(self, name: str) -> bool:
        return self.matters(name) and not (name == "row" and self.matters("file_row"))

    def remarks(self, given: Collection[str]) -> list[str]:
        if "row" not in given or "file_row" in given or self.file_row in (0, self.row):
            return []
        told = "`row` counts the rows that can be predicted; `file_row` takes the file's numbers."
        return [self.door.says("", told)]

    def given(self, values: Mapping[str, object]) -> tuple[Self, dict[str, str]]:
        """Which rows can be named depends on the model and the subsample, so those come first."""
        now, refused = super().given({n: v for n, v in values.items() if n != "file_row"})
        if "file_row" in values:
            now, more = Settings.given(now, {"file_row": values["file_row"]})
            refused |= more
        return now, refused

    def following(self, name: str, before: Self) -> Self:
        """Hold the row within the data, and end a study whose settings have changed."""
        (rows, opening), last = self._rows(), before._rows()[0]
        afresh = name in ("data", "upload") or self.row == last != rows
        row, numbers = opening if afresh else min(self.row, rows), self._numbers()
        if numbers is None:
            return replace(self, row=row, file_row=0, study="")
        if name == "file_row":
            row = int(numbers.searchsorted(self.file_row)) + 1
        return replace(self, row=row, file_row=int(numbers[row - 1]), study="")

    def _numbers(self) -> NDArray[np.intp] | None:
        """Of the user's rows that can be predicted."""
        if self.data != own.OWN or self.upload is None:
            return None
        data = self.upload.data
        drawn = data.drawn(self.most_rows(data), self.draw)
        return data.new_rows if len(data.new_rows) else data.rows[drawn]

    def most_rows(self, data: UserData) -> int:
        most = super().most_rows(data)
        return most if self.model == "lasso" else min(most, MOST_KERNEL_ROWS)

    def _rows(self) -> tuple[int, int]:
        """How many rows can be predicted, and which one is at first."""
        if self.data != own.OWN:
            rows = FIXED_ROWS.get(self.data, self.rows)
            return rows, OPENING_PATIENT if self.data == "diabetes" else rows
        if self.upload is None:
            return MOST_ROWS, 1
        data = self.upload.data
        rows = min(len(data.y), self.most_rows(data))
        return (len(data.new_rows), 1) if len(data.new_rows) else (rows, rows)

    def applies(self, name: str) -> bool:
        if name in DATA_OPTIONS:
            return name in self.data_defaults
        if name == "row":
            return self._rows()[0] not in (1, MOST_ROWS)
        if name == "file_row":
            return self.file_row > 0 and self.applies("row")
        if self.model != "lasso" and name in OF_THE_LASSO:
            return False
        if name in SHAPES:
            return self.loss == SHAPES[name]
        if name in ("changes", "linearized") and self.along != "label":
            return False
        return name not in ("linearized", "exhaustive") or self.loss != "quadratic"
