"""Convex polygons, for compiled code. Each row holds a corner, and a tag for the edge from it."""

from pathlens.solvers.arrays import Floats
from pathlens.solvers.compiling import inner

X, Y, TAG = range(3)
MAX_CORNERS = 48


@inner
def copy(source: Floats, count: int, target: Floats) -> None:
    for i in range(count):
        target[i, X], target[i, Y], target[i, TAG] = source[i, X], source[i, Y], source[i, TAG]


@inner
def measure_from(source: Floats, count: int, x: float, y: float, target: Floats) -> None:
    """Copy it with a new origin, and with no tags."""
    for i in range(count):
        target[i, X], target[i, Y], target[i, TAG] = source[i, X] - x, source[i, Y] - y, -1.0


@inner
def clip(
    source: Floats, count: int, c: float, a: float, b: float, tag: float, target: Floats
) -> int:
    """Write the part where c + ax + by ≥ 0, with `tag` on the new edge, and count its corners."""
    used = 0
    for i in range(count):
        j = i + 1 if i + 1 < count else 0
        x, y = source[i, X], source[i, Y]
        here = c + a * x + b * y
        there = c + a * source[j, X] + b * source[j, Y]
        if here >= 0 and used < MAX_CORNERS:
            target[used, X], target[used, Y], target[used, TAG] = x, y, source[i, TAG]
            used += 1
        if (here >= 0) != (there >= 0) and used < MAX_CORNERS:
            share = here / (here - there)
            target[used, X] = x + share * (source[j, X] - x)
            target[used, Y] = y + share * (source[j, Y] - y)
            target[used, TAG] = tag if here >= 0 else source[i, TAG]
            used += 1
    return used


@inner
def box(polygon: Floats, count: int) -> tuple[float, float, float, float]:
    """Return the centre and the half-widths of the least rectangle around it."""
    left = right = polygon[0, X]
    bottom = top = polygon[0, Y]
    for i in range(count):
        left, right = min(left, polygon[i, X]), max(right, polygon[i, X])
        bottom, top = min(bottom, polygon[i, Y]), max(top, polygon[i, Y])
    return (left + right) / 2, (bottom + top) / 2, (right - left) / 2, (top - bottom) / 2


@inner
def centre(polygon: Floats, count: int) -> tuple[float, float]:
    """Return the mean of its corners."""
    x = y = 0.0
    for i in range(count):
        x, y = x + polygon[i, X] / count, y + polygon[i, Y] / count
    return x, y


@inner
def span(polygon: Floats, count: int, c: float, a: float, b: float) -> tuple[float, float]:
    """Return the least and the largest value of c + ax + by."""
    lowest = highest = c + a * polygon[0, X] + b * polygon[0, Y]
    for i in range(count):
        value = c + a * polygon[i, X] + b * polygon[i, Y]
        lowest, highest = min(lowest, value), max(highest, value)
    return lowest, highest


@inner
def trim(
    polygon: Floats, count: int, c: float, a: float, b: float, tag: float, spare: Floats
) -> int:
    """Do as `clip` does, in place."""
    if span(polygon, count, c, a, b)[0] < 0:
        count = clip(polygon, count, c, a, b, tag, spare)
        copy(spare, count, polygon)
    return count


@inner
def area(polygon: Floats, count: int) -> float:
    total = 0.0
    x = polygon[0, X]
    y = polygon[0, Y]
    for i in range(2, count):
        total += (polygon[i - 1, X] - x) * (polygon[i, Y] - y)
        total -= (polygon[i, X] - x) * (polygon[i - 1, Y] - y)
    return abs(total) / 2
