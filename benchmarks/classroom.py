"""Thirty visitors on one server, on loopback. Run it with nothing else going on."""

import asyncio
import random
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np

from pathlens.app.warm_up import warm_up
from timing import heading, row

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from browsing import serving
from pathlens.analysis import QUESTIONS
from viewing import picture_for
from visitors import Visitor, differences

CLIENTS, CHANGES = 30, 2
PAUSE = 2, 8
# In each view, a setting that calls for a new trace, and values for it other than the default.
SETTINGS = {
    "sets": ("penalty", np.geomspace(0.005, 0.5, 400)),
    "quantiles": ("width", np.geomspace(0.35, 1.4, 400)),
    "design": ("image", np.arange(12, 300)),
    "priors": ("scale", np.geomspace(0.03, 1.3, 400)),
    "stream": ("tau", np.linspace(0.102, 0.9, 400)),
}


class Lecture:
    def __init__(self, visitors):
        self.visitors, self.random = visitors, random.Random(0)
        self._unused = {
            view: self.random.sample([float(f"{value:.4g}") for value in values], len(values))
            for view, (_, values) in SETTINGS.items()
        }
        self._unused["design"] = list(map(int, self._unused["design"]))
        self._results = []

    def fresh(self, view):
        return self._unused[view].pop()

    async def _change(self, visitor, value):
        times = await visitor.change(SETTINGS[visitor.view][0], value)
        self._results.append((visitor.view, value, visitor.shown(), *times))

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

    def summary(self):
        results, self._results = self._results, []
        right = sum(not differences(shown, expected(v, x)) for v, x, shown, *_ in results)
        times = np.percentile([result[3:] for result in results], [50, 95], axis=0)
        return *(f"{seconds:.2f} s" for seconds in times.T.flat), f"{right} of {len(results)}"


@cache
def expected(view, value):
    return picture_for(view, **QUESTIONS[view].settings.opening, **{SETTINGS[view][0]: value})


async def arrive(url, view):
    visitor = await Visitor(url, view).open()
    return await visitor.done()


async def teach(url, name, views):
    for view in views:  # the lecturer has been there before
        (await arrive(url, view)).close()
    began = time.perf_counter()
    turns = [views[place % len(views)] for place in range(CLIENTS)]
    lecture = Lecture(await asyncio.gather(*(arrive(url, view) for view in turns)))
    row(name, "open the page at once", *["-"] * 3, f"{time.perf_counter() - began:.0f} s", "")
    for pattern in (lecture.exploring, lecture.following, lecture.all_at_once):
        await pattern()
        row(name, pattern.__name__.replace("_", " "), *lecture.summary())
    for visitor in lecture.visitors:
        visitor.close()


def main():
    warm_up()
    heading("views", "visitors", "answer: median", "95%", "all work: median", "95%", "right")
    for name in sys.argv[1:] or ["all five", *SETTINGS]:
        with serving() as (url, output):
            asyncio.run(teach(url, name, [name] if name in SETTINGS else list(SETTINGS)))
            assert "Traceback" not in output(), output()


if __name__ == "__main__":
    main()
