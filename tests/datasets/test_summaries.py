"""Rows of totals and means go, and cases stay, on generated tables and on awkward ones."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sheets
from pathlens.datasets import Table, read_table
from pathlens.datasets.report import Severity

SEEDS = st.integers(0, 10**6)
SHOPS = sheets.case("clean-12.csv").read_text()
FIRMS = (
    "firm,staff,sales\nBP,70,212.4\nEni,32,99.1\nExxon,62,334.7\nRepsol,25,63.8\nShell,103,316.6\n"
)


def read(table, **options):
    text = table if isinstance(table, str) else table.to_csv(index=False)
    return read_table(text.encode(), **options)


# The first two seeds are quick, and the rest belong to the whole suite.
SEED_RANGES = [
    pytest.param(range(2), id="first"),
    pytest.param(range(2, settings().max_examples // 4), id="rest", marks=pytest.mark.slow),
]


@pytest.mark.parametrize("seeds", SEED_RANGES)
@pytest.mark.parametrize("shape", sheets.SHAPES)
def test_summaries_go_in_any_place_and_language(shape, seeds):
    for seed in seeds:
        frame, cases = sheets.with_summaries(seed, shape)
        table = read(frame)
        assert table.rows.tolist() == (np.flatnonzero(cases) + 1).tolist(), seed
        assert f"Skipped {(~cases).sum()} summary row" in table.notes[0]
        assert table.notes[0].severity == Severity.WARNING
        assert table.frame.equals(read(frame[cases]).frame)


@pytest.mark.parametrize(
    "shape", ["total", "mean", "total sorted in", "subtotals", "subtotals above"]
)
@pytest.mark.parametrize("seeds", SEED_RANGES)
def test_summaries_go_where_every_row_has_a_name_of_its_own(shape, seeds):
    for seed in seeds:
        frame, cases = sheets.with_summaries(seed, shape)
        frame = frame.drop(columns="shop", errors="ignore")
        frame.loc[cases, "town"] = [f"Place {k}" for k in range(cases.sum())]
        assert read(frame).rows.tolist() == (np.flatnonzero(cases) + 1).tolist(), seed


@pytest.mark.slow
@given(SEEDS)
def test_a_case_that_equals_the_mean_stays(seed):
    frame = sheets.with_a_real_mean(seed)
    assert len(read(frame).frame) == len(frame)


@pytest.mark.parametrize("count", [4, 5, 6, 7, 8, 9, 12, 17, 29])
@pytest.mark.parametrize("labels", ["names", "levels", "none"])
def test_a_price_list_that_rises_evenly_stays(count, labels):
    k = np.arange(1, count + 1)
    frame = pd.DataFrame({"size": 1.125 * k, "cost": (1.234 * k).round(3), "tax": 7 * k})
    if labels != "none":
        frame["item"] = [f"B{n if labels == 'names' else n % 3 == 0}" for n in k]
    for table in (frame, frame[::-1]):
        assert len(read(table).frame) == count


@pytest.mark.slow
@given(SEEDS)
def test_small_whole_numbers_add_up_by_chance_and_stay(seed):
    frame = sheets.with_many_ties(seed)
    assert len(read(frame).frame) == len(frame)


@pytest.mark.slow
def test_among_names_a_last_row_of_small_numbers_is_seldom_taken_for_a_summary():
    frames = [sheets.with_many_ties(seed) for seed in range(300)]
    named = [frame.assign(label=[f"P{k}" for k in range(len(frame))]) for frame in frames]
    assert sum(len(read(frame).frame) < len(frame) for frame in named) <= 1


@pytest.mark.parametrize(
    "rows",
    [
        "Total,83,",
        "Total,,1068",
        ",83,1068.0",
        "Total,12,1068.0",
        "Total,83,89.0",
        "Total,,",
        "Ø,6.9,89.0",
        "Isilinganiso,7,89",
        ",6.92,89",
        "Mean,6.9,89.0\nMedian,6.5,81.8\nSD,3.2,33.0\nMin,2,40.3\nMax,12,144.9\nN obs,12,12",
        "Min,2,40.3\nMax,12,144.9",
        "Median,6.5,81.8",
        "\nSum,83,1068\n\nSource: our own count",
    ],
)
def test_the_foot_of_a_small_table(rows):
    assert read(SHOPS + rows).frame.equals(read(SHOPS).frame)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (FIRMS + "Total,101,218.9\n", 6),
        (FIRMS.replace("Repsol", "Total"), 5),
        (FIRMS + "Max,103,334.7\nSum,395,1361.3\n", 6),
        (SHOPS + "S,6.92,89\nMean,6.92,89\n", 13),
        ("x,y\n" + "".join(f"{2**k},{3 * 2**k}\n" for k in range(12)), 12),
        ("a,b\n1,1\n1,2\n2,3\n3,5\n5,8\n8,13\n13,21\n21,34\n34,55\n", 9),
        ("a,b,c\n1,0,0\n0,1,0\n0,0,1\n1,1,1\n", 4),
        ("type,a,b\nedge,150,5\nedge,200,5\nedge,150,10\nedge,200,10\nmidpoint,175,7.5\n", 5),
        ("area,rooms,price\n51.5,2,200\n70.1,3,310\n98.2,5,420\n60,2,250\n69.95,3,\n", 5),
    ],
    ids=range(9),
)
def test_rows_that_only_seem_to_be_summaries_stay(text, count):
    assert len(read(text).frame) == count


def test_they_can_be_put_back_and_a_doubtful_one_taken_out():
    table = read(SHOPS + "All,83,1068\n")
    assert (table.choices[0].option, table.choices[0].others) == ("summaries", ("keep",))
    assert read(SHOPS + "All,83,1068\n", summaries="keep").frame.sales.iloc[-1] == 1068
    text = SHOPS + "Total,80,1000.5\n"
    (note,) = read(text).notes
    assert (note.severity, "perhaps a summary: row 13 (“Total”)" in note) == (
        Severity.WARNING,
        True,
    )
    assert (len(read(text).frame), len(read(text, summaries="skip-all").frame)) == (13, 12)


@pytest.mark.parametrize("cell", ["", "<50", "74.6"])
@pytest.mark.parametrize("word", ["Total", "isamba"])
def test_a_subtotal_goes_though_one_of_its_cells_is_out_of_date(cell, word):
    text = sheets.case("subtotals.csv").read_text().replace("47.6", cell).replace("Total", word)
    assert set(read(text).frame.shop) == {"N", "S"}


def test_the_last_of_a_ranking_may_equal_the_standard_error():
    rates = np.sort(np.random.default_rng(0).lognormal(3, 1, 200).round(2))[::-1]
    rates = np.append(rates, (rates.std(ddof=1) / np.sqrt(200)).round(1))
    assert (
        len(read(pd.DataFrame({"land": [f"L{k}" for k in range(201)], "rate": rates})).frame) == 201
    )


def test_a_word_for_the_total_leaves_its_column_numeric():
    years = "year;cost\n2019;1.204,5\n2020;980,25\n2021;1.410\nZusammen;3.594,75\n"
    assert read(years).frame.to_numpy().tolist() == [[2019, 1204.5], [2020, 980.25], [2021, 1410]]


def test_levels_within_levels_with_groups_of_one_and_rounded_shares():
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"land": list("AAAAAABBBBBBB"), "town": list("pppqqrssttttu")})
    frame = frame.assign(people=random.integers(900, 9000, 13), share=random.dirichlet([3] * 13))

    def total(part, **labels):
        return pd.DataFrame([labels | part[["people", "share"]].sum().to_dict()])

    parts = []
    for land, group in frame.groupby("land"):
        for town, part in group.groupby("town"):
            parts += [part, total(part, land=land, town=f"{town} isamba")]
        parts.append(total(group, land=f"{land} isamba"))
    whole = pd.concat([*parts, total(frame, land="Isamba")]).round(3)
    assert read(whole).frame.people.tolist() == frame.people.tolist()


def test_the_margins_of_a_cross_table():
    text = "sex,age,n,m\nM,y,3,4\nM,o,5,9\nM,All,8,13\nF,y,7,1\nF,o,2,6\nF,All,9,7\n"
    assert read(text + "All,y,10,5\nAll,o,7,15\nAll,All,17,20\n").rows.tolist() == [1, 2, 4, 5]


def test_the_index_of_a_data_frame_labels_its_rows():
    frame = read(SHOPS).frame.drop(columns="shop")
    means = pd.concat([frame, frame.agg(["mean"])])
    assert Table.from_frame(means).frame.equals(frame)


@pytest.mark.parametrize(("size", "label"), [(7, "{} Total"), (7, "Isamba"), (3000, "")])
def test_a_long_table(size, label):
    random = np.random.default_rng(1)
    count = 9000
    frame = pd.DataFrame(random.lognormal(3, 1, (count, 2)).round(2), columns=["x", "y"])
    frame.insert(0, "shop", [f"S{k // size}" for k in range(count)])
    totals = frame.groupby("shop", sort=False).sum().round(2).reset_index()
    totals["shop"] = totals.shop.map(label.format)
    whole = pd.concat([frame, totals.set_axis((totals.index + 1) * size - 0.5)]).sort_index()
    assert read(whole).frame.x.tolist() == frame.x.tolist()


@pytest.mark.parametrize("seed", range(4))
def test_no_case_is_lost_where_coarse_values_add_up_by_chance(seed):
    groups = np.random.default_rng(seed).integers(1, 100, (1500, 7))
    groups[:, 6] = groups[:, :6].sum(axis=1)
    kept = read(pd.DataFrame({"a": groups.ravel()})).rows
    assert (kept % 7 > 0).sum() == 6 * len(groups)


@pytest.mark.parametrize("replicates", range(1, 7))
@pytest.mark.parametrize("factor", [2, 3, 4, 5])
def test_the_doses_of_a_dilution_series_are_no_totals(replicates, factor):
    random = np.random.default_rng(replicates)
    for controls, top, steps in [(0, 1550, 8), (6, 1550, 8), (2, 100, 11), (1, 0.8, 5)]:
        doses = np.repeat(top / float(factor) ** np.arange(steps)[::-1], replicates)
        frame = pd.DataFrame({"dose": np.append(np.zeros(controls), doses)})
        frame["growth"] = random.uniform(0, 0.4, len(frame)).round(6)
        for table in (frame, frame[::-1]):
            assert len(read(table).frame) == len(frame), (controls, top)
