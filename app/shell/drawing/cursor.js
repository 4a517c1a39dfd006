// This script runs when the bar has a new timeline, or an event of the slider, a button or a plot.

const PLAY_SECONDS = 8
// Changes made here stay in this browser: the server has no use for them.
const LOCAL = {sync: false}
const bar = cb_obj
const token = bar.tags[0].split(":")[0]
const START = {at: null, wanted: null, level: null, moved: false, epoch: null, playing: false, value: null}
const state = bar.pathlens_cursor ??= {...START, models: new Map(), panes: new Map()}
const timeline = () => bar.tags[1]

// Plots come and go, so this is done whenever one is drawn.
function findModels() {
  const models = [...bar.document.all_models].filter((model) => model.tags[0] === token)
  state.models = new Map(models.map((model) => [model.tags[1] ?? model.name.slice(3), model]))
}

const named = (name) => state.models.get(name)

function fill(name, data) {
  named(name)?.setv({data}, LOCAL)
}

// Captions keep their number, since Bokeh fails if a repaint meets text that has just got shorter.
function padCaptions(name, columns) {
  const before = named(name)?.data
  for (let row = columns.text.length; row < (before?.text?.length ?? 0); row++) {
    for (const key in columns) columns[key].push(before[key][row])
    columns.x[row] = columns.y[row] = NaN
    columns.text[row] = ""
  }
}

function writeCells(name) {
  const view = state.panes.get(name)
  view.el.style.setProperty("--cursor", state.at)
  for (const [key, texts] of Object.entries(state.cells[name] ?? {})) {
    view.shadow_el.querySelectorAll(`[data-cursor="${key}"]`).forEach((cell, row) => {
      const text = texts[row] ?? ""
      if (cell.textContent !== text) cell.textContent = text
    })
  }
}

function watchPane(name) {
  const view = named(name) && Bokeh.index.find_one(named(name))
  if (!view) return
  state.panes.set(name, view)
  // The server replaces a table whenever it changes.
  new MutationObserver(() => writeCells(name)).observe(view.shadow_el, {childList: true, subtree: true})
}

// Fills all that follows the cursor, and returns the two parts of the readout.
function draw(at) {
  const cursor = {x: at, level: state.level}
  const {layers, readout, cells} = state.tracksAt(cursor)
  Object.assign(state, {cells, levelsByKey: cursor.levelsByKey})
  for (const [name, layer] of Object.entries(layers)) {
    const columns = toColumns(layer)
    if (columns.text) padCaptions(name, columns)
    fill(name, columns)
  }
  for (const name of state.models.keys()) if (name.endsWith(".cursor")) fill(name, {x: [at]})
  for (const name in cells) if (!state.panes.has(name)) watchPane(name)
  for (const name of state.panes.keys()) writeCells(name)
  return readout
}

function eventsAt(current, at) {
  const near = (current.high - current.low) / 1500
  const distances = Array.from(current.event_positions, (position) => Math.abs(position - at))
  const nearest = distances.reduce((a, b) => Math.min(a, b), near)
  const texts = current.event_texts.split("\0").filter((_, i) => distances[i] <= nearest + near * 1e-6)
  return texts.length > 4 ? `${texts.slice(0, 4).join(", ")}, …` : texts.join(", ")
}

function moveTo(position, dragged = false) {
  const current = timeline()
  const slider = named("slider")
  const at = state.at = state.wanted = Math.min(current.high, Math.max(current.low, position))
  const [title, verdict] = draw(at)
  const value = state.value = dragged ? slider.value : (at - current.low) / (current.high - current.low)
  slider.setv({value}, LOCAL)
  writeReadout(title, [verdict, eventsAt(current, at)].filter(Boolean).join(" · "))
  writeLink()
  prepareKeys()
}

function inSlider(selector) {
  if (!state.slider?.el.isConnected) state.slider = Bokeh.index.find_one(named("slider"))
  return state.slider?.shadow_el.querySelector(selector)
}

// This avoids the slider's title, which has no bold part and would have the page laid out anew.
function writeReadout(title, verdict) {
  const bold = Object.assign(document.createElement("b"), {textContent: verdict})
  inSlider(".bk-slider-title")?.replaceChildren(verdict ? `${title}: ` : title, bold)
}

function prepareKeys() {
  if (state.handle?.isConnected) return
  state.handle = inSlider(".noUi-handle")
  state.handle?.setAttribute("aria-label", "Cursor")
  state.handle?.parentElement.addEventListener("keydown", (event) => {
    const level = state.levelsByKey?.[event.key]
    if (level === undefined) return
    event.preventDefault()
    event.stopPropagation()
    Object.assign(state, {level, moved: true})
    moveTo(state.at)
  }, {capture: true})
}

function setPlaying(playing) {
  if (playing === Boolean(state.playing)) return
  named("play").setv({label: playing ? "Pause" : "Play"}, LOCAL)
  cancelAnimationFrame(state.playing)
  state.playing = false
  if (!playing) return
  if (!state.moved || state.at >= timeline().high) moveTo(timeline().low)
  let last = null
  const tick = (now) => {
    if (!timeline() || !state.handle?.checkVisibility()) return setPlaying(false)  // the view was left
    const {low, high} = timeline()
    moveTo(state.at + (now - (last ?? now)) / 1000 / PLAY_SECONDS * (high - low))
    last = now
    if (state.at >= high) setPlaying(false)
    else state.playing = requestAnimationFrame(tick)
  }
  state.playing = requestAnimationFrame(tick)
}

function step(current, direction) {
  const margin = (current.high - current.low) * 1e-9
  const ahead = current.event_positions.filter((position) => direction * (position - state.at) > margin)
  return direction > 0 ? ahead.at(0) ?? current.high : ahead.at(-1) ?? current.low
}

// Browsers limit how often the address may change, so this waits for the cursor to rest.
function writeLink() {
  clearTimeout(state.writing)
  const write = () => {
    const [, , query, turn] = named("link")?.tags ?? []
    if (query === undefined || turn !== (window.pathlens_turn ?? 0)) return
    const position = state.moved ? `&cursor=${state.wanted}${state.level === null ? "" : `&level=${state.level}`}` : ""
    history.replaceState(history.state, "", `?${query}${position}`)
  }
  state.writing = setTimeout(write, 150)
  if (named("link")?.tags[3] === window.pathlens_turn) window.pathlens_write_link = write
}

function redraw(current) {
  if (current.epoch !== state.epoch) {
    const [wanted = null, level = null] = current.start
    Object.assign(state, {epoch: current.epoch, moved: wanted !== null, wanted, level, plotToShow: current.plot})
    setPlaying(false)
    for (const model of state.models.values()) if (model.toolbar) model.reset.emit()
  }
  // A path that is still growing may not have reached the position yet.
  const wanted = state.wanted
  moveTo(state.moved ? wanted : current.home)
  state.wanted = wanted
  if (state.plotToShow && matchMedia("(max-width: 700px)").matches) scrollToPlot()
}

// A phone shows one plot at a time. A lesson's step names the one that it speaks of.
function scrollToPlot() {
  const element = named(state.plotToShow) && Bokeh.index.find_one(named(state.plotToShow))?.el
  if (!element?.clientHeight) return
  state.plotToShow = null
  setTimeout(() => element.scrollIntoView({block: "end"}), 150)  // once the text above has its height
}

function handle({action, x, y}) {
  const current = timeline()
  if (action === "draw" || !state.models.size) findModels()
  if (action === "link") return writeLink()
  if (!current) return writeReadout("Cursor", "")
  if (action === "draw") return redraw(current)
  const {value} = named("slider")
  if (action === "slide" && value === state.value) return  // the echo of our own change
  state.level = y ?? null
  setPlaying(action === "play" && !state.playing)
  state.moved = true
  if (action === "slide") moveTo(current.low + value * (current.high - current.low), true)
  else if (action === "back") moveTo(step(current, -1))
  else if (action === "forward") moveTo(step(current, 1))
  else if (action === "tap") moveTo(x)
}

const events = bar.pathlens_events?.splice(0) ?? []
const isNew = state.timeline !== timeline()
if (isNew) {
  state.timeline = timeline()
  state.tracksAt = timeline() && loadTracks(timeline().steps, timeline().buffer)
}
if (isNew || events.some(({action}) => action === "draw")) handle({action: "draw"})
events.filter(({action}) => action !== "draw").forEach(handle)
