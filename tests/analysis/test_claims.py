"""What the sentences claim, and what they warn of."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from pathlens import analysis
from pathlens.analysis.views.priors.settings import PRESETS
from pathlens.solvers import InputError
from simulations import effects

WITH_A_TARGET = [analysis.sets, analysis.quantiles, analysis.priors, analysis.stream]


def flats(rows, seed=0):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "area": random.uniform(30, 140, rows),
            "rooms": random.integers(1, 6, rows),
            "town": random.choice(["Alby", "Alby", "Brent"], rows),
        }
    )
    price = 50 + 3 * frame.area + 10 * frame.rooms + 60 * (frame.town == "Brent")
    return frame.assign(price=price + 10 * random.normal(size=rows))


def new_flats(*areas):
    return pd.DataFrame({"area": areas, "rooms": 3, "town": "Alby"})


@pytest.mark.parametrize(
    ("data", "settings", "choose"),
    [
        ("own", {}, "calibrated"),
        ("engel", {"seed": 1, "tau_low": 0.2}, "calibrated"),
        ("diabetes", {}, "calibrated"),
        ("bumps", {}, "split"),
        ("skewed_bumps", {"choose": "calibrated"}, "calibrated"),
        ("own", {"training": 0.6}, "calibrated"),
        ("own", {"kernel": "gaussian"}, "calibrated"),
        ("engel", {"width": 4}, "calibrated"),
        ("own", {"width": 2, "choose": "split"}, "split"),
    ],
)
def test_which_way_the_quantiles_take(data, settings, choose):
    result = analysis.quantiles(flats(30) if data == "own" else data, **settings)
    assert result.settings.choose == choose
    assert result.progress == 0
    assert result.path.tau_range[1] == 0.9


@pytest.mark.slow
def test_the_headlines_band_holds_its_share_at_the_place_that_it_names():
    shares = []
    for seed in range(25):
        result = analysis.quantiles(flats(60, seed))
        assert "80% of rows have price between" in result.headline
        low, *_, high = result.state.distribution(result.state.taus)
        area, rooms, brent = result.state.sample.rows_along(0)[result.state.grid_index]
        prices = (
            50 + 3 * area + 10 * rooms + 60 * brent + np.random.default_rng(0).normal(0, 10, 4000)
        )
        shares.append(np.mean((low <= prices) & (prices <= high)))
    assert np.mean(shares) == pytest.approx(0.8, abs=0.05)


@pytest.mark.parametrize(
    ("rows", "settings", "told"),
    [
        (12, {}, "Too few rows"),
        (60, {"tau_low": 0.01, "tau_high": 0.99}, "Too few rows"),
        (60, {"choose": "split"}, "Too few rows"),
        (200, {"choose": "split", "width": 0.05, "lam_high": 0.01}, "do not bear out"),
    ],
)
def test_no_share_is_claimed_unless_unseen_rows_bear_it_out(rows, settings, told):
    result = analysis.quantiles(flats(rows), **settings)
    assert "%" not in result.headline
    assert told in result.warnings[0]
    assert result.notes[0] == result.warnings[0]


def test_calibrated_quantiles_are_read_at_a_row_that_could_exist():
    frame = flats(40).assign(town=["Alby", "Brent"] * 20)[["town", "area", "price"]]
    for choose in ("calibrated", "split"):
        along_town = partial(analysis.quantiles, frame, feature="town = Brent", choose=choose)
        assert along_town().headline.startswith("At town = Alby, ")
        assert along_town(position=1).headline.startswith("At town = Brent, ")


@pytest.mark.parametrize(
    ("function", "settings"),
    [
        *((analysis.sets, {"model": model}) for model in ("lasso", "kernel", "auto")),
        (analysis.sets, {"loss": "power"}),
        (analysis.quantiles, {}),
    ],
)
@pytest.mark.parametrize("typo", [85_000, -1e20])
def test_a_new_rows_answer_is_the_one_that_it_gets_alone(function, settings, typo):
    together = function(flats(60), new=new_flats(100, typo, 50), **settings)
    for row, area in ((1, 100), (3, 50)):
        alone = function(flats(60), new=new_flats(area), **settings)
        lines = together.table().query(f"row == {row}")
        numbers = [each.select_dtypes(float) for each in (lines, alone.table())]
        np.testing.assert_allclose(*numbers, rtol=1e-9)
    assert together.headline == function(flats(60), new=new_flats(100), **settings).headline


@pytest.mark.parametrize(("rows", "alpha"), [(25, 0.1), (110, 0.01)])
def test_with_too_few_rows_to_choose_the_lasso_answers_and_that_is_said(rows, alpha):
    result = analysis.sets(flats(rows), alpha=alpha)
    assert "the plain lasso is used" in " ".join(result.notes)
    assert result.headline == analysis.sets(flats(rows), model="lasso", alpha=alpha).headline
    assert "plain lasso" in analysis.sets(flats(rows), model="kernel", alpha=alpha).warnings[-1]
    with pytest.raises(InputError, match="too few to compare"):
        analysis.sets(flats(25)).table("quarters")


def test_a_high_confidence_gets_enough_ranked_rows():
    result = analysis.sets(flats(150), model="kernel", alpha=0.01)
    assert result.path.rows == 100
    assert np.isfinite(result.table()).all(axis=None)


def test_the_kernel_mends_the_quarter_that_the_lasso_neglects():
    result = analysis.sets("engel", model="kernel")
    top = result.table("quarters").query("quarter == 4").set_index("model").coverage
    assert top.lasso < 0.75
    assert top.kernel > 0.85
    assert result.table("study").coverage.tolist() == pytest.approx([0.9, 0.9], abs=0.03)
    assert "on a log scale" in " ".join(result.notes)


def test_the_kernel_takes_a_subsample_of_a_table_that_the_lasso_takes_whole():
    frame = flats(3100)
    sizes = [len(analysis.sets(frame, model=m).state.problem.data.y) for m in ("lasso", "auto")]
    assert sizes == [3100, 3000]


@pytest.mark.parametrize("function", [analysis.sets, analysis.quantiles, analysis.design])
def test_every_view_that_predicts_names_the_column_in_which_a_new_row_is_outside(function):
    def warnings(area):
        if function is analysis.design:
            return function(flats(60).drop(columns="price"), new=new_flats(80, area)).warnings
        return function(pd.concat([flats(60), new_flats(80, area)])).warnings

    (told,) = warnings(300)
    assert "lies outside the data (area is 300" in told
    assert "rooms" not in told
    assert warnings(100) == ()


def test_outside_also_means_the_held_out_row_odd_pairs_and_many_rows():
    frame = flats(100).assign(rooms=lambda f: f.area // 28)
    odd = pd.DataFrame({"area": [135, 135], "rooms": [4, 1], "town": "Alby"})
    assert "row 2 lies outside the data (" in analysis.sets(frame, new=odd).warnings[0]
    many = new_flats(*range(300, 306)).assign(rooms=[3] * 5 + [40])
    assert "3 more (in area and rooms)" in analysis.sets(frame, new=many).warnings[0]
    frame.loc[99, "area"] = 900
    assert analysis.sets(frame).warnings[0].startswith("Row 100 lies outside the data (area is 900")


@pytest.mark.parametrize("function", WITH_A_TARGET)
def test_counts_get_a_note(function):
    def notes(price):
        return " ".join(function(flats(60).assign(price=price)).notes)

    assert "like a count" in notes(np.random.default_rng(0).poisson(3, 60))
    assert "assumes" not in notes(lambda f: f.price.round())


@pytest.mark.parametrize("function", WITH_A_TARGET)
def test_every_view_warns_of_too_few_rows(function):
    result = function(flats(7))
    assert any("too few rows" in told.lower() for told in result.warnings)
    assert not any(claim in result.headline for claim in ("80%", "hold", "less than"))


def least_squares_t(frame):
    A, y = np.column_stack([frame.iloc[:, :-1], np.ones(len(frame))]), frame.iloc[:, -1]
    coef, squares, *_ = np.linalg.lstsq(A, y)
    return (coef / np.sqrt(squares / (len(A) - A.shape[1]) * np.linalg.inv(A.T @ A).diagonal()))[
        :-1
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "correlation", "rows"),
    [
        ({}, 0, 200),
        ({}, 0.98, 200),
        ({}, 0, 18),
        ({"preset": "Gamma to inverse gamma"}, 0.9, 200),
        ({"preset": "Ridge-like to lasso", "scale": 20}, 0, 200),
    ],
)
def test_clear_effects_are_never_absent_and_true_zeros_hardly_ever_hold(
    settings, correlation, rows
):
    zeros = []
    for seed in range(70):
        frame = effects(seed, correlation, rows)
        table = analysis.priors(frame, direction="forward", **settings).table()
        np.testing.assert_allclose(table.t_statistic, least_squares_t(frame), rtol=1e-7)
        assert not ((table.kind == "absent") & (table.t_statistic.abs() >= 2)).any()
        zeros += list(table.kind[2:] == "holds")
    assert np.mean(zeros) <= 0.01


@pytest.mark.parametrize("noise", [0, 0.01])
def test_of_two_columns_that_are_alike_neither_is_absent_nor_holds(noise):
    frame = effects(0)
    frame["x6"] = frame.x1 + noise * frame.x6
    result = analysis.priors(frame)
    assert result.table().kind[[1, 6]].tolist() == ["prior decides"] * 2
    assert result.table().t_statistic.isna().sum() == (0 if noise else 2)
    assert "can hardly tell x1 from x6" in " ".join(result.notes)


@pytest.mark.parametrize("preset", PRESETS)
def test_sex_is_not_absent_from_the_diabetes_data_on_any_route(preset):
    sex = analysis.priors("diabetes", preset=preset).table().set_index("name").loc["sex"]
    assert sex.kind != "absent"
    assert sex.t_statistic == pytest.approx(-3.92, abs=0.01)
