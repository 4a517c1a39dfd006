"""Runs and background tasks, with a queue for the event loop and jobs that only count."""

import queue
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from pathlens.analysis.views.sets.settings import SetsSettings
from pathlens.app.shell.running import limits, run, task
from pathlens.app.shell.running.cache import JobCache, Owner, SharedCache
from pathlens.app.shell.running.run import Run
from pathlens.app.shell.running.task import BackgroundTasks, Task
from pathlens.solvers import InputError, TraceError
from pathlens.solvers.threads import SHARE_OF_CORES
from pathlens.solvers.work import as_work


class CountingJob:
    activity = "counting"
    result = SimpleNamespace(settings=SetsSettings())

    def __init__(self, steps, failure=None, answer=None):
        self.steps, self.failure, self.answer, self.count = steps, failure, answer, 0
        self.ended = threading.Event()

    def work(self):
        try:
            while self.count < self.steps:
                self.count += 1
                yield self.count == self.answer
            if self.failure:
                raise self.failure
        finally:
            self.ended.set()

    def display(self, preview=False):
        return f"preview {self.count}" if preview else self.count


class Loop:
    def __init__(self, cache=None):
        self.callbacks, self.reports, self.present = queue.Queue(), [], True
        self.run, self._cache = None, cache or JobCache()

    def start(self, job, key=None):
        if self.run:
            self.run.cancel()
        tab = self.callbacks.put, self.reports.append, lambda: self.present
        self.run = Run(key or job, self._cache, *tab)
        self.run.start(lambda: job)
        return job

    def turn(self):
        self.callbacks.get(timeout=30)()

    def finish(self):
        while self.reports[-1].state == "Tracing":
            self.turn()
        return self.reports[-1]

    @property
    def displays(self):
        return [report.display for report in self.reports if report.display]


@pytest.fixture(autouse=True)
def a_picture_after_each_step(monkeypatch):
    for name in ("FIRST_DELAY", "DELAY", "TRACING_RATIO"):
        monkeypatch.setattr(run, name, 0)


@pytest.fixture
def loop():
    return Loop()


def test_displays_grow_until_the_job_is_done(loop):
    loop.start(CountingJob(3))
    assert loop.finish().state == "Done"
    assert loop.displays == ["preview 1", 2, 3, 3]


@pytest.mark.parametrize(("answer", "displays"), [(3, ["preview 3", 9]), (None, [9])])
def test_a_quick_run_draws_its_first_plot_with_the_answer_and_the_rest_once(
    answer, displays, loop, monkeypatch
):
    for name in ("FIRST_DELAY", "DELAY"):
        monkeypatch.setattr(run, name, 600)
    loop.start(CountingJob(9, answer=answer))
    loop.finish()
    assert loop.displays == displays


def test_a_new_job_ends_the_old_one_and_nothing_stale_is_shown(loop):
    old = loop.start(CountingJob(10**9))
    for _ in range(5):
        loop.turn()
    waiting, before = loop.callbacks.get(timeout=30), len(loop.reports)
    loop.start(CountingJob(2))
    waiting()
    assert loop.finish().display == 2
    assert old.ended.wait(30)
    assert {report.display for report in loop.reports[before:]} <= {None, "preview 1", 2}


def test_stop_keeps_what_was_traced(loop):
    job = loop.start(CountingJob(10**9))
    loop.turn()
    loop.run.stop()
    last = loop.finish()
    assert (last.state, last.display) == ("Stopped", job.count)


def test_a_closed_tab_and_the_limit_each_end_a_run(loop, monkeypatch):
    job, loop.present = loop.start(CountingJob(10**9)), False
    assert loop.finish().state == "Stopped"
    assert job.ended.wait(30)
    loop.present = True
    monkeypatch.setattr(limits, "RUN_SECONDS", 0.001)
    loop.start(CountingJob(10**9))
    assert "limit of 0.001 s" in loop.finish().message


def test_identical_requests_take_the_display_of_the_first_that_ends():
    shared, owner, spare = SharedCache(), Owner(), CountingJob(50)
    first, slower, late = (Loop(JobCache(shared, owner)) for _ in range(3))
    endless = slower.start(CountingJob(10**9), "same")
    first.start(CountingJob(50), "same")
    assert first.finish().display == 50  # although `slower` draws nothing meanwhile
    assert slower.finish() == first.finish()
    assert endless.ended.wait(30)
    late.start(spare, "same")
    assert (late.reports, spare.count) == ([first.finish()], 0)


@pytest.mark.parametrize(
    ("failure", "words"),
    [
        (InputError("Too big."), "Too big."),
        (TraceError("Too sharp."), "Too sharp."),
        (KeyError("x"), "fault of its own (KeyError('x'))"),
    ],
)
def test_a_failure_is_put_into_words_keeps_the_display_and_is_not_remembered(loop, failure, words):
    loop.start(CountingJob(2, failure), "same")
    last = loop.finish()
    assert (last.state, last.display) == ("Error", 2)
    assert words in last.message
    loop.start(CountingJob(3), "same")
    assert loop.finish().display == 3


def test_a_background_task_ends_when_it_is_replaced_or_takes_too_long(loop, monkeypatch):
    tasks, outcomes, first = BackgroundTasks(loop.callbacks.put), [], CountingJob(10**9)
    tasks.run("a", first.work(), outcomes.append, outcomes.append)
    while not first.count:
        first.ended.wait(0.001)
    tasks.run("a", as_work(abs, -2), outcomes.append, outcomes.append)
    loop.turn()
    assert first.ended.wait(30)
    monkeypatch.setattr(limits, "RUN_SECONDS", 0.001)
    tasks.run("a", CountingJob(10**9).work(), outcomes.append, outcomes.append)
    loop.turn()
    assert outcomes[0] == 2
    assert "server's limit" in outcomes[1]


def started(steps, cache=None, executor=task.WORKERS):
    """An event that is set when the steps have ended."""
    ended = threading.Event()

    def all_steps():
        try:
            yield from steps
        finally:
            ended.set()

    Task(lambda callback: callback(), cache or JobCache(), executor).start(all_steps())
    return ended


def until(event):
    while not event.is_set():
        yield None


@pytest.mark.slow
def test_a_quick_task_does_not_wait_for_heavy_ones_to_end(monkeypatch):
    monkeypatch.setattr(task, "FIRST_TURN_SECONDS", 0.01)
    with ThreadPoolExecutor(1) as one:
        release = threading.Event()
        heavy = [started(until(release), executor=one) for _ in range(20)]
        try:
            assert started([None, None], executor=one).wait(30)
            assert not any(ended.is_set() for ended in heavy)
        finally:
            release.set()
        assert all(ended.wait(30) for ended in heavy)


def test_a_file_that_is_being_read_holds_up_no_run(loop):
    release, tasks = threading.Event(), BackgroundTasks(lambda callback: callback())
    for name in range(2 * limits.WORKERS):
        tasks.run(str(name), as_work(release.wait, 60), bool, print)
    try:
        loop.start(CountingJob(2))
        assert loop.finish().display == 2
    finally:
        release.set()


def test_tasks_on_one_entry_never_work_at_once_in_whatever_order_they_come_to_it():
    shared, owner, inside, counts = SharedCache(), Owner(), [], []

    def steps(cache, keys):
        for key in keys:
            yield from (None for _ in cache.get_mutable(key, list))
        for _ in range(10):
            inside.append(None)
            time.sleep(0.002)
            counts.append(len(inside))
            inside.pop()
            yield None

    with ThreadPoolExecutor(4) as four:
        caches = {keys: JobCache(shared, owner) for keys in ("ab", "ba", "a")}
        tasks = [started(steps(cache, keys), cache, four) for keys, cache in caches.items()]
        assert all(ended.wait(30) for ended in tasks)
    assert counts == [1] * 30


def test_a_fault_ends_only_its_task(caplog):
    with ThreadPoolExecutor(1) as one:
        started((1 / 0 for _ in "a"), executor=one)
        assert started([None], executor=one).wait(30)
    assert "ZeroDivisionError" in caplog.text


def test_a_task_has_the_idle_cores_only_while_no_other_is_under_way(monkeypatch):
    monkeypatch.setattr(task, "CORES", 8)
    monkeypatch.setattr(task, "_ACTIVE_TASKS", set())
    shares, release = [], threading.Event()

    def steps():
        shares.append(SHARE_OF_CORES.get()())
        other = started(until(release))
        shares.append(SHARE_OF_CORES.get()())
        release.set()
        yield from until(other)
        while len(task._ACTIVE_TASKS) > 1:
            yield None
        shares.append(SHARE_OF_CORES.get()())

    assert started(steps()).wait(30)
    assert shares == [8, 1, 8]
