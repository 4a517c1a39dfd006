"""The server's memory over many tabs, and over many changes in one tab.

Each row has a new server, whose resident memory is first read after 18 tabs. Tabs take the views in
turn, and each change is a new λ in Prediction sets.
"""

import asyncio

import numpy as np

from classroom import PANEL_SERVE, SETTINGS, arrive, server_at, serving
from timing import heading, row

# Closed tabs' sessions end sooner than usual, so that readings need not wait for long.
SHORT_SESSIONS = ["--unused-session-lifetime=2000", "--check-unused-sessions=1000"]


async def megabytes(url):
    await asyncio.sleep(17)
    return f"{server_at(url).memory_info().rss / 1e6:.0f} MB"


async def after_tabs(url, count):
    for index in range(count):
        (await arrive(url, list(SETTINGS)[index % len(SETTINGS)])).close()
    return await megabytes(url)


async def many_tabs(url):
    return [await after_tabs(url, count) for count in (18, 50, 50, 50, 50)]


async def many_changes(url):
    readings, visitor = [await after_tabs(url, 18)], await arrive(url, "sets")
    for values in np.geomspace(0.005, 0.5, 1000).reshape(4, -1):
        for value in values:
            await visitor.change("penalty", f"{value:.5g}")
        readings.append(await megabytes(url))
    return readings


def measure(name, scenario):
    with serving([*PANEL_SERVE, *SHORT_SESSIONS]) as (url, output):
        readings = asyncio.run(scenario(url))
        assert "Traceback" not in output(), output()
    row(name, *readings)


if __name__ == "__main__":
    heading("the server's memory", "at first", "a quarter", "half", "three quarters", "the end")
    measure("200 tabs opened and closed", many_tabs)
    measure("1,000 changes in one tab", many_changes)
