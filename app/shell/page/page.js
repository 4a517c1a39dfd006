// Runs once in each tab of the served page.

const doc = Bokeh.documents[0]
const inside = (event, test) => event.composedPath().find((part) => part instanceof Element && test(part))

// Changes of view and lesson. The server hears of them through one data source.
const route = doc.get_model_by_name("pl:navigation")
window.pathlens_turn = 0
function tell(kind) {
  if (kind !== "place") window.pathlens_turn += 1
  route.data = {kind: [kind], query: [location.search.slice(1)], turn: [window.pathlens_turn]}
}
addEventListener("click", (event) => {
  const link = inside(event, (part) => part.matches("a[href^='?view='], a[href^='?lesson=']"))
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey || lost) return
  event.preventDefault()
  if (link.ariaCurrent === "page") return
  history.pushState(null, "", link.getAttribute("href"))
  tell("link")
}, {capture: true})
addEventListener("popstate", () => lost ? location.reload() : tell("history"))
// An exported figure shows the cursor's place, which only the browser knows.
addEventListener("focusin", (event) => {
  if (inside(event, (part) => part.matches(".MuiAppBar-root"))) tell("place")
})

// A session cannot be taken up again: the server may have sent changes meanwhile, or be a new one.
let lost = false
doc.on_event("connection_lost", () => {
  if (lost) return
  lost = true
  const banner = Object.assign(document.createElement("div"), {role: "alert", className: "pl-lost"})
  banner.style.cssText = "position: fixed; inset: 0 0 auto; z-index: 5000; padding: 15px 20px;" +
    "font: 16px Roboto, sans-serif; color: white; background: #a8380a"
  const again = Object.assign(document.createElement("button"), {textContent: "Reload"})
  again.style.cssText = "margin-left: 16px; font: inherit; cursor: pointer"
  again.onclick = () => location.reload()
  banner.append("The connection to the server is lost, so this page is dead. A reload keeps " +
    "your settings, but not your file.", again)
  document.body.append(banner)
  for (const view of Bokeh.index.all_views()) {
    view.shadow_el?.querySelector(".pl-status")?.replaceChildren("Error · the connection is lost")
  }
})

// Bokeh's sliders and check boxes have no name for a screen reader.
let naming
function nameInputs() {
  for (const view of Bokeh.index.all_views()) {
    const handle = view.model.title && view.shadow_el?.querySelector(".noUi-handle")
    if (handle) handle.ariaLabel = view.model.title
    const box = view.model.label && view.shadow_el?.querySelector("[type=checkbox]")
    if (box) {
      Object.assign(box, {role: "switch", ariaLabel: view.model.label})
      box.nextElementSibling.onclick = () => box.click()
    }
  }
}
nameInputs()
doc.on_change((event) => {
  if (!["children", "title"].includes(event.attr)) return
  clearTimeout(naming)
  naming = setTimeout(() => { nameInputs(); naming = setTimeout(nameInputs, 1500) }, 200)
})

// Bokeh's tabs take the focus, but answer only to the mouse.
addEventListener("keydown", (event) => {
  const [focused] = event.composedPath()
  if (!["Enter", " "].includes(event.key) || !focused.classList?.contains("bk-tab")) return
  event.preventDefault()
  focused.click()
})

// A fold at the foot of the window would open out of sight.
addEventListener("click", (event) => {
  const whole = inside(event, (part) => part.matches(".pl-fold"))?.getRootNode().host
  if (!whole) return
  const growing = new ResizeObserver(() => whole.scrollIntoView({block: "nearest"}))
  growing.observe(whole)
  setTimeout(() => growing.disconnect(), 2000)
  addEventListener("wheel", () => growing.disconnect(), {once: true})
}, {capture: true})
