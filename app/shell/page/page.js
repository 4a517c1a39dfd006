// Runs once in each tab of the served page.

const doc = Bokeh.documents[0]
const inside = (event, test) => event.composedPath().find((part) => part instanceof Element && test(part))

// Changes of view and lesson. The server hears of them through one data source.
const route = doc.get_model_by_name("pl:navigation")
window.pathlens_turn = 0
// The server knows each entry of the history by a name, and what it last showed there.
const newName = () => Math.random().toString(36).slice(2)
let entry = history.state?.entry ?? newName()
history.replaceState({entry}, "")
function tell(kind, left = entry) {
  if (window.pathlens_lost) return
  const news = {kind, query: location.search.slice(1), turn: window.pathlens_turn, left, entry}
  route.data = Object.fromEntries(Object.entries(news).map(([name, value]) => [name, [value]]))
}
function move(kind) {
  const left = entry
  entry = history.state?.entry ?? newName()
  window.pathlens_turn += 1
  tell(kind, left)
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
  move("link")
}, {capture: true})
addEventListener("popstate", () => move("history"))
addEventListener("pagehide", () => tell("leave"))
// An exported figure shows the cursor's place, which only the browser knows.
addEventListener("click", (event) => {
  if (["button", ".MuiAppBar-root"].every((name) => inside(event, (part) => part.matches(name)))) tell("place")
}, {capture: true})

// On a phone the sidebar would cover the answer.
const phone = matchMedia("(max-width: 700px)")
function fitWindow() {
  doc.roots().find((root) => root.data?.sidebar_open !== undefined).data.sidebar_open = !phone.matches
  tell(phone.matches ? "narrow" : "wide")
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

// A fold at the foot of the window would open out of sight.
addEventListener("click", (event) => {
  const whole = inside(event, (part) => part.matches(".pl-fold"))?.getRootNode().host
  if (!whole) return
  const growing = new ResizeObserver(() => whole.scrollIntoView({block: "nearest"}))
  growing.observe(whole)
  setTimeout(() => growing.disconnect(), 2000)
  addEventListener("wheel", () => growing.disconnect(), {once: true})
}, {capture: true})
