"""The linearised method, the other baselines and the study that compares them."""

import numpy as np
import pytest

import oracle
from designs import DESIGNS, LOSSES, generic, lam_max, make, name_of
from pathlens.solvers import (
    InputError,
    Linex,
    LogCosh,
    Power,
    baseline_path,
    conformal_path,
    coverage_study,
    linearization_error,
)
from pathlens.solvers.conformal.study import ALL_METHODS

X, y = make(generic)
PROBLEM = X[:-1], y[:-1], X[-1], 1.0
every_loss = pytest.mark.parametrize("loss", LOSSES, ids=name_of)


def both(loss):
    return [conformal_path(*PROBLEM, loss=loss, method=m) for m in ("linearized", "exact")]


@pytest.mark.parametrize("loss", LOSSES[1:], ids=name_of)
def test_the_linearised_path_is_straight_between_exact_refits(loss):
    linearized, exact = both(loss)
    z = -2.0
    refit = linearized.last_refit(z)
    assert z < refit <= y[:-1].max()
    just_after = refit - 1e-9
    np.testing.assert_allclose(linearized.coef(just_after), exact.coef(just_after), atol=1e-7)
    ends = linearized.coef([just_after, z])
    np.testing.assert_allclose(linearized.coef((just_after + z) / 2), ends.mean(0), atol=1e-12)
    assert np.abs(linearized.coef(z) - exact.coef(z)).max() > 1e-5


def test_linearising_a_nearly_quadratic_loss_finds_the_quadratic_path():
    linearized, exact = both(LogCosh(1e4))[0], conformal_path(*PROBLEM)
    labels = np.linspace(-5, 5, 21)
    np.testing.assert_allclose(linearized.coef(labels), exact.coef(labels), atol=1e-6)
    np.testing.assert_allclose(linearized.prediction_set(0.2), exact.prediction_set(0.2), atol=1e-6)


@pytest.mark.parametrize("loss", [LOSSES[0], Linex(), LogCosh()], ids=name_of)
def test_the_error_stays_under_its_bound(loss):
    report = linearization_error(*both(loss), np.linspace(-4, 4, 33))
    assert np.isfinite(report.bound).all()
    assert (report.error <= report.bound + 1e-12).all()
    assert (report.error.max() > 1e-4) == (loss != LOSSES[0])


def test_the_bound_is_infinite_where_a_power_residual_passes_zero():
    linearized, exact = both(Power())
    assert linearization_error(linearized, exact, exact.prediction - 1e-3).bound[0] == np.inf


def test_the_error_needs_two_paths_of_one_problem():
    with pytest.raises(InputError, match="one problem"):
        linearization_error(both(Power())[0], both(Linex())[1], [0.0])


@pytest.mark.parametrize("loss", [Power(1.9), LogCosh(1e5)], ids=name_of)
@pytest.mark.parametrize("design", DESIGNS, ids=name_of)
def test_the_linearised_method_ends_on_tied_designs(design, loss):
    X, y = make(design)
    lam = 0.3 * lam_max(X, y, loss=loss)
    path = conformal_path(X[:-1], y[:-1], X[-1], lam, loss=loss, method="linearized")
    assert path.prediction_set(0.3)
    assert len(path.segments) < 300


@every_loss
def test_the_grid_and_the_approximate_set_close_in_on_the_exact_one(loss):
    exact = conformal_path(*PROBLEM, loss=loss).prediction_set(0.2)
    expected = np.clip(exact[:1], y[:-1].min(), y[:-1].max())
    grid = baseline_path(*PROBLEM, "grid", loss=loss)
    np.testing.assert_allclose(grid.prediction_set(0.2), expected, atol=np.ptp(y) / 198)
    assert len(grid.refits) == 100
    fine = baseline_path(*PROBLEM, "approximate", loss=loss, tolerance=1e-5).prediction_set(0.2)
    np.testing.assert_allclose([fine[0][0], fine[-1][1]], expected[0], atol=0.02)


@every_loss
def test_an_approximate_fit_is_good_to_the_end_of_its_stretch(loss):
    path = baseline_path(*PROBLEM, "approximate", loss=loss, tolerance=1e-2)
    for refit in path.to_frame().iloc[::3].itertuples():
        start, end = np.append(y[:-1], refit.low), np.append(y[:-1], refit.high)
        fit = oracle.conic_fit(X, start, 1.0, loss=loss)
        best = oracle.objective(X, end, *oracle.conic_fit(X, end, 1.0, loss=loss), 1.0, loss)
        allowed = 1e-2 * oracle.objective(X, start, *fit, 1.0, loss)
        assert oracle.objective(X, end, *fit, 1.0, loss) - best <= allowed * 1.001


@every_loss
def test_the_oracle_is_the_interval_around_the_fit_with_the_true_label(loss):
    coef, intercept = oracle.conic_fit(X, y, 1.0, loss=loss)
    radius = np.sort(np.abs(y - intercept - X @ coef)[:-1])[oracle.largest_rank(25, 0.2) - 1]
    expected = intercept + X[-1] @ coef + np.array([[-radius, radius]])
    path = baseline_path(*PROBLEM, "oracle", loss=loss, y_new=y[-1])
    np.testing.assert_allclose(path.prediction_set(0.2), expected, atol=1e-5)


@every_loss
def test_split_ranks_among_rows_that_the_fit_never_saw(loss):
    fitted, held = np.split(np.random.default_rng(3).permutation(24), 2)
    coef, intercept = oracle.conic_fit(X[fitted], y[fitted], 0.5, loss=loss, l2=1.0)
    scores = np.sort(np.abs(y[held] - intercept - X[held] @ coef))
    radius = scores[oracle.largest_rank(13, 0.2) - 1]
    path = baseline_path(*PROBLEM, "split", loss=loss, l2=2.0, seed=3)
    expected = intercept + X[-1] @ coef + np.array([[-radius, radius]])
    np.testing.assert_allclose(path.prediction_set(0.2), expected, atol=1e-5)
    assert path.prediction_set(0.05) == [(-np.inf, np.inf)]


@pytest.mark.slow
def test_a_study_of_all_rows_shows_the_exact_coverage():
    study = coverage_study(X, y, 1.0, 0.2)
    frame = study.to_frame()
    assert len(frame) == 25 * len(ALL_METHODS)
    assert (frame["seconds"] > 0).all()
    summary = {row.method: row for row in study.summary()}
    assert summary["exact"].coverage == summary["oracle"].coverage == 20 / 25
    assert summary["exact"].length == frame.query("method == 'exact'")["length"].median()
