"""The server's work for one visitor and for thirty. Run it with nothing else going on.

The visitors are on loopback and share the server's cores. They speak the page's protocol, so times
leave out the browser's drawing. Each changes its view's main setting, to a value that is new to the
cache. Every result must match a job that is run alone.

The server's CPU for one change is a mean of 12. Times for thirty are 95th percentiles, in one round
on a new server.

- All at once: each sends a value of its own at the same moment.
- Exploring: each has values of its own, and waits 2 to 8 s before each of two changes.
- Following: all in a view send the same value at the same moment, twice.
"""

import asyncio
import random
import sys
import time
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil

from pathlens.app.warm_up import warm_up
from timing import heading, milliseconds, row

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from browsing import PANEL_SERVE, serving
from viewing import display_for
from visitors import Visitor, differences

CLIENTS = 30
CHANGES = 2
SINGLE_CHANGES = 12
PAUSE = 2, 8
# In each view, a setting that calls for a new trace, and values for it other than the default.
SETTINGS = {
    "lasso": ("folds", np.setdiff1d(np.arange(2, 21), 10)),
    "sets": ("penalty", np.geomspace(0.005, 0.5, 400)),
    "quantiles": ("width", np.geomspace(0.35, 1.4, 400)),
    "design": ("image", np.arange(12, 300)),
    "priors": ("scale", np.geomspace(0.03, 1.3, 400)),
    "stream": ("tau", np.linspace(0.102, 0.9, 400)),
    "tipping": ("scale", np.geomspace(0.1, 2, 400)),
}
MOMENTS = "the first plot", "a plot of the answer", "all done"


class Lecture:
    def __init__(self, visitors=()):
        self.visitors, self.random = visitors, random.Random(0)
        self._unused = {
            view: self.random.sample([float(f"{value:.4g}") for value in values], len(values))
            for view, (_, values) in SETTINGS.items()
        }
        for view in ("lasso", "design"):
            self._unused[view] = list(map(int, self._unused[view]))
        self._results, self._times = [], []

    def fresh(self, view):
        return self._unused[view].pop()

    async def _change(self, visitor, value):
        self._times.append(await visitor.change(SETTINGS[visitor.view][0], value))
        self._results.append((visitor.view, value, visitor.shown()))

    async def exploring(self):
        async def explore(visitor):
            for _ in range(CHANGES):
                await asyncio.sleep(self.random.uniform(*PAUSE))
                await self._change(visitor, self.fresh(visitor.view))

        await asyncio.gather(*map(explore, self.visitors))

    async def following(self):
        for _ in range(CHANGES):
            values = {view: self.fresh(view) for view in SETTINGS}
            await asyncio.gather(*(self._change(v, values[v.view]) for v in self.visitors))
            await asyncio.sleep(2)

    async def all_at_once(self):
        await asyncio.gather(*(self._change(v, self.fresh(v.view)) for v in self.visitors))

    def times(self):
        """Return the 95th percentiles of the times since the last call."""
        times, self._times = self._times, []
        return np.percentile(times, 95, axis=0)

    def wrong(self):
        return [(v, x) for v, x, shown in self._results if differences(shown, expected(v, x))]


@cache
def expected(view, value):
    return display_for(view, **{SETTINGS[view][0]: value})


async def arrive(url, view):
    visitor = await Visitor(url, view).open()
    return await visitor.done()


def server_at(url):
    port = str(urlsplit(url).port)
    return next(each for each in psutil.Process().children() if port in each.cmdline())


def cpu_seconds(server):
    return sum(server.cpu_times()[:2])


async def warmed(url, visits=1):
    """Return the server's process, once it has shown each view and has nothing left to compile."""
    for view in [*SETTINGS] * visits:
        await arrive(url, view)  # and stays, since a server tidies up some time after a tab closes
    server = server_at(url)
    while any("pathlens.app.warm_up" in each.cmdline() for each in server.children(recursive=True)):
        await asyncio.sleep(0.2)
    return server


async def single_changes(url):
    server = await warmed(url)
    values = Lecture()
    heading("one change in", "the server's CPU")
    for view, (name, _) in SETTINGS.items():
        visitor = await arrive(url, view)
        for _ in range(2):  # these may load code
            await visitor.change(name, values.fresh(view))
        await asyncio.sleep(0.6)
        began = cpu_seconds(server)
        for _ in range(SINGLE_CHANGES):
            await visitor.change(name, values.fresh(view))
        await asyncio.sleep(0.6)  # what the server puts off counts too
        row(view, milliseconds((cpu_seconds(server) - began) / SINGLE_CHANGES))


async def teach(url, patterns, visits=1):
    """Return the seconds that each pattern takes, and the lecture with what its visitors saw."""
    await warmed(url, visits)
    views, began = list(SETTINGS), time.perf_counter()
    turns = [views[index % len(views)] for index in range(CLIENTS)]
    lecture = Lecture(await asyncio.gather(*(arrive(url, view) for view in turns)))
    times = {"opening together": time.perf_counter() - began}
    for pattern in patterns:
        await asyncio.sleep(2)
        await getattr(lecture, pattern)()
        for moment, seconds in zip(MOMENTS, lecture.times(), strict=True):
            times[f"{pattern.replace('_', ' ')}, to {moment}"] = seconds
    for visitor in lecture.visitors:
        visitor.close()
    return times, lecture


def main():
    warm_up()
    with serving() as (url, _):
        asyncio.run(single_changes(url))
    with serving() as (url, output):
        times, lecture = asyncio.run(teach(url, ["all_at_once", "following", "exploring"]))
        assert "Traceback" not in output(), output()
    wrong = lecture.wrong()
    assert not wrong, wrong
    with serving([*PANEL_SERVE, "--num-procs=0"]) as (url, _):
        spread, _ = asyncio.run(teach(url, [], visits=4))  # so that each process has each view
    heading("thirty visitors", "time")
    row("opening together, with every core", f"{spread['opening together']:.1f} s")
    for name, seconds in times.items():
        row(name, f"{seconds:.1f} s")


if __name__ == "__main__":
    main()
