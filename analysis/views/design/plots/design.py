"""The design at the cursor as what it is: images, points in space, or bars over x."""

from itertools import combinations, product
from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, FAINT, GREY, ORANGE, RED
from pathlens.analysis.plotting.keyframes import (
    Track,
    interpolate_frames,
    interval,
    join,
    pick,
    rescale,
    steps,
    tabulate,
    text,
)
from pathlens.analysis.plotting.marks import CURSOR, MAIN, Caption
from pathlens.analysis.views.design.plots.layout import Layout, line_axis
from pathlens.analysis.views.design.plots.plot_data import MIN_WEIGHT, DesignPlotData, KeyFrames
from pathlens.analysis.views.design.state import DesignState
from pathlens.solvers.arrays import Floats

MAX_SITES = 3000
# The gallery's width and height, the width of the target's part of it, and where the rest begins.
WIDTH, HEIGHT, TARGET, TILES = 10.0, 6.0, 2.4, 2.7
GRIDS = (3, 2), (4, 3), (6, 3), (7, 4)
MAX_TILES = 28
MAX_CROSSINGS = 2000
# Where one unit of a third factor moves a point on the page.
DEPTH = np.array([0.62, 0.3])


def design(plot_data: DesignPlotData) -> hv.Overlay:
    if plot_data.state.model.space.pictures is not None:
        return _gallery(plot_data)
    return _bars(plot_data) if plot_data.state.model.is_one_dimensional else _points(plot_data)


def _described(plot_data: DesignPlotData, columns: Track) -> dict[str, Any]:
    """Return the style and the tooltips of these columns of the key frames."""
    return {
        "color": pick(plot_data.key_frames.colours, columns),
        "candidate": pick(plot_data.key_frames.names, columns),
        "weight": pick(plot_data.weights_at_cursor, columns),
        "hover": (("candidate", "@candidate"), ("share", "@weight{0.0%}")),
        "role": CURSOR,
    }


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


def _crossings(frames: KeyFrames) -> Floats:
    """Return each x at which two of the heaviest candidates swap places."""
    ends = np.stack([frames.table[:-1], frames.table[1:]])
    heaviest = np.argsort(-ends.max(axis=0), axis=1)[None, :, : MAX_TILES + 4]
    ends = np.take_along_axis(ends, heaviest, axis=2)
    before, after = ends[..., :, None] - ends[..., None, :]
    is_crossing = (before > MIN_WEIGHT) & (after < -MIN_WEIGHT)
    knot = np.nonzero(is_crossing)[0]
    share = before[is_crossing] / (before - after)[is_crossing]
    lams = frames.lams[knot] + share * np.diff(frames.lams)[knot]
    return np.asarray(-np.log10(lams[:: len(lams) // MAX_CROSSINGS + 1]))


def _heaviest(plot_data: DesignPlotData) -> tuple[Track, list[Any], Any]:
    """Return the gallery's frame at the cursor, and each frame's columns and support size."""
    frames = plot_data.key_frames
    edges = np.union1d(frames.edges, _crossings(frames))
    frame = interval(plot_data.position, edges[1:-1])
    x = (edges[1:] + edges[:-1]) / 2
    x[frame.value] = plot_data.cursor
    weights = interpolate_frames(-(10**-x), -frames.lams, frames.table)
    sizes = np.count_nonzero(weights > MIN_WEIGHT, axis=1)
    counts = np.where(sizes > MAX_TILES, MAX_TILES - 1, sizes)  # the last cell says "+n more"
    order = np.argsort(-weights, axis=1, kind="stable")
    return frame, [row[:count] for row, count in zip(order, counts, strict=True)], sizes


def _cells(across: int, down: int) -> tuple[Floats, Floats, float]:
    """Return the middle of the lower side of each tile in such a grid, and the tiles' size."""
    width = (WIDTH - TILES) / across
    height = HEIGHT / down
    size = min(0.92 * width, height - 0.5)
    rows, columns = np.divmod(np.arange(MAX_TILES), across)
    return TILES + (columns + 0.5) * width, HEIGHT - rows * height - size, size


def _tiles(plot_data: DesignPlotData) -> list[hv.Element]:
    frame, column_frames, sizes = _heaviest(plot_data)
    counts = np.array([len(each) for each in column_frames])
    columns = pick(column_frames, frame)
    grid = pick(np.searchsorted(np.prod(GRIDS, axis=1)[:-1], sizes), frame)
    layouts = zip(*(_cells(*each) for each in GRIDS), strict=True)
    cell_x, cell_y, size = (pick(np.array(each), grid) for each in layouts)
    first_cells = [np.arange(count) for count in range(MAX_TILES + 1)]
    cells = pick(first_cells, pick(counts, frame))
    left = rescale(size, -0.5, pick(cell_x, cells))
    bottom = pick(cell_y, cells)
    sides = left, bottom, rescale(size, offset=left), rescale(size, offset=bottom)
    described = _described(plot_data, columns)

    has_more = pick(sizes > counts, frame)
    more = text("+{count}\nmore", count=pick(sizes - counts, frame))
    labelled = pick(first_cells, pick(counts + (sizes > counts), frame))
    shares = marks.moving_captions(
        "shares",
        pick(cell_x, labelled),
        pick(cell_y, labelled),
        join(_format_shares(described["weight"]), pick([[], [more]], has_more)),
        colour=join(described["color"], pick([[], [GREY]], has_more)),
        align="center",
        baseline=join(pick(["top"] * MAX_TILES, cells), pick([[], ["bottom"]], has_more)),
    )
    pictures = _pictures(plot_data, np.unique(np.concatenate(column_frames)), columns)
    return [
        marks.boxes("cards", *sides, alpha=0.14, **described),
        _sheet(pictures, left, bottom, size),
        shares,
    ]


def _pictures(plot_data: DesignPlotData, ever_shown: Any, columns: Track) -> Track:
    """Return the pictures of these columns, each with its bottom row first, as Bokeh has it."""
    pictures = plot_data.state.model.space.pictures
    assert pictures is not None
    candidates = plot_data.key_frames.candidates
    indices = np.searchsorted(ever_shown, np.arange(len(candidates)))
    return pick(pictures[candidates[ever_shown], ::-1], pick(indices, columns))


def _sheet(pictures: Track, left: Track, bottom: Track, size: Track) -> hv.Image:
    """Return the pictures as one image, which is all that HoloViews has. Bokeh takes several."""
    side = pictures.value.shape[1]
    pixel = size.value / side
    sheet = np.zeros((round(HEIGHT / pixel), round(WIDTH / pixel) + 1), np.uint8)
    rows = np.rint((HEIGHT - bottom.value - size.value) / pixel).astype(int)
    columns = np.rint(left.value / pixel).astype(int)
    for row, column, picture in zip(rows, columns, pictures.value, strict=True):
        sheet[row : row + side, column : column + side] = picture[::-1]
    bounds = 0, HEIGHT - pixel * sheet.shape[0], pixel * sheet.shape[1], HEIGHT
    image = _ink("tiles", sheet, bounds, BLUE, CURSOR)
    return marks.with_tracks(image, image=pictures, x=left, y=bottom, dw=size, dh=size)


def _format_shares(weights: Track) -> Track:
    templates = steps(weights, [0.001, 0.0995], ["<0.1%", "{percent:.1f}%", "{percent:.0f}%"])
    return text(templates, percent=rescale(weights, 100))


def half_width(x: Floats) -> float:
    """Return half the width of a bar."""
    return (float(np.ptp(x)) or 1.0) * max(0.4 / len(x), 0.004)


def _bars(plot_data: DesignPlotData) -> hv.Overlay:
    state = plot_data.state
    space = plot_data.state.model.space
    described = _described(plot_data, plot_data.support)
    x = space.settings[:, 0]
    shares = 100 * _counts(state) / state.settings.runs
    margin = 0.06 * (float(np.ptp(x)) or 1.0)
    half = half_width(x)
    top = 1.15 * max(100 * float(plot_data.weights.table.max()), shares.max())
    middles = pick(x[plot_data.key_frames.candidates], plot_data.support)
    heights = rescale(described["weight"], 100)
    sides = rescale(middles, offset=-half), 0.0, rescale(middles, offset=half), heights
    margin = max(margin, 1.5 * half)
    made = _completed_settings(state)
    ends = x.min() - margin, x.max() + margin
    return framed(
        "Where to run, and how often",
        line_axis(space.factors[0], *ends)
        if space.factors
        else Axis(space.setting_names[0], *ends),
        Axis("% of the runs", 0, top),
        marks.boxes("bars", *sides, **described),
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
    described = _described(plot_data, plot_data.support)
    centres = [
        pick(each, plot_data.support) for each in positions[plot_data.key_frames.candidates].T
    ]
    sizes = tabulate(_dot_size, described["weight"], np.linspace(0, 1, 57) ** 2)
    return framed(
        "Where to run: the area of a dot is its share",
        x,
        y,
        *behind,
        marks.dots("points", *centres, size=sizes, alpha=0.85, **described),
        _planned(plot_data.state, positions),
        *_made(plot_positions(plot_data.state, _completed_settings(plot_data.state))),
        marks.captions(Caption(x.low, y.high, _key(plot_data.state)), *captions),
        bare=cube,
        to_scale=cube or (alike and not others),
    )


def _dot_size(weights: Floats) -> Floats:
    return np.asarray(np.maximum(2.5, 70 * np.sqrt(weights)))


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
