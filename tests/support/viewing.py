"""These helpers run views without a browser, and make a table as a user would bring it."""

import functools
from dataclasses import replace

import holoviews as hv
import numpy as np
import pandas as pd
import panel as pn
from bokeh.core.property.vectorization import Field
from bokeh.document import Document
from bokeh.models import ColumnDataSource, GlyphRenderer

from pathlens.analysis import ANALYSES, user_data
from pathlens.analysis.plotting import standalone
from pathlens.analysis.plotting.keyframes import value_of
from pathlens.analysis.plotting.marks import CURSOR
from pathlens.app.shell.files import links
from pathlens.app.shell.page.controls import Control
from pathlens.app.shell.page.dashboard import Dashboard
from pathlens.app.shell.running.session import Session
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
    """Return a table's bytes as a spreadsheet on the Continent saves it."""
    return ("Houses\n" + frame.to_csv(index=False, sep=";", decimal=",")).encode("utf-16")


def as_regression(view):
    """Return the settings that take a table as a regression. Tipping points would ask."""
    return {"model": "selection"} if view == "tipping" else {}


def settings_for(view, content=None, second=None, **values):
    settings = ANALYSES[view].settings()
    if content:
        files = [
            c and user_data.File.read(n, c) for n, c in (("a.csv", content), ("b.csv", second))
        ]
        upload = user_data.make_upload(settings.table_spec, files[0], second=files[1])
        settings = settings.updated(data=user_data.DATA_NAME, upload=upload)
    settings, refused = settings.with_values(values)
    assert refused == {}
    return settings


def query_for(view, settings):
    """Return the link that the page writes for these settings."""
    upload = settings.effective().upload
    return links.format_query(view, settings.active_values(), upload and links.TableLink.of(upload))


def result_for(view, settings):
    return ANALYSES[view].result(settings)


def finished(view, settings, cache=None):
    job = VIEWS[view].job(settings, cache)
    list(job.work())
    return job


def job_for(view, cache=None, study="", **values):
    return VIEWS[view].job(replace(settings_for(view, **values), study=study), cache)


def display_for(view, cache=None, **values):
    job = job_for(view, cache, **values)
    list(job.work())
    return job.display()


def plot_data_at(job, cursor=None, level=None):
    return job.result.plots().make_data(job.result.state, cursor, level)


def readout_at(job, cursor=None, level=None):
    """Return the two texts above the slider."""
    builder = job._builder_class(job.result)
    return value_of(list(builder.readout(plot_data_at(job, cursor, level))))


def dashboard_for(view):
    return Dashboard(VIEWS[view](), Session())


def columns(element):
    if isinstance(element, hv.Image):
        return {"image": [element.dimension_values(2, flat=False)]}
    if isinstance(element, hv.Path):
        names = {"xs": "x", "ys": "y"} | {each.name: each.name for each in element.vdims}
        return {key: [line[name] for line in element.data] for key, name in names.items()}
    return element.columns()


def options(plot):
    """Return the plot options of a finished plot, or of one that the page streams."""
    plot = standalone.finish(plot) if "frame" in vars(plot) else plot
    return plot.values()[-1].opts.get("plot", backend="bokeh").kwargs


def layers(display):
    """Return each element's columns, by "plot.element"."""
    plots = display.plots.items()
    return {f"{name}.{each.group}": columns(each) for name, plot in plots for each in plot}


def check_drawable(display):
    assert display.span.low < display.span.high
    for name, plot in display.plots.items():
        assert all(-np.inf < low < high < np.inf for low, high in plot.frame.limits), name
        assert len({each.group for each in plot}) == len(plot), name


@functools.cache
def _rendered_grid(view):
    grid = VIEWS[view].make_grid()
    grid.layout = pn.Column(*(canvas.pane for canvas in grid.canvases.values()))
    return grid, grid.layout.get_root(Document())


def check_streamed(view, display):
    """Stream a display over that of the test before, and check that the figures hold its data."""
    check_drawable(display)
    grid, root = _rendered_grid(view)
    grid.set_display(display)
    while grid.draw_next():
        pass
    sources = {each.name[3:]: each.data for each in root.select({"type": ColumnDataSource})}
    wrong = differences_between(sources, display, display.plots)
    assert not wrong, wrong
    drawn = {each.data_source.name[3:]: each for each in root.select({"type": GlyphRenderer})}
    for name, plot in display.plots.items():
        for element in plot:
            check_styled_by_columns(drawn[f"{name}.{element.group}"], element)


def check_styled_by_columns(renderer, element):
    """The glyph takes each style that varies from its column, as it stands or by its `cmap`."""
    styles = element.opts.get("style", backend="bokeh", defaults=False).kwargs
    specs = renderer.glyph.properties_with_values().values()
    specs = [spec for spec in specs if isinstance(spec, Field)]
    fields = {spec.field for spec in specs if "cmap" in styles or spec == Field(spec.field)}
    varying = {name for name, value in styles.items() if isinstance(value, hv.dim)}
    assert varying <= fields, (element.group, varying - fields)
    assert fields <= {*renderer.data_source.data}, element.group


def differences_between(sources, display, plots):
    """Return the elements of these plots whose coordinates are not those in the data sources."""
    wrong = []
    for plot in plots:
        for element in display.plots[plot]:
            if element.label != CURSOR:
                name = f"{plot}.{element.group}"
                expected = columns(element)
                sent = dict(sources[name])
                if isinstance(element, hv.Polygons):  # each is a list of rings, which are closed
                    sent = {
                        k: [v[0][0][: len(x)] for v, x in zip(sent[k], expected[k], strict=True)]
                        for k in ("xs", "ys")
                    }
                keys = (
                    {"x", "y", "xs", "ys", "x0", "left", "text", "image"}
                    & expected.keys()
                    & sent.keys()
                )
                if not keys or not all(
                    _same(sent[k][: len(expected[k])], expected[k]) for k in keys
                ):
                    wrong.append(name)
    return wrong


def _same(sent, expected):
    if isinstance(expected, str):
        return sent == expected
    if isinstance(expected, list | tuple) or np.asarray(expected).dtype.kind in "OU":
        return len(sent) == len(expected) and all(map(_same, sent, expected))
    return np.shape(sent) == np.shape(expected) and np.allclose(
        sent, expected, 1e-6, 1e-9, equal_nan=True
    )


def gesture(store, name, value):
    """Enter a box's text or a slider's place, and return the slider and the box."""
    slider, box = Control(store, name, takes_files=True).widgets
    (box if isinstance(value, str) else slider).value = value
    return slider, box
