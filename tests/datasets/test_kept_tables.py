"""What people put into a sheet: headers, marks, units, codes, bookkeeping and merged cells."""

import io
import pickle
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathlens.datasets import Table, TableError, default_target, prepare, read_table, set_aside
from pathlens.datasets.reading.original import original_rows
from pathlens.datasets.report import Severity, as_note
from workbooks import BOOKS, xls, xlsx

BODY = "N,3,47.6,4,50.1\nS,7,86,6,80\nN,4,59.3,5,66.2\nS,9,111.3,8,101\nN,5,73.4,5,70.9\n"
SALES = [47.6, 86.0, 59.3, 111.3, 73.4, 40.3, 98.3, 77.6, 122.2, 144.9, 130.8, 76.3]


def read(content, **options):
    return read_table(content.encode() if isinstance(content, str) else content, **options)


def beside_sales(cells, name="x", **options):
    cells = (cells.split("|") * 12)[:12]
    return read(pd.DataFrame({name: cells, "sales": SALES}).to_csv(index=False), **options)


def notes_text(table):
    return " ".join(table.notes)


@pytest.mark.slow
@given(
    st.lists(st.sampled_from(["case", "case", "", ",,", "NA,NA,NA", "gap", "ask"]), max_size=20),
    st.sampled_from(["", "A title\n\n", "sep=,\n"]),
    st.sampled_from(["\n", "\r\n", "\r", "xlsx", "xls"]),
)
def test_rows_keep_their_numbers_whatever_is_skipped(kinds, title, form):
    kinds = [*kinds, "case", "case", "case"]
    noise = np.random.default_rng(0).random(30)
    lines = {"case": '"a\nb",{x},{y}', "gap": "c,,{y}", "ask": '"a\nb",{x},'}
    body = [lines.get(k, k).format(x=n + 0.5, y=noise[n]) for n, k in enumerate(kinds, 1)]
    content = title + "\n".join(["kind,x,y", *body]) + "\n"
    if form.startswith("x"):
        rows = [line.replace('"a\nb"', "a").split(",") for line in ["kind,x,y", *body]]
        if title:
            rows = [["A title"], [], *rows]
        content = {"xls": xls, "xlsx": xlsx}[form](rows)
    else:
        content = content.replace("\n", form)
    data = prepare(read(content), "y", ["x"])
    assert data.rows.tolist() == [n for n, kind in enumerate(kinds, 1) if kind == "case"]
    assert data.new_rows.tolist() == [n for n, kind in enumerate(kinds, 1) if kind == "ask"]
    assert (data.X[:, 0] - 0.5).tolist() == data.rows.tolist()
    empty = [kind for kind in kinds if kind not in lines]
    assert (f"Skipped {len(empty)} empty row" in notes_text(data)) == bool(empty)


def test_a_header_that_is_repeated_and_the_place_of_row_1_are_told():
    table = read("Shops\n\nshop,a,b,c,d\n" + BODY + "shop,a,b,c,d\n" + BODY)
    assert table.rows.tolist() == [1, 2, 3, 4, 5, 7, 8, 9, 10, 11]
    assert "repeated: row 6" in notes_text(table)
    assert "row 1 is line 4 of the file" in notes_text(table)


YEARS = ["shop", "2023 staff", "2023 sales", "2024 staff", "2024 sales"]
SHORT = ["shop", "Q1", "Q2", "Q3", "Q4"]
QUESTIONS = "Which shop?,How many work there?,Its sales,How many did?,Sales of the year before\n"
IMPORTS = ",".join(f'"{{""ImportId"":""QID{k}""}}"' for k in range(5)) + "\n"
HEADERS = {
    "questions": ("shop,Q1,Q2,Q3,Q4\n" + QUESTIONS, SHORT),
    "qualtrics": ("shop,Q1,Q2,Q3,Q4\n" + QUESTIONS + IMPORTS, SHORT),
    "questions first": (QUESTIONS + "shop,Q1,Q2,Q3,Q4\n", SHORT),
    "labels": ("shop,Q1,Q2,Q3,Q4\nName of shop,Staff now,Sales now,Old staff,Old sales\n", SHORT),
    "types": ("shop,Q1,Q2,Q3,Q4\ntext,number,number,number,number\n", SHORT),
    "labels and units": ("shop,Q1,Q2,Q3,Q4\n" + QUESTIONS + ",FTE,EUR,FTE,EUR\n", SHORT),
    "groups": (",2023,,2024,\nshop,staff,sales,staff,sales\n", YEARS),
    "groups, titled": ("Our shops\n,2023,,2024,\nshop,staff,sales,staff,sales\n", YEARS),
    "groups, first name above": ("shop,2023,,2024,\n,staff,sales,staff,sales\n", YEARS),
    "groups, repeated": ("shop,2023,2023,2024,2024\nshop,staff,sales,staff,sales\n", YEARS),
    "groups that add nothing": (",Now,,Before,\nshop,Q1,Q2,Q3,Q4\n", SHORT),
    "pandas": (",2023,2023,2024,2024\n,staff,sales,staff,sales\nshop,,,,\n", YEARS),
    "years below": (
        "shop,staff,,sales,\n,2023,2024,2023,2024\n",
        ["shop", "staff 2023", "staff 2024", "sales 2023", "sales 2024"],
    ),
    "years beside a name": (
        ",staff,,sales,\nshop,2023,2024,2023,2024\n",
        ["shop", "staff 2023", "staff 2024", "sales 2023", "sales 2024"],
    ),
    "three rows": (
        ",Shops,,,\n,Old,,New,\nshop,staff,sales,staff,sales\n",
        ["shop", "Old staff", "Old sales", "New staff", "New sales"],
    ),
    "groups and units": (",2023,,2024,\nshop,staff,sales,staff,sales\n,(n),(k€),(n),(k€)\n", YEARS),
    "two units": (
        "shop,mass,,size,\n,kg,g,m,cm\n",
        ["shop", "mass kg", "mass g", "size m", "size cm"],
    ),
    "surveymonkey": (
        "Shop,Your age?,Rate us,,\nResponse,Open-Ended Response,Speed,Price,Taste\n",
        ["Shop", "Your age?", "Rate us Speed", "Rate us Price", "Rate us Taste"],
    ),
}


@pytest.mark.parametrize("name", HEADERS)
def test_headers_of_several_rows(name):
    head, names = HEADERS[name]
    table = read(head + BODY)
    assert list(table.frame) == names
    assert table.rows.tolist() == [1, 2, 3, 4, 5]
    assert table.frame.iloc[0].tolist() == ["N", 3, 47.6, 4, 50.1]


def test_every_row_of_a_header_names_the_columns_and_its_length_can_be_given():
    assert read(HEADERS["qualtrics"][0] + BODY).column("its sales") == "Q2"
    assert read(HEADERS["groups"][0] + BODY).column("sales (2)") == "2024 sales"
    assert read(HEADERS["groups that add nothing"][0] + BODY).column("Before Q4") == "Q4"
    assert len(read(HEADERS["types"][0] + BODY, header=1).frame) == 6
    assert len(read("a,b\nc,d\nx,y\nx,z\n", header=2).frame) == 2
    two = pd.MultiIndex.from_product([["a", "b"], ["x"]])
    assert list(Table.from_frame(pd.DataFrame([[1, 2]], columns=two)).frame) == ["a x", "b x"]


@pytest.mark.parametrize("first", ["N,closed,closed", "Z,<2,<75", "Z,3 kg,47 m", "Z,n/a,-"])
def test_a_first_row_with_words_is_no_header(first):
    rest = "N,7 kg,86 m\nS,4 kg,59 m\nN,9 kg,111 m\nS,5 kg,73 m\nS,6 kg,70 m\n"
    table = read(f"shop,a,b\n{first}\n{rest}")
    assert (list(table.frame), len(table.frame)) == (["shop", "a", "b"], 6)


@pytest.mark.parametrize(
    ("cells", "missing"),
    [
        *((cells, 0) for cells in ("-|+", "-|0|+", "--|-|+|++", "–|+", "0|0|0|0|0|0|0|0|0|0|-|+")),
        *((cells, 0) for cells in ("NA|EU", "NA|EMEA|APAC", "NA|ZA|BW", "Na|K|Ca", "Nat|Tom")),
        *(
            (cells, 4)
            for cells in ("-|low|high", "NA|M|F", "NA|YES|NO", "?|+|-", "-|3|4", "n/a|EU|US")
        ),
    ],
)
def test_a_mark_is_a_gap_or_a_level_by_its_company(cells, missing):
    table = beside_sales(cells)
    assert table.frame.x.isna().sum() == missing
    assert missing or table.frame.x.tolist() == (cells.split("|") * 12)[:12]
    assert missing or "taken for a level" in notes_text(table)


def test_one_mark_can_be_both_in_one_table():
    table = read("region,x\n" + "NA,1.5\n" * 600 + "EU,NA\nNA,2\n")
    assert table.frame.count().tolist() == [602, 601]
    assert read("state,x\nCA,1\nNA,2\nNY,NA\nTX,4\n").frame.count().tolist() == [3, 3]


@pytest.mark.parametrize(
    ("cells", "missing", "with_missing"),
    [
        ("NA|EU", "NA", 6),
        ("NA|EU", "X=na", 6),
        ("NA|EU", "sales=NA", 0),
        ("-|low|high", "x=", 0),
        ("-|low|high", [], 0),
        ("-|0", "NA", 0),
        ("unknown|a|b", ["Unknown"], 4),
        ("9999|1|2.5", 9999, 4),
        ("-1.0|1|2.5|?", [-1], 6),
        ("<=5|6|7.5", "<=5", 4),
    ],
)
def test_an_option_says_what_marks_a_gap(cells, missing, with_missing):
    assert beside_sales(cells, missing=missing).frame.x.isna().sum() == with_missing


@pytest.mark.parametrize("code", ["9999", "999", "-9999", "99999", "999.9", "-99", "9998", "-9"])
def test_nines_far_from_all_else_are_gaps_unless_the_user_says_otherwise(code):
    cells = f"31|45|88|{code}|67|52|70"
    table = beside_sales(cells)
    assert f"“{code}” in 2 rows" in notes_text(table)
    assert table.frame.x.isna().sum() == 2
    assert beside_sales(cells, missing="n/a").frame.x.isna().sum() == 2
    assert float(code) in beside_sales(cells, missing="x=").frame.x.tolist()


@pytest.mark.parametrize(
    ("cells", "noted"),
    [
        ("31|45|88|8888|67|52|70", True),
        ("310|450|680|999|670|520|700", True),
        ("10|20|99", True),
        ("9|19|29|999|49|39|59", True),
        ("31|45|88|99|67|52|70", False),
        ("31|45|88|9876|67|52|70", False),
    ],
)
def test_a_value_that_may_be_real_is_kept(cells, noted):
    table = beside_sales(cells)
    assert table.frame.x.notna().all()
    assert ("looks like a code" in notes_text(table)) == noted


def test_a_second_tables_nines_are_judged_by_the_first_tables_range():
    first = beside_sales("31|45|88|67|52|70")
    data = prepare(first, "sales", new=read("x\n50\n9999\n99\n"))
    assert data.X_new.tolist() == [[50], [99]]
    assert data.unpredicted.to_dict() == {2: "“x” has a gap"}


@pytest.mark.parametrize(
    ("cells", "numbers", "note"),
    [
        ("21.0 m2|49.1 m²|28m2", [21, 49.1, 28], "dropped in “x” (“m2”)"),
        ("5kg|7.5kg|-", [5, 7.5, np.nan], "“kg”"),
        ("-3 °C|12.5 °C|1,200.5 °C", [-3, 12.5, 1200.5], "“°C”"),
        ("21,5 km/h|1.200,5 km/h|3 km/h", [21.5, 1200.5, 3], "“km/h”"),
        ("1 room|2 rooms|3 rooms", [1, 2, 3], "“rooms”"),
        ("750 sq ft|1200 sq ft|900", [750, 1200, 900], "“sq ft”"),
        ("25歳|31歳|40歳", [25, 31, 40], "“歳”"),
        ("12 mg/L|3.5 mg/L|8 mg/L", [12, 3.5, 8], "“mg/L”"),
        ("70|81 kg|66", [70, 81, 66], "“kg”"),
        ("1.5 kg|500 g|2 kg", [1.5, 0.5, 2], "converted in “x” (“g” into “kg”)"),
        ("900|1.2k|3k", [900, 1200, 3000], "“k” into plain numbers"),
        ("295|300 K|310", [295, 300, 310], "“K”"),
        ("$5|6 €|$7", [5, 6, 7], "Different signs"),
    ],
)
def test_a_unit_in_each_cell_is_read_and_noted(cells, numbers, note):
    table = beside_sales(cells)
    np.testing.assert_allclose(table.frame.x[:3], numbers)
    assert note in notes_text(table)


@pytest.mark.parametrize(
    "cells",
    [
        "1st|2nd|3rd",
        "7B|8B|9B",
        "5 Jan|6 Jan",
        "1 Low|2 High",
        "5 mg|10 mg|placebo",
        "5 kg|7 m|3 s",
        "5 mW|7 MW",
    ],
)
def test_other_text_that_begins_with_digits_stays_text(cells):
    assert set(beside_sales(cells).frame.x) == set(cells.split("|"))


@pytest.mark.parametrize("stray", ["<75", "> 200", "n.d.", "BLQ", "see note"])
@pytest.mark.parametrize("count", [1, 3, 8])
def test_text_among_amounts_is_named_and_counted_and_the_target_stays(stray, count):
    frame = pd.DataFrame(
        {"staff": np.arange(12) % 5 + 0.5, "sales": [stray] * count + SALES[count:]}
    )
    table = read(frame.to_csv(index=False))
    assert default_target(table) == "sales"
    named = f"“{stray}” in {count} row"
    if count == 1:
        assert named in notes_text(prepare(table, "sales"))
    else:
        with pytest.raises(TableError, match=named):
            prepare(table, "sales")
        assert len(prepare(table.reread(missing=stray), "sales").y) == 12 - count


GRID = pd.DataFrame([(h, t) for h in (150, 175, 200) for t in (1, 2, 3)], columns=["heat", "time"])
SHUFFLED = [4, 9, 2, 7, 1, 8, 3, 6, 5]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, SHUFFLED) for name in ("RunOrder", "Std Order", "run", "Trial", "Järjestys")),
        *((name, range(1, 10)) for name in ("Obs", "S.No", "Versuch", "Exp #", "Sample")),
        ("Run order", [1, 2, 3, 5, 6, 8, 9, 10, 12]),
        ("CenterPt", [1, 1, 1, 1, 0, 1, 1, 1, 1]),
        ("Replicate", [1, 2, 3] * 3),
    ],
)
@pytest.mark.parametrize("index", [0, 2])
def test_bookkeeping_is_set_aside_but_can_be_chosen(name, values, index):
    frame = GRID.copy()
    frame.insert(index, name, values)
    table = Table.from_frame(frame)
    assert set_aside(table) == {name: "bookkeeping"}
    assert default_target(table) == "time"
    assert prepare(table, None, [name]).feature_names == (name,)


def test_a_day_that_counts_upward_stays_with_a_note():
    frame = pd.DataFrame({"day": range(1, 13), "rain": np.sqrt(SALES[::-1]), "sales": SALES})
    data = prepare(Table.from_frame(frame), "sales")
    assert data.feature_names == ("day", "rain")
    assert "its own number in it: “day”" in notes_text(data)


def test_codes_can_be_marked_as_categories():
    assert "perhaps codes: “x”" in notes_text(beside_sales("01|02|03"))
    data = prepare(beside_sales("01|02|03", categories="X"), "sales", new=read("x\n3\n02\n"))
    assert (data.feature_names, data.X_new.tolist()) == (("x = 02", "x = 03"), [[0, 1], [1, 0]])
    frame = pd.DataFrame({"k": [10.0, 20, None, 30, 40], "y": SALES[:5]})
    assert prepare(Table.from_frame(frame, categories=["k"]), "y").X.shape == (4, 3)
    with pytest.raises(TableError, match="no column “z”"):
        beside_sales("1|2", categories="z")


@pytest.mark.parametrize(
    ("made", "noted"),
    [
        (lambda y, e: 1.19 * y, True),
        (lambda y, e: np.log(y), True),
        (lambda y, e: 5 - y + 0.02 * y.std() * e, True),
        (lambda y, e: y + 0.2 * y.std() * e, False),
        (lambda y, e: np.where(y > y.mean(), "high", "low"), False),
    ],
)
def test_a_feature_that_gives_the_target_away_is_named(made, noted):
    x, e, y = np.random.default_rng(0).normal(size=(3, 60))
    frame = pd.DataFrame({"x": x, "made": made(np.exp(y), e), "y": np.exp(y)})
    assert (
        "“made” alone predicts “y”" in notes_text(prepare(Table.from_frame(frame), "y"))
    ) == noted


@pytest.mark.parametrize(
    ("cells", "new", "features"),
    [
        ("01|02|7B", "02", [1, 0]),
        ("1.10|1.1|a|b", "1.10", [1, 0, 0]),
        ("1E3|2F|3G", "1e3", [0, 0]),
        ("EU|NA", "NA", [1]),
        ("+|-", "-", [1]),
        ("true|false|maybe", "TRUE", [0, 1]),
        ("1.5 kg|2 kg|3 kg", "500 g", [0.5]),
        ("1.5 kg|2 kg|3 kg", "4", [4]),
    ],
)
def test_a_second_table_takes_the_first_ones_types_and_levels(cells, new, features):
    first = beside_sales(cells)
    for second in (read(f"x,id\n{new},a\n"), read(f"x\n{new}\n", like=first)):
        assert prepare(first, "sales", new=second).X_new.tolist() == [features]


def test_what_a_caller_has_edited_is_not_read_again():
    first = beside_sales("1|2|4")
    new = read("x\n5\n6\n")
    first = replace(first, frame=first.frame[2:])
    new.frame["x"] *= 2
    data = prepare(first, "sales", new=new)
    assert (data.rows.tolist(), data.X_new.tolist()) == ([*range(1, 11)], [[10], [12]])


def test_columns_that_begin_with_gaps_or_hold_truth_values_or_tickets():
    rows = "NA,TRUE,1\n" * 600 + "nan,FALSE,2\n1.5,TRUE,3\nNaN,TRUE,4\n2.5,TRUE,5\n"
    frame = read("x,flag,y\n" + rows).frame
    assert (frame.x.dropna().to_dict(), set(frame.flag)) == (
        {601: 1.5, 603: 2.5},
        {"True", "False"},
    )
    tickets = "".join(f"{k % 7}.5,{'' if k % 3 else 'PC '}{k * 37}\n" for k in range(30))
    assert default_target(read("fare,ticket\n" + tickets)) == "fare"


def test_a_second_tables_own_faults_stay_in_their_rows():
    first = beside_sales("1.5 kg|2 kg|9999|3 kg", missing=9999)
    data = prepare(first, "sales", new=read("x\n4 m\n\n9999\nsoon\n2.5\n"))
    assert (data.new_rows.tolist(), data.X_new.tolist()) == ([5], [[2.5]])
    assert "“4 m” in 1 row" in notes_text(data)
    wide = read(HEADERS["qualtrics"][0] + BODY)
    data = prepare(wide, "Q4", ["Q2"], read("Its sales\n50\n"))
    assert data.X_new.tolist() == [[50]]


@pytest.mark.parametrize("book", BOOKS)
def test_merged_cells_in_the_title_the_header_and_the_body(book):
    rows = [["Our shops"], ["shop", 2023, None, 2024, None, "rent"]]
    rows += [[None, "staff", "sales", "staff", "sales"], ["N", 3, 47.6, 4, 50.1, 900]]
    rows += [[None, 7, 86, 6, 80], ["S", 4, 59.3, 5, 66.2, 700], [None, 9, 111.3, 8, 101, 750]]
    merged = [(0, 0, 0, 5), (1, 2, 0, 0), (1, 1, 1, 2), (1, 1, 3, 4), (1, 2, 5, 5)]
    table = read(book(rows, [*merged, (3, 4, 0, 0), (5, 6, 0, 0), (3, 4, 5, 5)]))
    assert list(table.frame) == [*YEARS, "rent"]
    assert (table.frame.shop.tolist(), table.frame.rent[1]) == (list("NNSS"), 900)
    assert "merged cells" in notes_text(table)


@pytest.mark.parametrize("book", BOOKS)
def test_hidden_sheets_and_error_values(book):
    errors = ["#SPILL!", "#CALC!", "#N/A", "#GETTING_DATA", "#BLOCKED!", "#WERT!", "#¿NOMBRE?"]
    rows = [["kind", "y"], ["a", 1.5], ["b", 2.5], ["a", 7], *([error] * 2 for error in errors)]
    content = book([[*row, k % 3 if k else "k"] for k, row in enumerate(rows)], hidden_sheet=True)
    table = read(content)
    assert (table.frame.count().tolist(), table.frame.y.dtype) == ([3, 3, 10], float)
    assert "hidden sheet: “lookup”" in notes_text(table)
    assert "error values count as missing in “kind”" in notes_text(table)
    assert list(read(content, sheet="lookup").frame) == ["a", "b"]


def test_a_merged_range_costs_no_more_than_the_table():
    source = zipfile.ZipFile(io.BytesIO(xlsx([["a", "b"], [1, 2], [3], [5]], [(1, 2, 1, 1)])))
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(b"B2:B3", b"B2:XFD1048576"))
    assert read(file.getvalue()).frame.b.tolist() == [2, 2, 2]


def test_the_column_that_costs_most_rows_is_named_and_can_be_left_out():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 4)), columns=list("abcy"))
    frame.iloc[:2, 0] = frame.iloc[1:10, 1] = frame.iloc[10:13, 2] = np.nan
    table = Table.from_frame(frame)
    note = prepare(table, "y").notes[0]
    assert (note.severity, note.remedy.values) == (Severity.WARNING, ["b"])
    assert "13 rows of 20" in note
    assert "To get 8 rows back" in note
    assert len(prepare(table, "y", without="b").y) == 7 + 8
    frame.iloc[12:19, 0] = np.nan
    with pytest.raises(TableError, match=r"Only 1 row.*costs the most"):
        prepare(Table.from_frame(frame), "y")


def test_notes_are_ranked_and_stay_few_for_a_wide_table():
    random = np.random.default_rng(0)
    cells = {"w": ["a", "b"], "u": ["1 kg", "2.5 kg"], "c": [1, 2, 3, 4, 8888]}
    frame = pd.DataFrame(
        {f"{k}{j}": random.choice(v, 40) for k, v in cells.items() for j in range(60)}
    )
    table = read("Title\n" + frame.assign(y=random.normal(size=40)).to_csv(index=False, sep=";"))
    notes = prepare(table, "y").notes
    assert [as_note(note).severity for note in notes] == sorted(
        as_note(note).severity for note in notes
    )
    assert "8888" in notes[0]
    assert len(" ".join(notes)) < 1000
    assert as_note(prepare(table, "y", ["w0"]).notes[0]).severity == Severity.INFO
    assert pickle.loads(pickle.dumps(notes[0])).remedy == notes[0].remedy


def test_rows_as_they_were_written():
    text = ";code;long;size;price\n"
    text += "".join(f"{k + 5};00{k};{10**18 + k};{k},5 m2;1.{k}00,25\n\n" for k in range(1, 5))
    result = original_rows(read(text), [7, 3])
    assert list(result) == ["index", "code", "long", "size", "price"]
    assert result.iloc[0].tolist() == ["9", "004", f"{10**18 + 4}", "4,5 m2", 1400.25]
    frame = pd.DataFrame({"x": [1, None, 3], "y": [2, None, 7]}, pd.Index(list("pqr"), name="who"))
    result = Table.from_frame(frame)
    frame.iloc[2, 0] = 0
    assert original_rows(result, [3]).to_dict("list") == {"who": ["r"], "x": [3], "y": [7]}
