"""Pictures, the panes that stream their plots, and the cursor."""

from pathlens.app.shell.drawing.picture import Painter, Picture, Timeline

__all__ = ["Painter", "Picture", "Timeline"]
