"""All that the page offers works in the very environment that the README's first command builds."""

import os
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import xlwt
from arviz_base import from_dict
from playwright.sync_api import expect

from browsing import ROOT, serving
from pathlens.app.shell.files import menu
from viewing import houses

INSTALLING_MS = 900_000
STARTS = {"svg": b"<?xml", "pdf": b"%PDF", "png": b"\x89PNG", "html": b"<!DOCTYPE", "py": b'"""'}


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    """In a copy of the project, which keeps the compiled solvers only to save time."""
    leftovers = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "tests")
    clone = shutil.copytree(ROOT, tmp_path_factory.mktemp("new") / "clone", ignore=leftovers)
    first = re.search(r"```sh\n(python3 \S+ \w+)", (ROOT / "README.md").read_text("utf-8"))[1]
    command = [sys._base_executable, *first.split()[1:], "--no-show"]
    # It installs the same packages with uv, where the tests have that, and much sooner.
    path = os.pathsep.join([os.environ["PATH"], str(Path(sys.executable).parent)])
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    with serving(command, clone, env | {"PATH": path}, patience_ms=INSTALLING_MS) as (url, output):
        yield url
        assert "ModuleNotFoundError" not in output()
    shutil.rmtree(clone)


def workbooks(folder):
    frame, book = houses(blank=0)[["area", "price"]], xlwt.Workbook()
    frame.to_excel(folder / "a.xlsx", index=False)
    sheet = book.add_sheet("houses")
    for row, line in enumerate([list(frame), *frame[:40].to_numpy().tolist()]):
        for column, value in enumerate(line):
            sheet.write(row, column, value)
    book.save(folder / "a.xls")
    return {"a.xlsx": "60 rows", "a.xls": "40 rows"}


def test_every_kind_of_upload_and_export(url, visit, tmp_path):
    draws = np.random.default_rng(0).normal(3, 1, (4, 500))
    groups = {"posterior": {"gain": draws}, "log_prior": {"gain": -(draws**2) / 200}}
    from_dict(groups).to_netcdf(tmp_path / "fit.nc", engine="h5netcdf")
    tab = visit(f"{url}/?view=tipping&data=own").wait("Stopped")
    for name, told in workbooks(tmp_path).items():
        tab.upload(name, (tmp_path / name).read_bytes())
        expect(tab.page.locator(".pl-preview")).to_contain_text(told)
    tab.upload("fit.nc", (tmp_path / "fit.nc").read_bytes())
    expect(tab.headline).to_contain_text("It is above 0")
    tab.press("Done").wait()
    for label, name in (menu.FILE_NAMES | menu.STATEMENTS).items():
        if label == menu.ONE_PLOT:
            continue
        start = STARTS.get(name.rpartition(".")[2], "\ufeff".encode())
        assert tab.export(label).path().read_bytes().startswith(start), label
