"""The cross-validation curve against refits, and its minimum and root against dense grids."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.special import expit, xlogy
from sklearn.linear_model import LassoCV, RidgeCV

import oracle
from designs import collinear, dummies, factorial, generic, make, name_of, nearly_collinear, wide
from pathlens.solvers import (
    InputError,
    Linex,
    LogCosh,
    Logistic,
    Poisson,
    Power,
    Quadratic,
    penalty_cross_validation,
    penalty_path,
    ridge_path,
)
from pathlens.solvers.lasso.resampling import half_samples, nested_folds
from pathlens.solvers.work import finish

LOSSES = [Quadratic(), Power(1.5), Linex(0.5), LogCosh(1.0), Logistic(), Poisson()]


def simulate(loss, rows=80, features=8, seed=0):
    random = np.random.default_rng(seed)
    X = random.normal(size=(rows, features)) + 0.5 * random.normal(size=(rows, 1))
    signal = X[:, 0] - 0.6 * X[:, 1]
    if isinstance(loss, Logistic):
        return X, 1.0 * (random.random(rows) < expit(1.5 * signal))
    if isinstance(loss, Poisson):
        return X, 1.0 * random.poisson(np.exp(0.6 * signal))
    return X, signal + random.normal(size=rows)


def deviances(loss, y, predictor):
    if isinstance(loss, Logistic):
        return 2 * (np.logaddexp(0, predictor) - y * predictor)
    if isinstance(loss, Poisson):
        return 2 * (xlogy(y, y) - y * predictor - y + np.exp(predictor))
    return 2 * oracle.loss_values(loss, y - predictor)


def refitted(X, y, fold_of_row, lam, fit, loss=Quadratic()):
    """Each row's deviance under `fit(X, y, share)`, made without its fold."""
    values = np.empty(len(y))
    for fold in np.unique(fold_of_row):
        held = fold_of_row == fold
        coef, intercept = fit(X[~held], y[~held], np.mean(~held) * lam, np.mean(~held))
        values[held] = deviances(loss, y[held], X[held] @ coef + intercept)
    return values


def by_path(l2=0.0, **model):
    def fit(X, y, lam, share):
        path = penalty_path(X, y, l2=share * l2, lam_min=lam, **model)
        return path.coef(lam), path.intercept(lam)

    return fit


@pytest.mark.slow
@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
@pytest.mark.parametrize(("penalty", "l2"), [("lasso", 0.0), ("lasso", 3.0), ("ridge", 0.0)])
def test_the_curve_is_that_of_a_conic_solver_s_refits(loss, penalty, l2):
    X, y = simulate(loss, rows=41, features=5)
    cv = penalty_cross_validation(X, y, loss=loss, l2=l2, folds=3, penalty=penalty)

    def fit(X, y, lam, share):
        weights = (lam, share * l2) if penalty == "lasso" else (0.0, lam)
        return oracle.conic_fit(X, y, weights[0], loss=loss, l2=weights[1])

    for lam in (cv.best_lam(), cv.one_se_lam(), cv.path.lam_max / 300):
        expected = refitted(X, y, cv.fold_of_row, lam, fit, loss).mean()
        assert cv.validation_loss(lam) == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize("rows", [30, 200], ids=["wide", "tall"])
def test_the_curve_is_scikit_learn_s_on_its_grid(rows):
    X, y = simulate(Quadratic(), rows, 40)
    cv = penalty_cross_validation(X, y)
    folds = [(cv.fold_of_row != k, cv.fold_of_row == k) for k in range(10)]
    folds = [(np.flatnonzero(fitted), np.flatnonzero(held)) for fitted, held in folds]
    alphas = np.geomspace(1, 0.03, 15) * cv.path.lam_max / rows
    peer = LassoCV(alphas=alphas, cv=folds, tol=1e-13, max_iter=10**6).fit(X, y)
    assert cv.validation_loss(rows * alphas) == pytest.approx(peer.mse_path_.mean(axis=1), rel=1e-8)
    errors = peer.mse_path_.std(axis=1, ddof=1) / np.sqrt(10)
    assert cv.standard_error(rows * alphas) == pytest.approx(errors, rel=1e-7)
    assert cv.validation_loss(cv.best_lam()) < peer.mse_path_.mean(axis=1).min()


@pytest.mark.parametrize("features", [6, 60], ids=["tall", "wide"])
def test_leave_one_out_ridge_is_the_closed_form(features):
    X, y = simulate(Quadratic(), 30, features)
    cv = penalty_cross_validation(X, y, penalty="ridge", folds="loo")
    lam = np.array([0.5, cv.best_lam(), 300.0])
    peer = RidgeCV(alphas=lam * 29 / 30, store_cv_results=True).fit(X, y)
    assert cv.validation_loss(lam) == pytest.approx(peer.cv_results_.mean(axis=0), rel=1e-9)
    assert sorted(cv.fold_of_row) == list(range(30))


@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
@pytest.mark.parametrize("features", [5, 50], ids=["tall", "wide"])
def test_the_ridge_path_is_optimal_and_its_polyline_is_near(loss, features):
    X, y = simulate(loss, 30, features)
    path = ridge_path(X, y, loss=loss, lam_min=0.05)
    frame = path.to_frame().iloc[3::23]
    for lam, coef in zip(frame["lam"], frame.iloc[:, 2:].to_numpy(), strict=True):
        assert path.certificate(lam).relative_gap < 1e-10
        assert np.abs(coef - path.coef(lam)).max() < 1e-2 * np.abs(coef).max()
    assert path.events == []


@pytest.mark.slow
@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
@pytest.mark.parametrize("penalty", ["lasso", "ridge"])
@pytest.mark.parametrize("seed", range(2))
def test_no_lam_is_better_than_the_best_and_the_other_is_a_root(loss, penalty, seed):
    X, y = simulate(loss, seed=seed)
    cv = penalty_cross_validation(X, y, loss=loss, penalty=penalty, folds=4, seed=seed)
    best = cv.best_lam()
    least = cv.validation_loss(best)
    near = best * np.exp(np.r_[np.linspace(-0.1, 0.1, 21), -2e-3, 2e-3])
    grid = np.r_[np.geomspace(cv.path.lam_min, 2 * cv.path.lam_max, 60), near]
    losses = cv.validation_loss(grid.clip(cv.path.lam_min))
    # The power loss has no second derivative at zero, so parabolas follow its curve less closely.
    tolerance = 1e-6 if isinstance(loss, Power) else 1e-8
    assert least <= losses.min() * (1 + tolerance)
    level = least + cv.standard_error(best)
    if cv.one_se_lam() < cv.path.lam_max:
        assert cv.validation_loss(cv.one_se_lam()) == pytest.approx(level, rel=10 * tolerance)
        assert (losses[grid > cv.one_se_lam()] > level).all()


@pytest.mark.parametrize("seed", [0, 6, 19])
def test_a_held_out_row_whose_count_explodes_hides_no_minimum(seed):
    random = np.random.default_rng(seed)
    logs = random.normal(size=(60, 5))
    y = random.poisson(3 * np.exp(logs[:, 0] - 0.7 * logs[:, 1]))
    X = np.exp(2 * logs)
    cv = penalty_cross_validation(X / X.std(axis=0), y, loss=Poisson())
    losses = cv.validation_loss(np.geomspace(cv.path.lam_min, cv.path.lam_max, 60))
    assert losses.max() > 1e6
    assert cv.validation_loss(cv.best_lam()) <= losses.min() * (1 + 1e-6)
    assert cv.to_frame().validation_loss.min() == pytest.approx(
        cv.validation_loss(cv.best_lam()), rel=1e-5
    )


@pytest.mark.parametrize("design", [generic, collinear, nearly_collinear, factorial], ids=name_of)
@pytest.mark.parametrize("folds", [4, "loo"])
@pytest.mark.parametrize("fit_intercept", [True, False])
def test_subtracting_a_fold_equals_refitting_without_it(design, folds, fit_intercept):
    X, y = make(design)
    X, y = np.tile(X, (2, 1)), np.tile(y, 2)  # tall enough to be reduced, and full of ties
    cv = penalty_cross_validation(X, y, folds=folds, fit_intercept=fit_intercept)
    for lam in (cv.best_lam(), cv.path.lam_min, cv.path.lam_max / 3):
        fit = by_path(fit_intercept=fit_intercept)
        expected = refitted(X, y, cv.fold_of_row, lam, fit).mean()
        assert cv.validation_loss(lam) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("column", [0, -1], ids=["feature", "label"])
def test_a_wild_value_in_the_held_out_fold_costs_no_digits(column):
    table = np.column_stack(simulate(Quadratic()))
    table[7, column] = 1e9
    X, y = table[:, :-1], table[:, -1]
    cv = penalty_cross_validation(X, y, lam_min=1.0)
    fold = cv.fold_of_row[7]
    kept = cv.fold_of_row != fold
    solver, share = cv.refits.solver(kept, 1.0)
    coef = finish(solver.polyline_at(np.array([share])))[0, :-1]
    assert coef == pytest.approx(oracle.conic_fit(X[kept], y[kept], share)[0], abs=1e-5)


@given(
    arrays(float, st.tuples(st.integers(6, 16), st.integers(2, 5)), elements=st.integers(-2, 2)),
    st.sampled_from([0.0, 1.0]),
    st.integers(2, 5),
)
def test_small_tables_full_of_ties(table, l2, folds):
    X, y = np.column_stack([table[:, 1:], -table[:, 1]]), table[:, 0]
    cv = penalty_cross_validation(X, y, l2=l2, folds=folds)
    best = cv.best_lam()
    grid = np.geomspace(cv.path.lam_min, 100, 200)
    assert cv.validation_loss(best) <= cv.validation_loss(grid).min() + 1e-12
    assert cv.path.lam_min <= best <= cv.one_se_lam()
    if l2:  # otherwise a fold's fit need not be unique
        expected = refitted(X, y, cv.fold_of_row, best, by_path(l2)).mean()
        assert cv.validation_loss(best) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("design", [generic, wide, dummies], ids=name_of)
@pytest.mark.parametrize(("x_unit", "y_unit"), [(1e-30, 1e30), (1e40, 1e40), (1e-40, 1e-40)])
@pytest.mark.parametrize("penalty", ["lasso", "ridge"])
def test_units_and_offsets_only_rescale_the_curve(design, x_unit, y_unit, penalty):
    X, y = make(design)
    plain = penalty_cross_validation(X, y, penalty=penalty)
    scaled = penalty_cross_validation((X + 100) * x_unit, (y - 100) * y_unit, penalty=penalty)
    unit = x_unit * (y_unit if penalty == "lasso" else x_unit)
    assert scaled.one_se_lam() / unit == pytest.approx(plain.one_se_lam(), rel=1e-5)
    least = scaled.validation_loss(scaled.best_lam()) / y_unit**2
    assert least == pytest.approx(plain.validation_loss(plain.best_lam()), rel=1e-8)


def test_the_curve_goes_on_while_it_falls():
    X, noise = simulate(Quadratic())
    cv = penalty_cross_validation(X, 1e4 * X[:, 2] + noise)
    assert cv.best_lam() < cv.default_path.lam_min / 10
    assert cv.validation_loss(cv.best_lam()) < 1.5
    assert cv.path.coef(cv.best_lam())[0] == pytest.approx(1, abs=0.4)
    fixed = penalty_cross_validation(X, 1e4 * X[:, 2] + noise, lam_min=cv.default_path.lam_min)
    assert fixed.best_lam() == cv.default_path.lam_min


def test_with_separated_classes_the_curve_ends_with_the_path():
    X, _ = simulate(Logistic(), features=2)
    y = X[:, 0] > 0
    X[:, 0] += np.where(y, 2, -2)
    cv = penalty_cross_validation(X, y, loss=Logistic())
    assert cv.best_lam() == cv.default_path.lam_min
    assert cv.path is cv.default_path
    assert cv.path.separates(cv.best_lam())
    assert not cv.path.separates(cv.path.lam_max)


@pytest.mark.parametrize("y", [np.zeros(8), np.array([1.0, -1, -1, 1] * 2)], ids=["flat", "xor"])
@pytest.mark.parametrize("penalty", ["lasso", "ridge"])
def test_where_no_feature_helps_none_is_kept(y, penalty):
    X = np.array([[0.0, 0], [0, 1], [1, 0], [1, 1]] * 2)
    cv = penalty_cross_validation(X, y, folds="loo", penalty=penalty)
    assert np.abs(cv.path.coef(cv.best_lam())).max() < 1e-12
    assert cv.validation_loss(cv.best_lam()) == pytest.approx(y.var() * (8 / 7) ** 2, rel=0.02)


def test_folds_are_even_stratified_and_seeded():
    X, _ = simulate(Logistic(), rows=103)
    y = np.arange(103) < 12
    folds = penalty_cross_validation(X, y, loss=Logistic()).fold_of_row
    assert set(np.bincount(folds)) == {10, 11}
    assert set(np.bincount(folds[y])) == {1, 2}
    assert (folds == penalty_cross_validation(X, y, loss=Logistic()).fold_of_row).all()
    assert (folds != penalty_cross_validation(X, y, loss=Logistic(), seed=1).fold_of_row).any()


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        ([1] * 20, {"loss": Logistic()}, "only one class"),
        ([0, 1, 2, 1] * 5, {"loss": Logistic()}, "no more than two classes"),
        ([1] * 4 + [0] * 16, {"loss": Logistic()}, "class 1 has 4 rows, fewer than the 10 folds"),
        ([0] + [1] * 19, {"loss": Logistic(), "folds": "loo"}, "class 0 has only one row"),
        ([1, -2] * 10, {"loss": Poisson()}, "negative counts"),
        ([3] + [0] * 19, {"loss": Poisson()}, "Only one count is above 0"),
        (range(20), {"folds": 21}, "only 20 rows"),
        (range(20), {"folds": 1}, "folds is 1"),
        (range(20), {"folds": "all"}, "folds is 'all'"),
        (range(20), {"seed": -1}, "seed is -1"),
        (range(20), {"penalty": "ridge", "l2": 1.0}, "Leave l2 out"),
    ],
)
def test_bad_input_names_its_cause(y, options, message):
    with pytest.raises(InputError, match=message):
        penalty_cross_validation(simulate(Quadratic(), rows=20)[0], list(y), **options)


@pytest.mark.slow
@pytest.mark.parametrize("loss", [Quadratic(), Logistic()], ids=name_of)
def test_processes_and_a_pickle_give_the_same_bits(loss):
    X, y = simulate(loss)
    serial = penalty_cross_validation(X, y, loss=loss)
    next(iter(serial))
    resumed = pickle.loads(pickle.dumps(serial))
    parallel = penalty_cross_validation(X, y, loss=loss, n_jobs=2)
    assert serial.to_frame().equals(parallel.to_frame())
    assert serial.to_frame().equals(resumed.to_frame())


@pytest.mark.parametrize("loss", [Quadratic(), Logistic()], ids=name_of)
def test_an_outer_fold_s_labels_choose_nothing(loss):
    X, y = simulate(loss, rows=60, features=4)
    folds = nested_folds(penalty_cross_validation(X, y, loss=loss, folds=4), seed=0).results()
    assert sorted(np.concatenate([fold.rows for fold in folds])) == list(range(60))
    rows = folds[0].rows
    changed = X.copy()
    changed[rows] = X[rows[::-1]]  # unlike new labels, this leaves the strata as they are
    other = nested_folds(penalty_cross_validation(changed, y, loss=loss, folds=4), 0).results()[0]
    assert other.predictions[:, ::-1] == pytest.approx(folds[0].predictions, rel=1e-6)
    assert folds[0].predictions[2] == pytest.approx(np.delete(y, rows).mean())


def test_half_samples_keep_the_true_features():
    X, y = simulate(Quadratic(), rows=400)
    cv = penalty_cross_validation(X, y)
    lam = np.array([cv.one_se_lam(), 3 * cv.path.lam_max])
    shares = np.mean(half_samples(cv, lam, 20, seed=0).results(), axis=0)
    assert shares[0, :2].tolist() == [1, 1]
    assert shares[0, 2:].max() < 0.7
    assert not shares[1].any()
