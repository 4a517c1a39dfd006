"""How quickly the page answers in headless Chromium. Run it with nothing else going on.

Openings are medians of 3, and changes and steps of the cursor medians of 5.

A start runs from launching the server to the first result. An opening runs from the request, with
an empty browser cache, or from the click on a view, until the view is done and painted. One tab
visits the views in turn, and keeps those it has left. A change runs from a key press on a slider,
to a value that is new to the cache, until the path's plot is painted, or until all is done.
"""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from timing import heading, row

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from browsing import Tab, chromium, serving

OPENINGS, PRESSES = 3, 5
TITLES = {"sets": "Prediction sets", "quantiles": "Quantiles", "design": "Design"}
TITLES |= {"priors": "Priors", "stream": "Streams", "tipping": "Tipping points"}
# The link, the slider, and the data source that a change of it fills.
CHANGES = {
    "lasso, diabetes": ("view=lasso&penalty=elastic", "Ridge part", "path.lines"),
    "lasso, tumours": ("view=lasso&data=cancer&penalty=elastic", "Ridge part", "path.lines"),
    "sets, diabetes": ("view=sets&penalty=0.01", "Penalty", "path.lines"),
    "sets, power loss": ("view=sets&penalty=0.01&loss=power", "Penalty", "path.lines"),
    "sets, 100 × 100": ("view=sets&data=synthetic&penalty=0.01", "Penalty", "path.lines"),
    "quantiles": ("view=quantiles", "Width", "surface.loss"),
    "design": ("view=design", "Image to label", "path.lines"),
    "priors": (
        "view=priors&data=diabetes&preset=Gamma+to+inverse+gamma",
        "Prior's scale",
        "path.lines",
    ),
    "stream": ("view=stream", "Quantile τ", "error.own"),
    "tipping": ("view=tipping", "Your scale for τ", "path.yours"),
}
# The polling shares the cores with what it times, so it passes over the views that were left.
STATUS = """window.openViews = (views = Bokeh.index.roots) => views
  .filter((view) => !view.model.css_classes?.includes("pl-left"))
  .flatMap((view) => [view, ...view.frame ? [] : openViews(view.children_views())])
window.shown = (selector) => openViews()
  .map((view) => view.shadow_el?.querySelector(selector))
  .findLast((el) => el?.checkVisibility()); null"""
# Resolves once the view is done, at least three plots are painted, and the cursor has drawn.
WHOLE = """async () => {
  const painted = () => openViews().filter((view) => view.frame && view.el?.checkVisibility())
  const readout = () => shown(".bk-slider-title:has(*)")
  const whole = () => shown(".pl-status")?.textContent.startsWith("Done")
    && readout()?.textContent.includes("misfit") === location.search.includes("priors")
    && readout().textContent.length > 20
    && painted().length >= 3 && painted().every((view) => view.has_finished())
  for (let tries = 0; !whole(); tries++) {
    if (tries > 2400) throw Error(`Still ${shown(".pl-status")?.textContent}`)
    await new Promise((next) => setTimeout(next, 25))
  }
  await new Promise((next) => requestAnimationFrame(() => setTimeout(next)))
}"""
# Resolves with the time from the next key press to the first paint of new data in this source.
STOPWATCH = """layer => {
  const [source, view] = [pl(layer), Bokeh.index.find_one(pl(layer.split(".")[0]))]
  window.stopwatch = new Promise(resolve => {
    setTimeout(() => resolve(NaN), 10000)
    let pressed, changed = false
    const note = e => { window.pressed = pressed = e.timeStamp }
    addEventListener("keydown", note, {once: true, capture: true})
    source.properties.data.change.connect(() => { changed = pressed !== undefined })
    view.repainted.connect(() => changed && resolve(performance.now() - pressed))
  })
}"""


def until_whole(tab: Tab) -> Tab:
    tab.status.wait_for()
    tab.page.evaluate(STATUS)
    tab.page.evaluate(WHOLE)
    return tab


def opening(browser: Any, url: str) -> float:
    tab = until_whole(Tab(browser, url))
    milliseconds = tab.page.evaluate("performance.now()")
    tab.page.close()
    return milliseconds


def switching(tab: Tab, title: str) -> float:
    link, before = tab.page.get_by_role("link", name=title), tab.headline.inner_text()
    listen = "addEventListener('click', e => { window.clicked = e.timeStamp }, {capture: true})"
    tab.page.evaluate(listen)
    link.click()
    tab.page.wait_for_function(
        "old => shown('.pl-headline')?.textContent !== old", arg=before, polling=20
    )
    milliseconds = until_whole(tab).page.evaluate("performance.now() - clicked")
    tab.page.wait_for_timeout(300)
    return milliseconds


def pressing(tab: Tab, slider: str, layer: str) -> tuple[float, float]:
    """Return the milliseconds to the first paint, and until all plots are drawn."""
    tab.page.get_by_role("slider", name=slider).focus()
    tab.page.evaluate(STOPWATCH, layer)
    tab.page.keyboard.press("ArrowRight")
    first = tab.page.evaluate("window.stopwatch")
    whole = until_whole(tab).page.evaluate("performance.now() - pressed")
    tab.page.wait_for_timeout(250)
    return first, whole


def in_turns(times: int, *measures: Callable[[], Any]) -> list[Any]:
    """Take the measures in turns, and return each one's values."""
    return list(zip(*([measure() for measure in measures] for _ in range(times)), strict=True))


def median(milliseconds: Any) -> str:
    return f"{statistics.median(milliseconds):,.0f} ms"


def starts(browser: Any) -> None:
    heading("from the start to the first plot", "time")
    with tempfile.TemporaryDirectory() as compiled:
        for name in ("the very first time, with compilation", "later"):
            started = time.perf_counter()
            with serving(env=os.environ | {"NUMBA_CACHE_DIR": compiled}) as (url, _):
                tab = Tab(browser, url)
                tab.page.get_by_text("held-out squared").wait_for()
                row(name, f"{time.perf_counter() - started:.1f} s")
                tab.page.close()


def openings(browser: Any, url: str) -> None:
    """The server has traced each example before it is measured."""
    first = {view: [] for view in TITLES}
    again = {view: [] for view in TITLES}
    for round_ in range(1 + OPENINGS):
        tab = until_whole(Tab(browser, f"{url}/app?view=lasso"))
        for times in (first, again) if round_ else ({view: [] for view in TITLES},):
            for view, title in TITLES.items():
                times[view].append(switching(tab, title))
        tab.page.close()
    heading("view", "opening the page", "from another view", "if it was seen before")
    for view in ("lasso", *TITLES):
        pages = [opening(browser, f"{url}/app?view={view}") for _ in range(OPENINGS)]
        switches = [median(times[view]) if view in times else "" for times in (first, again)]
        row(view, median(pages), *switches)


def changes(browser: Any, url: str) -> None:
    heading("a change in", "to new data painted", "to all done", "a step of the cursor")
    for name, (query, slider, layer) in CHANGES.items():
        tab = until_whole(Tab(browser, f"{url}/app?{query}"))
        painted, done = zip(*(pressing(tab, slider, layer) for _ in range(PRESSES)), strict=True)
        plot = layer.split(".")[0]
        tab.page.mouse.click(*tab.point(plot, 0.3, 0.5))
        steps = [pressing(tab, "Cursor", f"{plot}.cursor")[0] for _ in range(PRESSES)]
        row(name, median(painted), median(done), median(steps))
        tab.page.close()


def main() -> None:
    with chromium() as browser:
        starts(browser)
        with serving() as (url, _):
            openings(browser, url)
            changes(browser, url)


if __name__ == "__main__":
    main()
