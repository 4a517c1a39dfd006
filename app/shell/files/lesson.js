// Leads through the stops of an exported lesson.
const {stops, steps} = JSON.parse(document.getElementById("lesson").textContent)
const [card, back, next] = ["card", "back", "next"].map((id) => document.getElementById(id))
let at = 0, shown = null, drawn = Promise.resolve([])

function go(to) {
  at = Math.min(Math.max(to, 0), stops.length - 1)
  const stop = stops[at]
  card.innerHTML = stop.card
  next.textContent = stop.asking ? "Show me" : "Next"
  back.ariaDisabled = at === 0
  next.ariaDisabled = at === stops.length - 1
  if (stop.shown === shown) return
  shown = stop.shown
  drawn = drawn.then(async (views) => {
    for (const view of [...views]) view.remove()
    const main = document.querySelector("main")
    main.replaceChildren()
    return stop.shown < 0 ? [] : Bokeh.embed.embed_item(steps[stop.shown], main)
  })
}
back.onclick = () => go(at - 1)
next.onclick = () => go(at + 1)
go(0)
