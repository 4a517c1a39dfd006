"""The lazy path, its measures and tuning, and what it refuses."""

import pickle

import numpy as np
import pandas as pd
import pytest

from pathlens import datasets
from pathlens.solvers import InputError, Quadratic, TraceError, online_path
from pathlens.solvers.online import (
    DriftSwitch,
    Epochs,
    FixedSwitch,
    LossDetector,
    MappingSwitch,
    ScoreDetector,
    Steps,
    Tuning,
    losses_ahead,
    measure,
    paper_options,
)
from pathlens.solvers.online.measures import _leading
from pathlens.solvers.validation import CHUNK_SIZE

DATA = datasets.load("drifting", rows=1603, features=30)
X, y = DATA.X, DATA.y


def make(**options):
    return online_path(X, y, **{"sparsity": 14} | options)


def test_it_traces_only_as_far_as_asked_and_goes_on_after_pickling():
    path, whole = make(), make()
    assert (path.segments, path.coef(0).any()) == ((), False)
    path.coef(300)
    assert 0.15 < path.progress < 0.5
    copy = pickle.loads(pickle.dumps(path))
    pd.testing.assert_frame_equal(copy.to_frame(), whole.to_frame(), check_exact=True)
    np.testing.assert_array_equal(copy.coef(123), whole.coef(123))
    assert [event.kind for event in copy.events] == ["switch", "restart", "switch"]
    assert list(whole) == list(whole.segments)
    with pytest.raises(ValueError, match="read-only"):
        whole.segments[0].history.coef[0] = 1


def test_the_estimate_after_t_rows_knows_nothing_of_later_ones():
    path = make()
    (restart,) = path.restarts()
    for t in (1, 10, 11, 57, restart - 1, restart, restart + 1, 1500):
        shorter = online_path(X[:t], y[:t], sparsity=14)
        np.testing.assert_array_equal(path.coef(t), shorter.coef())
        assert path.intercept(t) == shorter.intercept()
    assert not path.coef(restart).any()


def test_the_history_is_thinned_and_ends_at_the_last_row():
    path = online_path(X[:1200], y[:1200], sparsity=14, detector=LossDetector(99, every=3))
    path.restarts()
    history = path.history()
    assert (len(history.t), history.t[-1]) == (400, 1200)
    assert set(path.restarts()) & set(history.t)
    np.testing.assert_array_equal(history.coef, [path.coef(t) for t in history.t])
    assert history.active.sum(axis=1).max() == 28


def test_inputs_are_copied_and_may_come_in_any_form():
    rows, labels = X.copy(), y.copy()
    path = online_path(rows, labels, sparsity=14)
    rows[:], labels[:] = 0, 0
    for other in (pd.DataFrame(X), np.asfortranarray(X), X.tolist()):
        same = online_path(other, pd.Series(y), sparsity=np.int32(14))
        np.testing.assert_array_equal(same.coef(np.float64(1603)), path.coef())
    np.testing.assert_array_equal(make(loss=Quadratic()).coef(), make(loss="squared").coef())


def test_divergence_is_reported_and_the_rows_before_it_stay_readable():
    path = make(loss="squared", steps=Steps(50.0, scaled=False))
    with pytest.raises(TraceError, match=r"diverged at row.*steps='scaled'"):
        path.coef()
    assert 10 < len(path.to_frame()) == path.seen < 500
    assert np.isfinite(path.to_frame().to_numpy(float)).all()
    shorter = online_path(X[: path.seen], y[: path.seen], **vars(path.recipe))
    np.testing.assert_array_equal(path.coef(path.seen), shorter.coef())


def test_measures_are_what_their_definitions_say():
    path = make(tau=0.7, window=25, steps=Steps(1, 5, scaled=False), fit_intercept=False)
    found = measure(path, DATA.regimes, DATA.changes, intercept=0.3)
    (restart,), (change,) = path.restarts(), DATA.changes
    truths = DATA.regimes[(np.arange(len(y)) >= change).astype(int)]

    def check(residuals):
        return residuals * (0.7 - (residuals < 0))

    least = check(y - (X * truths).sum(axis=1) - 0.3)
    ahead = np.array([check(y[t] - X[t] @ path.coef(t)) for t in range(len(y))])
    np.testing.assert_allclose(found.excess_loss, np.cumsum(ahead - least)[found.t - 1])
    assert (found.delays, found.false_restarts) == ((restart - change,), 0)
    for index in (30, 160, 170, -1):
        t = found.t[index]
        ours, true = set(np.flatnonzero(path.coef(t))), set(np.flatnonzero(truths[t - 1]))
        assert found.error[index] == pytest.approx(np.square(path.coef(t) - truths[t - 1]).sum())
        assert found.f1[index] == pytest.approx(2 * len(ours & true) / (len(ours) + len(true)))
    unannounced = measure(path, DATA.regimes[[0, 0]], [1500])
    assert (unannounced.delays, unannounced.false_restarts) == ((None,), 1)


def test_regret_compares_the_iterate_with_the_truth_on_each_window():
    detector = ScoreDetector(20, constant=0.2)
    path = online_path(X[:200], y[:200], sparsity=5, method="sgd", window=25, detector=detector)
    path = path.varied(steps="paper", fit_intercept=False)
    found, truth, terms = measure(path, DATA.regimes[0]), DATA.regimes[0], []
    for t in range(1, 201):
        rows = slice(max(0, t - 25, *(r for r in path.restarts() if r < t)), t)
        ours, best = (np.abs(y[rows] - X[rows] @ b).mean() / 2 for b in (path.coef(t - 1), truth))
        terms.append(ours - best)
    assert path.restarts()
    np.testing.assert_allclose(found.regret, np.cumsum(terms))


@pytest.mark.parametrize("loss", ["quantile", "squared"])
def test_tuning_finds_the_best_of_all_doublings_even_from_steps_that_diverge(loss):
    path = make(method="sgd", loss=loss, window=1, steps="paper", detector=None)
    tuning = Tuning(path)
    assert tuning.segments == ()
    losses = {}
    for power in range(-11, -2 if loss == "squared" else 3):
        other = path.varied(steps=path.recipe.steps.times(2.0**power))
        other.coef()
        losses[2.0**power] = losses_ahead(other)[801:].mean()
    assert tuning.factor() == min(losses, key=losses.get) < 1
    assert tuning.best().recipe.steps.discovery == 5 * tuning.factor()
    assert tuning.to_frame()["loss"].min() == min(losses.values())
    progress = [segment.progress for segment in tuning]
    assert progress == sorted(progress)
    assert tuning.events == []


def test_tuning_says_when_the_best_steps_lie_beyond_its_range():
    tuning = Tuning(make(method="sgd", steps=Steps(1e-7, scaled=False), window=1))
    assert (tuning.factor(), tuning.events[0].kind) == (4096, "limit")


def spoiled(value):
    rows = X.copy()
    rows[7, 3] = value
    return rows


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: online_path(spoiled(np.nan), y, sparsity=3), "X has NaN.*row 7, column 3"),
        (lambda: online_path(spoiled(1e200), y, sparsity=3), "X has values beyond"),
        (lambda: online_path(X * 1e-70, y, sparsity=3), "All of X is below"),
        (lambda: online_path(X * np.r_[1, 1e-120, [1] * 28], y, sparsity=3), "column 1 of X"),
        (lambda: online_path(X, y * np.inf, sparsity=3), "y has NaN or infinite"),
        (lambda: online_path(X, y[1:], sparsity=3), "y has shape"),
        (lambda: online_path(X[:0], y[:0], sparsity=3), "too few rows"),
        (lambda: online_path(y, y, sparsity=3), "X has shape"),
        (lambda: make(sparsity=0), "sparsity is 0"),
        (lambda: make(sparsity=2.5), "sparsity is 2.5"),
        (lambda: make(tau=1), "tau is 1"),
        (lambda: make(tau=0.8, loss="huber"), "tau is 0.8, but the huber loss"),
        (lambda: make(loss="hinge"), "loss is 'hinge'"),
        (lambda: make(method="adam"), "method is 'adam'"),
        (lambda: make(window=0), "window is 0"),
        (lambda: make(screening=10**9), "screening is 1,000,000,000"),
        (lambda: online_path(np.ones((1, 999)), [1], sparsity=1, window=10**6), "Shorten"),
        (lambda: make(candidates=0), "candidates is 0"),
        (lambda: make(steps=0.1), r"steps is 0.1.*Steps\(...\)"),
        (lambda: make(switch=[]), "switch is"),
        (lambda: make(detector=DriftSwitch()), "detector is"),
        (lambda: make(start=np.ones(30)), "start has 30 coefficients"),
        (lambda: make(start=[1]), "start has shape"),
        (lambda: make().coef(1604), "t is 1604"),
        (lambda: make().coef(-1), "t is -1"),
        (lambda: make().coef(2.5), "t is 2.5"),
        (lambda: make().varied(rate=1), "no option 'rate'"),
        (lambda: Steps(0), "Steps.discovery is 0"),
        (lambda: Epochs(shrink=1.5), "Epochs.shrink is 1.5"),
        (lambda: Epochs(mass_cap=-1), "Epochs.mass_cap is -1"),
        (lambda: FixedSwitch(-1), "FixedSwitch.age is -1"),
        (lambda: MappingSwitch(epochs=0), "MappingSwitch.epochs is 0"),
        (lambda: LossDetector(20), "too short ever to raise an alarm"),
        (lambda: ScoreDetector(delta=2), "ScoreDetector.delta is 2"),
        (lambda: paper_options("fourth"), "experiment is 'fourth'"),
        (lambda: measure(make(), DATA.regimes), "coef has shape"),
        (lambda: measure(make(), DATA.regimes, [5000]), "changes is"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_a_path_copies_and_checks_every_part_of_a_large_table():
    X, y = np.ones((CHUNK_SIZE // 3 + 5, 7)), np.ones(CHUNK_SIZE // 3 + 5)
    path = online_path(X, y, sparsity=2)
    X[-1, -1] = y[-1] = np.nan
    assert (path.X == 1).all()
    assert (path.y == 1).all()
    with pytest.raises(InputError, match="X has NaN"):
        online_path(X, path.y, sparsity=2)


def test_the_leading_coefficients_are_the_first_of_a_stable_sort_but_no_zeros():
    generator = np.random.default_rng(0)
    coef, counts = generator.integers(-2, 3, (200, 6)) / 2, generator.integers(0, 7, 200)
    ranks = np.argsort(-np.abs(coef), axis=1, kind="stable").argsort(axis=1)
    np.testing.assert_array_equal(_leading(coef, counts), (ranks < counts[:, None]) & (coef != 0))
