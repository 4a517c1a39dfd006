"""A regression, averaged over the subsets of its columns."""

from typing import Any

import numpy as np
import pandas as pd
import scipy

from pathlens.analysis import levels
from pathlens.analysis.checks import chosen_terms
from pathlens.analysis.checks.lack_of_fit import LackOfFit
from pathlens.analysis.export import scaling_column
from pathlens.analysis.formatting import format_list
from pathlens.analysis.messages import (
    Message,
    SetTo,
    join,
    message_of,
)
from pathlens.analysis.views.tipping.frames import Signs, largest_indices
from pathlens.analysis.views.tipping.models.base import Answer, Model, assumption, span
from pathlens.analysis.views.tipping.prior_wording import chance, format_figure
from pathlens.analysis.views.tipping.settings import SelectionSettings
from pathlens.datasets import Dataset, TableError
from pathlens.datasets.report import format_count
from pathlens.solvers import selection_path
from pathlens.solvers.arrays import Floats
from pathlens.solvers.posterior import SelectionPath

MAX_SHOWN = 14
_OTHER_MODELS = "if its rows are studies or MCMC draws, ", SetTo("model", ["pooled", "power"])


class SelectionModel(Model[SelectionSettings, SelectionPath]):
    # An interval says little of a posterior with an atom at zero.
    quotes_estimate = False
    columns_at_once = 1

    def __init__(self, settings: SelectionSettings) -> None:
        super().__init__(settings)
        try:
            features: Dataset = settings.load()
        except TableError as error:
            advice = assumption("The table is taken as a regression", *_OTHER_MODELS)
            raise TableError(join([message_of(error), advice])) from None
        data = settings.add_terms(features)
        self.data = data
        if not np.ptp(data.y):
            raise TableError(f"{data.target_name} is constant. Choose a target that varies.")
        self.path = selection_path(
            pd.DataFrame(data.X, columns=list(data.feature_names), copy=False),
            data.y,
            g=settings.g,
            inclusion=(1, 1) if settings.beta else settings.inclusion,
            along=settings.along,
            span=span(settings),
        )
        self.misfit = LackOfFit.of(data, settings.table_spec.max_features)
        self._aliased = chosen_terms.aliased(data)

    def subject(self, column: int) -> str:
        return f"the effect of {self.path.names[column]}"

    def opening(self, column: int) -> str:
        baselines = levels.baselines(self.data, [column])
        return super().opening(column) + "".join(f" (against {level})" for level in baselines)

    def aside(self, answer: Answer, certainty: float) -> str:
        nothing = max(1 - float(answer.tails[:, answer.column].sum()), 0.0)
        return f" (no effect at all: {chance(nothing, certainty)})"

    def caveat(self) -> str:
        return self.misfit.in_headline

    def default_column(self, tails: Floats, certainty: float) -> int:
        """Return the column nearest the level, of those that an end of the path decides anew."""
        path = self.path
        chances = tails.max(axis=0)
        ends = path.posteriors(path.span).tails(np.arange(len(chances)), 0.0).max(axis=0)
        steady = ((ends >= certainty) == (chances >= certainty)).all(axis=0)
        distances = np.abs(
            scipy.special.ndtri(chances.clip(1e-12, 1 - 1e-12)) - scipy.special.ndtri(certainty)
        )
        return int(np.lexsort([distances.round(6), steady])[0])

    def searched(self) -> list[int]:
        return list(range(len(self.path.names)))

    def ranked(self, columns: list[int], tails: Floats) -> list[int]:
        return sorted(columns, key=lambda column: -round(tails[:, column].max(), 9))

    def axis_label(self, column: int) -> str:
        return f"{self.data.target_name} per unit"

    def frames(self, column: int, tails: Floats) -> Signs:
        return Signs(largest_indices(tails.sum(axis=0).round(9), column, MAX_SHOWN))

    def description(self) -> str:
        data = self.data
        further = ""
        if data.expansion and data.expansion.further:
            names = data.feature_names[len(data.expansion.centres) :]
            further = (
                f"These include {format_list(names, 6)}, in which the features are centred at "
                "their means. "
            )
        return (
            f"Linear regression of {data.target_name} with normal errors, on {len(data.y):,} rows, "
            f"averaged over the subsets of {format_count(len(data.feature_names), 'column')}. "
            f"{further}Every subset has an intercept, and Zellner's g-prior on its effects."
        )

    def certificate(self, worst: float) -> str:
        if self.path.measure == "error":
            return f"all {2 ** len(self.path.names):,} models, in closed form"
        return f"{self.path.measure} at most {format_figure(worst, 2)}"

    def warnings(self) -> list[str]:
        return [*self.misfit.warnings, *chosen_terms.aliasing_warnings(self._aliased)]

    def notes(self) -> list[str]:
        on_terms = chosen_terms.notes(self.data, self.settings.regression, self.misfit)
        return [*self.misfit.notes, *on_terms]

    def assumptions(self) -> list[Message]:
        if not self.settings.is_user_data:
            return []
        fact = f"The table is taken as a regression of “{self.data.target_name}”"
        return [assumption(fact, *_OTHER_MODELS)]

    def remarks(self, answer: Answer) -> list[str]:
        kinds: dict[str, list[str]] = {}
        for column in self.ranked(list(answer.verdicts), answer.tails):
            kinds.setdefault(answer.verdicts[column].split()[0], []).append(self.path.names[column])
        starts = {"always": "Sure of its sign under every prior here", "prior": "The prior decides"}
        return [
            f"{start}: {format_list(kinds[k], 5)}." for k, start in starts.items() if k in kinds
        ]

    def scaling(self) -> list[str]:
        return scaling_column.for_each_feature(self.data)

    def extend_table(self, table: dict[str, Any], answer: Answer) -> dict[str, Any]:
        tails = {side: table.pop(side) for side in ("above", "below")}
        return table | {"inclusion": answer.tails.sum(axis=0).clip(0, 1)} | tails
