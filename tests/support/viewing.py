"""Views without a browser, and a table for them as a user would bring it."""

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
from pathlens.analysis.plotting.marks import CURSOR
from pathlens.app.shell.files import links
from pathlens.app.shell.page.controls import Control
from pathlens.app.shell.page.dashboard import Dashboard
from pathlens.app.shell.running.visit import Visit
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


def as_regression(view):
    """The settings that take a table as one. Tipping points would ask, without a target."""
    return {"model": "selection"} if view == "tipping" else {}


def settings_for(view, content=None, second=None, **chosen):
    settings = ANALYSES[view].settings()
    if content:
        files = [
            c and user_data.File.read(n, c) for n, c in (("a.csv", content), ("b.csv", second))
        ]
        upload = user_data.make_upload(settings.table_spec, files[0], second=files[1])
        settings = settings.updated(data=user_data.DATA_NAME, upload=upload)
    settings, refused = settings.with_values(chosen)
    assert refused == {}
    return settings


def query_for(view, settings):
    """The link that the page writes for them."""
    upload = settings.effective().upload
    return links.query(view, settings.active_values(), upload and links.TableLink.of(upload))


def result_for(view, settings):
    return ANALYSES[view].result(settings)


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


def dashboard_for(view):
    return Dashboard(VIEWS[view](), Visit())


def columns(element):
    if isinstance(element, hv.Image):
        return {"image": [element.dimension_values(2, flat=False)]}
    if isinstance(element, hv.Path):
        names = {"xs": "x", "ys": "y"} | {each.name: each.name for each in element.vdims}
        return {key: [line[name] for line in element.data] for key, name in names.items()}
    return element.columns()


def options(plot):
    """Of a finished plot, or of one that the page streams."""
    plot = standalone.finish(plot) if "frame" in vars(plot) else plot
    return plot.values()[-1].opts.get("plot", backend="bokeh").kwargs


def layers(picture):
    """Each element's columns, by "plot.element"."""
    plots = picture.plots.items()
    return {f"{name}.{each.group}": columns(each) for name, plot in plots for each in plot}


def check_drawable(shown):
    assert shown.span.low < shown.span.high
    for name, plot in shown.plots.items():
        limits = [options(plot)[axis] for axis in ("xlim", "ylim")]
        assert all(-np.inf < low < high < np.inf for low, high in limits), name
        assert len({each.group for each in plot}) == len(plot), name


@functools.cache
def _rendered_board(view):
    board = VIEWS[view].board()
    board.layout = pn.Column(*(canvas.pane for canvas in board.canvases.values()))
    return board, board.layout.get_root(Document())


def check_streamed(view, shown):
    """Its plots take the place of those of the test before, and the figures then hold its data."""
    check_drawable(shown)
    board, root = _rendered_board(view)
    board.aim(shown)
    while board.draw_next():
        pass
    sources = {each.name[3:]: each.data for each in root.select({"type": ColumnDataSource})}
    wrong = differences_between(sources, shown, shown.plots)
    assert not wrong, wrong
    drawn = {each.data_source.name[3:]: each for each in root.select({"type": GlyphRenderer})}
    for name, plot in shown.plots.items():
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


def differences_between(sources, picture, plots):
    """The elements of these plots whose places are not those in the data sources."""
    wrong = []
    for plot in plots:
        for element in picture.plots[plot]:
            if element.label != CURSOR:
                made, sent = columns(element), dict(sources[name := f"{plot}.{element.group}"])
                if isinstance(element, hv.Polygons):  # each is a list of rings, which are closed
                    sent = {
                        k: [v[0][0][: len(x)] for v, x in zip(sent[k], made[k], strict=True)]
                        for k in ("xs", "ys")
                    }
                keys = (
                    {"x", "y", "xs", "ys", "x0", "left", "text", "image"}
                    & made.keys()
                    & sent.keys()
                )
                wrong += [name] * (
                    not keys or not all(_same(sent[k][: len(made[k])], made[k]) for k in keys)
                )
    return wrong


def _same(sent, made):
    if isinstance(made, str):
        return sent == made
    if isinstance(made, list | tuple) or np.asarray(made).dtype.kind in "OU":
        return len(sent) == len(made) and all(map(_same, sent, made))
    return np.shape(sent) == np.shape(made) and np.allclose(sent, made, 1e-6, 1e-9, equal_nan=True)


def gesture(choices, name, value):
    """Enter a box's text or a slider's place, and return the slider and the box."""
    slider, box = Control(choices, name, takes_files=True).widgets
    (box if isinstance(value, str) else slider).value = value
    return slider, box
