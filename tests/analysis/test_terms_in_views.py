"""The setting `terms` in Priors and Tipping points."""

import io
from itertools import product

import numpy as np
import pandas as pd
import pytest

from filled_sheet import FILLED, quadratic_fit
from pathlens import analysis
from pathlens.analysis.export.script import script
from pathlens.analysis.views.tipping.plots.posterior import MAX_LETTERS, _shortened
from pathlens.app import cli
from pathlens.solvers import InputError
from viewing import settings_for

VIEWS = pytest.mark.parametrize("view", [analysis.priors, analysis.tipping])


def found(result):
    table = result.table().set_index("name")
    return {*table.index[table.kind == "holds" if "kind" in table else table.inclusion > 0.95]}


def bent(rows=80):
    random = np.random.default_rng(1)
    frame = pd.DataFrame(random.uniform(1, 5, (rows, 3)), columns=list("abc"))
    return frame.assign(y=frame.a + 2 * (frame.b - 3) ** 2 + random.normal(0, 0.3, rows))


def test_a_filled_sheet_shows_times_effects_as_least_squares_does():
    table = analysis.priors(FILLED, terms="quadratic").table().set_index("name")
    expected = quadratic_fit().loc[table.index]
    assert np.allclose(table.t_statistic, expected.estimate / expected.error)
    for name in ("time", "time²", "temp × time"):
        assert table.kind[name] == "holds"
        assert table.low[name] == pytest.approx(expected.estimate[name], rel=0.08)
    assert table.scaling["temp × time"] == "per unit of (temp − 175) × (time − 20)"


@VIEWS
def test_a_misfit_points_to_the_terms_that_mend_it(view):
    assert view(FILLED, "result").warnings[0].endswith("set terms to quadratic.")
    assert not view(FILLED, "result", terms="quadratic").warnings


@VIEWS
def test_a_sheet_of_the_design_view_gives_its_truth_back(view):
    plan = {"factor": "heat=150..200; time=1..3; glue=A,B", "model": "quadratic", "runs": 30}
    sheet = analysis.design(**plan).table()
    sheet["result"] = np.random.default_rng(0).normal(0, 0.3, 30)
    assert any("If it was planned for more" in note for note in view(sheet, "result").notes)
    sign = np.where(sheet.glue == "B", 1, -1)
    sheet["result"] += sign * (sheet.heat - 175) / 10 - 4 * (sheet.time - 2) ** 2
    result = view(sheet, "result", terms="quadratic")
    names = result.table().name
    assert len(names) == 8
    assert {"time²", *names[names.str.startswith("heat × glue")]} <= found(result)
    assert not {"heat²", "heat × time"} & found(result)


@VIEWS
def test_no_answer_depends_on_units_or_origin(view):
    frame = bent()
    moved = frame.assign(a=frame.a * 1e-30, b=frame.b * 1.8 + 1e6)
    ours, theirs = (view(each, "y", terms="quadratic").table() for each in (frame, moved))
    column = "t_statistic" if "kind" in ours else "inclusion"
    assert np.allclose(ours[column], theirs[column], atol=1e-5)


@VIEWS
def test_aliased_terms_are_named_and_not_ruled_out(view):
    frame = pd.DataFrame(list(product([-1.0, 1.0], repeat=3)) * 3, columns=list("abc"))
    frame["d"] = frame.a * frame.b
    frame["y"] = 3 * frame.d + frame.c + np.random.default_rng(0).normal(0, 0.3, 24)
    result = view(frame, "y", terms="products")
    assert "cannot separate a, b, d, a × b, a × d and b × d" in result.warnings[0]
    assert found(result) == {"c"}
    assert "absent" not in result.table().set_index("name").loc["a"].tolist()


@VIEWS
def test_the_answer_without_an_outlier_may_have_other_terms_and_centres(view):
    frame = bent().assign(c=np.resize([1.0, 2.0], 80))
    frame.loc[3, ["c", "y"]] = 900, 5000
    result = view(frame, "y", terms="quadratic")
    assert result.headline.startswith("The answer rests on row 4")
    table = result.table().set_index("name")
    assert table.index.is_unique
    assert table["scaling without outliers"].isna()[lambda blank: blank].index.tolist() == ["c²"]


@VIEWS
def test_too_many_terms_are_refused_with_the_remedy(view):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 61))).add_prefix("x")
    with pytest.raises(InputError, match=r"60 features make 1,890 terms.*squares or main"):
        view(frame, "x60", terms="quadratic")


def test_a_long_table_is_subsampled_to_make_room_for_its_terms():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(5000, 21))).add_prefix("x")
    problem = analysis.priors(frame, terms="quadratic").state.model.problem
    assert problem.A.shape == (1_000_000 // 230, 230)


def test_long_names_of_terms_stay_distinct_on_an_axis():
    long = "temperature of the oven"
    names = [long, f"{long}²", f"{long} × time", *(f"{long} × adhesive = {each}" for each in "AB")]
    short = set(map(_shortened, names))
    assert len(short) == len(names)
    assert max(map(len, short)) <= MAX_LETTERS


def test_an_effect_that_holds_only_in_a_smaller_model_is_said_to():
    said = "The evidence for hdl and ltg is from a smaller model"
    assert said in " ".join(analysis.priors("diabetes", terms="quadratic").notes)
    assert "smaller model" not in " ".join(analysis.priors("diabetes").notes)


def test_an_inverse_problem_takes_no_terms():
    for result in (
        analysis.priors("spikes", terms="quadratic"),
        analysis.priors(bent(), forward=True, terms="quadratic"),
    ):
        assert result.call_notes == ["terms has no effect with the other settings."]
        assert not any("²" in name for name in result.state.model.problem.names)


def test_a_conclusion_may_be_about_a_term_for_as_long_as_it_is_there():
    result = analysis.tipping(FILLED, "result", terms="quadratic", quantity="time²")
    assert result.headline.startswith("The effect of time² is below 0")
    assert "centred at their means" in result.state.model.description()
    assert result.settings.updated(terms="squares").quantity == "time²"
    assert result.settings.updated(terms="products").quantity == ""


@pytest.mark.parametrize("name", ["priors", "tipping"])
def test_the_command_and_the_script_have_the_terms(name, capsys):
    cli.main([name, FILLED, "--target", "result"])
    assert "set --terms to quadratic" in capsys.readouterr().err
    cli.main([name, FILLED, "--target", "result", "--terms", "squares"])
    assert pd.read_csv(io.StringIO(capsys.readouterr().out)).name.iloc[-1] == "conc²"
    settings = settings_for(name, data="diabetes", terms="squares")
    assert "terms='squares'" in script(analysis.ANALYSES[name], settings)
