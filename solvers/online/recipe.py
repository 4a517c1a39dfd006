"""Every choice that defines an online learner, checked, and its translation into a plan."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from pathlens.solvers import validation
from pathlens.solvers.errors import InputError
from pathlens.solvers.losses import Quadratic
from pathlens.solvers.online import rules
from pathlens.solvers.online.detectors import Detector, LossDetector, ScoreDetector
from pathlens.solvers.online.rules import (
    PAPER_STEPS,
    DriftSwitch,
    Epochs,
    FixedSwitch,
    MappingSwitch,
    Steps,
    Switch,
)
from pathlens.solvers.online.state import LOSSES, NEVER, Plan

METHODS = ("aiht", "periodic", "every-step", "truncated", "sgd")
DENSE = ("truncated", "sgd")
# Rows on which scaled steps measure the columns before any coefficient moves.
WARM_UP = 10
# Truncated gradient shrinks by this share of each step, as in the paper.
TRUNCATION = 0.05
MAX_BUFFERED = 2 * 10**8
NAMED_RULES: dict[str, dict[str | None, Any]] = {
    "steps": {"scaled": Steps(), "paper": PAPER_STEPS},
    "epochs": {None: Epochs()},
    "switch": {"drift": DriftSwitch(), "mapping": MappingSwitch(), None: None},
    "detector": {"loss": LossDetector(), "score": ScoreDetector(), None: None},
}


@dataclass(frozen=True)
class Recipe:
    """The options of `online_path`. Make one with `from_options`."""

    sparsity: int
    tau: float
    loss: str
    method: str
    fit_intercept: bool
    window: int
    screening: int
    candidates: int
    steps: Steps
    epochs: Epochs
    switch: Switch | None
    detector: Detector | None

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> "Recipe":
        sparsity = validation.whole_number("sparsity", options["sparsity"], 1)
        tau = validation.fraction("tau", options["tau"])
        loss = options["loss"]
        loss = validation.choice("loss", "squared" if isinstance(loss, Quadratic) else loss, LOSSES)
        if loss != "quantile" and tau != 0.5:
            raise InputError(
                f"tau is {tau:g}, but the {loss} loss fits the centre. "
                "Leave tau at 0.5, or pass loss='quantile'."
            )
        candidates = sparsity if options["candidates"] is None else options["candidates"]
        return cls(
            sparsity,
            tau,
            loss,
            validation.choice("method", options["method"], METHODS),
            validation.flag("fit_intercept", options["fit_intercept"]),
            rules.rows("window", options["window"]),
            rules.rows("screening", options["screening"]),
            validation.whole_number("candidates", candidates, 1),
            _rule(options, "steps", Steps),
            _rule(options, "epochs", Epochs),
            _rule(options, "switch", DriftSwitch, FixedSwitch, MappingSwitch),
            _rule(options, "detector", LossDetector, ScoreDetector),
        )

    @property
    def dense(self) -> bool:
        return self.method in DENSE

    @property
    def first_epoch(self) -> int:
        return self.epochs.first if self.method in ("aiht", "periodic") else 1

    @property
    def switch_in_use(self) -> Switch | None:
        """The switch, or None for the dense methods, which keep their 1/√t steps for ever."""
        return None if self.dense else self.switch

    @property
    def lookback(self) -> int:
        """How many past rows the learner may look back on."""
        watched = 2 * self.detector.window if self.detector else 0
        return max(self.window, self.screening, watched, WARM_UP)

    def check_size(self, features: int) -> None:
        if self.lookback * features > MAX_BUFFERED:
            raise InputError(
                f"The windows reach back {self.lookback:,} rows of {features:,} columns, more "
                f"than {MAX_BUFFERED:,} values. Shorten window, screening or the detector's."
            )

    def plan(self, features: int) -> Plan:
        steps = self.steps
        epochs = self.epochs
        adaptive = self.method == "aiht"
        mapping = self.switch_in_use if isinstance(self.switch_in_use, MappingSwitch) else None
        return Plan(
            loss=LOSSES.index(self.loss),
            tau=self.tau,
            sparsity=features if self.dense else min(self.sparsity, features),
            candidates=features if self.dense else min(self.candidates, features),
            window=self.window,
            screening=1 if self.dense else self.screening,
            fit_intercept=self.fit_intercept,
            scaled=steps.scaled,
            warm_up=WARM_UP if steps.scaled else 0,
            gain=_gain(self.tau),
            discovery=steps.discovery,
            discovery_offset=steps.discovery_offset,
            refinement=steps.refinement,
            refinement_offset=steps.refinement_offset,
            shrink=epochs.shrink if adaptive else 1.0,
            shortest=min(epochs.shortest, epochs.first) if adaptive else 1,
            mass_cap=(epochs.mass_cap if adaptive else None) or math.inf,
            truncation=TRUNCATION if self.method == "truncated" else 0.0,
            switch_ratio=mapping.ratio if mapping else -1.0,
            switch_epochs=mapping.epochs if mapping else NEVER,
            epsilon=(mapping or MappingSwitch()).epsilon,
        )


def _rule(options: Mapping[str, Any], name: str, *kinds: type) -> Any:
    value, named = options[name], NAMED_RULES[name]
    if isinstance(value, kinds):
        return value
    if (value is None or isinstance(value, str)) and value in named:
        return named[value]
    allowed = [*map(repr, named), *(f"{kind.__name__}(...)" for kind in kinds)]
    raise InputError(f"{name} is {value!r}. Pass one of {', '.join(allowed)}.")


def _gain(tau: float) -> float:
    """Return one over a normal density at its τ-quantile, in median distances from there."""
    normal = NormalDist()
    # Further out a quantile is met too seldom for larger steps to do any good.
    quantile = normal.inv_cdf(min(max(tau, 0.01), 0.99))
    sample = np.array([normal.inv_cdf(level) for level in np.linspace(0.005, 0.995, 100)])
    return 1 / (normal.pdf(quantile) * float(np.median(np.abs(sample - quantile))))
