"""What the user picks."""

from typing import Any, ClassVar

import param

from pathlens import datasets
from pathlens.app.shell import own
from pathlens.app.shell.settings import Settings
from pathlens.app.stream.presets import preset, rule_values

DATA = {
    "A support that moves": "drifting",
    "Paper 1: 2,000 features": "paper_accuracy",
    "Paper 2: when to threshold": "paper_schedule",
    "Paper 3: a change point": "paper_shift",
    "Locked on a wrong feature": "locked_support",
    "CO₂ at Mauna Loa": "co2",
    **{f"Table: {name.replace('_', ' ')}": name for name in datasets.names("regression")},
    **own.OWN_DATA,
}
DATA_OPTIONS = (
    "noise",
    "contamination",
    "drift",
    "correlation",
    "lags",
    "rows",
    "features",
    "seed",
)
RIVALS = {
    "SGD, truncated gradient": "dense",
    "Every-step, periodic": "schedules",
    "All four": "all",
    "Every-step alone": "every-step",
    "Methods without restart": "restarts",
    "None": "none",
}
RIVAL_STEPS = {
    "The same as AIHT's": "same",
    "The paper's, 5/√t": "paper",
    "Tuned with hindsight": "tuned",
    "The paper's, and tuned": "both",
}
_OPENING = rule_values("drifting", "default")
SINGLE_RULES = tuple(name for name in _OPENING if name != "epoch")
# Single rules that matter only beside certain values of another.
_NEEDS = {
    "switch_age": ("switch", {"fixed"}),
    "ratio": ("switch", {"mapping"}),
    "constant": ("detector", {"score"}),
    **dict.fromkeys(("watched", "persistence", "cooldown"), ("detector", {"loss", "score"})),
    **dict.fromkeys(
        ("refinement", "shrink", "shortest"), ("switch", {"drift", "fixed", "mapping"})
    ),
}


def _whole(default: int, low: int, high: int, label: str, doc: str) -> Any:
    return param.Integer(default, bounds=(low, high), label=label, doc=doc)


def _real(default: float, low: float, high: float, step: float, label: str, doc: str) -> Any:
    return param.Number(default, bounds=(low, high), step=step, label=label, doc=doc)


def _choice(objects: dict[str, str], label: str, doc: str) -> Any:
    return param.Selector(objects=objects, label=label, doc=doc)


class StreamSettings(Settings):
    data = _choice(DATA, "Stream", "Each row is predicted, then learned from.")
    noise = _real(1.0, 0, 5, 0.05, "Noise", "1 is the usual amount.")
    contamination = _real(
        0.0, 0, 0.5, 0.01, "Contamination", "The share of rows that are outliers."
    )
    drift = _real(1.0, 0, 1, 0.1, "Drift", "The share of true features that change half-way.")
    correlation = _real(0.8, 0, 0.99, 0.01, "Correlation", "Between neighbouring features.")
    lags = _whole(104, 1, 260, "Lags", "How many past weeks are offered as features.")
    rows = _whole(4000, 20, 10_000, "Rows", "The length of the stream.")
    features = _whole(200, 2, 2000, "Features", "Only a few of them matter.")
    seed = _whole(0, 0, 999, "Seed", "Another seed draws other data.")

    tau = _real(0.5, 0.01, 0.99, 0.01, "Quantile τ", "0.5 is the median; 0.9 a high forecast.")
    sparsity = _whole(20, 1, 100, "Sparsity s", "The most features that the model may keep.")
    loss = _choice(
        {"Quantile": "quantile", "Squared": "squared", "Huber": "huber"},
        "Loss",
        "Squared and Huber fit the centre.",
    )

    rules = _choice(
        {"Self-tuning (the default)": "default", "The paper's": "paper", "Your own": "own"},
        "Rules",
        "“Your own” shows each rule, as it now stands.",
    )
    epoch = _whole(
        _OPENING["epoch"], 1, 500, "Threshold interval", "Rows before s features are picked."
    )
    window = _whole(200, 1, 500, "Window", "Each step looks at this many rows.")
    screening = _whole(200, 1, 500, "Screening window", "Candidates are chosen on this many rows.")
    candidates = _real(1.0, 0.1, 4, 0.1, "Candidates / s", "How many newcomers may try to enter.")
    intercept = param.Boolean(True, label="Fit an intercept", doc="It is never thresholded.")
    scaled = param.Boolean(True, label="Self-scaling steps", doc="Off: in the data's own units.")
    discovery = _real(
        _OPENING["discovery"], 0.01, 50, 0.01, "Discovery step α₁", "The step is α₁/√age."
    )
    switch = _choice(
        {
            "When the estimate settles": "drift",
            "At a fixed age": "fixed",
            "By the gradient mapping": "mapping",
            "Never": "none",
        },
        "Start refining",
        "The gradient mapping is the paper's rule.",
    )
    switch_age = _whole(800, 1, 10_000, "Age at the switch", "In rows since the last restart.")
    ratio = _real(0.5, 0.01, 10, 0.01, "Mapping ratio", "Three epochs in a row must stay below it.")
    refinement = _real(
        _OPENING["refinement"], 0.01, 50, 0.01, "Refinement step α₂", "The step is α₂/(age + 50)."
    )
    shrink = _real(0.9, 0.5, 1, 0.01, "Shrinkage γ", "Each interval is γ times the one before.")
    shortest = _whole(
        _OPENING["shortest"], 1, 100, "Shortest interval", "Where the shrinking ends."
    )
    mass_cap = _real(
        0.0, 0, 10, 0.05, "Epoch-mass cap", "The most that steps may add to; 0 for none."
    )
    detector = _choice(
        {"Rise in the loss": "loss", "Score contrast (paper's)": "score", "None": "none"},
        "Change detector",
        "An alarm restarts the learner.",
    )
    watched = _whole(100, 30, 1000, "Detector window", "Two such windows are compared.")
    constant = _real(
        0.43, 0.05, 1, 0.01, "Threshold constant", "Lower: quicker, with more false alarms."
    )
    persistence = _whole(1, 1, 20, "Persistence", "Checks in a row that must be above it.")
    cooldown = _whole(0, 0, 3000, "Cooldown", "Rows without checks after a restart.")

    rivals = _choice(RIVALS, "Compare with", "They see the same rows.")
    rival_steps = _choice(RIVAL_STEPS, "Their steps", "A poor step can make any method look bad.")

    study = param.String("", doc="The study that was asked for at these settings, if any.")
    studies = param.Integer(0, doc="How often one was asked for.")

    sections: ClassVar = {
        "Data": ("data", *DATA_OPTIONS[:5]),
        "Model": ("tau", "sparsity"),
        "Schedule": (
            *("rules", "epoch", "window", "screening", "candidates", "intercept", "scaled"),
            *("discovery", "mass_cap", "switch", "switch_age", "ratio", "refinement", "shrink"),
            *("shortest", "detector", "watched", "constant", "persistence", "cooldown"),
        ),
        "Rivals": ("rivals", "rival_steps"),
        "Advanced": ("loss", *DATA_OPTIONS[5:]),
    }
    logarithmic = frozenset(
        {"rows", "features", "sparsity", "epoch", "window", "screening", "watched"}
        | {"discovery", "refinement", "ratio", "switch_age"}
    )

    intake = own.Intake(
        most_rows=200_000,
        most_features=2000,
        most_values=10_000_000,
        about="Rows are played in their order.",
    )
    flags = ("tau", "sparsity", "loss", "rules", "epoch", *SINGLE_RULES)

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)  # type: ignore[no-untyped-call]
        self.param.watch(self._follow, [name for names in self.sections.values() for name in names])

    def _follow(self, *changes: param.parameterized.Event) -> None:
        """A stream brings its preset, and named rules their values. Any change ends a study."""
        changed = {change.name for change in changes}
        values: dict[str, Any] = {"study": ""}
        if "data" in changed:
            options = self.data_options
            values |= {name: options[name] for name in DATA_OPTIONS if name in options}
            values |= {name: v for name, v in vars(preset(self.data)).items() if name != "paper"}
        rules = values.get("rules", self.rules)
        if changed & {"data", "rules"} and rules != "own":
            values |= rule_values(self.data, rules)
        self.param.update(**values)

    def applies(self, name: str) -> bool:
        if name in DATA_OPTIONS:
            return name in self.data_options
        if name in SINGLE_RULES:
            other, allowed = _NEEDS.get(name, ("rules", {"own"}))
            return bool(self.rules == "own") and getattr(self, other) in allowed
        if name == "rival_steps":
            return bool(self.rivals != "none")
        return name != "tau" or bool(self.loss == "quantile")
