"""The design at the cursor as what it is: images, points in space, or bars over x."""

from itertools import combinations, product
from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, FAINT, GREY, ORANGE, RED
from pathlens.analysis.plotting.marks import CURSOR, MAIN, Caption
from pathlens.analysis.views.design.plots.layout import Layout, line_axis
from pathlens.analysis.views.design.plots.plot_data import DesignPlotData
from pathlens.analysis.views.design.state import DesignState
from pathlens.solvers.arrays import Floats

MAX_SITES = 3000
# The gallery's width and height, the width of the target's part of it, and where the rest begins.
WIDTH, HEIGHT, TARGET, TILES = 10.0, 6.0, 2.4, 2.7
GRIDS = (3, 2), (4, 3), (6, 3), (7, 4)
MAX_TILES = 28
# Where one unit of a third factor moves a point on the page.
DEPTH = np.array([0.62, 0.3])


def design(plot_data: DesignPlotData) -> hv.Overlay:
    if plot_data.state.model.space.pictures is not None:
        return _gallery(plot_data)
    return _bars(plot_data) if plot_data.state.model.is_one_dimensional else _points(plot_data)


def _described(plot_data: DesignPlotData, limit: int | None = None) -> dict[str, Any]:
    _, weights, names, colours = (column[:limit] for column in plot_data.design)
    hover = ("candidate", "@candidate"), ("share", "@weight{0.0%}")
    return {"color": colours, "candidate": names, "weight": weights, "hover": hover, "role": CURSOR}


def _ink(
    name: str, pixels: Any, bounds: tuple[float, ...], colour: str, role: str = ""
) -> hv.Image:
    """Grey levels become opacity, which reads on light and on dark."""
    shades = tuple(f"{colour}{17 * level:02x}" for level in range(16))
    return marks.image(name, pixels, bounds, cmap=shades, clim=(0, 255), role=role)


def _gallery(plot_data: DesignPlotData) -> hv.Overlay:
    wanted = plot_data.state.model.space.target_pictures
    assert wanted is not None
    across = 1 if len(wanted) == 1 else 5
    side = wanted.shape[1]
    mosaic = wanted.reshape(-1, across, side, side).swapaxes(1, 2).reshape(-1, across * side)
    height = TARGET * mosaic.shape[0] / mosaic.shape[1]
    bottom, top = (HEIGHT - height) / 2, (HEIGHT + height) / 2
    return framed(
        "Which images to label, and their shares",
        Axis("", 0, WIDTH),
        Axis("", 0, HEIGHT),
        _ink("target", mosaic, (0, bottom, TARGET, top), ORANGE),
        *_tiles(plot_data),
        marks.captions(Caption(TARGET / 2, top, "to label", align="center", baseline="bottom")),
        bare=True,
        to_scale=True,
    )


def _tiles(plot_data: DesignPlotData) -> list[hv.Element]:
    pictures = plot_data.state.model.space.pictures
    (candidates, weights, _, colours) = plot_data.design
    assert pictures is not None
    across, down = next((grid for grid in GRIDS if np.prod(grid) >= len(weights)), GRIDS[-1])
    count = min(len(weights), MAX_TILES - (len(weights) > MAX_TILES))
    side = pictures.shape[1]
    wide = (WIDTH - TILES) / across
    tall = HEIGHT / down
    size = min(0.92 * wide, tall - 0.5)
    (rows, columns) = np.divmod(np.arange(count + 1), across)
    x, y = TILES + (columns + 0.5) * wide, HEIGHT - rows * tall - size
    pixel = size / side
    sheet = np.zeros((round(HEIGHT / pixel), round(WIDTH / pixel) + 1), np.uint8)
    tops, lefts = np.rint([rows * tall / pixel, (x - size / 2) / pixel]).astype(int)
    for top, left, picture in zip(tops, lefts, pictures[candidates[:count]], strict=False):
        sheet[top : top + side, left : left + side] = picture
    captions = [Caption(x[k], y[k], _share(weights[k]), colours[k], "center") for k in range(count)]
    rest = len(weights) - count
    if rest:
        captions.append(Caption(x[-1], y[-1], f"+{rest}\nmore", align="center", baseline="bottom"))
    sides = x[:-1] - size / 2, y[:-1], x[:-1] + size / 2, y[:-1] + size
    bounds = 0, HEIGHT - pixel * sheet.shape[0], pixel * sheet.shape[1], HEIGHT
    return [
        marks.boxes("cards", *sides, alpha=0.14, **_described(plot_data, count)),
        _ink("tiles", sheet, bounds, BLUE, CURSOR),
        marks.captions(*captions, name="shares", role=CURSOR),
    ]


def _share(weight: float) -> str:
    return "<0.1%" if weight < 0.001 else f"{weight:.{int(weight < 0.0995)}%}"


def half_width(x: Floats) -> float:
    """Return half the width of a bar."""
    return (float(np.ptp(x)) or 1.0) * max(0.4 / len(x), 0.004)


def _bars(plot_data: DesignPlotData) -> hv.Overlay:
    state = plot_data.state
    space = plot_data.state.model.space
    (candidates, weights, *_) = plot_data.design
    x = space.settings[:, 0]
    shares = 100 * _counts(state) / state.settings.runs
    margin = 0.06 * (float(np.ptp(x)) or 1.0)
    half = half_width(x)
    top = 1.15 * max(100 * float(plot_data.weights.table.max()), shares.max())
    sides = x[candidates] - half, 0 * weights, x[candidates] + half, 100 * weights
    margin = max(margin, 1.5 * half)
    made = _completed_settings(state)
    ends = x.min() - margin, x.max() + margin
    return framed(
        "Where to run, and how often",
        line_axis(space.factors[0], *ends)
        if space.factors
        else Axis(space.setting_names[0], *ends),
        Axis("% of the runs", 0, top),
        marks.boxes("bars", *sides, **_described(plot_data)),
        _planned(state, np.c_[x, shares]),
        *_made(np.c_[made, np.full(len(made), 0.03 * top)]),
        marks.captions(Caption(x.min() - margin, top, _key(state))),
    )


def plot_positions(state: DesignState, settings: Floats | None = None) -> Floats:
    """Return each candidate's place.

    A user's columns have units of their own, so they are drawn flat.
    """
    space = state.model.space
    settings = space.settings if settings is None else settings
    if space.factors:
        layout = Layout(space.factors)
        return _projected(layout.coded(settings)) if layout.is_cube else layout.positions(settings)
    return _projected(settings) if space.rows is None else settings[:, :2]


def _points(plot_data: DesignPlotData) -> hv.Overlay:
    space = plot_data.state.model.space
    positions = plot_positions(plot_data.state)
    (candidates, weights, *_) = plot_data.design
    names = space.setting_names
    alike = space.rows is None
    (left, bottom) = positions.min(axis=0)
    (right, top) = positions.max(axis=0)
    margin = 0.09 * (top - bottom or 1)
    side = margin if alike else 0.06 * (right - left or 1)
    others = f" ({len(names) - 2} more not shown)" if len(names) > 2 else ""
    x = Axis(names[0] + others, left - side, right + side)
    y = Axis(names[1], bottom - margin, top + 2 * margin)
    cube = len(names) == 3 and alike
    box = space.settings
    captions = list[Caption]()
    behind = []
    if space.factors:
        layout = Layout(space.factors)
        alike = False
        cube = layout.is_cube
        if cube:
            box = np.outer([-1.0, 1.0], np.ones(3))
            x, y = Axis("", -2.6, 2.6), Axis("", -1.6, 1.7)
        else:
            x, y, captions = layout.frame()
    if cube:
        behind.append(_cube(box))
        captions += _axis_names(box, names)
    elif len(names) == 2 or not alike:
        seen = np.unique(positions, axis=0) if space.factors else positions
        sites = seen[:: len(seen) // MAX_SITES + 1].T.copy()
        behind.append(marks.dots("sites", *sites, size=1.5, color=GREY, alpha=0.6))
    sizes = np.maximum(2.5, 70 * np.sqrt(weights))
    return framed(
        "Where to run: the area of a dot is its share",
        x,
        y,
        *behind,
        marks.dots(
            "points", *positions[candidates].T, size=sizes, alpha=0.85, **_described(plot_data)
        ),
        _planned(plot_data.state, positions),
        *_made(plot_positions(plot_data.state, _completed_settings(plot_data.state))),
        marks.captions(Caption(x.low, y.high, _key(plot_data.state)), *captions),
        bare=cube,
        to_scale=cube or (alike and not others),
    )


def _projected(settings: Floats) -> Floats:
    return settings[:, :2] + settings[:, 2:] * DEPTH if settings.shape[1] == 3 else settings[:, :2]


def _cube(settings: Floats) -> hv.Segments:
    corners = np.array(list(product(*zip(settings.min(axis=0), settings.max(axis=0), strict=True))))
    edges = [
        _projected(np.array(pair))
        for pair in combinations(corners, 2)
        if np.count_nonzero(pair[0] != pair[1]) == 1
    ]
    return marks.strokes("edges", *np.reshape(edges, (-1, 4)).T, color=FAINT)


def _axis_names(settings: Floats, names: tuple[str, ...]) -> list[Caption]:
    low = settings.min(axis=0)
    size = np.ptp(settings, axis=0)
    positions = _projected(
        low + size * np.array([[0.25, -0.02, 0], [-0.02, 0.25, 0], [1.05, 0, 0.3]])
    )
    looks = [("→", "center", "top"), ("↑", "right", "middle"), ("↗", "left", "top")]
    return [
        Caption(x, y, f"{name} {arrow}", align=align, baseline=baseline)
        for (x, y), name, (arrow, align, baseline) in zip(positions, names, looks, strict=True)
    ]


def _counts(state: DesignState) -> Floats:
    return np.zeros(state.model.count) if state.plan is None else state.plan.counts.astype(float)


def _key(state: DesignState) -> str:
    return "□ the run sheet   × already made" if state.model.space.made_count else "□ the run sheet"


def _completed_settings(state: DesignState) -> Floats:
    space = state.model.space
    return space.settings[:0] if space.made_settings is None else space.made_settings


def _made(positions: Floats) -> list[hv.Points]:
    if not len(positions):
        return []
    x, y = np.unique(positions, axis=0)[:MAX_SITES].T.copy()
    return [marks.dots("made", x, y, marker="x", size=12, **marks.ring(RED, 2))]


def _planned(state: DesignState, positions: Floats) -> hv.Points:
    counts = _counts(state)
    used = np.flatnonzero(counts)
    return marks.dots(
        "planned",
        *positions[used].T,
        marker="square",
        size=11,
        **marks.ring(GREY, 1.5),
        candidate=[state.model.name(candidate) for candidate in used.tolist()],
        runs=counts[used],
        hover=(("run sheet", "@runs{0} at @candidate"),),
        role=MAIN,
    )
