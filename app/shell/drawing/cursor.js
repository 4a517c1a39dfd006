// Runs when the bar has a new timeline, or news of the slider, a button or a plot.

const PLAY_SECONDS = 8
// Changes made here stay in this browser: the server has no use for them.
const LOCAL = {sync: false}
const bar = cb_obj
const token = bar.tags[0].split(":")[0]
const START = {at: null, wanted: null, level: null, moved: false, epoch: null, playing: false, value: null}
const state = bar.pathlens_cursor ??= {...START, models: new Map()}
const timeline = () => bar.tags[1]

// Draws the solution at `at`, and returns two texts: where the cursor is, and what holds there.
// `frames` has the timeline's values. `blend(name)` gives the row at the cursor of the matrix
// `frames[name]`, which has a row for each of `frames.at`. `fill("plot.element", columns)` sets the
// data of one of the cursor's elements, if it is in the page, and `write` does so for captions.
// `level` is the height of the click that put the cursor here, or null if something else did.
// The view may set `state.rungs` to the levels that the down and up keys lead to.
function drawView(at, frames, blend, level) {
  /* the view's script */
}

function blendAt(frames, at) {
  const count = frames.at.length
  const found = frames.at.findIndex((place) => place >= at)
  const after = found < 0 ? count - 1 : found
  const before = Math.max(after - 1, 0)
  const length = frames.at[after] - frames.at[before]
  const share = length > 0 ? Math.min(1, (at - frames.at[before]) / length) : 0
  return (name) => {
    const matrix = frames[name]
    const width = matrix.length / count
    return Float64Array.from({length: width}, (_, i) =>
      (1 - share) * matrix[before * width + i] + share * matrix[after * width + i])
  }
}

// Plots come and go, so this is done whenever one is drawn.
function findModels() {
  const own = [...bar.document.all_models].filter((model) => model.tags[0] === token)
  state.models = new Map(own.map((model) => [model.tags[1] ?? model.name.slice(3), model]))
}

const named = (name) => state.models.get(name)

function fill(name, data) {
  named(name)?.setv({data}, LOCAL)
}

// The layer keeps its length: Bokeh fails if a repaint meets text that has just got shorter.
function write(name, texts, length = texts.length) {
  const rows = Array.from({length}, (_, k) => texts[k] ?? {x: NaN, y: NaN, text: ""})
  const usual = {colour: "#858b94", align: "center", baseline: "top", font: "normal"}
  const column = (key) => rows.map((row) => row[key] ?? usual[key])
  fill(name, {
    x: column("x"), y: column("y"), text: column("text"), text_color: column("colour"),
    text_align: column("align"), text_baseline: column("baseline"), text_font_style: column("font"),
  })
}

function eventsAt(frames, at) {
  const near = (frames.high - frames.low) / 1500
  const distances = Array.from(frames.event_at, (place) => Math.abs(place - at))
  const least = distances.reduce((a, b) => Math.min(a, b), near)
  const words = frames.event_words.split("\0").filter((_, i) => distances[i] <= least + near * 1e-6)
  return words.length > 4 ? `${words.slice(0, 4).join(", ")}, …` : words.join(", ")
}

function moveTo(place, dragged = false) {
  const [frames, slider] = [timeline(), named("slider")]
  const at = state.at = state.wanted = Math.min(frames.high, Math.max(frames.low, place))
  const [title, verdict] = drawView(at, frames, blendAt(frames, at), state.level)
  for (const name of state.models.keys()) if (name.endsWith(".cursor")) fill(name, {x: [at]})
  const value = state.value = dragged ? slider.value : (at - frames.low) / (frames.high - frames.low)
  slider.setv({value}, LOCAL)
  writeReadout(title, [verdict, eventsAt(frames, at)].filter(Boolean).join(" · "))
  writeLink()
  prepareKeys()
}

function inSlider(selector) {
  if (!state.slider?.el.isConnected) state.slider = Bokeh.index.find_one(named("slider"))
  return state.slider?.shadow_el.querySelector(selector)
}

// Not through the slider's title, which has no bold part and would have the page laid out anew.
function writeReadout(title, verdict) {
  const bold = Object.assign(document.createElement("b"), {textContent: verdict})
  inSlider(".bk-slider-title")?.replaceChildren(verdict ? `${title}: ` : title, bold)
}

function prepareKeys() {
  if (state.handle?.isConnected) return
  state.handle = inSlider(".noUi-handle")
  state.handle?.setAttribute("aria-label", "Cursor")
  state.handle?.parentElement.addEventListener("keydown", (event) => {
    const level = state.rungs?.[["ArrowDown", "ArrowUp"].indexOf(event.key)]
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

function step(frames, direction) {
  const margin = (frames.high - frames.low) * 1e-9
  const ahead = frames.event_at.filter((place) => direction * (place - state.at) > margin)
  return direction > 0 ? ahead.at(0) ?? frames.high : ahead.at(-1) ?? frames.low
}

// Browsers limit how often the address may change, so this waits for the cursor to rest.
function writeLink() {
  clearTimeout(state.writing)
  const write = () => {
    const [, , query, turn] = named("link")?.tags ?? []
    if (query === undefined || turn !== (window.pathlens_turn ?? 0)) return
    const place = state.moved ? `&cursor=${state.wanted}${state.level === null ? "" : `&level=${state.level}`}` : ""
    history.replaceState(history.state, "", `?${query}${place}`)
  }
  state.writing = setTimeout(write, 150)
  if (named("link")?.tags[3] === window.pathlens_turn) window.pathlens_write_link = write
}

function redraw(frames) {
  if (frames.epoch !== state.epoch) {
    const [wanted = null, level = null] = frames.opening
    Object.assign(state, {epoch: frames.epoch, moved: wanted !== null, wanted, level, sought: frames.sought})
    setPlaying(false)
    for (const model of state.models.values()) if (model.toolbar) model.reset.emit()
  }
  // A path that is still growing may not have reached the place yet.
  const wanted = state.wanted
  moveTo(state.moved ? wanted : frames.home)
  state.wanted = wanted
  if (state.sought && matchMedia("(max-width: 700px)").matches) scrollToSought()
}

// A phone shows one plot at a time. A lesson's step names the one that it speaks of.
function scrollToSought() {
  const element = named(state.sought) && Bokeh.index.find_one(named(state.sought))?.el
  if (!element?.clientHeight) return
  state.sought = null
  setTimeout(() => element.scrollIntoView({block: "end"}), 150)  // once the text above has its height
}

function answer({action, x, y}) {
  const frames = timeline()
  if (action === "draw" || !state.models.size) findModels()
  if (action === "link") return writeLink()
  if (!frames) return writeReadout("Cursor", "")
  if (action === "draw") return redraw(frames)
  const {value} = named("slider")
  if (action === "slide" && value === state.value) return  // our own change, come back
  state.level = y ?? null
  setPlaying(action === "play" && !state.playing)
  state.moved = true
  if (action === "slide") moveTo(frames.low + value * (frames.high - frames.low), true)
  else if (action === "back") moveTo(step(frames, -1))
  else if (action === "forward") moveTo(step(frames, 1))
  else if (action === "tap") moveTo(x)
}

const news = bar.pathlens_news?.splice(0) ?? []
if (state.timeline !== timeline() || news.some(({action}) => action === "draw")) {
  state.timeline = timeline()
  answer({action: "draw"})
}
news.filter(({action}) => action !== "draw").forEach(answer)
