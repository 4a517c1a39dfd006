"""The settings, which the user picks."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pathlens.analysis import user_data
from pathlens.analysis.fields import (
    LOG,
    FieldSpec,
    Number,
    RowNumber,
    number,
    one_of,
    seed_field,
    switch,
)
from pathlens.analysis.loss_fields import SHAPES, asymmetry_field, power_field, scale_field
from pathlens.analysis.settings import Settings
from pathlens.datasets import UserData
from pathlens.datasets.report import MAX_ROWS

DATA = {
    "Diabetes": "diabetes",
    "Engel's food spending": "engel",
    "Friedman 1": "friedman1",
    "Friedman 2": "friedman2",
    "Noise, 100 × 100": "synthetic",
    "Noise, 20 × 1,000": "wide",
    "Sparse simulation": "sparse",
    **user_data.DATA_OPTION,
}
# Known here, so that a change of data set does not have to load it before the page can answer.
FIXED_ROWS = {"diabetes": 442, "engel": 235, "synthetic": 100, "wide": 20}
# At the default penalty, this patient's path has the most kinks in view.
OPENING_PATIENT = 354
DATA_OPTIONS = ("rows", "features", "noise", "seed")
LOSSES = {
    "Quadratic (the lasso)": "quadratic",
    "Power (robust)": "power",
    "Linex (asymmetric)": "linex",
    "Log-cosh (robust)": "logcosh",
}
LASSO_SETTINGS = (
    *("loss", *SHAPES, "penalty", "along", "changes", "linearized"),
    *("l2", "intercept", "standardise", "exhaustive"),
)


class ModelSpec(NamedTuple):
    label: str
    max_rows: int
    settings: tuple[str, ...] = ()
    """The settings that only this model has. To name one of them selects it."""


MODELS = {
    "lasso": ModelSpec("Lasso: straight, one width", 20_000, LASSO_SETTINGS),
    "kernel": ModelSpec("Kernel: curved, widths adapt", 3000),
    "auto": ModelSpec("Auto: the better of the two", 3000),
}
_MODEL_OF_SETTING = {name: model for model, spec in MODELS.items() for name in spec.settings}


@dataclass(frozen=True)
class SetsSettings(Settings):
    data: str = one_of(DATA, "Data set", "One row is held out and predicted.")
    rows: int = number(
        100, (5, 2000, LOG), "Rows", "The held-out row is one of them.", limits=(5, 20_000)
    )
    features: int = number(
        30, (1, 1000, LOG), "Features", "Up to five of them matter.", limits=(1, 2000)
    )
    noise: float = number(1.0, (0, 5, 0.05), "Noise", "1 is the usual amount.", limits=(0, 1e6))
    seed: int = seed_field("Seed", "Another seed draws other data.")
    row: int = number(OPENING_PATIENT, (1, 442), "Row to predict", "Its label stays unseen.")

    model: str = one_of(
        {spec.label: name for name, spec in MODELS.items()},
        "Model",
        "The last two choose their own settings.",
    )
    loss: str = one_of(LOSSES, "Loss", "What a miss of each size costs.")
    q: float = power_field()
    gamma: float = asymmetry_field()
    scale: float = scale_field()
    penalty: float = number(
        0.02,
        (0.001, 1, LOG),
        "Penalty λ / λmax",
        "Higher keeps fewer features; 1 keeps none.",
        limits=(1e-6, 1),
    )
    alpha: float = number(
        0.1,
        (0.001, 0.999, 0.01),
        "Miss rate α",
        "How often the set may miss the true label.",
        slider=(0.01, 0.5),
        limits=(1e-6, 0.999999),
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
        slider=(0.001, 10_000),
        limits=(0, 1e9),
    )
    intercept: bool = switch(True, "Fit an intercept", "It is never penalised.")
    standardise: bool = switch(
        True, "Standardise the labels", "Then γ and s are in standard deviations."
    )
    exhaustive: bool = switch(
        False, "Search far labels", "Out to 1,000 times the range of the labels."
    )

    sections: ClassVar = {
        "Data": ("data", *DATA_OPTIONS, "row"),
        "Model": ("model", "loss", *SHAPES, "penalty", "alpha"),
        "Path": ("along", "changes", "linearized"),
        "Advanced": ("l2", "intercept", "standardise", "exhaustive"),
    }
    table_spec = user_data.TableSpec(
        max_rows=20_000,
        max_features=2000,
        max_values=2_500_000,
        about="Rows with a blank target, or those of a second file, are predicted. If there are "
        "none, the last row is held out.",
        second="new rows",
    )
    flags = (
        *("alpha", "model", "penalty", "loss", *SHAPES, "l2"),
        *("intercept", "standardise", "exhaustive", "row", "along"),
    )
    plot_only = ("changes", "linearized")
    data_dependent = ("row", "model")

    def field_spec(self, name: str) -> FieldSpec:
        spec = super().field_spec(name)
        if name != "row" or not isinstance(spec, Number):
            return spec
        if not self.is_user_data:
            return replace(spec, high=self._built_in_rows)
        doc = "By its number in your file, whatever was skipped."
        rows = self._predictable()
        if rows is None:
            return replace(spec, doc=doc, high=MAX_ROWS)
        return RowNumber(spec.label, doc, True, int(rows[0]), int(rows[-1]), rows=rows)

    def describe_default(self, name: str) -> str:
        if name == "row":
            return "the first new row, or the last row"
        return super().describe_default(name)

    def help_text(self, name: str) -> str:
        text = super().help_text(name)
        return f"{text} A setting that only the lasso has selects it." if name == "model" else text

    def with_values(
        self, values: Mapping[str, object], beyond_sliders: bool = False
    ) -> tuple[Self, dict[str, str]]:
        for name in values.keys() & _MODEL_OF_SETTING.keys():
            values = {"model": _MODEL_OF_SETTING[name], **values}
        # Which rows can be named depends on the model and the subsample, so those come first.
        settings, refused = super().with_values(
            {n: v for n, v in values.items() if n != "row"}, beyond_sliders
        )
        if "row" in values:
            settings, more = Settings.with_values(settings, {"row": values["row"]})
            refused |= more
        return settings, refused

    def with_stored_values(self, values: Mapping[str, object]) -> tuple[Self, dict[str, str]]:
        """Stored links to a user's table have a `row` that counts only the predictable rows."""
        values = dict(values)
        if "file_row" in values:  # the file's own number stood beside it
            values["row"] = values.pop("file_row")
            return self.with_values(values)
        # Links from before `model` name every other setting, and so the loss.
        if "model" in values or not {"row", "loss"} <= values.keys():
            return self.with_values(values)
        settings, refused = self.with_values({n: v for n, v in values.items() if n != "row"})
        rows = settings._predictable()
        index = str(values["row"])
        if rows is not None and index in map(str, range(1, len(rows) + 1)):
            return settings.updated(row=int(rows[int(index) - 1])), refused
        return self.with_values(values)

    def on_change(self, name: str, before: Self) -> Self:
        """Hold the row within the data, and end a study whose settings have changed."""
        settings = replace(self, study="")
        if name == "data" and user_data.DATA_NAME in (self.data, before.data):
            # The examples are there to show the lasso's path along z.
            settings = replace(settings, model="auto" if self.is_user_data else "lasso")
        if name == "row":
            return settings
        stays_last = (
            not self.is_user_data and self.row == before._built_in_rows != self._built_in_rows
        )
        if name in ("data", "upload") or stays_last:
            return replace(settings, row=settings._default_row())
        spec = settings.field_spec("row")
        assert isinstance(spec, Number)
        return replace(settings, row=int(spec.nearest(settings.row)))

    def max_rows(self, data: UserData) -> int:
        return min(super().max_rows(data), MODELS[self.model].max_rows)

    @property
    def model_key(self) -> Self:
        """The settings without the row, and those that only choose what is read from the paths."""
        return replace(self, row=0, alpha=0, along="", changes=False, linearized=False, study="")

    @property
    def _built_in_rows(self) -> int:
        return FIXED_ROWS.get(self.data, self.rows)

    def _predictable(self) -> NDArray[np.intp] | None:
        """Return the numbers of the user's rows that can be predicted."""
        if not self.is_user_data or self.upload is None:
            return None
        data = self.upload.data
        if len(data.new_rows):
            return data.new_rows
        return data.rows[data.subsample_indices(self.max_rows(data), self.draw)]

    def _default_row(self) -> int:
        if not self.is_user_data:
            return OPENING_PATIENT if self.data == "diabetes" else self._built_in_rows
        if self.upload is None:
            return 1
        data = self.upload.data
        return int(data.new_rows[0] if len(data.new_rows) else data.rows[-1])

    def effective(self) -> Self:
        """The only row that can be predicted is no choice, but it is in use."""
        return replace(super().effective(), row=self.row)

    def is_relevant(self, name: str) -> bool:
        if name in DATA_OPTIONS:
            return name in self.data_defaults
        if name == "row":
            rows = self._predictable()
            return not self.is_user_data or (rows is not None and len(rows) > 1)
        if _MODEL_OF_SETTING.get(name, self.model) != self.model:
            return False
        if name in SHAPES:
            return self.loss == SHAPES[name]
        if name in ("changes", "linearized") and self.along != "label":
            return False
        return name not in ("linearized", "exhaustive") or self.loss != "quadratic"
