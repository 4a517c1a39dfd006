"""The candidates of a design problem, with what is needed to show them and to credit them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pathlens.datasets.dataset import Floats


@dataclass(frozen=True, eq=False)
class DesignSpace:
    candidates: Floats
    """A row for each run that could be made."""
    target: Floats
    """A vector, or a matrix with a column for each quantity of interest."""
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

    def described(self, candidates: NDArray[np.intp]) -> pd.DataFrame:
        """What an experimenter sets for these candidates."""
        if self.frame is None:
            return pd.DataFrame(self.settings[candidates], columns=self.setting_names)
        return self.frame.iloc[candidates].reset_index(drop=True)


def average_prediction(rows: Floats) -> Floats:
    """The target whose criterion is the mean variance of the predictions at these rows."""
    return np.asarray(np.transpose(np.linalg.qr(rows, mode="r")) / np.sqrt(len(rows)))
