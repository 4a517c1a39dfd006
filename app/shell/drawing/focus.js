// Bokeh makes a widget's element anew when its label changes, and the keyboard's focus goes with it.
if (!window.pathlens_focus) {
  let focused = null
  const keeper = window.pathlens_focus = new MutationObserver((_, observer) => {
    if (focused.element.isConnected) return
    const heir = focused.root.querySelector(`${focused.element.localName}:enabled`)
    if (document.activeElement === document.body) heir?.focus({preventScroll: true})
    else observer.disconnect()
  })
  // Focus that moves within one shadow tree is no event outside it, but a key press always is.
  for (const name of ["focusin", "keydown"]) addEventListener(name, (event) => {
    const [element] = event.composedPath()
    const root = element.getRootNode()
    if (!(root instanceof ShadowRoot) || element.localName !== "button") return
    focused = {element, root}
    keeper.disconnect()
    keeper.observe(root, {childList: true, subtree: true, attributeFilter: ["disabled"]})
  }, {capture: true})
  addEventListener("pointerdown", () => keeper.disconnect(), {capture: true})
}
