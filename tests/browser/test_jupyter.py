"""The example notebook, in a real JupyterLab."""

import os
import re
import shutil
import sys

from playwright.sync_api import expect

from browsing import ROOT, serving

FLAGS = [
    *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--IdentityProvider.token=test"),
    *(
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=",
        "--LabApp.extension_manager=readonly",
    ),
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]


def test_the_example_runs_and_its_live_view_follows_widgets_and_cursor(browser, tmp_path):
    shutil.copy(ROOT / "examples" / "tour.ipynb", tmp_path)
    folders = "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"
    env = os.environ | dict.fromkeys(folders, str(tmp_path / ".own"))
    command = [sys.executable, "-P", "-m", "jupyterlab", *FLAGS]
    with serving(command, tmp_path, env, ready="is running at") as (url, _):
        page = browser.new_page(viewport={"width": 1500, "height": 2600})
        page.route(re.compile("^https?://(?!localhost)"), lambda route: route.abort())  # offline
        page.goto(f"{url}/lab/tree/tour.ipynb?token=test")
        expect(page.get_by_text(re.compile(r"Python 3.* \| Idle"))).to_be_visible()
        page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")

        headline, status = page.locator(".pl-headline"), page.locator(".pl-status")
        readout = page.locator(".bk-slider-title:has(b)")
        expect(headline).to_contain_text("With 90% confidence")
        expect(readout).to_contain_text("in the set")
        expect(page.locator(".bk-Figure")).to_have_count(4 + 1 + 4)
        page.get_by_role("button", name="Event ▸").click()
        expect(readout).to_contain_text("ldl enters")

        box = page.get_by_role("textbox", name="Miss rate α")
        box.fill("0.3")
        box.press("Enter")
        expect(headline).to_contain_text("With 70% confidence")
        page.get_by_role("combobox", name="Model").select_option(index=1)
        expect(page.get_by_text("Coverage by prediction")).to_be_visible()
        expect(status).to_have_text(re.compile("^Done"))
        expect(readout).not_to_contain_text("of 442")
        expect(page.locator("[data-mime-type$=stderr], [data-mime-type$=error]")).to_have_count(0)
        page.close()
