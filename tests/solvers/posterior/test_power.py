"""Reweighted draws, against a closed form and ArviZ."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, signal, stats

from pathlens import datasets
from pathlens.solvers import InputError, UnreliableWarning, power_path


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
        logs = frame[column].to_numpy()
        efficiency = min(array_stats.ess(logs[None], method="tail", prob=0.05, relative=True), 1)
        weights, k = array_stats.psislw(0.4 * logs, r_eff=efficiency)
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
        errors.append(found.monte_carlo_errors(np.array([0]), 1.0)[0])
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


def sticky(shape, memory=0.8, seed=0):
    """Standard normal chains along the last axis."""
    noise = np.random.default_rng(seed).normal(size=shape) * (1 - memory**2) ** 0.5
    return signal.lfilter([1], [1, -memory], noise)


@pytest.mark.parametrize("length", [500, 333])
def test_the_diagnostics_are_those_of_arviz_in_any_order_of_the_rows(length):
    from arviz_stats.base import array_stats

    x = sticky((4, length))
    wider = x * [[1], [1], [1], [3]]
    values = np.array([x, x + np.eye(4, 1), wider, x.round(), x > 1])
    labels = np.array(list("abcd")).repeat(length).reshape(4, -1)
    by_chain = power_path(values.reshape(5, -1).T, -(x**2))
    by_draw = power_path(values.T.reshape(-1, 5), -(x.T.ravel() ** 2), chains=labels.T.ravel())
    for path in (by_chain, by_draw):
        found = path.diagnose(range(5))
        assert_allclose([each.rhat for each in found], array_stats.rhat(values))
        assert_allclose([each.ess_bulk for each in found], array_stats.ess(values))
        tails = array_stats.ess(values, method="tail", prob=0.05)
        assert_allclose([each.ess_tail for each in found], tails)
        assert [each.reliable for each in found] == [True, False, False, True, True]


def test_one_chain_is_split_and_a_constant_has_no_diagnostics():
    x = draws(1000)
    columns = {"fine": x, "drifts": x + np.linspace(0, 2, 1000), "slow": sticky(1000, 0.97)}
    path = power_path(columns | {"fixed": 0 * x, "rare": np.arange(1000) == 7}, -(x**2))
    assert path.convergence("fine").rhat < 1.01 < 1.05 < path.convergence("drifts").rhat
    assert path.convergence("slow").ess < 100
    assert [path.convergence(name).reliable for name in path.names] == [1, 0, 0, 0, 1]
    assert [name for name in path.names if path.convergence(name).constant] == ["fixed"]


def test_unequal_chains_count_all_their_draws_and_show_a_late_jump():
    x, chains = draws(4150), np.repeat([1, 2, 3], [2000, 2000, 150])
    late = x + 5 * ((np.arange(4150) > 1200) & (chains == 1))
    path = power_path({"fine": x, "late": late}, -(x**2), chains=chains)
    assert path.convergence("fine").reliable
    assert path.convergence("fine").ess == pytest.approx(4150, rel=0.2)
    assert path.convergence("late").rhat > 1.05


@pytest.mark.parametrize(("count", "threshold"), [(100, 0.5), (1000, 2 / 3), (4000, 0.7)])
def test_paretos_threshold_follows_the_number_of_draws(count, threshold):
    x = np.random.default_rng(1).permutation(stats.expon.ppf((np.arange(count) + 0.5) / count))
    path = power_path(x, x)
    assert path.max_k == pytest.approx(threshold)
    found = path.posteriors(np.linspace(1.2, 1.8, 61))
    assert found.errors[found.reliable].max() == pytest.approx(threshold, abs=0.015)
    assert found.errors[found.reliable].max() <= threshold


def test_smoothing_takes_the_relative_efficiency():
    from arviz_stats.base import array_stats

    logs = -(sticky((4, 1000), 0.9) ** 2) / 2
    efficiency = array_stats.ess(logs, method="tail", prob=0.05, relative=True)
    wanted, naive = (array_stats.psislw(logs.ravel() / 2, r)[1] for r in (efficiency, 1))
    assert power_path(logs.ravel(), logs).certificate(0.5) == pytest.approx(float(wanted))
    assert abs(wanted - naive) > 0.005


def test_weighted_draws_give_what_draws_from_their_target_do():
    x, y = stats.norm(0.5, 1.2).rvs(40_000, random_state=1), draws(40_000)
    log_weights = exact().logpdf(x) - stats.norm(0.5, 1.2).logpdf(x) + 700
    path, plain = power_path(x, -(x**2) / 2, log_weights=log_weights), power_path(y, -(y**2) / 2)
    for t in (0.7, 1, 1.8):
        assert path.above(t, 1)[0] == pytest.approx(exact(t).sf(1), abs=0.01)
        assert path.log_evidence(t) == pytest.approx(plain.log_evidence(t), abs=0.02)
    assert path.sensitivity(0) == pytest.approx(plain.sensitivity(0), rel=0.1)


@pytest.mark.parametrize(
    ("given", "told"),
    [
        ({"chains": [1, 2]}, "chains has 2 values"),
        ({"chains": [1] * 197 + [2] * 3}, "only 3 of the 8 draws"),
        ({"log_weights": [0.0] * 199}, "log_weights"),
        ({"log_weights": [np.nan] * 200}, "log_weights"),
    ],
)
def test_bad_chains_and_weights_are_named(given, told):
    with pytest.raises(InputError, match=told):
        power_path(draws(200), draws(200), **given)
