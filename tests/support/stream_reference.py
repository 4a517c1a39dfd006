"""Algorithms 1 and 2 of the paper and its rivals, in dense NumPy, with nothing incremental."""

from types import SimpleNamespace

import numpy as np

from pathlens.solvers.online import FixedSwitch, MappingSwitch


def hard(vector, s):
    kept = np.argsort(-np.abs(vector), kind="stable")[:s]
    return np.where(np.isin(np.arange(len(vector)), kept), vector, 0.0)


def subgradient(X, y, beta, b, tau, loss="quantile", bend=np.inf):
    """With respect to beta, and to the intercept b."""
    r = y - X @ beta - b
    psi = tau - (r <= 0) if loss == "quantile" else np.clip(r, -bend, bend)
    return -X.T @ psi / len(y), -psi.mean()


def eta(steps, phase, age):
    if phase == 1:
        return steps.discovery / np.sqrt(age + steps.discovery_offset)
    return steps.refinement / (age + steps.refinement_offset)


def stretch(X, y, recipe):
    """Algorithm 1. Yields the state after each row."""
    s, p, epochs, switch = recipe.sparsity, X.shape[1], recipe.epochs, recipe.switch
    beta, b, phase, begun, ratios, mappings = np.zeros(p), 0.0, 1, 1, [], []
    k = 1 if recipe.method == "every-step" else epochs.first
    for t in range(1, len(y) + 1):

        def gradient(window, t=t, beta=beta, b=b):
            rows = slice(max(0, t - window), t)
            return subgradient(X[rows], y[rows], beta, b, recipe.tau, recipe.loss)

        (g, g0), step = gradient(recipe.window), eta(recipe.steps, phase, t)
        b -= step * g0 * recipe.fit_intercept
        if recipe.dense:
            beta = beta - step * g
            cut = 0.05 * step * (recipe.method == "truncated")
            beta = np.sign(beta) * np.maximum(np.abs(beta) - cut, 0)
            yield SimpleNamespace(beta=beta, estimate=beta, b=b, k=1, phase=1, ratio=None)
            continue
        if t == begun:
            outside = np.where(beta == 0, gradient(recipe.screening)[0], 0)
            active = (beta != 0) | (hard(outside, recipe.candidates) != 0)
        moved = beta - step * g * active
        mappings.append((beta - hard(moved, s)) / step)
        beta, used = moved, {"k": k, "phase": phase}
        if t == begun + k - 1:
            beta, mean = hard(beta, s), np.mean(mappings, axis=0)
            ratios.append(mean @ mean / (np.var(mappings, axis=0).sum() + 1e-12))
            if isinstance(switch, FixedSwitch) and t >= switch.age:
                phase = 2
            if isinstance(switch, MappingSwitch) and len(ratios) >= switch.epochs:
                phase = 2 if max(ratios[-switch.epochs :]) <= switch.ratio else phase
            if recipe.method == "aiht":
                k = k if phase == 1 else max(epochs.shortest, int(epochs.shrink * k))
                masses = np.cumsum([eta(recipe.steps, phase, t + 1 + u) for u in range(k)])
                k = max(1, int((masses <= (epochs.mass_cap or np.inf)).sum()))
            begun, mappings = t + 1, []
        ratio = ratios[-1] if ratios else 0.0
        yield SimpleNamespace(beta=beta, estimate=hard(beta, s), b=b, ratio=ratio, **used)


def follow(X, y, recipe):
    """Algorithm 2, with the score contrast. Returns the state after each row, and the checks."""
    rule, states, checks, restarts = recipe.detector, [], [], []
    while (origin := len(states)) < len(y):
        streak = 0
        for age, state in enumerate(stretch(X[origin:], y[origin:], recipe), 1):
            states.append(state)
            t, h = origin + age, rule.window if rule else len(y)
            if age <= 2 * h or (age - 2 * h) % rule.every or (origin and age < rule.cooldown):
                continue
            frozen = states[t - 2 * h - 1]
            old, new = (
                subgradient(X[end - h : end], y[end - h : end], frozen.beta, frozen.b, recipe.tau)[
                    0
                ]
                for end in (t - h, t)
            )
            checks.append((t, np.abs(new - old).max()))
            limit = 2 * rule.constant * np.sqrt(np.log(X.shape[1] * rule.horizon / rule.delta) / h)
            streak = streak + 1 if checks[-1][1] > limit else 0
            if streak == rule.persistence:
                state.estimate, state.b = np.zeros(X.shape[1]), 0.0
                restarts.append(t)
                break
    return states, checks, restarts
