"""The effects that Design fits to the results of the runs already made."""

import io
from dataclasses import replace
from itertools import product
from pathlib import Path
from urllib.parse import parse_qs

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from filled_sheet import FILLED, evaluate, quadratic_fit
from pathlens import analysis
from pathlens.analysis.user_data import Attachment
from pathlens.analysis.views.design.effects import _far_result, _least_squares
from pathlens.app import cli
from pathlens.app.design.table import fitted_effects, runs_made
from pathlens.solvers import InputError
from viewing import dashboard_for, query_for, result_for, settings_for

FACTORS = "temp=150..200; time=10..30; conc=1..5"
SQUARE = {"factor": "a=-1,1; b=-1,1", "runs": 4}
CORNERS = pd.DataFrame({"a": [-1, 1, -1, 1] * 2, "b": [-1, -1, 1, 1] * 2})
RESULTS = [1.0, 3.2, 2.1, 7.9, 1.4, 2.9, 2.0, 8.3]


def mixed_runs(seed=0):
    rows = product([150, 170, 200], "ABC", ["off", "on"])
    frame = pd.DataFrame(list(rows) * 2, columns=["heat", "glue", "fan"]).iloc[:-3]
    truth = frame.heat / 10 + (frame.glue == "B") * (frame.heat - 160) / 5 + 2 * (frame.fan == "on")
    return frame.assign(result=truth + np.random.default_rng(seed).normal(size=len(frame)))


def test_the_effects_are_those_of_least_squares():
    result = analysis.design(factor=FACTORS, model="quadratic", made=FILLED, runs=2)
    table = result.table("effects").set_index("term")
    expected = quadratic_fit().loc[table.index]
    margins = stats.t.ppf(0.975, 5) * expected.error
    assert np.allclose(table.estimate, expected.estimate)
    assert np.allclose(table.error, expected.error)
    assert np.allclose(table.lower_95, expected.estimate - margins)
    assert np.allclose(table.upper_95, expected.estimate + margins)
    assert np.allclose(table.p_value, 2 * stats.t.sf(abs(expected.estimate / expected.error), 5))
    assert table.coded["temp × time"] == pytest.approx(250 * table.estimate["temp × time"])
    notes = " ".join(result.notes)
    assert "σ = 5.81 on 5 degrees of freedom" in notes
    assert "set noise to 5.8." in notes


@pytest.mark.parametrize("typed", [True, False], ids=["typed", "table"])
def test_the_table_alone_gives_the_fitted_values(typed):
    runs = mixed_runs()
    plan = {"factor": "heat=150..200; glue=A,B,C; fan=off,on"}
    if not typed:
        plan = {"data": runs.drop(columns="result").drop_duplicates()}
    result = analysis.design(**plan, model="quadratic", made=runs, runs=2)
    table = result.table("effects")
    formulas = table.scaling[1:].str.removeprefix("per unit of ")
    predicted = table.estimate[0] + table.estimate[1:] @ np.array(
        [evaluate(f, runs) for f in formulas]
    )
    own = pd.get_dummies(runs.drop(columns="result"), dtype=float).assign(
        heat=runs.heat / 100, one=1
    )
    X = np.column_stack([own[a] * own[b] for a, b in product(own, own)])
    expected = X @ np.linalg.lstsq(X, runs.result)[0]
    assert np.allclose(predicted, expected)
    assert np.allclose(result.table("residuals").residual, runs.result - expected)


@pytest.mark.slow
def test_the_intervals_hold_their_level():
    state = analysis.design(factor=FACTORS, model="quadratic", made=FILLED, runs=2).state
    rows = state.model.space.made
    mixes = state.model.space.terms.mixes
    random = np.random.default_rng(0)
    coef = random.normal(size=rows.shape[1])
    covered = []
    alarms = 0
    for _ in range(4000):
        runs = state.fit.runs._replace(values=rows @ coef + 3 * random.normal(size=len(rows)))
        fit = _least_squares(rows, mixes, "result", runs)
        covered.append(np.abs(fit.estimates - mixes @ coef) <= fit.margins)
        alarms += len(_far_result(fit))
    assert np.abs(np.mean(covered, axis=0) - 0.95).max() < 0.012
    assert alarms < 16


@pytest.mark.parametrize(("scale", "shift"), [(1e-40, 0), (1e40, 0), (1, 1e9)])
def test_the_response_may_have_any_units(scale, shift):
    plain, moved = (
        analysis.design(**SQUARE, made=CORNERS.assign(result=values)).table("effects")
        for values in (RESULTS, np.array(RESULTS) * scale + shift)
    )
    assert np.allclose(moved.estimate[1:] / scale, plain.estimate[1:], rtol=1e-5)
    assert np.allclose(moved.error / scale, plain.error, rtol=1e-5)


def test_a_model_that_misses_terms_says_so_but_not_on_the_next_sheet():
    result = analysis.design(factor=FACTORS, made=FILLED, runs=2)
    assert any(note.endswith("set model to quadratic.") for note in result.notes)
    assert "misses temp², temp × time and time²" in result.table("effects").remark[0]
    assert list(result.table()) == ["run", "temp", "time", "conc", "result"]


@pytest.mark.parametrize(
    ("rows", "told", "estimates", "errors"),
    [
        ([0, 1, 2], "4 terms need 4 results, and the runs give only 3", 0, 0),
        ([0, 1, 2, 3], "No run is left over to estimate σ", 4, 0),
        ([0, 3, 4, 7], "“b” cannot be told apart from “a”", 0, 0),
    ],
)
def test_runs_that_fall_short_are_explained(rows, told, estimates, errors):
    made = CORNERS.assign(result=RESULTS).iloc[rows]
    result = analysis.design(**SQUARE, model="products", made=made)
    table = result.table("effects")
    assert told in table.remark[0]
    assert (table.estimate.count(), table.error.count()) == (estimates, errors)
    assert "unknown" in fitted_effects(result.state)
    assert "nan" not in runs_made(result.state)


def test_effects_that_are_not_aliased_keep_their_intervals():
    made = CORNERS.assign(c=CORNERS.b, result=RESULTS)
    table = analysis.design(factor="a=-1,1; b=-1,1; c=-1,1", made=made).table("effects")
    alone = analysis.design(**SQUARE, made=made).table("effects")
    assert table.estimate.isna().tolist() == [False, False, True, True]
    assert np.allclose(table.upper_95[:2], alone.upper_95[:2])


def test_a_level_without_a_result_is_named():
    made = mixed_runs().query("glue != 'C'")
    table = analysis.design(factor="heat=150..200; glue=A,B,C", made=made).table("effects")
    assert table.remark[0].startswith("No result has “glue = C”")
    assert table.dropna().term.tolist() == ["heat"]


def test_a_mistyped_result_is_named():
    made = pd.read_csv(FILLED)
    made.loc[4, "result"] *= 10
    table = analysis.design(factor=FACTORS, model="quadratic", made=made, runs=2).table("effects")
    assert "The result 3,741 in run 5 is far" in table.remark[0]


def test_an_exact_fit_claims_no_interval():
    table = analysis.design(**SQUARE, made=CORNERS.assign(result=CORNERS.a / 3)).table("effects")
    assert table.estimate.tolist() == pytest.approx([0, 1 / 3, 0])
    assert table.p_value.isna().all()
    assert "exactly" in table.remark[0]


def test_runs_without_a_result_are_left_out_and_named():
    first = CORNERS.assign(result=[*RESULTS[:7], "spilt"])
    under_way = CORNERS[:3].assign(result=np.nan)
    result = analysis.design(**SQUARE, made=[under_way, first])
    assert result.table("residuals").result.tolist() == RESULTS[:7]
    notes = " ".join(result.notes)
    assert "no result in row 8" in notes
    assert "has no number in rows 1" in notes


@pytest.mark.parametrize(
    ("made", "told"),
    [
        (None, "give a filled-in run sheet as made"),
        (CORNERS.assign(run=range(8), result=np.nan), "no results yet"),
        (CORNERS.assign(mass=RESULTS), "Is “mass” the response.*set response to mass"),
        (CORNERS.assign(result=RESULTS, result2=RESULTS[::-1]), "“result” or “result2”"),
    ],
)
def test_the_response_is_never_guessed_and_the_plan_goes_on(made, told):
    result = analysis.design(**SQUARE, made=made)
    assert len(result.table()) == 4
    with pytest.raises(InputError, match=told):
        result.table("effects")


def test_a_named_response_is_fitted_and_a_wrong_name_refused():
    made = CORNERS.assign(result=RESULTS[::-1], Mass=RESULTS)
    table = analysis.design(**SQUARE, made=made, response="mass").table("residuals")
    assert table.result.tolist() == RESULTS
    with pytest.raises(InputError, match="“result” or “Mass”"):
        analysis.design(**SQUARE, made=made, response="a")


def test_a_row_for_several_runs_is_their_mean_and_one_result():
    made = CORNERS[:6].assign(runs=[1, 4, 1, 2, 0, 2], result=RESULTS[:6])
    result = analysis.design(**SQUARE, made=made)
    used = made[made.runs > 0]
    roots = np.sqrt(used.runs.to_numpy())
    X = np.column_stack([np.ones(5), used.a, used.b]) * roots[:, None]
    coef, squares, *_ = np.linalg.lstsq(X, used.result * roots)
    table = result.table("effects")
    assert np.allclose(table.estimate, coef)
    assert np.allclose(table.error**2, squares / 2 * np.linalg.inv(X.T @ X).diagonal())


def test_the_command_prints_the_effects(capsys, tmp_path):
    file = tmp_path / "done.csv"
    file.write_text(Path(FILLED).read_text().replace("result", "yield"))
    factors = [word for each in FACTORS.split("; ") for word in ("--factor", each)]
    cli.main(["design", *factors, "--made", str(file), "--response", "yield", "--effects"])
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert table.estimate[1] == pytest.approx(quadratic_fit().estimate["temp"])


def test_a_link_keeps_its_response_until_the_sheet_comes_and_names_stay_text():
    name = "<i>mass</i>"
    made = (Attachment("done.csv", CORNERS.assign(**{name: RESULTS})),)
    settings = settings_for("design", **SQUARE, made=made, response=name)
    query = parse_qs(query_for("design", replace(settings, seed=1)).lstrip("?"))
    store = dashboard_for("design").view.store
    assert not store.apply_link({"factor": SQUARE["factor"], "response": query["response"][0]})
    store.set_values({"made": made})
    result = result_for("design", store.current)
    list(result.prepare())
    assert result.state.fit.response == name
    assert "<i>" not in fitted_effects(result.state) + runs_made(result.state)
