"""At any cursor position, the browser's player gives what Python plots for that position."""

import base64
import json

import numpy as np
import pytest

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.keyframes import cursor_position, text, value_of
from pathlens.app.shell.drawing import cursor, style
from pathlens.app.shell.drawing.encoding import encode
from viewing import columns, finished, plot_data_at, readout_at, settings_for

PLAY = f"""([steps, packed, cursors]) => {{
  {style.asset(cursor.__name__, "keyframes.js")}
  const tracksAt = loadTracks(steps, Uint8Array.from(atob(packed), (c) => c.charCodeAt(0)))
  const plain = (_, value) => ArrayBuffer.isView(value) ? Array.from(value) : value
  return JSON.stringify(cursors.map(([x, level]) => {{
    const {{layers, readout}} = tracksAt({{x, level}})
    for (const name in layers) layers[name] = toColumns(layers[name])
    return {{layers, readout}}
  }}), plain)
}}"""
CASES = [
    ("lasso", {}),
    ("lasso", {"data": "counts", "features": 2, "penalty": "elastic"}),
    ("sets", {}),
    ("sets", {"data": "engel", "model": "kernel"}),
    ("sets", {"data": "friedman1", "along": "penalty"}),
    ("quantiles", {"rows": 60}),
    ("quantiles", {"data": "diabetes", "tau_low": 0.45, "tau_high": 0.5}),
    ("design", {"data": "mnist_small"}),
    ("design", {"data": "polynomial"}),
    ("design", {"data": "factors", "prior": "flat"}),
    ("priors", {"preset": "Gamma to inverse gamma"}),
    ("priors", {"data": "spikes", "direction": "forward"}),
    ("stream", {"rows": 600, "features": 24, "rivals": "none"}),
    ("tipping", {"data": "magnesium"}),
    ("tipping", {"data": "cement"}),
    ("tipping", {"data": "small_trial"}),
]
# Python has an exact frame at its own cursor. These columns may be those of a neighbouring one.
NEAREST_FRAME = {("scores.bars", column) for column in ("row", "score", "at")}
NEAREST_FRAME |= {("posterior.pooled", "text")}
TOLERANCES = {("scores.bars", "top"): 0.02, ("design.points", "size"): 0.01}
TOLERANCES |= {("scores.stem", "x"): 0.011, ("scores.candidate", "x"): 0.011}
TOLERANCES |= {("scores.bars", "left"): 0.011, ("scores.bars", "right"): 0.011}


@pytest.fixture(scope="module")
def play(browser):
    page = browser.new_page()

    def play(steps, buffer, cursors):
        packed = base64.b64encode(buffer).decode()
        return json.loads(page.evaluate(PLAY, [steps, packed, cursors]))

    yield play
    page.close()


def check_element(name, played, element):
    expected = columns(element)
    if element.group == "tiles":  # Python has them as one image
        return
    if "weight" in expected:  # Python has the heaviest first, and the browser in any order
        played, expected = (
            {key: np.array(column)[np.argsort(each["candidate"])] for key, column in each.items()}
            for each in (played, expected)
        )
    for key, values in played.items():
        if (name, key) in NEAREST_FRAME:
            continue
        if np.asarray(expected[key]).dtype.kind in "OU":
            assert list(values) == list(expected[key]), (name, key)
            continue
        wanted = np.ravel(expected[key]).astype(float)
        allowed = TOLERANCES.get((name, key), 5e-4) * np.nanmax(np.abs(np.r_[wanted, 1e-9]))
        actual = np.array(values, float).ravel()
        np.testing.assert_allclose(actual, wanted, atol=allowed, err_msg=f"{name} {key}")


@pytest.mark.parametrize(("view", "values"), CASES, ids=str)
def test_the_browser_draws_what_python_plots(view, values, play):
    job = finished(view, settings_for(view, **values))
    display = job.display()
    low, high, home = display.span
    cursors = [(home, None), (low, None), (high, None)]
    cursors += [(low + share * (high - low), share - 0.7) for share in (0.313, 0.577, 0.829)]
    frames = play(display.timeline.steps, display.timeline.buffer, cursors)
    functions = job.result.plots().functions
    for position, frame in zip(cursors, frames, strict=True):
        assert frame["readout"] == readout_at(job, *position)
        plot_data = plot_data_at(job, *position)
        moving = {
            f"{name}.{element.group}": element
            for name in {layer.split(".")[0] for layer in frame["layers"]} | {*list(functions)[:3]}
            for element in functions[name](plot_data)
            if element.label == marks.CURSOR and element.group != "cursor"
        }
        assert moving.keys() == frame["layers"].keys()
        for name, element in moving.items():
            check_element(name, frame["layers"][name], element)


@pytest.mark.parametrize("model", ["lasso", "kernel"])
def test_the_verdict_flips_exactly_at_the_ends_of_the_set(model, play):
    job = finished("sets", settings_for("sets", data="engel", model=model))
    ((low, high),) = job.result.state.intervals
    cursors = [(z, None) for z in (low - 1e-9, low + 1e-9, high - 1e-9, high + 1e-9)]
    timeline = job.display().timeline
    verdicts = [frame["readout"][1] for frame in play(timeline.steps, timeline.buffer, cursors)]
    assert verdicts == ["ruled out", "in the set", "in the set", "ruled out"]


def test_both_languages_format_numbers_alike(play):
    def formats(x):
        return text("{x:.2f} {x:,.0f} {x:.3g} {x:,.2g} {x:.0e}", x=cursor_position(x))

    numbers = [0.0, 1.0, 100.0, -0.0432, 1.26e-7, 3.1e-6, 999.96, -1234567.891]
    frames = play(*encode({"layers": {}, "readout": formats(0.0)}), [(x, None) for x in numbers])
    assert [frame["readout"] for frame in frames] == [value_of(formats(x)) for x in numbers]
