"""Meta-analysis and borrowing, against published values, brute force and closed forms."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

from pathlens.solvers import borrowing_path, pooled_path
from posterior_oracle import PRIORS, SCHOOLS, Pooled

TRIAL = 1.02, 1.4, [(0.7717324, 1.4522222, 0.2508704), (0.2282676, 1.3625788, 0.5793548)], (0, 5.42)
MIXED = [0, 2, *range(3, 11)]


def test_the_eight_schools_as_bayesmeta_has_them():
    path = pooled_path(*SCHOOLS, family="half-Cauchy", spread=50)
    assert path.names[:4] == ("mean", "tau", "new", "study 1")
    assert_allclose(path.mean(25)[:2], [7.986, 5.8845], atol=1e-3)
    assert_allclose(path.quantile(25, 0.5)[:2], [7.963, 4.7585], atol=1e-3)
    assert path.sd(25)[0] == pytest.approx(4.996, abs=1e-3)
    assert path.certificate(25) < 1e-9


@pytest.mark.parametrize("family", PRIORS)
@pytest.mark.parametrize("along", ["scale", "spread"])
def test_every_query_agrees_with_brute_force(family, along):
    prior, evidence = {"family": family, "scale": 9.0, "mean": -3.0, "spread": 20.0}, []
    path = pooled_path(*SCHOOLS, **prior, along=along)
    for t in (0.4, 7.0, 60.0):
        truth = Pooled(*SCHOOLS, **prior | {along: t})
        assert_allclose(path.above(t, 2.0)[MIXED], truth.above(2.0), atol=1e-9)
        assert_allclose(path.mean(t)[MIXED], truth.mean(), atol=1e-7)
        assert_allclose(truth.above(path.quantile(t, 0.975)[MIXED]), 0.025, atol=1e-9)
        square = truth.weights @ (truth.sds**2 + (truth.means - truth.mean()) ** 2)
        assert_allclose(path.sd(t)[MIXED], np.sqrt(square), rtol=1e-6)
        assert path.mean(t)[1] == pytest.approx(truth.weights @ truth.tau, rel=1e-8)
        median = path.quantile(t, 0.3)[1]
        assert path.below(t, median)[1] == pytest.approx(0.3, abs=1e-9)
        assert truth.weights @ (truth.tau < median) == pytest.approx(0.3, abs=0.01)
        evidence.append(path.log_evidence(t) - truth.log_evidence)
    assert np.ptp(evidence) < 1e-8


@pytest.mark.parametrize("family", PRIORS)
def test_one_study_leaves_tau_at_its_prior(family):
    path = pooled_path([3.0], [2.0], family=family)
    for q in (1e-4, 0.5, 0.999):
        assert path.quantile(5.0, q)[1] == pytest.approx(PRIORS[family].ppf(q, scale=5), rel=1e-7)
    assert_allclose([path.mean(5)[3], path.sd(5)[3], path.quantile(5, 0.5)[0]], [3, 2, 3])


@pytest.mark.parametrize(
    ("count", "prior", "means", "sds"),
    [
        (1, {"family": "half-cauchy"}, [0, 0, 0, 1], [0, 0, 0, 1]),
        (2, {"family": "half-cauchy"}, [1, 1, 1, 1], [0, 0, 0, 1]),
        (1, {"family": "half-cauchy", "spread": 9}, [1, 1, 1, 1], [1, 0, 0, 1]),
        (3, {"family": "half-cauchy"}, [1, 1, 1, 1], [1, 1, 1, 1]),
        (1, {"family": "exponential"}, [1, 1, 1, 1], [1, 1, 1, 1]),
    ],
)
def test_a_moment_that_does_not_exist_is_infinite(count, prior, means, sds):
    path = pooled_path(*(values[:count] for values in SCHOOLS), **prior)
    assert (path.mean(10)[:4] < np.inf).tolist() == means
    assert (path.sd(10)[:4] < np.inf).tolist() == sds


def test_the_heaviest_tails_that_have_a_mean_give_it():
    y, s = np.array([1.0, 4.0]), np.array([1.0, 2.0])

    def moment(order):
        def density(tau):
            return stats.norm.pdf(3, scale=np.sqrt(5 + 2 * tau**2)) / (1 + tau**2 / 4) * tau**order

        return integrate.quad(density, 0, np.inf, epsabs=0, epsrel=1e-11)[0]

    path = pooled_path(y, s, family="half-cauchy")
    assert path.mean(2)[1] == pytest.approx(moment(1) / moment(0), rel=1e-9)
    # Gelman's flat prior is the limit of wide uniform ones.
    flat = pooled_path(*SCHOOLS, family="uniform", scale=math.inf)
    assert_allclose(flat.mean(math.inf), flat.mean(1e5), rtol=1e-9)


def test_a_fixed_tau_has_the_textbook_answer():
    (y, s), path = np.array(SCHOOLS), pooled_path(*SCHOOLS, along="tau")
    for tau in (0, 12):
        weights = 1 / (s**2 + tau**2)
        assert_allclose(path.mean(tau)[:2], [np.average(y, weights=weights), tau])
        assert_allclose(
            path.sd(tau)[:3], np.sqrt(np.array([1, 0, 1]) / weights.sum() + [0, 0, tau**2])
        )
    assert_allclose(path.mean(0)[2:], path.mean(0)[0])


@pytest.mark.parametrize("family", ["half-normal", "uniform"])
@pytest.mark.parametrize("scale", [1e-4, 0.05, 30])
def test_a_thousand_studies_with_a_narrow_posterior(family, scale):
    random = np.random.default_rng(0)
    s = random.uniform(0.01, 0.05, 1000)
    y = random.normal(0.02, np.hypot(s, 0.3))
    path = pooled_path(y, s, family=family)
    middle, width = path.mean(scale)[1], path.sd(scale)[1]
    ends = (
        max(middle - 30 * width, 0),
        min(middle + 30 * width, scale if family == "uniform" else 9),
    )
    tau = np.linspace(*ends, 2001)
    weights = 1 / (s**2 + tau[:, None] ** 2)
    centre = weights @ y / weights.sum(1)
    logs = (np.log(weights) - weights * (y - centre[:, None]) ** 2).sum(1) - np.log(weights.sum(1))
    logs = logs / 2 + PRIORS[family].logpdf(tau, scale=scale)
    masses = np.exp(logs - logs.max())
    truth = [integrate.simpson(masses * f) / integrate.simpson(masses) for f in (centre, tau)]
    assert_allclose(path.mean(scale)[:2], truth, rtol=1e-6)
    assert path.certificate(scale) < 1e-8


def test_two_tipping_points_are_found_even_between_two_points_of_the_grid():
    y, s = [-0.5, 2.0, 2.2, 1.8], [0.1, 0.5, 0.5, 0.5]
    path = pooled_path(y, s, span=(0.02, 100))
    t = np.geomspace(0.02, 100, 3000)
    chance = path.posteriors(t).tails(np.array([0]), 0.0)[0, :, 0]
    assert 0 < chance.argmax() < len(t) - 1
    for level in (chance.max() - 1e-6, (chance.max() + chance[-1]) / 2):
        tips = [t for t in path.tipping_points("mean", level) if path.above(t)[0] > 0.5]
        assert len(tips) == 2
        assert_allclose([path.above(t)[0] for t in tips], level, atol=1e-11)
    assert all(path.above(t)[0] < 0.5 for t in path.tipping_points("mean", chance.max() + 1e-5))


def test_a_curve_that_runs_along_the_level_never_tips():
    assert pooled_path([-1, 1], [1, 1]).tipping_points("mean", 0.5) == []


studies = st.lists(
    st.tuples(st.integers(-6, 9), st.sampled_from([1e-9, 1e-3, 0.5, 1.0, 1.0, 3.0])),
    min_size=1,
    max_size=6,
)


@given(
    studies,
    st.sampled_from(list(PRIORS)),
    st.sampled_from(["scale", "spread", "tau"]),
    st.sampled_from([(1e-20, 0), (1e20, 0), (-1, 0), (1, 2.0**20)]),
    st.randoms(use_true_random=False),
)
def test_units_order_and_tiny_errors_change_nothing(rows, family, along, change, random):
    (y, s), (unit, shift), order = np.array(rows).T, change, list(range(len(rows)))
    random.shuffle(order)
    options, size = {"family": family, "along": along, "points": 21}, abs(unit)
    plain = pooled_path(y, s, mean=0.5, **options)
    other = pooled_path(unit * y[order] + shift, size * s[order], mean=unit / 2 + shift, **options)
    assert_allclose(other.span, size * np.array(plain.span))
    tips = plain.tipping_points("mean", 0.9, 0.25)
    assert_allclose(
        other.tipping_points("mean", 0.9, unit / 4 + shift), size * np.array(tips), 1e-6
    )
    for t in tips:
        chances = plain.above(t, 0.25)[0], plain.below(t, 0.25)[0]
        assert max(chances) == pytest.approx(0.9, abs=1e-8)
    t, places = plain.grid[7], [0, 2, *(3 + np.array(order))]
    assert plain.certificate(t).reliable
    side = other.above if unit > 0 else other.below
    moved = np.delete(side(size * t, unit / 4 + shift), 1)
    assert_allclose(moved, plain.above(t, 0.25)[places], atol=1e-8)
    upper = plain.quantile(t, 0.9)
    assert plain.above(t, upper[2])[2] == pytest.approx(0.1, abs=1e-5)
    assert not np.isnan([upper, plain.mean(t), plain.sd(t)]).any()


def test_studies_take_their_names_from_a_series():
    estimates = pd.Series([1.0, 2.0], ["mean", "B"])
    assert pooled_path(estimates, [1, 1]).names[3:] == ("mean (yours)", "B")


def test_borrowing_tips_where_tipmap_has_it():
    path = borrowing_path(*TRIAL)
    assert path.tipping_points("effect", 0.975) == pytest.approx([0.7083], abs=1e-4)
    assert path.tipping_points("effect", 0.9) == pytest.approx([0.2735], abs=1e-4)
    assert path.tipping_points("effect", 0.7) == []


@pytest.mark.parametrize("weight", [0, 0.3, 1])
def test_borrowing_is_prior_times_likelihood(weight):
    path, x = borrowing_path(*TRIAL), np.linspace(-12, 12, 24_001)
    prior = sum(weight * w * stats.norm.pdf(x, m, sd) for w, m, sd in TRIAL[2])
    prior = prior + (1 - weight) * stats.norm.pdf(x, *TRIAL[3])
    joint = prior * stats.norm.pdf(1.02, x, 1.4)
    total = np.trapezoid(joint, x)
    passed = integrate.cumulative_simpson(joint / total, x=x, initial=0)
    assert path.mean(weight)[0] == pytest.approx(np.trapezoid(x * joint, x) / total)
    assert path.below(weight, 0.5)[0] == pytest.approx(np.interp(0.5, x, passed), abs=1e-9)
    assert np.interp(path.quantile(weight, 0.025)[0], x, passed) == pytest.approx(0.025, abs=1e-6)
    vague = stats.norm.pdf(1.02, 0, math.hypot(5.42, 1.4))
    assert path.log_evidence(weight) - path.log_evidence(0) == pytest.approx(np.log(total / vague))
    shown, _, posterior = path.densities(weight, x)
    assert_allclose([shown[0], posterior[0]], [prior, joint / total], atol=1e-9)


def test_borrowing_all_of_a_pooled_prediction_is_pooling():
    y, s = SCHOOLS
    earlier = pooled_path(y[:-1], s[:-1], family="half-cauchy").predictive(10)
    path, joint = (
        borrowing_path(y[-1], s[-1], earlier, (0, 100)),
        pooled_path(y, s, family="half-cauchy"),
    )
    assert path.above(1)[0] == pytest.approx(joint.above(10)[-1], abs=1e-10)


@given(
    st.sampled_from([1e-25, 1.0, 1e25]),
    st.sampled_from([-60, -4, 0.5]),
    st.sampled_from([1e-9, 1.4]),
)
def test_borrowing_in_any_units_and_any_conflict(unit, estimate, error):
    def made(k):
        return borrowing_path(k * estimate, k * error, [(1, 1.4 * k, 0.3 * k)], (0, 5 * k))

    plain, other = made(1), made(unit)
    assert_allclose(other.tipping_points(0), plain.tipping_points(0), atol=1e-9)
    for t in (0, 0.5, 1):
        assert other.quantile(t, 0.1) / unit == pytest.approx(plain.quantile(t, 0.1))
