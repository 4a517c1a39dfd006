"""Numbers as people write them."""

import math
from collections.abc import Sequence


def count_decimals(spread: float) -> int:
    return max(0, 2 - math.floor(math.log10(spread)))


def format_number(value: float, spread: float) -> str:
    """Round to about a thousandth of `spread`, with a true minus sign."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if abs(value) >= 1e15 > 1e3 * spread:
        return f"{value:.3g}".replace("-", "−")
    digits = count_decimals(spread)
    return f"{round(value, digits) + 0.0:,.{digits}f}".replace("-", "−")


def format_plain(value: float) -> str:
    """Format a value of the user's, with enough digits to be found again."""
    digits = max(6, len(f"{abs(value):.0f}")) if 1e3 <= abs(value) < 1e12 else 4
    return f"{value:,.{digits}g}".replace("-", "−")


def format_list(parts: Sequence[str], limit: float = math.inf) -> str:
    shown = list(parts)
    if len(shown) > limit + 1:
        shown[int(limit) :] = [f"{len(shown) - int(limit):,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def format_percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def describe_scale(name: str) -> str:
    """Name the scale on which labels are fitted, unless it is the plain one."""
    return {"log": " on a log scale", "root": " on a square-root scale"}.get(name, "")


def format_duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.1f} s"
    return f"{1000 * seconds:.{1 if seconds < 0.01 else 0}f} ms"


def format_value(value: object) -> str:
    """Return a setting's value as it stands in a link. Numbers keep all their digits."""
    if isinstance(value, tuple | list):
        return "; ".join(map(str, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
