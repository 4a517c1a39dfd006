"""How quickly the page answers in headless Chromium, beside the last release's page.

Both are served at once and measured in turns. Run it with nothing else going on.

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
from functools import partial
from pathlib import Path
from typing import Any

import release
from timing import heading

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from browsing import Tab, chromium, serving

OPENINGS, PRESSES = 5, 9
TITLES = {"quantiles": "Quantiles", "design": "Design", "priors": "Priors", "stream": "Streams"}
TITLES |= {"tipping": "Tipping points"}
# The link, the slider, and the data source that a change of it fills.
CHANGES = {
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
    tab.page.wait_for_timeout(500)
    return milliseconds


def pressing(tab: Tab, slider: str, layer: str) -> tuple[float, float]:
    """To the first paint, and to the end of the run with all plots drawn."""
    tab.page.get_by_role("slider", name=slider).focus()
    tab.page.evaluate(STOPWATCH, layer)
    tab.page.keyboard.press("ArrowRight")
    first = tab.page.evaluate("window.stopwatch")
    whole = until_whole(tab).page.evaluate("performance.now() - pressed")
    tab.page.wait_for_timeout(400)
    return first, whole


def in_turns(times: int, *measures: Callable[[], Any]) -> list[Any]:
    """Each one's values."""
    return list(zip(*([measure() for measure in measures] for _ in range(times)), strict=True))


def row(name: str, ours: Any, other: Any, goal: str) -> None:
    ours, other = statistics.median(ours), statistics.median(other)
    print(f"| {name} | {ours:.0f} ms | {other:.0f} ms | {ours / other:.2f} | {goal} |", flush=True)


def starts(browser: Any) -> None:
    with tempfile.TemporaryDirectory() as compiled:
        for start, aim in (("very first start, with compilation", "15 s"), ("later start", "")):
            started = time.perf_counter()
            with serving(env=os.environ | {"NUMBA_CACHE_DIR": compiled}) as (url, _):
                tab = Tab(browser, url)
                tab.page.get_by_text("in the set").wait_for()
                seconds = time.perf_counter() - started
                print(f"| {start}, to the first plot | {seconds:.1f} s | | | {aim} |")
                tab.page.close()


def openings(browser: Any, urls: tuple[str, str]) -> None:
    """A server has traced each example before it is measured."""
    pages = {}
    for view in ("sets", *TITLES):
        both = [partial(opening, browser, f"{url}/app?view={view}") for url in urls]
        in_turns(1, *both)
        pages[view], released = in_turns(OPENINGS, *both)
        row(f"{view}: opening the page", pages[view], released, "1")
    first, again = {view: [] for view in TITLES}, {view: [] for view in TITLES}
    for _ in range(OPENINGS):
        tab = until_whole(Tab(browser, f"{urls[0]}/app?view=sets"))
        for times in (first, again):
            for view, title in TITLES.items():
                times[view].append(switching(tab, title))
        tab.page.close()
    for view in TITLES:
        row(f"{view}: from another view, against opening the page", first[view], pages[view], "0.6")
        row(f"{view}: the same, if it was seen before", again[view], pages[view], "0.25")


def changes(browser: Any, urls: tuple[str, str], name: str) -> None:
    query, slider, layer = CHANGES[name]
    tabs = [until_whole(Tab(browser, f"{url}/app?{query}")) for url in urls]
    times = in_turns(PRESSES, *(partial(pressing, tab, slider, layer) for tab in tabs))
    for place, (part, goal) in enumerate([("new data painted", ""), ("all done", "")]):
        row(
            f"{name}: a change, to {part}",
            *([pair[place] for pair in each] for each in times),
            goal,
        )
    plot = layer.split(".")[0]
    for tab in tabs:
        tab.page.mouse.click(*tab.point(plot, 0.3, 0.5))
    times = in_turns(PRESSES, *(partial(pressing, t, "Cursor", f"{plot}.cursor") for t in tabs))
    row(
        f"{name}: a cursor step, to its repaint",
        *([first for first, _ in each] for each in times),
        "1",
    )
    for tab in tabs:
        tab.page.close()


def main() -> None:
    heading("in the browser", "measured", "against", "ratio", "goal")
    with chromium() as browser:
        starts(browser)
        with release.served() as released, serving() as (url, _):
            openings(browser, (url, released))
            for name in CHANGES:
                changes(browser, (url, released), name)


if __name__ == "__main__":
    main()
