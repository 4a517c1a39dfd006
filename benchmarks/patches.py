"""What each patch of another library saves: the page as it is, beside the page without that one.

All servers run at once, and take turns. Run it with nothing else going on.
"""

import asyncio
import statistics
import sys
from contextlib import ExitStack
from functools import partial

import dashboard
from classroom import PANEL_SERVE, SETTINGS, arrive, cpu_seconds, serving, warmed
from pathlens.app.shell.patches.server import PATCHES
from timing import heading, milliseconds, row

ROUNDS, PRESSES = 8, 41
WITHOUT = """
import sys
from panel.command import main
from pathlens.app import page
from pathlens.app.shell.patches import server
name = sys.argv.pop(1)
server.PATCHES = [patch for patch in server.PATCHES if patch.__name__ != name]
page.SCRIPTS.pop(name, None)
main()
"""
# For each script, what it speeds up: a slider, and the data source that it fills.
SCRIPTS = {
    "layout": ("the browser's time to paint a change", "Penalty", "path.lines"),
    "sheets": ("the browser's time to paint the cursor", "Cursor", "path.cursor"),
}


def start_servers(stack, names):
    """The first has all patches."""
    commands = [[sys.executable, "-P", "-c", WITHOUT, n, *PANEL_SERVE[1:]] for n in ["", *names]]
    return [stack.enter_context(serving(command))[0] for command in commands]


def report(name, measure, patched, plain):
    row(f"`{name}`", measure, *map(milliseconds, (patched, plain)), f"{1 - patched / plain:.0%}")


async def opening(urls):
    servers = [await warmed(url) for url in urls]
    began, views = list(map(cpu_seconds, servers)), [*SETTINGS] * ROUNDS
    for view in views:
        for url in urls:
            await arrive(url, view)
    return [(cpu_seconds(each) - at) / len(views) for each, at in zip(servers, began, strict=True)]


def main():
    heading("patch", "what is measured", "with it", "without it", "saved")
    names = [patch.__name__ for patch in PATCHES]
    with ExitStack() as stack:
        patched, *others = asyncio.run(opening(start_servers(stack, names)))
    for name, plain in zip(names, others, strict=True):
        report(name, "the server's CPU to open a page", patched, plain)
    for name, (measure, slider, layer) in SCRIPTS.items():
        with ExitStack() as stack:
            urls = start_servers(stack, [name])
            for url in urls:
                asyncio.run(warmed(url))
            browser = stack.enter_context(dashboard.chromium())
            tabs = [dashboard.Tab(browser, f"{url}/app?view=sets&penalty=0.002") for url in urls]
            presses = [
                partial(dashboard.pressing, dashboard.until_whole(tab), slider, layer)
                for tab in tabs
            ]
            times = dashboard.in_turns(PRESSES, *presses)
        report(name, measure, *(statistics.median(t for t, _ in each) / 1000 for each in times))


if __name__ == "__main__":
    main()
