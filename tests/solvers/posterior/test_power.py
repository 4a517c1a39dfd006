"""Reweighted draws, against a closed form and ArviZ."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

from pathlens import datasets
from pathlens.solvers import UnreliableWarning, power_path


def exact(prior=1.0, likelihood=1.0):
    """A prior N(0, 1), and an estimate of 2.6 with an error of 1."""
    return stats.norm(2.6 * likelihood / (prior + likelihood), (prior + likelihood) ** -0.5)


def draws(count=4000, seed=0):
    return exact().rvs(count, random_state=seed)


def test_a_normal_model_follows_its_closed_form():
    x = draws(40_000)
    for part, logs in {"prior": -(x**2) / 2, "likelihood": -((x - 2.6) ** 2) / 2}.items():
        path = power_path(pd.DataFrame({"effect": x}), logs, points=11)
        for t in (0.5, 1, 1.7):
            truth = exact(**{part: t})
            found = path.mean(t), path.sd(t), path.quantile(t, 0.9), path.above(t, 1)
            wanted = truth.mean(), truth.std(), truth.ppf(0.9), truth.sf(1)
            assert_allclose(np.ravel(found), wanted, atol=0.03)
        root = optimize.brentq(lambda t, part=part: exact(**{part: t}).sf(0) - 0.95, 0.5, 2)
        assert path.tipping_points("effect") == pytest.approx([root], rel=0.03)
        assert path.above(path.tipping_points("effect")[0])[0] == pytest.approx(0.95, abs=1e-9)


def test_weights_k_and_sensitivity_are_those_of_arviz():
    from arviz_base import from_dict
    from arviz_stats import psense
    from arviz_stats.base import array_stats

    frame = datasets.load("sleep").frame
    groups = {
        "posterior": ["gain", "sigma"],
        "log_prior": ["lprior"],
        "log_likelihood": ["log_lik"],
    }
    data = from_dict({g: {n: frame[n].to_numpy()[None] for n in ns} for g, ns in groups.items()})
    for group, column in {"prior": "lprior", "likelihood": "log_lik"}.items():
        path, theirs = (
            power_path(frame[["gain", "sigma"]], frame[column]),
            psense(data, group=group),
        )
        for name in path.names:
            assert path.sensitivity(name) == pytest.approx(float(theirs[name]), rel=0.02)
        weights, k = array_stats.psislw(0.4 * frame[column].to_numpy())
        assert path.certificate(0.6) == pytest.approx(float(k))
        assert_allclose(path.weights(0.6)[0], np.exp(weights))


def test_no_tipping_point_is_claimed_where_the_weights_are_unreliable():
    x = np.random.default_rng(0).normal(size=(2000, 40))
    x[:, 0] += 1.2
    logs = -((x - [1.2, *[0] * 39]) ** 2).sum(axis=1) / 2
    path = power_path(x[:, :1], logs, span=(0.1, 30))
    assert [path.certificate(t).reliable for t in (0.1, 1, 1.1, 30)] == [False, True, True, False]
    assert path.certificate(30) > 0.7
    with pytest.warns(UnreliableWarning, match="Pareto k"):
        assert path.above(30)[0] > 0.999 > 0.9 > path.above(1)[0]
    assert path.tipping_points("x0", 0.999) == []
    assert all(path.certificate(event.where).reliable for event in path.events)
    frame = path.to_frame()
    assert not frame.reliable[frame.certificate > 0.7].any()


def test_the_monte_carlo_error_allows_for_a_sticky_chain():
    chances, errors = [], []
    for seed in range(60):
        x = draws(400, seed).repeat(10)
        found = power_path(x, -(x**2) / 2).posteriors([1.5])
        chances.append(found.tails(np.array([0]), 1.0)[0])
        errors.append(found.noise(np.array([0]), 1.0)[0])
    assert np.mean(errors) == pytest.approx(np.std(chances), rel=0.25)


@given(
    st.sampled_from([1e-30, 1.0, 1e30]),
    st.sampled_from([0.0, -1e6]),
    st.sampled_from(["plain", "flat", "two values", "ties", "one wild draw"]),
)
def test_units_order_ties_and_constants_in_the_density(unit, constant, oddity):
    x = draws(300)
    logs = {
        "flat": 0 * x,
        "two values": 1.0 * (x > 1),
        "ties": -(x.round(1) ** 2) / 2,
        "one wild draw": np.r_[-900, -(x[1:] ** 2) / 2],
    }.get(oddity, -(x**2) / 2)
    plain, other = power_path(x, logs, points=5), power_path(x[::-1] * unit, logs[::-1] + constant)
    assert plain.certificate(0.5).reliable == (oddity != "one wild draw")
    assert not plain.to_frame().isna().any(axis=None)
    close = (
        0.02 if oddity in ("ties", "two values") else 1e-6
    )  # equal weights are smoothed in order
    assert other.mean(1.6) / unit == pytest.approx(plain.mean(1.6), abs=close)
    assert other.above(1.6, unit) == pytest.approx(plain.above(1.6, 1), abs=close)
