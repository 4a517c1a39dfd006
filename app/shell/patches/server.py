"""These patches speed up the server. Each saving is a share of its work to open a page."""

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
"""It has a class or a module, the name of its function, and the new function."""

_REFERENCES = "_pathlens_references"
_THEMED = "__themed_values__"
_STORES = "_property_values", "_unstable_default_values", "_unstable_themed_values"
MAX_BUNDLES = 100


def remember_defaults() -> list[Replacement]:
    """Cache Bokeh's constant defaults, which it works out each time that one is read.

    It saves about an eighth.
    """
    original_default = PropertyDescriptor._get_default
    original_is_unstable = PropertyDescriptor.has_unstable_default
    constants: dict[tuple[type, str], Any] = {}
    unstable: dict[tuple[type, str], bool] = {}

    def is_unstable(descriptor: Any, model: HasProps) -> bool:
        key = type(model), descriptor.name
        if key not in unstable:
            unstable[key] = original_is_unstable(descriptor, model)
        return unstable[key]

    def default(descriptor: Any, model: HasProps) -> Any:
        if descriptor.name in model.__dict__.get(_THEMED, ()):
            return original_default(descriptor, model)
        key = type(model), descriptor.name
        if key in constants:
            return constants[key]
        value = original_default(descriptor, model)
        is_plain = value is None or isinstance(value, str | int | float)
        if is_plain and not is_unstable(descriptor, model):
            constants[key] = value
        return value

    return [
        (PropertyDescriptor, "_get_default", default),
        (PropertyDescriptor, "has_unstable_default", is_unstable),
    ]


def make_defaults_late() -> list[Replacement]:
    """Make a model's dozen empty lists only when they are read.

    It saves about a sixth.
    """

    @cache
    def eager_properties(model_class: type[HasProps]) -> list[str]:
        blank = object.__new__(model_class)
        descriptors = {
            name: model_class.lookup(name) for name in model_class.properties(_with_props=True)
        }
        return [
            name
            for name, each in descriptors.items()
            if each.has_unstable_default(blank) and not _is_empty(each.class_default(model_class))
        ]

    def init(model: HasProps, **values: Any) -> None:
        super(HasProps, model).__init__()
        model.__dict__.update((store, {}) for store in (*_STORES, _THEMED))
        for name, value in values.items():
            if value is Undefined or value is Intrinsic:
                continue
            each = model.lookup(name, raises=False)
            if type(each) is not PropertyDescriptor:
                setattr(model, name, value)
                continue
            value = each.property.prepare_value(model, name, value)
            if not each.property.matches(value, each._get(model)):
                each._set_value(model, value)  # nobody is listening for changes yet
        for name in eager_properties(type(model)):
            if name not in values:
                model.lookup(name)._get(model)
        model._initialized = True

    return [(HasProps, "__init__", init)]


def write_only_what_is_set() -> list[Replacement]:
    """Serialise only the five or so properties that have a value, without reading all hundred.

    It saves about an eighth.
    """
    original = HasProps.query_properties_with_values

    def values(model: HasProps, query: Any, **options: Any) -> Any:
        if options.get("include_defaults", True):
            return original(model, query, **options)
        names = _set_names(model)
        return original(model, lambda each: each.name in names and query(each), **options)

    return [(HasProps, "query_properties_with_values", values)]


def remember_references() -> list[Replacement]:
    """Cache each model's references, which Bokeh and Panel search again for each new plot.

    It saves about a fifth.
    """
    original_visit = util.visit_immediate_value_references
    original_trigger = Model.trigger

    def visit(model: Any, visitor: Callable[[Model], None]) -> None:
        if not isinstance(model, Model):
            original_visit(model, visitor)
            return
        references = vars(model).get(_REFERENCES)
        if references is None:
            names = _set_names(model)
            references = list[Model]()
            values = [getattr(model, n) for n in model.properties_with_refs() if n in names]
            util.visit_value_and_its_immediate_references(values, references.append)
            vars(model)[_REFERENCES] = references
        for other in references:
            visitor(other)

    def trigger(model: Model, *change: Any, **options: Any) -> None:
        vars(model).pop(_REFERENCES, None)
        original_trigger(model, *change, **options)

    return [(util, "visit_immediate_value_references", visit), (Model, "trigger", trigger)]


def remember_bundle() -> list[Replacement]:
    """Cache the list of a page's scripts, for which Panel asks every class and the disk.

    It saves about a tenth.
    """
    if tuple(map(int, pn.__version__.split(".")[:2])) >= (1, 11):  # where it saves nothing
        return []
    original = vars(server)["bundle_resources"]
    bundles = dict[object, Any]()

    def bundle(roots: Any, resources: Any) -> Any:
        # Another app in the same process has components of its own.
        root_classes = tuple(map(type, roots))
        key = pn.state.app_url, pn.state.rel_path, resources.mode, resources.root_url, root_classes
        if key not in bundles:
            if len(bundles) > MAX_BUNDLES:  # a request can name any path
                bundles.clear()
            bundles[key] = original(roots, resources)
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
    """Replace the libraries' functions, in this whole process."""
    for patch in PATCHES:
        for owner, name, new in patch():
            setattr(owner, name, new)


def _set_names(model: HasProps) -> set[str]:
    """Return the names of the properties that hold more than a constant default."""
    return {name for store in (*_STORES, _THEMED) for name in vars(model).get(store, ())}


def _is_empty(default: object) -> bool:
    return isinstance(default, PropertyValueContainer) and not default
