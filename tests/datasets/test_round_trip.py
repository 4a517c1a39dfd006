"""One table, written in many ways at random and read back."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pathlens.datasets import TableError, default_target, prepare, read_table
from workbooks import BOOKS, Shown, exported

SEEDS = st.integers(0, 10**6)
TOWNS = ["Zürich", "Münsingen", "St. Gallen", "Biel, Bienne", 'Bad "R"']
ODD = [None, None, " ", "\u200b", "x", "Total", "NA", "-", "<5", "5 kg", "12%", "1,5", "#REF!"]
ODD += ["2023", "=A1", "Why?", "(kg)", "a\nb", "0", 0, 1, 2, 2.5, 1e300, -9999, True, "#", "a:"]
ODD += [date(2024, 2, 29), Shown(0.25, "%"), Shown(3, "€")]


def a_table(random):
    """Its rows as they are typed, and the frame that they mean."""
    count = int(random.integers(12, 40))
    frame = pd.DataFrame({"town": pd.Series(random.choice(TOWNS, count), dtype=object)})
    typed = [frame.town.tolist()]
    for k in range(random.integers(2, 5)):
        values = (random.uniform(1, 90, count).round(1) + 0.05).round(2) * random.choice([1, 128])
        values[random.integers(count)] = np.nan if k else values[0]
        frame[f"größe {k}"] = values
        write = [
            float,
            lambda x: Shown(x / 100, "%"),
            lambda x: Shown(x, "€"),
            lambda x: f"{x!r} kg",
        ][random.integers(4)]
        typed.append([None if np.isnan(x) else write(float(x)) for x in values])
    return [list(frame), *map(list, zip(*typed, strict=True))], frame


def as_people_keep_it(random, rows, frame):
    def perhaps():
        return random.random() < 0.3

    typical = next(row for row in rows[1:] if None not in row)[1:]
    if perhaps():
        rows.insert(random.integers(2, len(rows)), [" "] if perhaps() else [])
    if perhaps():
        sums = zip(typical, frame.iloc[:, 1:].sum().round(2), strict=True)
        rows += [
            [
                random.choice(["Total", "Yhteensä", None]),
                *(None if isinstance(cell, str) else x for cell, x in sums),
            ]
        ]
    if perhaps():
        rows += [[], ["Source: a survey"]]
    if perhaps():
        for k, side in enumerate([["Summary"], ["Mean", 4.5], ["Count", 12]], random.integers(3)):
            rows[k] = [*rows[k], *[None] * (frame.shape[1] + 1 - len(rows[k])), *side]
    if perhaps():
        blanks = [blank for blank in ([" "], []) if perhaps()]
        rows = [["Flats, by town"], *blanks, *rows]
    return [[None, *row] for row in rows] if perhaps() else rows


def saved(random, rows):
    if random.random() < 0.4:
        return BOOKS[random.integers(len(BOOKS))](rows)
    separator = random.choice(list(",;\t|"))
    encoding = random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    text = exported(rows, separator, random.choice(list(".,")) if separator != "," else ".")
    return text.decode().encode(encoding, "replace")


@pytest.mark.slow
@given(SEEDS)
@settings(max_examples=3 * settings().max_examples)
def test_a_table_reads_back_however_it_was_saved(seed):
    random = np.random.default_rng(seed)
    rows, frame = a_table(random)
    table = read_table(saved(random, as_people_keep_it(random, rows, frame)))
    pd.testing.assert_frame_equal(table.frame, frame, rtol=1e-14)


@pytest.mark.slow
@given(SEEDS)
@settings(max_examples=6 * settings().max_examples)
def test_a_damaged_table_or_file_gives_features_or_a_reason(seed):
    random = np.random.default_rng(seed)
    rows = as_people_keep_it(random, *a_table(random))[: random.choice([2, 3, 5, 50])]
    rows = [[*row, None, None] for row in rows]
    share = random.choice([0.02, 0.3, 1])
    for row in rows:
        for k in np.flatnonzero(random.random(len(row)) < share):
            row[k] = ODD[random.integers(len(ODD))]
    content = saved(random, rows)
    if random.random() < 0.15:
        content = content[: random.integers(len(content))]
    try:
        table = read_table(content, header=random.choice([None, None, None, "no", "yes", "2"]))
        data = prepare(table, default_target(table))
    except TableError as error:
        assert len(str(error)) > 30  # noqa: PT017
    else:
        assert np.isfinite(data.X).all()


@pytest.mark.slow
@given(SEEDS)
@settings(max_examples=6 * settings().max_examples)
def test_damaged_text_that_spaces_or_tabs_align_gives_a_table_or_a_reason(seed):
    random = np.random.default_rng(seed)
    words = ["1", "2.5", "7", "NA", "x", "#", "#1", '"a b"', '"a\nb"', "", "\u00a0", "Total"]
    separators = [[" "], [" ", "   "], ["\t", "\t\t"]][random.integers(3)]
    lines = [
        "".join(
            word + random.choice(separators) for word in random.choice(words, random.integers(2, 5))
        )
        for _ in range(random.integers(2, 9))
    ]
    try:
        table = read_table("\n".join(lines).encode(), header=random.choice([None, "yes", "no"]))
    except TableError as error:
        assert len(str(error)) > 30  # noqa: PT017
    else:
        assert len(table.frame) == len(table.rows) > 0
