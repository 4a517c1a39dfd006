"""Settings of the interpreter and of Bokeh that let one process serve many tabs."""

import gc
from functools import cache
from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor


def tune_interpreter() -> None:
    # What is imported by now lasts, and need not be searched for garbage again and again.
    gc.freeze()
    gc.set_threshold(20_000)


@cache
def remember_defaults() -> None:
    """Bokeh works out a default each time that it is read, which is a third of a page's cost.

    This leans on private names. It does nothing in a version without the method, and a test
    compares whole pages with and without it.
    """
    usual = getattr(PropertyDescriptor, "_get_default", None)
    if usual is None or not hasattr(PropertyDescriptor, "has_unstable_default"):
        return
    constants: dict[tuple[type, str], Any] = {}

    def default(descriptor: PropertyDescriptor[Any], model: HasProps) -> Any:
        key, themed = (type(model), descriptor.name), vars(model).get("__themed_values__")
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
