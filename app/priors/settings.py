"""What the user picks."""

from collections.abc import Mapping
from typing import Any, ClassVar

import param

from pathlens import datasets
from pathlens.app.shell import own
from pathlens.app.shell.settings import Settings
from pathlens.solvers import Hyperprior

_TITLES = {
    "diabetes": "Diabetes",
    "steps": "Blurred steps",
    "spikes": "Blurred spikes",
    "stars": "Blurred stars (an image)",
    "friedman1": "Friedman 1",
    "friedman2": "Friedman 2",
    "synthetic": "Noise, 100 × 100",
    "wide": "Noise, 20 × 1,000",
    "sparse": "Sparse simulation",
    "engel": "Engel's food spending",
}
DATA = {
    _TITLES.get(name, name.replace("_", " ").capitalize()): name
    for name in [*_TITLES, *datasets.names("regression")]
} | own.OWN_DATA
DATA_OPTIONS = ("rows", "features", "blur", "noise", "seed")
# No one scale suits all data: a step shows in many samples, and its neighbours nearly as well.
USUAL_SCALE, SCALES = 0.2, {"steps": 3.0}

# Each waypoint is r, η and its share of the scale.
PRESETS = {
    "Gamma to inverse gamma": ((1.0, 0.01, 1.0), (-1.0, -2.5, 0.1)),
    "Ridge-like to lasso": ((2.0, 2.0, 1.0), (1.0, 1e-4, 1.0)),
    "Lasso to very sparse": ((1.0, 1e-3, 1.0), (0.5, 1e-3, 0.01)),
    "Ridge-like to very sparse": ((1.5, 1.5, 1.0), (0.5, 1e-5, 1.0)),
    "A sweep of the scale": ((0.5, 0.01, 0.001), (0.5, 0.01, 100.0)),
}
DIRECTIONS = {
    "There and back": "both",
    "There only": "forward",
    "From the far end, and back": "reversed",
}
NUMBERS = range(1, 5)
_PARTS = ("r", "eta", "negative_eta", "share")
WAYPOINT_NAMES = {f"{part}{number}": (part, number) for number in NUMBERS for part in _PARTS}


def _usual_preset(data: str) -> str:
    return "Ridge-like to very sparse" if data in datasets.names("inverse") else next(iter(PRESETS))


def waypoints(values: Mapping[str, Any]) -> list[Hyperprior]:
    points = list(PRESETS[values["preset"]])
    if values["edit"]:
        points = [
            (
                values[f"r{n}"],
                values.get(f"eta{n}") or values[f"negative_eta{n}"],
                values[f"share{n}"],
            )
            for n in NUMBERS[: values["count"]]
        ]
    if values["direction"] == "reversed":
        points.reverse()
    return [Hyperprior(r, eta, share * values["scale"]) for r, eta, share in points]


def _waypoint_parameter(part: str, number: int) -> Any:
    label = f"Waypoint {number}: "
    if part == "r":
        doc = "Lower is sparser; below 1, jumps can occur."
        return param.Number(1.0, bounds=(-3, 3), step=0.05, label=label + "r", doc=doc)
    if part == "eta":
        doc = "Nearer 0 pulls small effects closer to zero."
        return param.Number(0.01, bounds=(1e-8, 100), label=label + "η", doc=doc)
    if part == "share":
        doc = "Times the prior's scale above."
        return param.Number(1.0, bounds=(1e-6, 1e4), label=label + "scale", doc=doc)
    doc = "With r below 0, it must be below −1.5."
    return param.Number(
        -2.5,
        bounds=(-100, -1.501),
        softbounds=(-10, -1.6),
        step=0.1,
        label=label + "η < 0",
        doc=doc,
    )


class PriorsSettings(Settings):
    data: param.Selector[str] = param.Selector(
        objects=DATA, label="Data set", doc="A regression, or a blur to undo."
    )
    rows = param.Integer(100, bounds=(5, 2000), label="Rows", doc="More rows outweigh the prior.")
    features = param.Integer(
        30, bounds=(1, 500), label="Features", doc="Up to five of them matter."
    )
    blur = param.Number(
        0.02,
        bounds=(0.005, 0.15),
        step=0.005,
        label="Blur",
        doc="Its s.d., as a share of the width.",
    )
    noise = param.Number(1.0, bounds=(0.05, 20), label="Noise", doc="1 is the usual amount.")
    seed = param.Integer(0, bounds=(0, 999), label="Seed", doc="Another seed draws other data.")

    forward = param.Boolean(
        False, label="A forward matrix", doc="Then nothing is centred, and there is no intercept."
    )
    sigma = param.Number(
        0.0,
        bounds=(0, 1e15),
        softbounds=(1e-4, 1e4),
        label="Noise σ",
        doc="In the target's units; 0 estimates it.",
    )

    preset: param.Selector[str] = param.Selector(
        objects=list(PRESETS), label="Route", doc="The priors that the path runs through."
    )
    scale = param.Number(
        USUAL_SCALE, bounds=(1e-4, 1e4), label="Prior's scale", doc="Higher lets more effects in."
    )
    discrepancy = param.Boolean(
        False, label="Choose the scale for me", doc="So that the path ends with only noise left."
    )
    direction: param.Selector[str] = param.Selector(
        objects=DIRECTIONS, label="Direction", doc="The way back can find other answers."
    )
    edit = param.Boolean(False, label="Edit the waypoints", doc="Starts from the route above.")
    count = param.Integer(
        2, bounds=(2, len(NUMBERS)), label="Waypoints", doc="They are evenly spaced in t."
    )

    check_at = param.Number(
        1.0, bounds=(0, 1), step=0.01, label="Cross-check at t", doc="Solves afresh there, by IAS."
    )
    threshold = param.Number(
        0.1, bounds=(0.01, 10), label="Active above", doc="In standard errors; for verdicts only."
    )
    estimate = param.Boolean(False, label="Estimate the noise", doc="Otherwise its true σ is used.")
    doubt = param.Number(
        1.0, bounds=(0.1, 10), label="Multiply σ by", doc="Higher trusts the data less."
    )
    linear_eta = param.Boolean(False, label="Move η linearly", doc="Otherwise in equal ratios.")

    sections: ClassVar = {
        "Data": ("data", *DATA_OPTIONS, "forward", "sigma"),
        "Path of priors": (
            *("preset", "scale", "discrepancy", "direction", "edit", "count"),
            *WAYPOINT_NAMES,
        ),
        "Advanced": ("check_at", "threshold", "estimate", "doubt", "linear_eta"),
    }
    logarithmic = frozenset(
        {"rows", "features", "noise", "sigma", "scale", "threshold", "doubt"}
        | {name for name, (part, _) in WAYPOINT_NAMES.items() if part in ("eta", "share")}
    )

    intake = own.Intake(
        most_rows=5000,
        most_features=1000,
        most_values=1_000_000,
        about="For an inverse problem, bring the forward matrix, with the observations in one of "
        "its columns or in a second file.",
        second="observations",
    )
    flags = (
        *("preset", "scale", "discrepancy", "direction"),
        *("forward", "sigma", "threshold", "doubt", "linear_eta"),
    )

    def __init__(self, **values: Any) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self._copy_preset()
        self.param.watch(self._copy_preset, "preset")
        self.param.watch(self._suit_data, "data")
        self.param.watch(self._suit_upload, "upload")
        for name, value in values.items():
            self.param.update(**{name: value})

    def _copy_preset(self, *_: object) -> None:
        points = PRESETS[self.preset]
        copied: dict[str, float] = {"count": len(points)}
        for number in NUMBERS:
            r, eta, share = points[min(number, len(points)) - 1]
            eta_name = "eta" if r > 0 else "negative_eta"
            copied |= {f"r{number}": r, f"{eta_name}{number}": eta, f"share{number}": share}
        self.param.update(**copied)

    def _suit_data(self, change: param.parameterized.Event) -> None:
        """Open each data set on a good example, but keep a route that the user chose."""
        untouched = self.preset == _usual_preset(change.old) and not self.edit
        self.param.update(
            preset=_usual_preset(self.data) if untouched else self.preset,
            scale=SCALES.get(self.data, USUAL_SCALE),
            blur=self.data_options.get("blur", self.blur),
        )

    def _suit_upload(self, change: param.parameterized.Event) -> None:
        if change.new and change.new.second and not (change.old and change.old.second):
            self.forward = True

    def applies(self, name: str) -> bool:
        if name in DATA_OPTIONS:
            return name in self.data_options
        if name in WAYPOINT_NAMES:
            part, number = WAYPOINT_NAMES[name]
            unused = "eta" if getattr(self, f"r{number}") < 0 else "negative_eta"
            return bool(self.edit and number <= self.count and part != unused)
        if name in ("forward", "sigma"):
            return bool(self.data == own.OWN)
        if name == "estimate":
            return self.data in datasets.names("inverse")
        return name != "count" or bool(self.edit)


for _name, _place in WAYPOINT_NAMES.items():
    PriorsSettings.param.add_parameter(_name, _waypoint_parameter(*_place))
