"""Several visitors on a real server, started as the manual says."""

import asyncio
import os
import re
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest
from bokeh.util.token import generate_jwt_token, generate_session_id

from browsing import serving
from viewing import display_for
from visitors import Visitor, differences

PATHLENS = [str(Path(sys.executable).with_name("pathlens")), "--no-show"]
HEAVY = "data=sparse&rows=2000&features=1000&loss=power&q=1.1&penalty=0.001"


def server_process():
    (server,) = [p for p in psutil.Process().children() if "--no-show" in p.cmdline()]
    return server


def falls_idle(process):
    return any(process.cpu_percent(0.3) < 10 for _ in range(100))


@pytest.mark.slow
def test_all_get_their_own_results_beside_a_heavy_run_which_ends_with_its_tab():
    async def attend(url, view, name, values):
        visitor = await (await Visitor(url, view).open()).done()
        for value in values[:-1]:  # a drag: these runs are overtaken
            visitor.type(name, value)
            await asyncio.sleep(0.06)
        visitor.type(name, values[-1])
        expected = await asyncio.to_thread(display_for, view, **{name: values[-1]})
        await visitor.until(
            lambda: visitor.status.startswith("Done") and f"{name}={values[-1]}&" in visitor.link
        )
        return differences(visitor.shown(), expected)

    async def lecture(url):
        heavy = await Visitor(url, "sets", HEAVY).open()
        await heavy.until(lambda: heavy.run > 0)
        wrong = await asyncio.gather(
            attend(url, "sets", "penalty", [0.1, 0.2, 0.3, 0.4]),
            attend(url, "sets", "penalty", [0.3, 0.4]),
            attend(url, "sets", "alpha", [0.2, 0.3, 0.05]),
            attend(url, "priors", "scale", [0.5, 0.6, 0.7]),
        )
        assert wrong == [[]] * 4
        assert heavy.status.startswith("Tracing")
        # As for a process that has not sent the page itself.
        stranger = await Visitor(url, "sets").connect(generate_jwt_token(generate_session_id()))
        assert "listpanel.css" in str(stranger.document)
        assert not re.findall(r"'url': 'http[^']*", str(stranger.document))
        stranger.close()
        heavy.close()
        await asyncio.sleep(0.1)

    with serving(PATHLENS) as (url, output):
        asyncio.run(lecture(url))
        server = server_process()
        assert falls_idle(server)
        listening = [c.laddr.ip for c in server.net_connections() if c.status == "LISTEN"]
        assert listening
        assert set(listening) <= {"127.0.0.1", "::1"}
        assert "Traceback" not in output()


@pytest.mark.slow
def test_a_full_server_refuses_politely_and_leaving_makes_room_without_a_traceback():
    def page(url):
        return build_opener(ProxyHandler({})).open(f"{url}/app?view=priors").read().decode()

    async def attend(url):
        for _ in range(5):  # as a preview of a link does, which never connects
            assert "is full" not in await asyncio.to_thread(page, url)
        for leaving in range(2):
            visitors = [await Visitor(url, view).open() for view in ("stream", "sets")]
            for visitor in visitors:
                await visitor.until(lambda visitor=visitor: visitor.run > 0)
            refusal = await asyncio.to_thread(page, url)
            assert "pathlens is full just now" in refusal
            assert "<script" not in refusal
            first = await visitors[0].done()
            first.type("tau", 0.6 + leaving / 10)
            await first.until(lambda first=first, run=first.run: first.run > run)
            for visitor in visitors:
                visitor.vanish()
            await asyncio.to_thread(falls_idle, server_process())

    with serving(PATHLENS, env=os.environ | {"PATHLENS_TABS": "2"}) as (url, output):
        # A process that has built no page yet must still have its scripts.
        script = f"{url}/static/extensions/panel-material-ui/panel-material-ui.bundle.js"
        with build_opener(ProxyHandler({})).open(script) as answer:
            assert answer.status == 200
        asyncio.run(attend(url))
        assert output().count("turned away") == 2
        assert "Traceback" not in output()
        assert "Failed sending" not in output()
