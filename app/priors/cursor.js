// Draws the estimate and the prior at the cursor, and writes the derivatives into the table.

const written = (value, digits) => {
  const extreme = Math.abs(value) >= 1e4 || (value !== 0 && Math.abs(value) < 1e-3)
  const text = extreme ? value.toExponential(0) : String(Number(value.toPrecision(digits)))
  return text.replace(/^-/, "−").replace("+", "")
}
const caption = (x, y, text, colour, align, baseline) =>
  ({x: [x], y: [y], text: [text], colour: [colour], align: [align], baseline: [baseline]})

// Some frames have places of their own. The local ones arrive last.
const along = (places, name) => blendAt({at: frames[places], [name]: frames[name]}, at)(name)
const surveyed = frames.local_at.length > 0
const estimate = Array.from(blend("estimate"))
const reach = surveyed ? Array.from(along("local_at", "deviation"), (sd) => 2 * sd) : estimate.map(() => 0)
const low = estimate.map((value, i) => value - reach[i])
const high = estimate.map((value, i) => value + reach[i])

const drawn = {
  band: {xs: [], ys: []},
  curve: {x: [], y: []},
  whiskers: {x0: [], x1: [], y0: [], y1: [], colour: []},
  effects: {x: [], y: [], name: [], colour: [], reach: []},
  pixels: {left: [], right: [], bottom: [], top: [], name: [], value: [], shade: []},
  reading: caption(0, 0, "", "grey", "left", "top"),
}
if (frames.kind === "effects") {
  const rows = estimate.map((_, row) => row)
  const colour = frames.colours.split("\0")
  drawn.whiskers = {x0: low, x1: high, y0: rows, y1: rows, colour}
  drawn.effects = {x: estimate, y: rows, name: frames.names.split("\0"), colour, reach}
} else if (frames.kind === "signal") {
  const x = Array.from(frames.positions)
  drawn.curve = {x, y: estimate}
  drawn.band = {xs: [[...x, ...x.toReversed()]], ys: [[...low, ...high.toReversed()]]}
} else {
  const {left, right, bottom, top} = frames
  const names = frames.names.split("\0")
  const value = [...estimate, ...reach]
  const widest = Math.max(...reach)
  const shade = [...estimate.map((each) => each / frames.white), ...reach.map((each) => each / (widest || 1))]
  const told = surveyed ? `2 s.d., up\nto ${written(widest, 2)}` : "not yet"
  drawn.reading = caption(2.05, 0.5, `local band:\n${told}`, "#858b94", "left", "middle")
  drawn.pixels = {left, right, bottom, top, name: [...names, ...names], value, shade}
}
for (const [layer, columns] of Object.entries(drawn)) fill(`estimate.${layer}`, columns)

const [r, logEta, logScale, height] = along("route_at", "route")
fill("penalty.curve", {x: frames.sizes, y: along("penalty_at", "penalty")})
const cost = written(Math.exp(along("penalty_at", "log_cost")[0]), 2)
fill("penalty.reading", caption(0, 1.25, `here ±10 costs ${cost}`, "#2f83c5", "center", "top"))
fill("route.point", {x: [r], y: [height]})

// Near r = 0, η and the scale run off to infinity while the prior itself hardly changes.
const logNormal = Math.abs(r) < 0.05
state.slopes = Array.from(surveyed ? along("local_at", "slopes") : [], (slope, i) =>
  logNormal && i % 3 === 0 ? "–" : Math.abs(slope) <= frames.negligible ? "0" : written(slope, 2))

function writeTable() {
  state.table.el.style.setProperty("--cursor", `${100 * state.at}%`)
  state.table.shadow_el.querySelectorAll(".pl-slope").forEach((cell, i) => {
    const text = state.slopes[i] ?? ""
    if (cell.textContent !== text) cell.textContent = text
  })
}
if (!state.table) {
  state.table = [...Bokeh.index.all_views()].find((view) => view.model.css_classes?.includes("pl-verdicts"))
  // The server replaces the table when the verdicts change.
  if (state.table) new MutationObserver(writeTable).observe(state.table.shadow_el, {childList: true, subtree: true})
}
if (state.table) writeTable()

const rest = logNormal
  ? "nearly log-normal"
  : `η = ${written(Math.sign(r) * Math.exp(logEta), 2)}, scale ${written(Math.exp(logScale), 2)}`
return [
  `t = ${at.toFixed(3)} has r = ${r.toFixed(2).replace("-", "−")}, ${rest}`,
  surveyed ? `misfit ${along("local_at", "misfit")[0].toFixed(2)}` : "not checked yet",
]
