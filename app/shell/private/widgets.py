"""Two habits of Panel's widgets that the page cannot use."""

import time
from collections.abc import Callable
from functools import cache
from typing import Any

DRAG_MS = 70


@cache
def prompt(widget: Any) -> Any:
    """The widget's class. Panel holds each change back for 50 ms; this one only paces a drag."""

    def wait(self: Any) -> int:
        now = 1000 * time.monotonic()
        due = max(vars(self).get("pathlens_due", now), now)
        vars(self)["pathlens_due"] = due + DRAG_MS
        return round(due - now)

    return type(widget.__name__, (widget,), {"_debounce": property(wait)})


def on_refusal(file_input: Any, refuse: Callable[[str], None]) -> None:
    """The browser refuses a large file itself, and Material's widget has no answer to that."""
    if (handle := getattr(file_input, "_handle_msg", None)) is None:
        return

    def handle_or_refuse(message: Any) -> None:
        if message.get("status") == "error":
            refuse(message.get("error", "The upload failed"))
        else:
            handle(message)

    file_input._handle_msg = handle_or_refuse
