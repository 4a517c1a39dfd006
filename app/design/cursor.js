// Draws the design at the cursor, and the nearest check of the equivalence theorem.
const lam = 10 ** -at
const digits = (value, count) => Number(value.toPrecision(count))
const written = (value, count) => digits(value, count).toLocaleString("en", {maximumFractionDigits: 9})
const isFlat = (place) => frames.flat_at !== null && place > frames.flat_at - 1e-9
const percent = (share) => `${written(100 * share, 2)}%`

// The weights are linear in λ between two knots. Only the positive ones are sent.
function design() {
  const next = frames.at.findIndex((place) => place >= at - 1e-12)
  const after = next < 0 ? frames.at.length - 1 : next
  const before = Math.max(after - 1, 0)
  const [high, low] = [10 ** -frames.at[before], 10 ** -frames.at[after]]
  const share = high > low ? (high - lam) / (high - low) : 1
  const weights = new Map()
  for (const [knot, part] of [[before, 1 - share], [after, share]]) {
    if (part < 1e-9) continue
    for (let i = frames.starts[knot]; i < frames.starts[knot + 1]; i++) {
      const member = frames.members[i]
      weights.set(member, (weights.get(member) ?? 0) + part * frames.weights[i])
    }
  }
  const [names, colours] = [frames.names.split("\0"), frames.colours.split("\0")]
  return Array.from(weights, ([i, weight]) => ({i, weight, name: names[i], colour: colours[i]}))
    .sort((a, b) => b.weight - a.weight)
}

function put(layer, rows, columns) {
  const all = Object.entries(columns).map(([name, of]) => [name, rows.map(of)])
  fill(layer, Object.fromEntries(all))
}

const described = {candidate: (p) => p.name, weight: (p) => p.weight, color: (p) => p.colour}

function gallery(points) {
  const [left, right, height] = frames.area
  const [across, down] = frames.grids.find(([a, d]) => a * d >= points.length) ?? frames.grids.at(-1)
  const room = points.length > frames.most_tiles ? frames.most_tiles - 1 : frames.most_tiles
  const [wide, tall] = [(right - left) / across, height / down]
  const size = Math.min(0.92 * wide, tall - 0.5)
  const cell = (k) => ({x: left + (k % across + 0.5) * wide, y: height - Math.floor(k / across) * tall - size})
  const tiles = points.filter((p) => frames.slots[p.i] >= 0).slice(0, room).map((p, k) => ({...p, ...cell(k), size}))
  const label = (share) => share < 0.001 ? "<0.1%" : `${(100 * share).toFixed(share < 0.0995 ? 1 : 0)}%`
  const texts = tiles.map((tile) => ({...tile, text: label(tile.weight)}))
  const rest = points.length - tiles.length
  if (rest) texts.push({...cell(tiles.length), text: `+${rest}\nmore`, baseline: "bottom"})
  return [tiles, texts]
}

function picture(tile) {
  const {atlas, side} = frames
  const pixels = new Uint8Array(atlas.buffer, atlas.byteOffset + frames.slots[tile.i] * side * side, side * side)
  return new atlas.constructor(pixels, [side, side])
}

function drawDesign(points) {
  const [tiles, texts] = frames.kind === "images" ? gallery(points) : [[], []]
  const left = (tile) => tile.x - tile.size / 2
  put("design.tiles", tiles, {image: picture, x: left, y: (t) => t.y, dw: (t) => t.size, dh: (t) => t.size})
  put("design.cards", tiles, {
    ...described, left, right: (t) => left(t) + t.size, bottom: (t) => t.y, top: (t) => t.y + t.size,
  })
  write("design.shares", texts, frames.most_tiles ?? 0)
  put("design.bars", frames.kind === "bars" ? points : [], {
    ...described, left: (p) => frames.x[p.i] - frames.half, right: (p) => frames.x[p.i] + frames.half,
    bottom: () => 0, top: (p) => 100 * p.weight,
  })
  put("design.points", frames.kind === "points" ? points : [], {
    ...described, x: (p) => frames.x[p.i], y: (p) => frames.y[p.i],
    size: (p) => Math.max(2.5, 70 * Math.sqrt(p.weight)),
  })
}

// Returns the share of the variance that is left, read between the checks on either side.
function drawTheorem() {
  const distances = Array.from(frames.check_at, (place) => Math.abs(place - at))
  const k = distances.indexOf(Math.min(...distances))
  const made = k < 0 ? [] : [k]
  const width = frames.curve_x.length
  const along = made.flatMap(() => Array.from(frames.curve_x, (x, i) => [x, frames.curves[k * width + i]]))
  put("theorem.curve", along, {x: (p) => p[0], y: (p) => p[1]})
  const first = frames.dot_starts[k]
  const dots = made.flatMap(() => Array.from({length: frames.dot_starts[k + 1] - first}, (_, i) => first + i))
  const names = frames.dot_names.split("\0")
  put("theorem.dots", dots, {
    x: (i) => frames.dot_x[i], y: (i) => frames.dot_y[i], candidate: (i) => names[frames.dot_members[i]],
  })
  const verdicts = made.map(() => ({
    x: Math.max(...frames.curve_x), y: 1.03, align: "right", baseline: "bottom",
    text: (isFlat(frames.check_at[k]) ? "flat prior" : `at λ = ${digits(10 ** -frames.check_at[k], 3)}`) +
      `, δ ≈ ${Math.max(frames.check_delta[k], 1e-16).toExponential(0)}`,
  }))
  write("theorem.verdict", verdicts, 1)
  if (distances[k] < 1e-9) return frames.check_left[k]
  const after = frames.check_at.findIndex((place) => place >= at)
  if (after < 1) return null
  const share = (at - frames.check_at[after - 1]) / (frames.check_at[after] - frames.check_at[after - 1])
  return frames.check_left[after - 1] ** (1 - share) * frames.check_left[after] ** share
}

const points = design()
drawDesign(points)
const left = drawTheorem()
const runs = frames.budget / lam
const counted = (count, noun) => `${count} ${noun}${count == 1 ? "" : "s"}`
const likeness = runs ? `, as with ${counted(written(runs, runs < 100 ? 2 : 3), "run")}` : ""
return [
  isFlat(at) ? "λ = 0, a flat prior" : `λ = ${digits(lam, 3)}${likeness}`,
  counted(points.length, frames.noun) + (left ? `, ${percent(left)} of the variance left` : ""),
]
