"""One face of the problem: a fixed set of active features with fixed signs.

On a face the solution is a smooth curve, with H·dθ/dz = w_last·z_last and H·dθ/dλ = −sign(β). The
curve is the true path while all *margins* are positive. Feature j has margins 2j and 2j + 1:
λ − cⱼ and λ + cⱼ while it is inactive, and sign(βⱼ)·βⱼ (with a constant 1) while it is active.

A factor of H costs as much as many passes over the columns. So it is kept from step to step and
updated at kinks, and formed again only once its weights are so old that corrections are slow.
"""

import math
from typing import NamedTuple

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.lasso import corrector, margins
from pathlens.solvers.lasso.homotopy import Homotopy
from pathlens.solvers.lasso.newton import WEIGHT_FLOOR, NewtonSystem, floor_weights
from pathlens.solvers.lasso.problem import Fit

MAX_FACTORS = 7
MAX_CORRECTIONS = 24
NEWTON_TOLERANCE = 1e-10
# A factor is not kept once the weights have changed by this share, which is about the error of a
# tangent that it turns at a kink.
MAX_STALENESS = 0.03
# Within this many tolerances of the solution, the weights hardly change any more.
CLOSE = 1e3


class Point(NamedTuple):
    """Each of these has the values in its first row, and in its second their rates of change in
    the direction of travel.
    """

    theta: Floats
    residuals: Floats
    slopes: Floats

    @property
    def fit(self) -> Fit:
        return Fit(self.theta[0], self.residuals[0])


class Kink(NamedTuple):
    """A margin that runs out."""

    margin: int
    slack: float


class Node(NamedTuple):
    """A point on a face, with the margins of the features that are active or near to entering."""

    at: float
    point: Point
    features: Ints
    margins: Floats
    """Rows of values, of rates, and of slack: how far below zero each may fall without an event."""
    correlations: Floats
    """Values and rates for all features, and NaN where they have not been needed."""
    room: Floats
    """For each inactive feature, a lower bound on 1 − |cⱼ|/λ."""
    system: NewtonSystem | None
    """What gave the rates, if it is conditioned well enough to be used again."""
    is_turned: bool = False
    """Whether the rates were updated at a kink, and not corrected since."""

    def first_event(self, longest: float) -> tuple[float, Kink | None]:
        """Return where the tangent first uses up a margin, and which; among ties, the lowest."""
        distance, margin, slack = margins.first_exhausted(self.margins, self.features, longest)
        return distance, None if margin < 0 else Kink(margin, slack)


class _Corrected(NamedTuple):
    at: float
    point: Point
    system: NewtonSystem | None
    is_exact: bool
    """Whether the factor was formed so near to the point that it has the point's own weights."""


class Face:
    def __init__(self, homotopy: Homotopy, direction: int, signs: Floats, active: Ints) -> None:
        """`signs` has ±1 for each active feature, and 0 for the others and for the intercept.

        `active` includes the intercept, and is in the order of the factor's columns.
        """
        self.homotopy = homotopy
        self.direction = direction
        self.signs = signs
        self.active = active
        self.problem = homotopy.problem
        self._label_rate = float(direction) if homotopy.moves_label else 0.0
        self._lam_rate = direction - self._label_rate
        self.factorisations = 0
        self.corrections = 0

    @classmethod
    def of(cls, homotopy: Homotopy, direction: int, theta: Floats) -> "Face":
        signs = np.sign(theta)
        signs[-1] = 0.0
        return cls(homotopy, direction, signs, homotopy.problem.active_mask(signs).nonzero()[0])

    def across(self, margin: int) -> "Face":
        """Return the neighbouring face that is reached when this margin runs out."""
        feature, side = divmod(margin, 2)
        signs = self.signs.copy()
        if signs[feature]:
            signs[feature] = 0.0
            active = self.active[self.active != feature]
        else:
            signs[feature] = 1.0 - 2 * side
            active = np.empty(len(self.active) + 1, np.intp)
            active[:-1] = self.active
            active[-1] = feature
        return Face(self.homotopy, self.direction, signs, active)

    def node(self, at: float, fit: Fit) -> Node:
        """Return the node at a solution, from a new factor and with the margins of all features."""
        problem = self.problem
        point = _at_rest(fit)
        point.slopes[0] = slopes = problem.loss.slope(fit.residuals)
        weights = floor_weights(problem.loss.curvature(fit.residuals), slopes, problem.scale)
        system = self._system(weights)
        self._restart_tangent(point, system)
        kept = None if _is_delicate(point, system) else system
        if kept is None:
            self._refine_tangent(point, system)
        count = len(self.signs) - 1
        features = np.arange(count)
        correlations = margins.unknown(count)
        table = self.margins_of(features, at, point, correlations)
        return Node(at, point, features, table, correlations, np.zeros(count), kept)

    def follow(self, start: Node, distance: float, kink: Kink | None) -> Node | None:
        """Return the point `distance` further on or, given a kink, the point near it where that is.

        None if Newton's method does not get there.
        """
        point = Point(*corrector.predict(*start.point, distance))
        corrections = self.corrections
        # A delicate node needs its own factor, and is mostly followed by another. So does a kink of
        # a label's path, whose ranks are read off the polyline.
        needs_own = start.system is None or (kink is not None and self.homotopy.moves_label)
        max_staleness = 0.0 if needs_own else MAX_STALENESS
        found = self._correct(
            point, start.at, distance, kink, start.system, NEWTON_TOLERANCE, max_staleness
        )
        if found is None:
            return None
        at, point, system, is_exact = found
        if system is None or self.corrections == corrections:
            return self.node(at, point.fit)
        if _is_delicate(point, system):
            if not is_exact:
                return self.node(at, point.fit)
            self._restart_tangent(point, system)
            self._refine_tangent(point, system)
            system = None
        room, correlations, features = margins.screen(
            self.problem.columns,
            self.problem.norms,
            self.signs,
            start.point.slopes,
            point.slopes,
            self.homotopy.lam_at(start.at),
            self.homotopy.lam_at(at),
            abs(at - start.at),
            start.room,
        )
        table = self.margins_of(features, at, point, correlations)
        return Node(at, point, features, table, correlations, room, system)

    def polish(self, at: float, start: Fit, tolerance: float) -> Fit | None:
        """Return the solution of this face's equations near `start`, unless it is hard to find."""
        point = _at_rest(start)
        point.slopes[0] = self.problem.loss.slope(start.residuals)
        with np.errstate(all="ignore"):
            found = self._correct(point, at, 0.0, None, None, tolerance, MAX_STALENESS)
        if found is None or np.count_nonzero(found.point.theta[0] * self.signs < 0):
            return None
        if found.system and not found.system.is_well_conditioned:
            return None
        return Fit(found.point.theta[0].copy(), found.point.residuals[0].copy())

    def cross(self, node: Node, margin: int) -> tuple["Face", Node]:
        """Return the face beyond a margin that has run out here, and the same point on it.

        That takes over the node's arrays and its factor.
        """
        face = self.across(margin)
        feature = margin // 2
        point = node.point
        point.theta[0, feature] = 0.0
        # Ties are decided by a new factor.
        system = None if node.is_turned else node.system
        if system is None or not self._turn_tangent(point, system, face, feature):
            return face, face.node(node.at, point.fit)
        room = node.room
        correlations = margins.unknown(len(room))
        table = face.margins_of(node.features, node.at, point, correlations)
        return face, Node(node.at, point, node.features, table, correlations, room, system, True)

    def margins_of(self, features: Ints, at: float, point: Point, correlations: Floats) -> Floats:
        """Return the margins of some features, and fill in those correlations that are missing."""
        problem = self.problem
        return margins.tabulate(
            problem.columns,
            problem.norms,
            problem.noise,
            self.signs,
            features,
            point.theta,
            point.slopes,
            correlations,
            self.homotopy.lam_at(at),
            self._lam_rate,
            1e-11 * problem.scale,
        )

    def _correct(
        self,
        point: Point,
        origin: float,
        distance: float,
        kink: Kink | None,
        system: NewtonSystem | None,
        tolerance: float,
        max_staleness: float,
    ) -> _Corrected | None:
        """Correct a point and its tangent, in the arrays of `point`. None if that fails."""
        problem = self.problem
        columns = problem.columns
        active = self.active
        theta, residuals, expected = point
        margin, slack = kink or (-1, 0.0)
        slopes = np.empty(expected.shape)
        errors = np.empty((2, len(active)))
        floor = WEIGHT_FLOOR / problem.scale
        longest = 2 * distance
        last_factor = self.factorisations + MAX_FACTORS
        # If an old factor needs more corrections than this, a new one pays. Found by timing.
        affordable = 2.3 + len(active) / 60
        violation = math.inf
        is_new = is_exact = False
        for _ in range(MAX_CORRECTIONS):
            at = origin + self.direction * distance
            lam = self.homotopy.lam_at(at)
            true_slopes, weights = problem.loss.derivatives(residuals[0], expected[0])
            previous = violation
            violation, growth, staleness = corrector.measure(
                columns,
                problem.norms,
                problem.noise,
                problem.ridge,
                active,
                self.signs,
                theta,
                residuals,
                true_slopes,
                weights,
                weights if system is None else system.weights,
                floor,
                lam,
                self._lam_rate,
                tolerance,
                margin,
                slack,
                slopes,
                errors,
            )
            # A factor is the point's own if its step, or one more like it, ends well inside.
            is_close = violation < CLOSE and (violation <= 1 or 10 * violation**2 < previous)
            is_exact = is_exact or (is_new and is_close)
            if violation <= 1:
                # Unlike the new rates of the slopes, these meet the face's equations exactly. So
                # the margin of a column that depends on the active ones stays at rest.
                expected[0] = true_slopes
                return _Corrected(at, Point(theta, residuals, expected), system, is_exact)
            rate = min(max(violation / previous, staleness), 1.0)
            is_quick = (is_exact or staleness < max_staleness) and violation * rate**affordable < 1
            is_new = system is None or not is_quick
            if is_new and (self.factorisations == last_factor or violation == math.inf):
                return None
            if system is None or is_new:
                system = self._system(weights)
                is_exact = False
            elif not is_exact and abs(growth - 1) > staleness / 2:
                system.rescale(growth)
            self.corrections += 1
            system.solve_pair(errors)
            distance += corrector.move(
                columns,
                active,
                self.signs,
                errors,
                system.weights,
                theta,
                residuals,
                slopes,
                margin,
                lam,
                self._lam_rate,
            )
            expected, slopes = slopes, expected
            if kink and not 0 < distance < longest:
                return None
            # At the rate that has been seen this step ends inside, which spares a pass to check.
            is_steady = previous < math.inf and staleness < max_staleness
            if is_steady and violation < CLOSE and violation * rate < 1:
                at = origin + self.direction * distance
                return _Corrected(at, Point(theta, residuals, expected), system, is_exact)
        return None

    def _turn_tangent(self, point: Point, system: NewtonSystem, face: "Face", feature: int) -> bool:
        """Update the tangent and the factor to those of the next face, if that is safe."""
        problem = self.problem
        if self.signs[feature]:
            slot = int((self.active == feature).argmax())
            steps = np.zeros((2, len(self.active)))
            steps[1, slot] = 1.0
            system.solve_pair(steps)
            steps *= -point.theta[1, feature] / steps[1, slot]
            self._move(point, steps, system)
            point.theta[1, feature] = 0.0
            system.remove(slot)
            return True
        if not system.append(problem.columns, face.active, problem.l2):
            return False
        steps = corrector.measure_entry(
            problem.columns, face.active, face.signs, point.slopes, self._lam_rate
        )
        system.solve_pair(steps)
        face._move(point, steps, system)
        return True

    def _refine_tangent(self, point: Point, system: NewtonSystem) -> None:
        if corrector.is_stiff(system.weights, point.residuals, point.slopes):
            self._correct_tangent(point, system)
            self._correct_tangent(point, system)

    def _restart_tangent(self, point: Point, system: NewtonSystem) -> None:
        point.theta[1] = 0.0
        point.residuals[1] = 0.0
        point.residuals[1, -1] = self._label_rate
        self._correct_tangent(point, system)

    def _correct_tangent(self, point: Point, system: NewtonSystem) -> None:
        problem = self.problem
        errors = corrector.measure_tangent(
            problem.columns,
            problem.ridge,
            self.active,
            self.signs,
            system.weights,
            *point,
            self._lam_rate,
        )
        system.solve_pair(errors)
        self._move(point, errors, system)

    def _system(self, weights: Floats) -> NewtonSystem:
        self.factorisations += 1
        return NewtonSystem(self.problem.columns, weights, self.problem.ridge, self.active)

    def _move(self, point: Point, steps: Floats, system: NewtonSystem) -> None:
        columns = self.problem.columns
        corrector.move(
            columns, self.active, self.signs, steps, system.weights, *point, -1, 0.0, 0.0
        )


def _is_delicate(point: Point, system: NewtonSystem) -> bool:
    """Return whether the tangent can be trusted only if it comes from the point's own factor."""
    return not system.is_well_conditioned or corrector.is_stiff(
        system.weights, point.residuals, point.slopes
    )


def _at_rest(fit: Fit) -> Point:
    rows = len(fit.residuals)
    point = Point(np.zeros((2, len(fit.theta))), np.zeros((2, rows)), np.zeros((2, rows)))
    point.theta[0] = fit.theta
    point.residuals[0] = fit.residuals
    return point
