"""One face of the problem: a fixed set of active features with fixed signs.

On a face the solution is a smooth curve, with H·dθ/dz = w_last·z_last and H·dθ/dλ = −sign(β). The
curve is the true path while all *margins* are positive. Feature j has margins 2j and 2j + 1:
λ − cⱼ and λ + cⱼ while it is inactive, and sign(βⱼ)·βⱼ (with a constant 1) while it is active.
"""

import math
from typing import NamedTuple

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.lasso import margins
from pathlens.solvers.lasso.homotopy import Homotopy
from pathlens.solvers.lasso.newton import NewtonSystem, floor_weights
from pathlens.solvers.lasso.problem import Fit

NEWTON_STEPS = 8
NEWTON_TOLERANCE = 1e-10
# Within this many tolerances of the solution, the weights hardly change any more.
REUSE_FACTOR_BELOW = 1e3
# Well above the corrector's error, so that a feature that rests on its bound stays where it is.
MARGIN_TOLERANCE = 3e-9

State = tuple[Floats, Floats, Floats]
"""θ, the residuals and the slopes, or the rates of these."""


class Node(NamedTuple):
    """A point on a face, with the rates (`d_`) at which it changes in the direction of travel."""

    at: float
    theta: Floats
    residuals: Floats
    slopes: Floats
    margins: Floats
    d_theta: Floats
    d_residuals: Floats
    d_slopes: Floats
    d_margins: Floats
    slack: Floats
    """How far below zero each margin may fall without counting as an event."""
    system: NewtonSystem | None
    """What gave the rates, if it is conditioned well enough to give a neighbouring face's too."""

    def first_event(self, longest: float) -> tuple[float, int | None]:
        """Return where the tangent first uses up a margin, and which; among ties, the lowest."""
        distance, margin = margins.first_exhausted(
            self.margins, self.d_margins, self.slack, longest
        )
        return distance, None if margin < 0 else margin


class Face:
    def __init__(self, homotopy: Homotopy, direction: int, signs: Floats) -> None:
        """`signs` has ±1 for each active feature, and 0 for the others and for the intercept."""
        self.homotopy = homotopy
        self.direction = direction
        self.signs = signs
        self.problem = problem = homotopy.problem
        self.active = problem.active_mask(signs).nonzero()[0]
        self._columns = problem.columns[self.active]
        self._signs = signs[self.active]
        self._ridge = problem.ridge[self.active]
        self._label_rate = float(direction) if homotopy.moves_label else 0.0
        self._lam_rate = direction - self._label_rate
        self._scratch = np.empty(len(problem.y))
        self.factorisations = 0

    @classmethod
    def of(cls, homotopy: Homotopy, direction: int, theta: Floats) -> "Face":
        signs = np.sign(theta)
        signs[-1] = 0.0
        return cls(homotopy, direction, signs)

    def across(self, margin: int) -> "Face":
        """Return the neighbouring face that is reached when this margin runs out."""
        feature, side = divmod(margin, 2)
        signs = self.signs.copy()
        signs[feature] = 0.0 if signs[feature] else 1.0 - 2 * side
        return Face(self.homotopy, self.direction, signs)

    def node(self, at: float, fit: Fit) -> Node:
        slopes = self.problem.loss.slope(fit.residuals)
        system = self._system(self.problem.loss.curvature(fit.residuals), slopes)
        return self._node(at, fit, slopes, system, None)

    def follow(self, start: Node, distance: float, margin: int | None) -> Node | None:
        """Return the point `distance` further on or, given a margin, the point near it where that
        is zero.

        None if Newton's method does not get there.
        """
        problem = self.problem
        loss = self.problem.loss
        active = self.active
        columns = problem.columns
        signs = self.signs
        longest = 2 * distance
        theta = start.theta + distance * start.d_theta
        residuals = start.residuals + distance * start.d_residuals
        expected = start.slopes + distance * start.d_slopes
        descent_rhs = np.empty(len(active))
        violation = math.inf
        system = tangent = None
        for _ in range(NEWTON_STEPS):
            at = start.at + self.direction * distance
            lam = self.homotopy.lam_at(at)
            slopes = loss.slope(residuals)
            tolerances = problem.tolerances(slopes, lam, NEWTON_TOLERANCE)
            previous = violation
            violation = margins.max_violation(
                columns, active, signs, problem.ridge, theta, slopes, lam, tolerances, descent_rhs
            )
            if violation <= 1 and (
                margin is None
                or abs(margins.margin_value(columns, signs, margin, theta, slopes, lam))
                <= 0.1 * start.slack[margin]
            ):
                fit = Fit(theta, residuals)
                if system is None:
                    return self.node(at, fit)
                return self._node(at, fit, slopes, system, tangent)
            # The last factor will do if one more step, at the rate of the last, ends well inside.
            is_close = violation < REUSE_FACTOR_BELOW and 10 * violation * violation < previous
            if system is None or not is_close:
                system = self._system(loss.newton_weights(residuals, slopes, expected), slopes)
                tangent = None
            expected = slopes.copy()
            point = theta, residuals, expected
            self._move(point, system.solve(descent_rhs), 0.0, system)
            if margin is not None:
                tangent = tangent or self._tangent(system)
                distance += margins.move_to_margin(
                    columns, signs, margin, lam, self._lam_rate, *point, *tangent
                )
                if not 0 < distance < longest:
                    return None
        return None

    def cross(self, node: Node, margin: int) -> tuple["Face", Node]:
        """Return the face beyond a margin that has run out here, and the same point on it."""
        face = self.across(margin)
        feature = margin // 2
        fit = Fit(node.theta.copy(), node.residuals)
        fit.theta[feature] = 0.0
        tangent = self._update_tangent(node, feature, face.signs[feature])
        if tangent is None:
            return face, face.node(node.at, fit)
        return face, face._make_node(node.at, fit, node.slopes, tangent, None)

    def _update_tangent(self, node: Node, feature: int, sign: float) -> State | None:
        """Return the tangent once the feature has this sign, from this face's factor, if that is
        safe.
        """
        system = node.system
        if system is None:
            return None
        d_theta, d_residuals, d_slopes = (
            node.d_theta.copy(),
            node.d_residuals.copy(),
            node.d_slopes.copy(),
        )
        tangent = d_theta, d_residuals, d_slopes
        if not sign:
            slot = self.active == feature
            response = system.solve(slot.astype(float))
            self._move(tangent, -d_theta[feature] / response[slot] * response, 0.0, system)
            d_theta[feature] = 0.0
            return tangent
        column = self.problem.columns[feature]
        weighted = system.weights * column
        overlaps = self._columns @ weighted
        size = column @ weighted + self.problem.l2
        explained = system.solve(overlaps)
        pivot = size - overlaps @ explained
        if not pivot > 1e-4 * size:
            return None
        d_theta[feature] = rate = (column @ d_slopes - self._lam_rate * sign) / pivot
        d_residuals -= rate * column
        d_slopes -= rate * weighted
        self._move(tangent, -rate * explained, 0.0, system)
        return tangent

    def _system(self, weights: Floats, slopes: Floats) -> NewtonSystem:
        self.factorisations += 1
        weights = floor_weights(weights, slopes, self.problem.scale)
        return NewtonSystem(self._columns, weights, self._ridge)

    def _move(self, point: State, step: Floats, label_step: float, system: NewtonSystem) -> None:
        columns = self.problem.columns
        weights = system.weights
        margins.move(columns, self.active, step, label_step, weights, *point, self._scratch)

    def _tangent(self, system: NewtonSystem) -> State:
        if self._label_rate:
            pull = self._label_rate * system.weights[-1] * self._columns[:, -1]
        else:
            pull = -self._lam_rate * self._signs
        rows = len(system.weights)
        tangent = np.zeros(len(self.signs)), np.zeros(rows), np.zeros(rows)
        self._move(tangent, system.solve(pull), self._label_rate, system)
        return tangent

    def _node(
        self, at: float, fit: Fit, slopes: Floats, system: NewtonSystem, tangent: State | None
    ) -> Node:
        tangent = tangent or self._tangent(system)
        # A large weight magnifies the rounding error of its residual's rate.
        if system.weights.max() <= 1e4 * system.weights.min():
            return self._make_node(
                at, fit, slopes, tangent, system if system.is_well_conditioned else None
            )
        d_theta, d_residuals = tangent[:2]
        for _ in range(2):
            pull = self._columns @ (system.weights * d_residuals) - self._lam_rate * self._signs
            self._move(
                tangent, system.solve(pull - self._ridge * d_theta[self.active]), 0.0, system
            )
        tangent = d_theta, d_residuals, system.weights * d_residuals
        return self._make_node(at, fit, slopes, tangent, None)

    def _make_node(
        self, at: float, fit: Fit, slopes: Floats, tangent: State, system: NewtonSystem | None
    ) -> Node:
        problem = self.problem
        lam = self.homotopy.lam_at(at)
        d_theta, _, d_slopes = tangent
        count = 2 * len(self.signs) - 2
        values, rates, slack = np.empty(count), np.empty(count), np.empty(count)
        margins.fill(
            problem.columns,
            self.signs,
            *(fit.theta, slopes, lam),
            *(d_theta, d_slopes, self._lam_rate),
            30 * problem.tolerances(slopes, lam, MARGIN_TOLERANCE / 30),
            problem.norms,
            1e-11 * problem.scale,
            *(values, rates, slack),
        )
        return Node(at, fit.theta, fit.residuals, slopes, values, *tangent, rates, slack, system)
