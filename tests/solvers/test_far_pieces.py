"""Under a curved loss, a set proves that it has no far piece, or tells how far it was searched."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest

import oracle
from designs import collinear, dummies, generic, lam_max, make, name_of, wide
from pathlens import analysis, datasets
from pathlens.solvers import Linex, LogCosh, Power, Quadratic, conformal_path, prediction_sets
from pathlens.solvers.conformal.training import Training
from pathlens.solvers.estimators import ConformalLasso

WHOLE_LINE = (-math.inf, math.inf)


def diabetes(rows=120):
    """With a repeated column and repeated rows."""
    data = datasets.load("diabetes")
    X, y = ((v - v.mean(0)) / v.std(0) for v in (data.X[:rows], data.y[:rows]))
    return np.r_[X[:10], X][:, [0, *range(10)]], np.r_[y[:10], y]


def test_a_far_piece_lies_outside_the_range_searched():
    X, y = make(generic)
    arguments = X[:-1], y[:-1] / 4, X[-1], 0.2
    near = conformal_path(*arguments, loss=Linex(0.5)).prediction_set(0.2)
    whole = conformal_path(*arguments, loss=Linex(0.5), exhaustive=True).prediction_set(0.2)
    far = whole[-1][0] + 1
    assert not near.complete
    assert near[-1][1] < near.searched[1] < far
    assert oracle.conic_headroom(X, y / 4, far, 0.2, 0.2, loss=Linex(0.5)) > 0
    assert whole.searched[1] == math.inf
    assert pickle.loads(pickle.dumps(near)).searched == near.searched


@pytest.mark.parametrize("loss", [Power(), Power(1.2), LogCosh(), Linex(0.5)], ids=name_of)
def test_refits_far_out_agree_with_a_proof(loss):
    X, y = diabetes()
    found = conformal_path(X[:-1], y[:-1], X[-1], 3.0, loss=loss).prediction_set(0.2)
    sides = [-1] if isinstance(loss, Linex) else [-1, 1]
    assert [end for end in found.searched if math.isinf(end)] == [s * math.inf for s in sides]
    for z in np.outer(sides, [6, 30, 300]).ravel():
        assert oracle.conic_headroom(X, y, z, 3.0, 0.2, loss=loss) < 0


@pytest.mark.parametrize("unit", [1e-40, 1e40])
def test_a_proof_holds_in_any_units(unit):
    X, y = diabetes()
    X, y, lam = X / unit, y * unit, 3.0 / math.sqrt(unit)
    assert conformal_path(X[:-1], y[:-1], X[-1], lam, loss=Power()).prediction_set(0.2).complete


@pytest.mark.parametrize("loss", [Power(), LogCosh(2.0), Linex(-0.1)], ids=name_of)
@pytest.mark.parametrize("design", [generic, collinear, dummies], ids=name_of)
@pytest.mark.parametrize("stretch", [0.3, 1, 4])
def test_whatever_is_proved_holds_along_the_whole_path(design, loss, stretch):
    X, y = make(design)
    arguments = X[:-1], y[:-1], stretch * X[-1], lam_max(X, y, loss=loss) / 20
    path = conformal_path(*arguments, loss=loss, exhaustive=True)
    list(path)
    steps = path.rank_steps()
    proof = Training.from_input(*arguments[:2], path.lam, loss, 0.0, True).tail_bound
    u = proof.mixture(path.problem.columns[:, -1])
    for z in path.prediction + np.ptp(y) * np.array([0.1, 0.3, 1, 3]):
        residual, best = path.residuals(z)[-1], steps.ranks[steps.edges[1:] > z].min()
        if u is not None and best < path.rows:
            assert not proof.excludes(u, residual, path.rows - best)


def test_nothing_is_proved_of_a_row_that_the_others_do_not_span():
    X, y = diabetes()
    row = X[-1] + 0.01 * np.eye(11)[0]
    assert not conformal_path(X[:-1], y[:-1], row, 3.0, loss=Power()).prediction_set(0.2).complete


def test_a_straight_path_and_the_whole_line_are_complete():
    X, y = make(wide)
    for loss, alpha in ((Quadratic(), 0.2), (Power(), 0.001)):
        assert conformal_path(X[:-1], y[:-1], X[-1], 1.0, loss=loss).prediction_set(alpha).complete


def test_batches_and_the_estimator_tell_the_range():
    X, y = diabetes()
    (result,) = prediction_sets(X[:-1], y[:-1], X[-1:], 3.0, loss=Linex()).results()
    estimator = ConformalLasso(3.0, loss=Linex()).fit(X[:-1], y[:-1])
    (near,) = estimator.predict_set(X[-1:])
    (whole,) = estimator.set_params(exhaustive=True).predict_set(X[-1:])
    assert result["set"].searched == near.searched != WHOLE_LINE
    assert (len(near), len(whole), whole.complete) == (1, 2, True)


def test_the_analysis_names_the_range_in_the_units_of_the_data():
    result = analysis.sets("diabetes", loss="linex")
    ((low, high),) = result.table()[["searched_low", "searched_high"]].to_numpy()
    (note,) = (note for note in result.notes if "searched" in note)
    whole = analysis.sets("diabetes", loss="linex", exhaustive=True).table()
    assert low == -math.inf
    assert datasets.load("diabetes").y.max() < high < whole["low"].max()
    assert note.startswith(f"Only labels below {int(high)}")
    assert note.endswith("more pieces above: set exhaustive to yes.")


@pytest.mark.parametrize("loss", ["quadratic", "power"])
def test_the_analysis_says_nothing_of_a_complete_set(loss):
    assert "searched" not in " ".join(analysis.sets("diabetes", loss=loss).notes)


def test_the_analysis_counts_the_new_rows_without_a_proof():
    X, y = diabetes()
    table = pd.DataFrame(X[:, 1:]).add_prefix("x").assign(y=y)
    new = table.drop(columns="y")[:3] * np.c_[[1, 1, 8]]
    result = analysis.sets(table, new=new, model="lasso", loss="power")
    assert any("the other rows' sets may have far pieces" in note for note in result.notes)
    columns = ["row", "prediction", "low", "high", "searched_low", "searched_high", "warning"]
    assert [*result.table()] == columns
    assert np.isfinite(result.table()["searched_high"]).tolist() == [False, False, True]
    assert any(note.startswith("For 1 of the 3 new rows") for note in result.notes)
