"""Rows of one study, the studies' weights and the classical fit, against metafor and algebra."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pathlens.solvers import InputError, classical_estimate, combine_rows, pooled_path
from posterior_oracle import SCHOOLS, Pooled

GROUPS = ["b", "a", "b", "c", "a", "b", "d", "b"]


def test_rows_are_combined_as_metafor_does():
    # The first study of Assink and Wibbelink (2016), as in R's metadat (GPL-2 or later).
    y = [0.9066, 0.4295, 0.2679, 0.2078, 0.0526, -0.0507]
    variances = [0.0740, 0.0398, 0.0481, 0.0239, 0.0331, 0.0886]
    estimate, error = combine_rows(y, np.sqrt(variances), [1] * 6, 0.6)
    assert_allclose([estimate[0], error[0] ** 2], [0.162877, 0.019697], atol=1e-6)


@pytest.mark.parametrize("correlation", [0, 0.6, 0.999])
@pytest.mark.parametrize("unit", [1e-40, 1, 1e40])
def test_rows_are_combined_by_generalised_least_squares(correlation, unit):
    y, s = np.array(SCHOOLS)
    design = np.array(GROUPS)[:, None] == np.array(["b", "a", "c", "d"])
    same = design @ design.T
    covariance = np.outer(s, s) * (correlation * same + (1 - correlation) * np.eye(8))
    gain = np.linalg.solve(covariance, design)
    variances = 1 / np.diag(design.T @ gain)
    combined = np.array(combine_rows(unit * y, unit * s, GROUPS, correlation)) / unit
    assert_allclose(combined, [variances * (y @ gain), np.sqrt(variances)], rtol=1e-9)


def test_the_path_along_the_correlation_pools_the_combined_rows():
    prior = {"scale": 5.0, "spread": 30.0}
    path = pooled_path(*SCHOOLS, groups=GROUPS, along="correlation", **prior)
    assert (path.span, path.logarithmic) == ((0, 0.95), False)
    assert path.names[3:] == ("b", "a", "c", "d")
    many = path.posteriors([0, 0.3, 0.99])
    for row, t in enumerate([0, 0.3, 0.99]):
        plain = pooled_path(*combine_rows(*SCHOOLS, GROUPS, t), **prior)
        grouped = pooled_path(*SCHOOLS, groups=GROUPS, correlation=t, **prior)
        assert_allclose([path.above(t, 2), grouped.above(5, 2)], [plain.above(5, 2)] * 2)
        assert_allclose(many.quantile(np.arange(7), 0.9)[row], plain.quantile(5, 0.9))
        assert_allclose(many.moments(np.arange(7))[1][row], plain.sd(5))
        assert_allclose(path.weights(t), plain.weights(5))
    tips = pickle.loads(pickle.dumps(path)).tipping_points("mean", path.above(0.42)[0])
    assert pytest.approx(0.42) in tips


def test_weights_are_averaged_over_the_posterior():
    truth = Pooled(*SCHOOLS, "half-cauchy", 9.0, 0.0, 20.0)
    information = 1 / (np.square(SCHOOLS[1]) + truth.tau[:, None] ** 2)
    shares = truth.weights @ (information / information.sum(axis=1, keepdims=True))
    assert_allclose(pooled_path(*SCHOOLS, family="half-cauchy", spread=20).weights(9), shares)


@pytest.mark.parametrize("unit", [1e-40, 1, 1e40])
def test_the_classical_fit_is_metafors(unit):
    y, s = unit * np.array(SCHOOLS)
    units = unit * np.array([1, 1, 1, 1 / unit])
    assert_allclose(classical_estimate(y, s) / units, [7.870545565, 4.165577740, 0, 0])
    assert_allclose(
        classical_estimate(y, s / 2) / units, [8.467708178, 3.502702088, 7.709960941, 0.62625616]
    )
    assert classical_estimate(y[:1], s[:1]) == (y[0], s[0], 0, 0)


@pytest.mark.parametrize("far", [3.0, 4.0, 6.0])
def test_the_classical_fit_is_the_higher_of_two_maxima(far):
    y, s = np.array([0, 0.01, -0.01, far, -far]), np.array([0.02, 0.02, 0.02, 1, 1])
    contrasts = np.diff(np.eye(5), axis=0)

    def likelihood(tau):
        covariance = contrasts * (s**2 + tau**2) @ contrasts.T
        return stats.multivariate_normal.logpdf(contrasts @ y, cov=covariance)

    best = max(map(likelihood, np.geomspace(1e-4, 20, 300)))
    assert likelihood(classical_estimate(y, s).tau) >= best


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": [1, 1]}, "2 labels for 8 rows"),
        ({"groups": [np.nan] * 8}, "lacks a label"),
        ({"groups": 3}, "lacks a label"),
        ({"groups": GROUPS, "names": list("abcdefgh")}, "8 names for 4 studies"),
        ({"groups": GROUPS, "correlation": 1}, "correlation is 1"),
        ({"groups": GROUPS, "along": "correlation", "span": (0, 1)}, "below 1"),
        ({"along": "correlation"}, "every study has one row"),
    ],
)
def test_bad_groups_are_named(options, message):
    with pytest.raises(InputError, match=message):
        pooled_path(*SCHOOLS, **options)
