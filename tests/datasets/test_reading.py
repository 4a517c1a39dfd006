"""The reader, on one small table saved in many ways."""

import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathlens.datasets import Table, TableError, default_target, prepare, read_table, report
from pathlens.datasets.reading import table
from workbooks import ods, xls, xlsx

CLEAN = pd.DataFrame(
    {
        "région": pd.Series(["Zürich", "Genève", "Zürich", "Bern", "Genève", "Bern"], dtype=object),
        "größe": [72.5, 1103.25, 55, np.nan, 91.75, 64],
        "price": [325000.5, 1412000, -289500, 301250.75, 515000, 7.25],
    }
)
CSV = CLEAN.to_csv(index=False)
LINES = CSV.splitlines()


def spelled(write, sep=","):
    prices = CLEAN.assign(price=[write(value) for value in CLEAN.price])
    return prices.to_csv(index=False, sep=sep, decimal="," if sep == ";" else ".")


def european(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


ROWS = [list(CLEAN), *CLEAN.astype(object).where(CLEAN.notna(), None).to_numpy().tolist()]
VARIANTS = {
    **{name: CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "windows lines": CSV.replace("\n", "\r\n"),
    "old mac lines": CSV.replace("\n", "\r"),
    "tabs": CLEAN.to_csv(index=False, sep="\t"),
    "bars": CLEAN.to_csv(index=False, sep="|"),
    "spaces": CLEAN.to_csv(index=False, sep=" ", na_rep="NA").replace(" ", "   "),
    "decimal commas": CLEAN.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": CLEAN.to_csv(index=False, decimal=","),
    "declared separator": "sep=;\n" + CSV.replace(",", ";"),
    "thousands": spelled("{:,.2f}".format),
    "swiss thousands": spelled(lambda value: f"{value:,}".replace(",", "’")),
    "european thousands": spelled(european, ";"),
    "narrow spaces": spelled(lambda value: european(value).replace(".", "\u202f") + " €", ";"),
    "dollars": spelled(lambda value: f"${value:,}" if value > 0 else f"(${-value:,})"),
    "per cent": spelled("{}%".format),
    "true minus": CSV.replace("-", "−"),
    "titles": "House prices\n\nSource: a survey, 2024\n" + CSV,
    "padded titles": "House prices,,\n,,\n" + CSV,
    "comments": "# made by a, b and c, today\n" + CSV,
    "units row": "\n".join([LINES[0], ",m²,francs", *LINES[1:]]),
    "footer": CSV + "Total,1386.5,2263758.5\n\nSource: a survey\n",
    "blank rows": "\n" + CSV.replace("\n", "\n\n,,\n"),
    "stray spaces": CSV.replace(",", " , ").replace("\n", "\u00a0\n "),
    "trailing separators": CSV.replace("\n", ",\n"),
    "pandas index": CLEAN.to_csv(),
    "index read back": CLEAN.to_csv(index_label="Unnamed: 0"),
    "R row names": CLEAN.to_csv(index_label=False),
    "other capitals": CSV.replace("Bern,64", "BERN,64"),
    **{word: CLEAN.to_csv(index=False, na_rep=word) for word in ("n/a", "NULL", "?", "-", "#N/A")},
    "xlsx": xlsx(ROWS),
    "xls": xls(ROWS),
    "ods": ods(ROWS),
    "xlsx with cover and title": xlsx(
        [["Read me"]], after=[["Prices"], [], *([None, *r] for r in ROWS)]
    ),
    "xlsx with numbers as text": xlsx([ROWS[0], *([*r[:2], european(r[2])] for r in ROWS[1:])]),
}


def read(content, **options):
    return read_table(content.encode() if isinstance(content, str) else content, **options)


@pytest.mark.parametrize("name", VARIANTS)
def test_every_way_of_saving_gives_the_clean_table(name):
    pd.testing.assert_frame_equal(read(VARIANTS[name]).frame, CLEAN)


def test_a_clean_file_needs_no_notes(tmp_path):
    (tmp_path / "houses.csv").write_text(CSV, encoding="utf-8")
    assert read_table(tmp_path / "houses.csv").notes == ()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("titles", "Skipped 2 rows above.*House prices"),
        ("footer", "1 summary row.*Total.*Skipped 1 row below.*Source"),
        ("per cent", "% was dropped in “price”"),
        ("pandas index", "first column"),
        ("european thousands", "decimal commas"),
        ("cp1252", "cp1252.*région"),
    ],
)
def test_what_was_done_is_told(name, words):
    assert re.search(words, " ".join(read(VARIANTS[name]).notes))


@pytest.mark.parametrize(
    ("content", "option", "other", "guessed", "settled"),
    [
        ("a;b\n1.234;2\n5.678;3\n", "decimal", ",", 1.234, 1234),
        ("a;b\n1,234;2\n5,678;3\n", "decimal", ".", 1.234, 1234),
        ('a,b\n"1,234",2\n"5,678",3\n', "decimal", ",", 1234, 1.234),
        ("7,2.5\n4,1.5\n9,3.5\n", "header", "yes", 7, 4),
        ("2019,2020,2021\n4,1.5,2\n9,3.5,2\n", "header", "no", 4, 2019),
        ("a,b\ncafé,1\n".encode("cp1252"), "encoding", "cp1251", "café", "cafй"),
        (xlsx(ROWS, after=[["a"], [5]]), "sheet", "more", "Zürich", 5),
    ],
    ids=range(7),
)
def test_an_ambiguous_file_says_so_and_offers_the_choice(content, option, other, guessed, settled):
    table = read(content)
    (choice,) = table.choices
    assert (choice.option, other in choice.others) == (option, True)
    assert f"set {option} to" in " ".join(table.notes)
    assert table.frame.iat[0, 0] == guessed
    assert read(content, **{option: other}).frame.iat[0, 0] == settled


def test_cyrillic_and_a_file_that_is_not_as_the_user_says():
    assert list(read("цена,площадь дома\n1,2\n".encode("cp1251")).frame) == ["цена", "площадь дома"]
    with pytest.raises(TableError, match="not utf-8 text"):
        read(CSV.encode("cp1252"), encoding="utf-8")


@pytest.mark.slow
@given(
    st.integers(0, 10**6),
    st.sampled_from([",", ";", "\t"]),
    st.sampled_from(".,"),
    st.integers(1, 6),
    st.sampled_from(["", "A title\n", "Two\nlines of title\n\n"]),
    st.sampled_from([1e-12, 1, 1e4, 1e15]),
)
def test_numbers_survive_any_dialect(seed, sep, decimal, columns, title, unit):
    random = np.random.default_rng(seed)
    values = random.normal(size=(random.integers(6, 900), columns + 1)) * unit
    values[random.random(len(values)) < 0.2, random.integers(columns + 1)] = np.nan
    frame = pd.DataFrame(values, columns=[f"x {i}" for i in range(columns + 1)])
    text = title + frame.to_csv(index=False, sep=sep, decimal=decimal)
    pd.testing.assert_frame_equal(read(text).frame, frame, check_exact=True)


CELLS = ["", "1", "2", "3", "0", "01", "2.5", "9999", "1e308", "inf", "NA", "-", "+", "<7", "5 kg"]
CELLS += ["9 g", "Total", "Mean", "Max", "a", "a Total", "EU", "Why?", "kg", "2023", "#REF!", "1k"]
SHEETS = st.integers(1, 4).flatmap(
    lambda width: st.lists(st.lists(st.sampled_from(CELLS), min_size=width, max_size=width))
)


@given(
    st.text('a1,;."\n\t -%é', max_size=60) | SHEETS.map(lambda rows: "\n".join(map(",".join, rows)))
)
def test_any_text_gives_a_table_or_a_reason(text):
    try:
        table = read(text)
        data = prepare(table, default_target(table))
    except TableError as error:
        assert len(str(error)) > 30  # noqa: PT017
    else:
        assert np.isfinite(data.X).all()


def inflated():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b"<row/>" * 5_000_000)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "holds no table"),
        ("a,b\n", "header, but no rows"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table of text"),
        (xlsx(ROWS)[:900], "damaged"),
        (inflated, "unpacks to 30 MB"),
        ("a,b\n1,2\n3,4,000\n5,6\n7,8\n", "Row 2 .* more cells"),
        ("a,b\n" + "1,2\n" * 700 + "3,4,000\n", "Line 702 has 3 cells"),
        ('a,b\n1,2\n3,4\n"5,6\n', "quote"),
        ("a," * 30_000 + "\n", "20,000 columns"),
    ],
    ids=range(9),
)
def test_a_file_that_cannot_be_used_is_refused_with_the_cause(content, words):
    with pytest.raises(TableError, match=words):
        read(content() if callable(content) else content)


def test_limits(monkeypatch):
    monkeypatch.setattr(report, "MAX_CELLS", 10)
    for content in (CSV, xlsx(ROWS)):
        with pytest.raises(TableError, match="more than 10 cells"):
            read(content)
    monkeypatch.setattr(table, "MAX_BYTES", 10)
    with pytest.raises(TableError, match="larger than"):
        read(CSV)


SALES = """Order ID,day,kind,note,same,x,Price
17,2024-01-05,flat,a,1,1.5,10
18,2024-01-06,house,b,1,2.5,20
19,2024-01-07,flat,c,1,,30
20,2024-01-08,flat,d,1,4.5,40
21,2024-01-09,house,e,1,5.5,
22,2024-01-10,flat,f,1,6.5,60
"""


def test_preparing_makes_dummies_sets_columns_aside_and_says_so():
    data = prepare(read(SALES), " price")
    assert (data.feature_names, data.target_name) == (("kind = house", "x"), "Price")
    assert data.X.tolist() == [[0, 1.5], [1, 2.5], [0, 4.5], [0, 6.5]]
    assert (data.rows.tolist(), data.new_rows.tolist()) == ([1, 2, 4, 6], [5])
    assert data.X_new.tolist() == [[1, 5.5]]
    message = " ".join(data.notes)
    for words in ("identifiers: “Order ID”", "dates: “day”", "constant: “same”", "text: “note”"):
        assert words in message
    assert "Dropped 1 row of 5 with missing values in “x”" in message
    few = data.subsample(3, seed=1)
    assert few.y.tolist() == (10 * few.rows).tolist()
    assert "3 of the 4 rows" in few.notes[0]


def test_new_rows_are_matched_by_name_and_odd_ones_are_told():
    data = prepare(read(SALES), "Price", new=read("X,KIND\n7.5,House\n8,castle\n9,flat\n"))
    assert (data.X_new.tolist(), data.new_rows.tolist()) == ([[1, 7.5], [0, 9]], [1, 3])
    assert "Not predicted: row 2 (no fitted row has “castle” in “kind”)." in data.notes


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["prize"], "no column “prize”. Did you mean “Price”"),
        (["kind"], "holds text"),
        (["Price", ["Price"]], "No column is left"),
        (["Price", None, Table(pd.DataFrame({"x": [1.0]}))], "new rows need.*“kind”"),
    ],
)
def test_a_bad_choice_of_columns_is_explained(arguments, words):
    with pytest.raises(TableError, match=words):
        prepare(read(SALES), *arguments)


def test_a_data_frame_is_cleaned_alike():
    frame = pd.read_csv(io.StringIO(SALES), parse_dates=["day"]).convert_dtypes()
    frame = frame.astype({"kind": "category"}).set_axis(list("uvwxyz"))
    ours, theirs = (prepare(each, "Price") for each in (Table.from_frame(frame), read(SALES)))
    assert (ours.X.tolist(), ours.notes) == (theirs.X.tolist(), theirs.notes)


XY = "".join(f"{k}.5,{k * k}\n" for k in range(6))


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("Sales report, March\nx,y\n" + XY, ["x", "y"]),
        ("Station,Bern\nYear,2024\n\nx,y\n" + XY, ["x", "y"]),
        ("# x y\n" + XY.replace(",", " "), ["x", "y"]),
        ("# x,y\n" + XY, ["x", "y"]),
        ("x,y\nkg,cm\n" + XY + "Total (all),55\n", ["x", "y"]),
        ("x,y\n(day),(kg)\n" + XY, ["x", "y"]),
        ("2000,2010\n" + XY, ["2000", "2010"]),
        (xlsx([["x", 400.5], *([k + 0.5, k * k] for k in range(6))]), ["x", "400.5"]),
    ],
    ids=range(8),
)
def test_the_header_of_a_narrow_table(content, names):
    frame = read(content).frame
    assert list(frame) == names
    assert frame.to_numpy().tolist() == [[k + 0.5, k * k] for k in range(6)]


def test_round_thousands_are_never_read_as_decimals_in_silence():
    assert read("a;b\n7;325.000\n5;980\n").frame.b.tolist() == [325_000, 980]
    assert read('a,b\n"7,5",325.000\n"5,25",980\n').frame.b.tolist() == [325_000, 980]
    assert read("a\tb\n7\t325.000\n5\t980\n").choices[0].option == "decimal"


def test_columns_that_only_look_odd():
    rows = "".join(f"2020010{k},{30_000 + k * k},{k if k < 6 else '..'}\n" for k in range(1, 10))
    table = read("day,candidates,y\n" + rows)
    assert default_target(table) == "y"
    assert prepare(table, "y").feature_names == ("candidates",)
