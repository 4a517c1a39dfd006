"""Which columns become features, and which the target."""

import numpy as np
import pandas as pd
import pytest

from pathlens.datasets import Table, TableError, default_target, prepare, read_table, set_aside
from pathlens.datasets.reading.features.selection import other_targets
from pathlens.datasets.report import Severity


def flats(seed=0, rows=60):
    random = np.random.default_rng(seed)
    area = random.uniform(30, 120, rows).round(1)
    age = random.uniform(0, 80, rows).round(1)
    price = (4 * area - age + random.normal(0, 20, rows)).round(1)
    return pd.DataFrame({"area": area, "age": age, "price": price})


def features(frame, target="price"):
    return prepare(Table.from_frame(frame), target).feature_names


@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize("codes", [[3, 7, 20], [0.5, 1.5, 2.5], ["1", "2", "3"]])
def test_a_pandas_category_is_a_category(codes, ordered):
    frame = flats().assign(zone=pd.Categorical(codes * 20, ordered=ordered))
    table = Table.from_frame(frame)
    assert default_target(table) == "price"
    data = prepare(table, "price", new=Table.from_frame(frame[:3].astype({"zone": float})))
    assert [name.startswith("zone = ") for name in data.feature_names] == [0, 0, 1, 1]
    assert data.X_new.tolist() == data.X[:3].tolist()
    assert data.X_new[:, 2:].sum(axis=0).tolist() == [1, 1]


NUMBERS = {
    "flat": np.arange(1, 61),
    "Wohnung": np.arange(1001, 1061),
    "household": np.delete(np.arange(300, 370), np.arange(0, 70, 7)),
    "ticket": np.random.default_rng(1).permutation(60) + 17,
    "customer": np.random.default_rng(1).choice(10**6, 60, replace=False),
    "Kundennummer": np.random.default_rng(2).choice(10**6, 60, replace=False),
}


@pytest.mark.parametrize("name", NUMBERS)
@pytest.mark.parametrize("position", [0, 3])
@pytest.mark.parametrize("by", [None, "area"])
def test_numbers_that_only_name_the_rows_are_no_feature(name, position, by):
    frame = flats().sort_values(by) if by else flats()
    frame.insert(position, name, NUMBERS[name])
    table = Table.from_frame(frame)
    assert (set_aside(table), default_target(table)) == ({name: "identifiers"}, "price")
    assert prepare(table, "price", [name]).feature_names == (name,)


@pytest.mark.slow
def test_few_numberings_explain_the_target_by_chance():
    kept = sum("flat" in features(flats(seed).assign(flat=range(60))) for seed in range(200))
    assert kept <= 6


@pytest.mark.parametrize("effect", [lambda x: 2 * x, lambda x: (x - 50) ** 2 / 5])
def test_a_quantity_that_counts_upward_stays(effect):
    frame = flats().assign(heat=np.arange(20, 80))
    frame["price"] += effect(frame.heat)
    assert features(frame) == ("area", "age", "heat")
    assert features(flats().assign(flat=range(60))[["flat", "price"]]) == ("flat",)
    ranks = flats().rank().astype(int).set_axis(["wealth", "crime", "price"], axis=1)
    assert features(ranks.assign(z=flats(1).age)) == ("wealth", "crime", "z")


def test_the_default_target_is_never_unnamed_or_mostly_empty():
    frame = flats().assign(bonus=[5.5, 7.5, 2.5, 4.5] + [None] * 56, extra=flats(1).age)
    table = read_table(frame.rename(columns={"extra": ""}).to_csv(index=False).encode())
    assert default_target(table) == "price"
    (note,) = other_targets(table, "price")
    assert (note.severity, note.remedy.values) == (Severity.WARNING, ["bonus"])
    with pytest.raises(TableError, match="Say which is the target"):
        default_target(Table.from_frame(frame[["bonus"]].assign(town="Bern")))
    assert (
        default_target(read_table(flats().to_csv(index=False, header=False).encode())) == "column 3"
    )


def test_the_one_column_with_a_few_blanks_is_suggested():
    frame = flats()[["price", "area", "age"]]
    assert other_targets(Table.from_frame(frame), "age") == []
    frame.loc[[5, 30, 59], "price"] = np.nan
    (note,) = other_targets(Table.from_frame(frame), "age")
    assert note.remedy[:2] == ("target", ["price"])
    frame.loc[7, "area"] = np.nan
    assert other_targets(Table.from_frame(frame), "age") == []


def test_to_drop_a_row_with_numbers_is_a_warning():
    frame = flats()
    text = frame.to_csv(index=False)
    incomplete = frame.assign(age=frame.age.where(frame.index != 4)).to_csv(index=False)
    copy = text + text.splitlines()[1]
    for content, message in (
        (incomplete, "Dropped 1 row"),
        ("Year,2024\n\n" + text, "above"),
        (copy, "dupl"),
    ):
        note = prepare(read_table(content.encode(), duplicates="skip"), "price").notes[0]
        assert (note.severity, message in note) == (Severity.WARNING, True)
