// This script plays the key frames that Python has computed, and computes no statistic itself.
// analysis/plotting/keyframes.py explains each operation, and encoding.py the steps.

const TYPED_ARRAYS = {
  uint8: Uint8Array, uint16: Uint16Array, uint32: Uint32Array, float32: Float32Array, float64: Float64Array,
}

const isVector = (value) => Array.isArray(value) || ArrayBuffer.isView(value)

// Applies a function to single values, or to each row of those that are vectors.
function elementwise(apply, ...values) {
  const vector = values.find(isVector)
  if (!vector) return apply(...values)
  return Array.from(vector, (_, row) => apply(...values.map((value) => isVector(value) ? value[row] : value)))
}

function countBelow(sorted, value) {
  let low = 0
  let high = sorted.length
  while (low < high) {
    const middle = (low + high) >> 1
    if (sorted[middle] < value) low = middle + 1
    else high = middle
  }
  return low
}

// An array of several dimensions is a list of its rows. An image has the form that Bokeh takes.
function reshape(values, [count, ...shape], bytes) {
  if (shape.length === 0) return values
  const width = values.length / count
  const rows = Array.from({length: count}, (_, row) => values.subarray(row * width, (row + 1) * width))
  return shape.length === 1 ? rows : rows.map((pixels) => new bytes.constructor(pixels, shape))
}

function readArray(bytes, type, offset, shape) {
  const size = shape.reduce((a, b) => a * b, 1)
  if (type === "bool") {
    const bits = new Uint8Array(size)
    for (let i = 0; i < size; i++) bits[i] = (bytes[offset + (i >> 3)] >> (7 - (i & 7))) & 1
    return reshape(bits, shape, bytes)
  }
  const start = bytes.byteOffset + offset
  const copy = bytes.buffer.slice(start, start + size * TYPED_ARRAYS[type].BYTES_PER_ELEMENT)
  return reshape(new TYPED_ARRAYS[type](copy), shape, bytes)
}

function formatNumber(value, comma, digits, notation) {
  let number
  if (notation === "f") number = value.toFixed(digits)
  else if (notation === "e") number = value.toExponential(digits)
  else number = String(Number(value.toPrecision(digits)))
  if (comma) number = number.replace(/(?<!\.\d*)\B(?=(\d{3})+\b)/g, ",")
  return number.replace("+", "").replace(/^-/, "−")
}

// These unpack arrays, once for each timeline.
const UNPACKERS = {
  split(values, lengths) {
    let end = 0
    return Array.from(lengths, (length) => values.subarray(end, end += length))
  },
  scatter(values, mask) {
    let next = 0
    return mask.map((row) => values.constructor.from(row, (isSet) => isSet ? values[next++] : 0))
  },
}

// In each of these, `this` is the cursor.
const OPERATIONS = {
  cursor() { return this.x },
  list: (...items) => items,
  record: (keys, ...values) => Object.fromEntries(keys.map((key, index) => [key, values[index]])),
  interval: (of, edges) => elementwise((value) => countBelow(edges, value), of),
  pick: (frames, index) => elementwise((each) => frames[each], index),
  select: (values, mask) => Array.from(values).filter((_, index) => mask[index]),
  join: (...parts) => parts.flatMap((part) => Array.from(part)),
  rescale: (of, factor, offset) => elementwise((value, a, b) => value * a + b, of, factor, offset),
  powerOfTen: (of) => 10 ** of,

  interpolate: (of, positions, frames) => elementwise((value) => {
    const after = Math.min(countBelow(positions, value), positions.length - 1)
    const before = Math.max(after - 1, 0)
    const length = positions[after] - positions[before]
    const share = length > 0 ? Math.min(1, (value - positions[before]) / length) : 0
    return elementwise((a, b) => (1 - share) * a + share * b, frames[before], frames[after])
  }, of),

  nearestLevel(column, allHeights, count) {
    const heights = Array.from(allHeights.subarray(column * count, (column + 1) * count))
    const distances = heights.map((height) => Math.abs(height - this.level))
    const index = this.level === null ? 0 : distances.indexOf(Math.min(...distances))
    const here = heights[index]
    heights.sort((a, b) => a - b)
    this.levelsByKey = {
      ArrowDown: heights.findLast((height) => height < here) ?? here,
      ArrowUp: heights.find((height) => height > here) ?? here,
    }
    return column * count + index
  },

  text(template, fields) {
    const names = Object.keys(fields)
    const fill = (line, ...values) =>
      line.replace(/\{(\w+)(?::(,?)\.(\d+)([efg]))?\}/g, (_, name, comma, digits, notation) => {
        const value = values[names.indexOf(name)]
        return notation ? formatNumber(value, comma, Number(digits), notation) : value
      })
    return elementwise(fill, template, ...Object.values(fields))
  },
}

// Returns a function from a cursor {x, level} to the value of all tracks there.
function loadTracks(json, bytes) {
  const steps = JSON.parse(json)
  const values = []
  steps.forEach(([operation, ...inputs], index) => {
    if (operation === "constant") values[index] = inputs[0]
    else if (operation === "array") values[index] = readArray(bytes, ...inputs)
    else if (operation in UNPACKERS) values[index] = UNPACKERS[operation](...inputs.map((i) => values[i]))
  })
  return (cursor) => {
    steps.forEach(([operation, ...inputs], index) => {
      if (operation in OPERATIONS) values[index] = OPERATIONS[operation].apply(cursor, inputs.map((i) => values[i]))
    })
    return values.at(-1)
  }
}

// Returns a data source's columns. A single value is repeated for each row.
function toColumns(layer) {
  const length = Object.values(layer).find(isVector)?.length ?? 1
  const column = (value) => isVector(value) ? Array.from(value) : Array(length).fill(value)
  return Object.fromEntries(Object.entries(layer).map(([name, value]) => [name, column(value)]))
}
