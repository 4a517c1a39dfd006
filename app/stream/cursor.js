// Draws the snapshot nearest to the cursor. Supports cannot be blended.
let shot = 0
frames.at.forEach((t, index) => {
  if (Math.abs(t - at) <= Math.abs(frames.at[shot] - at)) shot = index
})
const t = frames.at[shot]
const names = frames.names.split("\0")
const colours = frames.colours.split("\0")

const entries = []
for (let i = frames.firsts[shot]; i < frames.firsts[shot + 1]; i++) {
  entries.push({feature: frames.features[i], value: frames.values[i]})
}
const held = entries.filter(({value}) => value !== 0)
const regime = frames.changes.filter((change) => change < t).length
const truth = Array.from(frames.true_features, (feature, i) => ({feature, value: frames.true_values[i]}))
  .filter((_, i) => frames.true_regimes[i] === regime)

const points = (list) => ({
  x: list.map(({value}) => value),
  y: list.map(({feature}) => frames.places[feature]),
  feature: list.map(({feature}) => names[feature]),
  color: list.map(({feature}) => colours[feature]),
})
const {x, y, color} = points(held)
fill("solution.estimate", points(held))
fill("solution.stems", {x0: x.map(() => 0), x1: x, y0: y, y1: y, color})
fill("solution.candidates", points(entries.filter(({value}) => value === 0)))
fill("solution.truth", points(truth))
fill("error.point", {x: [t], y: [Math.max(frames.levels[shot], frames.floor)]})

const rounded = Number(frames.levels[shot].toPrecision(2))
const found = truth.filter(({feature}) => held.some((entry) => entry.feature === feature)).length
const verdict = truth.length
  ? `${found} of ${truth.length} true features, error ${rounded < 1e-12 ? 0 : rounded}`
  : `${held.length} feature${held.length === 1 ? "" : "s"}, recent loss ${rounded}`
const phase = frames.phases[shot] === 1 ? "discovering" : "refining"
// The axes count the rows that were played, and a file may have others between them.
const row = frames.row_numbers[shot]
const seen = row === t ? "" : ` (${t.toLocaleString("en")} seen)`
return [`After ${frames.unit} ${row.toLocaleString("en")}${seen}, ${phase}`, verdict]
