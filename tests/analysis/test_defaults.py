"""With no settings, each view gives the right answer or a refusal. Each case is a kind of fault."""

import io
import re
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from pathlens import analysis
from pathlens.solvers import InputError
from pathlens.solvers.estimators import KernelQuantileRegressor
from simulations import effects, heavy, noise, skewed

CASES = Path(__file__).with_name("cases")
KEPT = Path(__file__).parents[1] / "datasets" / "cases"
WITH_A_TARGET = ["sets", "quantiles", "priors", "stream", "tipping"]


def frame_of(X, y):
    return pd.DataFrame(X).add_prefix("x").assign(y=y)


def test_sets_hold_for_the_large_predictions_and_promise_no_negative_amount():
    frame = frame_of(*skewed(0, 900))
    table = analysis.sets(frame[:400], new=frame[400:].drop(columns="y")).table()
    ends = table.groupby("row").agg({"prediction": "first", "low": "min", "high": "max"})
    covered = (ends.low <= frame.y[400:].to_numpy()) & (frame.y[400:].to_numpy() <= ends.high)
    assert covered[ends.prediction > ends.prediction.quantile(0.75)].mean() > 0.8
    assert ends.low.min() >= 0


def test_the_lasso_that_stands_in_on_few_rows_stops_at_zero_too():
    frame = frame_of(*skewed(1, 25))
    lasso, result = analysis.sets(frame, model="lasso", row=3), analysis.sets(frame, row=3)
    assert lasso.table().low[0] < 0
    assert result.table().iloc[0].tolist() == [*lasso.table().iloc[0, :2], 0, lasso.table().high[0]]
    assert result.state.rank_steps().accepted(result.state.largest_rank)[0][0] == 0


@pytest.mark.parametrize(
    ("data", "settings", "model"),
    [
        (CASES / "flats.csv", {"alpha": 0.2}, "auto"),
        (CASES / "flats.csv", {"penalty": 0.02}, "lasso"),
        (CASES / "flats.csv", {"along": "penalty"}, "lasso"),
        (CASES / "flats.csv", {"penalty": 0.1, "model": "kernel"}, "kernel"),
        ("engel", {}, "lasso"),
    ],
)
def test_which_model_the_sets_take(data, settings, model):
    assert analysis.sets(data, **settings).settings.model == model


def test_the_searched_range_is_in_the_table_under_a_curved_loss():
    table = analysis.sets(CASES / "flats.csv", loss="linex").table()
    assert (table.searched_low <= table.low).all()
    assert np.isfinite(table[["searched_low", "searched_high"]]).any(axis=1).all()
    assert "searched_low" not in analysis.sets(CASES / "flats.csv").table()


@pytest.mark.parametrize("settings", [{"kernel": "gaussian"}, {"width": 0.5}, {"kernel": "linear"}])
def test_the_band_holds_its_share_with_a_named_kernel(settings):
    shares = []
    for seed in range(8):
        frame = frame_of(*heavy(seed, 620))
        result = analysis.quantiles(frame[:120], new=frame[120:].drop(columns="y"), **settings)
        table, y = result.table(), frame.y[120:].to_numpy()
        shares.append(np.mean((table["quantile 0.1"] <= y) & (y <= table["quantile 0.9"])))
    assert result.settings.kernel == settings.get("kernel", "gaussian")
    assert np.mean(shares) == pytest.approx(0.8, abs=0.04)


def test_a_named_linear_kernel_gives_a_straight_median():
    x = np.linspace(0, 1, 100)
    frame = pd.DataFrame(
        {"x": x, "y": np.sin(6 * x) + np.random.default_rng(0).normal(0, 0.1, 100)}
    )
    bends = [
        np.abs(np.diff(analysis.quantiles(frame, **each).table()["quantile 0.5"], 2)).sum()
        for each in ({"kernel": "linear"}, {})
    ]
    assert bends[0] < 0.1 * bends[1]


def test_the_estimators_band_holds_its_share():
    shares = []
    for seed in range(8):
        X, y = heavy(seed, 620)
        low, high = KernelQuantileRegressor().fit(X[:120], y[:120]).predict(X[120:], [0.1, 0.9]).T
        shares.append(np.mean((low <= y[120:]) & (y[120:] <= high)))
    assert np.mean(shares) == pytest.approx(0.8, abs=0.04)


@pytest.mark.slow
def test_a_share_is_never_denied_beside_a_range_that_holds_it():
    verdicts = set()
    for seed in range(12):
        result = analysis.quantiles(frame_of(*heavy(seed, 110)), choose="split")
        for told in (each for each in result.warnings if "likely" in each):
            low, high = map(int, re.search(r"likely (\d+)% to (\d+)%", told).groups())
            assert ("do not bear out" in told) != (low <= 80 <= high)
            verdicts.add(low <= 80 <= high)
    assert verdicts == {True, False}


def test_a_fan_runs_along_a_number_at_a_level_that_it_names():
    result = analysis.quantiles(CASES / "flats.csv")
    assert result.headline.startswith("At area_m2 = 88.5 and district = Harbour, 80% ")
    flats = pd.read_csv(CASES / "flats.csv").dropna()
    row = flats[["area_m2", "rooms", "built"]].median().to_frame().T.assign(district="Harbour")
    table = analysis.quantiles(CASES / "flats.csv", new=row.assign(area_m2=result.state.x)).table()
    assert f"between {table['quantile 0.1'][0]:,.0f} and " in result.headline
    coded = flats.assign(district=(flats.district == "Centre") + 1)
    assert " and district = 1, " in analysis.quantiles(coded, choose="split").headline


@pytest.mark.parametrize(
    ("view", "settings"),
    [
        ("priors", {}),
        ("stream", {}),
        ("tipping", {"target": "price", "quantity": "district = Centre"}),
    ],
)
def test_an_effect_of_a_level_names_the_level_that_it_is_compared_with(view, settings):
    headline = getattr(analysis, view)(CASES / "flats.csv", **settings).headline
    assert "district = Centre" in headline
    assert "district = Harbour" in headline


@pytest.mark.slow
def test_a_real_effect_is_hardly_ever_absent():
    kinds = [
        analysis.priors(effects(seed), direction="forward").table().kind[0] for seed in range(80)
    ]
    assert kinds.count("absent") <= 1


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"sigma": 1}, {"forward": True}])
@pytest.mark.parametrize(("rows", "columns"), [(30, 100), (30, 27)])
def test_nothing_holds_in_noise_with_few_rows(rows, columns, settings):
    for seed in range(8):
        table = analysis.priors(noise(seed, rows, columns), direction="forward", **settings).table()
        assert "holds" not in set(table.kind)


@pytest.mark.slow
def test_many_columns_of_noise_seldom_give_one_that_holds():
    tables = (
        analysis.priors(noise(seed, 100, 60), direction="forward").table() for seed in range(30)
    )
    assert sum("holds" in set(table.kind) for table in tables) <= 2


def test_a_strong_effect_holds_among_more_columns_than_rows_and_none_is_ruled_out():
    frame = pd.read_csv(CASES / "noise-30x100.csv")
    assert set(analysis.priors(frame).table().kind) == {"prior decides", "unclear"}
    table = analysis.priors(frame.assign(y=frame.y + 6 * frame.v7)).table()
    assert table.name[table.kind == "holds"].tolist() == ["v7"]


@pytest.mark.slow
def test_a_feature_that_only_widens_the_noise_hardly_ever_holds():
    frames = (noise(seed, 200, 4).assign(y=lambda f: f.y * f.x0**2) for seed in range(100))
    kinds = [analysis.priors(frame, direction="forward").table().kind[0] for frame in frames]
    assert kinds.count("holds") <= 2


def test_no_effect_is_absent_under_a_model_that_does_not_fit():
    for preset in ("The data's answer to sparse", "Gamma to inverse gamma"):
        result = analysis.priors(CASES / "filled-sheet.csv", preset=preset)
        assert "absent" not in set(result.table().kind)
    for view in (analysis.priors, partial(analysis.tipping, model="selection")):
        assert "misses temp², temp × time and time²" in view(CASES / "filled-sheet.csv").headline
    assert "misses" not in analysis.priors(effects(0)).headline


def test_a_selections_headline_names_the_probability_of_no_effect():
    result = analysis.tipping("cement", quantity="aluminate")
    inclusion = result.table().set_index("name").inclusion["aluminate"]
    assert f"no effect at all: {1 - inclusion:.1%}" in result.headline


def test_a_design_promises_the_errors_of_least_squares():
    plan = {"factor": "a=0..1; b=0..1", "runs": 8, "noise": 20}
    assert analysis.design(**plan).table("errors").error.tolist() == pytest.approx(
        [20 / 8**0.5] * 3
    )
    square = pd.DataFrame({"a": [0, 0, 1, 1], "b": [0, 1, 0, 1]})
    errors = analysis.design(square, runs=8, noise=20).table("errors").error
    assert errors.tolist() == pytest.approx([20 / 8**0.5] * 3)


@pytest.mark.parametrize(
    "data", [None, pd.DataFrame(np.mgrid[:3, :3].reshape(2, -1).T).add_prefix("x")]
)
def test_with_too_few_runs_the_prior_scales_with_the_noise(data):
    plan = {"model": "quadratic", "runs": 4} | (
        {"factor": "a=0..1; b=0..1"} if data is None else {}
    )
    small, large = (analysis.design(data, **plan, noise=each) for each in (0.01, 2000))
    assert "cannot estimate all 6 terms" in small.headline
    np.testing.assert_allclose(large.table("errors").error, 2e5 * small.table("errors").error, 1e-6)
    with pytest.raises(InputError, match="runs"):
        analysis.design(data, **plan, prior="flat")


def test_a_code_of_nines_is_a_gap():
    table = analysis.sets(KEPT / "code-9999.csv", new=KEPT / "new-1.csv").table()
    assert table[["low", "high"]].round().to_numpy().tolist() == [[85, 94]]
    kept = analysis.sets(KEPT / "code-9999.csv", new=KEPT / "new-1.csv", missing="staff=")
    assert kept.headline.startswith("The answer rests on row 5, whose staff is 9,999. ")


@pytest.mark.parametrize("view", ["sets", "quantiles", "priors", "design"])
def test_a_headline_says_that_it_rests_on_one_wild_value_and_what_it_is_without(view):
    frame = pd.read_csv(CASES / "one-wild-price.csv")
    result = getattr(analysis, view)(frame)
    without = getattr(analysis, view)(frame.drop(3)).headline.replace("row 99", "row 100")
    start = "The answer rests on row 4, whose price is 111,800. Without that row: "
    assert result.headline == start + without[0].lower() + without[1:]
    table, other = result.table(), getattr(analysis, view)(frame.drop(3)).table()
    assert table.warning.str.contains("rest on row 4").all()
    last = other.select_dtypes(float).columns[-1]
    assert table.filter(like="quantile").shape[1] in (0, 9)
    assert set(
        table.filter(like="without outliers").select_dtypes(float).iloc[:, -1].round(6)
    ) >= set(other[last].round(6))
    assert "rests on" not in getattr(analysis, view)(frame, missing="price=111800").headline


def test_a_selection_shows_the_conclusion_that_the_wild_value_hides():
    headline = analysis.tipping(CASES / "one-wild-price.csv", "price").headline
    assert "Without that row: the effect of area is above 0 with probability over 99.9%" in headline


def test_a_wild_value_that_changes_nothing_gets_only_a_note():
    result = analysis.stream(CASES / "one-wild-price.csv")
    assert "row 4" not in result.headline
    assert "much the same without row 4" in result.notes[0]


@pytest.mark.parametrize(
    ("column", "rows", "value"),
    [
        ("x1", [6], 5000),
        ("y", [2, 6], -4000),
        ("y", [3, 9, 20, 30, 41], 9000),
        ("x1", list(range(0, 200, 10)), 777),
    ],
)
def test_wild_features_pairs_and_doubtful_codes_count_too(column, rows, value):
    frame = effects(0)
    frame.loc[rows, column] = value
    headline = analysis.priors(frame).headline
    assert re.match(rf"The answer rests on rows? {rows[0] + 1}\b.*, whose {column} is ", headline)
    assert re.search("Without th[a-z ]+: the effects of x1", headline)


def test_wild_values_of_several_columns_are_named_by_column():
    frame = effects(0)
    frame.loc[[2, 6], "x1"] = [5000, 6000]
    frame.loc[9, "x2"] = -4000
    start = "The answer rests on rows 3, 7 and 10, with unusual values of x1 (5,000 and more) and "
    assert analysis.priors(frame).headline.startswith(start + "x2 (−4,000). Without those rows: ")


def test_a_label_that_is_wild_only_beside_its_features_counts_too():
    frame = effects(0).assign(y=lambda f: f.y + 100 * f.x2)
    frame.loc[int(frame.y.argmax()), "y"] = 0
    assert "The answer rests on row" in analysis.priors(frame).headline


def test_a_wild_value_hides_no_code_and_is_found_in_a_column_of_few_levels():
    frame = pd.read_csv(CASES / "flats.csv").dropna(ignore_index=True)
    coded = frame.assign(
        price=frame.price.mask(frame.index < 15, 99_999_999).mask(frame.index == 20, 7e9)
    )
    assert "rests on rows 1, 2, 3 and 13 more" in analysis.priors(coded).headline
    frame = effects(0).assign(x1=lambda f: (f.x1 > 0) * 1.0).assign(y=lambda f: f.y + 5 * f.x1)
    frame.loc[5, "x1"] = 1000
    assert "rests on row 6, whose x1 is 1,000" in analysis.priors(frame).headline


def test_a_nine_beside_no_and_yes_is_a_code():
    frame = pd.read_csv(CASES / "separation.csv")
    frame.loc[[3, 30, 60], "event"] = 9
    with pytest.raises(InputError, match="only two values"):
        analysis.sets(frame)


def test_a_straight_fit_that_falls_below_zero_promises_no_negative_price():
    carat = np.linspace(0.3, 3, 35)
    frame = pd.DataFrame({"carat": carat, "price": 3000 * carat**2})
    for new in ([0.35], [0.35, 2]):
        table = analysis.sets(frame, new=pd.DataFrame({"carat": new})).table()
        assert table.iloc[0, 1:3].tolist() == [0, 0]
        assert table.high[0] > 3000 * 0.35**2


def test_clean_tables_rest_on_no_row():
    for seed in range(20):
        result = analysis.priors(frame_of(*heavy(seed, 100)), direction="forward")
        assert "rests on" not in result.headline


@pytest.mark.parametrize("view", ["sets", "quantiles"])
def test_every_blank_row_has_a_line_with_its_answer_or_a_reason(view):
    result = getattr(analysis, view)(CASES / "flats-gap-in-blank-row.csv")
    table = result.table(with_columns=True).set_index("row")
    assert table.flat_id.to_dict() == {17: "F-1017", 88: "F-1088", 173: "F-1173"}
    assert result.table().iloc[:, 1].notna().tolist() == [True, False, False]
    assert table.warning[17] == ""
    assert "“built” has a gap" in table.warning[88]
    assert "“Airport”" in table.warning[173]


def test_quantiles_of_all_rows_leave_out_neither_one_with_a_gap_nor_those_beyond_the_subsample():
    frame = pd.DataFrame(
        {"x": np.arange(3100) % 7.0, "y": np.random.default_rng(0).normal(size=3100)}
    )
    frame.loc[4, "x"] = np.nan
    table = analysis.quantiles(frame, tau_low=0.4, tau_high=0.6).table()
    assert table.row.tolist() == list(range(1, 3101))
    assert table.row[table["quantile 0.5"].isna()].tolist() == [5]


@pytest.mark.slow
@pytest.mark.parametrize("view", ["sets", "quantiles"])
def test_every_export_carries_the_warnings_and_the_table_marks_the_row(view, tmp_path):
    result = getattr(analysis, view)(CASES / "flats-outside.csv")
    (warning,) = result.warnings
    assert warning.startswith("New row 17 lies outside")
    assert result.table().set_index("row").warning.to_dict() == {17: warning, 88: "", 173: ""}
    analysis.write_csv(result.path_table(), text := io.StringIO())
    assert warning in text.getvalue()
    for name in (None, result.plot_names[2]):
        result.save_plot(tmp_path / "a.svg", name)
        texts = ElementTree.parse(tmp_path / "a.svg").findall(".//{*}text")
        assert warning in " ".join("".join(each.itertext()) for each in texts)


def test_no_confidence_is_claimed_for_a_row_outside_the_data():
    assert "confidence" not in analysis.sets(CASES / "flats-outside.csv").headline


def test_a_statement_carries_the_warnings():
    statement = analysis.tipping(CASES / "one-wild-price.csv", "price").statement().decode()
    assert "<b>Warnings.</b> The plots and tables rest on row 4" in statement


@pytest.mark.parametrize("view", WITH_A_TARGET)
def test_a_target_with_two_values_is_refused(view):
    with pytest.raises(InputError, match="“event” takes only two values"):
        getattr(analysis, view)(CASES / "separation.csv", "event")


def test_a_censored_target_and_a_column_of_mixed_currencies_are_refused():
    frame = effects(0)[["x0", "x1", "y"]].round(2)
    censored = frame.assign(y=frame.y.astype(str).where(frame.y > -1.5, "<-1.5"))
    with pytest.raises(InputError, match="“y” is not all numbers"):
        analysis.sets(censored)
    assert analysis.priors(censored, missing="<-1.5").headline
    signs = [f"{sign}{abs(value)}" for sign, value in zip("$€" * 100, frame.x0, strict=True)]
    with pytest.raises(InputError, match="“x0” mixes"):
        analysis.priors(frame.assign(x0=signs))
    assert "x1" in analysis.priors(frame.assign(x0=signs), without="x0").headline
    alike = [each.replace("€", "USD ") for each in signs]
    assert "x1" in analysis.priors(frame.assign(x0=alike)).headline
