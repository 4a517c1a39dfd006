"""The protocol that every path keeps."""

import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from designs import make, wide
from pathlens import datasets
from pathlens.solvers import (
    Power,
    TraceError,
    baseline_path,
    conformal_path,
    coverage_study,
    penalty_cross_validation,
    penalty_path,
    ridge_path,
)
from pathlens.solvers.lasso import kernels, straight

X, y = make(wide)
MAKERS = {
    "label": lambda: conformal_path(X[:-1], y[:-1], X[-1], 0.5),
    "curved label": lambda: conformal_path(X[:-1], y[:-1], X[-1], 0.5, loss=Power()),
    "penalty": lambda: penalty_path(X, y),
    "curved penalty": lambda: penalty_path(X, y, loss=Power()),
    "ridge": lambda: ridge_path(X, y, loss=Power()),
    "folds": lambda: penalty_cross_validation(X, y, folds=4),
    "grid": lambda: baseline_path(X[:-1], y[:-1], X[-1], 0.5, "grid"),
    "study": lambda: coverage_study(X, y, 0.5, 0.2, methods=["exact", "split"], trials=3),
}


@pytest.fixture(params=MAKERS)
def new_path(request):
    return MAKERS[request.param]


def table(path):
    return path.to_frame().drop(columns="seconds", errors="ignore")


def test_nothing_is_solved_until_asked(new_path, monkeypatch):
    monkeypatch.setattr(kernels, "walk", None)
    monkeypatch.setattr("pathlens.solvers.lasso.descent._Descent", None)
    path = new_path()
    assert (path.progress, path.events, path.segments, path.done) == (0, [], (), False)


def test_progress_rises_to_one_and_a_second_pass_replays(new_path):
    path = new_path()
    first = [(segment, path.progress) for segment in path]
    shares = [share for _, share in first]
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1
    assert all(again is segment for again, (segment, _) in zip(path, first, strict=True))


def test_a_path_pickled_part_way_ends_the_same(new_path):
    path = new_path()
    next(iter(path))
    copy = pickle.loads(pickle.dumps(path))
    assert copy.progress == path.progress < 1
    pd.testing.assert_frame_equal(table(copy), table(new_path()))


def test_a_path_pickled_during_or_after_its_first_fit_ends_the_same():
    data = datasets.load("sparse", rows=400, features=300, informative=200)
    path = conformal_path(data.X[:-1], data.y[:-1], data.X[-1], 20.0)
    copies = [pickle.dumps(path) for _, _ in zip(range(8), path, strict=False)]
    assert not len(path.segments[0].at)
    assert len(path.segments[-1].at)
    for copy in (copies[0], copies[-1]):
        pd.testing.assert_frame_equal(pickle.loads(copy).to_frame(), path.to_frame())


def test_threads_can_share_a_path(new_path):
    path = new_path()
    with ThreadPoolExecutor(4) as pool:
        counts = set(pool.map(lambda _: len(list(path)), range(4)))
    assert counts == {len(list(new_path()))}


def test_a_query_traces_only_as_far_as_it_needs():
    path = penalty_path(X, y)
    path.coef(0.9 * path.lam_max)
    assert 0 < path.progress < 0.5
    path = MAKERS["label"]()
    path.coef(path.prediction + 0.01)
    assert 0 < path.progress < 0.5


def test_segments_cannot_be_changed_even_after_pickling():
    path = MAKERS["label"]()
    for segment in (next(iter(path)), pickle.loads(pickle.dumps(path)).segments[0]):
        with pytest.raises(dataclasses.FrozenInstanceError):
            segment.progress = 0.5
        with pytest.raises(ValueError, match="read-only"):
            segment.coef[0, 0] = 1.0


def test_inputs_are_copied_and_answers_are_the_callers_own():
    features, labels = X.copy(), y.copy()
    path = conformal_path(features[:-1], labels[:-1], features[-1], 0.5)
    np.testing.assert_array_equal(features, X)
    features[:], labels[:] = 0, 0
    path.coef(0.3)[:] = 9
    np.testing.assert_array_equal(path.coef(0.3), MAKERS["label"]().coef(0.3))


def test_pandas_names_are_kept_and_matched():
    frame = pd.DataFrame(X[:, :3], columns=["a", "b", "c"])
    path = conformal_path(frame[:-1], pd.Series(y[:-1]), frame.iloc[-1][["c", "a", "b"]], 0.5)
    assert list(path.to_frame()) == ["z", "intercept", "a", "b", "c"]
    expected = conformal_path(X[:-1, :3], y[:-1], X[-1, :3], 0.5).prediction_set(0.2)
    assert path.prediction_set(0.2) == expected


def break_after(monkeypatch, calls, error):
    real, made = straight.StraightStepper.advance, []

    def advance(*arguments):
        made.append(None)
        if len(made) == calls + 1:
            raise error
        return real(*arguments)

    monkeypatch.setattr(straight.StraightStepper, "advance", advance)


def test_what_was_traced_stays_readable_after_a_failure(monkeypatch):
    expected = penalty_path(X, y)
    near = 0.99 * expected.lam_max
    expected = expected.coef(near)
    break_after(monkeypatch, 1, TraceError("no further"))
    path = penalty_path(X, y)
    for _ in range(2):
        with pytest.raises(TraceError, match="no further"):
            list(path)
    assert 0 < path.progress < 1
    assert len(path.to_frame()) > 1
    np.testing.assert_array_equal(path.coef(near), expected)


def test_an_interrupted_trace_goes_on(monkeypatch):
    expected = penalty_path(X, y).to_frame()
    break_after(monkeypatch, 1, KeyboardInterrupt())
    path = penalty_path(X, y)
    with pytest.raises(KeyboardInterrupt):
        list(path)
    pd.testing.assert_frame_equal(path.to_frame(), expected)
