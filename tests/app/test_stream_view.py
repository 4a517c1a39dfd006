"""The Streams view from settings to displays, with no browser."""

import dataclasses
from functools import partial

import numpy as np
import pytest

from pathlens import datasets
from pathlens.analysis.views.stream.model import Source, recipe_for
from pathlens.analysis.views.stream.settings import DATA, SINGLE_RULES, StreamSettings
from pathlens.app.shell.running.cache import JobCache
from pathlens.solvers import TraceError, online_path
from pathlens.solvers.online import kernels, measure, paper_options
from viewing import (
    check_drawable,
    check_streamed,
    display_for,
    finished,
    houses,
    job_for,
    layers,
    readout_at,
    saved,
    settings_for,
)

SMALL = {"rows": 600, "features": 24}


settings = partial(settings_for, "stream")
job, display = partial(job_for, "stream"), partial(display_for, "stream")


def recipe_of(**options):
    return online_path([[0.0]], [0.0], **options).recipe


CASES = [{"data": data} for data in DATA.values() if data not in ("paper_accuracy", "own")] + [
    {"data": "paper_accuracy", "rows": 200},
    {"rows": 20, "features": 2, "noise": 0, "sparsity": 100, "rivals": "all", "tau": 0.99},
    {**SMALL, "noise": 0, "drift": 0.3, "rules": "paper", "rivals": "restarts", "study": "seed"},
    {**SMALL, "rows": 100, "loss": "squared", "rival_steps": "both", "study": "contamination"},
    {**SMALL, "rules": "own", "mass_cap": 0.1, "switch": "mapping", "detector": "score"},
    {"data": "locked_support", "correlation": 0, "rules": "default", "rivals": "none"},
    {"data": "friedman2", "rules": "paper", "loss": "huber", "rival_steps": "tuned"},
]


@pytest.mark.parametrize("chosen", CASES, ids=lambda chosen: "-".join(map(str, chosen.values())))
def test_every_display_on_the_way_can_be_drawn(chosen):
    running = job(**chosen)
    pictures = [running.display() for step, _ in enumerate(running.work()) if step in (0, 9)]
    for shown in filter(None, [*pictures, running.display()]):
        check_drawable(shown)
    check_streamed("stream", shown)
    assert "has seen" not in shown.headline


def test_the_opening_page_shows_the_librarys_default_result():
    data, shown = datasets.load("drifting"), display()
    path = online_path(data.X, data.y, sparsity=20)
    found = measure(path, data.regimes, data.changes)
    assert shown.headline == (
        f"The learner (AIHT) spots the change after {found.delays[0]} rows and ends with all 10 "
        f"true features; squared error {found.error[-1]:.2g}."
    )
    np.testing.assert_array_equal(layers(shown)["error.own"]["ys"][0], found.error)
    assert layers(shown)["error.restarts"]["x"].tolist() == path.restarts()
    drawn = layers(shown)["solution.estimate"]["x"]
    np.testing.assert_allclose(drawn, path.coef()[path.coef() != 0], 1e-6)


def test_the_readout_names_the_row_of_the_file():
    frame = houses(blank=0)
    frame.loc[:6, "area"] = None
    running = finished("stream", settings_for("stream", saved(frame)))
    assert readout_at(running)[0].startswith("After row 60 (53 seen),")


@pytest.mark.parametrize("experiment", ["accuracy", "schedule", "shift"])
def test_presets_are_the_papers_and_ones_own_rules_start_from_them(experiment):
    chosen = settings(data=f"paper_{experiment}")
    assert not set(SINGLE_RULES) & set(chosen.active_values())
    for rules in ("paper", "own"):
        assert recipe_for(chosen.updated(rules=rules), 4000) == recipe_of(
            **paper_options(experiment)
        )


def test_the_controls_defaults_are_the_librarys():
    assert recipe_for(settings(rules="own"), 4000) == recipe_of(sparsity=20)


def test_a_short_interval_locks_onto_the_wrong_feature():
    assert "the true feature" in display(data="locked_support").headline
    assert "the wrong feature" in display(data="locked_support", epoch=5).headline


def test_without_an_intercept_the_noise_is_centred_at_its_quantile():
    shown = display(data="paper_schedule", tau=0.8, rivals="none")
    assert layers(shown)["error.own"]["ys"][0][-1] < 0.1
    assert abs(np.diff(layers(shown)["regret.own"]["ys"][0][[-80, -1]])) < 20


def test_a_sweep_reports_fresh_runs_and_is_replayed_from_the_cache(monkeypatch):
    cache, chosen = JobCache(), {**SMALL, "rivals": "none", "study": "noise"}
    lines, errors = layers(display(cache, **chosen))["study.own"], []
    for seed in range(3):
        data = datasets.load("drifting", **SMALL, noise=3.0, seed=seed)
        found = measure(online_path(data.X, data.y, sparsity=20), data.regimes, data.changes)
        errors.append(found.error[found.t > 480].mean())
    assert lines["xs"][0].tolist() == [0.5, 1, 2, 3]
    assert lines["ys"][0][-1] == pytest.approx(np.mean(errors))
    monkeypatch.setattr(kernels, "learn", None)
    np.testing.assert_array_equal(layers(display(cache, **chosen))["study.own"]["ys"], lines["ys"])
    assert StreamSettings(study="noise").updated(seed=1).study == ""


def test_divergence_is_an_error_for_aiht_and_a_note_for_a_rival():
    running = job(**SMALL, loss="squared", rules="own", scaled=False, discovery=50)
    with pytest.raises(TraceError, match="diverged"):
        list(running.work())
    check_drawable(running.display())
    shown = display(**SMALL, loss="squared", rules="own", window=1, rival_steps="paper")
    assert "SGD diverged." in shown.notes


def test_any_table_can_be_played_whatever_its_names_and_units(monkeypatch):
    data = datasets.load("friedman2")
    X = np.c_[data.X * 1e9, np.ones(100)]
    table = dataclasses.replace(data, X=X, feature_names=("<b>a</b>", *"bcde"), target_name="<i>")
    plain = display(data="friedman2")
    monkeypatch.setattr(datasets, "load", lambda *_, **__: table)
    shown = display(data="friedman2")
    assert "<i>" not in shown.summary_html()
    renamed = plain.headline.replace("inductance and frequency", "c and b")
    assert shown.headline == renamed.replace("impedance", "<i>")


def test_a_table_stored_by_column_is_streamed_by_row():
    # Otherwise a large table would wait while the learner is compiled for its layout.
    data = datasets.load("diabetes")
    source = Source(dataclasses.replace(data, X=np.asfortranarray(data.X)))
    X = source.path(online_path(data.X, data.y, sparsity=3).recipe).X
    assert X.flags.c_contiguous
    np.testing.assert_allclose(X, (data.X - data.X.mean(axis=0)) / data.X.std(axis=0), atol=1e-12)
