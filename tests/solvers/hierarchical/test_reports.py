"""Bands, derivatives, verdicts, the cold cross-check, and the choice of σ and scale."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from pathlens.solvers import Hyperprior, InputError, TraceError, map_path
from pathlens.solvers.hierarchical import (
    discrepancy_scale,
    estimate_noise,
    ias_path,
    sensitivity_report,
)
from priors_oracle import conditions, diabetes, gibbs, inverse, joint_hessian, standard

PROBLEMS = {"tall": diabetes, "wide": lambda: inverse("spikes", unknowns=48, samples=30)}


@pytest.mark.parametrize("t", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_band_and_the_eigenvalue_come_from_the_joint_hessian(problem, t):
    A, _, sigma = data = PROBLEMS[problem]()
    path = map_path(*data, standard(0.3))
    found, count = path.solution(t), A.shape[1]
    hessian = joint_hessian(A, sigma, path.hyperprior(t), found.coef, found.variances)
    sizes = np.outer(*[np.sqrt(hessian.diagonal())] * 2)
    covariance = (np.linalg.inv(hessian / sizes) / sizes)[:count, :count]
    sums = np.tri(count)
    np.testing.assert_allclose(found.laplace_sd() ** 2, covariance.diagonal(), rtol=1e-5)
    np.testing.assert_allclose(
        found.laplace_sd(sums) ** 2, np.diag(sums @ covariance @ sums.T), 1e-5
    )
    scaled = covariance / np.sqrt(np.outer(found.variances, found.variances))
    assert found.least_eigenvalue() == pytest.approx(1 / np.linalg.eigvalsh(scaled)[-1], rel=2e-3)


@pytest.mark.parametrize("point", [(1.3, 0.2, 1.0), (0.6, 0.01, 0.5), (-1.0, -2.5, 0.1)])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_derivatives_match_differences(problem, point):
    data = PROBLEMS[problem]()
    found = map_path(*data, [Hyperprior(*point)]).solution(0)
    slopes = found.derivatives()
    for axis, slope in enumerate([slopes.r, slopes.eta, slopes.log_scale / point[2]]):
        step = 1e-4 * abs(point[axis]) * np.eye(3)[axis]
        low, high = (
            map_path(*data, [Hyperprior(*moved)], start=found.coef).coef(0)
            for moved in (point - step, point + step)
        )
        np.testing.assert_allclose(
            slope, (high - low) / (2 * step[axis]), atol=1e-3 * abs(slope).max()
        )


def test_the_report_agrees_with_a_fine_grid():
    A, b, sigma = diabetes()
    path = map_path(A, b, sigma, [Hyperprior(2, 2, 100), Hyperprior(0.5, 1e-5, 0.1)])
    report, times = sensitivity_report(path, 0.4), np.linspace(0, 1, 501)
    coef = np.array([path.coef(t) for t in times])
    z = coef * np.linalg.norm(A, axis=0) / sigma
    for j, effect in enumerate(report.effects):
        room = 0.02 * np.abs(coef[:, j]).max()
        assert (effect.low, effect.high) == pytest.approx(
            (min(coef[:, j]), max(coef[:, j])), abs=room
        )
        claimed = [any(start <= t <= stop for start, stop in effect.active) for t in times]
        assert (claimed != (np.abs(z[:, j]) > 0.1)).sum() <= 2
        assert effect.changes_sign == (z[:, j].min() < -0.1 and z[:, j].max() > 0.1)
        steady = z[:, j].min() > 0.1 or z[:, j].max() < -0.1
        assert (effect.kind == "holds") == (steady and abs(effect.t_statistic) > 3)
    assert report.strongest("holds")[:2] == [8, 2]
    assert "The prior decides its sign." in [effect.verdict for effect in report.effects]
    np.testing.assert_array_equal(report.to_frame().by_eta, path.solution(0.4).derivatives().eta)


@pytest.mark.parametrize(("z", "kind"), [(3.3, "prior decides"), (3.4, "holds")])
def test_with_no_spare_rows_an_effect_must_be_significant_for_all_columns_together(z, kind):
    """The next step has half of 0.5% over three columns, which needs a z of 3.34."""
    waypoints = [Hyperprior(0.5, 0.01, 0.5), Hyperprior(0.5, 0.01, 10)]
    path = map_path(np.eye(3), [z, 30, 0], 1, waypoints, start=[z, 30, 0])
    assert [e.kind for e in sensitivity_report(path).effects] == [kind, "holds", "absent"]


def test_an_effect_holds_only_if_it_does_so_both_ways():
    path = map_path(
        [[1]], [3], 1, [Hyperprior(0.5, 0.01, 1), Hyperprior(0.5, 0.01, 0.01)], start=[3]
    )
    (effect,) = sensitivity_report(path, back=path.reverse()).effects
    assert (effect.active, effect.active_back) == (((0.0, path.jumps()[0]),), ())
    assert effect.verdict == "The prior decides: positive only for t from 0 to 0.47."


def test_cold_ias_agrees_where_the_energy_is_convex_and_can_win_elsewhere():
    data = diabetes()
    path = map_path(*data, [Hyperprior(1, 0.01, 0.2), Hyperprior(-1, -2.5, 0.02)])
    check = path.cross_check(0)
    np.testing.assert_allclose(check.cold.coef, check.path.coef, atol=1e-6)
    check, prior = path.cross_check(1), path.hyperprior(1)
    assert conditions(*data, prior, check.cold.coef, check.cold.variances)[0] < 1.1e-8
    cold, own = (gibbs(*data, prior, s.coef, s.variances) for s in (check.cold, check.path))
    assert check.cold.energy - check.path.energy == pytest.approx(cold - own)
    assert cold < own - 1


def test_ias_lowers_the_energy_owns_up_to_a_saddle_and_never_stops_silently():
    path = ias_path(*inverse("steps"), Hyperprior(1, 1e-4, 1), most_iterations=400)
    for _ in range(2):
        with pytest.raises(TraceError, match="after 400 iterations"):
            path.coef()
    assert (np.diff(path.to_frame().energy) < 0).all()
    assert path.latest().certificate().residual > 1e-8
    saddle = ias_path([[1, 1]], [20], 1, Hyperprior(0.5, 0.01, 1)).certificate()
    assert saddle.residual < 1e-8
    assert not saddle.is_minimum


@pytest.mark.parametrize(
    "prior", [Hyperprior(2, 1, 1), Hyperprior(0.5, 0.01, 3), Hyperprior(-1, -3, 2)]
)
def test_the_penalty_is_the_energy_at_the_best_variance(prior):
    def least(z):
        def energy(u):
            log_xi = u - np.log(prior.scale)
            return z**2 / 2 * np.exp(-u) + np.exp(prior.r * log_xi) - prior.eta * log_xi

        return minimize_scalar(energy, bounds=(-20, 20), options={"xatol": 1e-10}).fun

    sizes = [-30, 0, 0.01, 2]
    np.testing.assert_allclose(
        prior.penalty(sizes), [least(z) - least(0) for z in sizes], atol=1e-9
    )


def test_the_noise_is_estimated_where_the_data_show_it():
    A, b, sigma = diabetes()
    assert estimate_noise(A * 1e-30, b * 1e20, centred=True).sigma == pytest.approx(1e20 * sigma)
    problems = [inverse("spikes", blur=0.03, seed=seed) for seed in range(8)]
    found = [estimate_noise(A, b) for A, b, _ in problems]
    assert {estimate.method for estimate in found} == {"marginal likelihood"}
    assert np.mean([e.sigma for e in found]) == pytest.approx(problems[0][2], rel=0.15)
    random = np.random.default_rng(0)
    with pytest.raises(InputError, match="cannot be told from the signal"):
        estimate_noise(random.normal(size=(20, 500)), random.normal(size=20))
    with pytest.raises(InputError, match="fits b exactly"):
        estimate_noise(A, A[:, 0])


@pytest.mark.parametrize("waypoints", [[Hyperprior(1, 0.01, 1e-4)], standard(1e3)])
def test_the_discrepancy_principle_leaves_only_noise(waypoints):
    A, b, sigma = inverse("spikes", unknowns=48, samples=30)
    search = discrepancy_scale(A, b, sigma, waypoints)

    def misfit(factor):
        x = map_path(A, b, sigma, [prior.scaled(factor) for prior in waypoints]).coef(1)
        return np.mean((b - A @ x) ** 2) / sigma**2

    assert misfit(search.factor()) == pytest.approx(search.misfit())
    assert search.misfit() < 1.001
    assert misfit(search.factor() / 1.03) > 0.999
    assert search.certificate().residual < 1e-8


@pytest.mark.parametrize(("sigma", "words"), [(1.0, "too small"), (500.0, "too large")])
def test_a_discrepancy_out_of_reach_is_explained(sigma, words):
    with pytest.raises(InputError, match=words):
        discrepancy_scale(*diabetes()[:2], sigma, [Hyperprior(1, 1, 1)]).factor()
