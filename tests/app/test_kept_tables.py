"""Tables as people keep them, through the command, the library, links and scripts."""

import io
import re
import shutil
from urllib.parse import parse_qs

import pandas as pd
import pytest

import sheets
from observing import printed
from pathlens import analysis
from pathlens.analysis import user_data
from pathlens.analysis.export.script import script
from pathlens.app import cli
from pathlens.app.shell.files import links
from pathlens.solvers import InputError, TraceError
from viewing import houses, query_for, result_for, settings_for


@pytest.fixture(autouse=True)
def among_the_cases(tmp_path, monkeypatch):
    shutil.copytree(sheets.case(""), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def command(words):
    code, out, err = printed(lambda: cli.main(words.split()))
    return None if code else pd.read_csv(io.StringIO(out), dtype={"shop": str}), err


@pytest.mark.parametrize(
    ("words", "row", "note"),
    [
        ("clean-12.csv --predict new-1.csv", 1, "12 rows"),
        ("empty-row.csv", 14, "Skipped 1 empty row: row 5."),
        ("total-second-column.csv --predict new-1.csv", 1, "row 13 (“Total”)"),
        ("total-all.csv --predict new-1.csv", 1, "set --summaries to “keep”"),
        ("subtotals.csv --predict new-1.csv", 1, "Skipped 3 summary rows"),
        ("two-headers.csv --target sales --predict new-1.csv", 1, "The header has 2 rows"),
        ("codes.csv --predict codes-new.csv", 1, "compared with “01”"),
    ],
)
def test_the_clean_answer(words, row, note):
    result, told = command(f"sets {words}")
    assert result[["row", "low", "high"]].round(1).to_numpy().tolist() == [[row, 85.0, 94.4]]
    assert note in told
    assert "almost perfectly" not in told


@pytest.mark.parametrize(
    ("words", "note"),
    [
        ("sets unit-in-cell.csv", "dropped in “floor” (“m2”)"),
        ("sets merged.xlsx", "12 rows and 2 features"),
        ("sets code-9999.csv", "(“9999” in 1 row). If they are real values, set --missing to"),
        ("sets code-9999.csv --missing n/a,9999", "11 rows"),
        ("sets code-9999.csv --without staff", "12 rows and 1 feature."),
        ("sets clean-12.csv --categories staff,shop", "“staff” with “6”"),
        ("sets total-all.csv --summaries keep", "for row 13"),
        ("sets below-limit.csv", "“sales” is not all numbers: it has “<75” in 3 rows"),
        ("sets below-limit.csv --target sales", "set --missing to “<75”"),
        ("sets clean-12.csv --missing shp=N", "Did you mean “shop”?"),
        ("sets clean-12.csv --summaries maybe", "Pass “skip”, “keep” or “skip-all”"),
        ("sets clean-12.csv --path --with-columns", "leave --with-columns out"),
        ("design plus-minus.csv --missing -", "Set aside as constant"),
    ],
)
def test_what_the_command_says(words, note):
    assert note in command(words)[1]


def test_run_sheets_have_the_levels_as_written_and_no_bookkeeping():
    sheet = command("design minus-zero-plus.csv --runs 6")[0]
    assert set(sheet.heat) == set(sheet.stir) == {"-", "0", "+"}
    sheet = command("design plus-minus.csv --runs 4")[0]
    assert (sheet.heat + sheet.stir).tolist() == ["--", "-+", "+-", "++"]
    chosen = command("design run-order.csv --runs 4 --features heat time stir")[0]
    assert command("design run-order.csv --runs 4")[0].equals(chosen)
    whole = command("design own-names.csv --runs 4 --with-columns")[0]
    assert list(whole) == ["row", "weight (yours)", "runs (yours)", "runs", "weight"]


@pytest.mark.parametrize("key", ["sets", "quantiles", "design"])
def test_a_result_beside_the_users_own_columns(key):
    frame = houses(30, 4).assign(id=[f"{k:04}" for k in range(30)], low="x")
    lines = frame.to_csv(index=False).splitlines()
    with open("a.csv", "w") as file:
        file.write("\n".join([*lines[:9], "", *lines[9:]]))
    result = getattr(analysis, key)("a.csv")
    plain, whole = result.table(), result.table(with_columns=True)
    assert whole.id.tolist() == [f"{row - 1 - (row > 9):04}" for row in plain.row]
    assert whole.area.tolist() == frame.area[whole.id.astype(int)].tolist()
    assert whole.iloc[:, -2:].equals(plain.iloc[:, -2:])
    assert whole.columns.is_unique


def test_new_rows_bring_their_own_columns_and_built_in_data_has_none():
    result = command("sets codes.csv --predict codes-new.csv --with-columns")[0]
    assert result.iloc[0, :3].tolist() == [1, "01", 7]
    with pytest.raises(InputError, match="built-in data"):
        analysis.sets("wide").table(with_columns=True)


def test_a_row_can_be_named_by_its_number_in_the_file():
    result = analysis.sets("subtotals.csv", row=8)
    assert result.table().row.tolist() == [8]
    assert result.state.problem.truth == pd.read_csv("subtotals.csv").sales[7]
    with pytest.raises(InputError, match="a row that can be predicted"):
        analysis.sets("subtotals.csv", row=7)
    with pytest.raises(InputError, match="no such setting"):
        analysis.sets("subtotals.csv", file_row=8)
    assert "for new row 60 " in analysis.sets(houses(), row=60).headline
    long = houses(3100, 0).to_csv(index=False).encode()
    drawn = int(settings_for("sets", long, draw=3).load().rows[1999])
    result = result_for("sets", settings_for("sets", long, draw=3, row=drawn))
    list(result.prepare())
    assert result.state.problem.truth == houses(3100, 0).price[drawn - 1]


def test_studies_and_draws_are_named_by_their_rows():
    with open("a.csv", "w") as file:
        file.write("yi,se\n0.1,0.2\n\n0.3,0.1\n0.2,0\n")
    assert "In row 4, “se” is 0" in command("tipping a.csv")[1]
    with open("a.csv", "w") as file:
        file.write("# model\nlp__,mu,lprior\n# Adaptation terminated\n-1,0.5,-1\n-1,0.2,nan\n")
    assert "In row 3, “lprior” is missing" in command("tipping a.csv")[1]


@pytest.mark.parametrize(
    ("head", "cell"),
    [("OR (95% CI)", "{} ({}, {})"), ("OR", "{} [95% CI {}–{}]"), ("OR;95% CI", "{};{} to {}")],
)
def test_an_interval_in_one_cell(head, cell):
    ends = [(0.8, 0.6, 1.07), (0.5, 0.25, 1), (1.2, 0.9, 1.6)]
    with open("a.csv", "w", encoding="utf-8") as file:
        file.write("\n".join([f"trial;{head}", *(f"T{e[0]};{cell.format(*e)}" for e in ends)]))
    result = analysis.tipping("a.csv")
    apart = analysis.tipping(pd.DataFrame(ends, columns=["OR", "lower", "upper"]))
    assert result.headline == apart.headline
    assert "was taken apart" in " ".join(result.notes)


@pytest.mark.parametrize("cells", [["1", "2", "3+"] * 20, [f"{k}.5 ± 0.2" for k in range(60)]])
def test_a_target_that_is_passed_over_is_a_warning(cells):
    frame = houses(blank=0).assign(rooms=cells)
    assert "The target is “price”, since “rooms”" in analysis.sets(frame).warnings[0]
    assert not analysis.sets(frame, "price").warnings


def test_a_stream_diverges_at_a_row_of_the_file():
    def row_of_failure(frame):
        options = {"loss": "squared", "rules": "own", "scaled": False, "discovery": 50}
        with pytest.raises(TraceError, match="diverged") as failure:
            analysis.stream(frame, **options).table()
        return int(re.search(r"at row (\d+)", str(failure.value))[1])

    frame = houses(400, blank=0)[["area", "price"]]
    with_gaps = pd.concat([frame[:7].assign(area=None), frame], ignore_index=True)
    assert row_of_failure(with_gaps) == row_of_failure(frame) + 7


def test_a_forward_matrix_may_end_with_the_sum_of_its_rows():
    matrix = houses(9)[["area", "id"]]
    matrix.loc[9] = matrix.sum()
    result = analysis.priors(matrix, new=pd.Series(range(10), name="b"))
    assert len(result.settings.upload.data.y) == 10


def test_an_empty_row_of_a_matrix_shifts_no_observation():
    matrix = user_data.File.read("A.csv", b"a,b\n1,2\nNA,NA\n3,5\n4,7\n6,1\n")
    observed = user_data.File.read("b.csv", b"y\n10\n20\nNA\n40\n55\n")
    data = user_data.make_upload(settings_for("priors").table_spec, matrix, second=observed).data
    assert (data.X.tolist(), data.y.tolist()) == ([[1, 2], [4, 7], [6, 1]], [10, 40, 55])


def test_a_data_frame_takes_the_options_too():
    frame = pd.read_csv("code-9999.csv")
    assert "9999" in analysis.sets(frame).warnings[0]
    result = analysis.sets(frame, missing=9999, categories="staff", summaries="keep")
    assert result.settings.upload.data.X.shape == (11, 10)


def test_links_and_scripts_keep_the_options(capsys):
    options = {"missing": ("9999", "shop=?"), "categories": ("shop",), "summaries": "keep"}
    file, new = user_data.File.read("code-9999.csv", "code-9999.csv", **options), "new-1.csv"
    settings = settings_for("sets")
    upload = user_data.make_upload(
        settings.table_spec, file, None, None, user_data.File.read(new, new), ("shop",)
    )
    settings = settings.updated(data=user_data.DATA_NAME, upload=upload)
    link = links.parse(parse_qs(query_for("sets", settings)))
    assert (link.table.read_options, link.table.without) == (options, ("shop",))
    exec(script(analysis.SETS, settings), {})
    expected = result_for("sets", settings).table()
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(capsys.readouterr().out)), expected)
