"""The settings, which the user picks."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from pathlens import datasets
from pathlens.analysis import user_data
from pathlens.analysis.checks import time_order
from pathlens.analysis.fields import (
    LOG,
    FieldSpec,
    Named,
    named,
    number,
    one_of,
    seed_field,
    switch,
)
from pathlens.analysis.settings import Settings

DATA = {
    "A support that moves": "drifting",
    "Paper 1: 2,000 features": "paper_accuracy",
    "Paper 2: when to threshold": "paper_schedule",
    "Paper 3: a change point": "paper_shift",
    "Locked on a wrong feature": "locked_support",
    "CO₂ at Mauna Loa": "co2",
    **{f"Table: {name.replace('_', ' ')}": name for name in datasets.names("regression")},
    **user_data.DATA_OPTION,
}
DATA_OPTIONS = ("noise", "contamination", "drift", "correlation", "lags")
MAX_OFFERED = 50
SIZES = ("rows", "features", "seed")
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
SINGLE_RULES = (
    *("window", "screening", "candidates", "intercept", "scaled", "discovery", "mass_cap"),
    *("switch", "switch_age", "ratio", "refinement", "shrink", "shortest"),
    *("detector", "watched", "constant", "persistence", "cooldown"),
)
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

# What each stream opens with, beside `_DEFAULTS`.
_DEFAULTS: dict[str, Any] = {
    "sparsity": 5,
    "rules": "default",
    "rivals": "dense",
    "rival_steps": "same",
    "loss": "quantile",
}
_BY_STREAM: dict[str, dict[str, Any]] = {
    "drifting": {"sparsity": 20},
    "co2": {"sparsity": 10},
    "paper_accuracy": {"sparsity": 40, "rules": "paper", "rival_steps": "paper"},
    "paper_schedule": {"sparsity": 30, "rules": "paper", "rivals": "schedules"},
    "paper_shift": {"sparsity": 20, "rules": "paper", "rivals": "restarts"},
    "locked_support": {"sparsity": 1, "rules": "paper", "rivals": "every-step", "loss": "squared"},
}
# What "The paper's" rules stand for, where they differ from the defaults. These repeat
# `online.paper_options`, which would load Numba for `--help`. A test keeps the two alike.
_PLAIN: dict[str, Any] = {"intercept": False, "scaled": False, "refinement": 5.0, "shortest": 4}
_SHORT = _PLAIN | {"epoch": 20, "detector": "none"}
_LONG = _PLAIN | {"window": 60, "screening": 60, "discovery": 1.0, "epoch": 50, "shrink": 0.88}
_SCORE = {"detector": "score", "watched": 300, "constant": 0.375, "persistence": 2, "cooldown": 800}
_PAPER = {
    "paper_accuracy": _SHORT | {"window": 1, "screening": 1, "discovery": 5.0, "switch": "mapping"},
    "paper_schedule": _LONG | {"switch": "fixed", "switch_age": 1800, "detector": "none"},
    "paper_shift": _LONG | {"switch": "fixed"} | _SCORE,
    "locked_support": _SHORT | {"window": 2, "screening": 2, "discovery": 0.5, "switch": "none"},
}


@dataclass(frozen=True)
class StreamSettings(Settings):
    data: str = one_of(DATA, "Stream", "Each row is predicted, then learned from.")
    noise: float = number(1.0, (0, 5, 0.05), "Noise", "1 is the usual amount.", limits=(0, 1e6))
    contamination: float = number(
        0.0, (0, 0.5, 0.01), "Contamination", "The share of rows that are outliers.", limits=(0, 1)
    )
    drift: float = number(
        1.0, (0, 1, 0.1), "Drift", "The share of true features that change half-way."
    )
    correlation: float = number(
        0.8, (0, 0.99, 0.01), "Correlation", "Between neighbouring features.", limits=(-0.99, 0.99)
    )
    lags: int = number(
        104, (1, 260), "Lags", "How many past weeks are offered as features.", limits=(1, 1000)
    )
    rows: int = number(
        4000, (20, 10_000, LOG), "Rows", "The length of the stream.", limits=(20, 200_000)
    )
    features: int = number(200, (2, 2000, LOG), "Features", "Only a few of them matter.")
    seed: int = seed_field("Seed", "Another seed draws other data.")
    time: str = named("Order of the rows", "The column of dates or times that they follow.")

    tau: float = number(
        0.5,
        (0.01, 0.99, 0.01),
        "Quantile τ",
        "0.5 is the median; 0.9 a high forecast.",
        limits=(0.001, 0.999),
    )
    sparsity: int = number(
        20,
        (1, 100, LOG),
        "Sparsity s",
        "The most features that the model may keep.",
        limits=(1, 2000),
    )
    loss: str = one_of(
        {"Quantile": "quantile", "Squared": "squared", "Huber": "huber"},
        "Loss",
        "Squared and Huber fit the centre.",
    )

    rules: str = one_of(
        {"Self-tuning (the default)": "default", "The paper's": "paper", "Your own": "own"},
        "Rules",
        "“Your own” shows each rule, as it now stands.",
    )
    epoch: int = number(
        30,
        (1, 500, LOG),
        "Threshold interval",
        "Rows before s features are picked.",
        limits=(1, 1_000_000),
    )
    window: int = number(
        200, (1, 500, LOG), "Window", "Each step looks at this many rows.", limits=(1, 1_000_000)
    )
    screening: int = number(
        200,
        (1, 500, LOG),
        "Screening window",
        "Candidates are chosen on this many rows.",
        limits=(1, 1_000_000),
    )
    candidates: float = number(
        1.0,
        (0.1, 4, 0.1),
        "Candidates / s",
        "How many newcomers may try to enter.",
        limits=(0.001, 1000),
    )
    intercept: bool = switch(True, "Fit an intercept", "It is never thresholded.")
    scaled: bool = switch(True, "Self-scaling steps", "Off: in the data's own units.")
    discovery: float = number(
        0.35, (0.01, 50, LOG), "Discovery step α₁", "The step is α₁/√age.", limits=(1e-9, 1e9)
    )
    switch: str = one_of(
        {
            "When the estimate settles": "drift",
            "At a fixed age": "fixed",
            "By the gradient mapping": "mapping",
            "Never": "none",
        },
        "Start refining",
        "The gradient mapping is the paper's rule.",
    )
    switch_age: int = number(
        800,
        (1, 10_000, LOG),
        "Age at the switch",
        "In rows since the last restart.",
        limits=(0, 1_000_000),
    )
    ratio: float = number(
        0.5,
        (0.01, 10, LOG),
        "Mapping ratio",
        "Three epochs in a row must stay below it.",
        limits=(1e-9, 1e9),
    )
    refinement: float = number(
        2.0, (0.01, 50, LOG), "Refinement step α₂", "The step is α₂/(age + 50).", limits=(1e-9, 1e9)
    )
    shrink: float = number(
        0.9,
        (0.5, 1, 0.01),
        "Shrinkage γ",
        "Each interval is γ times the one before.",
        limits=(0.01, 1),
    )
    shortest: int = number(
        15, (1, 100), "Shortest interval", "Where the shrinking ends.", limits=(1, 1_000_000)
    )
    mass_cap: float = number(
        0.0,
        (0, 10, 0.05),
        "Epoch-mass cap",
        "The most that steps may add to; 0 for none.",
        limits=(0, 1e9),
    )
    detector: str = one_of(
        {"Rise in the loss": "loss", "Score contrast (paper's)": "score", "None": "none"},
        "Change detector",
        "An alarm restarts the learner.",
    )
    watched: int = number(
        100,
        (30, 1000, LOG),
        "Detector window",
        "Two such windows are compared.",
        limits=(30, 1_000_000),
    )
    constant: float = number(
        0.43,
        (0.05, 1, 0.01),
        "Threshold constant",
        "Lower: quicker, with more false alarms.",
        limits=(1e-6, 1e6),
    )
    persistence: int = number(
        1, (1, 20), "Persistence", "Checks in a row that must be above it.", limits=(1, 1_000_000)
    )
    cooldown: int = number(
        0, (0, 3000), "Cooldown", "Rows without checks after a restart.", limits=(0, 1_000_000)
    )

    rivals: str = one_of(RIVALS, "Compare with", "They see the same rows.")
    rival_steps: str = one_of(
        RIVAL_STEPS, "Their steps", "A poor step can make any method look bad."
    )

    shuffles: int = 20
    """How many random orders the table of that name has."""

    sections: ClassVar = {
        "Data": ("data", "time", *DATA_OPTIONS),
        "Model": ("tau", "sparsity"),
        "Schedule": ("rules", "epoch", *SINGLE_RULES),
        "Rivals": ("rivals", "rival_steps"),
        "Advanced": ("loss", *SIZES),
    }

    table_spec = user_data.TableSpec(
        max_rows=200_000,
        max_features=2000,
        max_values=10_000_000,
        about="Rows are played in the order of their dates, or else as they stand.",
    )
    flags = ("time", "tau", "sparsity", "loss", "rules", "epoch", *SINGLE_RULES)
    plot_only = ("rivals", "rival_steps")
    data_dependent = ("time", *DATA_OPTIONS, *SIZES, *_DEFAULTS, "epoch", *SINGLE_RULES)

    @property
    def can_study(self) -> bool:
        return "contamination" in self.data_defaults

    def field_spec(self, name: str) -> FieldSpec:
        spec = super().field_spec(name)
        if name != "time":
            return spec
        columns = []
        if self.upload:
            frame = self.upload.file.table.frame.drop(columns=self.upload.data.target_name)
            columns = [*self.upload.dates, *frame.select_dtypes(float).columns[:MAX_OFFERED]]
        options = {"By their dates, if any": "", "As in the file": time_order.FILE_ORDER}
        return Named(spec.label, spec.doc, options | {f"By {each}": each for each in columns})

    def help_text(self, name: str) -> str:
        if name == "time":
            return (
                "The column of dates or numbers whose order the rows follow, or none for the "
                "file's order. (default: the table's dates, if it has any)"
            )
        return super().help_text(name)

    @property
    def data_key(self) -> Hashable:
        return super().data_key, self.time

    def load(self) -> Any:
        data = super().load()
        upload = self.regression
        return time_order.sort_by_time(data, upload, self.time) if upload else data

    def named_rules(self) -> dict[str, Any]:
        """Return where the single rules stand for the named set of them.

        Your own start as defaults.
        """
        defaults = {name: getattr(type(self), name) for name in ("epoch", *SINGLE_RULES)}
        paper = _PAPER.get(self.data, _PAPER["paper_shift"] | {"intercept": True})
        return defaults | (paper if self.rules == "paper" else {})

    def on_change(self, name: str, before: Self) -> Self:
        """A stream brings its defaults, and named rules their values. Any change ends a study."""
        settings = replace(self, study="")
        if name == "data":
            options = {n: value for n, value in self.data_defaults.items() if n in self.names()}
            settings = replace(settings, **options | _DEFAULTS | _BY_STREAM.get(self.data, {}))
        if name == "upload" and settings.field_spec("time").parse(settings.time) is None:
            settings = replace(settings, time="")
        if name in ("data", "rules") and settings.rules != "own":
            settings = replace(settings, **settings.named_rules())
        return settings

    def is_relevant(self, name: str) -> bool:
        if name in DATA_OPTIONS + SIZES:
            return name in self.data_defaults
        if name == "time":
            return self.regression is not None
        if name in SINGLE_RULES:
            other, allowed = _NEEDS.get(name, ("rules", {"own"}))
            return self.rules == "own" and getattr(self, other) in allowed
        if name == "rival_steps":
            return self.rivals != "none"
        return name != "tau" or self.loss == "quantile"
