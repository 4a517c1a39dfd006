"""The path in λ, against the duality gap, a conic solver and closed forms."""

import pickle

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

from pathlens import datasets
from pathlens.solvers import (
    GaussianKernel,
    LinearKernel,
    PolynomialKernel,
    ShortPathWarning,
    TraceError,
    default_width,
    quantile_cross_validation,
    quantile_path,
)
from pathlens.solvers.quantile import problem, slices
from quantile_checks import (
    AWKWARD,
    KERNELS,
    RANGE,
    assert_optimal,
    awkward,
    matrix,
    objectives,
    pinball,
    simulation,
    split,
)

GAUSSIAN = GaussianKernel(0.2)


@pytest.mark.parametrize("kernel", KERNELS, ids=repr)
@pytest.mark.parametrize("tau", [0.004, 0.1, 0.437, 0.5])
def test_the_gap_is_below_1e_8_on_generic_data(kernel, tau):
    random = np.random.default_rng(0)
    X = random.normal(size=(150, 3))
    for data in (simulation(100), split(X, np.sin(X[:, 0]) + random.normal(size=150), 100)):
        path = quantile_path(*data, tau, kernel=kernel, lam_range=RANGE)
        assert_optimal(path, *data[:2], 1e-8)
        certificate, (primal, _) = path.certificate(0.1), objectives(path, *data[:2], 0.1)
        assert certificate.objective == pytest.approx(primal, rel=1e-9)
        assert certificate.relative_gap < 1e-8


@pytest.mark.parametrize("kernel", KERNELS, ids=repr)
@pytest.mark.parametrize("name", AWKWARD)
def test_the_gap_is_below_1e_6_on_tied_data(name, kernel):
    data = awkward(name)
    for tau in (0.1, 0.5, 0.777):
        assert_optimal(quantile_path(*data, tau, kernel=kernel, lam_range=RANGE), *data[:2], 1e-6)


@pytest.mark.parametrize("kernel", KERNELS, ids=repr)
def test_it_agrees_with_a_conic_solver_of_the_primal(kernel):
    X, y, X_val, y_val = simulation(41)
    path, lam = quantile_path(X, y, X_val, y_val, 0.3, kernel=kernel, lam_range=RANGE), 0.05
    values, vectors = np.linalg.eigh(matrix(path.kernel, X, X))
    weights, intercept = cp.Variable(41), cp.Variable()
    fit = intercept + (vectors * np.sqrt(values.clip(0))) @ weights
    loss = cp.sum(cp.maximum(0.3 * (y - fit), -0.7 * (y - fit)))
    optimum = cp.Problem(cp.Minimize(loss + lam / 2 * cp.sum_squares(weights))).solve(cp.CLARABEL)
    assert path.certificate(lam).objective == pytest.approx(optimum, rel=1e-7)
    np.testing.assert_allclose(path.predict(X, lam), fit.value, atol=1e-4)


def test_a_weak_penalty_gives_the_published_engel_line():
    """Koenker and Bassett's median regression: 81.48 + 0.5602 × income."""
    data = datasets.load("engel")
    path = quantile_path(data.X, data.y, data.X, data.y, 0.5, kernel=LinearKernel())
    at_zero, at_one = path.predict([[0], [1]], path.lam_range[0])
    assert at_zero == pytest.approx(81.48, abs=0.01)
    assert at_one - at_zero == pytest.approx(0.5602, abs=1e-4)


@pytest.mark.parametrize("tau", [0.1, 0.3, 0.1 + 0.2, 0.5, 0.7])
def test_a_whole_n_tau_takes_the_limit_from_above(tau):
    data = simulation(200)
    path = quantile_path(*data, tau, kernel=GAUSSIAN, lam_range=(1e-3, 1e9))
    assert path.predict([[0.5]], 1e9)[0] == pytest.approx(np.sort(data[1])[round(200 * tau)])
    above = path.at_tau(tau + 1e-10)
    for lam in np.geomspace(*RANGE, 40):
        assert path.validation_loss(lam) == pytest.approx(above.validation_loss(lam), rel=1e-6)


def test_the_optimum_is_at_an_event_and_no_grid_beats_it():
    X, y, X_val, y_val = simulation(100)
    path = quantile_path(X, y, X_val, y_val, 0.35, kernel=GAUSSIAN, lam_range=RANGE)
    grid = np.geomspace(*RANGE, 2000)
    losses = pinball(y_val[:, None] - path.predict_along(X_val, grid), 0.35).mean(axis=0)
    np.testing.assert_allclose([path.validation_loss(lam) for lam in grid], losses, rtol=1e-9)
    assert path.validation_loss(path.best_lam()) <= losses.min()
    assert path.best_lam() in {event.where for event in path.events}


def test_events_are_where_rows_meet_the_fit():
    X, y, X_val, y_val = simulation()
    path = quantile_path(X, y, X_val, y_val, 0.41, kernel=GAUSSIAN, lam_range=RANGE)
    frame = path.to_frame()
    assert set(frame.event) == {"start", "enter", "leave", "cross", "end"}
    assert frame.lam.is_monotonic_decreasing
    for event in path.events:
        rows, labels = (X_val, y_val) if event.kind == "cross" else (X, y)
        fit = path.predict(rows[[event.index]], event.where)
        assert fit == pytest.approx(labels[event.index], abs=1e-8)
    signs = y_val[:, None] > path.predict_along(X_val, np.geomspace(*RANGE, 3000))
    assert np.diff(signs).sum() <= (frame.event == "cross").sum()


def test_a_flat_loss_gives_the_largest_lam():
    path = quantile_path(*awkward("constant x"), 0.33, kernel=GAUSSIAN, lam_range=RANGE)
    assert path.best_lam() == RANGE[1]


def test_constant_labels_are_fitted_exactly():
    X, y, X_val, y_val = simulation()
    path = quantile_path(X, 0 * y + 3, X_val, y_val, 0.2, kernel=GAUSSIAN)
    assert (path.predict(X_val, path.sic_lam()) == 3).all()
    assert path.validation_loss(path.best_lam()) == pytest.approx(pinball(y_val - 3, 0.2).mean())


def test_sic_is_least_at_its_lam():
    X, y, X_val, y_val = simulation(101)
    path = quantile_path(X, y, X_val, y_val, 0.5, kernel=GAUSSIAN, lam_range=RANGE)

    def sic(lam):
        residuals = y - path.predict(X, lam)
        free = np.sum(np.abs(residuals) < 1e-10)
        return np.log(pinball(residuals, 0.5).mean()) + free * np.log(101) / 202

    least = min(sic(path.sic_lam() * factor) for factor in (1 - 1e-6, 1 + 1e-6))
    assert least == pytest.approx(path.sic_curve()[1].min(), abs=1e-6)
    assert least <= min(map(sic, np.geomspace(*RANGE, 300))) + 1e-6


def test_k_fold_is_the_mean_over_refits_and_no_grid_beats_it():
    X, y, *_ = simulation(53)
    folds = quantile_cross_validation(X, y, 0.7, kernel=GAUSSIAN, folds=4, lam_range=RANGE)
    grid = np.append(np.geomspace(*RANGE, 500), folds.best_lam())
    fits = np.empty((53, len(grid)))
    for held in (folds.fold_of_row == fold for fold in range(4)):
        path = quantile_path(X[~held], y[~held], X, y, 0.7, kernel=GAUSSIAN, lam_range=RANGE)
        fits[held] = path.predict_along(X[held], grid)
    losses = pinball(y[:, None] - fits, 0.7).mean(axis=0)
    np.testing.assert_allclose([folds.validation_loss(lam) for lam in grid], losses, rtol=1e-9)
    assert losses[-1] <= losses.min() + 1e-12
    assert folds.to_frame().validation_loss.min() == pytest.approx(losses[-1])


@pytest.mark.parametrize("most", [0, 10**6])
def test_folds_at_another_tau_are_those_of_a_new_call(monkeypatch, most):
    monkeypatch.setattr("pathlens.solvers.quantile.folds.MAX_KEPT_ENTRIES", most)
    X, y, *_ = simulation(53)
    first, new = (quantile_cross_validation(X, y, tau, kernel=GAUSSIAN) for tau in (0.7, 0.2))
    first.best_lam()
    pd.testing.assert_frame_equal(first.at_tau(0.2).to_frame(), new.to_frame(), check_exact=True)


def test_kept_kernel_values_give_the_predictions_of_fresh_ones(monkeypatch):
    X, *rest = simulation(53)
    path = quantile_path(X, *rest, 0.3, kernel=GAUSSIAN, lam_range=RANGE)
    queries = [X[first : first + 9] for first in (0, 1, 0, 2, 3, 0)]
    kept = [path.predict(rows, 1.0) for rows in queries]
    monkeypatch.setattr(problem, "MAX_KEPT_ENTRIES", 0)
    np.testing.assert_array_equal(kept, [path.predict(rows, 1.0) for rows in queries])


def test_conditioning_ends_a_path_early_and_the_rest_is_kept():
    data, model = simulation(), {"kernel": GAUSSIAN, "lam_range": (1e-18, 1e3)}
    path = quantile_path(*data, 0.5, **model)
    with pytest.raises(TraceError, match="ends at λ = ") as failure:
        list(path)
    assert 1e-18 < path.lowest_lam < 1e-5
    assert f"{path.lowest_lam:.4g}" in str(failure.value)
    assert path.certificate(path.lowest_lam).relative_gap < 1e-8
    assert path.to_frame().lam.iloc[-1] == path.lowest_lam
    with pytest.raises(TraceError):
        path.dual(1e-17)
    for each in (path, quantile_cross_validation(*data[:2], 0.5, **model)):
        with pytest.warns(ShortPathWarning, match="ends at λ"):
            assert each.best_lam() > 1e-12


def test_digits_lost_in_the_kernel_itself_are_not_hidden():
    X, y, X_val, y_val = simulation()
    kernel = PolynomialKernel(3)
    path = quantile_path(X + 2000, y, X_val + 2000, y_val, 0.5, kernel=kernel, lam_range=RANGE)
    with pytest.raises(TraceError, match="standardise"):
        path.best_lam()


def test_it_is_lazy_and_pickles_part_way(monkeypatch):
    data = simulation()
    whole = quantile_path(*data, 0.5, kernel=GAUSSIAN, lam_range=RANGE)
    expected = whole.to_frame()
    monkeypatch.setattr(slices, "BUDGET", 10**4)
    monkeypatch.setattr(problem, "BLOCK", 2000)
    path = quantile_path(*data, 0.5, kernel=GAUSSIAN, lam_range=RANGE)
    assert path.segments == ()
    path.dual(10.0)
    assert 0 < path.progress < 0.5
    for each in (pickle.loads(pickle.dumps(path)), path.at_tau(0.5), path):
        pd.testing.assert_frame_equal(each.to_frame(), expected)
        np.testing.assert_allclose(each.dual(0.01), whole.dual(0.01), atol=1e-9)
    assert (np.diff([segment.progress for segment in path]) >= 0).all()


def test_columns_are_matched_by_name():
    X, y, X_val, y_val = awkward("dummies")
    table, held = (pd.DataFrame(rows, columns=list("abcd")) for rows in (X, X_val))
    named = quantile_path(table, pd.Series(y), held[list("dcba")], y_val, 0.5, kernel=GAUSSIAN)
    plain = quantile_path(X, y, X_val, y_val, 0.5, kernel=GAUSSIAN)
    assert named.best_lam() == plain.best_lam()
    np.testing.assert_array_equal(named.predict(held[list("badc")], 1), plain.predict(X_val, 1))


@pytest.mark.parametrize("kernel", KERNELS, ids=repr)
def test_kernels_are_what_their_formulas_say(kernel):
    A, B = np.random.default_rng(0).normal(size=(2, 7, 3))
    np.testing.assert_allclose(kernel(A, B), matrix(kernel.fitted(B), A, B), atol=1e-12)


def test_the_default_width_ignores_repeats():
    assert default_width([[0]] * 50 + [[1], [3]]) == 2
    assert default_width([[5], [5]]) == 1


def test_a_failed_check_costs_only_the_end_of_the_path():
    random = np.random.default_rng(0)
    X = random.normal(size=(200, 2))
    data = split(X, X @ [1, 2] + 0.01 * random.normal(size=200), 100)
    path = quantile_path(*data, 0.5, kernel=PolynomialKernel(4), lam_range=(1e-7, 1e3))
    with pytest.warns(ShortPathWarning):
        assert path.validation_loss(path.best_lam()) < 0.01
    assert path.certificate(path.lowest_lam).relative_gap < 1e-8


def test_a_wild_label_does_not_excuse_a_bad_fit():
    X, y, X_val, y_val = simulation()
    y = np.append(1e9, y[1:])
    path = quantile_path(X, y, X_val, y_val, 0.37, kernel=GAUSSIAN, lam_range=(1e-14, 1e3))
    with pytest.raises(TraceError):
        list(path)
    rows = path.elbow(path.lowest_lam)
    np.testing.assert_allclose(path.predict(X[rows], path.lowest_lam), y[rows], atol=1e-5)


def test_columns_too_unlike_for_the_default_range_are_told():
    X, y, *_ = awkward("dummies")
    with pytest.warns(UserWarning, match="Standardise"):
        quantile_path(X * [1e4, 1, 1, 1], y, X, y, 0.5, kernel=LinearKernel())
