"""Copies of rows must not make an answer surer."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from pathlens import analysis
from pathlens.solvers import InputError
from simulations import skewed
from viewing import as_regression

X, Y = skewed(0, 700)
FRAME = pd.DataFrame(X).add_prefix("x").assign(y=Y)
ONCE = FRAME[:100].assign(id=range(100))[["id", *FRAME]]
TWICE = pd.concat([ONCE, ONCE], ignore_index=True)


@pytest.mark.parametrize("key", ["lasso", "sets", "quantiles", "priors", "stream", "tipping"])
def test_copies_are_asked_about_and_once_skipped_change_nothing(key):
    view = partial(getattr(analysis, key), **as_regression(key))
    with pytest.raises(InputError, match=r"100 of the 200 rows equal.*duplicates to “skip” or"):
        view(TWICE).table()
    skipped = view(TWICE, duplicates="skip")
    assert skipped.headline == view(ONCE).headline
    assert any("skipped 100 duplicates: rows 101, " in note for note in skipped.notes)
    assert len(view(TWICE, duplicates="keep").settings.load().y) == 200


def test_the_band_holds_on_new_rows_once_copies_are_skipped():
    table = analysis.quantiles(TWICE, new=FRAME[100:].drop(columns="y"), duplicates="skip").table()
    held = (table["quantile 0.1"] <= Y[100:]) & (Y[100:] <= table["quantile 0.9"])
    assert held.mean() == pytest.approx(0.8, abs=0.07)


def test_a_skipped_row_keeps_its_line_and_equal_new_rows_are_all_predicted():
    table = analysis.quantiles(TWICE, duplicates="skip").table()
    assert table.row.tolist() == list(range(1, 201))
    assert "repeats an earlier row" in table.warning.iloc[-1]
    asking = pd.concat([TWICE, *[ONCE[:1].assign(y=np.nan)] * 2], ignore_index=True)
    assert set(analysis.sets(asking, duplicates="skip").table().dropna(subset="low").row) == {
        201,
        202,
    }


def test_ties_by_chance_a_few_copies_and_rows_with_their_own_identifiers_are_cases():
    random = np.random.default_rng(0)
    coarse = pd.DataFrame(random.integers(1, 6, (400, 2)), columns=["a", "b"])
    coarse["y"] = coarse.a + random.integers(0, 4, 400)
    for frame in (coarse, TWICE[:105], TWICE.assign(id=range(200))):
        assert len(analysis.priors(frame, "y").settings.load().y) == len(frame)


def test_copies_are_asked_about_though_the_target_has_few_values():
    graded = TWICE.assign(y=pd.qcut(TWICE.y, 3, labels=False))
    with pytest.raises(InputError, match="100 of the 200 rows equal"):
        analysis.sets(graded, "y")
