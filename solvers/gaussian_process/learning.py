"""Learns the scales and the kernel from a few hundred rows, by their marginal likelihood."""

from dataclasses import dataclass

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.gaussian_process import labels
from pathlens.solvers.gaussian_process.covariance import Covariance, prior
from pathlens.solvers.gaussian_process.features import Features
from pathlens.solvers.gaussian_process.labels import LabelScale
from pathlens.solvers.work import Work

MAX_ROWS = 300
# Each scale of the labels gets the first steps, and the likelier one the rest.
TRIAL_STEPS = 6
FURTHER_STEPS = 8
# In standard deviations of the prior.
FIRST_STEP = 0.35
MAX_DEVIATIONS = 5.0


@dataclass(frozen=True, eq=False)
class Process:
    features: Features
    scale: LabelScale
    covariance: Covariance
    freedom: float
    """The squared distance from the prior's mean: roughly how many values were tuned."""


class _Rprop:
    """Resilient propagation: each value has a step of its own, and follows its gradient's sign.

    Unlike a library's optimiser it can pause, and its cost is fixed. The optimum is flat, and to
    stop short of it predicts no worse.
    """

    def __init__(self, X: Floats, y: Floats, scale: LabelScale) -> None:
        self._features = Features(X, scale.name == "plain")
        self._scale = scale
        self._terms = self._features.of(X[:MAX_ROWS])
        self._y = scale.transform(y[:MAX_ROWS])
        self._jacobian = scale.log_jacobian(y[:MAX_ROWS])
        self._mean, self._spread = prior(self._terms)
        self._at = self._best = self._signs = np.zeros(len(self._mean))
        self._steps = np.full(len(self._mean), FIRST_STEP)
        self.neg_log_likelihood = np.inf

    def process(self) -> Process:
        best = self._best
        return Process(self._features, self._scale, self._covariance(best), float(best @ best))

    def _covariance(self, at: Floats) -> Covariance:
        return Covariance.of(self._mean + self._spread * at, self._terms)

    def run(self, steps: int) -> Work[None]:
        for _ in range(steps):
            at = self._at
            value, gradient = self._covariance(at).neg_log_likelihood(self._terms, self._y)
            neg_log_likelihood = value + at @ at / 2 - self._jacobian
            if neg_log_likelihood < self.neg_log_likelihood:
                self.neg_log_likelihood = float(neg_log_likelihood)
                self._best = at
            gradient = self._spread * gradient + at
            signs = np.sign(gradient)
            turns = signs * self._signs
            self._steps *= np.where(turns < 0, 0.5, np.where(turns > 0, 1.2, 1.0))
            # The prior alone curves enough to put the optimum no further off than the gradient.
            moves = signs * np.minimum(self._steps, np.abs(gradient))
            self._at = (at - moves).clip(-MAX_DEVIATIONS, MAX_DEVIATIONS)
            self._signs = signs
            yield


def learn_process(X: Floats, y: Floats, scale: LabelScale | None = None) -> Work[Process]:
    """Learn the scale and the kernel from the first rows, which must be in random order."""
    y = labels.clip_outliers(y)
    optimisers = [_Rprop(X, y, each) for each in ([scale] if scale else labels.candidates(y))]
    for optimiser in optimisers:
        yield from optimiser.run(TRIAL_STEPS)
    optimiser = min(optimisers, key=lambda each: each.neg_log_likelihood)
    yield from optimiser.run(FURTHER_STEPS)
    return optimiser.process()
