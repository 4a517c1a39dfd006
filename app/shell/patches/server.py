"""What each patch saves is a share of the server's work for opening a page."""

from collections.abc import Callable
from functools import cache
from typing import Any

import panel as pn
from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.property.singletons import Intrinsic, Undefined
from bokeh.core.property.wrappers import PropertyValueContainer
from bokeh.model import Model, util
from panel.io import server

Replacement = tuple[Any, str, Callable[..., Any]]
"""A class or a module, the name of its function, and the new one."""

_REFERENCES, _THEMED = "_pathlens_references", "__themed_values__"
_STORES = "_property_values", "_unstable_default_values", "_unstable_themed_values"
MAX_KINDS_OF_PAGE = 100


def remember_defaults() -> list[Replacement]:
    """Bokeh works out a default each time that it is read, and whether it is a constant.

    It saves about an eighth.
    """
    usual_default, usual_test = (
        PropertyDescriptor._get_default,
        PropertyDescriptor.has_unstable_default,
    )
    constants: dict[tuple[type, str], Any] = {}
    unstable: dict[tuple[type, str], bool] = {}

    def is_unstable(descriptor: Any, model: HasProps) -> bool:
        if (key := (type(model), descriptor.name)) not in unstable:
            unstable[key] = usual_test(descriptor, model)
        return unstable[key]

    def default(descriptor: Any, model: HasProps) -> Any:
        if descriptor.name in model.__dict__.get(_THEMED, ()):
            return usual_default(descriptor, model)
        if (key := (type(model), descriptor.name)) in constants:
            return constants[key]
        value = usual_default(descriptor, model)
        is_plain = value is None or isinstance(value, str | int | float)
        if is_plain and not is_unstable(descriptor, model):
            constants[key] = value
        return value

    return [
        (PropertyDescriptor, "_get_default", default),
        (PropertyDescriptor, "has_unstable_default", is_unstable),
    ]


def make_defaults_late() -> list[Replacement]:
    """Each new model gets a dozen empty lists of its own, which can wait until they are read.

    It saves about a sixth.
    """

    @cache
    def needed(kind: type[HasProps]) -> list[str]:
        blank = object.__new__(kind)
        descriptors = {name: kind.lookup(name) for name in kind.properties(_with_props=True)}
        return [
            name
            for name, each in descriptors.items()
            if each.has_unstable_default(blank) and not _is_empty(each.class_default(kind))
        ]

    def make(model: HasProps, **values: Any) -> None:
        super(HasProps, model).__init__()
        model.__dict__.update((store, {}) for store in (*_STORES, _THEMED))
        for name, value in values.items():
            if value is Undefined or value is Intrinsic:
                continue
            if type(each := model.lookup(name, raises=False)) is not PropertyDescriptor:
                setattr(model, name, value)
                continue
            value = each.property.prepare_value(model, name, value)
            if not each.property.matches(value, each._get(model)):
                each._set_value(model, value)  # nobody is listening for changes yet
        for name in needed(type(model)):
            if name not in values:
                model.lookup(name)._get(model)
        model._initialized = True

    return [(HasProps, "__init__", make)]


def write_only_what_is_set() -> list[Replacement]:
    """Bokeh reads all of a model's hundred properties, to send the five that have a value.

    It saves about an eighth.
    """
    usual = HasProps.query_properties_with_values

    def values(model: HasProps, query: Any, **options: Any) -> Any:
        if options.get("include_defaults", True):
            return usual(model, query, **options)
        names = _set_names(model)
        return usual(model, lambda each: each.name in names and query(each), **options)

    return [(HasProps, "query_properties_with_values", values)]


def remember_references() -> list[Replacement]:
    """Each new plot has Bokeh and Panel read every property of every model, to find the others.

    It saves about a fifth.
    """
    usual_visit, usual_trigger = util.visit_immediate_value_references, Model.trigger

    def visit(model: Any, visitor: Callable[[Model], None]) -> None:
        if not isinstance(model, Model):
            usual_visit(model, visitor)
            return
        if (found := vars(model).get(_REFERENCES)) is None:
            names, found = _set_names(model), list[Model]()
            values = [getattr(model, n) for n in model.properties_with_refs() if n in names]
            util.visit_value_and_its_immediate_references(values, found.append)
            vars(model)[_REFERENCES] = found
        for other in found:
            visitor(other)

    def trigger(model: Model, *change: Any, **more: Any) -> None:
        vars(model).pop(_REFERENCES, None)
        usual_trigger(model, *change, **more)

    return [(util, "visit_immediate_value_references", visit), (Model, "trigger", trigger)]


def remember_bundle() -> list[Replacement]:
    """For each page, Panel asks every class of model for its files, and looks for those on disk.

    It saves about a tenth.
    """
    if tuple(map(int, pn.__version__.split(".")[:2])) >= (1, 11):  # where it saves nothing
        return []
    usual, bundles = vars(server)["bundle_resources"], dict[object, Any]()

    def bundle(roots: Any, resources: Any) -> Any:
        # Another app in the same process has components of its own.
        kinds = tuple(map(type, roots))
        key = pn.state.app_url, pn.state.rel_path, resources.mode, resources.root_url, kinds
        if key not in bundles:
            if len(bundles) > MAX_KINDS_OF_PAGE:  # a request can name any path
                bundles.clear()
            bundles[key] = usual(roots, resources)
        return bundles[key]

    return [(server, "bundle_resources", bundle)]


PATCHES = (
    remember_defaults,
    make_defaults_late,
    write_only_what_is_set,
    remember_references,
    remember_bundle,
)


def apply() -> None:
    for patch in PATCHES:
        for owner, name, new in patch():
            setattr(owner, name, new)


def _set_names(model: HasProps) -> set[str]:
    """Of the properties that hold more than a constant default."""
    return {name for store in (*_STORES, _THEMED) for name in vars(model).get(store, ())}


def _is_empty(default: object) -> bool:
    return isinstance(default, PropertyValueContainer) and not default
