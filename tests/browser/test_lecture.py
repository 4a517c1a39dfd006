"""The manual's recipe for a class, with its certificate and its password, on loopback."""

import asyncio
import re
import shlex
import ssl
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from urllib.request import HTTPSHandler, ProxyHandler, build_opener

import pytest
from playwright.sync_api import expect
from tornado.httpclient import HTTPClientError

from browsing import ROOT, free_port, serving
from visitors import Visitor

COMMAND = str(Path(sys.executable).with_name("pathlens"))


def recipe(port):
    manual = (ROOT / "docs" / "classroom.md").read_text(encoding="utf-8")
    written = re.search(r"```sh\n(openssl .*?)```", manual, re.DOTALL)[1].replace("\\\n", " ")
    for theirs, ours in [
        ("0.0.0.0", "127.0.0.1"),
        ("lecture.example.org", "localhost"),
        ("5006", port),
    ]:
        assert theirs in written
        written = written.replace(theirs, str(ours))
    return map(shlex.split, written.splitlines())


def test_a_class_needs_the_password_and_gets_the_page_over_tls(browser, tmp_path):
    port = free_port()
    certify, serve = recipe(port)
    subprocess.run(certify, cwd=tmp_path, check=True, capture_output=True)
    password, trusted = serve[serve.index("--basic-auth") + 1], str(tmp_path / "cert.pem")
    serve += ["--num-procs", "2"]  # the default beyond loopback, on two cores
    serve[0], url = COMMAND, f"https://localhost:{port}"
    with serving(serve, cwd=tmp_path, port=port) as (_, output):
        checking = HTTPSHandler(context=ssl.create_default_context(cafile=trusted))
        assert "/login" in build_opener(ProxyHandler({}), checking).open(f"{url}/app").url

        page, requests = browser.new_page(ignore_https_errors=True), []
        page.on("request", lambda request: requests.append(request.url))
        page.on("websocket", lambda connection: requests.append(connection.url))
        page.goto(f"{url}/?view=priors&scale=0.5")
        for attempt in ("wrong", password):
            page.wait_for_url(re.compile("next="))
            expect(page.get_by_role("alert")).to_have_count(int(attempt == password))
            page.locator("input[name=username]").fill("a student")
            page.locator("input[name=password]").fill(attempt)
            with page.expect_navigation():
                page.keyboard.press("Enter")
        expect(page.locator(".pl-status")).to_have_text(re.compile("^Done"))
        expect(page).to_have_url(re.compile(r"view=priors.*scale=0\.5"))
        own = rf"(https|wss)://localhost:{port}/|data:|blob:"
        assert not [address for address in requests if not re.match(own, address)]
        cookie = "; ".join(f"{each['name']}={each['value']}" for each in page.context.cookies())
        page.close()

        def visit(**origin):
            return Visitor(url, "sets", cookie=cookie, trusted=trusted, **origin).open()

        async def attend():
            for visitor in await asyncio.gather(*(visit() for _ in range(4))):
                assert "patient 354" in (await visitor.done()).headline
            with pytest.raises(HTTPClientError, match="403"):
                await visit(origin="https://localhost:1")

        with ThreadPoolExecutor() as other:  # Playwright has this thread's event loop
            other.submit(asyncio.run, attend()).result()
        assert len(set(re.findall(r"process id: (\d+)", output()))) == 2
        assert "Traceback" not in output()


def test_the_bare_address_leads_to_the_app_below_the_root_path():
    with (
        serving([COMMAND, "--no-show", "--root-path", "/lens/"]) as (url, _),
        closing(HTTPConnection(url.removeprefix("http://"))) as connection,
    ):
        connection.request("GET", "/?view=priors")
        assert connection.getresponse().headers["Location"] == "/lens/app?view=priors"
