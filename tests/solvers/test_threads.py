"""Cases on threads: what one thread gives, in its order, and nothing left running."""

import pickle
import threading
import time
from itertools import islice

import numpy as np
import pytest

from pathlens import analysis
from pathlens.solvers import GaussianKernel, InputError, TraceError, quantile_surface, threads
from pathlens.solvers.quantile import covering, strips
from pathlens.solvers.threads import map_on_threads
from pathlens.solvers.work import finish
from quantile_checks import RANGE, awkward, simulation

MODEL = {"kernel": GaussianKernel(0.2), "lam_range": RANGE}


def helpers():
    return [thread for thread in threading.enumerate() if thread.name.startswith("pathlens-helper")]


def contents(surface):
    return [pickle.dumps(segment) for segment in surface]


@pytest.fixture
def workers(monkeypatch):
    """The names of the threads that have covered a strip."""
    names, cover = set(), covering.cover_strip

    def covered(*arguments):
        names.add(threading.current_thread().name.split("_")[0])
        return cover(*arguments)

    monkeypatch.setattr(covering, "cover_strip", covered)
    monkeypatch.setattr(threads, "CORES", 2)
    return names


@pytest.mark.parametrize("data", [simulation(), awkward("identical rows")])
@pytest.mark.parametrize("count", [5, "idle"])
def test_a_surface_has_the_same_segments_bit_for_bit(data, count, workers, monkeypatch):
    monkeypatch.setattr(strips, "BUDGET", 10**5)
    expected = contents(quantile_surface(*data, **MODEL))
    assert workers == {threading.current_thread().name}
    surface = quantile_surface(*data, **MODEL, threads=count)
    for _ in islice(surface, 30):
        assert not helpers()
    assert "pathlens-helper" in workers
    assert surface.progress < 0.5
    copy = pickle.loads(pickle.dumps(surface))
    assert contents(surface) == expected
    assert len(list(copy)) == len(expected)
    np.testing.assert_array_equal(copy.to_frame(), surface.to_frame())


def test_cases_run_at_once_and_a_failure_comes_in_its_turn():
    failed = threading.Event()

    def work(case):
        if case == 1:
            failed.set()
            raise TraceError("second")
        assert failed.wait(30)
        yield
        return case

    works = map_on_threads(work, range(9), 2)
    assert finish(next(works)) == 0
    with pytest.raises(TraceError, match="second"):
        finish(next(works))
    assert not helpers()


def test_idle_cores_are_given_back_after_a_round(monkeypatch):
    def work(case):
        for _ in range(3):
            time.sleep(threads.ROUND_SECONDS)
            names.append(threading.current_thread().name)
            yield

    names = []
    monkeypatch.setattr(threads, "CORES", 2)
    first = next(map_on_threads(work, range(9), "idle"))
    next(first)
    names.clear()
    monkeypatch.setattr(threads, "CORES", 1)
    finish(first)
    assert names == [threading.current_thread().name] * 2


def test_it_goes_on_alone_where_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    expected = contents(quantile_surface(*simulation(20), **MODEL))
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert contents(quantile_surface(*simulation(20), **MODEL, threads=3)) == expected


@pytest.mark.parametrize("count", [0, -1, 1.5, True, None, "all", np.ones(2)])
def test_a_bad_count_is_refused(count):
    with pytest.raises(InputError, match=r"(?s)threads is.*'idle'"):
        quantile_surface(*simulation(20), **MODEL, threads=count)


@pytest.mark.parametrize(("given", "helped"), [({}, True), ({"n_jobs": 1}, False)])
def test_the_analysis_takes_idle_cores_unless_it_is_told_how_many(given, helped, workers):
    analysis.quantiles("engel", choose="split", **given).path.best_lam(0.15)
    assert ("pathlens-helper" in workers) == helped
