"""Numbers as people write them."""

import math

from pathlens.datasets.reading.report import counted

__all__ = ["counted", "decimals", "duration", "number", "percent"]


def decimals(spread: float) -> int:
    return max(0, 2 - math.floor(math.log10(spread)))


def number(value: float, spread: float) -> str:
    """Rounded to about a thousandth of `spread`, with a true minus sign."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    places = decimals(spread)
    return f"{round(value, places) + 0.0:,.{places}f}".replace("-", "−")


def percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.1f} s"
    return f"{1000 * seconds:.{1 if seconds < 0.01 else 0}f} ms"
