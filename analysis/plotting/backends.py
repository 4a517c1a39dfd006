"""HoloViews keeps a style for each back end. Ours are written for Bokeh, and translated here."""

import importlib
import sys
import threading
from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import holoviews as hv
from bokeh.resources import Resources
from holoviews.core import Dimensioned

_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D", "x": "x"}
_TURNED = {("triangle", 90): "<", ("triangle", -90): ">", ("dash", 90): "|"}
# Points in a pixel.
POINT = 0.75
# HoloViews numbers its styles without a lock, and the page plots on several threads.
_STYLING = threading.RLock()
_NEWEST: list[Any] = []


def _load_bokeh() -> None:
    none_chosen = not hv.Store.renderers
    importlib.import_module("holoviews.plotting.bokeh")
    if none_chosen:
        hv.Store.set_current_backend("bokeh")


_load_bokeh()


def load_matplotlib() -> bool:
    """Return whether it is installed. Only what is plotted after this has a style for it."""
    try:
        with _STYLING:
            importlib.import_module("holoviews.plotting.mpl")
    except ImportError:
        return False
    return True


def has_matplotlib() -> bool:
    return "matplotlib" in hv.Store.renderers


@cache
def load_into_notebook() -> None:
    """Load HoloViews into Jupyter, unless the user has.

    The scripts go inline, to need no network.
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel") and not hv.Store.renderers["bokeh"].notebook_context:
        hv.extension(hv.Store.current_backend, inline=True, logo=False)
        sys.modules["panel"].config.inline = True  # HoloViews shows its plots through Panel


def inline_scripts(*components: str) -> str:
    """HTML with these parts of BokehJS. Bokeh's own page would also link every loaded extension."""
    sources = Resources(mode="inline", components=list(components)).js_raw  # type: ignore[arg-type]
    return "".join(f"<script>{source}</script>" for source in sources)


def styled(item: Any, bokeh: Mapping[str, Any], matplotlib: Mapping[str, Any]) -> Any:
    """Return the item, with these options added."""
    with _STYLING:
        if bokeh:
            item = item.opts(backend="bokeh", **bokeh)
        if matplotlib and has_matplotlib():
            item = item.opts(backend="matplotlib", **matplotlib)
        # Else the highest number is given out again while another thread is still clearing it.
        _NEWEST[:] = [Dimensioned(None, id=item.id)]
    return item


def for_matplotlib(kind: type, style: Mapping[str, Any]) -> dict[str, Any]:
    if kind is hv.Labels:
        return {
            "color": style["text_color"],
            "horizontalalignment": style["text_align"],
            "verticalalignment": style["text_baseline"].categorize(
                {"top": "top", "middle": "center", "bottom": "bottom"}
            ),
            "weight": style["text_font_style"],
            "size": (int(style["text_font_size"].removesuffix("px")) - 1) * POINT,
        }
    same = "color", "alpha", "cmap", "clim", "cnorm"
    options = {key: style[key] for key in same if key in style}
    if kind is hv.Image:
        key = [partial(_add_key, style["clabel"], style["cticks"])] if "cticks" in style else []
        return options | {"interpolation": "nearest", "hooks": key}
    options["linewidth"] = POINT * style.get("line_width", 1)
    if "line_dash" in style:
        options["linestyle"] = style["line_dash"]
    if kind is hv.Points:
        return options | _marker(style)
    if kind in (hv.Rectangles, hv.Polygons, hv.VSpans):
        options |= {"linewidth": 0}
    if kind is hv.VSpans:
        options["facecolor"] = None  # its default would clash with the colour
    if kind is hv.Contours and isinstance(style.get("alpha"), hv.dim):
        del options["alpha"]  # there one serves all lines
    return options


def _add_key(label: str, ticks: list[tuple[float, str]], plot: Any, _: object) -> None:
    """HoloViews' own colour bar does not move with its plot."""
    axes = plot.handles["axis"]
    bar = axes.figure.colorbar(plot.handles["artist"], axes.inset_axes([1.02, 0, 0.025, 1]))
    bar.set_ticks([at for at, _ in ticks], labels=[text for _, text in ticks], fontsize=8)
    bar.set_label(label, fontsize=8)
    bar.minorticks_off()


def _marker(style: Mapping[str, Any]) -> dict[str, Any]:
    marker = style.get("marker", "circle")
    if isinstance(marker, hv.dim):
        marker = marker.categorize(_MARKERS)
    else:
        marker = _TURNED.get((marker, style.get("angle", 0))) or _MARKERS[marker]
    options = {"marker": marker, "s": (POINT * style["size"]) ** 2}
    if style.get("fill_alpha") == 0:
        return options | {"color": "none", "edgecolors": style["line_color"]}
    filled = style.get("marker") not in ("x", "dash")
    return options | {"edgecolors": style.get("line_color") or "none" if filled else None}
