"""Thirty visitors on loopback, beside the first release. Run it with nothing else going on.

Each side is one process of `panel serve app`, on the same cores as the visitors. They speak the
page's protocol, so times leave out the browser's drawing. Each changes its view's main setting, to
a value that is new to the cache, and both sides get the same values. Times of changes are 95th
percentiles, and every result of ours must match a job that is run by itself. The sides take
turns on new servers. Opening and all at once are medians of three rounds; the others have one.

- All at once: each sends a value of its own at the same moment.
- Exploring: each has values of its own, and waits 2 to 8 s before each of two changes.
- Following: all in a view send the same value at the same moment, twice.

The answer is the final headline, and takes no time if that stays the same. The release sends its
plots with it, so the next column waits for our first plot as well.
"""

import asyncio
import random
import sys
import time
from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np
import psutil

import release
from pathlens.app.warm_up import warm_up
from timing import heading, row

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from browsing import serving
from viewing import picture_for
from visitors import Visitor, differences, mapping

CLIENTS, CHANGES, ROUNDS = 30, 2, 3
PAUSE = 2, 8
# In each view, a setting that calls for a new trace, and values for it other than the default.
SETTINGS = {
    "sets": ("penalty", np.geomspace(0.005, 0.5, 400)),
    "quantiles": ("width", np.geomspace(0.35, 1.4, 400)),
    "design": ("image", np.arange(12, 300)),
    "priors": ("scale", np.geomspace(0.03, 1.3, 400)),
    "stream": ("tau", np.linspace(0.102, 0.9, 400)),
}


class ReleaseVisitor(Visitor):
    """The first release has one form for all its controls."""

    def type(self, name, value):
        gesture = mapping(name=name, value=str(value), serial=next(self._numbers))
        self._event("data_event", model={"id": self._form}, data=gesture)

    def _learn(self, part, buffers):
        if isinstance(part, dict) and part.get("attributes", {}).get("class_name") == "Form":
            self._form = part["id"]
        super()._learn(part, buffers)


class Lecture:
    def __init__(self, visitors):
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


async def arrive(url, view, kind=Visitor):
    visitor = await kind(url, view).open()
    return await visitor.done()


async def teach(url, views, kind, patterns):
    """The seconds that each thing takes, and the lecture with what its visitors were shown."""
    lecturer = [await arrive(url, view, kind) for view in views]
    await until_warm()
    began = time.perf_counter()
    turns = [views[place % len(views)] for place in range(CLIENTS)]
    lecture = Lecture(await asyncio.gather(*(arrive(url, view, kind) for view in turns)))
    times = {"open the page together": [time.perf_counter() - began]}
    for pattern in patterns:
        await asyncio.sleep(2)
        await getattr(lecture, pattern)()
        times[pattern.replace("_", " ")] = lecture.times()
    for visitor in (*lecturer, *lecture.visitors):
        visitor.close()
    return times, lecture


async def until_warm():
    (server,) = psutil.Process().children()
    while server.children():
        await asyncio.sleep(0.2)


def in_turn(views, patterns):
    """For each pattern, our times and the release's."""
    with release.served() as url:
        before, _ = asyncio.run(teach(url, views, ReleaseVisitor, patterns))
    with serving() as (url, output):
        now, lecture = asyncio.run(teach(url, views, Visitor, patterns))
        assert "Traceback" not in output(), output()
    assert not lecture.wrong(), lecture.wrong()
    return {pattern: (now[pattern], before[pattern]) for pattern in now}


def main():
    """Arguments name the views that the class is spread over, by default all five."""
    warm_up()
    views, measured = sys.argv[1:] or list(SETTINGS), defaultdict(list)
    for more in [["following", "exploring"], *[[]] * (ROUNDS - 1)]:
        for pattern, pair in in_turn(views, ["all_at_once", *more]).items():
            print(pattern, np.round(pair, 1).tolist(), file=sys.stderr, flush=True)
            measured[pattern].append(pair)
    heading("Thirty visitors", "The answer, ours / the release's", "With a plot", "All work")
    for pattern, pairs in measured.items():
        medians = zip(*np.median(pairs, axis=0), strict=True)
        cells = [f"{ours:.1f} / {theirs:.1f} s = {ours / theirs:.2f}" for ours, theirs in medians]
        row(pattern, *cells, *[""] * (3 - len(cells)))


if __name__ == "__main__":
    main()
