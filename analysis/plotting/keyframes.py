"""A track is a value that depends on the cursor, given by key frames that Python has computed.

A plot passes tracks to `marks` in place of arrays. A figure in Python then has each track's `value`
at its own cursor. The page sends the same tracks to the browser, where `keyframes.js` has one short
function for each `operation` here. Those only pick frames, interpolate linearly between two, change
units and format numbers. So every statistic must be in the key frames.

Wherever a function takes a track, it also takes a constant, or a list with tracks in it.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers.arrays import Floats

_FIELD = re.compile(r"\{(\w+)(?::(,?)\.(\d+)([efg]))?\}")


@dataclass(frozen=True, eq=False)
class Track:
    """A track applies an operation to its inputs, and has the result at the plot's cursor."""

    operation: str
    inputs: tuple[Any, ...]
    value: Any


class Readout(NamedTuple):
    """The readout is the line of text above the cursor's slider."""

    position: Track | str
    """It says where the cursor is."""
    verdict: Track | str
    """It says what holds there."""


def value_of(item: Any) -> Any:
    """Return a track's value, a list with the values of its tracks, or a constant as it is."""
    if isinstance(item, Track):
        return item.value
    return [value_of(each) for each in item] if isinstance(item, list) else item


def is_vector(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def cursor_position(cursor: float) -> Track:
    """Return the cursor's x, from which all other tracks follow."""
    return Track("cursor", (), cursor)


def interval(of: Any, edges: Any) -> Track:
    """Return the index of the interval between sorted edges. An edge belongs to the one below."""
    if isinstance(edges, list):
        edges = np.array(edges, float)
    return Track("interval", (of, edges), np.searchsorted(value_of(edges), value_of(of)))


def nearest(of: Track, positions: Floats) -> Track:
    """Return the index of the nearest of some sorted positions."""
    return interval(of, (positions[1:] + positions[:-1]) / 2)


def nearest_level(column: Track, heights: Floats, count: int, level: float | None) -> Track:
    """Return the index of the height that is nearest to the cursor's level, on a surface.

    Each column has `count` of the `heights`. Without a level, its first is taken. In the page, the
    up and down keys lead to its other heights.
    """
    first = index = int(column.value) * count
    if level is not None:
        index += int(np.abs(heights[first : first + count] - level).argmin())
    return Track("nearestLevel", (column, heights, count), index)


def pick(frames: Any, index: Any) -> Track:
    """Return the frame with this index, or the frames with each of several indices."""
    table = frames.value if isinstance(frames, Track) else frames
    chosen = value_of(index)
    if np.ndim(chosen) == 0:
        return Track("pick", (frames, index), value_of(table[int(chosen)]))
    if isinstance(table, np.ndarray):
        return Track("pick", (frames, index), table[chosen])
    return Track("pick", (frames, index), [value_of(table[each]) for each in chosen])


def pick_rounded(frames: Floats, index: Track, low: float, high: float) -> Track:
    """Pick a frame, which the browser gets as 16-bit shares of the range from `low` to `high`."""
    step = (high - low) / 65535
    shares = np.rint((frames - low) / step).clip(0, 65535).astype(np.uint16)
    return Track("rescale", (pick(shares, index), step, low), frames[index.value])


def steps(of: Any, edges: Any, frames: Any) -> Track:
    """Return a step function, which has one frame more than it has edges."""
    return pick(frames, interval(of, edges))


def select(values: Any, mask: Any) -> Track:
    """Return the values where the mask is true."""
    kept = np.asarray(value_of(mask), bool)
    return Track("select", (values, mask), np.asarray(value_of(values))[kept])


def interpolate(of: Any, positions: Floats, frames: Floats) -> Track:
    """Return the frame on the line between the two beside it. A repeated position is a jump."""
    value = interpolate_frames(value_of(of), positions, frames)
    return Track("interpolate", (of, positions, frames), value)


def interpolate_frames(at: ArrayLike, positions: Floats, frames: Floats) -> Floats:
    """Interpolate frames linearly at one position or at several. Beyond the ends they stay."""
    after = np.minimum(np.searchsorted(positions, at), len(positions) - 1)
    before = np.maximum(after - 1, 0)
    length = positions[after] - positions[before]
    share = np.minimum(1.0, (at - positions[before]) / np.where(length > 0, length, np.inf))
    share = np.reshape(share, np.shape(share) + (1,) * (frames.ndim - 1))
    result: Floats = (1 - share) * frames[before] + share * frames[after]
    return result


def tabulate(function: Callable[[Floats], Floats], of: Track, grid: ArrayLike) -> Track:
    """Return a function of a track. It is exact on the grid and at the plot's own cursor."""
    positions = np.union1d(grid, of.value)
    return interpolate(of, positions, function(positions))


def join(*parts: Any) -> Track:
    """Return the values of all parts, one after another."""
    return Track("join", parts, [each for part in parts for each in value_of(part)])


def rescale(of: Any, factor: Any = 1.0, offset: Any = 0.0) -> Track:
    """Return `of` × `factor` + `offset`, to change units or to place a mark beside another."""
    value = np.asarray(value_of(of)) * value_of(factor) + value_of(offset)
    return Track("rescale", (of, factor, offset), value)


def power_of_ten(of: Track) -> Track:
    """Return the value for a position on a logarithmic scale."""
    return Track("powerOfTen", (of,), 10.0**of.value)


def text(template: Any, **fields: Any) -> Track:
    """Format fields into a template. If any has several values, so does the result.

    "{name}" takes text or an integer. "{name:.2f}" has two decimals, "{name:.2g}" two significant
    digits, and "{name:.0e}" an exponent. A comma, as in "{name:,.0f}", separates thousands.
    """
    columns = [value_of(each) for each in (template, *fields.values())]
    lengths = [len(each) for each in columns if is_vector(each)]
    rows = [
        [each[row] if is_vector(each) else each for each in columns]
        for row in range(lengths[0] if lengths else 1)
    ]
    lines = [_fill(first, dict(zip(fields, rest, strict=True))) for first, *rest in rows]
    return Track("text", (template, fields), lines if lengths else lines[0])


def _fill(template: str, fields: dict[str, Any]) -> str:
    def format_field(match: re.Match[str]) -> str:
        name, comma, digits, notation = match.groups()
        if not notation:
            return str(fields[name])
        return re.sub("^-", "−", _format_number(float(fields[name]), comma, int(digits), notation))

    return _FIELD.sub(format_field, template)


def _format_number(value: float, comma: str, digits: int, notation: str) -> str:
    if notation == "f":
        return f"{value:{comma}.{digits}f}"
    number = f"{value:.{digits}{notation}}"
    rounded = float(number) + 0.0
    if notation == "g" and (rounded == 0 or 1e-6 <= abs(rounded) < 1e21):
        return f"{rounded:{comma}.{digits + 6}f}".rstrip("0").removesuffix(".")
    return re.sub(r"e\+?(-?)0?", r"e\1", number)


def format_count(count: Track, noun: str) -> Track:
    """Return a count with its noun, as in "1 row" and "2 rows"."""
    nouns = steps(count, [0, 1], [f"{noun}s", noun, f"{noun}s"])
    return text("{count} {noun}", count=count, noun=nouns)


def split_frames(values: Any, counts: ArrayLike) -> list[Any]:
    """Cut a flat array into frames of these lengths."""
    ends = np.cumsum(counts).tolist()
    return [values[start:end] for start, end in zip([0, *ends], ends, strict=False)]
