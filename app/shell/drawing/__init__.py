"""This package draws displays: their plots in streaming panes, and the cursor.

A view's builder makes a `display`, the `grid` hands its plots to each `canvas`, and `streaming`
puts them into figures. `style` has the look of text and widgets.

The elements labelled `Cursor` come with tracks, which are key frames from the plot's own function.
`encoding` packs those for the browser, `keyframes.js` plays them, and `cursor.js` runs the slider
and the buttons of the `cursor` bar. No view has a script of its own.
"""

from pathlens.app.shell.drawing.display import Display, DisplayBuilder, Events

__all__ = ["Display", "DisplayBuilder", "Events"]
