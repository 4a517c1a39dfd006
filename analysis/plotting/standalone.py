"""A plot for Python users: one that stands alone, on either back end."""

from collections.abc import Sequence

import holoviews as hv

from pathlens.analysis.plotting import axes, backends
from pathlens.analysis.plotting.axes import Limits

WIDTH, HEIGHT = 520, 320


def load_backends() -> None:
    """Load both back ends. Call this before any element is made."""
    backends.load_matplotlib()
    backends.load_into_notebook()


def finish(plot: hv.Overlay, with_cursor: bool = False, limits: Limits | None = None) -> hv.Overlay:
    """Give a plot a size, and drop the empty elements that only a growing plot needs.

    In print it has these `limits` in place of its own.
    """
    *others, last = (each.clone(each.data, link=False, id=each.id) for each in plot)
    last = axes.with_options(last, plot.frame)
    kept = [each for each in others if len(each) and (with_cursor or each.group != "cursor")]
    if last.group == "cursor" and not with_cursor:
        last = last.iloc[:0]  # it still carries the title and the axes
    size = {"width": WIDTH, "height": HEIGHT}
    shape = {"fontsize": {"title": 10, "labels": 9, "ticks": 8}}
    if backends.has_matplotlib() and not plot.frame.to_scale:
        shape |= {"aspect": 1.9}  # type: ignore[dict-item]
    # An element that is taken out of its plot must find limits of its own.
    alone = {"apply_ranges": True}
    kept = [backends.styled(each, alone, alone) for each in kept]
    whole = hv.Overlay([*kept, backends.styled(last, alone | size, alone | shape)])
    zoom = dict(zip(("xlim", "ylim"), limits, strict=True)) if limits else {}
    return backends.styled(whole, {}, {"fig_inches": 7, **zoom})


def to_scale(plot: hv.Overlay) -> bool:
    """Return whether both axes have the same units. It needs Matplotlib."""
    return "data_aspect" in plot.values()[-1].opts.get(backend="matplotlib").kwargs


def side_by_side(plots: Sequence[hv.Overlay]) -> hv.Layout:
    independent = {"shared_axes": False}
    printed = independent | {"sublabel_format": "", "fig_inches": 6, "hspace": 0.25, "vspace": 0.3}
    return backends.styled(hv.Layout(plots).cols(2), independent, printed)
