"""Numbers as people write them."""

import math
from collections.abc import Sequence

from pathlens.datasets.reading.report import counted

__all__ = ["counted", "decimals", "duration", "listed", "number", "on_scale", "percent", "plain"]


def decimals(spread: float) -> int:
    return max(0, 2 - math.floor(math.log10(spread)))


def number(value: float, spread: float) -> str:
    """Rounded to about a thousandth of `spread`, with a true minus sign."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if abs(value) >= 1e15 > 1e3 * spread:
        return f"{value:.3g}".replace("-", "−")
    places = decimals(spread)
    return f"{round(value, places) + 0.0:,.{places}f}".replace("-", "−")


def plain(value: float) -> str:
    """A value of the user's, with enough digits to be found again."""
    digits = max(6, len(f"{abs(value):.0f}")) if 1e3 <= abs(value) < 1e12 else 4
    return f"{value:,.{digits}g}".replace("-", "−")


def listed(parts: Sequence[str], most: float = math.inf) -> str:
    told = list(parts)
    if len(told) > most + 1:
        told[int(most) :] = [f"{len(told) - int(most):,} more"]
    return " and ".join(filter(None, [", ".join(told[:-1]), told[-1]]))


def percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def on_scale(name: str) -> str:
    """The scale on which labels are fitted, unless it is the plain one."""
    return {"log": " on a log scale", "root": " on a square-root scale"}.get(name, "")


def duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.1f} s"
    return f"{1000 * seconds:.{1 if seconds < 0.01 else 0}f} ms"
