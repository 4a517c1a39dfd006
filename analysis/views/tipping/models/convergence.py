"""The checks of a quantity's chains, in words."""

import math
from collections.abc import Mapping

from pathlens.analysis.views.tipping.models.base import Objection
from pathlens.datasets.report import quote
from pathlens.solvers.posterior.chains import MAX_RHAT, MIN_ESS, WARNING_RHAT, Convergence

CONSTANT, NOT_CONVERGED, TOO_FEW = "constant", "not converged", "too few draws"
MAX_NAMED = 4


def rhat(value: float) -> str:
    return f"{value:.3f}" if value < 10 else "over 10"


def objection(name: str, check: Convergence) -> Objection | None:
    """Return why this quantity gets no probability, if so."""
    if check.reliable:
        return None
    lead = f"No probability is given for {name}, since"
    if check.constant:
        return Objection(
            CONSTANT,
            f"{lead} it has the same value in every draw. If it is a parameter, the sampler is "
            "stuck.",
        )
    count = math.floor(check.ess)
    few = f"the effective sample size is only {count}, where {MIN_ESS} are needed"
    if check.rhat <= MAX_RHAT:
        return Objection(TOO_FEW, f"{lead} too few draws are effective: {few}. Draw more.")
    reason = f"R-hat is {rhat(check.rhat)}, where at most {MAX_RHAT} is allowed"
    if count < MIN_ESS:
        reason += f", and {few}"
    return Objection(
        NOT_CONVERGED,
        f"{lead} its chains have not converged: {reason}. Run them longer, or reparametrise the "
        "model.",
    )


def warnings(checks: Mapping[str, Convergence]) -> list[str]:
    messages = []
    failed = [name for name, check in checks.items() if not (check.reliable or check.constant)]
    if failed:
        messages.append(
            f"The chains fail their checks for {quote(failed, limit=MAX_NAMED)}, with R-hat over "
            f"{MAX_RHAT} or under {MIN_ESS} effective draws. That puts the whole fit in doubt."
        )
    doubtful = {n: c.rhat for n, c in checks.items() if c.reliable and c.rhat >= WARNING_RHAT}
    if doubtful:
        worst = f"{'up to ' if len(doubtful) > 1 else ''}{rhat(max(doubtful.values()))}"
        messages.append(
            f"R-hat is {worst} for {quote(doubtful, limit=MAX_NAMED)}. From {WARNING_RHAT} on, the "
            "chains may not have converged."
        )
    return messages


def note(name: str, check: Convergence, draws: int, chains: int) -> str:
    where = f"in {chains:,} chains" if chains > 1 else "taken as one chain, split in two"
    return (
        f"For {name}, R-hat is {rhat(check.rhat)}, and the effective sample size is "
        f"{check.ess_bulk:,.0f} in the bulk and {check.ess_tail:,.0f} in the tails ({draws:,} "
        f"draws, {where})."
    )
