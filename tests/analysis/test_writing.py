"""The one writer of CSV, and the headers of every table."""

import csv
import io
import os
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathlens import analysis
from pathlens.analysis.export.script import script
from pathlens.datasets import TableError
from pathlens.solvers import Hyperprior, map_path, penalty_path
from pathlens.solvers.frames import deduplicate_names
from viewing import houses, saved, settings_for

OURS = (
    *("row", "weight", "runs", "lam", "t", "r", "eta", "scale", "energy", "misfit", "way"),
    *("intercept", "penalty", "candidate y", "rows seen", "restarts", "seed", "loss ahead"),
)


def written(frame):
    analysis.write_csv(frame, stream := io.StringIO(newline=""))
    return stream.getvalue()


def test_only_text_is_defused():
    frame = pd.DataFrame(
        {"=1+1": [-1.5, 2], "name": ["-2+3", "x;=2+2"], "a-b; c": ["", "kind = a"]}
    )
    assert written(frame) == "'=1+1,name,a-b; c\n-1.5,'-2+3,\n2.0,x;'=2+2,kind = a\n"


@given(st.lists(st.text(' "x;,\t\r\n=+-@＝', max_size=8), min_size=2, max_size=2))
def test_no_cell_is_a_formula_however_the_lines_are_split(texts):
    text = written(pd.DataFrame([texts], columns=texts))
    for separator in ",;\t":
        for line in csv.reader(io.StringIO(text, newline=""), delimiter=separator):
            more_than_signs = [cell for cell in line if cell.strip("+-") or separator != ","]
            assert not any(cell.lstrip(" ").startswith(tuple("=+-@＝")) for cell in more_than_signs)
    kept = [cell.replace("\r\n", "\n").replace("\r", "\n") for cell in texts]
    assert list(csv.reader(io.StringIO(text.replace("'", ""), newline=""))) == [kept] * 2


def test_whole_numbers_among_gaps_stay_whole_and_a_result_is_not_a_table():
    frame = pd.DataFrame({"a": [1, None, 2**60 + 1], "b": "x"}, [5, 5, 0], dtype=object)
    assert written(frame) == f"a,b\n1,x\n,x\n{2**60 + 1},x\n"
    with pytest.raises(TableError, match="SetsResult"):
        analysis.write_csv(analysis.sets("wide"))


def test_a_file_is_marked_as_utf8(tmp_path):
    analysis.write_csv(pd.DataFrame({"λ": [1]}), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes() == "λ\n1\n".encode("utf-8-sig")


def test_a_script_writes_safely_where_lines_end_as_on_windows(tmp_path, monkeypatch):
    content = saved(houses().rename(columns={"area": "x;=2+2 λ"}))
    (tmp_path / "a.csv").write_bytes(content)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "linesep", "\r\n")
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", newline="\r\n")
    monkeypatch.setattr(sys, "stdout", console)
    exec(script(analysis.PRIORS, settings_for("priors", content)), {})
    text = console.buffer.getvalue().decode()
    assert "\r" not in text
    assert {"x;'=2+2 λ", "'=1+1"} <= set(pd.read_csv(io.StringIO(text))["name"])


# No header of the tipping points' tables is the user's.
@pytest.mark.parametrize("key", [key for key in analysis.ANALYSES if key != "tipping"])
def test_no_header_is_there_twice_and_no_number_moves(key):
    random = np.random.default_rng(0)
    names = [*OURS, "weight (yours)"]
    frame = pd.DataFrame(random.normal(size=(40, len(names))), columns=names)
    if key != "design":
        frame["y"] = frame["t"] + frame["intercept"] + 0.1 * random.normal(size=40)
    plain = frame.rename(columns={name: f"x{j}" for j, name in enumerate(names)})
    ours, theirs = (getattr(analysis, key)(each) for each in (plain, frame))
    for name in ("result", "path", *analysis.ANALYSES[key].counted_tables):
        expected, found = ours.table(name), theirs.table(name)
        assert found.columns.is_unique
        assert "name" not in found or found["name"].is_unique
        numbers = [each.select_dtypes("number").to_numpy() for each in (found, expected)]
        np.testing.assert_array_equal(*numbers)
        kept = ~expected.columns.str.fullmatch(r"x\d+")
        assert found.columns[kept].equals(expected.columns[kept])


def test_a_run_sheet_tells_the_users_columns_from_its_own():
    grid = pd.DataFrame(
        [(w, n) for w in (1, 2, 3) for n in (10, 20, 30)], columns=["weight", "runs"]
    )
    sheet = analysis.design(grid, runs=8).table()
    assert list(sheet) == ["row", "weight (yours)", "runs (yours)", "runs", "weight"]
    assert sheet["runs"].tolist() == [2] * 4
    assert sheet.iloc[:, 1:3].to_numpy().tolist() == [[1, 10], [1, 30], [3, 10], [3, 30]]


def test_the_solvers_own_tables_do_the_same():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 2)), columns=["intercept", "t"])
    priors = [Hyperprior(2, 2, 1), Hyperprior(1, 0.1, 1)]
    assert list(penalty_path(X, X["t"]).to_frame())[1:] == ["intercept", "intercept (yours)", "t"]
    assert list(map_path(X, X["t"], 1.0, priors).to_frame())[-2:] == ["intercept", "t (yours)"]
    assert deduplicate_names(["t", "t (yours)"], ["t"]) == ["t (yours) (yours)", "t (yours)"]
