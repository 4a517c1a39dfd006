"""The candidates of a design problem, with what is needed to show them and to credit them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pathlens.datasets.dataset import Floats
from pathlens.datasets.factors.declared import Factor
from pathlens.datasets.reading.report import TableError

MOST_TERMS = 120
MODELS = ("main", "products", "squares", "quadratic")
_POWERS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")

Target = Floats | Literal["D"]


@dataclass(frozen=True, eq=False)
class Terms:
    """What it takes to say how well a design knows its model."""

    columns: tuple[str, ...]
    effects: tuple[str, ...]
    mixes: Floats
    """Each effect, as a combination of the coefficients."""
    units: Floats
    """For each effect, how many of the user's units make one coded unit."""
    sample: Floats
    """The model's rows at settings that are spread evenly over the region."""
    average: Floats
    """The target whose criterion is the mean variance over the region."""

    @classmethod
    def plain(cls, names: Sequence[str], rows: Floats, units: Floats | None = None) -> "Terms":
        """Each column is an effect, and the region is the candidates."""
        units = np.ones(len(names)) if units is None else units
        return cls((*names,), (*names,), np.eye(len(names)), units, rows, average_prediction(rows))


@dataclass(frozen=True, eq=False)
class DesignSpace:
    candidates: Floats
    """A row for each run that could be made."""
    target: Target
    """A vector, a matrix with a column for each quantity of interest, or "D"."""
    settings: Floats
    """What an experimenter sets for each candidate, with a column for each of `setting_names`."""
    setting_names: tuple[str, ...]
    goal: str
    """What the target stands for, worded to follow "To"."""
    description: str
    source: str
    licence: str
    degrees: NDArray[np.intp] | None = None
    """The degree of each column, in a polynomial model."""
    pictures: NDArray[np.uint8] | None = None
    target_pictures: NDArray[np.uint8] | None = None
    rows: NDArray[np.intp] | None = None
    """Each candidate's row number, if they come from a user's table."""
    frame: pd.DataFrame | None = None
    """That table's columns, with words where `settings` has dummies."""
    terms: Terms | None = None
    factors: tuple[Factor, ...] = ()
    """If the user has typed them."""
    made: Floats | None = None
    """The model's rows of the runs already made."""
    made_settings: Floats | None = None
    last_run: int = 0
    warnings: tuple[str, ...] = ()

    @property
    def made_count(self) -> int:
        return 0 if self.made is None else len(self.made)

    def described(self, candidates: NDArray[np.intp]) -> pd.DataFrame:
        """What an experimenter sets for these candidates."""
        if self.frame is None:
            return pd.DataFrame(self.settings[candidates], columns=self.setting_names)
        return self.frame.iloc[candidates].reset_index(drop=True)


def average_prediction(rows: Floats) -> Floats:
    """The target whose criterion is the mean variance of the predictions at these rows."""
    return np.asarray(np.transpose(np.linalg.qr(rows, mode="r")) / np.sqrt(len(rows)))


def aimed(aim: str, average: Floats, predicting: str) -> tuple[Target, str]:
    """The target and the goal."""
    targets: dict[str, tuple[Target, str]] = {
        "average": (average, predicting),
        "coefficients": (np.eye(len(average)), f"estimate all {len(average)} coefficients"),
        "determinant": ("D", f"estimate all {len(average)} coefficients jointly"),
    }
    if aim not in targets:
        raise TableError(f"aim is {aim!r}. Pass 'average', 'coefficients' or 'determinant'.")
    return targets[aim]


def model_terms(model: str, bends: Sequence[bool]) -> list[tuple[int, ...]]:
    """Each term is the factors that it multiplies. Only one that `bends` can have a square."""
    if model not in MODELS:
        raise TableError(f"model is {model!r}. Pass one of {', '.join(map(repr, MODELS))}.")
    products, squares = model in ("products", "quadratic"), model in ("squares", "quadratic")
    pairs = combinations_with_replacement(range(len(bends)), 2)
    second = [(i, j) for i, j in pairs if (squares and bends[i] if i == j else products)]
    return [(), *((j,) for j in range(len(bends))), *second]


def require_few_terms(count: int, what: str) -> None:
    if count > MOST_TERMS:
        raise TableError(
            f"The model has {count:,} terms, and at most {MOST_TERMS} can be designed for. "
            f"Choose fewer {what}, or leave out squares and products."
        )


def term_name(term: tuple[int, ...], names: Sequence[str] | Mapping[int, str]) -> str:
    powers = {j: str(term.count(j)).translate(_POWERS) * (term.count(j) > 1) for j in term}
    return " × ".join(names[j] + power for j, power in powers.items()) or "intercept"
