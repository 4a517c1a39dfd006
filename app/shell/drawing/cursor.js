// One callback for the slider, the three buttons, clicks on plots, and new data.

const PLAY_SECONDS = 8
// Changes made here stay in this browser: the server has no use for them.
const LOCAL = {sync: false}
// It is kept on the timeline: Bokeh compiles a second copy of this script if two calls overlap.
let state
const START = {at: null, wanted: null, level: null, moved: false, epoch: null, playing: false, value: null}

// Draws the solution at `at`, and returns two texts: where the cursor is, and what holds there.
// `frames` has the timeline's values. `blend(name)` gives the row at the cursor of the matrix
// `frames[name]`, which has a row for each of `frames.at`. `fill(layer, columns)` sets a layer's data.
// `level` is the height of the click that put the cursor here, or null if something else did.
// The view may set `state.rungs` to the levels that the down and up keys lead to.
function drawView(at, frames, blend, fill, level) {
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

function named(timeline, name) {
  return state.models[name] ??= timeline.document.get_model_by_name(`pl:${name}`)
}

function read(timeline) {
  return Object.fromEntries(Object.entries(timeline.data).map(([name, [value]]) => [name, value]))
}

function eventsAt(frames, at) {
  const near = (frames.high - frames.low) / 1500
  const distances = Array.from(frames.event_at, (place) => Math.abs(place - at))
  const least = distances.reduce((a, b) => Math.min(a, b), near)
  const words = frames.event_words.split("\0").filter((_, i) => distances[i] <= least + near * 1e-6)
  return words.length > 4 ? `${words.slice(0, 4).join(", ")}, …` : words.join(", ")
}

function moveTo(models, place, dragged = false) {
  const {timeline, slider, followers} = models
  const frames = read(timeline)
  const at = state.at = state.wanted = Math.min(frames.high, Math.max(frames.low, place))
  const fill = (layer, data) => named(timeline, layer)?.setv({data}, LOCAL)
  const [title, verdict] = drawView(at, frames, blendAt(frames, at), fill, state.level)
  for (const plot of followers) fill(`${plot}.cursor`, {x: [at]})
  const tags = [[verdict, eventsAt(frames, at)].filter(Boolean).join(" · ")]
  const value = dragged ? slider.value : (at - frames.low) / (frames.high - frames.low)
  state.value = value
  slider.setv({tags, title, value}, LOCAL)
  slider.properties.title.change.emit()  // the verdict can change while the title does not
  writeLink(models)
  prepareKeys(models)
}

function prepareKeys(models) {
  if (state.handle?.isConnected) return
  state.handle = Bokeh.index.find_one(models.slider)?.shadow_el.querySelector(".noUi-handle")
  state.handle?.setAttribute("aria-label", "Cursor")
  state.handle?.parentElement.addEventListener("keydown", (event) => {
    const level = state.rungs?.[["ArrowDown", "ArrowUp"].indexOf(event.key)]
    if (level === undefined) return
    event.preventDefault()
    event.stopPropagation()
    Object.assign(state, {level, moved: true})
    moveTo(models, state.at)
  }, {capture: true})
}

function setPlaying(models, playing) {
  if (playing === Boolean(state.playing)) return
  models.play.setv({label: playing ? "Pause" : "Play"}, LOCAL)
  cancelAnimationFrame(state.playing)
  state.playing = false
  if (!playing) return
  const {low, high} = read(models.timeline)
  if (!state.moved || state.at >= high) moveTo(models, low)
  let last = null
  const tick = (now) => {
    const {low, high} = read(models.timeline)
    moveTo(models, state.at + (now - (last ?? now)) / 1000 / PLAY_SECONDS * (high - low))
    last = now
    if (state.at >= high) setPlaying(models, false)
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
function writeLink({link}) {
  const [query] = link.data.query ?? []
  if (query === undefined) return
  clearTimeout(state.writing)
  state.writing = setTimeout(() => {
    const place = state.moved ? `&cursor=${state.wanted}${state.level === null ? "" : `&level=${state.level}`}` : ""
    history.replaceState(null, "", `?${query}${place}`)
  }, 150)
}

export default (models, trigger) => {
  const {timeline, link, slider, play, back, forward, plots} = models
  const frames = read(timeline)
  state = timeline.pathlens_cursor ??= {...START, models: {}}
  if (trigger === link) writeLink(models)
  if (trigger === link || frames.epoch === undefined) return
  if (trigger === timeline || trigger === timeline.document) {
    if (frames.epoch !== state.epoch) {
      const [wanted = null, level = null] = frames.opening
      Object.assign(state, {epoch: frames.epoch, moved: wanted !== null, wanted, level})
      setPlaying(models, false)
      for (const plot of plots) named(timeline, plot)?.reset.emit()
    }
    // A path that is still growing may not have reached the place yet.
    const wanted = state.wanted
    moveTo(models, state.moved ? wanted : frames.home)
    state.wanted = wanted
    return
  }
  if (trigger === slider && slider.value === state.value) return  // our own change, come back
  state.level = trigger.y ?? null
  setPlaying(models, trigger.origin === play && !state.playing)
  state.moved = true
  if (trigger === slider) moveTo(models, frames.low + slider.value * (frames.high - frames.low), true)
  else if (trigger.origin === back) moveTo(models, step(frames, -1))
  else if (trigger.origin === forward) moveTo(models, step(frames, 1))
  else if (trigger.origin !== play) moveTo(models, trigger.x)
}
