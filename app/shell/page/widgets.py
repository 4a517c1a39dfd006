"""All controls share their look, their grid in the form, and updates that send only changes."""

import time
from functools import cache
from typing import Any

from pathlens.app.shell.drawing import style

CSS = style.asset(__name__, "controls.css")
DRAG_MS = 70


@cache
def without_delay(widget: Any) -> Any:
    """Return a subclass that only paces a drag. Panel holds each change back for 50 ms."""

    def wait(self: Any) -> int:
        now = 1000 * time.monotonic()
        due = max(vars(self).get("pathlens_due", now), now)
        vars(self)["pathlens_due"] = due + DRAG_MS
        return round(due - now)

    return type(widget.__name__, (widget,), {"_debounce": property(wait)})


def in_grid(columns: str = "1 / 3", **options: Any) -> dict[str, Any]:
    """Return the options of a widget that takes these columns of the form's grid."""
    styles = {"grid-column": columns}
    return {"sizing_mode": "stretch_width", "margin": 0, "styles": styles, **options}


def update(part: Any, **values: Any) -> None:
    """Set those of the values that differ from the part's."""
    changed = {name: v for name, v in values.items() if getattr(part, name) != v}
    if changed:
        part.param.update(changed)
