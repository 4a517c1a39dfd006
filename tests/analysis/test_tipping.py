"""What the tipping analysis says, and whether it is true."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

from pathlens import analysis, datasets
from pathlens.analysis.views.tipping import prior_wording
from pathlens.app import cli
from pathlens.datasets import posteriors
from pathlens.solvers import InputError, pooled_path, selection_path
from posterior_oracle import PRIORS, SCHOOLS, Pooled
from viewing import MARKUP, check_streamed, job_for, layers, options, readout_at

TRIALS = pd.DataFrame(
    {"trial": ["A", "B", MARKUP], "OR": [0.8, 0.65, 0.92], "se": [0.15, 0.2, 0.07]}
)
NORMAL = {"likelihood": "normal"}
TIPMAP = {"second_share": 0.22827, "second_mean": 1.36258, "second_sd": 0.57935, "vague_sd": 5.42}
SLEEP = datasets.load("sleep").frame


def test_the_headline_names_a_tipping_point_that_brute_force_confirms():
    result = analysis.tipping("schools", flat=False, spread=50)
    (tip,) = result.tipping_points
    assert Pooled(*SCHOOLS, "half-normal", tip, 0, 50).above(0)[0] == pytest.approx(0.95, abs=1e-9)
    oracle = Pooled(*SCHOOLS, "half-normal", 10, 0, 50)
    median, low, high = (
        optimize.brentq(lambda x, q=q: oracle.above(x)[0] - q, -50, 50) for q in (0.5, 0.975, 0.025)
    )
    assert result.headline == (
        f"Coaching against none, 8 studies: the mean effect is {median:.1f} (95% interval "
        f"−{-low:.1f} to {high:.1f}). It is above 0 with probability {oracle.above(0)[0]:.1%} "
        "under a half-normal prior for τ with scale 10. That stays over 95% unless the prior "
        f"scale for τ is above {tip:.3g}."
    )
    at_the_tip = result.path_table().set_index("t").loc[tip]
    assert at_the_tip["above"] == pytest.approx(0.95, abs=1e-8)
    bound = next(each for each in result.plot("path") if each.group == "bound")
    assert np.interp(np.log10(tip), bound["x"], bound["y"]) == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize(
    ("data", "chosen", "told"),
    [
        ("magnesium", {}, r"is 0\.44 .*below 1 .*over 99\.9%.*unless .* is below 0\.0294\.$"),
        ("magnesium", NORMAL, r"odds ratio is 0\.48 .*below 1 .*unless .* is below 0\.0408\.$"),
        (
            "magnesium",
            NORMAL | {"quantity": "new"},
            r"reaches 95% if .* is between 0\.056 and 0\.159\.$",
        ),
        ("magnesium", {"low": 0.1, "measure": "risk"}, r"risk.*for every .* from 0\.1 to 10\.$"),
        ("schools", {"threshold": 5}, r"above 5 .* only .*No prior scale .* brings that to 95%\.$"),
        ("diabetes", {}, r"effect of sex .* is below 2\.07 or above 2,130\.$"),
        (
            "small_trial",
            {"estimate": -3, **TIPMAP},
            r"below 0\.448; above 0\.999, the opposite is 95% sure",
        ),
        ("small_trial", {"effects": "ratio"}, r"The ratio is .* above 1 .* is above 0\.509\.$"),
    ],
)
def test_conclusions_that_tip_once_twice_or_never(data, chosen, told):
    assert re.search(told, analysis.tipping(data, **chosen).headline)


@pytest.mark.parametrize(
    ("chance", "level", "told"),
    [(0.94996, 0.95, "94.996%"), (0.99996, 0.9999, "99.996%"), (1, 0.95, "over 99.9%")],
)
def test_a_probability_is_not_rounded_across_the_level(chance, level, told):
    assert prior_wording.chance(chance, level) == told


@pytest.mark.parametrize("family", PRIORS)
def test_what_a_prior_is_said_to_imply(family):
    random = np.random.default_rng(0)
    effects = random.normal(0, PRIORS[family].rvs(size=200_000, random_state=random))
    assert np.mean(np.abs(effects) < prior_wording.REACH[family]) == pytest.approx(0.95, abs=0.002)


def test_stated_probabilities_come_true_as_often_where_the_prior_is_right():
    random, pooled, selected = np.random.default_rng(1), [], []
    X = random.normal(size=(20, 3))
    X -= X.mean(axis=0)
    for _ in range(400):
        mean, s = random.normal(), random.uniform(0.2, 1, 4)
        true = random.normal(mean, abs(random.normal(0, 0.5)), 5)
        path = pooled_path(random.normal(true[1:], s), s, spread=1.0)
        found = path.posteriors([0.5])
        pooled.append(
            [
                found.tails(np.array([j]), v)[1, 0, 0]
                for j, v in [(0, mean), (2, true[0]), (3, true[1])]
            ]
        )
        inside, coef = random.random(3) < 0.5, np.zeros(3)
        root = np.linalg.cholesky(8 * np.linalg.inv(X[:, inside].T @ X[:, inside]))
        coef[inside] = root @ random.normal(size=inside.sum())
        path = selection_path(X, X @ coef + random.normal(size=20))
        selected += [*zip(path.above(8), coef > 0, strict=True)]
    assert min(stats.kstest(column, "uniform").pvalue for column in np.transpose(pooled)) > 0.01
    said, true = np.transpose(selected)
    for part in (said < 0.1, (said > 0.1) & (said < 0.8), said > 0.8):
        assert true[part].mean() == pytest.approx(said[part].mean(), abs=0.05)


def test_the_draws_tip_where_a_refit_does_within_their_stated_error():
    gain, sigma = np.meshgrid(np.linspace(-3, 4, 701) + 0.005, np.linspace(0.3, 9, 300))
    fit = stats.norm.logpdf(posteriors.SLEEP_GAINS[:, None, None], gain, sigma).sum(axis=0)

    def refit(power):
        density = np.exp(fit - power * ((gain / 0.5) ** 2 + (sigma / 2) ** 2) / 2)
        return density[gain > 0].sum() / density.sum()

    result = analysis.tipping("sleep", high=4)
    low, high = re.search(r"errors of 95% from (\S+) to (\S+)\.", " ".join(result.notes)).groups()
    assert float(low) < optimize.brentq(lambda t: refit(t) - 0.95, 1, 4) < float(high) < 3
    assert "suggests a conflict" in " ".join(result.notes)


def test_an_unreliable_reweighting_is_never_a_result():
    job = job_for("tipping", data="sleep", high=200)
    list(job.work())
    display, path = job.display(), job.result.path_table()
    assert path["certificate"].max() <= 0.7 < job.result.path.certificate(200)
    assert f"as far as can be told (from 0.5 to {path.t.max():.3g})" in display.headline
    assert "nothing is concluded there" in display.warnings[0]
    drawn = layers(display)
    assert 10 ** drawn["path.median"]["x"].max() == pytest.approx(path.t.max())
    assert len(drawn["path.beyond"]["x0"]) == 1
    assert readout_at(job, display.span.high)[1] == "unreliable"


def test_what_was_assumed_is_said_and_the_other_reading_is_offered():
    result = analysis.tipping(TRIALS)
    assert result.notes[-2:] == (
        "“OR” is taken as ratios; for differences or logarithms of ratios, set effects to plain "
        "or log.",
        "“se” is taken as standard errors of the logarithms; for variances or the ratios' own, "
        "set error_is to variance or ratio.",
    )
    logs = pd.DataFrame({"trial": TRIALS.trial, "a": np.log(TRIALS.OR), "b": TRIALS.se**2})
    other = analysis.tipping(
        logs, estimate_column="a", error_column="b", effects="log", error_is="variance"
    )
    pd.testing.assert_frame_equal(other.table(), result.table())
    path = pooled_path(np.log(TRIALS.OR), TRIALS.se)
    assert_allclose(result.table()["median"][[0, 2]], np.exp(path.quantile(0.5, 0.5)[[0, 2]]))


@settings(max_examples=12)
@given(
    st.lists(
        st.tuples(st.integers(-3, 9), st.sampled_from([1e-9, 1.0, 2.0])), min_size=1, max_size=4
    ),
    st.sampled_from([1e-12, 1e12]),
    st.sampled_from(
        [{}, {"along": "spread", "family": "half-cauchy"}, {"along": "tau"}, {"model": "borrowing"}]
    ),
)
def test_units_and_few_studies_change_no_conclusion(rows, unit, chosen):
    table = pd.DataFrame(rows, columns=["yi", "se"], dtype=float)
    plain, other = (analysis.tipping(k * table, **chosen) for k in (1, unit))
    factor = 1 if "model" in chosen else unit
    assert_allclose(
        other.tipping_points, factor * np.array(plain.tipping_points), 1e-6, 1e-9 * factor
    )
    assert other.table()["verdict"].tolist() == plain.table()["verdict"].tolist()
    assert not other.table().isna().any(axis=None)
    assert "nan" not in " ".join([other.headline, *other.notes]).lower()
    assert np.isfinite(options(other.plot("path"))["ylim"]).all()


def test_draws_come_from_a_table_from_arviz_or_from_its_file(tmp_path):
    from arviz_base import from_dict

    def chains(*names):
        return SLEEP[list(names)].to_numpy().reshape(4, 1000, -1)

    groups = {
        "posterior": {"gain": chains("gain")[..., 0], "both": chains("gain", "sigma")},
        "log_prior": {"lprior": chains("lprior")[..., 0]},
        "log_likelihood": {"y": chains("log_lik", "log_lik") / 2},
    }
    data = from_dict(groups, dims={"both": ["part"]}, coords={"part": ["a", "b"]})
    data.to_netcdf(tmp_path / "fit.nc", engine="h5netcdf")
    expected = analysis.tipping(SLEEP.assign(chain=np.arange(4).repeat(1000)))
    for source in (data, tmp_path / "fit.nc"):
        result = analysis.tipping(source)
        assert result.table()["name"].tolist() == ["gain", "both[a]", "both[b]"]
        assert (result.headline, result.notes) == (expected.headline, expected.notes)
    assert analysis.tipping(SLEEP, "sigma", threshold=1).headline.startswith("sigma is 1.48 (")


@pytest.mark.parametrize(
    ("data", "chosen", "told"),
    [
        (SLEEP.drop(columns="lprior"), {}, "no log prior.*column lprior.*set along to likelihood"),
        (SLEEP[["gain"]], {"model": "power"}, "no log prior"),
        (SLEEP[:20], {}, "20 draws, too few"),
        (TRIALS.assign(se=[1, 0, 1]), {}, "row 2 .“B”.*must be positive"),
        (TRIALS[:1], {"along": "spread", "family": "flat"}, "1 study.*improper"),
        (TRIALS[["OR"]], {"model": "pooled"}, "2 different columns"),
        (TRIALS[:2], {"model": "selection"}, "at least 3.*taken as a regression"),
        (TRIALS, {"low": 5, "high": 2}, "from 5 to 2"),
        (TRIALS, {"quantity": "Z"}, "one of “new”, “A”"),
        (TRIALS, {"threshold": 0}, "threshold=0 cannot be used"),
        ("schools", {"model": "power"}, "for schools it must be pooled or borrowing"),
    ],
)
def test_bad_input_is_named(data, chosen, told):
    with pytest.raises(InputError, match=told):
        analysis.tipping(data, **chosen)


def test_the_command_writes_a_statement_of_one_page(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    TRIALS.to_csv("trials.csv", index=False)
    for name in ("a.html", "a.pdf"):
        cli.main(["tipping", "trials.csv", "--quantity", MARKUP, "--statement", name])
    headline = capsys.readouterr().err.splitlines()[-2]
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert MARKUP not in page
    for told in (
        headline[-40:],
        "Random-effects",
        "from 0.01 to 10",
        "Tipping point",
        "trials.csv",
    ):
        assert told in page
    assert "--effects" not in page
    assert b"/Count 1 " in (tmp_path / "a.pdf").read_bytes()
    with pytest.raises(SystemExit):
        cli.main(["tipping", "trials.csv", "--statement", "a.docx"])
    assert "End it in .html or .pdf" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(
    "chosen",
    [
        {"family": "uniform"},
        {"data": "schools", "along": "tau", "quantity": "School A"},
        {"data": "magnesium", "model": "borrowing", "family": "half-cauchy"},
        {"data": "cement", "along": "inclusion"},
        {"data": "sleep", "along": "likelihood", "low": 0.01},
    ],
    ids=str,
)
def test_each_model_is_drawn_on_the_way_and_has_a_statement(chosen):
    job = job_for("tipping", **chosen)
    displays = [job.display(preview=True) for _ in job.work()]
    assert any(each and "not known" in each.headline for each in displays)
    check_streamed("tipping", job.display())
    assert b"Priors tried" in job.result.statement()
