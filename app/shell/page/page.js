// This script runs once in each tab of the served page.

const doc = Bokeh.documents[0]
const inside = (event, test) => event.composedPath().find((part) => part instanceof Element && test(part))

// Changes of view and lesson. The server hears of them through one data source.
const route = doc.get_model_by_name("pl:navigation")
window.pathlens_turn = 0
// The server knows each entry of the history by a name, and what it last showed there.
const newName = () => Math.random().toString(36).slice(2)
let entry = history.state?.entry ?? newName()
history.replaceState({entry}, "")
function report(action, previous = entry) {
  if (window.pathlens_lost) return
  const event = {action, query: location.search.slice(1), turn: window.pathlens_turn, previous, entry}
  route.data = Object.fromEntries(Object.entries(event).map(([name, value]) => [name, [value]]))
}
function navigate(action) {
  const previous = entry
  entry = history.state?.entry ?? newName()
  window.pathlens_turn += 1
  report(action, previous)
}
addEventListener("click", (event) => {
  const link = inside(event, (part) => part.matches("a[href^='?view='], a[href^='?lesson=']"))
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return
  event.preventDefault()
  window.pathlens_write_link?.()
  const now = new URLSearchParams(location.search)
  if (link.ariaCurrent === "page" && !now.has("lesson")) return
  const theme = now.get("theme") === "dark" ? "&theme=dark" : ""
  history.pushState({entry: newName()}, "", link.getAttribute("href") + theme)
  navigate("link")
}, {capture: true})
addEventListener("popstate", () => navigate("history"))
addEventListener("pagehide", () => report("leave"))
// An exported figure shows the cursor's position, which only the browser knows.
addEventListener("click", (event) => {
  if (["button", ".MuiAppBar-root"].every((name) => inside(event, (part) => part.matches(name)))) report("cursor")
}, {capture: true})

// On a phone the sidebar would cover the answer.
const phone = matchMedia("(max-width: 700px)")
function fitWindow() {
  doc.roots().find((root) => root.data?.sidebar_open !== undefined).data.sidebar_open = !phone.matches
  report(phone.matches ? "narrow" : "wide")
}
phone.addEventListener("change", fitWindow)
if (phone.matches) fitWindow()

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

// A collapsible section at the foot of the window would open out of sight.
addEventListener("click", (event) => {
  const section = inside(event, (part) => part.matches(".pl-fold"))?.getRootNode().host
  if (!section) return
  const growing = new ResizeObserver(() => section.scrollIntoView({block: "nearest"}))
  growing.observe(section)
  setTimeout(() => growing.disconnect(), 2000)
  addEventListener("wheel", () => growing.disconnect(), {once: true})
}, {capture: true})
