// This script runs once in each tab of the served page. After a dropped connection it loads the page anew.
// Bokeh's own reconnection fails once the server has ended the session, or is a new one.

const doc = Bokeh.documents[0]
const route = doc.get_model_by_name("pl:navigation")
const FIRST_WAIT_MS = 500, MAX_WAIT_MS = 5000

function withKey(key) {
  const address = new URL(location.href)
  if (key) address.searchParams.set("resume", key)
  else address.searchParams.delete("resume")
  history.replaceState(history.state, "", address)
}
// With the key, the new session takes over this one's files. It must not be shared.
if (new URL(location.href).searchParams.has("resume")) withKey(null)

async function reconnect(wait) {
  await new Promise((resolve) => setTimeout(resolve, wait))
  const script = document.querySelector("script[src*='static/js/bokeh.']")?.src ?? location.pathname
  const answer = await fetch(script, {method: "HEAD", cache: "no-store"}).catch(() => null)
  if (!answer?.ok) return reconnect(Math.min(2 * wait, MAX_WAIT_MS))
  withKey(route.tags[0])
  location.reload()
}

doc.on_event("connection_lost", () => {
  if (window.pathlens_lost) return
  window.pathlens_lost = true
  const banner = Object.assign(document.createElement("div"), {
    role: "alert", className: "pl-lost", textContent: "The connection to the server is lost. Reconnecting…",
  })
  banner.style.cssText = "position: fixed; inset: 0 0 auto; z-index: 5000; padding: 15px 20px;" +
    "font: 16px Roboto, sans-serif; color: white; background: #a8380a"
  document.body.append(banner)
  for (const view of Bokeh.index.all_views()) {
    view.shadow_el?.querySelector(".pl-status")?.replaceChildren("Error · the connection is lost")
    // A change that is made now would reach nobody.
    if (String(view.model.tags?.[0]).startsWith("pl:")) view.el.inert = true
  }
  reconnect(FIRST_WAIT_MS)
})
