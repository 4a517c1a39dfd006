"""Pictures, the panes that stream their plots, and the cursor.

A painter makes a `picture`, the `board` hands its plots to each `canvas`, and `streaming` puts them
into figures. `cursor` moves along them in the browser. `style` has the look of text and widgets.

The elements labelled `Cursor` are drawn twice: by the plot's function, and in the page by the
view's `cursor.js`, which fills their data sources. A browser test compares the two.
"""

from pathlens.app.shell.drawing.picture import Painter, Picture, Timeline

__all__ = ["Painter", "Picture", "Timeline"]
