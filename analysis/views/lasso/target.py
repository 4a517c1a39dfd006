"""What kind of target a data set has, and which loss fits it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pathlens.analysis.formatting import format_plain
from pathlens.analysis.messages import Message, SetTo
from pathlens.analysis.views.lasso.settings import LassoSettings
from pathlens.datasets import Dataset
from pathlens.datasets.report import quote
from pathlens.solvers import (
    InputError,
    Likelihood,
    Linex,
    LogCosh,
    Logistic,
    Loss,
    Poisson,
    Power,
    Quadratic,
)
from pathlens.solvers.arrays import Floats

# Counts that do not include 0 begin no higher than this, and reach at least twice as far.
MAX_LEAST_COUNT = 5
# With a larger median, such numbers are as often years or money, whose effects do not multiply.
MAX_MEDIAN_COUNT = 10
ROBUST = ("power", "linex", "logcosh")


@dataclass(frozen=True, eq=False)
class Target:
    name: str
    loss_name: str
    loss: Loss | Likelihood
    values: Floats
    """The labels in their own units. For classes, they are 0 and 1."""
    unit: float = 1.0
    """What the solver's labels are divided by."""
    classes: tuple[str, str] | tuple[float, float] | None = None
    """Under the logistic loss, the labels as the table has them. The event is second."""

    @property
    def event(self) -> str:
        """Such as "diagnosis = malignant"."""
        return f"{self.name} = {self.class_name(1)}"

    def class_name(self, code: int) -> str:
        assert self.classes is not None
        label = self.classes[code]
        return label if isinstance(label, str) else format_plain(label)

    def labels_of(self, codes: Floats) -> NDArray[Any]:
        """Return the classes as the table has them: words, booleans or numbers."""
        labels = np.array(self.classes)
        if labels.dtype.kind == "f" and not (labels % 1).any() and np.abs(labels).max() < 2**53:
            labels = labels.astype(int)
        elif self.classes == ("False", "True"):
            labels = np.array([False, True])
        chosen: NDArray[Any] = labels[(codes > 0.5).astype(int)]
        return chosen

    @property
    def scarcest(self) -> int:
        """The number of rows in the smaller class, of those with a count above 0, or of all."""
        events = int(np.count_nonzero(self.values))
        if self.classes:
            return min(events, len(self.values) - events)
        return events if self.loss_name == "poisson" else len(self.values)

    @property
    def null_curvature(self) -> float:
        """About the loss's second derivative at the fit without features."""
        mean = float(self.values.mean())
        return {"logistic": mean * (1 - mean), "poisson": mean}.get(self.loss_name, 1.0)

    @property
    def coef_label(self) -> str:
        names = {"logistic": "log odds", "poisson": "log rate"}
        return f"{names.get(self.loss_name, self.name)} per s.d."

    @property
    def error_label(self) -> str:
        return "mean squared error" if self.loss_name == "quadratic" else "mean deviance"


def make_target(data: Dataset, settings: LassoSettings) -> Target:
    name = data.target_name
    y = data.y
    distinct = np.unique(y)
    loss_name = settings.loss
    if len(distinct) == 1:
        label = data.classes[int(y[0])] if data.classes else format_plain(y[0])
        raise InputError(
            f"{quote([name])} is {label} in every row that can be fitted. With only one class or "
            "value, there is nothing to predict. Choose another target."
        )
    if loss_name == "auto":
        # With some rows left out, the answer must still be that of the same model.
        upload = settings.regression
        loss_name = _suitable_loss(upload.data.y if upload and settings.omitted else y)
    if loss_name == "logistic":
        if len(distinct) > 2:
            fact = (
                f"{quote([name])} has {len(distinct):,} different values, and the logistic loss "
                "takes no more than two classes. "
            )
            raise InputError(Message(fact, SetTo("loss", ["auto"]), ", or choose another target."))
        classes = data.classes or (float(distinct[0]), float(distinct[1]))
        return Target(name, loss_name, Logistic(), (y == distinct[1]).astype(float), 1.0, classes)
    if data.classes:
        fact = f"{quote([name])} has two classes, and no amounts for this loss to fit. "
        raise InputError(Message(fact, SetTo("loss", ["logistic"]), "."))
    if loss_name == "poisson" and distinct[0] < 0:
        fact = (
            f"{quote([name])} has negative counts, down to {format_plain(distinct[0])}, and the "
            "Poisson loss takes 0 or more. Correct them, or "
        )
        raise InputError(Message(fact, SetTo("loss", ["quadratic"]), "."))
    unit = float(y.std()) if loss_name in ROBUST else 1.0
    return Target(name, loss_name, _make_loss(loss_name, settings), y, unit)


def _suitable_loss(y: Floats) -> str:
    if len(np.unique(y)) == 2:
        return "logistic"
    return "poisson" if is_whole_and_skewed(y) and np.median(y) <= MAX_MEDIAN_COUNT else "quadratic"


def is_whole_and_skewed(y: Floats) -> bool:
    """Ages, scores and prices are whole numbers too, but do not crowd near zero as counts do."""
    distinct = np.unique(y)
    low, high = distinct[[0, -1]]
    starts_low = low == 0 or (0 < low <= MAX_LEAST_COUNT and high >= 2 * MAX_LEAST_COUNT)
    crowds_low = y.mean() < low + 0.45 * (high - low) and len(distinct) < len(y)
    return bool(starts_low and crowds_low and not (distinct % 1).any())


def _make_loss(name: str, settings: LassoSettings) -> Loss | Likelihood:
    if name == "power":
        return Power(settings.q)
    if name == "linex":
        return Linex(settings.gamma)
    if name == "logcosh":
        return LogCosh(settings.scale)
    return Poisson() if name == "poisson" else Quadratic()
