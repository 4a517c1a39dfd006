// This script leads through the slides of an exported lesson.
const {slides, steps} = JSON.parse(document.getElementById("lesson").textContent)
const [card, back, next] = ["card", "back", "next"].map((id) => document.getElementById(id))
let index = 0
let shownStep = null
let drawn = Promise.resolve([])

function go(to) {
  index = Math.min(Math.max(to, 0), slides.length - 1)
  const slide = slides[index]
  card.innerHTML = slide.card
  next.textContent = slide.isQuestion ? "Show me" : "Next"
  back.ariaDisabled = index === 0
  next.ariaDisabled = index === slides.length - 1
  if (slide.step === shownStep) return
  shownStep = slide.step
  drawn = drawn.then(async (views) => {
    for (const view of [...views]) view.remove()
    const main = document.querySelector("main")
    main.replaceChildren()
    return slide.step < 0 ? [] : Bokeh.embed.embed_item(steps[slide.step], main)
  })
}
back.onclick = () => go(index - 1)
next.onclick = () => go(index + 1)
go(0)
