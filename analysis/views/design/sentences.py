"""The state in words."""

import math
from itertools import compress

import numpy as np

from pathlens.analysis.formatting import format_duration, format_list, format_plain
from pathlens.analysis.messages import Message, SetTo
from pathlens.analysis.views.design.effects import Fit
from pathlens.analysis.views.design.state import DesignState, Plan
from pathlens.datasets.report import format_count, quote

# The fitted σ is worth planning with if it differs from the setting by this factor.
OTHER_NOISE = 1.5


def share(value: float) -> str:
    """Format a share with enough digits to tell it from 100%, and never round it up to that."""
    if value > 1 - 1e-9:
        return "100%"
    digits = min(max(0, math.ceil(-math.log10(1 - value)) - 1), 3)
    return f"{min(round(100 * value, digits), 100 - 0.1**digits):.{digits}f}%"


def headline(state: DesignState) -> str:
    model, plan = state.model, state.plan
    if plan is None:
        return f"Looking for the best way to {model.space.goal}…"
    if model.path.message:
        return f"None of the {model.count:,} candidates helps to {model.space.goal}."
    runs = format_count(state.settings.runs, "more run" if model.space.made_count else "run")
    return (
        f"To {model.space.goal}, spend {runs} on {np.count_nonzero(plan.counts):,} of the "
        f"{model.count:,} {model.noun}s. {_outcome(state, plan)}"
    )


def _outcome(state: DesignState, plan: Plan) -> str:
    model, settings = state.model, state.settings
    if state.needs_prior:
        return f"They cannot estimate all {model.width} terms without a prior."
    if plan.precision and (model.space.factors or (model.determinant and not settings.lam)):
        error = format_plain(float(f"{math.sqrt(plan.precision.mean_variance):.2g}"))
        return f"At σ = {settings.noise:g}, predictions get a standard error near {error}."
    if not settings.lam:
        variance = settings.noise**2 * plan.objective / settings.runs
        return f"At σ = {settings.noise:g}, that leaves a variance of {variance:.3g}."
    lead = "With those made, that" if model.space.made_count else "That"
    removed = share(max(1 - model.variance_left(settings.lam, plan.objective), 0.0))
    kind = ", as a geometric mean" if model.determinant else ""
    return f"{lead} removes {removed} of the variance{kind}."


def differ(state: DesignState, other: DesignState) -> bool:
    """Return whether runs are spent on a candidate that the other lacks."""
    rows = state.model.space.rows
    assert state.plan is not None
    assert rows is not None
    return bool(state.plan.counts[np.isin(rows, other.settings.omitted)].any())


def warnings(state: DesignState) -> list[str]:
    space = state.model.space
    accuracy = state.plan and state.plan.precision
    if not state.needs_prior and (not (space.factors and accuracy) or accuracy.is_estimable):
        return list(space.warnings)
    return [
        *space.warnings,
        f"These runs alone cannot estimate all {state.model.width} terms, so the standard errors "
        "rest on the prior. Add runs, or choose a simpler model.",
    ]


def about_the_fit(fit: Fit) -> str:
    """Say what was fitted, and what noise it leaves."""
    rows = format_count(len(fit.fitted), "row")
    text = f"{quote([fit.response])} is fitted by least squares in {rows}"
    if math.isnan(fit.sigma):
        return f"{text}."
    sigma = format_plain(float(f"{fit.sigma:.3g}"))
    return f"{text}, which leaves σ = {sigma} on {format_count(fit.dof, 'degree')} of freedom."


def _fit_notes(state: DesignState) -> list[str]:
    fit = state.fit
    terms = state.model.space.terms
    if isinstance(fit, str):
        return [fit] if state.settings.made else []
    assert terms is not None
    messages = [about_the_fit(fit), *fit.doubts]
    clear = list(compress(terms.effects[1:], fit.is_clear[1:]))
    if clear:
        messages.append(f"The 95% interval leaves out 0 for {format_list(clear, 6)}.")
    elif np.isfinite(fit.errors[1:]).any():
        messages.append("No effect's 95% interval leaves out 0.")
    noise = float(f"{fit.sigma:.2g}")
    differs = abs(math.log(noise / state.settings.noise)) > math.log(OTHER_NOISE)
    if differs and not fit.doubts and state.settings.field_spec("noise").parse(noise):
        remedy = SetTo("noise", [noise])
        messages.append(Message("To plan with the noise that was found, ", remedy, "."))
    return messages


def notes(state: DesignState) -> list[str]:
    model = state.model
    settings = state.settings
    plan = state.plan
    messages = [model.path.message or model.space.description]
    made = model.space.made_count
    if made:
        messages.append(f"The design builds on {format_count(made, 'run')} already made.")
    messages += _fit_notes(state)
    if settings.lam:
        messages.append(f"Your noise, runs and prior give λ = σ² / (nτ²) = {settings.lam:.3g}.")
    if settings.is_user_problem:
        prior = (
            f"a prior spread of {settings.prior:g} for each coded term"
            if settings.lam
            else "a flat prior"
        )
        subject = "The plan's standard" if made else "Standard"
        messages.append(f"{subject} errors are for a noise of σ = {settings.noise:g} and {prior}.")
        if plan and plan.precision and plan.precision.spare_runs == 0:
            messages.append("With as many runs as terms, none is left to estimate σ.")
    return messages


def facts(state: DesignState) -> list[str]:
    path = state.model.path
    checks = state.all_checks()
    knots = sum(len(segment.lams) for segment in path.segments)
    exact = all(segment.exact for segment in path.segments)
    parts = []
    if knots:
        parts.append(format_count(knots, "exact knot" if exact else "continuation step"))
    if checks:
        worst = max(1e-16, *(check.delta for check in checks))
        parts.append(f"worst δ {worst:.0e} in {format_count(len(checks), 'check')}")
    if state.plan and state.model.space.factors:
        parts.append(f"{share(state.plan.efficiency)} efficient")
    if knots:
        parts.append(format_duration(path.seconds))
    return parts
