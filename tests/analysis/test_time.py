"""Dated tables: no claim for the future of one that drifts, and streams in the order of time."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pathlens import analysis
from pathlens.solvers import InputError
from simulations import log

TREND = pd.read_csv(Path(__file__).with_name("cases") / "trend.csv")
SPELLINGS = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%y", "%Y%m%d", "%d %b %Y", "%B %d, %Y"]


def spelled(frame, spelling):
    dates = pd.to_datetime(frame.date).dt.strftime(spelling)
    return frame.assign(date=dates.astype(int) if spelling == "%Y%m%d" else dates)


@pytest.mark.parametrize("view", [analysis.sets, analysis.quantiles])
@pytest.mark.parametrize(
    "spelling", [*SPELLINGS, "%b-%y", "%Y-%m", "%m/%Y", "%Y/%m", "%YM%m", "%Y-W%U"]
)
def test_rows_after_the_dates_of_a_drifting_table_are_refused(view, spelling):
    frame = spelled(TREND, spelling)
    for arguments in ({"data": frame}, {"data": frame[59::-1], "new": frame[60:61]}):
        with pytest.raises(InputError, match="“sales” drifts with “date”"):
            view(**arguments)


@pytest.mark.parametrize("spelling", ["%YQ%q", "%Y-Q%q", "Q%q %Y"])
def test_quarters_are_dates(spelling):
    quarters = pd.period_range("2000", periods=72, freq="Q").strftime(spelling)
    with pytest.raises(InputError, match="drifts with"):
        analysis.sets(TREND.assign(date=quarters))


@pytest.mark.parametrize("slip", ["2030-04-01", "9999-12-31", "0001-01-01", "0202-03-04"])
def test_one_mistyped_date_changes_nothing(slip):
    with pytest.raises(InputError, match="drifts with"):
        analysis.sets(TREND.assign(date=TREND.date.mask(TREND.index == 15, slip)))


def test_a_month_beside_the_year_counts_and_a_model_year_does_not():
    frame = TREND[:60].assign(year=pd.to_datetime(TREND.date).dt.year)[["year", "month", "sales"]]
    with pytest.raises(InputError, match="drifts with “year”"):
        analysis.sets(frame.assign(sales=frame.sales.where(frame.index < 54)))
    random = np.random.default_rng(0)
    year = random.integers(1990, 2020, 100)
    cars = pd.DataFrame({"year": year, "price": 2 * year + random.normal(size=100)})
    table = analysis.sets(cars, new=pd.DataFrame({"year": [2020]})).table()
    assert table.low[0] < 4040 < table.high[0]


def test_dates_of_birth_and_days_without_a_year_order_nothing():
    frame = log(0, 600, change=300)
    born = frame.date.sample(frac=1, random_state=0).to_numpy()
    expected = analysis.stream(frame.drop(columns="date")).table()
    for other in (
        frame.drop(columns="date").assign(birth_date=born),
        frame.assign(birth_date=born).sort_values("birth_date"),
        spelled(frame, "%b %d"),
    ):
        np.testing.assert_allclose(analysis.stream(other).table().coefficient, expected.coefficient)


def test_a_year_or_an_index_of_dates_counts_too():
    by_year = TREND.assign(year=pd.to_datetime(TREND.date).dt.year)[["year", "month", "sales"]]
    indexed = TREND.set_index(pd.to_datetime(TREND.date)).drop(columns="date")
    for frame in (by_year, indexed):
        with pytest.raises(InputError, match="drifts with"):
            analysis.sets(frame)


def test_a_blank_within_the_period_is_answered_and_those_after_it_get_their_reason():
    frame = TREND.copy()
    frame.loc[30, "sales"] = np.nan
    table = analysis.sets(frame).table().set_index("row")
    assert table.low[31] < TREND.sales[30] < table.high[31]
    assert table.index[table.low.isna()].tolist() == list(range(61, 73))
    assert "after the last date" in table.warning[72]


def test_no_confidence_is_claimed_for_a_held_out_row_that_is_the_latest():
    assert analysis.sets(TREND[:60]).headline.startswith("No confidence can be claimed for row 60")
    assert analysis.sets(TREND[:60], row=30).headline.startswith("With 90% confidence")


def test_new_rows_without_a_date_get_a_warning_if_the_table_drifts():
    result = analysis.sets(TREND[:60], new=pd.DataFrame({"month": ["Jan"]}))
    assert "only within the table's period" in result.warnings[0]


@pytest.mark.slow
def test_the_future_of_a_steady_table_is_answered_and_that_of_a_wandering_one_is_not():
    def refused(seed, wander):
        frame = log(seed, 200)
        frame["load"] += wander * np.random.default_rng([seed, 1]).normal(size=200).cumsum()
        frame.loc[195:, "load"] = np.nan
        try:
            analysis.sets(frame)
        except InputError:
            return True
        return False

    assert sum(refused(seed, 0) for seed in range(60)) <= 1
    assert sum(refused(seed, 1) for seed in range(30)) >= 22


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_log_is_played_in_the_order_of_time_however_it_is_sorted(spelling):
    frame = spelled(log(0, 900, change=500), spelling)
    expected = analysis.stream(frame)
    for other in (frame[::-1], frame.sample(frac=1, random_state=0)):
        result = analysis.stream(other.reset_index(drop=True))
        np.testing.assert_allclose(result.table().coefficient, expected.table().coefficient)
        assert result.headline.split(" (row")[0] == expected.headline.split(" (row")[0]
    assert f" {frame.date[500]} (row 501). " in expected.headline
    assert "The model keeps x3, x4 and x5. " in expected.headline


def test_the_time_of_day_and_the_files_direction_order_the_rows_of_one_day():
    frame = log(0, 480, change=250)
    moments = pd.date_range("2024-01-01", periods=480, freq="h")
    frame = frame.assign(date=moments.strftime("%d.%m.%Y"))
    expected = analysis.stream(frame).table().coefficient
    timed = frame.assign(clock=moments.strftime("%H:%M")).sample(frac=1, random_state=0)
    for other in (frame[::-1], timed):
        np.testing.assert_allclose(analysis.stream(other).table().coefficient, expected)


def test_an_order_that_can_be_read_in_two_ways_is_refused_until_it_is_named():
    frame = log(0, 144).sample(frac=1, random_state=0).reset_index(drop=True)
    days = [f"{day:02}/{month:02}/2024" for month in range(1, 13) for day in range(1, 13)]
    with pytest.raises(InputError, match="the day or the month first"):
        analysis.stream(frame.assign(date=np.random.default_rng(0).permutation(days)))
    both = frame.assign(shipped=frame.date[::-1].to_numpy())
    with pytest.raises(InputError, match="Set time to one of them"):
        analysis.stream(both)
    assert analysis.stream(both, time="Date").headline == analysis.stream(frame).headline
    as_filed = analysis.stream(frame.drop(columns="date")).table()
    pd.testing.assert_frame_equal(analysis.stream(both, time="none").table(), as_filed)


def test_a_row_without_a_date_is_left_out_only_if_the_rows_must_be_sorted():
    frame = log(0, 100)
    frame.loc[50, "date"] = None
    assert analysis.stream(frame).state.source.rows == 100
    assert analysis.stream(frame[::-1]).warnings[0].startswith("Left out 1 row with no readable")


def test_a_table_that_is_sorted_by_its_target_has_no_change():
    result = analysis.stream(log(0, 600).drop(columns="date").sort_values("load"))
    assert result.headline.startswith(
        "No change in the relation shows. The model keeps x0, x1 and x2"
    )


@pytest.mark.slow
def test_the_headlines_claims_hold_on_logs_with_a_known_truth():
    steady = [analysis.stream(log(seed, 600)).headline for seed in range(40)]
    right = "No change in the relation shows. The model keeps x0, x1 and x2. "
    assert sum(each.startswith(right) for each in steady) >= 38
    for seed in range(15):
        result = analysis.stream(log(seed, 1000, change=450))
        assert result.headline.startswith("The relation changed near")
        assert result.state.relation.changes == [pytest.approx(450, abs=10)]


def test_a_rise_in_noise_is_no_change_in_the_relation():
    result = analysis.stream(log(0, 1500, noise=np.repeat([1, 5], 750)))
    assert result.path.restarts()
    assert result.headline.startswith("No change in the relation shows, but the misses had grown")


def test_the_headline_says_when_the_sparsity_is_too_small():
    frame = log(0, 1500).assign(load=lambda f: f.load + f.x3 + f.x4 - f.x5 + f.x6)
    assert "but sparsity 5 is too small for" in analysis.stream(frame).headline
    assert "too small" not in analysis.stream(frame, sparsity=7).headline
    assert "sparsity 4 is too small" in analysis.stream("drifting", sparsity=4, rows=400).headline
