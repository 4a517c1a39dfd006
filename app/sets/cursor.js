// Ranks all scores at the cursor. The held-out row's comes last in each frame.
const residuals = blend("residuals")
const scores = residuals.map(Math.abs)
const own = scores.length - 1
const alongLabel = "ranks" in frames

// Along z the rank is read from the traced steps, which know about ties.
const ranked = alongLabel || frames.known
const rank = !ranked ? scores.length : alongLabel
  ? frames.ranks[frames.edges.filter((edge) => edge < at).length]
  : 1 + scores.filter((score) => score < scores[own]).length
const order = Array.from({length: own}, (_, row) => row).sort((a, b) => scores[a] - scores[b])
const places = order.map((_, index) => index + (index + 1 < rank ? 1 : 2))
const half = own < 150 ? 0.4 : 0.5
fill("scores.bars", {
  left: places.map((place) => place - half),
  right: places.map((place) => place + half),
  bottom: places.map(() => 0),
  top: order.map((row) => scores[row]),
  row: order.map((row) => frames.row_numbers[row]),
})
const height = ranked ? Math.min(scores[own], frames.ceiling) : NaN
fill("scores.stem", {x: [rank, rank], y: [0, height]})
fill("scores.candidate", {x: [rank], y: [height], marker: [height < scores[own] ? "triangle" : "circle"]})

const written = (value) => value.toFixed(frames.decimals).replace("-", "−")
if (!alongLabel) {
  const prediction = frames.truth - residuals[own]
  fill("set.point", {x: [at], y: [prediction]})
  return [`λ / λmax = ${Number((10 ** -at).toPrecision(3))}`, `predicts ${written(prediction)}`]
}
const typicalness = 1 - rank / frames.rows
fill("set.point", {x: [at], y: [typicalness]})
return [
  `z = ${written(at)} has rank ${rank} of ${frames.rows}, so π = ${typicalness.toFixed(3)}`,
  rank <= frames.largest ? "in the set" : "ruled out",
]
