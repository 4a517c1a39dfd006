"""The runner, with a queue in place of the event loop and jobs that move only when told to."""

import queue
import threading
from types import SimpleNamespace

import pytest

from pathlens.app.shell.running import limits, run
from pathlens.app.shell.running.cache import Cache
from pathlens.app.shell.running.pool import Pool
from pathlens.app.shell.running.runner import Errands, Runner
from pathlens.solvers import InputError, TraceError
from pathlens.solvers.work import at_once


class CountingJob:
    activity = "counting"

    def __init__(self, steps, failure=None):
        self.steps, self.failure, self.count = steps, failure, 0
        self.ended = threading.Event()

    def work(self):
        try:
            while self.count < self.steps:
                self.count += 1
                yield False
            if self.failure:
                raise self.failure
        finally:
            self.ended.set()

    def picture(self, lead=False):
        return None if lead else self.count or None


class Loop:
    def __init__(self, cache=None):
        self.callbacks, self.reports, self.present = queue.Queue(), [], True
        self.runner = Runner(self.callbacks.put, self.reports.append, lambda: self.present)
        self._cache = cache or Cache()

    def start(self, job, key=None):
        self.runner.start(key or job, lambda: job, self._cache)
        return job

    def turn(self):
        self.callbacks.get(timeout=30)()

    def finish(self):
        while self.reports[-1].state == "Tracing":
            self.turn()
        return self.reports[-1]


@pytest.fixture(autouse=True)
def a_picture_after_each_step(monkeypatch):
    for name in ("FIRST_DELAY", "DELAY", "TRACING_RATIO"):
        monkeypatch.setattr(run, name, 0)


@pytest.fixture
def loop():
    return Loop()


def test_pictures_grow_until_the_job_is_done(loop):
    loop.start(CountingJob(3))
    assert loop.finish().state == "Done"
    assert [report.picture for report in loop.reports if report.picture] == [1, 2, 3, 3]


def test_in_a_crowd_the_words_go_ahead_of_the_plots(loop, monkeypatch):
    class Answering(CountingJob):
        result = SimpleNamespace(so_far=lambda: "the words")

        def work(self):
            return (True for _ in super().work())

    for crowded, expected in [(False, [1, 1]), (True, ["the words", 1, 1])]:
        monkeypatch.setattr(Pool, "crowded", crowded)
        loop.reports.clear()
        loop.start(Answering(1))
        loop.finish()
        assert [*filter(None, (each.answer or each.picture for each in loop.reports))] == expected


def test_a_new_job_ends_the_old_one_and_nothing_stale_is_shown(loop):
    old = loop.start(CountingJob(10**9))
    for _ in range(5):
        loop.turn()
    waiting, before = loop.callbacks.get(timeout=30), len(loop.reports)
    loop.start(CountingJob(2))
    waiting()
    assert loop.finish().picture == 2
    assert old.ended.wait(30)
    assert {report.picture for report in loop.reports[before:]} <= {None, 1, 2}


def test_stop_keeps_what_was_traced(loop):
    job = loop.start(CountingJob(10**9))
    loop.turn()
    loop.runner.stop()
    last = loop.finish()
    assert (last.state, last.picture) == ("Stopped", job.count)


def test_a_closed_tab_and_the_limit_each_end_a_run(loop, monkeypatch):
    job, loop.present = loop.start(CountingJob(10**9)), False
    assert loop.finish().state == "Stopped"
    assert job.ended.wait(30)
    loop.present = True
    monkeypatch.setattr(limits, "RUN_SECONDS", 0.001)
    loop.start(CountingJob(10**9))
    assert "limit of 0.001 s" in loop.finish().message


def test_identical_requests_share_one_job_that_outlasts_any_one_of_them():
    cache, spare = Cache(), CountingJob(50)
    first, stopping, leaving, last, late = (Loop(cache) for _ in range(5))
    job = first.start(CountingJob(50), "same")
    for other in (stopping, leaving, last):
        other.start(spare, "same")
    stopping.runner.stop()
    leaving.runner.cancel()
    assert stopping.finish().state == "Stopped"
    assert last.finish().picture == 50  # although `first` draws nothing meanwhile
    assert first.finish() is last.finish()
    late.start(spare, "same")
    assert late.reports == [last.finish()]
    assert (job.count, spare.count) == (50, 0)


@pytest.mark.parametrize(
    ("failure", "words"),
    [
        (InputError("Too big."), "Too big."),
        (TraceError("Too sharp."), "Too sharp."),
        (KeyError("x"), "fault of its own (KeyError('x'))"),
    ],
)
def test_a_failure_is_put_into_words_keeps_the_picture_and_is_not_remembered(loop, failure, words):
    loop.start(CountingJob(2, failure), "same")
    last = loop.finish()
    assert (last.state, last.picture) == ("Error", 2)
    assert words in last.message
    loop.start(CountingJob(3), "same")
    assert loop.finish().picture == 3


def test_an_errand_ends_when_it_is_replaced_or_takes_too_long(loop, monkeypatch):
    errands, told, first = Errands(loop.callbacks.put), [], CountingJob(10**9)
    errands.run("a", first.work(), told.append, told.append)
    while not first.count:
        first.ended.wait(0.001)
    errands.run("a", at_once(abs, -2), told.append, told.append)
    loop.turn()
    assert first.ended.wait(30)
    monkeypatch.setattr(limits, "RUN_SECONDS", 0.001)
    errands.run("a", CountingJob(10**9).work(), told.append, told.append)
    loop.turn()
    assert told[0] == 2
    assert "server's limit" in told[1]
