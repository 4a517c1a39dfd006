"""The Lasso view in Chromium."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from sklearn.linear_model import Lasso

from pathlens import analysis, datasets


def bars(tab):
    names, values = (tab.column("solution.bars", column) for column in ("feature", "right"))
    return dict(zip(names, values, strict=True))


def test_a_bare_address_opens_the_path_and_the_cursor_moves_the_fit(visit, server):
    tab = visit(f"{server}/app").wait()
    expect(tab.page.get_by_role("link").filter(has_text=re.compile("Lasso|sets"))).to_have_text(
        ["Lasso", "Prediction sets"]
    )
    result = analysis.lasso("diabetes")
    expect(tab.headline).to_have_text(result.headline)
    assert float(re.search(r"duality gap (\S+)", tab.status.inner_text())[1]) < 1e-10
    expect(tab.readout).to_contain_text("the best λ")
    expect(tab.page.get_by_text("How it works")).to_be_in_viewport(ratio=1)

    assert tab.model("path", "m.below[0].ticker.get_ticks(0, 3.4, null, 0).major") == [0, 1, 2, 3]

    run = tab.status.get_attribute("data-run")
    tab.page.mouse.click(*tab.point("curve", 0.2, 0.5))
    expect(tab.readout).to_contain_text("keeps 4 features")
    data = datasets.load("diabetes")
    lam = result.path.lam_max * 10 ** -tab.column("path.cursor", "x")[0]
    peer = Lasso(lam / 442, tol=1e-12).fit(data.X / data.X.std(axis=0), data.y)
    assert bars(tab) == pytest.approx(
        dict(zip(data.feature_names, peer.coef_, strict=True)), abs=0.02
    )
    tab.press("◂ Event")
    expect(tab.readout).to_contain_text("hdl enters")
    assert tab.status.get_attribute("data-run") == run

    tab.choose("Choice of λ", "one-standard-error").wait()
    expect(tab.headline).to_contain_text("keeps 5 of 10 features: bmi, ltg, bp, hdl and sex")
    tab.press("Pin").choose("Penalty", "Elastic net").wait()
    assert len(tab.column("path.lines_pinned", "xs")) == 10
    tab.page.get_by_text("Stability", exact=True).click()
    tab.until(lambda: np.testing.assert_equal(max(tab.column("stability.shares", "right")), 1))

    tab.choose("Data set", "Sparse simulation").wait().type("Features", 2).wait()
    assert len(tab.column("solution.contour", "xs")[0]) > 50


def test_a_table_with_a_yes_or_no_target_is_fitted_and_its_blanks_are_predicted(visit, server):
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"age": random.normal(50, 10, 90), "dose": random.normal(size=90)})
    frame["ill"] = np.where(frame.age + random.normal(0, 6, 90) > 52, "yes", "no")
    frame.loc[88:, "ill"] = ""
    tab = visit(f"{server}/app?view=lasso").wait().press("Use your own file…")
    tab.upload("patients.csv", frame.to_csv(index=False).encode())
    expect(tab.headline).to_contain_text(re.compile(r"age.*gets ill right \d+%"))
    tab.press("Done").wait()
    table = pd.read_csv(tab.export("The result, as CSV").path())
    expected = analysis.lasso(frame).table()
    assert table.row.tolist() == [89, 90]
    assert table.probability.tolist() == pytest.approx(expected.probability.tolist())


def test_a_long_run_shows_its_progress_and_can_be_stopped(visit, server):
    tab = visit(f"{server}/app?view=lasso&data=counts&rows=1000&features=200&folds=loo")
    expect(tab.status).to_contain_text("the folds")
    tab.press("Stop").wait("Stopped")
    expect(tab.headline).to_contain_text("not known until")
    assert len(tab.column("path.lines", "xs")) > 100
