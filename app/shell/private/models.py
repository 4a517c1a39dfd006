"""Bokeh's models, made, searched and written out with less work. What is sent stays the same."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.property.singletons import Intrinsic, Undefined
from bokeh.core.property.wrappers import PropertyValueContainer
from bokeh.document import Document
from bokeh.model import Model, util

from pathlens.app.shell.private.wrapping import instead_of

_REFERENCES, _THEMED = "_pathlens_references", "__themed_values__"
_STORES = "_property_values", "_unstable_default_values", "_unstable_themed_values"


def quicken() -> None:
    if vars(HasProps()).keys() >= {*_STORES} and hasattr(
        PropertyDescriptor, "has_unstable_default"
    ):
        _remember_defaults()
        _make_defaults_late()
        _write_only_what_is_set()
        _remember_references()


def _remember_defaults() -> None:
    """Bokeh works out a default each time that it is read, and whether it is a constant."""
    constants: dict[tuple[type, str], Any] = {}
    unstable: dict[tuple[type, str], bool] = {}

    @instead_of(HasProps, "themed_values")
    def themed_values(_: Any, model: HasProps) -> Any:
        return model.__dict__.get(_THEMED)

    @instead_of(PropertyDescriptor, "has_unstable_default")
    def is_unstable(usual: Any, descriptor: PropertyDescriptor[Any], model: HasProps) -> bool:
        if (key := (type(model), descriptor.name)) not in unstable:
            unstable[key] = usual(descriptor, model)
        return unstable[key]

    @instead_of(PropertyDescriptor, "_get_default")
    def default(usual: Any, descriptor: PropertyDescriptor[Any], model: HasProps) -> Any:
        if descriptor.name in model.__dict__.get(_THEMED, ()):
            return usual(descriptor, model)
        if (key := (type(model), descriptor.name)) in constants:
            return constants[key]
        value = usual(descriptor, model)
        plain = value is None or isinstance(value, str | int | float)
        if plain and not descriptor.has_unstable_default(model):
            constants[key] = value
        return value


def _make_defaults_late() -> None:
    """Each new model gets a dozen empty lists of its own, which can wait until they are read."""

    @cache
    def needed(kind: type[HasProps]) -> list[str]:
        blank = object.__new__(kind)
        descriptors = {name: kind.lookup(name) for name in kind.properties(_with_props=True)}
        return [
            name
            for name, each in descriptors.items()
            if each.has_unstable_default(blank) and not _is_empty(each.class_default(kind))
        ]

    @instead_of(HasProps, "__init__")
    def make(_: Any, model: HasProps, **values: Any) -> None:
        super(HasProps, model).__init__()
        model.__dict__.update((store, {}) for store in _STORES)
        for name, value in values.items():
            if value is Undefined or value is Intrinsic:
                continue
            if type(each := model.lookup(name, raises=False)) is not PropertyDescriptor:
                setattr(model, name, value)
            # Nobody is listening for changes yet.
            elif not each.property.matches(
                value := each.property.prepare_value(model, name, value), each._get(model)
            ):
                each._set_value(model, value)
        for name in needed(type(model)):
            if name not in values:
                model.lookup(name)._get(model)
        model._initialized = True


def _is_empty(default: object) -> bool:
    return isinstance(default, PropertyValueContainer) and not default


def _write_only_what_is_set() -> None:
    """Bokeh reads all of a model's hundred properties, to send the five that have a value."""

    @instead_of(HasProps, "query_properties_with_values")
    def values(usual: Any, model: HasProps, query: Any, **options: Any) -> Any:
        if options.get("include_defaults", True):
            return usual(model, query, **options)
        held = vars(model)
        names = {name for store in (*_STORES, _THEMED) for name in held.get(store, ())}
        return usual(model, lambda each: each.name in names and query(each), **options)


def _remember_references() -> None:
    """Each new plot has Bokeh and Panel read every property of every model, to find the others."""
    if not hasattr(util, "visit_value_and_its_immediate_references"):
        return

    @instead_of(util, "visit_immediate_value_references")
    def visit(usual: Any, model: Any, visitor: Callable[[Model], None]) -> None:
        if not isinstance(model, Model):
            usual(model, visitor)
            return
        if (found := (held := vars(model)).get(_REFERENCES)) is None:
            # A constant default holds no model.
            names = {name for store in (*_STORES, _THEMED) for name in held.get(store, ())}
            values = [
                getattr(model, name) for name in model.properties_with_refs() if name in names
            ]
            found = list[Model]()
            util.visit_value_and_its_immediate_references(values, found.append)
            held[_REFERENCES] = found
        for other in found:
            visitor(other)

    @instead_of(Model, "trigger")
    def trigger(usual: Any, model: Model, *change: Any, **more: Any) -> None:
        vars(model).pop(_REFERENCES, None)
        usual(model, *change, **more)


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
