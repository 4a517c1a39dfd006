"""Draws are checked before they are believed: from the file to the headline."""

import io
import re
from pathlib import Path
from urllib.parse import parse_qs

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from observing import printed
from pathlens import analysis
from pathlens.analysis.export.script import script
from pathlens.app import cli
from pathlens.app.shell.files import links
from pathlens.app.shell.page.editors import SubsetEditor
from pathlens.app.shell.page.store import SettingsStore
from pathlens.app.tipping.table import verdicts
from pathlens.solvers import InputError, power_path
from sampling import eight_schools, normal_draws, stan_csv
from viewing import check_drawable, finished, layers, query_for, readout_at, settings_for

CHAIN = np.arange(4).repeat(500)
GOOD = normal_draws(2000, centre=1).assign(chain=CHAIN)
NOISE = np.random.default_rng(5).normal(size=2000)
# It swings about in each chain, so that the chains agree and yet few draws are effective.
SLOW = 3 + np.sin(np.arange(2000) * 2 * np.pi / 250)
PERCENT = re.compile(r"[\d.]+%")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(words):
    return printed(lambda: cli.main(["tipping", *words.split()]))


@pytest.mark.parametrize(
    ("values", "verdict", "reason"),
    [
        (CHAIN + 1.5, "not converged", "R-hat is over 10.* only 4,"),
        (4 + NOISE + CHAIN / 2, "not converged", r"R-hat is 1\.1"),
        (SLOW, "too few draws", "effective sample size is only"),
        (2.5, "constant", "same value in every draw"),
    ],
    ids=["stuck", "apart", "slow", "constant"],
)
def test_a_quantity_that_fails_its_checks_gets_no_probability_anywhere(values, verdict, reason):
    table = GOOD.assign(bad=values)
    job = finished("tipping", settings_for("tipping", table.to_csv().encode(), quantity="bad"))
    result = analysis.tipping(table, "bad")
    assert re.match(f"No probability is given for bad, since.*{reason}", result.headline)
    assert not PERCENT.search(" ".join([result.headline, *result.notes, *result.facts]))
    assert result.tipping_points == []
    assert result.path_table()[["above", "below"]].isna().all(axis=None)
    rows = result.table().set_index("name")
    assert rows.loc["bad", ["above", "below"]].isna().all()
    assert rows["verdict"].to_dict() == {"mu": "always above", "bad": verdict}
    assert len(PERCENT.findall(verdicts(result.state))) == 1
    display = job.display()
    check_drawable(display)
    assert "probability.curve" not in layers(display)
    assert {readout_at(job, x)[1] for x in display.span} == {verdict}
    # The other quantity keeps its answer, with a warning unless this one is merely a constant.
    other = analysis.tipping(table)
    assert "above 0 with probability" in other.headline
    assert any("“bad”" in told for told in other.warnings) == (verdict != "constant")


def test_the_statement_gives_the_reason_and_claims_nothing():
    page = analysis.tipping(GOOD.assign(mu=CHAIN + 1.5)).statement().decode()
    assert "its chains have not converged" in page
    assert "Not searched." in page
    assert "with probability" not in page


def test_no_step_reports_a_tipping_point_of_chains_that_disagree():
    table = normal_draws(2000, centre=0.52).assign(lprior=lambda t: 8 * t.lprior)
    assert any(step.events for step in analysis.tipping(table))
    by_rank = table["mu"].rank(method="first") // 501
    assert not any(step.events for step in analysis.tipping(table.assign(chain=by_rank)))


def test_a_slight_disagreement_is_a_warning_and_good_chains_have_none():
    result = analysis.tipping(GOOD.assign(mu=GOOD.mu + 0.14 * (CHAIN == 0)))
    assert re.search(r"R-hat is 1\.0[1-4]\d for “mu”", result.warnings[0])
    assert "with probability" in result.headline
    result = analysis.tipping(GOOD.assign(switch=1.0 * (NOISE > 1.5), count=NOISE.round()))
    assert not any("R-hat" in told for told in result.warnings)
    assert result.table()["above"].notna().all()


def test_stuck_chains_are_found_without_labels_but_a_discrete_model_passes():
    interleaved = normal_draws(4).iloc[np.tile(np.arange(4), 250)]
    assert "effective sample size is only 4," in analysis.tipping(interleaved).headline
    discrete = pd.DataFrame({"z": 1.0 * (NOISE > -1), "lprior": -0.5 * (NOISE > -1)})
    assert "with probability" in analysis.tipping(discrete).headline


def test_a_counter_cannot_be_the_target():
    with pytest.raises(InputError, match=r"“iter” is no quantity.*Choose “mu”"):
        analysis.tipping(GOOD.assign(iter=np.arange(2000)), "iter")


def test_the_order_of_the_rows_changes_nothing():
    mu = 1 + signal.lfilter([0.2], [1, -0.8], NOISE)
    table = pd.DataFrame({"mu": mu, "lprior": -(mu**2), "chain": CHAIN})
    table["draw"] = np.tile(np.arange(500), 4)
    by_chain, by_draw = analysis.tipping(table), analysis.tipping(table.sort_values("draw"))
    pd.testing.assert_frame_equal(by_chain.table(), by_draw.table())
    assert by_draw.table()["ess_bulk"][0] < 400


def test_a_wide_table_starts_with_what_varies_and_checks_every_column():
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(2000, 220))).add_prefix("b")
    result = analysis.tipping(wide.assign(b0=1.0, b219=CHAIN + 0.5, lprior=NOISE, chain=CHAIN))
    assert result.headline.startswith("b1 is")
    table = result.table()
    assert table["name"][table["above"].isna()].tolist() == ["b0", "b219"]


def test_sentences_and_the_plot_use_the_threshold_for_this_many_draws():
    result = analysis.tipping(normal_draws(400).assign(lprior=lambda t: 12 * t.lprior), low=0.1)
    assert "k passes 0.62" in " ".join(result.warnings)
    assert result.path_table()["certificate"].max() <= 1 - 1 / np.log10(400)
    (limit,) = (each for each in result.plot("evidence") if each.group == "limit")
    assert limit["y"] == pytest.approx([1 - 1 / np.log10(400)])


def test_weights_move_the_answer_and_cost_effective_draws():
    table = normal_draws(8000)
    result = analysis.tipping(table.assign(**{".log_weight": -4 * table.mu}))
    assert result.table()["above"][0] == pytest.approx(stats.norm(0.14, 0.3).sf(0), abs=0.02)
    assert result.table()["ess_bulk"][0] < 3000
    with pytest.raises(InputError, match="own weights are too uneven"):
        analysis.tipping(table.assign(**{".log_weight": -40 * table.mu}))


def test_an_approximation_is_named_in_the_headline():
    Path("a.csv").write_text(stan_csv(GOOD[["mu", "lprior"]], "method = laplace"))
    assert "by a Laplace approximation" in analysis.tipping("a.csv").headline


def test_a_hierarchy_is_asked_about_and_the_printed_setting_settles_it():
    data = eight_schools()
    with pytest.raises(InputError, match=r"“theta”.*hierarchy.*pass prior_terms='mu,tau'"):
        analysis.tipping(data)
    assert "likelihood" in analysis.tipping(data, along="likelihood").headline
    data.to_netcdf("fit.nc", engine="h5netcdf")
    code, _, told = command("fit.nc")
    assert code == 1
    code, out, told = command(f"fit.nc --path {re.search(r'(--prior-terms [a-z,]+)', told)[1]}")
    assert "the sum of the terms “mu” and “tau”, without “theta”" in told
    mu, prior = data.posterior["mu"].values.ravel(), data.log_prior
    top = power_path(mu, prior["mu"].values + prior["tau"].values)
    last = pd.read_csv(io.StringIO(out)).iloc[-1]
    assert last["above"] == pytest.approx(top.above(last["t"])[0])
    assert analysis.tipping(data, prior_terms=["tau", "MU"]).headline in told
    assert "“tau” and “theta”." in " ".join(analysis.tipping(data, prior_terms="all").notes)
    with pytest.raises(InputError, match="some of “mu”, “tau” and “theta”"):
        analysis.tipping(data, prior_terms="sigma")


def test_the_page_offers_the_top_level_and_a_link_keeps_the_choice():
    eight_schools().to_netcdf("fit.nc", engine="h5netcdf")
    content = Path("fit.nc").read_bytes()
    asked = settings_for("tipping", content)
    chosen, _ = asked.with_values(asked.actions["Use only “mu” and “tau”"])
    assert (chosen.terms, chosen.open_question) == (["mu", "tau"], "")
    for settings in (asked, chosen):
        link = links.parse(parse_qs(query_for("tipping", settings).partition("&")[2]))
        restored, refused = asked.with_stored_values(link.settings)
        assert (restored.terms, refused) == (settings.terms, {})


def test_brms_tags_are_parts_of_the_whole_prior():
    table = GOOD.assign(lprior_b=GOOD.lprior, lprior_sd=NOISE, lprior=GOOD.lprior + NOISE)
    assert "The log prior is “lprior”, which" in " ".join(analysis.tipping(table).notes)
    tagged = analysis.tipping(table, prior_terms="b")
    pd.testing.assert_frame_equal(tagged.path_table(), analysis.tipping(GOOD).path_table())
    with pytest.raises(InputError, match="count twice"):
        analysis.tipping(table, prior_terms="lprior,b")
    store = SettingsStore(settings_for("tipping", table.to_csv().encode()))
    editor = SubsetEditor(store, "prior_terms")
    for switched_on in ("b", "lprior"):  # in the page, the whole and its parts exclude each other
        editor.switches.value = [*editor.switches.value, switched_on]
        editor.show()
        assert store.current.terms == [switched_on]


def chain_files(shift=0.0):
    for seed, name in enumerate(["a.csv", "b.csv"]):
        draws = normal_draws(seed=seed, centre=0.6 + seed * shift)
        Path(name).write_text(stan_csv(draws, "num_warmup = 100;save_warmup = 1"))
    return ["a.csv", Path("b.csv")]


def test_several_files_are_chains_in_the_library_the_command_and_the_script():
    result = analysis.tipping(chain_files())
    assert "(600 draws, in 2 chains)" in " ".join(result.notes)
    code, out, told = command("a.csv b.csv")
    assert (code, result.headline in told) == (0, True)
    program = script(analysis.TIPPING, result.settings)
    assert printed(lambda: exec(program, {}))[:2] == (0, out)
    frames = [normal_draws(seed=seed, centre=0.6)[100:] for seed in (0, 1)]
    assert analysis.tipping(frames).headline == result.headline
    assert "not converged" in analysis.tipping(chain_files(shift=0.5)).headline


def test_no_output_lands_on_any_of_the_chains():
    chain_files()
    Path("b.csv").rename("b.html")
    before = Path("b.html").read_bytes()
    code, _, told = command("a.csv b.html --statement b.html")
    assert (code, "b.html" in told) == (1, True)
    with pytest.raises(InputError, match=r"b\.html"):
        analysis.tipping(["a.csv", "b.html"]).save_statement("b.html")
    assert Path("b.html").read_bytes() == before


@pytest.mark.parametrize(
    ("files", "told"),
    [
        (["a.csv", "a.csv"], "same draws"),
        (["a.csv", "missing.csv"], "Cannot read missing.csv"),
        (["a.csv", GOOD], "mixes paths with tables"),
        ([], "empty"),
    ],
)
def test_a_bad_list_of_chains_is_refused(files, told):
    chain_files()
    with pytest.raises(InputError, match=told):
        analysis.tipping(files)
