"""Make the README's animation and the manual's screenshots, from the real page.

Run it with the Python of the environment that `tools/dev.py test` sets up. Arguments name the
screenshots to make; by default it makes all.
"""

import io
import sys
from pathlib import Path
from typing import Any

from PIL import Image

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from browsing import ROOT, Tab, chromium, serving

SCREENSHOTS = {
    "lasso": "view=lasso&rule=one_se",
    "prediction-sets": "view=sets",
    "quantiles": "view=quantiles&data=engel",
    "design": "view=design",
    "experiments": "view=design&data=factors&where=heat%2B20*time<=240&model=quadratic",
    "priors": "view=priors",
    "streams": "view=stream&data=co2",
    "tipping": "view=tipping",
}
WIDTH, MAX_FRAMES = 1024, 22


def screenshot(tab: Any) -> Image.Image:
    return Image.open(io.BytesIO(tab.page.screenshot())).convert("RGB")


def animation(tab: Any) -> None:
    """Record a quantile surface as it is traced, and then the cursor on its way across."""
    frames = []
    tab.type("Seed", 3).page.mouse.move(0, 0)
    while not tab.status.inner_text().startswith("Done"):
        frames.append(screenshot(tab))
    frames = [*frames[2 :: len(frames) // MAX_FRAMES + 1], screenshot(tab)]
    times = [220] * (len(frames) - 1) + [900]
    for tenth in range(1, 10):
        tab.page.mouse.click(*tab.point("surface", tenth / 10, 0.5))
        tab.page.get_by_role("slider", name="Cursor").press("ArrowRight")  # back to the best λ
        tab.page.mouse.move(0, 0)
        tab.page.wait_for_timeout(400)
        frames.append(screenshot(tab))
        times.append(350)
    frames = [each.resize((WIDTH, WIDTH * each.height // each.width)) for each in frames]
    # With one palette, a frame holds only what has changed.
    palette = frames[-1].quantize(200, Image.Quantize.MAXCOVERAGE)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in frames)
    first.save(ROOT / "docs" / "tracing.gif", append_images=rest, duration=times, loop=0)


def main() -> None:
    with serving() as (url, _), chromium() as browser:
        for name in sys.argv[1:] or SCREENSHOTS:
            tab = Tab(browser, f"{url}/app?{SCREENSHOTS[name]}").wait()
            tab.page.wait_for_timeout(800)
            screenshot(tab).quantize(256, Image.Quantize.MAXCOVERAGE).save(
                ROOT / "docs" / f"{name}.png", optimize=True
            )
            tab.page.close()
            if name == "quantiles":
                animation(Tab(browser, f"{url}/app?view=quantiles").wait())


if __name__ == "__main__":
    main()
