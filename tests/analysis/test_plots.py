"""Plots in Python, and as files."""

import pickle
import re
from xml.etree import ElementTree

import holoviews as hv
import matplotlib.pyplot as plt
import numpy as np
import pytest
from bokeh.models import GlyphRenderer, Line
from hypothesis import given, settings
from hypothesis import strategies as st

from pathlens import analysis, solvers
from pathlens.analysis.plotting import axes, figures, marks
from pathlens.analysis.plotting.coefficients import compact
from pathlens.analysis.plotting.line_names import NAME_HEIGHT
from pathlens.app import cli
from pathlens.solvers import InputError
from viewing import as_regression, columns, display_for, houses, options

# Each would be typeset, formatted or parsed by someone, or make it fail.
TARGET, FEATURE = r"$\bad{0}$ $$y$$ <b>", r"$x_{$ \(z\) {name}"
QUICK = {"design": {"seconds": 0.1, "runs": 4}, "quantiles": {"choose": "split"}}

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def result_of(key):
    frame = houses(40, 0)[["area", "kind", "price"]].rename(
        columns={"area": FEATURE, "price": TARGET}
    )
    return getattr(analysis, key)(frame, **QUICK.get(key, as_regression(key)))


def svg_texts(content):
    return ["".join(e.itertext()) for e in ElementTree.fromstring(content).findall(".//{*}text")]


@pytest.mark.slow
@pytest.mark.parametrize("key", analysis.ANALYSES)
def test_every_plot_renders_on_both_back_ends_and_names_stay_text(key):
    result = result_of(key)
    plots = [result.plot(name) for name in result.plot_names]
    for plot in plots:
        figure = hv.render(plot, backend="bokeh")
        assert len(figure.select({"type": GlyphRenderer})) == len(plot)  # no hook adds one
        for text in (figure.title.text, *(axis.axis_label or "" for axis in figure.axis)):
            assert not re.search(r"\$\$|\\[(\[]", text)
    written = " ".join(svg_texts(figures.render(plots, "svg", "", [])))
    assert FEATURE[:12] in written or TARGET in written
    assert "\\$" not in written


@pytest.mark.slow
@pytest.mark.parametrize(("unit", "offset"), [(1e-12, 0), (1e12, 0), (1, 1e9)])
@pytest.mark.parametrize("key", analysis.ANALYSES)
def test_ties_and_extreme_units_leave_each_plot_finite_limits(key, unit, offset):
    frame = houses(40, 0)[["area", "kind", "price"]].iloc[[*range(30), *range(10)]]
    for name in ("area", "price"):
        frame[name] = (2 * frame[name] / frame[name].std()).round() * unit + offset
    result = getattr(analysis, key)(frame, **QUICK.get(key, as_regression(key)))
    for name in result.plot_names:
        limits = np.array([options(result.plot(name))[axis] for axis in ("xlim", "ylim")])
        assert np.isfinite(limits).all(), name
        assert np.ptp(limits, axis=1).all(), name


def test_plots_combine_and_take_the_users_style():
    result = analysis.sets("diabetes")
    path, the_set = result.plot("path"), result.plot("set")
    marked = (the_set * hv.VLine(200)).opts(hv.opts.Curve(color="black", backend="bokeh"))
    figure = hv.render(marked, backend="bokeh")
    assert figure.title.text == options(the_set)["title"]
    assert (figure.x_range.start, figure.x_range.end) == options(the_set)["xlim"]
    assert "black" in [line.line_color for line in figure.select({"type": Line})]
    assert result.plot("set").Curve.Main.opts.get(backend="bokeh").kwargs["color"] != "black"

    limits = [options(each)["ylim"] for each in (path, marked.clone(the_set.values()))]
    assert [
        axes.get_ylim() for axes in hv.render(path + marked, backend="matplotlib").axes
    ] == limits
    grid = hv.render(result.plot(), backend="bokeh")
    assert len({id(figure.y_range) for figure, *_ in grid.children}) == 4
    assert len(hv.render(path.Lines.Main, backend="bokeh").renderers) == 1
    assert len(pickle.loads(pickle.dumps(path.Lines.Main))) == 10


def test_names_stay_apart_when_a_pin_widens_the_axis():
    pinned = display_for("lasso").plots["path"]
    plot = display_for("lasso", penalty="elastic").plots["path"]
    before = plot.values()[-1].data["y"].copy()
    both = axes.overlay_pinned(plot, pinned, marks.greyed_out(pinned))
    low, high = both.frame.limits[1]
    gap = 0.999 * NAME_HEIGHT * (high - low)
    after = both.values()[-1].data["y"]
    assert np.diff(np.sort(before)).min() < gap < np.diff(np.sort(after)).min()
    assert np.argsort(after).tolist() == np.argsort(before).tolist()
    np.testing.assert_array_equal(plot.values()[-1].data["y"], before)


def test_a_plot_has_the_results_numbers_and_follows_the_cursor():
    result = analysis.sets("diabetes", changes=False)
    lines, table = columns(result.plot("path").Lines.Main), result.path_table()
    for name, x, y in zip(lines["feature"], lines["xs"], lines["ys"], strict=True):
        np.testing.assert_allclose(
            y[1:-1],
            np.interp(x, table.iloc[:, 0], table[name])[1:-1] * lines_scale(result, name),
            atol=1e-3,
        )
    (low,), (high,) = (result.table()[end] for end in ("low", "high"))
    assert result.plot("set").Set.Main.array(["x0", "x1"]).tolist() == [[low, high]]
    for z in (0.0, 180.0):
        rank = result.plot("scores", cursor=z).Candidate.Cursor["x"][0]
        typical = result.path.typicalness(result.state.paths.from_label(np.array([z]))[0])
        assert 1 - rank / 442 == pytest.approx(typical)


def lines_scale(result, name):
    data = result.state.problem.data
    return data.X[:, data.feature_names.index(name)].std()


@pytest.mark.parametrize(
    ("ask", "told"),
    [
        (lambda r: r.plot("fan"), "Choose one of 'path', 'scores', 'set', 'methods'"),
        (lambda r: r.plot(cursor=np.nan), "cursor is nan"),
        (lambda r: r.save_plot("a.jpg"), "End it in .svg, .pdf or .png"),
        (lambda r: r.save_plot("no/such/a.png"), "there is no folder"),
        (analysis.plot, "call plot"),
    ],
)
def test_a_bad_request_is_named_before_any_work(ask, told):
    result = analysis.sets("diabetes")
    with pytest.raises(InputError, match=told):
        ask(result)
    assert result.progress == 0


@pytest.mark.slow
def test_the_command_saves_figures_and_prints_its_table(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    houses().to_csv("a.csv", index=False)
    cli.main(["sets", "a.csv", "--plot", "all.svg"])
    out, err = capsys.readouterr()
    assert out.lstrip("\ufeff").startswith("row,")
    assert err.splitlines()[-2] in svg_texts((tmp_path / "all.svg").read_bytes())
    for name, start in (("one.PDF", b"%PDF"), ("one.png", b"\x89PNG")):
        cli.main(["sets", "a.csv", "--plot", name, "--plot-name", "set"])
        assert (tmp_path / name).read_bytes().startswith(start)


def bare_paths():
    random = np.random.default_rng(0)
    X, kernel = random.normal(size=(40, 3)), solvers.GaussianKernel(1.0)
    y, split = X[:, 0] + random.normal(size=40), slice(25)
    halves = X[split], y[split], X[25:], y[25:]
    route = [solvers.Hyperprior(1, 0.1, 1), solvers.Hyperprior(0.5, 0.1, 1)]
    design, along = solvers.design_path(X, X[0] + 1, lam_min=0.01), solvers.map_path(X, y, 1, route)
    adaptive = solvers.adaptive_sets(X, y)
    yield from (design, design.run_sheet(0.1, 5), solvers.optimal_design(X, X[0] + 1, 0.1))
    yield from (along, along.cold_start(0.5, 5000), adaptive, adaptive.path(X[0]))
    yield solvers.conformal_path(X, y, X[0], 2.0)
    yield solvers.conformal_path(X, y, X[0], 1e9)
    yield solvers.penalty_path(X, y)
    yield solvers.baseline_path(X, y, X[0], 2.0, method="grid")
    yield solvers.coverage_study(X[:12], y[:12], 2.0, 0.2)
    yield solvers.quantile_path(*halves, 0.5, kernel=kernel)
    yield solvers.quantile_surface(*halves, kernel=kernel, tau_range=(0.4, 0.6))
    yield solvers.quantile_cross_validation(X, y, 0.5, kernel=kernel)
    yield solvers.calibrated_quantiles(X, y)
    yield solvers.online_path(X, y, sparsity=2)
    yield solvers.replications(float, range(3))


@pytest.mark.slow
def test_every_bare_path_has_a_plot():
    plots = [analysis.plot(path) for path in bare_paths()]
    for plot in plots:
        assert np.isfinite([options(plot)["xlim"], options(plot)["ylim"]]).all()
        assert hv.render(plot, backend="bokeh").title.text
    assert "The coefficients along the penalty" in svg_texts(
        figures.render(plots[8:13], "svg", "", [])
    )


def test_the_plot_of_a_bare_path_is_that_path(diabetes):
    path = solvers.penalty_path(*diabetes)
    plot = analysis.plot(path)
    lines = columns(plot.Lines.Main)
    assert hv.render(plot).x_range.start == pytest.approx(path.lam_max)
    for name, lams, drawn in zip(lines["feature"], lines["xs"], lines["ys"], strict=True):
        column = list(path.feature_names).index(name)
        exact = [path.coef(lam)[column] for lam in lams[1:-1:20].tolist()]
        np.testing.assert_allclose(drawn[1:-1:20], exact, atol=1e-5)


@settings(max_examples=10)
@given(
    st.lists(
        st.lists(st.sampled_from([0.0, 1.0, -1e30, np.nan]), min_size=2, max_size=4),
        min_size=1,
        max_size=3,
    )
)
def test_lines_that_skip_the_checks_answer_as_holoviews_own(heights):
    names = ["a", "b", "a"][: len(heights)]
    xs = [np.arange(len(y)) for y in heights]
    ours = marks.lines("lines", xs, heights, name_=names, size_=np.arange(len(heights)) // 2)
    usual = hv.Contours(ours.data, ours.kdims, ours.vdims)
    assert ours.interface is usual.interface
    for name in ("x", "y", "name_", "size_"):
        for expanded in (True, False):
            found, wanted = (each.dimension_values(name, expanded) for each in (ours, usual))
            assert [str(v) for v in found] == [str(v) for v in wanted] or np.array_equal(
                found, wanted, True
            )
    assert (ours.range("x"), ours.range("size_")) == (usual.range("x"), usual.range("size_"))
    assert len(ours.select(name_="a")) == names.count("a")


@pytest.mark.parametrize("values", [[1e40, 2e40], [1e-50, 2e-50], [1e9, 1e9 + 1], [0, 1]])
def test_what_is_sent_in_fewer_bytes_is_the_same_on_screen(values):
    assert np.ptp(compact(np.array(values, float))) == pytest.approx(
        np.ptp(values), rel=1e-3, abs=0
    )


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (-0.0, "0"),
        (0.1 + 0.2, "0.3"),
        (0.0001, "0.0001"),
        (2020, "2020"),
        (-250_000, "−250,000"),
        (1_000_000.5, "1,000,000.5"),
        (3e-6, "3×10⁻⁶"),
        (-1e12, "−10¹²"),
    ],
)
def test_ticks_are_written_as_people_write_numbers(value, text):
    assert axes.format_tick(value) == text


def test_a_figure_of_large_numbers_has_no_power_or_offset_in_a_corner(tmp_path):
    frame = houses().assign(price=lambda frame: 20 * frame.price)
    analysis.sets(frame, "price", model="lasso").save_plot(tmp_path / "a.svg", "set")
    texts = re.findall(r">([^<>]+)</text>", (tmp_path / "a.svg").read_text(encoding="utf-8"))
    assert sum(bool(re.fullmatch(r"\d+,\d00,000", text)) for text in texts) >= 3
    assert not [text for text in texts if re.search(r"1e\d", text)]
