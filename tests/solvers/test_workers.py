"""Repeated fits give the same numbers here, in other processes, and on a cluster on loopback."""

import os
import pickle
import threading
import time
from dataclasses import replace

import distributed
import joblib
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

from pathlens import datasets
from pathlens.app import cli
from pathlens.solvers import (
    ClusterError,
    GaussianKernel,
    InputError,
    Power,
    TraceError,
    cluster,
    conformal_path,
    coverage_study,
    online_path,
    prediction_sets,
    quantile_cross_validation,
    quantile_surface,
    replications,
    workers,
)
from pathlens.solvers.conformal import training
from pathlens.solvers.estimators import ConformalLasso, KernelQuantileRegressor
from pathlens.solvers.work import finish
from viewing import houses

pytestmark = pytest.mark.slow  # starting the other processes takes seconds

DATA = datasets.load("friedman1", rows=70)
X, Y = DATA.X[:50], DATA.y[:50]
NEW, LABELS = DATA.X[50:], DATA.y[50:]


def local_cluster(workers):
    # The scheduler's web pages would otherwise listen on every interface.
    pages = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    return LocalCluster(
        host="127.0.0.1",
        n_workers=workers,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs=pages,
    )


@pytest.fixture(scope="module")
def dask():
    with local_cluster(2) as started:
        yield started


@pytest.fixture(params=["joblib", "dask"])
def elsewhere(request):
    if request.param == "joblib":
        return {"n_jobs": 2}
    return {"scheduler": request.getfixturevalue("dask").scheduler_address}


def study(**workers):
    methods = ["exact", "split"]
    path = coverage_study(X, Y, 5.0, loss=Power(1.5), methods=methods, trials=9, seed=3, **workers)
    return path.to_frame().drop(columns="seconds")


def rows(**workers):
    return prediction_sets(X, Y, NEW, 5.0, **workers).to_frame()


def folds(**workers):
    return quantile_cross_validation(X, Y, 0.3, kernel=GaussianKernel(), **workers).to_frame()


def strips(**workers):
    return quantile_surface(X, Y, NEW, LABELS, kernel=GaussianKernel(), **workers).to_frame()


def streams(**workers):
    def error(seed):
        data = datasets.load("drifting", rows=300, features=30, seed=seed)
        return {"size": np.abs(online_path(data.X, data.y, sparsity=10).coef()).sum()}

    return replications(error, range(7), **workers).to_frame()


def estimators(**workers):
    ends = ConformalLasso(**workers).fit(X, Y).predict_interval(NEW)
    return pd.DataFrame(np.c_[ends, KernelQuantileRegressor(**workers).fit(X, Y).predict(NEW)])


@pytest.mark.parametrize("work", [study, rows, folds, strips, streams, estimators])
def test_results_are_those_of_a_serial_run(work, elsewhere):
    serial = work()
    assert len(serial) > 5
    pd.testing.assert_frame_equal(work(**elsewhere), serial, check_exact=True)


def test_many_rows_get_the_sets_of_single_paths():
    for row, found in zip(NEW, prediction_sets(X, Y, NEW, 5.0, 0.2).results(), strict=True):
        assert found["set"] == conformal_path(X, Y, row, 5.0).prediction_set(0.2)


def test_many_rows_share_one_first_fit_and_stop_early_where_a_single_path_does(monkeypatch):
    data = datasets.load("sparse", rows=600, features=40)
    arguments = data.X[3:], data.y[3:]
    whole = conformal_path(*arguments, data.X[0], 30.0)
    list(whole)
    one = prediction_sets(*arguments, data.X[:1], 30.0)
    assert one.results()[0]["set"] == whole.prediction_set(0.1)
    assert len(one.segments) < len(whole.segments)
    sent = []

    def record(pool, function, batches):
        sent.append(pool._shared)
        return [[pickle.dumps((0, None))]]

    monkeypatch.setattr(workers._ProcessPool, "map", record)
    prediction_sets(*arguments, data.X[:3], 30.0, n_jobs=2).results()
    monkeypatch.delattr(training, "first_fit")
    assert finish(pickle.loads(sent[0])(0)) == one.results()[0]


def test_work_is_done_elsewhere_lazily_and_survives_a_pickle(elsewhere):
    assert os.getpid() not in replications(lambda _: os.getpid(), "abc", **elsewhere).results()
    surface = quantile_surface(X, Y, NEW, LABELS, kernel=GaussianKernel(), **elsewhere)
    surface.best_lam(0.12)
    assert 0 < surface.progress < 0.2
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(surface)).to_frame(), strips())


def test_a_failure_comes_in_its_turn_and_keeps_what_came_before(elsewhere):
    def fragile(case):
        if case in (9, 15):
            raise TraceError(f"Case {case}.")
        return case

    path = replications(fragile, range(40), **elsewhere)
    with pytest.raises(TraceError, match="Case 9"):
        path.results()
    assert path.to_frame()["result"].tolist() == list(range(9))


@pytest.mark.parametrize(
    ("words", "elsewhere"),
    [
        (["sets"], "dask"),
        (["sets", "--study"], "joblib"),
        (["quantiles", "--path"], "dask"),
        (["quantiles", "--ways"], "joblib"),
        (["stream", "--shuffles=7"], "dask"),
    ],
    ids=str,
    indirect=["elsewhere"],
)
def test_the_command_prints_the_same(words, elsewhere, tmp_path, capsys):
    houses(rows=20, blank=7).to_csv(tmp_path / "houses.csv", index=False)
    ((name, value),) = elsewhere.items()
    printed = []
    for more in ([], [f"--{name.replace('_', '-')}", str(value)]):
        cli.main([*words, str(tmp_path / "houses.csv"), *more])
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1]
    assert printed[0].count("\n") > 6


def test_a_worker_that_is_lost_part_way_changes_nothing(dask):
    def trials(path):
        return [replace(trial, seconds=0) for trial in path.trials]

    arguments, options = (DATA.X, DATA.y, 5.0), {"loss": Power(1.5), "methods": ["exact"]}
    path = coverage_study(*arguments, **options, scheduler=dask.scheduler_address)
    with Client(dask, set_as_default=False) as client:
        pids, lost_at = client.run(os.getpid), []

        def end_a_busy_worker():
            while not (path.done or lost_at):
                busy = [worker for worker, tasks in client.processing().items() if tasks]
                if path.trials and busy:
                    lost_at.append(path.progress)
                    os.kill(pids[busy[0]], 9)
                time.sleep(0.005)

        ending = threading.Thread(target=end_a_busy_worker, daemon=True)
        ending.start()
        list(path)
        ending.join()
    assert 0 < lost_at[0] < 1
    serial = coverage_study(*arguments, **options)
    list(serial)
    assert trials(path) == trials(serial)


def test_a_cluster_without_workers_or_scheduler_is_an_error_that_spoils_nothing(monkeypatch):
    monkeypatch.setattr(cluster, "TIMEOUT_SECONDS", 1.0)
    with local_cluster(0) as empty:
        address = empty.scheduler_address
        path = replications(abs, [-1, -2], scheduler=address)
        half_traced = replications(abs, range(99), scheduler=address)
        with pytest.raises(ClusterError, match="no workers"):
            path.results()
        monkeypatch.setattr(cluster, "TIMEOUT_SECONDS", 60.0)
        empty.scale(1)
        assert path.results() == [1, 2]
        monkeypatch.setattr(cluster, "TIMEOUT_SECONDS", 1.0)
        next(iter(half_traced))
    with pytest.raises(ClusterError, match="Check that its scheduler runs"):
        half_traced.results()
    assert 0 < half_traced.progress < 1
    monkeypatch.setattr(cluster, "TIMEOUT_SECONDS", 0.2)
    with pytest.raises(ClusterError, match="Check that its scheduler runs"):
        replications(abs, [1], scheduler=address).results()


@pytest.mark.parametrize(
    "given", [{"n_jobs": 0}, {"n_jobs": 1.5}, {"n_jobs": True}, {"scheduler": "here"}], ids=str
)
def test_bad_workers_are_refused_at_once(given):
    with pytest.raises(InputError, match=next(iter(given))):
        coverage_study(X, Y, 5.0, **given)


def test_a_failure_says_where_it_happened_and_is_not_blamed_on_the_workers(elsewhere):
    class Unusual(Exception):
        def __init__(self, first, second):
            super().__init__(first + second)

    def deep_inside(case):
        if case == "odd":
            raise Unusual(1, 2)
        return threading.Lock() if case == "lock" else 1 / case

    for case, kind, words in [
        (0, ZeroDivisionError, "in deep_inside"),
        ("odd", RuntimeError, "in deep_inside"),
        ("lock", InputError, "A result cannot be sent"),
        (threading.Lock(), InputError, "A case cannot be sent"),
    ]:
        with pytest.raises(kind) as raised:
            replications(deep_inside, [1, case, 2], **elsewhere).results()
        assert raised.type is kind
        cause = raised.value.__cause__
        assert words in f"{raised.value} {cause}"


def test_all_rounds_share_a_connection_which_ends_with_the_work_or_at_rest(dask, monkeypatch):
    clients, sent = [], []

    class Counted(Client):
        def __init__(self, *given, **named):
            super().__init__(*given, **named)
            clients.append(self)

        def submit(self, call, *given, **named):
            sent.append(call)
            return super().submit(call, *given, **named)

    monkeypatch.setattr(distributed, "Client", Counted)
    assert replications(abs, range(99), scheduler=dask.scheduler_address).results() == [*range(99)]
    assert len(sent) > 12
    assert (sent.count(bytes), [each.status for each in clients]) == (1, ["closed"])
    path = replications(abs, range(9), scheduler=dask.scheduler_address)
    next(iter(path))
    path.rest()
    assert clients[1].status == "closed"
    assert path.results() == [*range(9)]


def test_workers_that_cannot_load_the_work_are_named(dask):
    class Stranger:
        def __reduce__(self):
            return __import__, ("a_module_that_workers_lack",)

    with pytest.raises(ClusterError, match=r"cannot load the work.*workers_lack"):
        replications(repr, [Stranger()], scheduler=dask.scheduler_address).results()


def test_no_n_jobs_follows_joblibs_configuration():
    def places(**given):
        return set(replications(lambda _: os.getpid(), "abc", **given).results())

    with joblib.parallel_config(n_jobs=2):
        assert os.getpid() not in places()
        assert places(n_jobs=1) == {os.getpid()}
    assert places() == {os.getpid()}


def test_a_killed_process_is_tried_again_once_and_spoils_nothing(tmp_path):
    def fragile(case):
        lives = [*tmp_path.iterdir()]
        if case == 20 and lives:
            lives[0].unlink()
            os.kill(os.getpid(), 9)
        return case

    for number in range(3):
        (tmp_path / str(number)).touch()
    path = replications(fragile, range(30), n_jobs=2)
    with pytest.raises(ClusterError, match="ended twice in a row"):
        path.results()
    assert 0 < path.progress < 1
    assert path.results() == list(range(30))
