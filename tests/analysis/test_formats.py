"""An answer does not depend on how its table was saved."""

from pathlib import Path

import pandas as pd
import pytest

from pathlens import analysis
from pathlens.solvers import InputError
from workbooks import BOOKS, Shown, exported

CASES = Path(__file__).parent / "cases"
WRITERS = (*BOOKS, lambda rows: exported(rows, ";", ",", "utf-16"))


def rows_of(frame):
    return [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def answer(ask, path):
    try:
        result = ask(path)
        return result.headline, result.table().to_csv()
    except InputError as question:
        return str(question)


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(CASES.glob("studies/*.csv")), ids=lambda path: path.stem)
def test_studies_in_any_format(path, tmp_path):
    expected = answer(analysis.tipping, path)
    for write in WRITERS:
        (tmp_path / "saved").write_bytes(write([["Our review"], [], *rows_of(pd.read_csv(path))]))
        assert answer(analysis.tipping, tmp_path / "saved") == expected


@pytest.mark.parametrize("write", WRITERS)
def test_a_regression_in_any_format(write, tmp_path):
    (tmp_path / "saved").write_bytes(write(rows_of(pd.read_csv(CASES / "flats.csv"))))
    headline, table = answer(analysis.sets, tmp_path / "saved")
    assert (headline, table) == answer(analysis.sets, CASES / "flats.csv")


def test_studies_that_were_typed_with_tabs():
    result = analysis.tipping(CASES.parents[1] / "datasets/cases/files/tab-aligned.txt")
    assert "6 studies: the mean odds ratio is 0.55" in result.headline


@pytest.mark.parametrize("write", BOOKS)
def test_a_run_sheet_counts_whole_however_its_spreadsheet_shows_it(write, tmp_path):
    plan = {"factor": "a=0..1; b=0..1", "model": "products", "runs": 3}
    made = pd.DataFrame({"run": [1, 2, 3, 4], "a": [0, 1, 0, 0.5], "b": [0.0, 0, 1, 0]})
    rows = rows_of(made.assign(result=[3.5, 7.25, 4, 6]))
    for row in rows[1:]:
        row[1] = Shown(row[1], "%")
    (tmp_path / "sheet").write_bytes(write(rows, hidden_rows=[2]))
    ours = analysis.design(**plan, made=tmp_path / "sheet").table()
    assert ours.equals(analysis.design(**plan, made=made).table())
