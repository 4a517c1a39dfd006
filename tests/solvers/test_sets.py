"""What a prediction set is: its coverage, its pieces, its ties and its infinite ends."""

import math

import numpy as np
import pytest

import oracle
from designs import (
    LOSSES,
    collinear,
    dummies,
    factorial,
    generic,
    lam_max,
    make,
    name_of,
    wide,
    wide_binary,
)
from pathlens import datasets
from pathlens.solvers import Linex, LogCosh, Power, conformal_path

WHOLE_LINE = [(-math.inf, math.inf)]


def covered(X, y, lam, alpha, **model):
    count = 0
    for row in range(len(y)):
        path = conformal_path(np.delete(X, row, 0), np.delete(y, row), X[row], lam, **model)
        count += oracle.contains(path.prediction_set(alpha), y[row])
    return count


@pytest.mark.slow
@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
@pytest.mark.parametrize("design", [generic, wide, collinear], ids=name_of)
def test_leaving_each_row_out_covers_exactly_k(design, loss):
    X, y = make(design)
    lam = lam_max(X, y, loss=loss) / 8
    assert covered(X, y, lam, 0.2, loss=loss) == oracle.largest_rank(len(y), 0.2)


@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
@pytest.mark.parametrize("design", [factorial, dummies], ids=name_of)
def test_with_ties_every_row_that_the_full_fit_accepts_is_covered(design, loss):
    X, y = make(design)
    lam = lam_max(X, y, loss=loss) / 4
    coef, intercept = oracle.conic_fit(X, y, lam, loss=loss)
    scores = np.abs(y - intercept - X @ coef)
    bar = np.sort(scores)[oracle.largest_rank(len(y), 0.3) - 1]
    assert covered(X, y, lam, 0.3, loss=loss) == (scores <= bar + 1e-5).sum()


def test_a_lead_that_is_about_to_be_lost_does_not_end_the_trace():
    X, y = np.array([[0.0, 2], [2, -2], [2, -1]]), np.array([-2.0, 1, -1])
    assert covered(X, y, 0.5, 0.4, loss=LogCosh()) == 2


@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
def test_the_ends_of_a_set_are_in_it(diabetes, loss):
    X, y = diabetes
    path = conformal_path(X[:-1], y[:-1], X[-1], 10.0, loss=loss)
    for alpha in (0.05, 0.1, 0.5):
        assert (path.typicalness(path.prediction_set(alpha)[0]) >= path.threshold(alpha)).all()


@pytest.mark.slow
def test_a_set_that_is_a_single_point_is_not_lost():
    """The fit is so close that every residual is near rounding, and the ranks jump."""
    X, y = make(wide_binary, seed=3)
    lam = lam_max(X[:-1], y[:-1], loss=Power(1.1)) / 1000
    path = conformal_path(X[:-1], y[:-1], X[-1], lam, loss=Power(1.1))
    assert oracle.contains(path.prediction_set(0.8), path.prediction)


def test_the_diabetes_set_reaches_below_the_least_label(diabetes):
    X, y = diabetes
    lam = np.abs(X[:-1].T @ y[:-1]).max() / 20
    (piece,) = conformal_path(X[:-1], y[:-1], X[-1], lam, fit_intercept=False).prediction_set(0.1)
    assert piece == pytest.approx((-2.4755, 0.0210), abs=5e-5)
    assert piece[0] < y.min()


def test_a_whole_number_that_rounding_misses_is_still_whole():
    assert 75 * (1 - 0.32) != 51
    data = datasets.load("friedman1", rows=75)
    assert covered(data.X, data.y, 5.0, 0.32) == 51


@pytest.mark.parametrize("rows", range(3, 120, 7))
def test_the_threshold_matches_exact_arithmetic(rows):
    path = conformal_path(np.ones((rows - 1, 1)), np.arange(rows - 1), [1], 1.0)
    for alpha in (np.arange(1, 100) / 100).tolist():
        assert path.threshold(alpha) == 1 - oracle.largest_rank(rows, alpha) / rows


@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
def test_too_few_rows_for_the_level_give_the_whole_line(loss):
    X, y = make(generic)
    assert conformal_path(X[:8], y[:8], X[8], 1.0, loss=loss).prediction_set(0.1) == WHOLE_LINE


@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
def test_a_row_with_a_feature_of_its_own_fits_any_label(loss):
    X, y = make(generic)
    X = np.column_stack([X, np.arange(len(y)) == len(y) - 1])
    path = conformal_path(X[:-1], y[:-1], X[-1], 0.05, loss=loss)
    assert path.prediction_set(0.2) == WHOLE_LINE


@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
def test_a_set_in_several_pieces_agrees_with_the_conic_solver(loss):
    for seed in range(40):
        X, y = make(wide, seed)
        lam = lam_max(X, y, loss=loss) / 20
        pieces = conformal_path(X[:-1], y[:-1], X[-1], lam, loss=loss).prediction_set(0.3)
        if len(pieces) > 1 and np.abs(pieces).max() < 20:
            break
    ends = np.ravel(pieces)
    assert len(ends) > 2
    assert (np.diff(ends) > 0).all()
    for index, z in enumerate((ends[1:] + ends[:-1]) / 2):
        assert (oracle.conic_headroom(X, y, z, lam, 0.3, loss=loss) > 0) == (index % 2 == 0)


@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
def test_typicalness_is_the_rank_in_the_conic_fit(loss):
    X, y = make(generic)
    path = conformal_path(X[:-1], y[:-1], X[-1], 1.0, loss=loss)
    for z in np.linspace(-4, 4, 9):
        labels = np.append(y[:-1], z)
        coef, intercept = oracle.conic_fit(X, labels, 1.0, loss=loss)
        scores = np.abs(labels - intercept - X @ coef)
        expected = 1 - (scores <= scores[-1]).sum() / len(y)
        assert path.typicalness(z) == expected
        assert 1 - path.rank_steps().rank_at(z) / len(y) == expected
        assert oracle.contains(path.prediction_set(0.2), z) == (expected >= path.threshold(0.2))


@pytest.mark.parametrize("loss", [LOSSES[0], Power(1.5)], ids=name_of)
def test_a_tie_over_a_whole_stretch_counts_for_the_candidate(loss):
    """Two rows have dummies whose pulls cancel, so the other two have opposite residuals."""
    X = np.array([[1.0, 0], [0, 1], [0, 0], [0, 0]])
    path = conformal_path(X[:-1], [100.0, -100.0, 0.0], X[-1], 0.5, loss=loss)
    labels = np.linspace(-90, 90, 10)
    assert (path.typicalness(labels) == 1 - 3 / 4).all()
    assert any(low < -90 and high > 90 for low, high in path.prediction_set(0.25))


def test_scores_that_rise_in_parallel_never_cross():
    X = np.array([[1.0], [0], [0], [0], [1]])
    path = conformal_path(X[:-1], [0.0, 0.1, -0.1, 0.2], X[-1], 0.5, fit_intercept=False)
    assert np.isfinite(path.prediction_set(0.2)).all()


@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
def test_constant_labels_predict_that_constant(loss):
    X, _ = make(generic)
    path = conformal_path(X[:-1], np.full(24, 7.3), X[-1], 1.0, loss=loss)
    pieces = path.prediction_set(0.2)
    assert oracle.contains(pieces, 7.3)
    assert not oracle.contains(pieces, 7.31)
    assert path.certificate(8.0).relative_gap < 1e-9


def test_an_exhaustive_trace_finds_the_far_labels_that_linex_accepts():
    """Linex caps the candidate's residual, so a far label drags the whole fit along with it."""
    X, y = make(generic)
    arguments = X[:-1], y[:-1] / 4, X[-1], 0.2
    near = conformal_path(*arguments, loss=Linex(0.5)).prediction_set(0.2)
    *same, (low, high) = conformal_path(
        *arguments, loss=Linex(0.5), exhaustive=True
    ).prediction_set(0.2)
    np.testing.assert_allclose(same, near)
    assert high == math.inf
    assert oracle.conic_headroom(X, y / 4, low + 0.01, 0.2, 0.2, loss=Linex(0.5)) > 0
    assert oracle.conic_headroom(X, y / 4, low - 0.01, 0.2, 0.2, loss=Linex(0.5)) < 0


@pytest.mark.parametrize("stretch", [1, 30, 300])
def test_stopping_early_on_tall_data_loses_no_piece(stretch):
    data = datasets.load("sparse", rows=600, features=40)
    arguments = data.X[:-1], data.y[:-1], stretch * data.X[-1], 30.0
    lazy, whole = conformal_path(*arguments), conformal_path(*arguments)
    list(whole)
    assert lazy.prediction_set(0.1) == whole.prediction_set(0.1)
    assert lazy.done == (stretch > 1)
