"""The findings in words."""

import math

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.design.findings import Findings


def share(value: float) -> str:
    """With enough digits to tell it from 100%, and never rounded up to that."""
    if value > 1 - 1e-9:
        return "100%"
    places = min(max(0, math.ceil(-math.log10(1 - value)) - 1), 3)
    return f"{min(round(100 * value, places), 100 - 0.1**places):.{places}f}%"


def headline(found: Findings) -> str:
    model, plan = found.model, found.plan
    if plan is None:
        return f"Looking for the best way to {model.space.goal}…"
    if model.path.message:
        return f"None of the {model.count:,} candidates helps to {model.space.goal}."
    runs = words.counted(found.settings.runs, "run")
    used, removed = np.count_nonzero(plan.counts), share(max(1 - plan.variance_left, 0.0))
    return (
        f"To {model.space.goal}, spend {runs} on {used:,} of the "
        f"{model.count:,} {model.noun}s. That removes {removed} of the variance."
    )


def warnings(found: Findings) -> list[str]:
    return []


def notes(found: Findings) -> list[str]:
    model = found.model
    setting = f"Your noise, runs and prior give λ = σ² / (nτ²) = {found.settings.lam:.3g}."
    return [model.path.message or model.space.description, setting]


def facts(found: Findings) -> list[str]:
    path, checks = found.model.path, found.all_checks()
    knots = sum(len(segment.lams) for segment in path.segments)
    exact = all(segment.exact for segment in path.segments)
    told = [words.counted(knots, "exact knot" if exact else "continuation step")]
    if checks:
        worst = max(1e-16, *(check.delta for check in checks))
        told.append(f"worst δ {worst:.0e} in {words.counted(len(checks), 'check')}")
    return [*told, words.duration(path.seconds)]
