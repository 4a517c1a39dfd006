"""The candidates of a design problem, with what is needed to show them and to credit them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pathlens.datasets.dataset import Floats
from pathlens.datasets.factors.factor import Factor
from pathlens.datasets.report import TableError
from pathlens.datasets.terms import average_prediction

Target = Floats | Literal["D"]


@dataclass(frozen=True, eq=False)
class Terms:
    """A model's columns and effects, from which the precision of a design is worked out."""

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
    formulas: tuple[str, ...] = ()
    """What each effect multiplies, in the user's units. The built-in examples have none."""

    @classmethod
    def plain(cls, names: Sequence[str], rows: Floats, units: Floats | None = None) -> "Terms":
        """Return terms in which each column is an effect, and the region is the candidates."""
        units = np.ones(len(names)) if units is None else units
        return cls((*names,), (*names,), np.eye(len(names)), units, rows, average_prediction(rows))


@dataclass(frozen=True, eq=False)
class DesignSpace:
    """A design problem: the candidate runs, and what is to be estimated from them.

    Attributes
    ----------
    candidates : ndarray of shape (n, m)
        The model matrix, with a row for each run that could be made.
    target : ndarray of shape (m,) or (m, r), or "D"
        The combinations of coefficients whose variance is minimised, or "D" for D-optimality.
    settings : ndarray of shape (n, k)
        What an experimenter sets for each candidate, in the user's units.
    setting_names : tuple of str
        A name for each column of `settings`.
    goal : str
        What the target stands for, worded to follow "To".
    description, source, licence : str
        What the problem is, whom to credit, and the terms of use.
    degrees : ndarray of shape (m,) or None
        The degree of each column, in a polynomial model.
    pictures, target_pictures : ndarray or None
        The images of the candidates and of the targets, if they are digits.
    rows : ndarray of shape (n,) or None
        Each candidate's row number, if they come from a user's table.
    frame : DataFrame or None
        The settings as a table, with words where `settings` has codes or dummies.
    terms : Terms or None
        The model's effects, for reporting the precision of a design.
    factors : tuple of Factor
        The factors, if the user has typed them.
    made, made_settings : ndarray or None
        The model matrix and the settings of the runs already made.
    last_run : int
        The highest run number on their sheets.
    warnings : tuple of str
        What was odd about those runs.
    """

    candidates: Floats
    target: Target
    settings: Floats
    setting_names: tuple[str, ...]
    goal: str
    description: str
    source: str
    licence: str
    degrees: NDArray[np.intp] | None = None
    pictures: NDArray[np.uint8] | None = None
    target_pictures: NDArray[np.uint8] | None = None
    rows: NDArray[np.intp] | None = None
    frame: pd.DataFrame | None = None
    terms: Terms | None = None
    factors: tuple[Factor, ...] = ()
    made: Floats | None = None
    made_settings: Floats | None = None
    last_run: int = 0
    warnings: tuple[str, ...] = ()

    @property
    def made_count(self) -> int:
        """The number of runs already made."""
        return 0 if self.made is None else len(self.made)

    def settings_frame(self, candidates: NDArray[np.intp]) -> pd.DataFrame:
        """Return what an experimenter sets for some candidates.

        Parameters
        ----------
        candidates : ndarray of int
            Indices into the rows of `settings`. They may repeat.

        Returns
        -------
        DataFrame
            A row for each index, and a column for each factor.
        """
        if self.frame is None:
            return pd.DataFrame(self.settings[candidates], columns=self.setting_names)
        return self.frame.iloc[candidates].reset_index(drop=True)


def target_for_aim(aim: str, average: Floats, average_goal: str) -> tuple[Target, str]:
    """Return the target and the goal that an aim stands for."""
    targets: dict[str, tuple[Target, str]] = {
        "average": (average, average_goal),
        "coefficients": (np.eye(len(average)), f"estimate all {len(average)} coefficients"),
        "determinant": ("D", f"estimate all {len(average)} coefficients jointly"),
    }
    if aim not in targets:
        raise TableError(f"aim is {aim!r}. Pass 'average', 'coefficients' or 'determinant'.")
    return targets[aim]
