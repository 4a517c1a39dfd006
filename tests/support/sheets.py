"""Generated tables, with summary rows as people put them in, and rows that only seem so."""

from pathlib import Path

import numpy as np
import pandas as pd

TOTALS = ("Total", "Gesamt", "Итого", "合計", "Yhteensä", "Grand Total", "TOTAL:", "All")
MEANS = ("Mean", "Moyenne", "平均", "Średnia", "Average")
FOREIGN = {"sum": "Isamba sonke", "mean": "Isilinganiso", "std": "Ukuchezuka"}
TOWNS = ("Alby", "Brent", "Corve", "Dunn", "Esk", "Fal")
# A bare table has no column of words.
_ANYWHERE = ("total", "total on top", "total sorted in", "total, then more rows", "all three")
_ANYWHERE += ("mean and deviation",)
SHAPES = (*_ANYWHERE, *(f"bare {shape}" for shape in _ANYWHERE))
SHAPES += ("subtotals", "subtotals and total", "subtotals above", "subtotals together")
SHAPES += ("mean", "means of groups", "means and deviations of groups")


def case(name):
    return Path(__file__).parents[1] / "datasets" / "cases" / name


def amounts(random, rows):
    """One column, and how many decimals it is written with."""
    return [
        lambda: (random.integers(1, 40, rows), 0),
        lambda: (random.normal(100, 30, rows).round(1), 1),
        lambda: (random.lognormal(5, 1, rows).round(2), 2),
        lambda: (random.normal(0, 5, rows).round(3), 3),
        lambda: (random.integers(50, 900, rows) * 1000, 0),
        lambda: (random.uniform(1, 9, rows) * 1e-9, 25),
    ][random.integers(6)]()


def table(random, labels=True):
    """Sorted by town, with two to five columns of amounts, some of which may have blanks."""
    sizes = random.integers(3, random.choice([6, 12, 40]), random.integers(2, 6))
    rows = int(sizes.sum())
    columns = {"town": np.repeat(TOWNS[: len(sizes)], sizes)} if labels else {}
    if labels and random.random() < 0.3:
        columns["shop"] = [f"Shop {k + 1}" for k in range(rows)]
    decimals = {}
    for k in range(random.integers(2, 6)):
        values, decimals[f"x{k}"] = amounts(random, rows)
        missing = (random.random(rows) < 0.1) & (k > 1)
        columns[f"x{k}"] = np.where(missing, np.nan, values)
    frame = pd.DataFrame(columns)
    if random.random() < 0.3:
        frame = frame[random.permutation(frame.columns)]
    return frame, decimals, np.repeat(np.arange(len(sizes)), sizes)


def summary(part, decimals, statistic, label, extra=2):
    if statistic == "sum":
        extra = 0
    row = {
        name: round(float(part[name].agg(statistic)), digits + extra)
        for name, digits in decimals.items()
    }
    return pd.DataFrame([row | ({"town": label} if "town" in part else {})])


def with_summaries(seed, shape):
    """The table with its summaries, and which of its rows are cases."""
    random = np.random.default_rng(seed)
    frame, decimals, groups = table(random, labels=not shape.startswith("bare"))
    style = random.choice(["known", "foreign", "blank"])
    extra = random.integers(1, 4)
    word = {"sum": random.choice(TOTALS), "mean": random.choice(MEANS), "std": "SD"}
    word = {"known": word, "foreign": FOREIGN, "blank": dict.fromkeys(word)}[style]
    parts = [part for _, part in frame.groupby(groups)]

    def of(part, *statistics, named=False):
        town = f"{part.town.iloc[0]} " if named and "town" in part else ""
        labels = [word[each] and town + word[each] for each in statistics]
        rows = [
            summary(part, decimals, *pair, extra) for pair in zip(statistics, labels, strict=True)
        ]
        return [each.assign(case=False) for each in rows]

    middle = random.integers(1, len(frame))
    named = random.random() < 0.5
    pieces = {
        "total": lambda: [frame, *of(frame, "sum")],
        "total on top": lambda: [*of(frame, "sum"), frame],
        "total sorted in": lambda: [frame[:middle], *of(frame, "sum"), frame[middle:]],
        "total, then more rows": lambda: [frame[:-1], *of(frame[:-1], "sum"), frame[-1:]],
        "mean": lambda: [frame, *of(frame, "mean")],
        "mean and deviation": lambda: [frame, *of(frame, "mean", "std")],
        "all three": lambda: [frame, *of(frame, "sum", "mean", "std")],
        "subtotals": lambda: [p for g in parts for p in (g, *of(g, "sum", named=named))],
        "subtotals and total": lambda: [
            *(p for g in parts for p in (g, *of(g, "sum", named=named))),
            *of(frame, "sum"),
        ],
        "subtotals above": lambda: [p for g in parts for p in (*of(g, "sum", named=named), g)],
        "subtotals together": lambda: [
            frame.sample(frac=1, random_state=seed),
            *(p for g in parts for p in of(g, "sum", named=True)),
        ],
        "means of groups": lambda: [p for g in parts for p in (g, *of(g, "mean", named=named))],
        "means and deviations of groups": lambda: [
            p for g in parts for p in (g, *of(g, "mean", "std"))
        ],
    }[shape.removeprefix("bare ")]()
    whole = pd.concat(pieces, ignore_index=True)
    return whole[frame.columns], whole["case"].isna().to_numpy()


def with_a_real_mean(seed):
    """One case is the mean of the others, or of those above it, in every column."""
    random = np.random.default_rng(seed)
    frame, decimals, _ = table(random, labels=random.random() < 0.7)
    index = random.choice([0, len(frame), random.integers(2, len(frame))])
    scope = frame[:index] if index and random.random() < 0.5 else frame
    town = frame.town.iloc[min(index, len(frame) - 1)] if "town" in frame else None
    row = summary(scope, decimals, "mean", town, random.choice([0, 2]))
    row = row.assign(shop="Shop 999") if "shop" in frame else row
    return pd.concat([frame[:index], row, frame[index:]], ignore_index=True)[frame.columns]


def with_many_ties(seed):
    """Small whole numbers, among which sums and means occur by chance, and treacherous labels."""
    random = np.random.default_rng(seed)
    rows = random.choice([5, 8, 12, 30, 200])
    top = random.choice([2, 3, 5, 10])
    low = random.choice([0, 1, -top])
    values = random.integers(low, top + 1, (rows, random.integers(1, 6))).astype(float)
    values[random.random(values.shape) < random.choice([0, 0.05])] = np.nan
    frame = pd.DataFrame(values).add_prefix("x").dropna(how="all")
    pool = [None, TOWNS, ("Poor", "Fair", "Average", "Good"), ("Ann", "Max", "Min", "Bo", "Lee")]
    words = pool[random.integers(len(pool))]
    return frame if words is None else frame.assign(label=random.choice(words, len(frame)))
