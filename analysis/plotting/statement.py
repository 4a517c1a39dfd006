"""One page of paragraphs and plots, as HTML or PDF, to attach to a report."""

import html
import io
import os
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pathlens.analysis.plotting import figures
from pathlens.solvers import InputError

FORMATS = "html", "pdf"
# A4 in inches. The text leaves room for American paper too.
PAPER, MARGIN, LETTERS, LINE = (8.27, 11.69), 0.85, 100, 0.165
# So that it stays one page.
MAX_LETTERS = 900
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title><style>
@page {{ margin: 16mm }}
body {{ width: 660px; margin: 20px auto; font: 12.5px/1.4 Arial, sans-serif; color: #222 }}
@media print {{ body {{ margin: 0 auto }} }}
h1 {{ font-size: 20px; margin: 0 0 8px }}
figure {{ margin: 0; contain: paint }}
p {{ margin: 6px 0; overflow-wrap: anywhere }}
</style>{libraries}</head><body><h1>{title}</h1>{text}<figure>{figure}</figure></body></html>
"""


def format_of(file: str | os.PathLike[str]) -> str:
    """Also finds what would stop the saving, before the work is done."""
    path = Path(file)
    kind = path.suffix[1:].lower()
    if kind not in FORMATS:
        raise InputError(f"Cannot save a statement as {path.name}. End it in .html or .pdf.")
    figures.check_folder(path)
    return kind


def render(title: str, parts: Mapping[str, str], plots: Sequence[Any], kind: str) -> bytes:
    parts = {
        head: textwrap.shorten(text, MAX_LETTERS, placeholder=" …") for head, text in parts.items()
    }
    return (_as_html if kind == "html" else _as_pdf)(title, parts, plots)


def _as_html(title: str, parts: Mapping[str, str], plots: Sequence[Any]) -> bytes:
    import holoviews as hv
    from bokeh.embed import components
    from bokeh.layouts import column

    from pathlens.analysis.plotting.backends import inline_scripts

    drawn = [hv.Store.renderers["bokeh"].get_plot(plot).state for plot in plots]
    lines = sum(len(text) // 90 + 1.4 for text in parts.values())
    room = min(max(880 - 17.5 * lines, 300), 450)  # in pixels, on American paper
    for figure, share in zip(drawn, (0.58, 0.42), strict=True):
        figure.update(
            width=660, height=int(share * room), toolbar_location=None, output_backend="svg"
        )
        figure.min_border_left = 66
    script, div = components(column(drawn))
    text = (
        f"<p><b>{html.escape(head)}.</b> {html.escape(paragraph)}</p>"
        for head, paragraph in parts.items()
    )
    return _PAGE.format(
        title=html.escape(title),
        libraries=inline_scripts("bokeh"),
        text="".join(text),
        figure=div + script,
    ).encode()


def _as_pdf(title: str, parts: Mapping[str, str], plots: Sequence[Any]) -> bytes:
    (width, height) = PAPER
    content = io.BytesIO()
    with figures.new_figure(PAPER) as figure:
        down = MARGIN

        def write(text: str, lines: float, **font: Any) -> None:
            nonlocal down
            down += lines * LINE
            position = MARGIN / width, 1 - down / height
            figure.text(*position, text, parse_math=False, **{"fontsize": 8.5} | font)

        write(title, 0, fontsize=15, weight="bold")
        for head, text in parts.items():
            write(head, 1.5, weight="bold")
            for line in textwrap.wrap(text, LETTERS):
                write(line, 0.92)
        room = min(height - down - MARGIN - LINE, 5.2)
        area = (
            MARGIN / width,
            1 - (down + LINE + room) / height,
            1 - 2 * MARGIN / width,
            room / height,
        )
        figure.set_layout_engine("constrained", rect=area)
        figures.draw_grid(plots, figure, figure.add_gridspec(2, 1, height_ratios=(3, 2)))
        figure.savefig(content, format="pdf")
    return content.getvalue()
