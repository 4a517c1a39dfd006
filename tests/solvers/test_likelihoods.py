"""The logistic and Poisson paths, checked from the raw data and against a conic solver."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import oracle
from designs import DESIGNS, generic, make, name_of, wide
from pathlens.solvers import (
    InputError,
    Logistic,
    Poisson,
    Quadratic,
    conformal_path,
    penalty_path,
)
from pathlens.solvers.lasso import descent
from pathlens.solvers.lasso.descent import minimise, null_fit
from pathlens.solvers.lasso.problem import Problem

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
VARIANTS = [{}, {"l2": 0.7}, {"fit_intercept": False}]
both = pytest.mark.parametrize("loss", [Logistic(), Poisson()], ids=name_of)
every_variant = pytest.mark.parametrize("variant", VARIANTS, ids=name_of)


def draw(loss, f, rng):
    if isinstance(loss, Logistic):
        return 1.0 * (rng.logistic(size=len(f)) < f)
    return 1.0 * rng.poisson(np.exp(f / 2))


def labelled(design, loss):
    X, y = make(design)
    return X, draw(loss, y - np.median(y), np.random.default_rng(1))


def simulated(loss, rows, features, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rows, features))
    return X, draw(loss, X[:, :3] @ [1.5, -1.0, 0.5], rng)


def violation(X, y, coef, intercept, lam, loss, l2=0.0, fit_intercept=True):
    """The largest breach of the optimality conditions, in λ, beyond rounding."""
    f = intercept + X @ coef
    slopes = oracle.likelihood_slopes(loss, y, f)
    weights = np.exp(f) if isinstance(loss, Poisson) else np.abs(slopes)
    terms = 1 + abs(intercept) + (np.abs(X) + np.abs(X.mean(axis=0))) @ np.abs(coef)
    errors = 1e-14 * (np.abs(slopes) + weights * terms)
    if fit_intercept:
        assert abs(slopes.sum()) <= 1e-11 * np.abs(slopes).sum() + errors.sum()
        X = X - X.mean(axis=0)
    rounding = 1e-14 * np.linalg.norm(X, axis=0) * np.linalg.norm(slopes)
    pull = X.T @ slopes - l2 * coef
    breach = np.where(coef, np.abs(pull - lam * np.sign(coef)), np.abs(pull) - lam)
    return (breach - np.abs(X).T @ errors - rounding).max() / lam


def check_path(X, y, depth=1e-3, points=12, gap=1e-9, **model):
    """Check queries along the whole path, and that the trace itself is near to them."""
    lam_max = penalty_path(X, y, **model).lam_max
    path = penalty_path(X, y, lam_min=depth * lam_max, **model)
    table = path.to_frame().to_numpy()
    assert np.isfinite(table).all()
    assert table[-1, 0] == path.lam_min
    kinks = np.unique([event.where for event in path.events])
    for lam in [*np.geomspace(lam_max, path.lam_min, points), *kinks[:: len(kinks) // points + 1]]:
        coef, intercept = path.coef(lam), path.intercept(lam)
        assert violation(X, y, coef, intercept, lam, **model) < 1e-9
        certificate = path.certificate(lam)
        assert 0 <= certificate.relative_gap < gap
        expected = oracle.objective(X, y, coef, intercept, lam, **model)
        assert certificate.objective == pytest.approx(expected, rel=1e-8, abs=1e-12 * y.sum())
    # Queries are polished, so only this shows that the tracer is right.
    # It may leap over a stretch of 1e-8 or so, such as the start with huge counts and no intercept.
    middles = ((table[1:] + table[:-1]) / 2)[table[1:, 0] < (1 - 1e-7) * table[:-1, 0]]
    for lam, intercept, *coef in middles[:: len(middles) // points + 1]:
        exact = path.intercept(lam) + X @ path.coef(lam)
        size = np.abs(exact) + np.abs(exact).mean()
        assert (np.abs(intercept + X @ coef - exact) <= 3e-4 * size + 1e-5).all()
    return path


@both
def test_values_derivatives_and_conjugate(loss):
    f = np.array([-30.0, -3.0, -0.7, 0.0, 0.4, 2.5, 12.0])
    y = np.array([0.0, 1, 0, 1, 1, 0, 1]) * (1 if isinstance(loss, Logistic) else 3)
    tied, r = loss.for_labels(y), -f
    np.testing.assert_allclose(tied.value(r), oracle.likelihood_values(loss, y, f), rtol=1e-14)
    np.testing.assert_allclose(tied.slope(r), oracle.likelihood_slopes(loss, y, f), rtol=1e-14)
    difference = (tied.slope(r + 1e-5) - tied.slope(r - 1e-5)) / 2e-5
    np.testing.assert_allclose(tied.curvature(r), difference, rtol=1e-7)
    slopes = tied.slope(r)
    np.testing.assert_allclose(tied.value(r) + tied.conjugate(slopes), slopes * r, 1e-11, 1e-15)
    direct = tied.value(r) + tied.conjugate(slopes / 3) - slopes / 3 * r
    np.testing.assert_allclose(tied.fenchel_gap(r, slopes / 3), direct, rtol=1e-11)
    assert np.isinf(tied.conjugate(y + 2)).all()
    assert np.isinf(tied.fenchel_gap(r, y + 2)).all()
    above = tied.value(r).sum() - oracle.least_loss(loss, y)
    np.testing.assert_allclose(tied.deviance(np.array([r, r])).sum(axis=1), 2 * above)


@both
@every_variant
@pytest.mark.parametrize("design", DESIGNS, ids=name_of)
def test_awkward_designs_agree_with_the_conic_solver(design, loss, variant):
    X, y = labelled(design, loss)
    path = check_path(X, y, points=6, loss=loss, **variant)
    for lam in (path.lam_max / 3, path.lam_max / 100):
        fit = path.coef(lam), path.intercept(lam)
        assert oracle.excess(X, y, *fit, lam, loss=loss, **variant) < 1e-9


@both
@pytest.mark.parametrize("shape", [(300, 30), (40, 400)], ids=str)
def test_every_kink_is_found_where_it_is(loss, shape):
    X, y = simulated(loss, *shape)
    path = check_path(X, y, loss=loss)
    assert len(path.events) > 25
    support = set()
    for event in path.events:
        assert set(np.flatnonzero(path.coef(event.where * (1 + 1e-7)))) == support
        (support.add if event.kind == "enter" else support.remove)(event.index)
        assert set(np.flatnonzero(path.coef(event.where * (1 - 1e-7)))) == support


@st.composite
def tables(draw):
    """Small integers, with copied and negated columns, a constant one and repeated rows."""
    loss = draw(st.sampled_from([Logistic(), Poisson()]))
    rows, features = draw(st.integers(3, 10)), draw(st.integers(1, 12))
    X = draw(arrays(float, (rows, features), elements=st.integers(-2, 2), fill=st.nothing()))
    labels = st.integers(0, 1) if isinstance(loss, Logistic) else st.sampled_from([0, 0, 1, 2, 9])
    y = draw(arrays(float, rows, elements=labels, fill=st.nothing()))
    assume(np.ptp(y) > 0)
    picks = st.lists(st.integers(0, features - 1), max_size=3)
    X = np.column_stack([X, X[:, draw(picks)], -X[:, draw(picks)], np.ones(rows)])
    kept = [*range(rows), *draw(st.lists(st.integers(0, rows - 1), max_size=4))]
    return X[kept], y[kept], loss


@given(tables(), st.sampled_from([0.0, 0.0, 1e-6, 1.0]), st.booleans(), st.floats(1e-3, 1.0))
def test_tables_full_of_ties(table, l2, fit_intercept, share):
    X, y, loss = table
    model = {"loss": loss, "l2": l2, "fit_intercept": fit_intercept}
    assume(penalty_path(X, y, **model).lam_max > 0)
    path = check_path(X, y, points=4, **model)
    lam = share * path.lam_max
    assert oracle.excess(X, y, path.coef(lam), path.intercept(lam), lam, **model) < 1e-8


def separated(rng):
    X = rng.normal(size=(60, 4))
    return X, 1.0 * (X[:, 0] - X[:, 1] > 0.3), Logistic()


def separated_but_for_ties(rng):
    X = np.column_stack([rng.integers(-2, 3, size=60), rng.normal(size=(60, 2))])
    return X, np.where(X[:, 0] == 0, rng.integers(2, size=60), X[:, 0] > 0) * 1.0, Logistic()


def a_group_without_events(rng):
    X, y = simulated(Logistic(), 80, 3, rng)
    group = np.arange(80) < 10
    return np.column_stack([X, group]), y * ~group, Logistic()


def a_group_without_counts(rng):
    return *a_group_without_events(rng)[:2], Poisson()


def wide_classes(rng):
    return *simulated(Logistic(), 20, 100, rng), Logistic()


def wide_counts(rng):
    return *simulated(Poisson(), 20, 100, rng), Poisson()


def one_event(rng):
    return rng.normal(size=(3000, 5)), 1.0 * (np.arange(3000) == 7), Logistic()


def one_event_at_the_edge(rng):
    X = rng.normal(size=(3000, 5))
    return X, 1.0 * (X[:, 0] == X[:, 0].max()), Logistic()


def nearly_all_zero(rng):
    y = np.zeros(1000)
    y[:3] = 1, 1, 40
    return rng.normal(size=(1000, 6)), y, Poisson()


UNBOUNDED = [
    separated,
    separated_but_for_ties,
    a_group_without_events,
    a_group_without_counts,
    wide_classes,
    wide_counts,
    one_event,
    one_event_at_the_edge,
    nearly_all_zero,
]


@every_variant
@pytest.mark.parametrize("case", UNBOUNDED, ids=name_of)
def test_separation_and_rare_events_down_to_a_tiny_penalty(case, variant):
    X, y, loss = make(case)
    # The rounding of the slopes is then about 1e-7 of the penalty that they balance.
    check_path(X, y, depth=1e-9, points=7, gap=1e-6, loss=loss, **variant)


@every_variant
@pytest.mark.parametrize("signal", [0.0, 1e-4, 1.0])
@pytest.mark.parametrize("size", [1e-6, 1e9, 1e15])
def test_very_small_and_very_large_counts(size, signal, variant):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(100, 6))
    means = np.exp(signal * (X[:, 0] - X[:, 1]))
    y = 1.0 * rng.poisson(size * means) if size > 1 else size * rng.poisson(means)
    # Beside such counts, eᶠ has few digits left for the noise that the fit is about.
    gap = max(1e-9, 1e-14 * np.sqrt(size))
    path = check_path(X, y, points=6, gap=gap, loss=Poisson(), **variant)
    assert len(path.polyline().at) < 1500


@pytest.mark.parametrize("unit", [1e-50, 1e-6, 1e9, 1e50])
def test_the_unit_of_the_counts_only_moves_the_intercept(unit):
    X, y = simulated(Poisson(), 50, 5)
    plain, scaled = (penalty_path(X, labels, loss=Poisson()) for labels in (y, unit * y))
    lam = plain.lam_max * np.array([0.5, 0.01, 0.001])
    np.testing.assert_allclose(scaled.coef(unit * lam), plain.coef(lam), atol=1e-10)
    np.testing.assert_allclose(scaled.intercept(unit * lam), plain.intercept(lam) + np.log(unit))


def test_one_huge_count_among_small_ones():
    X, y = simulated(Poisson(), 50, 5)
    y[0] = 1e9
    check_path(X, y, depth=1e-6, loss=Poisson())


@pytest.mark.parametrize("count", [1e-6, 1.0, np.e, 7.0, 1e9])
def test_equal_counts_need_no_feature(count):
    X, _ = make(generic)
    path = penalty_path(X, np.full(len(X), count), loss=Poisson())
    assert path.lam_max == 0
    assert path.intercept(1.0) == pytest.approx(np.log(count))
    assert path.certificate(1.0).relative_gap < 1e-9


@both
@pytest.mark.parametrize("label", [0, 1])
@pytest.mark.parametrize("value", [1e3, -1e3, 1e6, -1e6])
def test_an_outlying_feature_value(loss, value, label):
    X, y = simulated(loss, 80, 4)
    X[0, 0], y[0] = value, label
    check_path(X, y, depth=1 / abs(value) / 100, points=8, gap=1e-8, loss=loss)


@both
@pytest.mark.parametrize(("unit", "offset"), [(1e-50, 0), (1e-8, 1e6), (1e8, 1e6), (1e50, 0)])
def test_the_unit_of_the_features_only_rescales_the_path(loss, unit, offset):
    X, y = simulated(loss, 50, 8)
    plain, scaled = (penalty_path(table, y, loss=loss) for table in (X, (X + offset) * unit))
    lam = plain.lam_max * np.array([0.5, 0.01, 0.002])
    np.testing.assert_allclose(scaled.coef(unit * lam) * unit, plain.coef(lam), atol=1e-7)
    assert max(scaled.certificate(unit * each).relative_gap for each in lam) < 1e-9
    assert len(scaled.to_frame()) == pytest.approx(len(plain.to_frame()), abs=2)
    kinks = [[event.where for event in path.events] for path in (plain, scaled)]
    np.testing.assert_allclose(kinks[1], unit * np.array(kinks[0]), rtol=1e-6)


@both
def test_columns_in_very_different_units(loss):
    X, y = simulated(loss, 60, 6)
    path = check_path(X * np.geomspace(1e-4, 1e4, 6), y, depth=1e-10, gap=1e-8, loss=loss)
    assert path.coef(path.lam_min).all()


@both
@pytest.mark.parametrize("design", [generic, wide], ids=name_of)
@pytest.mark.parametrize(
    ("lam", "variant"), [*((0.4, variant) for variant in VARIANTS), (0.0, {"l2": 0.7})], ids=str
)
def test_the_gap_of_a_wrong_fit_bounds_its_excess(design, loss, lam, variant):
    X, y = labelled(design, loss)
    model = {"l2": 0.0, "fit_intercept": True, **variant}
    problem = Problem.from_input(X, y, loss, **model)
    best = minimise(problem, lam, null_fit(problem))
    least = oracle.objective(X, y, *oracle.conic_fit(X, y, lam, loss, **model), lam, loss, **model)
    rng = np.random.default_rng(0)
    moves = [size * rng.normal(size=len(best.theta)) for size in (1e-4, 1e-2, 0.1, 1.0)]
    only_intercept = np.eye(len(best.theta))[-1]
    # At an intercept of zero, slopes that do not sum to zero would seem to cost nothing.
    for move in [*moves, -best.theta, -best.theta * only_intercept, only_intercept]:
        theta = best.theta + move
        theta[-1] *= problem.fit_intercept
        value = oracle.objective(X, y, theta[:-1], problem.raw_intercept(theta), lam, loss, **model)
        own = problem.certificate(theta, problem.loss.slope(problem.fit_from(theta).residuals), lam)
        assert own.objective == pytest.approx(value, rel=1e-12)
        assert value - least - 1e-11 <= own.gap < np.inf
        tight = problem.certificate(theta, problem.loss.slope(best.residuals), lam)
        assert tight.gap == pytest.approx(value - least, rel=1e-9, abs=1e-8)


@both
def test_a_wrong_intercept_is_not_certified(loss):
    X, y = make(generic)[0], 1.0 * (np.arange(25) < 3)
    problem = Problem.from_input(X, y, loss, 0.0, True)
    zero = problem.fit_from(np.zeros(7))
    excess = problem.objective(zero, 1e3) - problem.objective(null_fit(problem), 1e3)
    gap = problem.certificate(zero.theta, problem.loss.slope(zero.residuals), 1e3).gap
    assert gap >= excess - 1e-12 > 1


def test_the_relative_gap_keeps_its_meaning_where_the_objective_changes_sign():
    X, y = simulated(Poisson(), 50, 5)
    path = penalty_path(X, y, loss=Poisson())
    lam = path.lam_max / 10
    # Counts and penalty times u make the objective u·(objective − Σy·log u).
    unit = np.exp(path.certificate(lam).objective / y.sum())
    path = penalty_path(X, unit * y, loss=Poisson())
    certificate = path.certificate(unit * lam)
    assert abs(certificate.objective) < 1e-10
    assert float(certificate) == certificate.relative_gap < 1e-12
    wrong = path.problem.certificate(np.zeros(6), np.zeros(50), lam)
    assert wrong.relative_gap == pytest.approx(1.0)


@pytest.mark.parametrize("loss", [Logistic(), Poisson(), Quadratic()], ids=name_of)
@pytest.mark.parametrize("shape", [(100, 40), (20, 200)], ids=str)
@pytest.mark.parametrize("l2", [1e-3, 1.0, 1e4])
def test_a_ridge_fit_takes_all_features_at_once(loss, shape, l2, monkeypatch):
    X, y = simulated(loss, *shape)
    X[:, -1] = 3.0
    steps, step = [], descent._Descent.step
    monkeypatch.setattr(descent._Descent, "step", lambda self: steps.append(step(self)))
    problem = Problem.from_input(X, y, loss, l2, True)
    fit = minimise(problem, 0.0, null_fit(problem))
    assert len(steps) <= 15
    assert np.flatnonzero(fit.theta[:-1] == 0).tolist() == [shape[1] - 1]
    slopes = problem.loss.slope(fit.residuals)
    np.testing.assert_allclose((X - X.mean(axis=0)).T @ slopes, l2 * fit.theta[:-1], 1e-9, 1e-12)
    assert problem.certificate(fit.theta, slopes, 0.0).relative_gap < 1e-11


@pytest.mark.parametrize(
    ("loss", "y", "message"),
    [
        (Logistic(), [1, 1, 1], "only one class, 1"),
        (Logistic(), [0, 0, 0], "only one class, 0"),
        (Logistic(), [-1, 1, 1], "classes -1 and 1. Code them as 0 and 1"),
        (Logistic(), [0, 0.5, 1], "3 different values"),
        (Logistic(), [0, np.nan, 1], "NaN"),
        (Logistic(), ["no", "yes", "no"], "Encode text as numbers"),
        (Poisson(), [1, -2, 3], "the first is -2, at position 1"),
        (Poisson(), [0, 0, 0], "All counts in y are 0"),
        (Poisson(), [0, np.inf, 1], "infinite"),
        (Poisson, [0, 1, 1], r"also takes Logistic\(\) or Poisson\(\)"),
    ],
)
def test_bad_labels_are_refused_with_a_remedy(loss, y, message):
    with pytest.raises(InputError, match=message):
        penalty_path([[0.0], [1.0], [2.0]], y, loss=loss)


@both
def test_a_label_path_refuses_a_likelihood(loss):
    with pytest.raises(InputError, match="loss"):
        conformal_path([[0.0], [1.0], [2.0]], [0, 1, 1], [1.0], 0.5, loss=loss)
