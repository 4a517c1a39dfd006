"""Links, a lesson file and a run sheet that releases wrote. Every value in them still applies."""

from pathlib import Path
from urllib.parse import parse_qs

import numpy as np
import pandas as pd
import pytest

from paging import Page
from pathlens import analysis
from pathlens.app.shell.files import lessons
from viewing import houses

STORED = Path(__file__).with_name("stored")
LINKS = [line for line in (STORED / "links.txt").read_text().splitlines() if line[0] != "#"]
HOUSES = houses().to_csv(index=False).encode()
FACTORS = "purity=10,20,30,40,50,999; glue=A,B; flag=-,+"


def opened(query):
    page = Page(query)
    return page.upload(HOUSES) if "data=own" in query else page


@pytest.mark.slow
@pytest.mark.parametrize("query", LINKS, ids=lambda query: query[5:30])
def test_a_link_opens_whole(query):
    page = opened(query)
    assert "Ignored" not in page.text
    assert ">Done" in page.site.dashboard.status.object
    held = parse_qs(query, keep_blank_values=True)
    assert {name: page.link.get(name) for name in held} == held


@pytest.mark.parametrize(
    ("query", "model"),
    [
        ("row=2&loss=quadratic&penalty=0.02&alpha=0.2&along=label&l2=0&intercept=yes", "lasso"),
        ("row=2&file_row=60&model=auto&alpha=0.2", "auto"),
        ("row=60&model=lasso&loss=quadratic&alpha=0.2", "lasso"),
        ("row=60&alpha=0.2", "auto"),
    ],
    ids=["10f3697", "986b968", "today", "typed"],
)
def test_a_links_row_is_the_one_that_it_meant(query, model):
    page = opened(f"view=sets&data=own&{query}&target=price")
    assert page.headline.startswith("With 80% confidence, price for new row 60 ")
    assert (page.link["row"], page.link["model"]) == (["60"], [model])
    assert "file_row" not in page.link


def test_a_lesson_file_opens_whole(monkeypatch):
    monkeypatch.setenv("PATHLENS_LESSONS", str(STORED))
    page = Page("lesson=lecture")
    assert "Ignored" not in page.text
    assert page.settings.active_values().items() >= lessons.find()[0]["lecture"].settings(0).items()
    assert page.settings.choose == "calibrated"
    assert page.headline.startswith("At income = 872, 20% of households")


def test_a_run_sheet_continues_its_experiment_and_opens_in_another_view(tmp_path):
    blank = (STORED / "run-sheet.csv").read_text(encoding="utf-8").splitlines()
    results = ["", 3.1, 4.2, 4.0, 9.5, 4.9, 2.2, 3.3, 11.0]
    lines = [f"{line}{result}" for line, result in zip(blank, results, strict=True)]
    filled = tmp_path / "filled.csv"
    filled.write_text("\n".join(lines), encoding="utf-8")
    result = analysis.design(factor=FACTORS, made=filled, runs=4)
    assert result.table().run.tolist() == [9, 10, 11, 12]
    assert result.warnings == ()
    sheet = pd.read_csv(filled)
    made = np.column_stack([sheet.purity, sheet.glue == "B", sheet.flag == "+"])
    np.testing.assert_array_equal(result.state.model.space.made_settings, made)
    assert "8 rows and 3 features" in " ".join(analysis.priors(filled).notes)


def test_a_level_of_nines_among_the_runs_made_is_no_gap():
    made = pd.DataFrame({"purity": [10, 20, 30, 40, 50, 999], "glue": "A", "flag": "-"})
    space = analysis.design(factor=FACTORS, made=made, runs=4).state.model.space
    assert space.made_settings[:, 0].tolist() == made.purity.tolist()
