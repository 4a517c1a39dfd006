// Draws the estimate and the prior at the cursor, and writes the derivatives into the table.

const written = (value, digits) => {
  const extreme = Math.abs(value) >= 1e4 || (value !== 0 && Math.abs(value) < 1e-3)
  const text = extreme ? value.toExponential(0) : String(Number(value.toPrecision(digits)))
  return text.replace(/^-/, "−").replace("+", "")
}

// Some frames have places of their own. The local ones arrive last.
const along = (places, name) => blendAt({at: frames[places], [name]: frames[name]}, at)(name)
const surveyed = frames.local_at.length > 0
const estimate = Array.from(blend("estimate"))
const reach = surveyed ? Array.from(along("local_at", "deviation"), (sd) => 2 * sd) : estimate.map(() => 0)
const low = estimate.map((value, i) => value - reach[i])
const high = estimate.map((value, i) => value + reach[i])

if (frames.kind === "effects") {
  const rows = estimate.map((_, row) => row)
  const color = frames.colours.split("\0")
  fill("estimate.whiskers", {x0: low, x1: high, y0: rows, y1: rows, color})
  fill("estimate.effects", {x: estimate, y: rows, feature: frames.names.split("\0"), color, reach})
} else if (frames.kind === "signal") {
  const x = Array.from(frames.positions)
  fill("estimate.curve", {x, y: estimate})
  fill("estimate.band", {xs: [[[[...x, ...x.toReversed()]]]], ys: [[[[...low, ...high.toReversed()]]]]})
} else {
  const {left, right, bottom, top} = frames
  const names = frames.names.split("\0")
  const value = [...estimate, ...reach]
  const widest = Math.max(...reach)
  const shade = [...estimate.map((each) => each / frames.white), ...reach.map((each) => each / (widest || 1))]
  const told = surveyed ? `2 s.d., up\nto ${written(widest, 2)}` : "not yet"
  write("estimate.reading", [{x: 2.05, y: 0.5, text: `local band:\n${told}`, align: "left", baseline: "middle"}])
  fill("estimate.pixels", {left, right, bottom, top, pixel: [...names, ...names], value, color: shade, line_color: shade})
}

const [r, logEta, logScale, height] = along("route_at", "route")
fill("penalty.curve", {x: frames.sizes, y: along("penalty_at", "penalty")})
const cost = written(Math.exp(along("penalty_at", "log_cost")[0]), 2)
write("penalty.reading", [{x: 0, y: 1.25, text: `here ±10 costs ${cost}`, colour: "#2f83c5"}])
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
if (!state.table && named("verdicts")) {
  state.table = Bokeh.index.find_one(named("verdicts"))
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
