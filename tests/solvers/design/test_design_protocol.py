"""Laziness, pickling, events, memory and bad input."""

import pickle
import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from design_oracle import judge, random_problem
from pathlens.solvers import InputError, TraceError, design_path, optimal_design, round_design
from pathlens.solvers.design import budget, design_problem, matvec, run_sheet

ROWS, TARGET = random_problem("c")
UNIFORM = np.full(40, 1 / 40)
PATHS = {
    "homotopy": lambda: design_path(ROWS, TARGET, lam_min=1e-3),
    "continuation": lambda: design_path(ROWS, np.eye(6), lam_min=0.1),
    "newton": lambda: optimal_design(ROWS, np.eye(6), 0.1),
    "fista": lambda: optimal_design(ROWS, TARGET, 0.1, method="fista"),
    "one λ by homotopy": lambda: optimal_design(ROWS, TARGET, 1e-3),
    "run sheet": lambda: run_sheet(ROWS, TARGET, 0.1, UNIFORM, 9),
}


@pytest.fixture
def short_segments(monkeypatch):
    monkeypatch.setattr(budget, "SEGMENT_COST", 1e7)


@pytest.mark.parametrize("name", PATHS)
@pytest.mark.usefixtures("short_segments")
def test_a_path_is_lazy_and_goes_on_after_pickling(name):
    path = PATHS[name]()
    assert (path.segments, path.progress) == ((), 0)
    next(iter(path))
    assert not path.done
    copy = pickle.loads(pickle.dumps(path))
    pd.testing.assert_frame_equal(copy.to_frame(), path.to_frame())
    assert copy.events == path.events
    progress = [segment.progress for segment in copy]
    assert progress == sorted(progress)
    assert progress[-1] == 1
    arrays = [value for value in vars(copy.segments[-1]).values() if isinstance(value, np.ndarray)]
    assert arrays
    assert not any(array.flags.writeable for array in arrays)


@pytest.mark.usefixtures("short_segments")
def test_a_query_traces_only_as_far_as_it_needs():
    path = PATHS["continuation"]()
    early = path.weights(50)
    assert 0 < path.progress < 1
    list(path)
    path.weights(1)
    np.testing.assert_array_equal(path.weights(50), early)


def test_events_say_where_the_support_changes():
    path = PATHS["homotopy"]()
    list(path)
    assert {event.kind for event in path.events} == {"enter", "leave"}
    for event in path.events:
        used = [path.weights(event.where * side)[event.index] > 0 for side in (1.0001, 0.9999)]
        assert used == [event.kind == "leave", event.kind == "enter"]


def test_a_solver_streams_its_gap_and_screens_at_its_period():
    solver = optimal_design(ROWS, TARGET, 0.01, method="cd", period=7)
    frame = solver.to_frame()
    assert frame["gap"].iloc[0] > 1e-2 > 1e-6 >= frame["gap"].iloc[-1]
    assert frame["gap"].iloc[-1] == pytest.approx(float(solver.certificate()), abs=1e-12)
    assert frame["eliminated"].is_monotonic_increasing
    assert frame["eliminated"].iloc[-1] == solver.eliminated().mean() > 0.5
    assert {e.where % 7 for e in solver.events if e.where < frame["iteration"].max()} == {0}


def test_the_iteration_limit_is_loud_and_keeps_the_design():
    solver = optimal_design(ROWS, TARGET, 0.01, method="multiplicative", max_iterations=15)
    with pytest.raises(TraceError, match=r"After 15 iterations.*max_iterations"):
        solver.weights()
    delta = judge(ROWS, TARGET, 0.01, solver.latest_weights())[1]
    assert solver.to_frame().iloc[-1][["iteration", "gap"]].tolist() == pytest.approx([15, delta])


def test_a_delta_that_rounding_hides_is_refused():
    # Depending on the processor, δ may round to exactly 0. Every other λ must be refused.
    refusals = []
    for lam in np.geomspace(1e-10, 1e-6, 21):
        solver = optimal_design(*random_problem("A"), lam, tol=1e-30)
        try:
            solver.weights()
        except TraceError as error:
            refusals.append(str(error))
        else:
            assert solver.to_frame()["gap"].iloc[-1] == 0
    assert refusals
    assert all(re.search(r"rounding.*larger tol", message) for message in refusals)


def test_a_large_path_needs_little_more_than_one_copy(monkeypatch):
    monkeypatch.setattr(matvec, "LARGE", 0)
    rows, target = random_problem("c", count=20_000, width=150)
    design_path(ROWS, TARGET, lam_min=1e-3).weights(1e-3)  # compiling is not counted
    tracemalloc.start()
    try:
        design_path(rows, target, lam_min=1).weights(1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.7 * rows.nbytes


def test_inputs_are_copied_and_matched_by_name():
    rows, names = ROWS.copy(), list("abcdef")
    path = design_path(rows, TARGET, lam_min=0.1)
    np.testing.assert_array_equal(rows, ROWS)
    rows[:] = 0
    table, shuffled = pd.DataFrame(ROWS, columns=names), pd.Series(TARGET, names)[::-1]
    np.testing.assert_allclose(optimal_design(table, shuffled, 0.1).weights(), path.weights(0.1))
    with pytest.raises(InputError, match=r"names in target.*'z'"):
        optimal_design(table, shuffled.rename({"a": "z"}), 0.1)


@pytest.mark.parametrize("scale", [1, 0])
def test_an_orthogonal_target_gives_uniform_weights_and_a_message(scale):
    rows = ROWS - np.outer(ROWS @ TARGET, TARGET) / (TARGET @ TARGET)
    with pytest.warns(UserWarning, match="orthogonal to every candidate"):
        path = design_path(rows, scale * TARGET, lam_min=0.1)
    with pytest.warns(UserWarning, match="orthogonal to every candidate"):
        solver = optimal_design(rows, scale * TARGET, 0.1, method="fista")
    assert "uniform" in path.message
    np.testing.assert_allclose([path.weights(0.1), path.weights(9), solver.weights()], 1 / 40)
    assert path.criterion(0.5) == pytest.approx(scale * TARGET @ TARGET / 0.5)
    assert float(solver.certificate()) < 1e-12
    assert not solver.eliminated().any()
    assert path.run_sheet(0.1, 7).efficiency() == 1


def prior(covariance, **changes):
    options = {"noise": 1, "runs": 5, "prior_covariance": covariance} | changes
    return design_problem(ROWS, TARGET, **options)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: design_path(ROWS, TARGET[:5], lam_min=1), r"target has shape \(5,\).*length 6"),
        (lambda: design_path(ROWS, np.ones((2, 6)), lam_min=1), "6 rows"),
        (lambda: design_path(ROWS[0], TARGET, lam_min=1), "candidates has shape"),
        (lambda: design_path(ROWS[:0], TARGET, lam_min=1), "no size zero"),
        (lambda: design_path(ROWS * np.nan, TARGET, lam_min=1), "candidates has NaN"),
        (lambda: design_path(ROWS * 1e-70, TARGET, lam_min=1), "All of candidates"),
        (lambda: design_path(ROWS, TARGET * np.inf, lam_min=1), "target has NaN or infinite"),
        (lambda: design_path(ROWS, TARGET, lam_min=0), "lam_min is 0"),
        (lambda: design_path(ROWS, TARGET, lam_min=1e-200), "nearer to"),
        (lambda: design_path(ROWS, TARGET, lam_min=1).weights(0.5), "smaller lam_min"),
        (lambda: design_path(ROWS, TARGET, lam_min=1).criterion(np.nan), "lam is nan"),
        (lambda: optimal_design(ROWS, TARGET, -1), "lam is -1"),
        (lambda: optimal_design(ROWS, TARGET, 1, method="lars"), "frank-wolfe"),
        (lambda: optimal_design(ROWS, np.eye(6), 1, method="homotopy"), "vector target"),
        (lambda: optimal_design(ROWS, TARGET, 1, screening="B1"), "'D2', None"),
        (lambda: optimal_design(ROWS, TARGET, 1, tol=0), "tol is 0"),
        (lambda: optimal_design(ROWS, TARGET, 1, period=0), "period is 0"),
        (lambda: optimal_design(ROWS, TARGET, 1, exponent=2), "exponent is 2"),
        (lambda: round_design(ROWS, TARGET, 1, UNIFORM[1:], 5), "one weight for each"),
        (lambda: round_design(ROWS, TARGET, 1, UNIFORM - np.eye(40)[0], 5), "0 or more"),
        (lambda: round_design(ROWS, TARGET, 1, 0 * UNIFORM, 5), "one of them positive"),
        (lambda: round_design(ROWS, TARGET, 1, UNIFORM, 2.5), "runs is 2.5"),
        (lambda: prior(np.ones((6, 6))), "not positive definite"),
        (lambda: prior(2 * np.ones((6, 6)) - np.eye(6)), "not positive definite"),
        (lambda: prior(np.arange(6)), "not positive definite"),
        (lambda: prior(np.tri(6)), "not symmetric"),
        (lambda: prior(np.eye(5)), "6 × 6"),
        (lambda: prior(1, noise=0), "noise is 0"),
        (lambda: prior(1, runs=0), "runs is 0"),
    ],
)
def test_bad_input_names_the_argument_and_a_remedy(call, words):
    with pytest.raises(InputError, match=words):
        call()


@pytest.mark.parametrize("shape", [(30,), (30, 3)])
def test_a_path_for_another_target_is_that_targets_own(shape):
    random = np.random.default_rng(0)
    rows, target = 1e3 * random.normal(size=(4000, 30)), 1e-5 * random.normal(size=shape)
    first = design_path(rows, np.ones(30), lam_min=1e7)
    other, own = first.for_target(target, lam_min=1e6), design_path(rows, target, lam_min=1e6)
    np.testing.assert_array_equal(other.weights(2e6), own.weights(2e6))
    assert other.criterion(2e6) == pytest.approx(own.criterion(2e6), rel=1e-14, abs=0)
    with pytest.raises(InputError, match="length 30"):
        first.for_target([1, 2], lam_min=1)


def test_a_pickle_leaves_out_the_compact_copy_of_the_candidates():
    rows = np.random.default_rng(0).normal(size=(4000, 30))
    path = design_path(rows, rows[0], lam_min=1.0)
    list(path)
    assert len(pickle.dumps(path)) < 1.3 * rows.nbytes
