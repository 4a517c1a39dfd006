"""The user's own draws, reweighted as the prior or the likelihood is raised to a power."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pathlens.analysis.formatting import format_list
from pathlens.analysis.messages import (
    Message,
    SetTo,
)
from pathlens.analysis.views.tipping.frames import Histogram, histogram
from pathlens.analysis.views.tipping.models import convergence
from pathlens.analysis.views.tipping.models.base import Answer, Model, Objection, span
from pathlens.analysis.views.tipping.prior_wording import format_figure
from pathlens.analysis.views.tipping.settings import PowerSettings
from pathlens.datasets import TableError, draws
from pathlens.datasets.report import quote
from pathlens.solvers import power_path
from pathlens.solvers.arrays import Floats
from pathlens.solvers.posterior import PowerPath
from pathlens.solvers.posterior.chains import Convergence

SENSITIVE = 0.05
# With fewer different rows than this, continuous draws come from chains that are stuck.
MIN_STATES = 20
_REMEDIES = {
    "prior": "Add it as a column lprior, as brms does, or as ArviZ's group log_prior",
    "likelihood": "Add it as columns log_lik.1, log_lik.2, …, or as ArviZ's log_likelihood",
}


class PowerModel(Model[PowerSettings, PowerPath]):
    # The evidence of draws lacks a factor that changes with t.
    has_evidence = False

    def __init__(self, settings: PowerSettings) -> None:
        super().__init__(settings)
        frame = settings.source.frame if settings.is_user_data else settings.load().frame
        self.draws = draws.read(frame, settings.source.chosen, settings.terms)
        part = settings.along
        densities = self.draws.log_densities
        if part not in densities:
            fact = f"The draws have no log {part}, so they cannot be reweighted. {_REMEDIES[part]}"
            instead = [Message(", or ", SetTo("along", [other])) for other in densities]
            raise TableError(Message(fact, *instead, "."))
        if settings.quantity and settings.quantity not in self.draws.frame:
            row = int(frame[settings.quantity].isna().idxmax()) + 1
            raise TableError(f"In row {row}, “{settings.quantity}” is missing. Remove the row.")
        target = settings.source.binding_target
        if target and target not in settings.source.quantities:
            raise TableError(
                f"{quote([target])} is no quantity of the posterior. Choose "
                f"{quote(self.draws.frame.columns, 'or')}."
            )
        self.powers = {name: self._power_path(logs) for name, logs in densities.items()}
        self.path = self.powers[part]
        self._weight_efficiency = self._efficiency_of_weights()
        self._max_ess = self._count_if_stuck()

    def _power_path(self, log_density: Floats) -> PowerPath:
        chains, log_weights = self.draws.chains, self.draws.log_weights
        return power_path(
            self.draws.frame,
            log_density,
            span=span(self.settings),
            chains=chains,
            log_weights=log_weights,
        )

    def _efficiency_of_weights(self) -> float:
        """Return the share of the draws that the file's own weights leave effective."""
        if self.draws.log_weights is None:
            return 1.0
        k = self.path.certificate(1.0)
        weights = self.path.weights(1.0)[0]
        effective = float(1 / (weights**2).sum())
        if not k.reliable:
            raise TableError(
                f"The draws' own weights are too uneven for any conclusion: they leave "
                f"{effective:,.0f} of {len(weights):,} draws effective, and Pareto's k is "
                f"{format_figure(k, 2)}, where at most {self.path.max_k:.2g} is allowed. Sample "
                "from the posterior itself."
            )
        return effective / len(weights)

    def _count_if_stuck(self) -> float:
        """Stuck chains that are interleaved without labels would look well mixed."""
        values = self.draws.frame.iloc[:, :MIN_STATES].to_numpy()
        rows = np.column_stack([values, *self.draws.log_densities.values()])
        states = len(pd.DataFrame(rows).drop_duplicates())
        unlabelled = not self.draws.chains.any()
        return states if unlabelled and states < MIN_STATES and (values % 1).any() else math.inf

    def _convergence(self, column: int) -> Convergence:
        check = self.path.convergence(column)
        share = self._weight_efficiency
        bulk, tail = (min(share * ess, self._max_ess) for ess in (check.ess_bulk, check.ess_tail))
        return replace(check, ess_bulk=bulk, ess_tail=tail)

    def check(self, columns: Sequence[int]) -> None:
        self.path.diagnose(columns)

    def objection(self, column: int) -> Objection | None:
        return convergence.objection(self.path.names[column], self._convergence(column))

    def default_column(self, tails: Floats, certainty: float) -> int:
        """Return the first that varies, whether or not it has converged."""
        columns = range(len(self.path.names))
        return next((column for column in columns if not self._convergence(column).constant), 0)

    def subject(self, column: int) -> str:
        return self.path.names[column]

    def opening(self, column: int) -> str:
        return self.subject(column)

    def axis_label(self, column: int) -> str:
        return self.subject(column)

    def frames(self, column: int, tails: Floats) -> Histogram:
        return histogram(self.draws.frame.iloc[:, column].to_numpy(float))

    def aside(self, answer: Answer, certainty: float) -> str:
        return f", by {self.draws.approximation}" if self.draws.approximation else ""

    def description(self) -> str:
        source = f" from {self.draws.approximation}" if self.draws.approximation else ""
        return (
            f"A posterior given by {len(self.draws.frame):,} draws{source}. They are reweighted as "
            f"if the {self.settings.along} were raised to a power, by Pareto-smoothed importance "
            "sampling."
        )

    def why_unreliable(self) -> str:
        return f"too few draws carry the weight (Pareto's k passes {self.path.max_k:.2g})"

    def certificate(self, worst: float) -> str:
        return f"{self.path.measure} at most {format_figure(worst, 2)}"

    def warnings(self) -> list[str]:
        return list(self.draws.warnings)

    def answer_warnings(self, answer: Answer) -> list[str]:
        # The headline's quantity comes first, so that it is among those that are named.
        columns = answer.column, *answer.verdicts
        return convergence.warnings({self.path.names[j]: self._convergence(j) for j in columns})

    def notes(self) -> list[str]:
        return list(self.draws.notes)

    def extend_table(self, table: dict[str, Any], answer: Answer) -> dict[str, Any]:
        checks = [self._convergence(column) for column in range(len(self.path.names))]
        names = "rhat", "ess_bulk", "ess_tail"
        return table | {name: [getattr(check, name) for check in checks] for name in names}

    def remarks(self, answer: Answer) -> list[str]:
        check = self._convergence(answer.column)
        names = self.path.names
        if not check.reliable:
            return []
        chains = len(np.unique(self.draws.chains))
        messages = [
            self._diagnosis(answer),
            convergence.note(names[answer.column], check, len(self.draws.frame), chains),
        ]
        if len(answer.verdicts) < len(names):
            messages.append(
                f"The warnings cover {len(answer.verdicts)} of the {len(names):,} quantities. The "
                "result's table has the checks of all."
            )
        return messages

    def _diagnosis(self, answer: Answer) -> str:
        key = "sensitivity", answer.column
        if key not in self.memo:
            self.memo[key] = {n: path.sensitivity(answer.column) for n, path in self.powers.items()}
        sensitivity = self.memo[key]
        prior, likelihood = (sensitivity.get(part) for part in ("prior", "likelihood"))
        sizes = format_list([f"{size:.2f} to the {part}" for part, size in sensitivity.items()])
        if prior is None or (likelihood is None and prior >= SENSITIVE):
            meaning = "a diagnosis needs both their logs"
        elif prior < SENSITIVE:
            meaning = "the prior hardly matters nearby"
        elif likelihood is not None and likelihood >= SENSITIVE:
            meaning = "that suggests a conflict between them"
        else:
            meaning = "that suggests a strong prior or weak data"
        return f"The sensitivity is {sizes}; {meaning}."
