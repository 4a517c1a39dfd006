"""Words inside a plot, which stand in for a legend."""

from dataclasses import asdict, dataclass

from pathlens.app.shell.drawing import plot, style
from pathlens.app.shell.drawing.plot import Columns

LAYER = plot.texts(
    text_color="@colour",
    text_align="@align",
    text_baseline="@baseline",
    text_font_size="12px",
    padding=3,
)


@dataclass(frozen=True)
class Caption:
    x: float
    y: float
    text: str
    colour: str = style.GREY
    align: str = "left"
    baseline: str = "top"


def columns(*captions: Caption) -> Columns:
    rows = [asdict(caption) for caption in captions]
    return {name: [row[name] for row in rows] for name in Caption.__dataclass_fields__}
