"""Plots as SVG, PDF or PNG files, drawn by Matplotlib."""

import io
import os
import textwrap
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pathlens.analysis.export import files
from pathlens.solvers import InputError

FORMATS = "svg", "pdf", "png"
# In inches: a slide, and the width of a page's text.
SEVERAL, SINGLE, DOTS = (12.0, 6.75), (6.5, 3.9), 250
# Letters to the inch, and inches to the line.
WARNING_LETTERS, WARNING_LINE = 15, 0.14
# All but the first are for Chinese, Japanese and Korean.
_FONTS = "DejaVu Sans", "Noto Sans CJK JP", "Microsoft YaHei", "Hiragino Sans", "Arial Unicode MS"
# Text stays text, which can be searched and edited.
_STYLE: Any = {"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "pathlens"}
# Matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()


def format_of(file: str | os.PathLike[str]) -> str:
    """Also finds what would stop the saving, before the work is done."""
    path = Path(file)
    kind = path.suffix[1:].lower()
    if kind not in FORMATS:
        raise InputError(f"Cannot save a figure as {path.name}. End it in .svg, .pdf or .png.")
    check_folder(path)
    return kind


def check_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"Cannot save {path.name}, since there is no folder {path.parent}.")


def refuse_input(file: str | os.PathLike[str], inputs: Iterable[str]) -> None:
    if any(files.is_same_file(file, path) for path in inputs):
        raise InputError(f"Cannot save as {os.fspath(file)}, which is an input. Pass another name.")


@contextmanager
def new_figure(size: tuple[float, float]) -> Iterator[Any]:
    """Yield an empty figure, to be filled and saved inside the block."""
    from matplotlib import font_manager, rc_context
    from matplotlib.figure import Figure

    fonts = [name for name in _FONTS if name in font_manager.get_font_names()]
    with _DRAWING, rc_context(_STYLE | {"font.family": [*fonts, "sans-serif"]}):
        yield Figure(size, layout="constrained")


def draw_grid(plots: Sequence[Any], figure: Any, grid: Any) -> None:
    import holoviews as hv

    from pathlens.analysis.plotting.standalone import to_scale

    labels = []
    for cell, plot in enumerate(plots):
        axes = figure.add_subplot(grid[cell])
        hv.Store.renderers["matplotlib"].instance().get_plot(plot, fig=figure, axis=axes)
        axes.set_aspect("equal" if to_scale(plot) else "auto")
        labels.append({"xlabel": axes.get_xlabel(), "ylabel": axes.get_ylabel()})
    figure.axes[0].set(**labels[0])  # HoloViews' VLines write over them, from any plot


def render(
    plots: Sequence[Any], kind: str, headline: str, warnings: Sequence[str], remark: str = ""
) -> bytes:
    """Several plots stand two in a row, below the headline. The rest stands at the foot."""
    single = len(plots) == 1
    content = io.BytesIO()
    width, height = SINGLE if single else SEVERAL
    letters = int(width * WARNING_LETTERS)
    footnotes = [remark, *(f"Warning: {text}" for text in warnings)]
    lines = [line for text in footnotes for line in textwrap.wrap(text, letters)]
    with new_figure((width, height + WARNING_LINE * len(lines))) as figure:
        draw_grid(
            plots, figure, figure.add_gridspec(*(1, 1) if single else (-(-len(plots) // 2), 2))
        )
        if not single:
            figure.suptitle(textwrap.fill(headline, 115), fontsize=13, parse_math=False)
        if lines:
            style = {"fontsize": 8, "color": "#9a4300" if warnings else "#444"}
            figure.supxlabel("\n".join(lines), x=0.01, ha="left", parse_math=False, **style)
        figure.savefig(content, format=kind, dpi=DOTS)
    return content.getvalue()


def write(file: str | os.PathLike[str], content: bytes) -> None:
    try:
        files.save(file, content)
    except OSError as error:
        raise InputError(f"Cannot write {os.fspath(file)}: {error.strerror}.") from None
