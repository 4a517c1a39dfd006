"""What a job has found so far."""

from dataclasses import dataclass, field

import numpy as np

from pathlens.app.design.model import Check, Model
from pathlens.app.design.race import Entrant
from pathlens.app.shell import style
from pathlens.app.shell.coefficients import MOST_NAMED
from pathlens.solvers.arrays import Floats, Ints


@dataclass(frozen=True)
class Plan:
    """The design at the λ of the sidebar."""

    weights: Floats
    counts: Ints
    efficiency: float
    variance_left: float
    check: Check


@dataclass
class Findings:
    model: Model
    runs: int
    lam: float
    plan: Plan | None = None
    checks: list[Check] = field(default_factory=list)
    """Along the whole path, once all of them are made."""
    entrants: list[Entrant] = field(default_factory=list)

    @property
    def highest_lam(self) -> float:
        """The plots begin where the design starts to move, unless that is very far off."""
        model, events = self.model, self.model.path.events
        moving = min(2 * events[0].where, 10 * model.largest) if events else model.largest
        return max(moving, 3 * self.lam, 100 * model.path.lam_min)

    def groups(self) -> list[list[int]]:
        """The heaviest candidates of the plan. Mirror images go together, as their lines do."""
        if self.plan is None:
            return []
        weights, signatures = self.plan.weights, self.model.signatures
        left, groups = np.flatnonzero(weights), list[list[int]]()
        while len(left) and len(groups) < MOST_NAMED:
            heaviest = left[np.argmax(weights[left])]
            alike = np.isclose(signatures[left], signatures[heaviest], rtol=1e-7, atol=0).all(
                axis=1
            )
            alike &= weights[left] > 0.9 * weights[heaviest]
            groups.append(left[alike].tolist())
            left = left[~alike]
        return groups

    def colours(self) -> dict[int, str]:
        """The same in every plot."""
        groups = self.groups()
        colours = style.feature_colours([group[0] for group in groups])
        return {member: colours[group[0]] for group in groups for member in group}
