"""How well the whole recipe predicts rows that chose nothing, beside the fit without features."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from pathlens.analysis.views.lasso.target import Target
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.lasso.resampling import OuterFold

# A gain in deviance is claimed from so many standard errors. Under pure noise each pair of rows
# counts twice, as each helps to predict the other, so the error is √2 times what it seems.
CLEAR = 3.0
# Squares of a few rows are too skewed to reach that, so a gain of half the deviance needs less.
CLEAR_IF_LARGE = 2.0
# Likewise, an interval reaches √2 times as far as one of 95% for independent rows would.
REACH = 2.8
# An error must fall by this share to count as lower at all.
MIN_GAIN = 0.01
# With a rarer class, always naming the other is right so often that accuracy says little.
MIN_CLASS_SHARE = 0.25


class Score(NamedTuple):
    """A measure of the predictions, with a likely range and its value without features."""

    kind: str
    """It is "rmse", "mae", "deviance" (the share explained), "accuracy" or "auc"."""
    value: float
    low: float
    high: float
    baseline: float

    @property
    def error(self) -> float:
        return self.value if self.kind in ("rmse", "mae") else 1 - self.value

    @property
    def is_better(self) -> bool:
        if self.kind in ("rmse", "mae"):
            return self.value < (1 - MIN_GAIN) * self.baseline
        return self.value > self.baseline + MIN_GAIN


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Rows with their predictions, in the target's units or as probabilities of the event."""

    target: Target
    indices: Ints
    predictions: Floats
    baselines: Floats
    deviances: Floats
    baseline_deviances: Floats

    @classmethod
    def of(cls, folds: Sequence[OuterFold], target: Target, rule: str) -> Self:
        indices = np.concatenate([fold.rows for fold in folds])
        order = np.argsort(indices)
        predictions = target.unit * np.hstack([fold.predictions for fold in folds])[:, order]
        deviances = np.hstack([fold.deviances for fold in folds])[:, order]
        chosen = ("best", "one_se").index(rule)
        return cls(
            target,
            indices[order],
            predictions[chosen],
            predictions[-1],
            deviances[chosen],
            deviances[-1],
        )

    @property
    def labels(self) -> Floats:
        return self.target.values[self.indices]

    @property
    def is_clear(self) -> bool:
        """Whether the features gain more than chance would give them."""
        gains = (self.baseline_deviances - self.deviances) / (self.baseline_deviances.mean() or 1.0)
        needed = CLEAR_IF_LARGE if gains.mean() > 0.5 else CLEAR
        return self.score.is_better and bool(gains.mean() > needed * _standard_error(gains))

    @cached_property
    def score(self) -> Score:
        if self.target.classes:
            is_right = ((self.predictions > 0.5) == self.labels).astype(float)
            share = float(self.target.values.mean())
            accuracy = _share_score("accuracy", is_right, max(share, 1 - share))
            is_telling = accuracy.is_better and min(share, 1 - share) >= MIN_CLASS_SHARE
            return accuracy if is_telling else self._auc()
        if self.target.loss_name in ("poisson", "linex"):  # a miss's cost is not that of its size
            return self._explained()
        return self.miss(1 if self.target.loss_name in ("power", "logcosh") else 2)

    def miss(self, power: int) -> Score:
        """Return the mean size of the misses, or with `power` 2 their root mean square."""
        labels = self.labels
        unit = float(np.ptp(labels)) or 1.0
        misses = (np.abs(labels - self.predictions) / unit) ** power
        # No constant has a smaller mean miss than the median.
        constants = np.median(labels) if power == 1 else self.baselines
        baseline = np.mean((np.abs(labels - constants) / unit) ** power)
        mean = misses.mean()
        # On a log scale, since a mean of squares is skewed.
        factor = math.exp(REACH * _standard_error(misses) / mean) if mean else 1.0
        values = unit * np.array([mean, mean / factor, mean * factor, baseline]) ** (1 / power)
        return Score("mae" if power == 1 else "rmse", *values.tolist())

    def _explained(self) -> Score:
        """Return the share of the deviance that features remove, with the delta method's range."""
        ours, theirs = self.deviances, self.baseline_deviances
        if not ours.any() or not theirs.any():
            return Score("deviance", float(theirs.any()), float(theirs.any()), 1.0, 0.0)
        ratio = float(ours.mean() / theirs.mean())
        factor = math.exp(REACH * _standard_error(ours / ours.mean() - theirs / theirs.mean()))
        return Score("deviance", 1 - ratio, 1 - ratio * factor, 1 - ratio / factor, 0.0)

    def _auc(self) -> Score:
        """Return how often an event gets the higher probability, with DeLong's error."""
        is_event = self.labels == 1
        # Each fold has its own share of events, which must not pass for a prediction.
        lifts = np.round(self.predictions - self.baselines, 12)
        ranks = pd.Series(lifts).rank().to_numpy()
        events, others = (
            (ranks[rows] - pd.Series(lifts[rows]).rank().to_numpy()) / np.count_nonzero(~rows)
            for rows in (is_event, ~is_event)
        )
        value = float(events.mean())
        reach = REACH * math.hypot(_standard_error(events), _standard_error(others))
        return Score("auc", value, max(value - reach, 0.0), min(value + reach, 1.0), 0.5)


def _standard_error(values: Floats) -> float:
    return float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else math.inf


def _share_score(kind: str, successes: Floats, baseline: float) -> Score:
    """Wilson's interval has a width even if all are right."""
    count = len(successes)
    share = float(successes.mean())
    pull = REACH**2 / count
    middle = (share + pull / 2) / (1 + pull)
    reach = math.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return Score(kind, share, middle - reach, middle + reach, baseline)
