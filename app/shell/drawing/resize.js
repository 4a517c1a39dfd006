// This script runs when a figure has got a new size.
const view = Bokeh.index.find_one(cb_obj)
if (view?.canvas_view && !view.pathlens_sized) {
  // When text above a plot grows, Bokeh notes the plot's new size but keeps drawing at the old one.
  view.pathlens_sized = new ResizeObserver(() => {
    const height = view.el.clientHeight
    if (height && Math.abs(height - view.canvas_view.bbox.height) > 1) view.invalidate_layout()
  })
  view.pathlens_sized.observe(view.el)
  // One finger scrolls the page, and two zoom the plot.
  if (matchMedia("(any-pointer: coarse) and (hover: none), (max-width: 700px)").matches) {
    cb_obj.toolbar.setv({active_drag: null}, {sync: false})
  }
  // Titles cannot wrap, so on a phone they also get the room above the axis.
  if (matchMedia("(max-width: 700px)").matches) cb_obj.title.setv({offset: 8 - cb_obj.min_border_left}, {sync: false})
}
