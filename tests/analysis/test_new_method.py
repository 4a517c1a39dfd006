"""A new method in Prediction sets is one class, with a line in two tables."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pathlens import analysis
from pathlens.analysis.views.sets import methods, settings
from pathlens.analysis.views.sets.state import ScoreMethod
from pathlens.solvers import replications
from pathlens.solvers.conformal.ranks import RankSteps
from viewing import check_drawable, finished, houses

CENTRE = 350_000.0


class FixedCentre(ScoreMethod):
    """It predicts one number for every row, so its set has a closed form."""

    prediction = CENTRE
    evidence_plots = ()
    path = replications(abs, [])

    @property
    def ranked_count(self):
        return len(self.problem.y_train) + 1

    @property
    def scored(self):
        return np.arange(len(self.problem.y_train))

    def scores(self, labels):
        others = np.tile(self.problem.y_train, (len(labels), 1))
        return np.column_stack([others, labels]) - CENTRE

    def raw_rank_steps(self):
        radii = np.append(np.sort(np.abs(self.problem.y_train - CENTRE)), np.inf)
        ranks = 1 + np.abs(np.arange(1 - len(radii), len(radii)))
        return RankSteps(np.r_[CENTRE - radii[::-1], CENTRE + radii], ranks, self.ranked_count)

    def answer(self):
        self.record_answer(self.raw_rank_steps().accepted(self.largest_rank))
        self.gap = 0.0
        yield from ()

    def prediction_sets(self, rows):
        return replications(lambda _: {"prediction": CENTRE, "set": self.intervals}, rows)

    def path_table(self):
        return pd.DataFrame({"rank": self.raw_rank_steps().ranks})

    def path_size(self, in_view=None):
        return []


def build(problem, settings, cache):
    yield from ()
    return FixedCentre(problem, settings)


def test_it_gets_the_headline_the_table_and_the_plots(monkeypatch):
    monkeypatch.setitem(methods.BUILDERS, "fixed", build)
    monkeypatch.setitem(settings.MODELS, "fixed", settings.ModelSpec("Fixed", 1000))
    table, default = houses(), analysis.sets(houses())
    result = type(default)(replace(default.settings, model="fixed"))
    radius = np.sort((table.price.dropna() - CENTRE).abs())[int(np.ceil(0.9 * 59)) - 1]
    assert result.table().row.tolist() == [59, 60]
    assert result.table().high.tolist() == pytest.approx([CENTRE + radius] * 2)
    assert result.headline.startswith("With 90% confidence")
    assert len(result.plot()) == 3
    check_drawable(finished("sets", result.settings).display())
