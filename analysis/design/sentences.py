"""The findings in words."""

import math

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.design.findings import Findings, Plan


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
    runs = words.counted(found.settings.runs, "more run" if model.space.made_count else "run")
    return (
        f"To {model.space.goal}, spend {runs} on {np.count_nonzero(plan.counts):,} of the "
        f"{model.count:,} {model.noun}s. {_outcome(found, plan)}"
    )


def _outcome(found: Findings, plan: Plan) -> str:
    model, settings = found.model, found.settings
    if found.needs_prior:
        return f"They cannot estimate all {model.width} terms without a prior."
    if plan.precision and (model.space.factors or (model.determinant and not settings.lam)):
        error = words.plain(float(f"{math.sqrt(plan.precision.mean_variance):.2g}"))
        return f"At σ = {settings.noise:g}, predictions get a standard error near {error}."
    if not settings.lam:
        variance = settings.noise**2 * plan.objective / settings.runs
        return f"At σ = {settings.noise:g}, that leaves a variance of {variance:.3g}."
    lead = "With those made, that" if model.space.made_count else "That"
    removed = share(max(1 - model.variance_left(settings.lam, plan.objective), 0.0))
    return f"{lead} removes {removed} of the variance{', as a geometric mean' * model.determinant}."


def differ(found: Findings, other: Findings) -> bool:
    """Whether runs are spent on a candidate that the other lacks."""
    rows = found.model.space.rows
    assert found.plan is not None
    assert rows is not None
    return bool(found.plan.counts[np.isin(rows, other.settings.omitted)].any())


def warnings(found: Findings) -> list[str]:
    space, bought = found.model.space, found.plan and found.plan.precision
    if not found.needs_prior and (not (space.factors and bought) or bought.stands_alone):
        return list(space.warnings)
    return [
        *space.warnings,
        f"These runs alone cannot estimate all {found.model.width} terms, so the standard errors "
        "rest on the prior. Add runs, or choose a simpler model.",
    ]


def notes(found: Findings) -> list[str]:
    model, settings, plan = found.model, found.settings, found.plan
    told = [model.path.message or model.space.description]
    if made := model.space.made_count:
        told.append(f"The design builds on {words.counted(made, 'run')} already made.")
    if settings.lam:
        told.append(f"Your noise, runs and prior give λ = σ² / (nτ²) = {settings.lam:.3g}.")
    if settings.of_the_user:
        prior = (
            f"a prior spread of {settings.prior:g} for each coded term"
            if settings.lam
            else "a flat prior"
        )
        told.append(f"Standard errors are for a noise of σ = {settings.noise:g} and {prior}.")
        if plan and plan.precision and plan.precision.spare_runs == 0:
            told.append("With as many runs as terms, none is left to estimate σ.")
    return told


def facts(found: Findings) -> list[str]:
    path, checks = found.model.path, found.all_checks()
    knots = sum(len(segment.lams) for segment in path.segments)
    exact = all(segment.exact for segment in path.segments)
    told = [words.counted(knots, "exact knot" if exact else "continuation step")] * bool(knots)
    if checks:
        worst = max(1e-16, *(check.delta for check in checks))
        told.append(f"worst δ {worst:.0e} in {words.counted(len(checks), 'check')}")
    if found.plan and found.model.space.factors:
        told.append(f"{share(found.plan.efficiency)} efficient")
    return [*told, *[words.duration(path.seconds)] * bool(knots)]
