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
const due = new Map()
const laidOut = new Set()
let waiting = false

const isPlot = (view) => plots.isPrototypeOf(view)
const isLeft = (view) => view.model.css_classes.includes("pl-left")
const standsAlone = (view) => isPlot(view) || view.model.css_classes.includes("pl-views")
const fits = ({el, bbox}) =>
  Math.abs(el.clientWidth - bbox.width) <= 1 && Math.abs(el.clientHeight - bbox.height) <= 1

function layOut(view, restyle) {
  due.delete(view)
  if (view.is_destroyed) return
  if (restyle) view.update_layout()
  // Around a plot, that step would only measure the plot once more.
  for (const step of STEPS) if (isPlot(view) || step !== "_compute_layout") view[step]()
}

function layOutAllDue() {
  waiting = false
  for (const [view, restyle] of [...due]) if (!isPlot(view)) layOut(view, restyle)
  for (const [view, restyle] of [...due]) if (isPlot(view)) {
    layOut(view, restyle || !laidOut.has(view))
    laidOut.add(view)
  }
  // The browser reports no new size for a plot that was measured while its view was left.
  for (const view of laidOut) {
    if (view.is_destroyed) laidOut.delete(view)
    else if (view.el.checkVisibility?.() && !fits(view)) layOut(view, false)
  }
}

function schedule(view, restyle) {
  if (!waiting) requestAnimationFrame(layOutAllDue)
  waiting = true
  due.set(view, restyle || due.get(view))
}

if ([children, invalidate_layout, compute_layout, r_after_render, ...STEPS.map((step) => plots[step])].every(Boolean)) {
  layouts.invalidate_layout = function () {
    if (standsAlone(this)) schedule(this, true)
    else invalidate_layout.call(this)
  }
  layouts.compute_layout = function () {
    if (laidOut.has(this) && !due.has(this)) layOut(this, false)  // a paint may follow at once
    else if (standsAlone(this)) schedule(this, false)
    else compute_layout.call(this)
  }
  // A new child has Bokeh clear the styles of all its siblings, and leave them to the next layout.
  layouts.r_after_render = function () {
    if (isLeft(this)) return
    r_after_render.call(this)
    if (isPlot(this)) schedule(this, true)
  }
  Object.defineProperty(layouts, "layoutable_views", {
    get() { return children.call(this).filter((view) => !isPlot(view) && !isLeft(view)) },
  })
}
