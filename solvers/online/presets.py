"""The options of the three experiments of Zhou and Lin (2026), section 5.

The paper leaves many out, so a claim that fails here fails only with our choices.

1. "accuracy": the paper gives the sizes, the window of 1, α₁ = α₂ = 5, b₂ = 50, the first epoch of
   20 and γ = 0.9. Ours are s candidates, the shortest epoch of 4, and the mapping ratio of 0.5 for
   3 epochs.

2. "schedule": the paper gives the sizes, the window of 60, epochs from 50 to 4 by 0.88, and the
   switch at 1,800. Ours are the coefficients, s candidates, and α₁ = 1 and α₂ = 5 for all three
   methods.

3. "shift": the paper gives the sizes and the change at row 2,000. Ours are the design and the
   schedule of the second experiment, s = 20, the switch at 800, and the detector's window,
   persistence and cooldown. Its constant of 0.375 is 2% above what ten streams without a change
   need.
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
    """Return the keywords of `online_path` for one of the paper's experiments.

    Parameters
    ----------
    experiment : {"accuracy", "schedule", "shift"}
        The first, second or third experiment.

    Returns
    -------
    dict

    Examples
    --------
    >>> from pathlens.solvers.online import paper_options
    >>> paper_options("schedule")["window"]
    60
    """
    options = _EXPERIMENTS[validation.choice("experiment", experiment, tuple(_EXPERIMENTS))]
    return options | {"screening": options["window"], "fit_intercept": False}
