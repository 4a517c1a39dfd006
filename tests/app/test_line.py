"""Plots of all tabs take turns, so that the event loop can read a change between any two."""

import asyncio

from pathlens.app.shell.running import line
from pathlens.app.shell.running.line import Line


def served(*entries, pause=0.0):
    """What happens when each (name, first) joins, `pause` apart, behind a turn under way."""
    events = []

    def turn_of(name):
        async def turn():
            events.append(name)
            await asyncio.sleep(0.001)
            if name == "faulty":
                raise RuntimeError(name)
            events.append(f"{name} ends")

        return turn

    async def serve():
        waiting, free, ended = Line(), asyncio.Event(), asyncio.Event()

        async def last():
            ended.set()

        waiting.join(free.wait)
        await asyncio.sleep(0)
        for name, first in entries:
            waiting.join(turn_of(name), first)
            await asyncio.sleep(pause)
        free.set()
        for _ in range(2):  # the second time, the line has run empty
            waiting.join(last)
            await asyncio.wait_for(ended.wait(), 30)
            ended.clear()

    asyncio.run(serve())
    return events


def test_turns_come_one_at_a_time_and_in_order():
    assert served(("a", False), ("b", False)) == ["a", "a ends", "b", "b ends"]


def test_a_first_plot_passes_the_others():
    assert served(("later", False), ("first", True))[::2] == ["first", "later"]


def test_no_plot_is_passed_for_ever(monkeypatch):
    monkeypatch.setattr(line, "HEAD_START", 0.01)
    assert served(("later", False), ("first", True), pause=0.05)[::2] == ["later", "first"]


def test_a_fault_in_one_turn_is_logged_and_strands_no_other(caplog):
    assert served(("faulty", False), ("b", False)) == ["faulty", "b", "b ends"]
    assert "A drawing failed" in caplog.text
