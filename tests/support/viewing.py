"""Views without a browser, and a table for them as a user would bring it."""

import functools
from dataclasses import replace

import numpy as np
import pandas as pd

from pathlens.analysis import QUESTIONS, own
from pathlens.app.shell.page.controls import Form
from pathlens.app.shell.page.dashboard import Dashboard
from pathlens.app.shell.running.run import Report
from pathlens.app.views import VIEWS

MARKUP, FORMULA = "<img src=x onerror=alert(1)>", "=1+1"


def houses(rows=60, blank=2):
    """price = 50,000 + 3,000 × area + 40,000 for a house, with noise. The last prices are blank."""
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "id": np.arange(rows) + 100,
            "area": random.uniform(40, 160, rows).round(1),
            "kind": random.choice(["flat", "flat", "house"], rows),
            MARKUP: random.normal(size=rows).round(2),
            FORMULA: random.normal(size=rows).round(2),
        }
    )
    price = 50_000 + 3000 * frame.area + 40_000 * (frame.kind == "house")
    frame["price"] = (price + 5000 * random.normal(size=rows)).round()
    frame.loc[rows - blank :, "price"] = np.nan
    return frame


def saved(frame):
    """As a spreadsheet on the Continent saves it."""
    return ("Houses\n" + frame.to_csv(index=False, sep=";", decimal=",")).encode("utf-16")


def settings_for(view, content=None, second=None, **chosen):
    settings = QUESTIONS[view].settings()
    if content:
        files = [c and own.File.read(n, c) for n, c in (("a.csv", content), ("b.csv", second))]
        upload = own.upload(settings.intake, files[0], second=files[1])
        settings = settings.changed(data=own.OWN, upload=upload)
    settings, refused = settings.given(chosen)
    assert refused == {}
    return settings


def result_for(view, settings):
    return QUESTIONS[view].result(settings)


def finished(view, settings, cache=None):
    job = VIEWS[view].job(settings, cache)
    list(job.work())
    return job


def job_for(view, cache=None, study="", **chosen):
    return VIEWS[view].job(replace(settings_for(view, **chosen), study=study), cache)


def picture_for(view, cache=None, **chosen):
    job = job_for(view, cache, **chosen)
    list(job.work())
    return job.picture()


@functools.cache
def _dashboard(view):
    return Dashboard(VIEWS[view]())


def check_drawable(view, shown):
    dashboard = _dashboard(view)
    dashboard._show(Report("Tracing", "", shown))
    assert shown.timeline.low < shown.timeline.high
    for name, columns in shown.layers.items():
        plot, layer = name.split(".")
        assert set(dashboard.view.plots[plot].sources[layer].data) >= set(columns), name
        assert len({len(column) for column in columns.values()}) == 1, name
        if layer == "extent":
            assert all(-np.inf < low < high < np.inf for low, high in columns.values()), name
    return dashboard


def differences_between(shown, picture):
    """The names of the headline and layers that differ. Those `shown` may be padded."""
    wrong = ["headline"] * (shown.headline != picture.headline)
    for name, columns in picture.layers.items():
        sent = shown.layers[name]
        if not all(_same(sent[key][: len(values)], values) for key, values in columns.items()):
            wrong.append(name)
    return wrong


def _same(sent, made):
    if isinstance(made, str):
        return sent == made
    if isinstance(made, list | tuple) or np.asarray(made).dtype.kind in "OU":
        return len(sent) == len(made) and all(map(_same, sent, made))
    return np.shape(sent) == np.shape(made) and np.allclose(sent, made, 1e-6, 1e-9, equal_nan=True)


def gesture(choices, name, value):
    """Send a box's text or a slider's place, and return what that control then shows."""
    form = Form(choices, {"": (name,)})
    form._handle_msg({"name": name, "value": value, "serial": 1})
    return next(iter(form.shown["fields"]), None)
