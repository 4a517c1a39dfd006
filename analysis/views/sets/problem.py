"""The labelled rows, and the one whose set is in the headline."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pathlens.analysis import user_data
from pathlens.analysis.checks import drift
from pathlens.analysis.checks.extrapolation import extrapolation_warnings
from pathlens.analysis.messages import Message
from pathlens.analysis.views.sets.settings import SetsSettings
from pathlens.datasets import Dataset
from pathlens.datasets.dataset import SIMULATED
from pathlens.solvers.arrays import Floats


class Problem:
    """`data` holds the row to predict, at `index`. A new row is appended to it."""

    def __init__(self, settings: SetsSettings) -> None:
        data: Dataset = settings.load()
        self.row_numbers = user_data.row_numbers(data)
        self.new_rows: dict[int, Floats] = {}
        """The features of all rows to predict, by their numbers. It is empty if one is held out."""
        self.future_reason = None
        """Set if the held-out row comes after all others in a table that drifts."""
        if user_data.has_new_rows(data):
            chosen = int(data.new_rows.searchsorted(settings.row))
            self.new_rows = dict(zip(data.new_rows.tolist(), data.X_new, strict=True))
            self.row_numbers = np.append(self.row_numbers, data.new_rows[chosen])
            self.index = len(data.y)
            X = np.vstack([data.X, data.X_new[chosen]])
            data = replace(data, X=X, y=np.append(data.y, np.median(data.y)))
        else:
            self.index = int(self.row_numbers.searchsorted(settings.row))
            if settings.upload:
                table = settings.upload.file.table
                self.future_reason = drift.future_reason(settings.load(), table, self.index)
        self.data = data
        self.row_number = int(self.row_numbers[self.index])
        self.has_truth = not self.new_rows
        """Whether the row has a label.

        If not, `truth` only stands in for it, and must not be shown.
        """
        self.truth = float(data.y[self.index])
        self.X_train = np.delete(data.X, self.index, axis=0)
        self.y_train = np.delete(data.y, self.index)
        self.lowest = float(self.y_train.min())
        self.highest = float(self.y_train.max())
        self.spread = self.highest - self.lowest or 1.0

    @property
    def truths(self) -> list[float]:
        """The true label if it is known, for the marks of a plot."""
        return [self.truth] if self.has_truth else []

    @property
    def labelled_rows(self) -> int:
        return len(self.data.y) if self.has_truth else len(self.y_train)

    @cached_property
    def warnings(self) -> list[Message]:
        """A warning if the held-out row of real data lies outside the others."""
        if not self.has_truth or self.data.licence == SIMULATED:
            return []
        row = self.data.X[[self.index]]
        names = self.data.feature_names
        return extrapolation_warnings(self.X_train, names, row, [self.row_number], "row")
