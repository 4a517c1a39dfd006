// The cursor rests on the nearest slice, at its best λ or at the level nearest to a click.
const nearest = (values, target) =>
  values.reduce((best, value, i) => Math.abs(value - target) < Math.abs(values[best] - target) ? i : best, 0)
const part = (values, index, count) =>
  values.slice(index * values.length / count, (index + 1) * values.length / count)

const slices = frames.at.length
const slice = nearest(frames.at, at)
const stops = part(frames.stops, slice, slices)
const stopCount = frames.levels + 1
const powers = Array.from(stops.filter((_, i) => i % 3 === 0))
const stop = level === null ? 0 : nearest(powers, level)
const [power, loss, heldOut] = part(stops, stop, stopCount)
const ladder = powers.toSorted((a, b) => a - b)
state.rungs = [ladder.findLast((rung) => rung < power) ?? power, ladder.find((rung) => rung > power) ?? power]
const frame = (name) => part(frames[name], slice * stopCount + stop, slices * stopCount)
fill("surface.point", {x: [frames.at[slice]], y: [power]})

const fit = Float64Array.from(frame("fits"), (share) => frames.floor + frames.step * share)
const single = "grid" in frames
const places = single ? frames.places : fit
const bits = frame("elbows")
const elbow = Array.from(frames.labels.keys()).filter((row) => bits[row >> 3] & (128 >> (row & 7)))
const diagonal = [frames.floor, frames.floor + 65535 * frames.step]
fill("fit.rows", {x: places, y: frames.labels, row: frames.row_numbers})
fill("fit.curve", single ? {x: frames.grid, y: fit} : {x: diagonal, y: diagonal})
fill("fit.elbow", {x: elbow.map((row) => places[row]), y: elbow.map((row) => frames.labels[row])})

const pixels = part(frames.pixels, slice, slices)
const corners = Array.from(pixels, (value, i) => [frames.powers[i], value])
for (const name of ["knots", "crossings"]) {
  const [x, y] = ["x", "y"].map((axis) =>
    frames[`${name}_${axis}`].slice(frames[`${name}_ends`][slice], frames[`${name}_ends`][slice + 1]))
  fill(`slice.${name}`, {x, y})
  x.forEach((place, i) => corners.push([place, y[i]]))
}
corners.sort((a, b) => a[0] - b[0])
fill("slice.curve", {x: corners.map(([x]) => x), y: corners.map(([, y]) => y)})
fill("slice.point", {x: [power], y: [loss]})
const [least, most] = [stops[1], Math.max(loss, ...pixels)]
const margin = 0.1 * (most - least) || 0.1 * most || 1
fill("slice.frame", {x: [stops[3], stops[stops.length - 3]], y: [least - margin, most + margin]})

const written = (value) => value.toFixed(frames.decimals)
const lam = `λ = ${Number((10 ** power).toPrecision(2))}`
const excess = stop === 0 || !least ? "the best" : `${(100 * (loss / least - 1)).toFixed(1)}% worse than the best`
return [
  `τ = ${Number(frames.at[slice].toFixed(4))}, ${lam} (${excess})`,
  `loss ${written(loss)}, held out ${written(heldOut)} · ${elbow.length} ${elbow.length === 1 ? "row" : "rows"} on the fit`,
]
