"""From a data set to the linear model that the view studies, with its noise level."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pathlens.app.shell.scaling import standardising
from pathlens.datasets import Dataset
from pathlens.datasets.inverse import InverseProblem
from pathlens.solvers import InputError
from pathlens.solvers.arrays import Floats
from pathlens.solvers.hierarchical import estimate_noise


@dataclass(frozen=True, eq=False)
class Subject:
    A: Floats
    b: Floats
    sigma: float
    sigma_origin: str
    names: Sequence[str]
    description: str
    noun: str
    """With the word that leads to a name, as in "effect of"."""
    coef_label: str
    truth: Floats | None = None
    least_squares: Floats | None = None
    scene: InverseProblem | None = None
    """Set if the unknowns make up a signal or an image."""
    deviations: Floats | float = 1.0
    """What the columns were divided by."""
    centred: bool = False


def subject_of(data: Dataset | InverseProblem, values: Mapping[str, Any]) -> Subject:
    if isinstance(data, InverseProblem):
        return _inverse(data, values["estimate"])
    subject = _forward(data) if values.get("forward") else _regression(data)
    given = values.get("sigma")
    return replace(subject, sigma=given, sigma_origin="as you gave it") if given else subject


def _noise(A: Floats, b: Floats, centred: bool, fallback: float, told: str) -> tuple[float, str]:
    try:
        found = estimate_noise(A, b, centred=centred)
    except InputError:
        return fallback, f"{told}, as the data cannot tell it"
    return found.sigma, f"by {found.method}"


def _regression(data: Dataset) -> Subject:
    """Centring stands in for an intercept. The scaling changes only the units of the answer."""
    varies = np.ptp(data.X, axis=0) > 0
    centre, deviations = standardising(data.X)
    A, b = varies * (data.X - centre) / deviations, data.y - data.y.mean()
    return Subject(
        A,
        b,
        *_noise(A, b, True, float(b.std()) or 1.0, f"the s.d. of {data.target_name}"),
        data.feature_names,
        data.description,
        "effect of",
        f"{data.target_name} per s.d.",
        truth=None if data.true_coef is None else data.true_coef * deviations,
        least_squares=np.linalg.lstsq(A, b)[0] if len(b) > A.shape[1] + 1 else None,
        deviations=deviations,
        centred=True,
    )


def _forward(data: Dataset) -> Subject:
    size = float(np.sqrt(np.mean(data.y**2))) or 1.0
    noise = _noise(data.X, data.y, False, size / 100, "1% of the observations' size")
    names = data.feature_names
    return Subject(data.X, data.y, *noise, names, data.description, "effect of", "coefficient")


def _inverse(data: InverseProblem, estimate: bool) -> Subject:
    noise = data.sigma, "its true value"
    return Subject(
        data.A,
        data.b,
        *(_noise(data.A, data.b, False, *noise) if estimate else noise),
        data.feature_names,
        data.description,
        f"{data.unknown_name} at",
        f"size of each {data.unknown_name}",
        truth=data.true_coef,
        scene=data,
    )
