from pathlib import Path
from urllib.parse import urlsplit

import pytest

from browsing import ROOT, Tab, chromium, serving


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Every test in this folder is slow."""
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="session")
def server():
    """`panel serve app`, which must log no traceback that passes through our code."""
    with serving() as (url, output):
        yield url
        for folder in ("analysis", "app", "solvers", "datasets"):
            assert f'File "{ROOT / folder}' not in output(), output()


@pytest.fixture
def visit(browser):
    """Opens tabs. In none of them may a script fail, or a request leave the server."""
    opened = []

    def visit(url):
        opened.append((Tab(browser, url), urlsplit(url).netloc))
        return opened[-1][0]

    yield visit
    for tab, host in opened:
        tab.page.close()
        assert not tab.errors, "\n".join(tab.errors)
        addresses = [urlsplit(url) for url in tab.requests]
        assert {a.netloc for a in addresses if a.scheme not in ("data", "blob")} == {host}


@pytest.fixture
def tab(visit, server):
    return visit(f"{server}/app?view=sets").wait()
