"""What each stream opens with, and the translation between controls and the solver's options."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pathlens.solvers.online import (
    DriftSwitch,
    Epochs,
    FixedSwitch,
    LossDetector,
    MappingSwitch,
    ScoreDetector,
    Steps,
    paper_options,
)

SWITCHES = {"drift": DriftSwitch, "fixed": FixedSwitch, "mapping": MappingSwitch}
DETECTORS = {"loss": LossDetector, "score": ScoreDetector}


@dataclass(frozen=True)
class Preset:
    sparsity: int = 5
    rules: str = "default"
    rivals: str = "dense"
    rival_steps: str = "same"
    loss: str = "quantile"
    paper: Mapping[str, Any] = field(
        default_factory=lambda: paper_options("shift") | {"fit_intercept": True}
    )
    """The options that "The paper's" rules stand for on this stream."""


def _experiment(name: str, rivals: str, rival_steps: str = "same") -> Preset:
    options = paper_options(name)
    return Preset(options["sparsity"], "paper", rivals, rival_steps, paper=options)


_PLAIN_DESCENT = {
    "window": 2,
    "screening": 2,
    "steps": Steps(0.5, 5.0, scaled=False),
    "epochs": Epochs(20, 0.9, 4),
    "switch": None,
    "detector": None,
    "fit_intercept": False,
}
_PRESETS = {
    "drifting": Preset(20),
    "co2": Preset(10),
    "paper_accuracy": _experiment("accuracy", "dense", "paper"),
    "paper_schedule": _experiment("schedule", "schedules"),
    "paper_shift": _experiment("shift", "restarts"),
    "locked_support": Preset(1, "paper", "every-step", loss="squared", paper=_PLAIN_DESCENT),
}
_DEFAULTS: Mapping[str, Any] = {
    "window": 200,
    "screening": 200,
    "steps": Steps(),
    "epochs": Epochs(),
    "switch": DriftSwitch(),
    "detector": LossDetector(),
    "fit_intercept": True,
}


def preset(data: str) -> Preset:
    return _PRESETS.get(data, Preset())


def rule_values(data: str, rules: str) -> dict[str, Any]:
    """Where the controls of the single rules stand for a named set of rules."""
    options = preset(data).paper if rules == "paper" else _DEFAULTS
    steps, epochs, switch, detector = (
        options[n] for n in ("steps", "epochs", "switch", "detector")
    )
    watch = detector or LossDetector()
    return {
        "window": options["window"],
        "screening": options["screening"],
        "candidates": 1.0,
        "intercept": options["fit_intercept"],
        "scaled": steps.scaled,
        "discovery": steps.discovery,
        "refinement": steps.refinement,
        "epoch": epochs.first,
        "shrink": epochs.shrink,
        "shortest": epochs.shortest,
        "mass_cap": 0.0,
        "switch": _name_of(switch, SWITCHES),
        "switch_age": getattr(switch, "age", 800),
        "ratio": MappingSwitch().ratio,
        "detector": _name_of(detector, DETECTORS),
        "watched": watch.window,
        "constant": getattr(watch, "constant", ScoreDetector().constant),
        "persistence": watch.persistence,
        "cooldown": watch.cooldown,
    }


def _name_of(rule: object, kinds: Mapping[str, type]) -> str:
    return next((name for name, kind in kinds.items() if isinstance(rule, kind)), "none")


def solver_options(values: Mapping[str, Any], rows: int) -> dict[str, Any]:
    """Every option of `online_path`, for a snapshot of the settings."""
    chosen = rule_values(values.get("data", ""), values["rules"]) | dict(values)
    watch = {name: chosen[name] for name in ("persistence", "cooldown")}
    watch["window"] = chosen["watched"]
    switches = {
        "drift": DriftSwitch(),
        "fixed": FixedSwitch(chosen["switch_age"]),
        "mapping": MappingSwitch(chosen["ratio"]),
    }
    detectors = {
        "loss": LossDetector(**watch),
        "score": ScoreDetector(**watch, constant=chosen["constant"], horizon=rows),
    }
    return {
        **{name: chosen[name] for name in ("sparsity", "loss", "window", "screening")},
        "tau": chosen.get("tau", 0.5),
        "method": "aiht",
        "fit_intercept": chosen["intercept"],
        "candidates": max(1, round(chosen["candidates"] * chosen["sparsity"])),
        "steps": Steps(chosen["discovery"], chosen["refinement"], scaled=chosen["scaled"]),
        "epochs": Epochs(
            chosen["epoch"], chosen["shrink"], chosen["shortest"], chosen["mass_cap"] or None
        ),
        "switch": switches.get(chosen["switch"]),
        "detector": detectors.get(chosen["detector"]),
    }
