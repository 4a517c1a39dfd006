"""Every private name of Bokeh and Panel that Python code here leans on.

Each use is guarded: without the name, the page is slower or says less, but works. pyproject.toml
has an upper bound on each package, and docs/architecture.md lists these with those in scripts.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.document import Document
from bokeh.model import Model, util

DRAG_MS = 70
_REFERENCES = "_pathlens_references"


@cache
def remember_defaults() -> None:
    """Bokeh works out a default each time that it is read, which is a third of a page's cost."""
    usual = getattr(PropertyDescriptor, "_get_default", None)
    if usual is None or not hasattr(PropertyDescriptor, "has_unstable_default"):
        return
    constants: dict[tuple[type, str], Any] = {}

    def default(descriptor: PropertyDescriptor[Any], model: HasProps) -> Any:
        key, themed = (type(model), descriptor.name), model.themed_values()
        if themed and descriptor.name in themed:
            return usual(descriptor, model)
        if key in constants:
            return constants[key]
        value = usual(descriptor, model)
        plain = value is None or isinstance(value, str | int | float)
        if plain and not descriptor.has_unstable_default(model):
            constants[key] = value
        return value

    setattr(PropertyDescriptor, "_get_default", default)  # noqa: B010


@cache
def remember_references() -> None:
    """Each new plot has Bokeh and Panel read every property of every model, to find the others."""
    if (search := getattr(util, "visit_immediate_value_references", None)) is None:
        return
    announce = Model.trigger

    def visit(model: Any, visitor: Callable[[Model], None]) -> None:
        if not isinstance(model, Model):
            search(model, visitor)
            return
        if (found := vars(model).get(_REFERENCES)) is None:
            found = list[Model]()
            search(model, found.append)
            vars(model)[_REFERENCES] = found
        for other in found:
            visitor(other)

    def trigger(model: Model, *change: Any, **more: Any) -> None:
        vars(model).pop(_REFERENCES, None)
        announce(model, *change, **more)

    setattr(Model, "trigger", trigger)  # noqa: B010
    setattr(util, "visit_immediate_value_references", visit)  # noqa: B010


def spare_searches(document: Document) -> None:
    """After each message and each update of a plot, Bokeh searches the document for new models.

    That takes longer than the update. From now on it searches only if a reference has changed, so
    the document must have all its roots.
    """
    manager: Any = document.models
    if not all(hasattr(manager, name) for name in ("freeze", "invalidate", "__dict__")):
        return
    search, holders, stale = manager.invalidate, list[None](), False

    def invalidate() -> None:
        nonlocal stale
        stale = bool(holders)
        if not stale:
            search()

    @contextmanager
    def freeze() -> Iterator[None]:
        holders.append(None)
        try:
            yield
        finally:
            holders.pop()
            if stale:
                invalidate()

    manager.freeze, manager.invalidate = freeze, invalidate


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
