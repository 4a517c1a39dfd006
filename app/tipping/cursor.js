// Draws the posterior at the cursor. The words are those of the nearest prior that was worked out.

const nearest = frames.at.reduce((best, x, i) => Math.abs(x - at) < Math.abs(frames.at[best] - at) ? i : best, 0)
const row = Array.from(blend("rows"))
const downward = (count) => Array.from({length: count}, (_, i) => count - 1 - i)

if (frames.kind === "Forest") {
  const places = row.map((value) => Math.min(value * frames.factor, frames.edge))
  const [low, median, high] = [-6, -5, -4].map((i) => [places.at(i), places.at(i + 3)])
  const y = frames.pooled_rows
  fill("posterior.shrunk", {x: places.slice(0, -6), y: Array.from(frames.heights)})
  fill("posterior.ranges", {x0: low, x1: high, y0: y, y1: y})
  fill("posterior.middles", {x: median, y})
  const numbers = frames.numbers.split("\0").slice(2 * nearest, 2 * nearest + 2)
  const look = {x: frames.place, colour: frames.colour, align: "right", baseline: "middle", font: "bold"}
  write("posterior.pooled", numbers.map((text, i) => ({...look, y: y[i], text})))
} else if (frames.kind === "Signs") {
  const rows = downward(row.length / 2)
  const bars = {bottom: rows.map((y) => y - frames.bar), top: rows.map((y) => y + frames.bar)}
  const zero = rows.map(() => 0)
  fill("posterior.positive", {...bars, left: zero, right: rows.map((_, i) => 100 * row[i])})
  fill("posterior.negative", {...bars, left: rows.map((_, i) => -100 * row[rows.length + i]), right: zero})
} else {
  const x = Array.from(frames.places, (place) => place * frames.factor)
  fill("posterior.density", {x, y: row.slice(0, x.length)})
  if (frames.kind === "Updating") fill("posterior.prior", {x, y: row.slice(x.length)})
}

return [`At ${frames.priors.split("\0")[nearest]}`, frames.chances.split("\0")[nearest]]
