"""From a table of studies to a headline that can be quoted, or to a question."""

import io
import re
import shlex
from pathlib import Path
from urllib.parse import parse_qs

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from observing import printed
from paging import Page
from pathlens import analysis, datasets
from pathlens.analysis.export.script import script
from pathlens.app import cli
from pathlens.app.shell.files import links
from pathlens.solvers import InputError, borrowing_path, pooled_path
from viewing import check_streamed, finished, query_for, settings_for

CASES = Path(__file__).with_name("cases") / "studies"


def mean_of(result):
    return result.table().set_index("name").loc["mean"]


def command(*words):
    return printed(lambda: cli.main(["tipping", *map(str, words)]))


@pytest.mark.parametrize(
    ("name", "chosen", "studies", "column", "value", "opening"),
    [
        ("revman", {}, 6, "median", 0.55, "Group 1 against group 2 (Drug versus placebo, Death)"),
        ("usual-care-first", {}, 6, "median", 0.55, "Intervention against usual care"),
        ("usual-care-first", {"treated": "Usual_Care"}, 6, "median", 1.82, "Usual care against"),
        ("usual-care-first", {"control": "intervention"}, 6, "median", 1.82, "Usual care against"),
        ("crossed-arms", {}, 8, "median", 0.58, "Drug against usual (deaths)"),
        ("ee-ne-ec-nc", {}, 6, "median", 0.55, "Experimental against control"),
        ("means-and-sds", {}, 6, "median", -1.8, "Group 1 against group 2"),
        ("yi-beside-difficulty", {}, 5, "median", -0.48, "“yi”"),
        ("ninety-per-cent", {}, 5, "below", 0.955, "“HR”"),
        ("pooled-row", {}, 5, "above", 0.923, "“yi”"),
        ("three-outcomes", {"only": "outcome=sleep"}, 5, "above", 0.923, "“yi” (sleep)"),
        ("two-outcomes", {"events_column": "treat.infarction"}, 6, "median", 0.99, "Treated"),
        ("no-treated-events", {}, 12, "median", 0.10, "Group 1"),
        ("no-treated-events", {}, 12, "below", 0.943, "Group 1"),
    ],
)
def test_files_that_were_misread(name, chosen, studies, column, value, opening):
    result = analysis.tipping(CASES / f"{name}.csv", **chosen)
    tolerance = 0.035 if column == "median" else 0.001
    assert mean_of(result)[column] == pytest.approx(value, rel=tolerance)
    assert result.headline.startswith(opening)
    assert f", {studies} studies: " in result.headline
    assert len(result.table()) == studies + 3


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("three-outcomes", "differ in “outcome”.*--only outcome=pain"),
        ("two-outcomes", "Several outcomes.*--events-column treat.infarction"),
        ("prices", "not recognised.*--estimate-column open.*name its --target"),
    ],
)
def test_the_command_asks_and_what_it_prints_settles_it(name, told):
    code, out, err = command(CASES / f"{name}.csv")
    assert (code, out) == (1, "")
    assert re.search(told, err)
    flags = re.search(r"pass (--.*?)\.(\s|$)", err)[1]
    assert command(CASES / f"{name}.csv", *shlex.split(flags))[0] == 0


def test_a_table_is_a_regression_only_with_a_target_or_that_model():
    for chosen in ({"target": "volume"}, {"model": "selection"}):
        assert "the effect of" in analysis.tipping(CASES / "prices.csv", **chosen).headline.lower()
    table = pd.read_csv(CASES / "yi-beside-difficulty.csv")
    assert analysis.tipping(table, "yi").table().name.tolist() == ["difficulty", "vi"]
    assert (
        analysis.tipping(table, "yi", model="pooled").headline == analysis.tipping(table).headline
    )


def test_revman_with_subgroups_and_two_outcomes():
    head, title, pooled, *rows = (CASES / "revman.csv").read_text().splitlines()
    subgroups = [
        "1,1,1,Adults,,,12,120,21,118,0.513,,0.24,1.098,12.71",
        rows[0].replace("1,1,0", "1,1,1"),
        "1,1,2,Children,,,84,836,139,830,0.55,,0.42,0.74,87.29",
        *(row.replace("1,1,0", "1,1,2") for row in rows[1:]),
    ]
    other = [
        "1,2,0,Stroke,DIC,RR,5,50,9,50,0.556,,0.2,1.54,100",
        "1,2,0,Oak,,,5,50,9,50,0.556,0.52,0.2,1.54,100",
    ]
    table = datasets.read_table("\n".join([head, title, pooled, *subgroups, *other]).encode())
    with pytest.raises(InputError, match="“Outcome=Death”, “Outcome=Stroke”"):
        analysis.tipping(table)
    plain = analysis.tipping(CASES / "revman.csv")
    assert analysis.tipping(table, only="outcome=death").headline == plain.headline
    assert "1 study: the mean risk ratio" in analysis.tipping(table, only="Outcome=Stroke").headline


def test_rows_of_one_study_are_combined_along_their_correlation():
    result = analysis.tipping(CASES / "repeated-effects.csv", along="correlation")

    def above(rho):
        errors = np.full(5, np.sqrt(0.04 * (1 + 5 * rho) / 6))
        return pooled_path([0.3, -0.1, 0.25, 0, 0.15], errors).above(result.settings.scale)[0]

    path = result.path_table()
    assert_allclose(path.above[::20], [above(rho) for rho in path.t[::20]], atol=1e-8)
    assert mean_of(result).above == pytest.approx(above(0.6))
    assert above(0.6) < 0.95
    assert "5 studies" in result.headline
    assert "ρ = 0.6" in result.headline


def test_an_index_names_the_studies_and_percentages_are_no_counts():
    table = pd.read_csv(CASES / "repeated-effects.csv")
    assert analysis.tipping(table.set_index("study")).headline == analysis.tipping(table).headline
    with pytest.raises(InputError, match="“response” has percentages"):
        analysis.tipping(datasets.read_table(b"study,response,n\nA,45%,400\nB,52%,250\n"))


@pytest.mark.parametrize("label", ["Lee (row 3)", "study 3", "the third"])
def test_a_stored_link_still_names_its_study(label):
    table = b"author,year,note,yi,vi\nLee,2001,a,1,1\nKim,2002,b,-1,1\nLee,2004,the third,2,1\n"
    settings, refused = settings_for("tipping", table).with_stored_values({"quantity": label})
    assert (settings.quantity, refused) == ("Lee 2004", {})


def test_a_reviewers_numbers():
    result = analysis.tipping("magnesium")
    table = result.table().set_index("name")
    # metafor 3.8: rma(measure = "OR") on dat.egger2001.
    assert table.classical["mean"] == pytest.approx(0.46460, abs=1e-4)
    assert table.classical["tau"] ** 2 == pytest.approx(0.29264, abs=1e-4)
    assert "is 0.46 (0.31 to 0.70), and I² is 74%" in result.notes[1]
    new = table.loc["new"]
    assert f"95% interval {new.lower_95:.2f} to {new.upper_95:.2f}." in result.notes[0]
    assert (table.weight.sum(), table.weight.idxmax()) == (pytest.approx(1), "ISIS-4 1995")
    numbers = {each.group: each for each in result.plot("posterior")}
    assert {"0.74 (0.56 to 0.99)", f"{table.weight['Smith 1986']:.1%}"} <= {
        *numbers["numbers"]["text"]
    }
    assert numbers["pooled"]["text"][0] == "0.44 (0.26 to 0.67)"
    assert set(re.findall(r"(\d+)% interval", result.statement().decode())) == {"95"}


def test_the_forest_plot_has_whole_labels():
    names = [f"A long list of authors and their cooperative group, {2000 + k}" for k in range(30)]
    table = pd.DataFrame({"study": names, "yi": 0.1 * np.arange(30), "sei": np.linspace(1, 2, 30)})
    plot = analysis.tipping(table, quantity=names[-1]).plot("posterior")
    labels = [text.replace("\n", " ") for _, text in plot.values()[-1].opts.get().kwargs["yticks"]]
    assert {names[0], names[-1]} <= {*labels} <= {*names, "Mean", "A new study", "Classical"}


def test_a_correlation_and_a_proportion_are_shown_on_their_own_scales():
    table = pd.DataFrame({"ri": [0.3, 0.5, 0.1], "ni": [50, 80, 200]})
    result = analysis.tipping(table, threshold=0.1)
    path, scale = pooled_path(np.arctanh(table.ri), (table.ni - 3) ** -0.5), result.settings.scale
    assert mean_of(result)["median"] == pytest.approx(np.tanh(path.quantile(scale, 0.5)[0]))
    assert mean_of(result).above == pytest.approx(path.above(scale, np.arctanh(0.1))[0])

    table = pd.DataFrame({"xi": [3, 0, 9, 5], "ni": [1000, 400, 2000, 1500]})
    result = analysis.tipping(table)
    assert 0.002 < mean_of(result)["median"] < 0.004
    assert not re.search("above|below|probability", result.headline)
    assert result.table()[["above", "below"]].isna().all(axis=None)
    assert result.path_table()["above"].isna().all()
    assert "below 0.01 with probability" in analysis.tipping(table, threshold=0.01).headline


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "chosen"),
    [
        ("xi,ni\n3,20\n0,9\n9,9\n", {}),
        ("xi,ni\n3,20\n0,9\n9,9\n", {"model": "borrowing"}),
        ("ri,ni\n0.3,20\n0.99,9\n", {"along": "spread"}),
        ("x1i,t1i,x2i,t2i\n0,9,0,9\n0,4,0,5\n", {}),
        ("id,ai,n1i,ci,n2i\nA,1,9,2,9\nA,3,9,5,9\nB,0,9,3,9\n", {"along": "correlation"}),
    ],
)
def test_each_measure_is_drawn_and_stated(text, chosen):
    job = finished("tipping", settings_for("tipping", text.encode(), **chosen))
    check_streamed("tipping", job.display())
    assert "nan" not in " ".join([job.result.headline, *job.result.notes]).lower()
    assert b"Priors tried" in job.result.statement()


def test_the_new_trial_is_never_replaced_by_an_earlier_one():
    table = pd.read_csv(CASES / "borrow-last-missing.csv")
    result = analysis.tipping(table, model="borrowing")
    assert "in New children trial is" in result.headline
    assert "no events" in result.warnings[0]
    gap = table.assign(n_treat=[300, 250, 150, np.nan])
    for data, chosen in ((table, {"likelihood": "normal"}), (gap, {})):
        with pytest.raises(InputError, match="“New children trial”, which cannot be used"):
            analysis.tipping(data, model="borrowing", **chosen)


def test_a_borrowing_trial_of_counts_has_its_exact_likelihood():
    table = pd.DataFrame({"ai": [0], "n1i": [20], "ci": [1], "n2i": [200]})
    result = analysis.tipping(table, model="borrowing", weight=0)
    x = np.linspace(-15, 15, 6001) + 0.0025
    density = stats.norm.pdf(x, 0, result.settings.vague_sd) * 200 / (200 + 20 * np.exp(x))
    assert result.table().below[0] == pytest.approx(density[x < 0].sum() / density.sum(), abs=1e-4)


def test_a_typed_trial_takes_nothing_from_the_example():
    for typed in ({"estimate": 0.3, "error": 0.9}, {"estimate": 120}, {"error": 50}):
        with pytest.raises(InputError, match=r"still the example's.*prior_mean and prior_sd"):
            analysis.tipping("small_trial", **typed)
    result = analysis.tipping("small_trial", estimate=120, error=50, prior_mean=100, prior_sd=30)
    path = borrowing_path(120, 50, [(1, 100, 30)], (0, 500))
    assert result.table().above[0] == pytest.approx(path.above(0.5)[0])
    assert result.tipping_points == []
    assert "a prior around 100 with s.d. 30." in result.headline
    assert "s.d. 500" in result.notes[0]
    own = settings_for("tipping", data="small_trial", vague_sd=7).updated(estimate=3.0)
    assert (own.vague_sd, own.second_share) == (7, 0)


def test_a_stored_link_keeps_the_examples_values_and_its_flat_prior():
    typed = "estimate=120&error=50&prior_mean=1.4522222&prior_sd=0.2508704&second_share=0.2282676"
    typed += "&second_mean=1.3625788&second_sd=0.5793548&vague_mean=0&vague_sd=5.42"
    for query in (f"data=small_trial&model=borrowing&{typed}", "data=magnesium&flat=yes"):
        page = Page(f"view=tipping&{query}")
        assert ">Done" in page.site.dashboard.status.object
        assert all(page.link[name] == [v] for name, v in (p.split("=") for p in query.split("&")))


@pytest.mark.parametrize("name", ["two-outcomes", "three-outcomes", "prices"])
def test_a_link_holds_an_answer_and_never_a_guess(name):
    def reopened(settings):
        query = query_for("tipping", settings)
        arguments = parse_qs(query.removeprefix("view=tipping&"), keep_blank_values=True)
        return settings_for("tipping", content, **links.parse(arguments).settings)

    content = (CASES / f"{name}.csv").read_bytes()
    asking = settings_for("tipping", content)
    assert asking.open_question == reopened(asking).open_question != ""
    settled, _ = asking.with_values(asking.actions["Use this reading"])
    assert reopened(settled).roles == settled.roles == asking.roles
    assert reopened(settled).open_question == ""


def test_the_exported_script_repeats_a_swapped_reading(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_bytes(content := (CASES / "crossed-arms.csv").read_bytes())
    settings = settings_for("tipping", content)
    settings, _ = settings.with_values(settings.actions["Swap the arms"])
    _, out, _ = printed(lambda: exec(script(analysis.TIPPING, settings), {}))
    assert pd.read_csv(io.StringIO(out))["median"][0] == pytest.approx(1 / 0.584, rel=0.01)


@pytest.mark.parametrize(
    ("model", "own"),
    [
        ("pooled", "--tau"),
        ("borrowing", "--vague-sd"),
        ("selection", "--inclusion"),
        ("power", "--prior-terms"),
    ],
)
def test_help_shows_one_models_settings(model, own):
    shown = command("--model", model, "--help")[1]
    flags = {"--tau", "--vague-sd", "--inclusion", "--prior-terms"}
    assert {flag for flag in flags if f"{flag} " in shown} == {own}
