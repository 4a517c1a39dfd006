"""The options of the three experiments of Zhou and Lin (2026), section 5.

The paper leaves many out. docs/streams.md says which are its own.
"""

from typing import Any

from pathlens.solvers import validation
from pathlens.solvers.online.detectors import ScoreDetector
from pathlens.solvers.online.rules import PAPER_STEPS, Epochs, FixedSwitch, MappingSwitch, Steps

_UNIT_STEPS = Steps(1.0, 5.0, scaled=False)
_EXPERIMENTS: dict[str, dict[str, Any]] = {
    "accuracy": {
        "sparsity": 40,
        "window": 1,
        "steps": PAPER_STEPS,
        "epochs": Epochs(20, 0.9, 4),
        "switch": MappingSwitch(),
        "detector": None,
    },
    "schedule": {
        "sparsity": 30,
        "window": 60,
        "steps": _UNIT_STEPS,
        "epochs": Epochs(50, 0.88, 4),
        "switch": FixedSwitch(1800),
        "detector": None,
    },
    "shift": {
        "sparsity": 20,
        "window": 60,
        "steps": _UNIT_STEPS,
        "epochs": Epochs(50, 0.88, 4),
        "switch": FixedSwitch(800),
        "detector": ScoreDetector(constant=0.375, persistence=2, cooldown=800),
    },
}


def paper_options(experiment: str) -> dict[str, Any]:
    """Keywords for `online_path`, for "accuracy", "schedule" or "shift"."""
    options = _EXPERIMENTS[validation.choice("experiment", experiment, tuple(_EXPERIMENTS))]
    return options | {"screening": options["window"], "fit_intercept": False}
