// Each changed text or new model has Bokeh lay out the whole page at once, with all its plots. But
// CSS gives the sizes, so the sidebar, the main part and each plot can be laid out alone. Once for
// each frame is enough, and then no plot is painted while its data is half changed.
// This saves over a tenth of the time from a change to its first paint.
const layouts = Bokeh.require("models/layouts/layout_dom").LayoutDOMView.prototype
const plots = Bokeh.require("models/plots/plot_canvas").PlotView.prototype
const STEPS = ["measure_layout", "update_bbox", "_compute_layout", "after_layout"]
const {invalidate_layout, compute_layout, r_after_render} = layouts
const children = Object.getOwnPropertyDescriptor(layouts, "layoutable_views")?.get
// For each view that is due, whether its styles must be written anew.
const due = new Map(), placed = new Set()
let waiting = false

const isPlot = (view) => plots.isPrototypeOf(view)
const isLeft = (view) => view.model.css_classes.includes("pl-left")
const standsAlone = (view) => isPlot(view) || view.model.css_classes.includes("pl-views")
const fits = ({el, bbox}) =>
  Math.abs(el.clientWidth - bbox.width) <= 1 && Math.abs(el.clientHeight - bbox.height) <= 1

function place(view, anew) {
  due.delete(view)
  if (view.is_destroyed) return
  if (anew) view.update_layout()
  // Around a plot, that step would only measure the plot once more.
  for (const step of STEPS) if (isPlot(view) || step !== "_compute_layout") view[step]()
}

function placeAllDue() {
  waiting = false
  for (const [view, anew] of [...due]) if (!isPlot(view)) place(view, anew)
  for (const [view, anew] of [...due]) if (isPlot(view)) {
    place(view, anew || !placed.has(view))
    placed.add(view)
  }
  // The browser reports no new size for a plot that was measured while its view was left.
  for (const view of placed) {
    if (view.is_destroyed) placed.delete(view)
    else if (view.el.checkVisibility?.() && !fits(view)) place(view, false)
  }
}

function later(view, anew) {
  if (!waiting) requestAnimationFrame(placeAllDue)
  waiting = true
  due.set(view, anew || due.get(view))
}

if ([children, invalidate_layout, compute_layout, r_after_render, ...STEPS.map((step) => plots[step])].every(Boolean)) {
  layouts.invalidate_layout = function () {
    standsAlone(this) ? later(this, true) : invalidate_layout.call(this)
  }
  layouts.compute_layout = function () {
    if (placed.has(this) && !due.has(this)) place(this, false)  // a paint may follow at once
    else standsAlone(this) ? later(this, false) : compute_layout.call(this)
  }
  // A new child has Bokeh clear the styles of all its siblings, and leave them to the next layout.
  layouts.r_after_render = function () {
    if (isLeft(this)) return
    r_after_render.call(this)
    if (isPlot(this)) later(this, true)
  }
  Object.defineProperty(layouts, "layoutable_views", {
    get() { return children.call(this).filter((view) => !isPlot(view) && !isLeft(view)) },
  })
}
