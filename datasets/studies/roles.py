"""A reading of a table of studies: which columns hold what, and the layouts that they can form."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

NONE = "none"
ALL = "all"
OTHER_ARMS = "all others"
# Fields of `Roles` that the user has set, by name.
Given = Mapping[str, Any]


class Layout(NamedTuple):
    label: str
    columns: tuple[str, ...]
    """With two arms, those of the treated one. The control's have "control_" in front."""
    options: tuple[str, ...] = ()
    measures: tuple[str, ...] = ()
    """The first is the default."""
    has_arms: bool = False


LAYOUTS = {
    "error": Layout(
        "Estimate and error", ("estimate_column", "error_column"), ("error_is", "effects")
    ),
    "interval": Layout(
        "Estimate and interval",
        ("estimate_column", "low_column", "high_column"),
        ("confidence", "effects"),
    ),
    "score": Layout("O − E and variance", ("estimate_column", "error_column")),
    "counts": Layout(
        "Events in two arms",
        ("events_column", "total_column"),
        ("total_is",),
        ("odds", "risk"),
        has_arms=True,
    ),
    "means": Layout(
        "Means in two arms",
        ("mean_column", "sd_column", "total_column"),
        ("sd_is",),
        ("difference", "standardised"),
        has_arms=True,
    ),
    "rates": Layout("Rates in two arms", ("events_column", "time_column"), (), ("rate",), True),
    "correlation": Layout("Correlation", ("estimate_column", "total_column"), (), ("correlation",)),
    "proportion": Layout(
        "Events in one group", ("events_column", "total_column"), ("total_is",), ("proportion",)
    ),
}


@dataclass(frozen=True)
class Roles:
    """Which columns of a table of studies hold what.

    Its fields are also the settings that name them.
    """

    layout: str = "error"
    arm_column: str = NONE
    """It names the arm, where each arm has a row."""
    estimate_column: str = ""
    error_column: str = ""
    low_column: str = ""
    high_column: str = ""
    events_column: str = ""
    mean_column: str = ""
    sd_column: str = ""
    total_column: str = ""
    time_column: str = ""
    control_events_column: str = ""
    control_mean_column: str = ""
    control_sd_column: str = ""
    control_total_column: str = ""
    control_time_column: str = ""
    study_column: str = NONE
    only: str = ALL
    """Conditions on the rows, such as "outcome=pain; week=4,8"."""
    pooled_rows: str = "skip"
    """It is "keep" if rows that look like pooled results are studies."""
    treated: str = ""
    control: str = ""
    """The arms' names. Beside each other, they are what their columns' names share."""
    effects: str = "plain"
    """It may also be "ratio", or "log" for the logarithm of a ratio."""
    error_is: str = "error"
    """It may also be "variance", or "ratio" for the error of a ratio itself, not of its log."""
    total_is: str = "all"
    """It is "rest" if a total counts only those without the event."""
    sd_is: str = "sd"
    """It may also be "error", for that of the mean, or "variance"."""
    confidence: float = 0.95
    measure: str = "odds"

    @property
    def has_arms(self) -> bool:
        return LAYOUTS[self.layout].has_arms

    @property
    def has_arm_rows(self) -> bool:
        return self.has_arms and self.arm_column != NONE

    @property
    def column_roles(self) -> tuple[str, ...]:
        """The fields that name columns of numbers in this layout, the treated arm's first."""
        names = LAYOUTS[self.layout].columns
        if self.has_arms and not self.has_arm_rows:
            return *names, *(f"control_{name}" for name in names)
        return names

    @property
    def columns(self) -> list[str]:
        return [getattr(self, role) for role in self.column_roles]

    @property
    def in_use(self) -> tuple[str, ...]:
        """The fields that matter in this layout."""
        layout = LAYOUTS[self.layout]
        names = ["layout", *self.column_roles, *layout.options, "study_column", "only"]
        names.append("pooled_rows")
        if layout.measures:
            names.append("measure")
        if self.has_arms:
            names += ["arm_column", "treated", "control"]
        return tuple(names)

    def swapped(self) -> Self:
        """Return the roles with the control as the treated arm."""
        pairs = [("treated", "control")]
        if not self.has_arm_rows:
            pairs += [(name, f"control_{name}") for name in LAYOUTS[self.layout].columns]
        values = {name: getattr(self, other) for name, other in pairs}
        values |= {other: getattr(self, name) for name, other in pairs}
        return replace(self, **values)


ROLES = tuple(each.name for each in fields(Roles))
NUMBER_ROLES = tuple(
    name
    for name in ROLES
    if name.endswith("_column") and name not in ("arm_column", "study_column")
)
