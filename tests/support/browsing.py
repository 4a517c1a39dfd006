"""A server on loopback and a Chromium to visit it, for browser tests and benchmarks."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
PANEL_SERVE = [str(Path(sys.executable).with_name("panel")), "serve", "app", "--address=localhost"]
PATIENCE_MS = int(os.environ.get("PATHLENS_PATIENCE_MS", "60000"))
expect.set_options(timeout=PATIENCE_MS)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(
    command=PANEL_SERVE,
    cwd=ROOT,
    env=None,
    port=None,
    ready="Starting Bokeh server with",
    patience_ms=PATIENCE_MS,
):
    """Yields the server's address, and a function that returns its output so far."""
    port = port or free_port()
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "log"), "w") as log:
        server = subprocess.Popen(
            [*command, "--port", str(port)], cwd=cwd, env=env, stdout=log, stderr=subprocess.STDOUT
        )
        output = Path(log.name).read_text
        try:
            deadline = time.monotonic() + patience_ms / 1000
            while ready not in output():
                assert server.poll() is None, output()
                assert time.monotonic() < deadline, output()
                time.sleep(0.05)
            yield f"http://localhost:{port}", output
        finally:
            end_with_children(server)


def end_with_children(parent):
    for process in [parent, *psutil.Process(parent.pid).children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    parent.wait()


def chromium_path():
    """None stands for Playwright's own copy."""
    # The shell has no windows of its own to draw, and so opens a page with a quarter less work.
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
    return os.environ.get("PATHLENS_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=quiet)
        try:
            yield browser
        finally:
            browser.close()


# `pl(name)` is the figure or data source of that name, in the view that is open.
FINDER = """window.pl = (name) => {
  const [plot] = name.split(".")
  const figure = [...Bokeh.index.all_views()].find((view) => view.frame && view.el.checkVisibility()
    && (view.model.tags[1] ?? view.model.name.slice(3)) === plot)?.model
  const sources = figure?.renderers.map((renderer) => renderer.data_source)
  return name === plot ? figure : sources?.find((source) => source.name === `pl:${name}`)
}"""

# So that a test can cut the connection.
SOCKETS = """window.sockets = []
window.WebSocket = class extends WebSocket {
  constructor(...given) { super(...given); sockets.push(this) }
}"""


class Tab:
    """One visitor, who uses the page by its labels."""

    def __init__(self, browser, url, width=1366, height=768, **device):
        self.page = page = browser.new_page(viewport={"width": width, "height": height}, **device)
        page.set_default_timeout(PATIENCE_MS)
        self.requests, self.errors = [], []
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("websocket", lambda connection: self.requests.append(connection.url))
        page.on("pageerror", lambda error: self.errors.append(error.stack or str(error)))
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        page.add_init_script(FINDER)
        page.add_init_script(SOCKETS)
        page.goto(url)
        self.status = page.locator(".pl-status")
        self.headline = page.locator(".pl-headline")
        self.readout = page.locator(".bk-slider-title:has(b):visible")

    def wait(self, state="Done"):
        expect(self.status).to_have_text(re.compile(f"^({state}|Error)"))
        assert state == "Error" or not self.status.inner_text().startswith("Error")
        return self

    def until(self, check):
        """Repeat a function of assertions until they hold, as `expect` does for text."""
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while time.monotonic() < deadline:
            with suppress(AssertionError):
                return check()
            self.page.wait_for_timeout(100)
        return check()

    @contextmanager
    def new_run(self):
        before = self.status.get_attribute("data-run")
        yield
        expect(self.status).not_to_have_attribute("data-run", before)

    def box(self, label):
        return self.page.get_by_role("textbox", name=label, exact=True)

    def type(self, label, value):
        with self.new_run():
            self.box(label).select_text()
            self.page.keyboard.type(str(value))
            self.page.keyboard.press("Tab")
        return self

    def choose(self, label, option):
        menu = self.page.get_by_role("combobox", name=label)
        with self.new_run():
            if menu.evaluate("menu => menu.tagName") == "SELECT":
                menu.select_option(label=menu.locator("option", has_text=option).first.inner_text())
            else:
                menu.click()
                self.page.locator("li:visible", has_text=option).click()
        return self

    def switch(self, label):
        with self.new_run():
            self.page.get_by_role("switch", name=label).click()
        return self

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()
        return self

    def upload(self, name, content, index=0):
        file = {"name": name, "mimeType": "text/csv", "buffer": content}
        self.page.locator("input[type=file]").nth(index).set_input_files(file)
        return self

    def export(self, words):
        with self.page.expect_download() as download:
            self.press("Export").page.get_by_text(words).click()
        return download.value

    def model(self, name, expression):
        """Evaluate JavaScript with `m` as the Bokeh model of a plot, or of "plot.element"."""
        self.page.wait_for_function("name => pl(name)", arg=name)
        return self.page.evaluate(f"name => (m => {expression})(pl(name))", name)

    def column(self, layer, column):
        """What is plotted."""
        values = f"Array.from(m.data['{column}'], v => ArrayBuffer.isView(v) ? Array.from(v) : v)"
        return self.model(layer, values)

    def point(self, plot, across, down):
        """Screen coordinates of a place in a plot's frame, given as shares of its size."""
        left, top, width, height = self.model(
            plot,
            "(v => [v.el.getBoundingClientRect().x + v.frame.bbox.left, "
            "v.el.getBoundingClientRect().y + v.frame.bbox.top, "
            "v.frame.bbox.width, v.frame.bbox.height])(Bokeh.index.find_one(m))",
        )
        return left + across * width, top + down * height
