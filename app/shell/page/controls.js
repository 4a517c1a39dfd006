// A form's inputs. Only the user's own gestures are sent to the server.

const DRAG_MS = 60

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties)
  made.append(...children)
  return made
}

// Each kind returns its parts, the inputs among them, and a function that shows a field's value.
const KINDS = {
  choice({label}, send) {
    const select = element("select", {onchange: () => send(select.value)})
    let listed
    const show = ({options, value}) => {
      if (listed !== String(options)) select.replaceChildren(...options.map((pair) => new Option(...pair)))
      listed = String(options)
      if (select.value !== value) select.value = value
    }
    return [[element("label", {}, element("span", {}, label), select)], [select], show]
  },

  switch({label}, send) {
    const box = element("input", {type: "checkbox", role: "switch", onchange: () => send(box.checked)})
    return [[element("label", {}, box, label)], [box], ({value}) => { box.checked = value }]
  },

  number({label}, send) {
    let typing = false, waiting = null, sent
    const slide = () => {
      waiting = null
      if (slider.valueAsNumber === sent) return
      send(sent = slider.valueAsNumber)
      waiting = setTimeout(slide, DRAG_MS)
    }
    const enter = () => {
      if (typing) send(box.value)
      typing = false
    }
    const slider = element("input", {type: "range", oninput: () => { if (!waiting) slide() }})
    const box = element("input", {
      type: "text",
      autocomplete: "off",
      oninput: () => { typing = true },
      onblur: enter,
      onkeydown: ({key}) => { if (key === "Enter") enter() },
    })
    const show = ({min, max, step, place, value}) => {
      Object.assign(slider, {min, max, step, ariaValueText: value})
      // A rounded value would pull back a slider that is in use.
      if (!waiting && !slider.matches(":focus, :active")) [slider.value, sent] = [place, undefined]
      if (!typing && box.value !== value) box.value = value
    }
    return [[element("span", {}, label), slider, box], [slider, box], show]
  },
}

export function render({model}) {
  const rows = new Map()
  let serial = 0

  function makeRow(field) {
    const {kind, name, label, help} = field
    if (kind === "heading") return {node: element("h2", {}, name), sent: 0, show() {}}
    const row = {sent: 0}
    const send = (value) => model.send_msg({name, value, serial: row.sent = ++serial})
    const [parts, inputs, show] = KINDS[kind](field, send)
    for (const input of inputs) Object.assign(input, {ariaLabel: label, ariaDescription: help})
    const node = element("div", {className: kind}, ...parts, element("p", {}, help))
    return Object.assign(row, {node, show})
  }

  function update() {
    const {fields, heard} = model.shown
    const names = new Set(fields.map(({name}) => name))
    serial = Math.max(serial, heard)
    for (const [name, {node}] of rows) if (!names.has(name)) node.remove()
    fields.forEach((field, place) => {
      if (!rows.has(field.name)) rows.set(field.name, makeRow(field))
      const {node, sent, show} = rows.get(field.name)
      // Moving a row would take the focus from it.
      if (form.children[place] !== node) form.insertBefore(node, form.children[place] ?? null)
      if (heard >= sent) show(field)  // else it is an answer to an earlier gesture
    })
  }

  const form = element("div", {className: "form"})
  model.on("shown", update)
  update()
  return form
}
