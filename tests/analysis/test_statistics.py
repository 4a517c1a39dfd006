"""The answers, judged against a known truth or on rows that chose nothing."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pathlens import analysis
from viewing import houses

EFFECTS = {"small": 2e4, "large": -3e-3, "idle": 0.0}


def simulated(seed, rows):
    """Columns in very different units, and noise with a standard deviation of 10."""
    random = np.random.default_rng(seed)
    columns = random.normal([5e-3, 1e5, 7], [1e-3, 1e4, 2], size=(rows, 3))
    frame = pd.DataFrame(columns, columns=list(EFFECTS))
    return frame.assign(y=500 + columns @ list(EFFECTS.values()) + 10 * random.normal(size=rows))


@pytest.mark.slow
def test_sets_cover_new_rows_as_often_as_they_say():
    covered = []
    for seed in range(60):
        frame = simulated(seed, 59)
        new = frame[39:]
        table = analysis.sets(frame[:39], "y", new=new.drop(columns="y"), alpha=0.2).table()
        truth = new.y.to_numpy()[table.row - 1]
        covered.append(((table.low <= truth) & (truth <= table.high)).sum() / len(new))
    assert np.mean(covered) == pytest.approx(0.8, abs=3 * np.std(covered) / np.sqrt(60))


def test_a_held_out_label_has_no_say_in_its_own_set():
    frame = simulated(0, 40)
    moved = frame.assign(y=frame.y.where(frame.index != 6, 1e6))
    pd.testing.assert_frame_equal(*(analysis.sets(f, row=7).table() for f in (frame, moved)))


def test_with_the_right_kernel_and_many_rows_quantiles_hold_on_new_rows():
    frame = simulated(0, 5000)
    table = analysis.quantiles(frame[:1000], new=frame[1000:], kernel="linear").table()
    below = (frame.y[1000:].to_numpy()[:, None] < table.filter(like="quantile")).mean()
    np.testing.assert_allclose(below, np.arange(1, 10) / 10, atol=0.05)


def test_a_design_leaves_the_variance_that_its_headline_says():
    grid = pd.DataFrame([(a, b) for a in (150, 175, 200) for b in (1, 3, 5)], columns=["a", "b"])
    result = analysis.design(grid, runs=6, noise=2, prior=1, aim="coefficients")
    runs = result.table().loc[lambda sheet: sheet.index.repeat(sheet.runs)]
    A = np.column_stack([np.ones(6), (runs.a - 175) / 25, (runs.b - 3) / 2])
    random = np.random.default_rng(0)
    truth = random.normal(size=(3, 200_000))
    observed = A @ truth + 2 * random.normal(size=(6, 200_000))
    estimate = np.linalg.solve(A.T @ A + 4 * np.eye(3), A.T @ observed)
    said = float(result.headline.split("removes ")[1].split("%")[0])
    assert 100 * (1 - np.mean((estimate - truth) ** 2)) == pytest.approx(said, abs=0.8)


def test_priors_and_streams_find_the_effects_in_the_users_units():
    frame = simulated(0, 3000)
    effects = analysis.priors(frame).table().set_index("name")
    assert effects.kind.tolist()[:2] == ["holds", "holds"]
    assert effects.kind["idle"] != "holds"
    learned = analysis.stream(frame, sparsity=2).table().set_index("name").coefficient
    for name in ("small", "large"):
        found = [effects.low[name], effects.high[name], learned[name]]
        assert found == pytest.approx([EFFECTS[name]] * 3, rel=0.06)
    assert (learned["intercept"], learned["idle"]) == pytest.approx((500, 0), abs=15)


def test_results_are_in_the_users_units_with_words_as_dummies():
    frame = houses()
    truth = (50_000 + 3000 * frame.area + 40_000 * (frame.kind == "house"))[-2:].to_numpy()
    result = analysis.sets(frame, penalty=0.002)
    sets, path = result.table(), result.path_table()
    assert sets.row.tolist() == [59, 60]
    assert ((sets.low < truth) & (truth < sets.high) & (sets.high - sets.low < 30_000)).all()
    names = "intercept", "area", "kind = house"
    at = [np.interp(truth[0], path["candidate price"], path[name]) for name in names]
    assert at == pytest.approx([5e4, 3e3, 4e4], rel=0.15)
    fan = analysis.quantiles(frame, kernel="linear").table()
    np.testing.assert_allclose(fan["quantile 0.5"], truth, rtol=0.05)
    assert analysis.priors(frame).table().high[:2].tolist() == pytest.approx([3e3, 4e4], rel=0.1)


@settings(max_examples=10)
@given(st.integers(0, 99), st.integers(-12, 12), st.integers(-12, 12))
def test_other_units_give_the_same_answer_in_those_units(seed, x_power, y_power):
    frame = simulated(seed, 30).iloc[[*range(30), 0, 0, 1]]
    x_unit, y_unit = 10.0**x_power, 10.0**y_power
    other = frame.assign(idle=frame.idle * x_unit, y=frame.y * y_unit)
    columns = ["low", "high"]
    for function in (analysis.sets, analysis.priors):
        first, second = (function(f, "y", features=list(EFFECTS)).table() for f in (frame, other))
        units = y_unit / np.array([[1], [1], [x_unit]]) if "name" in first else y_unit
        np.testing.assert_allclose(second[columns] / units, first[columns], rtol=1e-4, atol=1e-9)
