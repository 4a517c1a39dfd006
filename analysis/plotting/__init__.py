"""What the plots of all analyses share. Importing one of its modules may load HoloViews.

A plot is a function of a `PlotData`: the result's state as far as it is traced, and a cursor. Each
view has its plots in `plots`, in files that are named for them. A plot makes its elements with
`marks`, which `backends` styles for Bokeh and Matplotlib, and puts them into `axes.framed`.
`coefficients` and `colours` serve paths with many lines. `standalone` finishes a plot for Python
users, `paths` plots a bare solver's path, and `figures` and `statement` write files.

These choices are easy to undo by mistake:

- An element is slow to build and to update, so a plot has few: one for all lines, and one for all
  captions.
- For the same settings a plot has the same elements, empty if need be, since the page makes a new
  figure when they change.
- Hooks style figures, and never add a glyph. HoloViews keeps options in a global table, so a hook
  must not hold on to what owns its plot.
- A plot has its title and axes as its `frame`. `standalone` makes them options of the last element,
  so that they last when a user adds to a plot. Options on the overlay go before them.
- The label `Main` marks what Pin keeps, and `Cursor` what depends on the cursor. Such an element
  takes tracks from `keyframes`, since the page would never update a plain array.
"""
