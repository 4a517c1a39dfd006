"""From bytes to cells: what is read is what the file's author sees, whatever its format."""

import io
import tracemalloc
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from arro3.core import Array, Table
from arro3.io import write_parquet

import sheets
from pathlens.datasets import TableError, default_target, prepare, read_table, report
from pathlens.datasets.reading.files.sheet import excel_format
from pathlens.datasets.report import Severity, as_note
from workbooks import BOOKS, Shown, exported, ods, xlsx

FLATS = [["area", "rooms", "price"], [51.5, 2, 200], [70.1, 3, 310], [98.2, 5, 420], [60, 2, 250]]
FLATS += [[83.4, 4, 365], [45.9, 1, 170], [77.7, 3, 333], [66.6, 2, 281]]
CLEAN = pd.DataFrame(FLATS[1:], columns=FLATS[0], dtype=float)


def case(name, **options):
    return read_table(sheets.case(f"files/{name}"), **options)


def warnings(table):
    return " ".join(note for note in table.notes if as_note(note).severity == Severity.WARNING)


def edited(content, old, new):
    source = zipfile.ZipFile(io.BytesIO(content))
    file = io.BytesIO()
    assert any(old in source.read(name) for name in source.namelist())
    with zipfile.ZipFile(file, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(old, new))
    return file.getvalue()


def test_per_cent_cells_and_typed_per_cent_have_one_scale():
    assert case("per-cent.xlsx").frame.discount[:6].tolist() == [9, 22, 26, 6, 10, 37]


@pytest.mark.parametrize("book", BOOKS)
def test_a_workbook_gives_the_table_of_its_own_export(book):
    rows = [["day", "share", "rent", "sold", "size", "code"]]
    for k in range(1, 9):
        share = f"{k},5%" if k == 3 else Shown(0.07 * k, "%")
        rows += [[date(2024, 3, k), share, Shown(1.234 * k, "€"), k % 3 == 0, k * 1.125, f"0{k}B"]]
    ours = read_table(book(rows))
    theirs = read_table(exported(rows, ";", ","))
    pd.testing.assert_frame_equal(ours.frame, theirs.frame)
    assert ours.frame.iloc[0].tolist() == ["2024-03-01", 7, 1.234, "False", 1.125, "01B"]
    assert ours.frame.share[2] == 3.5


@pytest.mark.parametrize(
    ("number_format", "shown"),
    [
        ("0.00%", ("%", 100)),
        ("0%;[Red]-0%", ("%", 100)),
        ('0.0"%"', ("%", 1)),
        ("0\\%", ("%", 1)),
        ('_("$"* #,##0.00_)', ("$", 1)),
        ("#,##0 [$€-407]", ("€", 1)),
        ("[$-409]0.0", ("", 1)),
        ("#,##0_€", ("", 1)),
        ("General", ("", 1)),
    ],
)
def test_what_a_number_format_shows(number_format, shown):
    assert excel_format(number_format) == shown


@pytest.mark.parametrize("book", [*BOOKS, exported])
@pytest.mark.parametrize(
    ("sign", "odd", "message"),
    [("$", Shown(0.3, "€"), "“\\$” and “€”"), ("%", 0.25, "“%” and “0.25”")],
)
def test_cells_that_are_shown_on_two_scales_are_refused(book, sign, odd, message):
    rows = [["x", "y"], *([Shown(0.1 * k, sign), k * k] for k in range(1, 6)), [odd, 7]]
    with pytest.raises(TableError, match=f"“x” mixes {message}"):
        prepare(read_table(book(rows)), "y")


def test_a_hidden_column_is_not_the_target():
    table = case("hidden-column.xlsx")
    assert (list(table.frame), table.rows.tolist()) == (["area", "price"], [*range(11, 31)])
    assert "1 hidden column: “helper”" in " ".join(table.notes)
    with pytest.raises(TableError, match="set hidden to “keep”"):
        prepare(table, "Helper")
    whole = case("hidden-column.xlsx", hidden="keep")
    assert (whole.frame.shape, default_target(whole)) == ((30, 3), "price")


@pytest.mark.parametrize("book", BOOKS)
@pytest.mark.parametrize("counts_hidden", [True, False])
def test_hidden_rows_are_skipped_with_a_warning_and_so_is_either_total(book, counts_hidden):
    visible = CLEAN.drop([1, 4])
    total = (CLEAN if counts_hidden else visible).sum().round(1).tolist()
    table = read_table(book([*FLATS, total], hidden_rows=[2, 5], hidden_columns=[1]))
    assert table.frame.equals(visible[["area", "price"]].reset_index(drop=True))
    assert "2 hidden rows: rows 2 and 5" in warnings(table)
    assert "1 summary row: row 9" in warnings(table)


def test_formulas_without_a_value_are_no_rows_to_predict():
    with pytest.raises(TableError, match=r"rows 5, 10, .* “price” has a formula with no stored"):
        case("formulas.xlsx")
    rows = [*FLATS, [50, 2, "=A10*4"]]
    zero = edited(xlsx(rows), b"</f><v></v>", b"</f><v>0</v>")
    for content in (ods(rows), zero, xlsx([*FLATS, ["=A9", "=B9", "=C9"]])):
        with pytest.raises(TableError, match=r"row 9, .* formula"):
            read_table(content)
    assert read_table(edited(zero, b' fullCalcOnLoad="1"', b"")).frame.price[8] == 0
    blank = edited(xlsx(rows), b'<c r="C10">', b'<c r="C10" t="str">')
    assert prepare(read_table(blank), "price").new_rows.tolist() == [9]


def test_formulas_without_a_value_do_no_harm_outside_the_cases():
    rows = [[*row, "=1" if k else "helper"] for k, row in enumerate(FLATS)]
    rows[1] += [None, "Mean", "=AVERAGE(C:C)"]
    rows += [["Total", "=SUM(B2:B9)", "=SUM(C2:C9)"]]
    assert read_table(xlsx(rows, hidden_columns=[3])).frame.equals(CLEAN)


@pytest.mark.parametrize("book", [*BOOKS, exported])
@pytest.mark.parametrize("blank", [" ", "\u00a0", "\u200b"])
def test_a_row_of_spaces_is_an_empty_row(book, blank):
    table = read_table(book([["Report"], [blank], *FLATS[:3], [None, blank], *FLATS[3:]]))
    assert table.frame.equals(CLEAN)
    assert table.rows.tolist() == [1, 2, 4, 5, 6, 7, 8, 9]
    assert case("space-row.xlsx").frame.shape == (20, 3)


@pytest.mark.parametrize("book", [*BOOKS, exported])
@pytest.mark.parametrize("top", [0, 2, 5, 9])
@pytest.mark.parametrize("is_left", [False, True])
def test_a_summary_beside_the_table_is_no_part_of_it(book, top, is_left):
    rows = [["Flats"], [], *FLATS, [], []]
    side = dict(enumerate([["Summary", None], ["Mean", 291.1], ["Count", 8], ["Max", 420]], top))
    for k, row in enumerate(rows):
        parts = [[*row, None, None, None][:3], side.get(k, [None, None])]
        left, right = parts[::-1] if is_left else parts
        rows[k] = [*left, None, *right]
    table = read_table(book(rows))
    assert table.frame.equals(CLEAN)
    assert "7 cells beside the table: “Summary”" in " ".join(table.notes)


def test_a_blank_column_within_the_table_parts_nothing():
    rows = [[*row[:2], None, row[2] if k < 5 else None] for k, row in enumerate(FLATS)]
    assert read_table(xlsx(rows)).frame.count().to_dict() == {"area": 8, "rooms": 8, "price": 4}


def test_the_same_flats_with_a_side_summary_and_in_a_code_page():
    assert default_target(case("side-summary.xlsx")) == "price"
    assert case("side-summary.xlsx").frame.equals(case("euro.csv").frame)
    assert case("euro.csv").frame.iloc[0, [1, 5]].tolist() == ["Süd", 678_200]


def peak(content):
    read_table(content)
    tracemalloc.start()
    try:
        return read_table(content).frame, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.slow
@pytest.mark.parametrize("moved", [b"XFD1", b"XFD2000"])
def test_a_stray_cell_costs_no_more_than_any_other(moved):
    stray = sheets.case("files/stray-cell.xlsx").read_bytes()
    cell = b'<c r="XFD1" t="inlineStr"><is><t>note</t></is></c>'
    clean = edited(stray, cell, b"")
    if moved != b"XFD1":
        stray = edited(
            clean, b'</row><row r="2001"', cell.replace(b"XFD1", moved) + b'</row><row r="2001"'
        )
    (ours, cost) = peak(stray)
    (theirs, baseline) = peak(clean)
    assert ours[["a", "b"]].equals(theirs)
    assert cost < baseline + 2e6


@pytest.mark.slow
@pytest.mark.parametrize("line", [0, 3])
def test_a_stray_cell_in_text_costs_no_empty_columns(line):
    lines = ["a,b", *(f"{k % 7},{k % 13}.5" for k in range(3000))]
    clean, baseline = peak("\n".join(lines).encode())
    lines[line] += "," * 16_000 + "note"
    frame, cost = peak("\n".join(lines).encode())
    assert frame.equals(clean)
    assert cost < baseline + 5e6


def test_cells_that_would_fill_the_memory_are_refused():
    with pytest.raises(TableError, match="scattered"):
        read_table(xlsx([[*[None] * k, 1.5] for k in range(1200)]))
    row = b"<table:table-row>"
    repeated = edited(ods(FLATS), row, b'<table:table-row table:number-rows-repeated="999999999">')
    with pytest.raises(TableError, match="more than 2,000,000 cells"):
        read_table(repeated)


def test_strict_open_xml_is_named():
    with pytest.raises(TableError, match="Strict Open XML"):
        case("strict.xlsx")


def test_tabs_that_align_the_columns_shift_nothing():
    table = case("tab-aligned.txt")
    assert (table.frame.shape, table.frame.isna().sum().sum()) == ((6, 6), 0)
    assert table.frame.iloc[1].tolist() == ["Blackthorn", 2011, 8, 85, 15, 88]
    missing = read_table(b"a\tb\tc\n1\t\t3\n\t5\t6\n7\t8\n2\t4\t9\n").frame
    assert missing.fillna(0).to_numpy().tolist() == [[1, 0, 3], [0, 5, 6], [7, 8, 0], [2, 4, 9]]


@pytest.mark.parametrize("with_spaces", [False, True])
def test_a_typed_row_may_lack_its_last_cell_and_no_other(with_spaces):
    text = "town\t\tarea\tprice\nBern\t\t51.5\t200\nWinterthur\t70.1\t310\nChur\t\t98.2\t420\n"
    last, middle = (text + row for row in ("Genf\t\t60\n", "Genf\t\t\t250\n"))
    if with_spaces:
        last = last.expandtabs()
        middle = middle.expandtabs()
    assert read_table(last.encode()).frame.fillna(0).iloc[3].tolist() == ["Genf", 60, 0]
    with pytest.raises(TableError, match="Line 5 lacks a cell"):
        read_table(middle.encode())


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("y\n1,5\n2,25\nNA\n", [1.5]),
        ("floor area\n83 m2\n9.5 m2\n", [83]),
        ("x,y\n1,5\n2,7\n", [1, 5]),
        ('"study" "n"\n"Lee, 2001" 5\n"Kim, 2004" 7\n', ["Lee, 2001", 5]),
        ("A title\nx,when\n1.5,2020-01-05 10:30\n2,2020-01-06 10:30\n", [1.5, "2020-01-05 10:30"]),
        ("x;note\n1;" + "a.b-" * 5000 + "@\n2;b\n", [1, "a.b-" * 5000 + "@"]),
        ("Our data, 2024\n\nx y\n1 2\n3 5\n4 9\n", [1, 2]),
        ("Our data, 2024\n\ny\n0,19\n0,28\n0,5\n", [0.19]),
        ("Our data, 2024\n\nrate,age\nfixed,38\nfixed,41\nother,29\n", ["fixed", 38]),
        ("years sex\n9 female\n12 male\n", [9, "female"]),
        ("id x y\n#1 2 3\n#2 4 5\n#3 7 NA\n", ["#1", 2, 3]),
    ],
    ids=range(11),
)
def test_separators_that_are_easy_to_mistake(text, first):
    assert read_table(text.encode()).frame.iloc[0].tolist() == first


SURVEY = pd.DataFrame(
    {
        "arm": [1, 2, 3, 1, 2, 3, 1.0],
        "rating": [1, 2, 3, 4, 5, 3, 2.0],
        "age": [31, 45, 98, 52, 67, 28, 39.0],
        "y": np.array([1.1, 2.2, np.nan, 4.4, 5.5, 6.6, 3.7]),
    }
)
LABELS = {"arm": {1: "placebo", 2: "low", 3: "high"}, "rating": {1: "poor", 5: "good"}}
LABELS["age"] = {98: "Refused"}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["sav", "zsav", "dta", "old dta"])
def test_value_labels_become_levels(kind, tmp_path):
    path = tmp_path / "survey"
    if kind.endswith("sav"):
        pyreadstat.write_sav(SURVEY, path, variable_value_labels=LABELS, compress=kind == "zsav")
    else:
        frame = SURVEY.astype({"y": np.float32, "arm": int, "rating": int, "age": int})
        version = 114 if kind == "old dta" else 118
        frame.to_stata(path, write_index=False, value_labels=LABELS, version=version)
    table = read_table(path)
    expected = SURVEY.assign(
        arm=SURVEY.arm.map(LABELS["arm"]).astype(object), age=SURVEY.age.replace(98, np.nan)
    )
    pd.testing.assert_frame_equal(table.frame, expected, check_exact=True)
    assert "“Refused” in 1 row" in " ".join(table.notes)
    with pytest.raises(TableError, match="damaged"):
        read_table(path.read_bytes()[:150])


def test_parquet_as_pandas_writes_it():
    frame = case("pandas.parquet").frame
    assert frame.iloc[0].tolist() == [1.1, 1, "Bern", "10", "2020-01-01", "True", 1.5]
    assert frame.count().tolist() == [3, 3, 3, 4, 3, 3, 3]


@pytest.mark.slow
def test_a_parquet_file_that_unpacks_past_the_limit_is_refused(tmp_path):
    zeros = Array.from_numpy(np.zeros(report.MAX_ROWS + 1))
    write_parquet(Table.from_pydict({"x": zeros}), tmp_path / "a.parquet")
    with pytest.raises(TableError, match="more than 5,000,000 rows"):
        read_table(tmp_path / "a.parquet")
    assert list(read_table(b"PAR1,PAR2\n1,2\n").frame) == ["PAR1", "PAR2"]


@pytest.mark.slow
def test_a_damaged_parquet_file_is_refused_quietly(capfd):
    content = sheets.case("files/pandas.parquet").read_bytes()
    with pytest.raises(TableError, match="damaged"):
        read_table(content[:-60] + b"\xff" * 52 + content[-8:])
    assert not capfd.readouterr().err
