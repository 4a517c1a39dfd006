"""Pictures, plots and the cursor."""

from pathlens.app.shell.drawing.captions import Caption
from pathlens.app.shell.drawing.picture import Painter, Picture, Stage, Timeline
from pathlens.app.shell.drawing.plot import Columns, Labels, Layer, Layers, Plot, extent, on

__all__ = [
    "Caption",
    "Columns",
    "Labels",
    "Layer",
    "Layers",
    "Painter",
    "Picture",
    "Plot",
    "Stage",
    "Timeline",
    "extent",
    "on",
]
