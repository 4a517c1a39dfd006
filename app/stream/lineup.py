"""The methods that run on a stream: AIHT, and its rivals with each kind of step."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pathlens.app.shell import style
from pathlens.solvers.online.rules import PAPER_STEPS


@dataclass(frozen=True)
class Entrant:
    name: str
    colour: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    """To AIHT's options."""
    tuned: bool = False
    dash: str = "solid"


AIHT = Entrant("AIHT", style.BLUE)
CONSTANT = Entrant("Constant", style.GREY, dash="dotted")
_SGD = Entrant("SGD", style.ORANGE, {"method": "sgd"})
_TRUNCATED = Entrant("Truncated", "#cc79a7", {"method": "truncated"})
_EVERY_STEP = Entrant("Every-step", "#a96b59", {"method": "every-step"})
_PERIODIC = Entrant("Periodic", "#8e6bd8", {"method": "periodic"})


def _without_restart(entrant: Entrant, **look: Any) -> Entrant:
    changes = {**entrant.changes, "detector": None}
    return replace(entrant, name=f"{entrant.name}, no restart", changes=changes, **look)


_GROUPS = {
    "dense": (_SGD, _TRUNCATED),
    "schedules": (_EVERY_STEP, _PERIODIC),
    "all": (_SGD, _TRUNCATED, _EVERY_STEP, _PERIODIC),
    "every-step": (_EVERY_STEP,),
    "restarts": (
        _without_restart(AIHT, colour="#56b4e9"),
        _without_restart(_PERIODIC),
        _without_restart(_EVERY_STEP, colour="#999933"),
        _EVERY_STEP,
    ),
    "none": (),
}


def rivals(values: Mapping[str, Any]) -> list[Entrant]:
    group, steps = _GROUPS[values["rivals"]], values.get("rival_steps", "same")
    paper = [replace(each, changes={**each.changes, "steps": PAPER_STEPS}) for each in group]
    tuned = [replace(each, name=f"{each.name}, tuned", tuned=True) for each in group]
    dashed = [replace(each, dash="dashed") for each in paper]
    return {"same": list(group), "paper": paper, "tuned": tuned, "both": dashed + tuned}[steps]
