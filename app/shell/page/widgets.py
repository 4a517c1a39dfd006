"""What all controls share: their look, their place in the form, and quiet updates."""

import time
from functools import cache
from typing import Any

from pathlens.app.shell.drawing import style

CSS = style.asset(__name__, "controls.css")
DRAG_MS = 70


@cache
def prompt(widget: Any) -> Any:
    """A subclass. Panel holds each change back for 50 ms, and this one only paces a drag."""

    def wait(self: Any) -> int:
        now = 1000 * time.monotonic()
        due = max(vars(self).get("pathlens_due", now), now)
        vars(self)["pathlens_due"] = due + DRAG_MS
        return round(due - now)

    return type(widget.__name__, (widget,), {"_debounce": property(wait)})


def placed(columns: str = "1 / 3", **more: Any) -> dict[str, Any]:
    across = {"grid-column": columns}
    return {"sizing_mode": "stretch_width", "margin": 0, "styles": across, **more}


def update(part: Any, **values: Any) -> None:
    if changed := {name: v for name, v in values.items() if getattr(part, name) != v}:
        part.param.update(changed)
