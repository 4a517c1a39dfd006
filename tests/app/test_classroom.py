"""Several visitors on a real server, started as the manual says."""

import asyncio
import re
import shlex
import sys
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import psutil
import pytest
from tornado.httpclient import HTTPClientError

from browsing import ROOT, free_port, serving
from pathlens.analysis import QUESTIONS
from viewing import picture_for
from visitors import Visitor, differences

PATHLENS = [str(Path(sys.executable).with_name("pathlens")), "--no-show"]
HEAVY = "data=sparse&rows=2000&features=1000&loss=power&q=1.1&penalty=0.001"


def server_process():
    (server,) = [p for p in psutil.Process().children() if "--no-show" in p.cmdline()]
    return server


def falls_idle(process):
    return any(process.cpu_percent(0.3) < 10 for _ in range(100))


def test_all_get_their_own_results_beside_a_heavy_run_which_ends_with_its_tab():
    async def attend(url, view, name, values):
        visitor = await (await Visitor(url, view).open()).done()
        for value in values[:-1]:  # a drag: these runs are overtaken
            visitor.type(name, value)
            await asyncio.sleep(0.06)
        visitor.type(name, values[-1])
        opening = QUESTIONS[view].settings.opening
        expected = await asyncio.to_thread(picture_for, view, **opening, **{name: values[-1]})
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


def test_the_manuals_command_for_a_class_asks_for_the_password_and_checks_the_origin():
    manual = (ROOT / "docs" / "classroom.md").read_text(encoding="utf-8")
    written = re.search(r"```sh\n(pathlens .*?)```", manual, re.DOTALL)[1].replace("\\\n", " ")
    port = free_port()
    # Here it stays on loopback.
    for theirs, ours in [
        ("0.0.0.0", "127.0.0.1"),
        ("lecture.example.org:5006", f"localhost:{port}"),
    ]:
        assert theirs in written
        written = written.replace(theirs, ours)
    words = shlex.split(written)
    password = words[words.index("--basic-auth") + 1]

    async def attend(url, cookie):
        visitors = [Visitor(url, "sets", cookie=cookie).open() for _ in range(2)]
        for visitor in await asyncio.gather(*visitors):
            assert "patient 354" in (await visitor.done()).headline
        with pytest.raises(HTTPClientError, match="403"):
            await Visitor(url, "sets", cookie=cookie, origin="http://localhost:1").open()

    with serving([*PATHLENS, *words[1:]], port=port) as (url, output):
        opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(jar := CookieJar()))
        assert "/login" in opener.open(f"{url}/app").url
        assert "/login" in opener.open(f"{url}/login", b"username=a&password=wrong").url
        opener.open(f"{url}/login", f"username=a&password={password}".encode())
        asyncio.run(attend(url, "; ".join(f"{c.name}={c.value}" for c in jar)))
        assert len(set(re.findall(r"process id: (\d+)", output()))) == 2
