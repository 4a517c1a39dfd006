import threading
import time

import pytest

from pathlens.app.shell.running import pool
from pathlens.app.shell.running.pool import Pool, Task
from pathlens.solvers.threads import SHARE_OF_CORES


def task_of(steps, **options):
    ended = threading.Event()

    def all_steps():
        try:
            yield from steps
        finally:
            ended.set()

    return Task(all_steps(), **options), ended


def until(event):
    while not event.is_set():
        yield False


def test_a_quick_task_passes_heavy_ones_and_those_still_end():
    workers, quick_done = Pool(1), threading.Event()
    heavy = [task_of(until(quick_done), seconds=100.0) for _ in range(20)]
    for task, _ in heavy:
        workers.add(task)
    passed = []
    quick, ended = task_of(passed.append(sum(t.seconds for t, _ in heavy)) or False for _ in "ab")
    workers.add(quick)
    before = sum(task.seconds for task, _ in heavy)
    assert ended.wait(30)
    assert passed[0] - before < 5 * pool.TURN  # in the order of arrival it would be 20 turns
    quick_done.set()
    assert all(ended.wait(30) for _, ended in heavy)


@pytest.mark.parametrize("drawn", [True, False])
def test_patient_tasks_wait_while_an_answer_is_drawn_but_not_for_ever(drawn, monkeypatch):
    monkeypatch.setattr(pool, "MOST_PRESSING", 600 if drawn else 0.3)
    workers, answering = Pool(1), Task(iter(()))
    answering.steps = (setattr(answering, "pressing", True) or True for _ in "a")
    workers.add(answering)
    while not answering.asleep:
        time.sleep(0.01)
    (patient, done), (new, passed) = task_of([], patience=5.0), task_of([])
    workers.add(patient)
    workers.add(new)
    assert passed.wait(30)
    if drawn:
        assert not done.wait(0.2)
        workers.wake(answering)
    assert done.wait(30)


@pytest.mark.parametrize("patience", [5.0, 0.2])
def test_patient_tasks_wait_for_a_quick_answer_but_not_beyond_their_patience(patience, monkeypatch):
    monkeypatch.setattr(pool, "OVERRUN", 2.0)
    workers, begun, answered = Pool(2), threading.Event(), threading.Event()
    workers.add(Task(begun.set() or not answered.wait(30) for _ in "a"))
    assert begun.wait(30)
    patient, done = task_of([], patience=patience)
    workers.add(patient)
    assert done.wait(0.3 if patience > 1 else 30) == (patience < 1)
    answered.set()
    assert done.wait(30)


def test_a_step_that_cannot_pause_holds_up_no_one_and_threads_are_bounded():
    workers, release, threads = Pool(1), threading.Event(), set()

    def stuck():
        threads.add(threading.get_ident())
        yield not release.wait(30)

    workers.add(Task(stuck()))
    quick, ended = task_of([False])
    workers.add(quick)
    assert ended.wait(20)
    more = [task_of(stuck()) for _ in range(10)]
    for task, _ in more:
        workers.add(task)
    release.set()
    assert all(ended.wait(30) for _, ended in more)
    assert len(threads) <= 1 + pool.SPARE_THREADS


def test_tasks_with_one_claim_never_work_at_once():
    workers, inside, most = Pool(4), [], []

    def steps(claims):
        claims.add("model")
        for _ in range(10):
            yield False
            inside.append(None)
            time.sleep(0.002)
            most.append(len(inside))
            inside.pop()

    tasks = [task_of(steps(claims), claims=claims) for claims in (set(), set(), set())]
    for task, _ in tasks:
        workers.add(task)
    assert all(ended.wait(30) for _, ended in tasks)
    assert most == [1] * 30


def test_an_early_wake_is_not_lost_and_a_fault_ends_only_its_task(caplog):
    workers = Pool(1)
    faulty = [task_of(1 / 0 for _ in "a") for _ in range(5)]
    for task, _ in faulty:
        workers.add(task)
    sleepy, ended = task_of([True])
    workers.wake(sleepy)
    workers.add(sleepy)
    assert ended.wait(30)
    assert "ZeroDivisionError" in caplog.text


def test_a_task_has_the_idle_cores_only_while_no_other_waits(monkeypatch):
    monkeypatch.setattr(pool, "CORES", 8)
    monkeypatch.setattr(pool, "OVERRUN", 60)
    workers, shares = Pool(1), []
    other, other_ended = task_of([False])

    def steps():
        shares.append(SHARE_OF_CORES.get()())
        workers.add(other)
        shares.append(SHARE_OF_CORES.get()())
        yield from until(other_ended)
        shares.append(SHARE_OF_CORES.get()())

    task, ended = task_of(steps())
    workers.add(task)
    assert ended.wait(30)
    assert shares == [2, 1, 2]
