"""The Priors view from settings to displays, with no browser."""

import dataclasses
from functools import partial

import numpy as np
import pytest

from pathlens import datasets
from pathlens.analysis.views.priors.settings import DATA, PRESETS, PriorsSettings
from pathlens.app.shell.running.cache import JobCache
from pathlens.solvers import InputError
from pathlens.solvers.hierarchical.system import System
from viewing import (
    check_drawable,
    check_streamed,
    display_for,
    job_for,
    layers,
    options,
)

job, display = partial(job_for, "priors"), partial(display_for, "priors")


CASES = [
    *(
        {"data": name, "preset": list(PRESETS)[index % 4]}
        for index, name in enumerate(datasets.names("regression"))
    ),
    {"preset": "A sweep of the scale", "direction": "reversed", "check_at": 0},
    {"data": "steps", "direction": "forward", "estimate": True},
    {"data": "spikes", "direction": "forward", "noise": 20, "linear_eta": True},
    {"data": "stars", "direction": "forward", "preset": "Gamma to inverse gamma", "noise": 20},
    {"data": "sparse", "rows": 5, "features": 1, "scale": 1e-4, "doubt": 10, "threshold": 10},
    {"edit": True, "count": 4, "r3": 3, "eta3": 100, "r4": 0.2, "eta4": 1e-8, "share4": 1e4},
]


@pytest.mark.parametrize("chosen", CASES, ids=lambda chosen: "-".join(map(str, chosen.values())))
def test_every_display_on_the_way_can_be_drawn(chosen):
    running = job(**chosen)
    pictures = [running.display() for step, _ in enumerate(running.work()) if step in (2, 9)]
    last = running.display()
    for shown in filter(None, [*pictures, last]):
        check_drawable(shown)
    check_streamed("priors", last)
    assert float(last.facts[1].split()[1]) < 1e-8
    assert last.facts[2].startswith("local minimum at all")
    assert not any(word in last.headline.lower() for word in ("global", "not known"))


def test_every_data_set_is_on_offer():
    assert set(DATA.values()) == {"own", *datasets.names("regression"), *datasets.names("inverse")}


def test_the_route_to_an_inverse_gamma_has_a_jump_and_a_wide_loop():
    shown = display(preset="Gamma to inverse gamma")
    assert shown.headline == (
        "The effects of bmi, ltg and bp hold along the whole path; "
        "the prior decides sex, hdl, tc, ldl and tch."
    )
    (jump,), (back,) = (layers(shown)[name]["x"] for name in ("path.jumps", "path.returns"))
    assert jump - back > 0.3
    assert layers(shown)["path.jumps"]["words"][0].startswith("hdl jumps from −")
    height, loops = np.ptp(options(shown.plots["path"])["ylim"]), layers(shown)["path.loops"]
    areas = [abs(np.trapezoid(y, x)) for x, y in zip(loops["xs"], loops["ys"], strict=True)]
    assert max(areas) > 0.04 * height
    assert "cold IAS" in layers(shown)["energy.captions"]["text"][0]
    assert "local" in options(shown.plots["estimate"])["title"]


def test_edited_waypoints_start_from_the_preset_and_are_checked():
    chosen = PriorsSettings().updated(preset="Lasso to very sparse", scale=2.0)
    preset = chosen.waypoints()
    assert not chosen.is_relevant("r1")
    chosen = chosen.updated(edit=True)
    assert chosen.waypoints() == preset
    chosen = chosen.updated(count=3, r3=-2, negative_eta3=-4, share3=5, direction="reversed")
    assert chosen.waypoints() == [(-2, -4, 10), *preset[::-1]]
    assert (chosen.is_relevant("eta3"), chosen.is_relevant("negative_eta3")) == (False, True)
    with pytest.raises(InputError, match="admissible region"):
        display(edit=True, r2=0)


def test_a_new_data_set_keeps_only_a_route_that_the_user_chose():
    assert PriorsSettings().updated(data="steps").preset == "Ridge-like to very sparse"
    assert (
        PriorsSettings()
        .updated(preset="Ridge-like to lasso", data="steps")
        .preset.endswith("lasso")
    )


def test_the_chosen_scale_ends_at_the_noise_or_the_page_says_why_not():
    running = job(discrepancy=True, preset="Ridge-like to lasso")
    list(running.work())
    assert running.result.state.frames[-1].misfit == pytest.approx(1, abs=1e-3)
    assert "No scale leaves" in " ".join(display(discrepancy=True, doubt=10).notes)


def test_settings_seen_before_are_not_traced_again(monkeypatch):
    cache, calls, factor = JobCache(), [], System.factor
    first = display(cache)
    monkeypatch.setattr(System, "factor", lambda *parts: calls.append(1) or factor(*parts))
    assert display(cache, threshold=5).headline != first.headline
    assert len(calls) < 25


def test_names_stay_text_and_a_constant_column_gets_a_note(monkeypatch):
    data = datasets.load("friedman2")
    data.X[:, 0] = 0.1
    data = dataclasses.replace(data, feature_names=("a", '<b id="x">', "c", "d"))
    monkeypatch.setattr(datasets, "load", lambda *_, **__: data)
    shown = display()
    assert "&lt;b id=&quot;x&quot;&gt;" in shown.html["verdicts"]
    assert "<b id" not in shown.html["verdicts"]
    assert any(note.endswith("zero coefficient: a.") for note in shown.notes)
