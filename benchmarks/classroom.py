"""The server's work for one visitor and for thirty, beside the last release. Run it alone.

The visitors are on loopback and share the server's cores. They speak the page's protocol, so times
leave out the browser's drawing. Each changes its view's main setting, to a value that is new to the
cache, and both sides get the same values. Every result of ours must match a job that is run alone.

For one change, both sides are served at once and take turns. For thirty, they take turns on new
servers, and times are 95th percentiles. Opening and all at once are medians of three rounds.

- All at once: each sends a value of its own at the same moment.
- Exploring: each has values of its own, and waits 2 to 8 s before each of two changes.
- Following: all in a view send the same value at the same moment, twice.
"""

import asyncio
import random
import sys
import time
from collections import defaultdict
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil

import release
from pathlens.app.warm_up import warm_up
from timing import heading, milliseconds, row

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from browsing import PANEL_SERVE, serving
from viewing import picture_for
from visitors import Visitor, differences

CLIENTS, CHANGES, ROUNDS, SINGLE_CHANGES = 30, 2, 3, 24
PAUSE = 2, 8
# In each view, a setting that calls for a new trace, and values for it other than the default.
SETTINGS = {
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
        self._unused["design"] = list(map(int, self._unused["design"]))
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
        """The 95th percentiles since the last call."""
        times, self._times = self._times, []
        return np.percentile(times, 95, axis=0)

    def wrong(self):
        return [(v, x) for v, x, shown in self._results if differences(shown, expected(v, x))]


@cache
def expected(view, value):
    return picture_for(view, **{SETTINGS[view][0]: value})


async def arrive(url, view):
    visitor = await Visitor(url, view).open()
    return await visitor.done()


def server_at(url):
    port = str(urlsplit(url).port)
    return next(each for each in psutil.Process().children() if port in each.cmdline())


def cpu_seconds(server):
    return sum(server.cpu_times()[:2])


async def warmed(url, visits=1):
    """Once it has shown each view, and has nothing left to compile."""
    for view in [*SETTINGS] * visits:
        await arrive(url, view)  # and stays, since a server tidies up some time after a tab closes
    server = server_at(url)
    while any("pathlens.app.warm_up" in each.cmdline() for each in server.children(recursive=True)):
        await asyncio.sleep(0.2)
    return server


async def single_changes(*urls):
    servers, values = [await warmed(url) for url in urls], Lecture()
    heading("the server's CPU for one change", "ours", "the release's", "ratio", "goal")
    for view, (name, _) in SETTINGS.items():
        visitors, began = [await arrive(url, view) for url in urls], 0
        for count in range(-2, SINGLE_CHANGES):  # the first two may load code
            if count == 0:
                await asyncio.sleep(2)
                began = np.array(list(map(cpu_seconds, servers)))
            value = values.fresh(view)
            for visitor in visitors:
                await visitor.change(name, value)
                await asyncio.sleep(0.25)
        await asyncio.sleep(2)  # what a side puts off counts too
        ours, theirs = (list(map(cpu_seconds, servers)) - began) / SINGLE_CHANGES
        row(view, milliseconds(ours), milliseconds(theirs), f"{ours / theirs:.2f}", 0.5)


async def teach(url, patterns, visits=1):
    """The seconds that each thing takes, and the lecture with what its visitors were shown."""
    await warmed(url, visits)
    views, began = list(SETTINGS), time.perf_counter()
    turns = [views[place % len(views)] for place in range(CLIENTS)]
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


def chain_steps(patterns):
    """For each row, our time and the release's."""
    with release.served() as url:
        before, _ = asyncio.run(teach(url, patterns))
    with serving() as (url, output):
        now, lecture = asyncio.run(teach(url, patterns))
        assert "Traceback" not in output(), output()
    assert not lecture.wrong(), lecture.wrong()
    with serving([*PANEL_SERVE, "--num-procs=0"]) as (url, _):
        spread, _ = asyncio.run(teach(url, [], visits=4))  # so that each process has each view
    opening = "opening together"
    pairs = {f"{opening}, with every core": (spread[opening], before[opening])}
    return {opening: None} | pairs | {name: (now[name], before[name]) for name in now}


def goal_of(name):
    if name.startswith("opening"):
        return 0.6 if "every core" in name else 1
    return 0.5 if name.startswith("all at once") and "answer" not in name else ""


def main():
    warm_up()
    with serving() as (url, _), release.served() as released:
        asyncio.run(single_changes(url, released))
    measured = defaultdict(list)
    for more in [["following", "exploring"], *[[]] * (ROUNDS - 1)]:
        for name, pair in chain_steps(["all_at_once", *more]).items():
            print(name, np.round(pair, 2).tolist(), file=sys.stderr, flush=True)
            measured[name].append(pair)
    heading("thirty visitors", "ours", "the release's", "ratio", "goal")
    for name, pairs in measured.items():
        ours, theirs = np.median(pairs, axis=0)
        row(name, f"{ours:.1f} s", f"{theirs:.1f} s", f"{ours / theirs:.2f}", goal_of(name))


if __name__ == "__main__":
    main()
