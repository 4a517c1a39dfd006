"""How quickly the page answers, in headless Chromium. Run it with nothing else going on."""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

from timing import heading

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from browsing import Tab, chromium, serving

# Resolves with the time from the next key press to the first paint of the path plot after `layer`
# got new data.
STOPWATCH = """layer => {
  const named = name => Bokeh.documents[0].get_model_by_name(name)
  const [source, view] = [named(layer), Bokeh.index.find_one(named(layer.split(".")[0]))]
  window.stopwatch = new Promise(resolve => {
    setTimeout(() => resolve(NaN), 10000)
    let pressed, changed = false
    addEventListener("keydown", e => { pressed = e.timeStamp }, {once: true, capture: true})
    source.properties.data.change.connect(() => { changed = pressed !== undefined })
    view.repainted.connect(() => changed && resolve(performance.now() - pressed))
  })
}"""


OTHER_VIEWS = [
    ("quantiles", "Width", "pl:surface.loss", "pl:surface.cursor"),
    ("design", "Image to label", "pl:path.lines", "pl:path.cursor"),
    ("priors", "Prior's scale", "pl:path.lines", "pl:path.cursor"),
    ("stream", "Quantile τ", "pl:error.own", "pl:error.cursor"),
]


def timed_keys(tab: Tab, slider_name: str, layer: str, presses: int = 15) -> str:
    tab.page.get_by_role("slider", name=slider_name).focus()
    times = []
    for _ in range(presses):
        tab.page.evaluate(STOPWATCH, layer)
        tab.page.keyboard.press("ArrowRight")
        times.append(tab.page.evaluate("window.stopwatch"))
        tab.wait().page.wait_for_timeout(400)
    return f"{statistics.median(times):.0f} ms ({min(times):.0f} to {max(times):.0f})"


def main() -> None:
    heading("in the browser", "measured", "aim")
    with chromium() as browser, tempfile.TemporaryDirectory() as compiled:
        for start, aim in (("very first start, with compilation", "15 s"), ("later start", "")):
            started = time.perf_counter()
            with serving(env=os.environ | {"NUMBA_CACHE_DIR": compiled}) as (url, _):
                tab = Tab(browser, url)
                tab.page.get_by_text("in the set").wait_for()
                seconds = time.perf_counter() - started
                print(f"| {start}, to the first plot | {seconds:.1f} s | {aim} |")
                tab.page.close()
        with serving() as (url, _):
            tab = Tab(browser, url).wait()
            cases = [("diabetes", "Data set", None), ("diabetes, power loss", "Loss", "Power")]
            cases += [("", "Loss", "Quadratic"), ("100 × 100", "Data set", "100 × 100")]
            for name, control, option in cases:
                if option:
                    tab.choose(control, option).wait()
                if name:
                    tab.type("Penalty λ / λmax", 0.01).wait()
                    change = timed_keys(tab, "Penalty", "pl:path.lines")
                    print(f"| {name}: a change of λ to new data painted | {change} | 250 ms |")
                    move = timed_keys(tab, "Cursor", "pl:scores.bars")
                    print(f"| {name}: a cursor step to its repaint | {move} | 50 ms |")

            tab.page.close()
            for view, slider, changed, moved in OTHER_VIEWS:
                tab = Tab(browser, f"{url}/app?view={view}").wait()
                change = timed_keys(tab, slider, changed, presses=7)
                print(f"| {view}: a change of “{slider}” to new data painted | {change} | |")
                tab.page.mouse.click(*tab.point(changed[3:].split(".")[0], 0.3, 0.5))
                move = timed_keys(tab, "Cursor", moved, presses=7)
                print(f"| {view}: a cursor step to its repaint | {move} | 50 ms |", flush=True)
                tab.page.close()


if __name__ == "__main__":
    main()
