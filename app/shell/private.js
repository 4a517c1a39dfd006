// The names of BokehJS that the served page wraps. Without one, the page is slower, but works.

const part = (module, name) => { try { return Bokeh.require(module)[name].prototype } catch { return {} } }

// At each paint Bokeh writes every renderer's style sheet again, mostly with the same text. The
// browser then works out the styles anew, which is half of the paint.
const sheets = part("core/dom", "InlineStyleSheet")
const {replace} = sheets
if (replace) sheets.replace = function (css, ...rest) {
  if (rest.length > 0 || css !== this.css) replace.call(this, css, ...rest)
}

// Each changed text or new model has Bokeh lay out all that is around it, at once. Once for each
// frame is enough, and then no plot is painted while its data is half changed.
const layouts = part("models/layouts/layout_dom", "LayoutDOMView")
const steps = {invalidate_layout: layouts.invalidate_layout, compute_layout: layouts.compute_layout}
for (const [name, step] of Object.entries(steps)) if (Object.values(steps).every(Boolean)) {
  layouts[name] = function () {
    if (!this.model.css_classes.includes("pl-views")) return step.call(this)
    if (!this.pathlens_due) requestAnimationFrame(() => {
      const due = steps[this.pathlens_due]
      this.pathlens_due = undefined
      due.call(this)
    })
    if (this.pathlens_due !== "invalidate_layout") this.pathlens_due = name
  }
}

// A view that was left keeps its layout.
const children = Object.getOwnPropertyDescriptor(layouts, "layoutable_views")?.get
if (children) Object.defineProperty(layouts, "layoutable_views", {
  get() { return children.call(this).filter((view) => !view.model.css_classes.includes("pl-left")) },
})
