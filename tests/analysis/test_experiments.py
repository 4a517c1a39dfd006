"""From factors to a run sheet and back, and what the sheet is said to buy."""

import io
import re
import threading
import time
from urllib.parse import parse_qs

import numpy as np
import pandas as pd
import pytest

import observing
from pathlens import analysis, datasets
from pathlens.analysis.export.script import script
from pathlens.analysis.views.design import loading
from pathlens.app import cli
from pathlens.app.shell.files import links
from pathlens.solvers import InputError
from viewing import job_for, query_for, settings_for

GLUE = ["heat=150..200", "time=1..3", "glue=A,B,C"]
PLAN = {"factor": GLUE, "where": "heat + 20*time <= 240", "curved": True, "prior": "flat"}
FLAGS = [word for factor in GLUE for word in ("--factor", factor)]
FLAGS += ["--where", PLAN["where"], "--curved", "yes", "--prior", "flat"]


def raw_model(frame):
    """The same model, in the user's units about the middle, with sum-to-zero levels."""
    heat, time = frame.heat - 175, frame.time - 2
    a, b = (1.0 * (frame.glue == level) - (frame.glue == "C") for level in "AB")
    columns = {"intercept": 1 + 0 * a, "heat": heat, "time": time, "glue = A": a, "glue = B": b}
    columns |= {"heat²": heat**2, "heat × time": heat * time, "time²": time**2}
    for name in ("heat", "time"):
        columns |= {f"{name} × glue = {k}": columns[name] * v for k, v in (("A", a), ("B", b))}
    return pd.DataFrame(columns)


def command(*words):
    return observing.printed(lambda: cli.main(["design", *words]))


def test_errors_and_variances_are_those_of_repeated_experiments():
    first = analysis.design(**PLAN, runs=12, aim="determinant").table().assign(result=1.0)
    result = analysis.design(**PLAN, runs=8, noise=3, made=first)
    runs, random = raw_model(pd.concat([first, result.table()])), np.random.default_rng(0)
    fits = np.linalg.lstsq(runs, random.normal(0, 3, (20, 20_000)))[0]
    errors = result.table("errors").set_index("term").per_unit
    assert errors[runs.columns].tolist() == pytest.approx(fits.std(axis=1), rel=0.02)
    assert errors["glue = C"] == pytest.approx((fits[3] + fits[4]).std(), rel=0.02)

    heat, time = random.uniform([150, 1], [200, 3], (20_000, 2)).T
    region = pd.DataFrame({"heat": heat, "time": time, "glue": random.choice([*"ABC"], 20_000)})
    places = raw_model(region[heat + 20 * time <= 240]).to_numpy()
    variances = np.sum(places @ np.cov(fits) * places, axis=1)
    told = result.table("variance").set_index("share").variance
    assert told[[0.1, 0.5, 0.9]].tolist() == pytest.approx(
        np.quantile(variances, [0.1, 0.5, 0.9]), rel=0.03
    )
    assert told[1.0] > 0.97 * variances.max()
    assert float(result.headline.split()[-1][:-1]) == pytest.approx(
        variances.mean() ** 0.5, abs=0.06
    )


def test_errors_under_a_prior_are_the_posteriors_misses():
    result = analysis.design(
        factor="x=0..4", model="squares", runs=2, noise=0.5, prior=2, decay=0.5
    )
    rows = np.vander(result.table().x / 2 - 1, 3, increasing=True)
    random, spreads = np.random.default_rng(0), np.array([2, 1, 0.5])
    truth = random.normal(size=(3, 40_000)) * spreads[:, None]
    seen = rows @ truth + random.normal(0, 0.5, (2, 40_000))
    means = np.linalg.solve(rows.T @ rows + np.diag(0.25 / spreads**2), rows.T @ seen)
    assert result.table("errors").error.tolist() == pytest.approx(
        (means - truth).std(axis=1), rel=0.02
    )
    assert "rest on the prior" in result.warnings[0]


def test_a_sliver_of_a_range_predicts_as_the_same_range_typed_alone():
    plan = {"model": "quadratic", "prior": "flat", "runs": 12}
    cut = analysis.design(factor="a=0..1000; b=0..1", where="a <= 0.02", **plan)
    typed = analysis.design(factor="a=0..0.02; b=0..1", **plan)
    assert cut.headline == typed.headline


@pytest.mark.parametrize("aim", ["average", "determinant"])
@pytest.mark.parametrize("prior", [2.0, "flat"])
def test_a_real_tables_headline_holds_with_repeated_rows_and_in_other_units(aim, prior):
    data = datasets.load("diabetes")
    table = pd.DataFrame(data.X[:, :4], columns=data.feature_names[:4]).iloc[
        [*range(90), *range(40)]
    ]
    chosen = {"aim": aim, "prior": prior, "runs": 9, "noise": 3}
    result = analysis.design(table, made=table.iloc[:4], **chosen)
    other = table * [1e-9, 1, 1e9, 7] + [0, 1e4, 0, -50]
    assert analysis.design(other, made=other.iloc[:4], **chosen).headline.endswith(
        result.headline.split(". ")[-1]
    )

    coded = (2 * table - table.min() - table.max()) / (table.max() - table.min())
    rows, sheet = np.c_[np.ones(130), coded], result.table()
    runs = rows[[*range(4), *np.repeat(sheet.row - 1, sheet.runs)]]
    covariance = np.linalg.inv(runs.T @ runs / 9 + np.eye(5) / 4 * (prior != "flat"))
    variance = np.mean(np.sum(rows @ covariance * rows, axis=1))
    left = variance / (4 * np.mean(np.sum(rows**2, axis=1)))
    if aim == "determinant":
        variance, left = variance**0.5, np.linalg.det(covariance / 4) ** 0.2
    told = float(re.findall(r"\d+(?:\.\d+)?", result.headline)[-1])
    assert told == pytest.approx(variance if prior == "flat" else 100 * (1 - left), rel=0.03)


def test_each_goal_wins_by_its_own_measure():
    d, i = (analysis.design(**PLAN, runs=16, aim=aim) for aim in ("determinant", "average"))
    volume = [np.linalg.slogdet((X := raw_model(each.table())).T @ X)[1] for each in (d, i)]
    assert volume[0] > volume[1]
    assert i.state.plan.precision.mean_variance < d.state.plan.precision.mean_variance


def test_eleven_factors_get_plackett_and_burmans_twelve_runs():
    factors = [f"x{j}=-1..1" for j in range(11)]
    sheet = analysis.design(factor=factors, runs=12, prior="flat", aim="determinant").table()
    X = sheet.filter(like="x").to_numpy()
    assert (12 * np.eye(11) == X.T @ X).all()


def test_the_seed_changes_the_order_and_nothing_else():
    first, again, other = (analysis.design(**PLAN, seed=seed).table() for seed in (0, 0, 1))
    assert first.equals(again)
    assert not first.equals(other)
    assert (
        first.iloc[:, 1:4].value_counts().to_dict() == other.iloc[:, 1:4].value_counts().to_dict()
    )
    assert (first.heat + 20 * first.time <= 240).all()


def test_a_sheet_comes_back_filled_in(tmp_path):
    code, out, _ = command(*FLAGS, "--runs", "24", "--aim", "determinant")
    sheet = pd.read_csv(io.StringIO(out))
    assert not code
    assert list(sheet) == ["run", "heat", "time", "glue", "result"]
    assert sheet.result.isna().all()
    sheet["result"] = sheet.heat / 10 + np.random.default_rng(0).normal(size=24)
    sheet.loc[5, "result"] = np.nan
    sheet.to_csv(done := tmp_path / "done.csv", index=False, sep=";", decimal=",")
    for view in (analysis.sets, analysis.quantiles, analysis.priors, analysis.stream):
        data = view(done).settings.upload.data
        assert (data.target_name, list(data.frame)) == ("result", ["heat", "time", "glue"])

    code, out, err = command(*FLAGS, "--runs", "3", "--made", str(done))
    assert "no result in row 6" in err
    assert "builds on 23 runs" in err
    assert pd.read_csv(io.StringIO(out)).run.tolist() == [25, 26, 27]


def test_new_runs_go_where_those_made_are_missing():
    made = pd.DataFrame({"A": [0, 0, 1], "b": ["x", "Y", "x"], "runs": [2, 2, 2]})
    sheet = analysis.design(factor="a=0..1; b=x,y", model="products", runs=2, made=made).table()
    assert sheet[["a", "b"]].to_numpy().tolist() == [[1, "y"]] * 2
    table = pd.DataFrame({"A": [0, 0, 1, 1], "b": [*"xyxy"]})
    own = analysis.design(
        table, model="products", prior="flat", aim="determinant", runs=2, made=made
    )
    assert own.table().query("runs > 0").row.tolist() == [4]
    assert list(own.table("run-sheet")) == ["run", "A", "b", "result", "warning"]


@pytest.mark.parametrize("levels", ["none,some,NA", "-,+", '"01","02","3"', "-a,@b,c"])
def test_awkward_levels_survive_the_file(tmp_path, levels):
    plan = {"factor": [f"kind={levels}", "x=1e-9..3e-9"], "runs": 6, "prior": "flat"}
    first = analysis.design(**plan)
    analysis.write_csv(first.table(), tmp_path / "sheet.csv")
    space = analysis.design(**plan, made=tmp_path / "sheet.csv").state.model.space
    expected = np.repeat(space.settings, first.state.plan.counts, axis=0)
    assert sorted(space.made_settings.tolist()) == sorted(expected.tolist())


def test_a_link_and_a_script_repeat_the_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = analysis.design(**PLAN, aim="determinant", seed=4)
    link = links.parse(parse_qs(query_for("design", first.settings).removeprefix("view=design&")))
    assert settings_for("design", **link.settings).active_values() == first.settings.active_values()

    analysis.write_csv(first.table(), "done.csv")
    second = analysis.design(**PLAN, runs=5, made="done.csv")
    out = observing.printed(lambda: exec(script(analysis.DESIGN, second.settings), {}))[1]
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(out)), second.table(), check_dtype=False)
    assert "done" not in query_for("design", second.settings)
    _, refused = settings_for("design").with_values({"data": "factors", "made": "done.csv"})
    assert "links and lessons cannot hold" in refused["made"]


def made(**columns):
    return {"made": pd.DataFrame({"heat": [150, 160], "time": [1, 2], "glue": [*"AB"]} | columns)}


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"runs": 11}, r"fewer runs \(11\) than terms \(12\)"),
        ({"runs": 9, **made()}, "leave 10 open"),
        ({"where": "time = 2", "prior": 1}, "“time” is always zero"),
        ({"where": "glue = A"}, "only the level “A”"),
        ({"where": "heat = 125 + 25 time"}, "cannot separate the terms.*mixture"),
        ({"where": "heat"}, "text such as"),
        (made(glue=["A", "E"]), "In row 2, “glue” is not “A”, “B” or “C”"),
        (made(time=[1, None]), "In row 2, “time” is not a number"),
        (made(runs=[1, 0.5]), "how often"),
        ({"made": pd.DataFrame({"heat": [150, 160]})}, "runs made.*“time”"),
        ({"made": "nowhere.csv"}, "nowhere.csv"),
        ({"made": 3}, "Pass a DataFrame"),
    ],
)
def test_bad_input_is_named_at_once(chosen, message):
    with pytest.raises(InputError, match=message):
        analysis.design(**PLAN | chosen)


@pytest.mark.parametrize(
    ("columns", "count", "warning"),
    [
        ({"Result (MPa)": [3, None, 2, 1]}, 3, "no result in row 2"),
        ({"result": [3, "failed", 2, 1]}, 3, "no result in row 2"),
        ({"result": None, "strength": [3, None, 2, 1]}, 4, "“strength” has no number in row 2"),
        ({"Runs": [1, 2, 3, 4]}, 4, "number the rows"),
        ({"runs": [1, 2, 2, 0]}, 5, "as often as"),
    ],
)
def test_what_counts_as_made_is_said(columns, count, warning):
    result = analysis.design(factor="x=0..9", made=pd.DataFrame({"x": [0, 9, 5, 1]} | columns))
    assert result.state.model.space.made_count == count
    assert warning in result.warnings[0]


def test_a_workbooks_other_sheets_are_not_lost_in_silence(tmp_path):
    with pd.ExcelWriter(book := tmp_path / "two.xlsx") as writer:
        pd.DataFrame({"x": [0, 9, 4], "result": 1}).to_excel(writer, sheet_name="one", index=False)
        pd.DataFrame({"x": [1, 8], "result": 1}).to_excel(writer, sheet_name="two", index=False)
    assert "only the sheet “one”" in analysis.design(factor="x=0..9", made=book).warnings[0]
    second = analysis.design(factor="x=0..9", made=book, sheet="two")
    assert second.state.model.space.made_count == 2
    assert "sheet='two'" in script(analysis.DESIGN, second.settings)


def test_a_forbidden_level_leaves_the_model_unless_it_was_run():
    plan = {"factor": GLUE, "where": "glue != B", "model": "products", "prior": "flat"}
    result = analysis.design(**plan, runs=8)
    assert set(result.table().glue) == {"A", "C"}
    assert result.table("errors").error.tolist() == pytest.approx([8**-0.5] * 7)
    assert (
        "glue = B"
        in analysis.design(**plan | {"model": "main"}, **made()).table("errors").term.tolist()
    )


def test_a_tables_category_is_not_multiplied_by_itself():
    table = datasets.factor_space(GLUE, model="squares").frame.query("heat % 25 == 0")
    for model, terms in (("products", 10), ("quadratic", 12)):
        assert len(analysis.design(table, model=model, prior="flat").table("errors")) == terms
    for prior in ("auto", 1):
        assert len(analysis.design(table, curved=True, prior=prior).table("errors")) == 12
    assert "outside its range" in analysis.design(table, **made(time=[60, 120])).warnings[0]


def test_runs_made_in_other_units_are_doubted():
    assert (
        "“time” is outside its range" in analysis.design(**PLAN | made(time=[60, 120])).warnings[0]
    )


@pytest.mark.parametrize("words", [[], ["table.csv", *FLAGS]])
def test_the_command_wants_a_file_or_factors(words):
    code, _, err = command(*words)
    assert code
    assert "either a FILE" in err


def test_the_sheet_does_not_wait_for_the_path_and_the_plot_has_no_jump():
    result = analysis.design(factor="a=0..1; b=0..1; c=0..1", curved=True, prior="flat")
    sheet = result.table()
    assert result.state.plan.check.delta <= 1e-6
    assert not result.path.segments
    list(result)
    assert result.state.shown == pytest.approx(result.path.weights(1e-3), abs=0.01)
    assert result.table().equals(sheet)


def test_dropping_a_fields_job_ends_its_loading(monkeypatch):
    running, ended = threading.Event(), threading.Event()

    def endless(check, **_):
        running.set()
        try:
            while True:
                check()
                time.sleep(0.001)
        finally:
            ended.set()

    monkeypatch.setattr(loading, "sobol_space", endless)
    work = job_for("design", data="field_sobol").work()
    while not running.is_set():
        next(work)
    assert not ended.is_set()
    del work
    assert ended.wait(30)


def test_a_field_checks_all_through_its_loading():
    checks = []
    space = loading.sobol_space("matern32", 0.1, 5, 256, lambda: checks.append(1))
    assert len(checks) > 256 / 64 + 5
    assert (space.candidates == datasets.load("field_sobol", terms=5, points=256).candidates).all()
