"""Steps of HoloViews that the page's plots do not need. Other plots in the process keep them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

from bokeh import plotting
from holoviews.core.options import Compositor, Options
from holoviews.plotting.bokeh import ElementPlot
from holoviews.plotting.plot import DimensionedPlot, GenericOverlayPlot

from pathlens.app.shell.private.wrapping import instead_of

_OURS = ContextVar("ours", default=False)
_SPARE = "selection_glyph", "nonselection_glyph", "hover_glyph", "muted_glyph"
_for_ours = partial(instead_of, when=_OURS.get)


@contextmanager
def ours() -> Iterator[None]:
    """What is drawn inside sets its own limits, and has plain elements that nobody selects."""
    token = _OURS.set(True)
    try:
        yield
    finally:
        _OURS.reset(token)


def quicken() -> None:
    _skip_steps()
    _make_one_glyph()
    _read_options_once()


def _skip_steps() -> None:
    @_for_ours(DimensionedPlot, "compute_ranges")
    def no_ranges(usual: Any, plot: Any, *given: Any) -> Any:
        return {("Overlay",): {}}  # with none at all, a VLines would name the axes x and y

    @_for_ours(ElementPlot, "_update_ranges")
    def first_limits(usual: Any, plot: Any, *given: Any) -> None:
        if not plot.drawn:
            usual(plot, *given)

    @_for_ours(Compositor, "map")
    @_for_ours(GenericOverlayPlot, "_apply_compositor")
    def no_operations(usual: Any, _: object, frames: Any, *more: Any, **named: Any) -> Any:
        return frames

    @_for_ours(ElementPlot, "update_frame")
    def update_if_new(usual: Any, plot: Any, *given: Any, **named: Any) -> None:
        new, old = named.get("element"), plot.current_frame
        if new is None or old is None or new.data is not old.data or new.id != old.id:
            usual(plot, *given, **named)


def _make_one_glyph() -> None:
    """Bokeh makes three for each element and HoloViews a fourth, for selections and legends."""
    made: ContextVar[list[Any]] = ContextVar("made")

    @_for_ours(getattr(plotting, "_decorators", None), "create_renderer")
    def renderer(usual: Any, *given: Any, **named: Any) -> Any:
        made.set([])
        drawn = usual(*given, **named)
        drawn.update(**dict.fromkeys(_SPARE))
        return drawn

    @_for_ours(getattr(plotting, "_renderer", None), "make_glyph")
    def glyph(usual: Any, *given: Any) -> Any:
        so_far = made.get([])
        so_far.append(None if so_far else usual(*given))
        return so_far[-1]


def _read_options_once() -> None:
    """An element's options are filtered and copied again for each one that is read."""

    @_for_ours(Options, "filtered")
    def filtered(usual: Any, options: Options, allowed: Any) -> Any:
        known = vars(options).setdefault("pathlens_filtered", {})
        if (key := tuple(allowed)) not in known:
            known[key] = usual(options, allowed)
        return known[key]

    @_for_ours(DimensionedPlot, "_traverse_options")
    def gathered(
        usual: Any, kind: Any, plot: Any, group: str, names: Any, *more: Any, **how: Any
    ) -> Any:
        if more or how != {"defaults": False}:
            return usual(kind, plot, group, names, *more, **how)
        every = plot.traverse(lambda part: kind.lookup_options(part, group).kwargs)
        found = {name: [each[name] for each in every if name in each] for name in names}
        return {name: values for name, values in found.items() if values}
