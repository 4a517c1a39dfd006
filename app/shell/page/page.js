// Runs once in each tab. A widget's `jscallback` with arguments would do for the folds, but Panel's
// registry of those keeps the whole tab alive after it has closed.

// Bokeh's tabs take the focus, but answer only to the mouse.
addEventListener("keydown", (event) => {
  const [focused] = event.composedPath()
  if (!["Enter", " "].includes(event.key) || !focused.classList?.contains("bk-tab")) return
  event.preventDefault()
  focused.click()
})

// A fold at the foot of the window would open out of sight. The delay outlasts its animation.
addEventListener("click", (event) => {
  const title = event.composedPath().find((part) => part.classList?.contains("MuiAccordionSummary-root"))
  if (title?.ariaExpanded !== "false") return
  setTimeout(() => title.closest(".MuiAccordion-root").scrollIntoView({block: "nearest"}), 500)
}, {capture: true})

// At each paint Bokeh writes every renderer's style sheet again, mostly with the same text. The
// browser then works out the styles anew, which is half of the paint.
const sheets = Bokeh.require("core/dom").InlineStyleSheet?.prototype
const replace = sheets?.replace
if (replace) sheets.replace = function (css, ...rest) {
  if (rest.length > 0 || css !== this.css) replace.call(this, css, ...rest)
}
