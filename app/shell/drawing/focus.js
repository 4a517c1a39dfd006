// Bokeh makes a widget's element anew when its label changes, and the keyboard's focus goes with it.
if (!window.pathlens_focus) {
  let focused = null
  const watcher = window.pathlens_focus = new MutationObserver((_, observer) => {
    if (focused.element.isConnected) return
    const replacement = focused.root.querySelector(`${focused.element.localName}:enabled`)
    if (document.activeElement === document.body) replacement?.focus({preventScroll: true})
    else observer.disconnect()
  })
  // Focus that moves within one shadow tree is no event outside it, but a key press always is.
  for (const name of ["focusin", "keydown"]) addEventListener(name, (event) => {
    const [element] = event.composedPath()
    const root = element.getRootNode()
    if (!(root instanceof ShadowRoot) || element.localName !== "button") return
    focused = {element, root}
    watcher.disconnect()
    watcher.observe(root, {childList: true, subtree: true, attributeFilter: ["disabled"]})
  }, {capture: true})
  addEventListener("pointerdown", () => watcher.disconnect(), {capture: true})
}
