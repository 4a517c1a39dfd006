"""The server's memory over many tabs, and over many changes in one tab.

Each row has a new server, whose resident memory is first read after 15 tabs. Tabs take five views
in turn, and each change is a new λ in Prediction sets.
"""

import asyncio
import sys
from pathlib import Path

import numpy as np
import psutil

from classroom import SETTINGS, arrive
from timing import heading, row

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from browsing import PANEL_SERVE, serving

# Closed tabs' sessions end sooner than usual, so that readings need not wait for long.
BRISK = ["--unused-session-lifetime=2000", "--check-unused-sessions=1000"]


async def megabytes():
    await asyncio.sleep(17)
    (server,) = psutil.Process().children()
    return f"{server.memory_info().rss / 1e6:.0f} MB"


async def after_tabs(url, count):
    for place in range(count):
        (await arrive(url, list(SETTINGS)[place % len(SETTINGS)])).close()
    return await megabytes()


async def many_tabs(url):
    row("200 tabs opened and closed", *[await after_tabs(url, n) for n in (15, 50, 50, 50, 50)])


async def many_changes(url):
    readings, visitor = [await after_tabs(url, 15)], await arrive(url, "sets")
    for values in np.geomspace(0.005, 0.5, 1000).reshape(4, -1):
        for value in values:
            await visitor.change("penalty", f"{value:.5g}")
        readings.append(await megabytes())
    row("1,000 changes in one tab", *readings)


def measure(wear):
    with serving([*PANEL_SERVE, *BRISK]) as (url, output):
        asyncio.run(wear(url))
        assert "Traceback" not in output(), output()


if __name__ == "__main__":
    heading("the server's memory", "at first", "a quarter", "half", "three quarters", "the end")
    measure(many_tabs)
    measure(many_changes)
