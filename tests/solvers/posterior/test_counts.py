"""Meta-analysis of counts, against brute force, closed forms and its own symmetries."""

import math
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from pathlens import datasets, solvers
from pathlens.solvers import (
    InputError,
    OddsRatios,
    Proportions,
    RateRatios,
    RiskRatios,
    counts_borrowing_path,
    counts_path,
    pooled_path,
)
from posterior_oracle import PRIORS, Counted, count_log_likelihood

# No events in one arm, in the other and in both; all events; and common ones.
ROWS = [(0, 20, 3, 25), (2, 15, 0, 45), (0, 9, 0, 12), (8, 8, 5, 9), (14, 40, 22, 38)]
TABLES = {
    "OddsRatios": ROWS,
    "RiskRatios": ROWS,
    "RateRatios": [(a, 1.7 * n1, c, n0) for a, n1, c, n0 in ROWS],
    "Proportions": [row[:2] for row in ROWS],
}
RARE = [(0, 20, 1, 200)] * 12
MAGNESIUM = datasets.load("magnesium").frame.iloc[:, 1:].to_numpy().tolist()


def counts(rows, measure="OddsRatios"):
    return getattr(solvers, measure)(*np.transpose(rows))


def likelihoods(rows, measure="OddsRatios"):
    return [partial(count_log_likelihood, measure, row) for row in rows]


def assert_agrees(path, t, truth):
    """The probabilities are right to 1e-6, and the certificate does not claim much more."""
    tolerance = min(path.certificate(t) + 1e-7, 1e-6)
    assert path.certificate(t).reliable
    assert_allclose(np.delete(path.below(t, -0.2), 1), truth.below(-0.2), atol=tolerance, rtol=0)
    for q in (0.025, 0.9):
        assert_allclose(truth.below(np.delete(path.quantile(t, q), 1)), q, atol=tolerance, rtol=0)
    assert_allclose(np.delete([path.mean(t), path.sd(t)], 1, axis=1), truth.moments(), atol=5e-6)
    assert path.mean(t)[1] == pytest.approx(truth.masses @ truth.tau, abs=1e-6)


def test_the_oracle_is_the_noncentral_hypergeometric():
    theta = np.array([-2.0, 0.3, 1.5])
    expected = stats.nchypergeom_fisher.logpmf(14, 78, 40, 36, np.exp(theta))
    assert np.ptp(count_log_likelihood("OddsRatios", ROWS[-1], theta) - expected) < 1e-10


@pytest.mark.parametrize("measure", TABLES)
def test_every_query_agrees_with_brute_force(measure):
    path, evidence = counts_path(counts(TABLES[measure], measure)), []
    for t in (0.02, 0.5):
        truth = Counted.under(likelihoods(TABLES[measure], measure), "half-normal", t, step=0.01)
        assert_agrees(path, t, truth)
        assert_allclose(path.weights(t), truth.shares, atol=1e-4)
        evidence.append(path.log_evidence(t) - truth.log_evidence)
    assert np.ptp(evidence) < 1e-6
    assert (path.weights(0.5)[2] == 0) == (measure != "Proportions")


@pytest.mark.parametrize(
    ("family", "scale", "spread"), [("exponential", 0.15, 1.0), ("uniform", 1.3, math.inf)]
)
def test_other_priors_agree_with_brute_force(family, scale, spread):
    path = counts_path(counts(ROWS), family=family, mean=0.7, spread=spread, points=5)
    assert_agrees(
        path, scale, Counted.under(likelihoods(ROWS), family, scale, mean=0.7, spread=spread)
    )


@pytest.mark.parametrize("along", ["scale", "spread"])
def test_weights_do_not_depend_on_earlier_queries(along):
    used, fresh = (counts_path(counts(ROWS), along=along, points=3) for _ in range(2))
    used.weights(0.3)
    assert_allclose(used.weights(0.9), fresh.weights(0.9), rtol=1e-9)


@pytest.mark.slow
def test_the_spread_agrees_with_brute_force():
    path, evidence = counts_path(counts(ROWS), mean=1.5, along="spread", points=5), []
    for t in (0.1, 1.0, 20.0, math.inf):
        truth = Counted.under(likelihoods(ROWS), "half-normal", 0.5, mean=1.5, spread=t, step=0.005)
        assert_agrees(path, t, truth)
        evidence.append(path.log_evidence(t) - truth.log_evidence)
    assert np.ptp(evidence) < 1e-6


@pytest.mark.parametrize("tau", [0, 1e-7, 0.3, 2])
def test_a_fixed_tau_agrees_with_brute_force(tau):
    path = counts_path(counts(ROWS), along="tau", points=3)
    assert_agrees(path, tau, Counted(likelihoods(ROWS), [tau], [1], step=0.01))


@pytest.mark.parametrize("correlation", [0, 0.6, 0.95])
def test_the_rows_of_a_study_share_a_tempered_likelihood(correlation):
    each, groups = likelihoods(ROWS), ["x", "y", "x", "y", "x"]
    studies = [
        lambda theta: (each[0](theta) + each[2](theta) + each[4](theta)) / (1 + 2 * correlation),
        lambda theta: (each[1](theta) + each[3](theta)) / (1 + correlation),
    ]
    truth = Counted.under(studies, "half-normal", 0.5)
    path = counts_path(counts(ROWS), groups=groups, along="correlation", points=3)
    assert (path.names[3:], path.span) == (("x", "y"), (0, 0.95))
    assert_agrees(path, correlation, truth)
    assert_agrees(counts_path(counts(ROWS), groups=groups, correlation=correlation), 0.5, truth)


def test_no_treated_events_are_no_sign_of_harm():
    path = counts_path(counts(RARE))
    assert_agrees(path, 0.5, Counted.under(likelihoods(RARE), "half-normal", 0.5))
    assert np.exp(path.quantile(0.5, 0.5)[0]) == pytest.approx(0.10, abs=0.005)
    assert path.below(0.5)[0] == pytest.approx(0.94, abs=0.005)


@pytest.mark.slow
def test_one_path_serves_a_huge_trial_among_small_ones():
    path = counts_path(counts(MAGNESIUM), span=(0.01, 10))
    assert path.posteriors(path.grid).reliable.all()
    # SciPy's central probabilities underflow for the largest trial.
    each = [partial(_hypergeometric, row) for row in MAGNESIUM]
    for t in (0.01, 0.5):
        assert_agrees(path, t, Counted.under(each, "half-normal", t, step=0.004, reach=16))
    (tip,) = (t for t in path.tipping_points("mean") if path.below(t)[0] > 0.5)
    assert path.below(tip)[0] == pytest.approx(0.95, abs=1e-8)


def _hypergeometric(row, theta):
    a, n1, c, n0 = row
    k = np.arange(max(0, a + c - n0, a - 300), min(a + c, n1, a + 300) + 1)
    central = -special.gammaln([k + 1, n1 - k + 1, a + c - k + 1, n0 - a - c + k + 1]).sum(axis=0)
    return -special.logsumexp(central + np.outer(theta, k - a), axis=1)


@pytest.mark.parametrize("family", PRIORS)
@pytest.mark.parametrize("measure", ["OddsRatios", "RiskRatios", "RateRatios"])
def test_no_events_at_all_leave_the_prior(family, measure):
    path = counts_path(counts([(0, 30, 0, 10)] * 3, measure), family=family, mean=1, points=3)
    for q in (0.01, 0.5, 0.975):
        mean, tau, new, study, *_ = path.quantile(2, q)
        assert stats.norm.cdf(mean, 1, 2.82) == pytest.approx(q, abs=1e-7)
        assert PRIORS[family].cdf(tau, scale=2) == pytest.approx(q, abs=path.certificate(2))

        def below(share, x=new):
            return special.ndtr((x - 1) / np.hypot(2.82, 2 * PRIORS[family].ppf(share)))

        assert integrate.fixed_quad(below, 0, 1, n=400)[0] == pytest.approx(q, abs=1e-6)
        assert study == pytest.approx(new)
    assert not path.weights(2).any()


@pytest.mark.parametrize(("events", "total"), [(1, 3), (7, 1000), (3e8, 1e9)])
def test_one_proportion_under_a_flat_prior_is_a_beta(events, total):
    path = counts_path(Proportions(events, total), spread=math.inf, family="half-cauchy")
    for q in (1e-3, 0.5, 0.9):
        _, tau, _, study = path.quantile(0.5, q)
        assert stats.beta.cdf(special.expit(study), events, total - events) == pytest.approx(
            q, abs=1e-6
        )
        assert stats.halfcauchy.cdf(tau, scale=0.5) == pytest.approx(q, abs=1e-6)
    assert np.isinf(path.mean(0.5)).tolist() == [True, True, True, False]


@pytest.mark.parametrize("tau", [0, 1e-4, 0.02, 1])
def test_risks_of_one_have_a_kink(tau):
    """The likelihood is the difference of two exponential variables."""
    path = counts_path(RiskRatios(30, 30, 10, 10), spread=math.inf, along="tau", points=3)
    study = stats.laplace_asymmetric(math.sqrt(1 / 3), scale=1 / math.sqrt(300))
    assert_allclose(
        [study.cdf(path.quantile(tau, q)[3]) for q in (0.1, 0.25)], [0.1, 0.25], atol=2e-6
    )
    assert_allclose(path.mean(tau)[[0, 2, 3]], study.mean(), atol=1e-6)
    assert_allclose(path.sd(tau)[[0, 2]] ** 2, study.var() + tau**2 * np.array([1, 2]), rtol=1e-5)
    assert path.weights(tau) == pytest.approx([1])


@pytest.mark.parametrize("measure", ["OddsRatios", "RiskRatios", "RateRatios"])
@pytest.mark.parametrize(("family", "scale"), [("half-cauchy", 0.01), ("uniform", math.inf)])
def test_millions_of_events_are_normal(measure, family, scale):
    table = counts([(a, 2e8, 4e7, 2e8) for a in (3.9e7, 4e7, 4.001e7, 4.4e7, 3e7, 5e7)], measure)
    estimates, variances = table.approximation()
    prior = {"family": family, "scale": scale, "spread": math.inf, "points": 3}
    path, normal = counts_path(table, **prior), pooled_path(estimates, variances**0.5, **prior)
    assert_allclose(path.mean(scale), normal.mean(scale), atol=1e-6)
    assert_allclose(path.sd(scale), normal.sd(scale), rtol=1e-5)
    assert_allclose(
        path.quantile(scale, 0.975), normal.quantile(scale, 0.975), atol=2e-6, rtol=1e-5
    )
    assert_allclose(path.weights(scale), normal.weights(scale), atol=1e-6)


def test_a_wall_under_a_very_wide_prior():
    """One arm without events says only "below", so the prior is nearly cut in half."""
    path = counts_path(RateRatios(0, 1, 1, 1), spread=1e4, along="tau", points=3)
    for tau in (0, 3, 1e4):
        sd = math.hypot(1e4, tau)
        above = integrate.quad(lambda x: special.expit(-x), 0, 50)[0] * stats.norm.pdf(0) / sd
        assert path.above(tau)[3] == pytest.approx(2 * above, rel=1e-3)
        assert path.mean(tau)[3] == pytest.approx(-stats.halfnorm.mean(scale=sd), rel=1e-6)


def test_rare_risks_are_rates():
    rows = [(3, 1e8, 9, 3e8), (0, 2e8, 2, 1e8)]
    risks, rates = (counts_path(counts(rows, each)) for each in ("RiskRatios", "RateRatios"))
    assert_allclose(risks.above(0.5), rates.above(0.5), atol=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_swapping_the_arms_mirrors_the_posterior(seed):
    random = np.random.default_rng(seed)
    totals = np.ceil(10 ** random.uniform(0, 7, (2, random.integers(1, 5))))
    events = random.binomial(totals.astype(int), random.choice([0, 1e-4, 0.3, 1], totals.shape))
    measure = [OddsRatios, RiskRatios, RateRatios][seed % 3]
    options = {"family": ["half-normal", "half-cauchy"][seed % 2], "points": 3}
    path = counts_path(measure(events[0], totals[0], events[1], totals[1]), mean=0.3, **options)
    events, totals = events[:, ::-1], totals[:, ::-1]
    other = counts_path(measure(events[1], totals[1], events[0], totals[0]), mean=-0.3, **options)
    order = [0, 2, *range(len(path.names) - 1, 2, -1)]
    for t in (0.01, 1.0):
        assert path.certificate(t).reliable
        assert_allclose(np.delete(path.above(t, 0.1), 1), other.below(t, -0.1)[order], atol=1e-6)
        assert_allclose(path.weights(t), other.weights(t)[::-1], atol=1e-4)


def test_a_thousand_copies_of_a_study():
    path = counts_path(counts([ROWS[-1]] * 1000), along="tau", span=(0, 0.5), points=3)
    truth = Counted(
        [lambda x: 1000 * count_log_likelihood("OddsRatios", ROWS[-1], x)],
        [0],
        [1],
        step=1e-3,
        reach=10,
    )
    assert truth.below(path.quantile(0, 0.975)[0])[0] == pytest.approx(0.975, abs=1e-6)
    assert_allclose(path.weights(0.5), 1e-3)


@pytest.mark.parametrize(("rows", "family"), [(ROWS, "half-cauchy"), (RARE, "half-normal")])
def test_the_prediction_is_a_short_mixture_of_normals(rows, family):
    path = counts_path(counts(rows), family=family)
    weights, means, sds = np.transpose(path.predictive(0.5))
    assert len(weights) < 70
    assert weights.sum() == pytest.approx(1)
    for q in (0.001, 0.03, 0.41, 0.975):
        assert weights @ stats.norm.cdf(path.quantile(0.5, q)[2], means, sds) == pytest.approx(
            q, abs=1e-5
        )


@pytest.mark.parametrize("row", ROWS)
@pytest.mark.parametrize("measure", ["OddsRatios", "RiskRatios"])
def test_borrowing_is_prior_times_likelihood(measure, row):
    informative, x = [(0.7, -0.6, 0.2), (0.3, -0.4, 0.6)], np.linspace(-16, 16, 6401)
    path = counts_borrowing_path(counts([row], measure), informative, (0, 2))
    likelihood = np.exp(count_log_likelihood(measure, row, x))
    part = 0.3 * sum(w * stats.norm.pdf(x, m, sd) for w, m, sd in informative)
    prior = part + 0.7 * stats.norm.pdf(x, 0, 2)
    likelihood /= np.trapezoid(prior * likelihood, x)
    passed = integrate.cumulative_simpson(prior * likelihood, x=x, initial=0)
    assert path.below(0.3, -0.5)[0] == pytest.approx(np.interp(-0.5, x, passed), abs=1e-6)
    assert path.informative_share(0.3) == pytest.approx(np.trapezoid(part * likelihood, x))
    shown, scaled, posterior = path.densities(0.3, x)
    assert_allclose([shown[0], posterior[0]], [prior, prior * likelihood], atol=1e-5)
    assert_allclose(scaled / scaled.max(), likelihood / likelihood.max(), atol=1e-6)
    assert path.certificate(0.3).reliable


def test_borrowing_all_of_a_prediction_is_pooling():
    earlier = counts_path(counts(ROWS[1:])).predictive(0.5)
    path = counts_borrowing_path(counts(ROWS[:1]), earlier, (0, 3))
    assert path.below(1)[0] == pytest.approx(counts_path(counts(ROWS)).below(0.5)[3], abs=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: OddsRatios([1, 5], [4, 4], [0, 0], [4, 4]), "events is 5 in row 1.*its totals"),
        (lambda: RiskRatios(1, 4, 0.5, 4), "control_events is 0.5.*whole number"),
        (lambda: Proportions(0, 0), "totals is 0.*from 1"),
        (lambda: Proportions(-1, 3), "events is -1"),
        (lambda: Proportions([], []), "at least one row"),
        (lambda: Proportions([1, 2], [3]), r"totals has shape \(1,\)"),
        (lambda: RateRatios(1, 2, 1, 0), "control_times is 0.*above 0"),
        (lambda: RateRatios(1, np.nan, 1, 2), "times has NaN"),
        (lambda: counts_path(ROWS), "counts is a list"),
        (lambda: counts_path(counts(ROWS), scale=1e-9), "scale is 1e-09.*log ratio"),
        (lambda: counts_path(counts(ROWS), mean=500), "mean is 500"),
        (lambda: counts_path(counts(ROWS)).mean(1e9), "the scale.*is 1e.09"),
        (lambda: counts_path(counts(RARE), spread=math.inf), "from below.*improper"),
        (lambda: counts_path(counts(RARE), along="spread", points=3).mean(math.inf), "improper"),
        (lambda: counts_path(counts(RARE), scale=math.inf), "0 studies.*improper; it needs 2"),
        (lambda: counts_path(counts(ROWS[:2]), family="half-cauchy", spread=math.inf), "Cauchy"),
        (lambda: counts_path(counts(ROWS), along="correlation"), "every study has one row"),
        (lambda: counts_borrowing_path(counts(ROWS), [(1, 0, 1)], (0, 2)), "5 rows"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_second_wall_far_from_the_kink_is_resolved():
    groups, rows = [0, 0], [(306418, 306418, 317, 317), (6, 6, 1824029, 1861393)]
    path = counts_path(
        counts(rows, "RiskRatios"), spread=math.inf, along="tau", groups=groups, points=3
    )
    # Under a flat prior, τ only adds its variance to the mean's.
    assert path.mean(0.026)[0] == pytest.approx(path.mean(0)[0], abs=1e-7)
    assert path.sd(0.026)[0] == pytest.approx(math.hypot(path.sd(0)[0], 0.026), rel=1e-5)


def test_answers_do_not_depend_on_the_order_of_queries():
    first, second = (counts_path(counts(ROWS), along="spread", points=3) for _ in range(2))
    first.posteriors([0.3, 0.7]).moments(np.array([5, 2]))
    assert first.above(0.7).tolist() == second.above(0.7).tolist()
