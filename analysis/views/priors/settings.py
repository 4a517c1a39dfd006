"""The settings, which the user picks."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from pathlens import datasets
from pathlens.analysis import user_data
from pathlens.analysis.fields import LOG, number, one_of, seed_field, switch
from pathlens.analysis.settings import Settings
from pathlens.analysis.terms import MAIN, max_rows_with_terms, terms_field
from pathlens.datasets import UserData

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
} | user_data.DATA_OPTION
DATA_OPTIONS = ("rows", "features", "blur", "noise", "seed")
# No one scale suits all data: a step shows in many samples, and its neighbours nearly as well.
DEFAULT_SCALE, SCALES = 0.2, {"steps": 3.0}
# Each waypoint is r, η and its share of the scale.
PRESETS = {
    "The data's answer to sparse": ((1.0, 0.01, 500.0), (0.5, 1e-3, 2.0)),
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
_PARTS: dict[str, tuple[Any, ...]] = {
    # The page's range, the method's, the label and the help.
    "r": ((-3, 3, 0.05), (-10, 10), "r", "Lower is sparser; below 1, jumps can occur."),
    "eta": ((1e-8, 100, LOG), (1e-9, 1e3), "η", "Nearer 0 pulls small effects closer to zero."),
    "negative_eta": (
        *((-100, -1.501, 0.1), (-1e3, -1.501)),
        *("η < 0", "With r below 0, it must be below −1.5."),
    ),
    "share": ((1e-6, 1e4, LOG), (1e-9, 1e9), "scale", "Times the prior's scale above."),
}
WAYPOINT_NAMES = {f"{part}{n}": (part, n) for n in NUMBERS for part in _PARTS}


def _default_preset(data: str) -> str:
    return "Ridge-like to very sparse" if data in datasets.names("inverse") else next(iter(PRESETS))


def _waypoint(n: int, part: str, default: float) -> float:
    span, limits, label, doc = _PARTS[part]
    slider = (-10, -1.6) if part == "negative_eta" else None
    return number(default, span, f"Waypoint {n}: {label}", doc, slider=slider, limits=limits)


@dataclass(frozen=True)
class PriorsSettings(Settings):
    data: str = one_of(DATA, "Data set", "A regression, or a blur to undo.")
    rows: int = number(
        100, (5, 2000, LOG), "Rows", "More rows outweigh the prior.", limits=(5, 5000)
    )
    features: int = number(
        30, (1, 500, LOG), "Features", "Up to five of them matter.", limits=(1, 1000)
    )
    blur: float = number(
        0.02,
        (0.005, 0.15, 0.005),
        "Blur",
        "Its s.d., as a share of the width.",
        limits=(0.002, 0.5),
    )
    noise: float = number(
        1.0, (0.05, 20, LOG), "Noise", "1 is the usual amount.", limits=(0.001, 1000)
    )
    seed: int = seed_field("Seed", "Another seed draws other data.")

    forward: bool = switch(
        False, "A forward matrix", "Then nothing is centred, and there is no intercept."
    )
    terms: str = terms_field()
    sigma: float = number(
        0.0, (0, 1e15, LOG), "Noise σ", "In the target's units; 0 estimates it.", slider=(1e-4, 1e4)
    )

    preset: str = one_of(list(PRESETS), "Route", "The priors that the path runs through.")
    scale: float = number(
        DEFAULT_SCALE,
        (1e-4, 1e4, LOG),
        "Prior's scale",
        "Higher lets more effects in.",
        limits=(1e-9, 1e9),
    )
    discrepancy: bool = switch(
        False, "Choose the scale for me", "So that the path ends with only noise left."
    )
    direction: str = one_of(DIRECTIONS, "Direction", "The way back can find other answers.")
    edit: bool = switch(False, "Edit the waypoints", "Starts from the route above.")
    count: int = number(2, (2, len(NUMBERS)), "Waypoints", "They are evenly spaced in t.")
    r1: float = _waypoint(1, "r", 1.0)
    eta1: float = _waypoint(1, "eta", 0.01)
    negative_eta1: float = _waypoint(1, "negative_eta", -2.5)
    share1: float = _waypoint(1, "share", 500.0)
    r2: float = _waypoint(2, "r", 0.5)
    eta2: float = _waypoint(2, "eta", 0.001)
    negative_eta2: float = _waypoint(2, "negative_eta", -2.5)
    share2: float = _waypoint(2, "share", 2.0)
    r3: float = _waypoint(3, "r", 0.5)
    eta3: float = _waypoint(3, "eta", 0.001)
    negative_eta3: float = _waypoint(3, "negative_eta", -2.5)
    share3: float = _waypoint(3, "share", 2.0)
    r4: float = _waypoint(4, "r", 0.5)
    eta4: float = _waypoint(4, "eta", 0.001)
    negative_eta4: float = _waypoint(4, "negative_eta", -2.5)
    share4: float = _waypoint(4, "share", 2.0)

    check_at: float = number(1.0, (0, 1, 0.01), "Cross-check at t", "Solves afresh there, by IAS.")
    threshold: float = number(
        0.1,
        (0.01, 10, LOG),
        "Active above",
        "In standard errors; for verdicts only.",
        limits=(1e-6, 1000),
    )
    estimate: bool = switch(False, "Estimate the noise", "Otherwise its true σ is used.")
    doubt: float = number(
        1.0, (0.1, 10, LOG), "Multiply σ by", "Higher trusts the data less.", limits=(0.001, 1000)
    )
    linear_eta: bool = switch(False, "Move η linearly", "Otherwise in equal ratios.")

    sections: ClassVar = {
        "Data": ("data", *DATA_OPTIONS, "forward", "terms", "sigma"),
        "Path of priors": (
            *("preset", "scale", "discrepancy", "direction", "edit", "count"),
            *WAYPOINT_NAMES,
        ),
        "Advanced": ("check_at", "threshold", "estimate", "doubt", "linear_eta"),
    }

    table_spec = user_data.TableSpec(
        max_rows=5000,
        max_features=1000,
        max_values=1_000_000,
        about="For an inverse problem, bring the forward matrix, with the observations in one of "
        "its columns or in a second file.",
        second="observations",
    )
    flags = (
        *("preset", "scale", "discrepancy", "direction"),
        *("forward", "terms", "sigma", "threshold", "doubt", "linear_eta"),
    )
    plot_only = ("check_at",)
    data_dependent = ("scale", "blur")

    def max_rows(self, data: UserData) -> int:
        terms = self.terms if self.is_relevant("terms") else MAIN
        return max_rows_with_terms(data, terms, self.table_spec)

    def waypoints(self) -> list[tuple[float, float, float]]:
        """Return the r, η and scale of each, in the order of the way there."""
        points = list(PRESETS[self.preset])
        if self.edit:
            points = [self._edited(n) for n in NUMBERS[: self.count]]
        if self.direction == "reversed":
            points.reverse()
        return [(r, eta, share * self.scale) for r, eta, share in points]

    def _edited(self, n: int) -> tuple[float, float, float]:
        eta = f"eta{n}" if self.is_relevant(f"eta{n}") else f"negative_eta{n}"
        return getattr(self, f"r{n}"), getattr(self, eta), getattr(self, f"share{n}")

    def on_change(self, name: str, before: Self) -> Self:
        if name == "preset":
            return self._with_its_waypoints()
        if name == "data":  # open on a good example, but keep a route that the user chose
            untouched = self.preset == _default_preset(before.data) and not self.edit
            return self.updated(
                preset=_default_preset(self.data) if untouched else self.preset,
                scale=SCALES.get(self.data, DEFAULT_SCALE),
                blur=self.data_defaults.get("blur", self.blur),
            )
        had, has = (each.upload and each.upload.second for each in (before, self))
        return replace(self, forward=True) if has and not had else self

    def _with_its_waypoints(self) -> Self:
        points = PRESETS[self.preset]
        copied: dict[str, Any] = {"count": len(points)}
        for n in NUMBERS:
            r, eta, share = points[min(n, len(points)) - 1]
            eta_name = "eta" if r > 0 else "negative_eta"
            copied |= {f"r{n}": r, f"{eta_name}{n}": eta, f"share{n}": share}
        return replace(self, **copied)

    def is_relevant(self, name: str) -> bool:
        if name in DATA_OPTIONS:
            return name in self.data_defaults
        if name in WAYPOINT_NAMES:
            part, n = WAYPOINT_NAMES[name]
            unused = "eta" if getattr(self, f"r{n}") < 0 else "negative_eta"
            return self.edit and n <= self.count and part != unused
        if name in ("forward", "sigma"):
            return self.is_user_data
        if name == "terms":
            return not (
                self.forward if self.is_user_data else self.data in datasets.names("inverse")
            )
        if name == "estimate":
            return self.data in datasets.names("inverse")
        return name != "count" or self.edit
