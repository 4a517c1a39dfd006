"""The paper's claims that docs/streams.md sums up, and what the defaults achieve.

Each verdict follows from the test written beside its figures. No figure depends on the clock.
`pathlens.solvers.online.presets` says which settings are the paper's.

Figures are medians over seeds, and three in a row are AIHT, truncated gradient and SGD. The first
experiment reports the iterate's mean error over the last 2,000 rows. Tuning seeks the least loss on
the second half, which favours early discovery over the final error.

The defaults are judged on `drifting` with a sparsity of 20, over 100 seeds that played no part in
choosing them. Errors are squared distances in the original units, and delays are in rows.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from pathlens import datasets
from pathlens.solvers import online_path
from pathlens.solvers.online import (
    Epochs,
    MappingSwitch,
    Measures,
    OnlinePath,
    Steps,
    Tuning,
    measure,
    paper_options,
)
from timing import heading, row

Claim = tuple[str, bool, str]
DENSE = ("aiht", "truncated", "sgd")
SWEEPS = {"noise": (0.5, 2.0, 3.0), "contamination": (0.05, 0.1, 0.15, 0.2)}
FRESH_SEEDS = range(1000, 1100)


def start(experiment: str, seed: int, name: str = "", **options: Any) -> tuple[Any, OnlinePath]:
    data = datasets.load(name or f"paper_{experiment}", seed=seed, **options)
    return data, online_path(data.X, data.y, **paper_options(experiment))


def judge(data: Any, path: OnlinePath, **changes: Any) -> Measures:
    return measure(path.varied(**changes), data.regimes, data.changes)


def short(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"


def medians(samples: Iterable[Any]) -> str:
    return " / ".join(map(short, np.atleast_1d(np.median(list(samples), axis=0))))


def steady(found: Measures) -> float:
    return float(found.raw_error[found.t > 8000].mean())


def ordered(errors: list[list[float]]) -> int:
    return sum(aiht < truncated < sgd for aiht, truncated, sgd in errors)


def accuracy() -> Iterator[Claim]:
    printed, arrivals, tuned, mended = [], [], [], []
    for seed in range(10):
        data, path = start("accuracy", seed)
        found = [judge(data, path, method=m) for m in DENSE]
        printed.append([steady(each) for each in found])
        arrivals.append([each.t[each.raw_error < 100].min(initial=10**6) for each in found[:2]])
        if seed < 3:
            best = (Tuning(path.varied(method=m)).best() for m in DENSE)
            tuned.append([steady(judge(data, each)) for each in best])
            mended.append(steady(judge(data, online_path(data.X, data.y, sparsity=40))))
    yield (
        "1: AIHT ends below truncated gradient, and that below SGD",
        ordered(printed) >= 9,
        f"errors {medians(printed)}; in that order on {ordered(printed)} of 10 seeds",
    )
    sooner = sum(ours < theirs for ours, theirs in arrivals)
    yield (
        "1: AIHT converges faster than truncated gradient",
        sooner >= 9,
        f"rows until the error is below 100: {medians(arrivals)}; sooner on {sooner} of 10 seeds",
    )
    yield (
        "1, beyond the paper: the order holds when each method's step is tuned",
        ordered(tuned) == 3,
        f"errors {medians(tuned)}; in that order on {ordered(tuned)} of 3 seeds. "
        f"With our defaults, AIHT has {medians(mended)}",
    )
    for option, levels in SWEEPS.items():
        runs = (start("accuracy", seed, **{option: x}) for x in levels for seed in range(3))
        errors = [[steady(judge(*run, method=m)) for m in DENSE] for run in runs]
        by_level = np.median(np.reshape(errors, (len(levels), 3, 3)), axis=1)
        told = [f"at {x:g}, {medians([at])}" for x, at in zip(levels, by_level, strict=True)]
        yield (
            f"1: the order holds at every level of {option}",
            ordered(by_level.tolist()) == len(levels),
            f"{'; '.join(told)}. In order on {ordered(errors)} of {len(errors)} streams",
        )


def schedule() -> Iterator[Claim]:
    errors, losses, ratios, curves, regrets = [], [], [], [], []
    switches: list[int] = []
    for seed in range(12):
        data, path = start("schedule", seed)
        found = [judge(data, path, method=m) for m in ("aiht", "periodic", "every-step")]
        errors.append([each.error[each.t > 4800].mean() for each in found])
        losses.append([each.excess_loss[-1] for each in found])
        curves.append(found[0].error)
        regrets.append(np.diff(np.interp([2500, 5000], found[0].t, found[0].regret)))
        ratio = path.varied(switch=None).to_frame()["ratio"]
        ratios.append([ratio[50:300].median(), ratio[4000:].median()])
        switches += path.varied(switch=MappingSwitch()).switches()
    for title, values, rival in [
        ("less excess loss than every-step thresholding", losses, 2),
        ("less excess loss than periodic thresholding", losses, 1),
        ("a lower final error than every-step thresholding", errors, 2),
        ("a lower final error than periodic thresholding", errors, 1),
    ]:
        pairs = np.array(values)[:, [0, rival]]
        wins = int((pairs[:, 0] < pairs[:, 1]).sum())
        figures = " against ".join(f"{value:.3g}" for value in np.median(pairs, axis=0))
        yield f"2: AIHT has {title}", wins >= 10, f"{figures}; lower on {wins} of 12 seeds"
    early, late = np.median(ratios, axis=0)
    yield (
        "The gradient-mapping ratio falls as the estimate settles",
        late < early / 2,
        f"in experiment 2 it goes from {short(early)} to {short(late)}; "
        f"the rule fires on {len(switches)} of 12 seeds",
    )
    t = found[0].t
    slope = np.polyfit(np.log(t[t > 2500]), np.log(np.mean(curves, axis=0)[t > 2500]), 1)[0]
    yield (
        "In phase II the error falls at least like (log t)/t",
        slope < -0.85,
        f"like t^{slope:.1f}",
    )
    yield (
        "In phase II the window's regret grows at most like log t",
        np.median(regrets) < 5 * np.log(2) * 60 / 4 / 2,  # α₂·log 2·G²/2, with G² = (s + m)/4
        f"from row 2,500 to 5,000 it changes by {medians(regrets)}; "
        "the window's own rows flatter the iterate",
    )


def calibrated_constant() -> float:
    """2% above the least that raises no alarm on ten streams without a change."""
    needed = []
    for seed in range(100, 110):
        _, path = start("shift", seed, drift=0.0)
        frame = path.varied(detector=replace(path.recipe.detector, constant=1000.0)).to_frame()
        shares = (frame["statistic"] / frame["threshold"])[frame["checked"]]
        needed.append(1000 * shares.rolling(path.recipe.detector.persistence).min().max())
    return 1.02 * max(needed)


def shift() -> Iterator[Claim]:
    runs = [start("shift", seed) for seed in range(20)]
    found = [judge(*run) for run in runs]
    caught = [each for each in found if each.delays[0]]
    delay = np.mean([each.delays[0] for each in caught])
    yield (
        "3: the change is found, about 265 rows late",
        len(caught) >= 16 and abs(delay - 265) < 50,
        f"found on {len(caught)} of 20 seeds, {delay:.0f} rows late on average; "
        f"false restarts: {sum(each.false_restarts for each in found)}",
    )
    error = np.median([each.error[-1] for each in found])
    yield "3: the final error is about 0.03", error < 0.045, short(error)
    f1, leading = np.median([(each.f1[-1], each.leading_f1[-1]) for each in found], axis=0)
    told = f"{f1:.2f}, since 20 coefficients are kept; {leading:.2f} for the ten largest"
    yield "3: the final support F1 is 1.00", f1 > 0.99, told
    stuck = np.median([judge(*run, detector=None).error[-1] for run in runs])
    yield "3: without a restart the error stays large", stuck > 10 * error, short(stuck)
    rivals = [judge(*run, method="every-step") for run in runs]
    rival = np.median([each.error[-1] for each in rivals])
    told = f"final error {short(rival)}, against AIHT's {short(error)}"
    yield "3: every-step thresholding with restarts recovers only partly", rival > 2 * error, told
    hard = sum(bool(judge(*start("shift", seed, "drifting")).delays[0]) for seed in range(20))
    told = f"with independent features and scattered signs, found on {hard} of 20 seeds"
    yield "3, beyond the paper: the change is found on another design", hard >= 16, told


def locking() -> Iterator[Claim]:
    data = datasets.load("locked_support")
    options = {"loss": "squared", "window": 2, "screening": 2, "switch": None, "detector": None}
    options |= {"steps": Steps(0.5, scaled=False), "epochs": Epochs(20), "fit_intercept": False}
    path = online_path(data.X, data.y, sparsity=1, start=data.start, **options)
    ends = path.varied(method="every-step").coef(), path.coef()
    stuck, free = ("({:.2f}, {:.2f})".format(*end) for end in ends)
    yield (
        "Every-step thresholding can lock onto a wrong support",
        ends[0][0] == 0 and ends[1][1] == 0,
        f"it stays at {stuck}; AIHT reaches {free}",
    )


def defaults() -> Iterator[tuple[str, ...]]:
    for title, unit, offset, tau, options in [
        ("no change", 1, 0, 0.5, {"drift": 0.0}),
        ("y × 1e4", 1e4, 0, 0.5, {"drift": 0.0}),
        ("y × 1e-3", 1e-3, 0, 0.5, {"drift": 0.0}),
        ("y + 50", 1, 50, 0.5, {"drift": 0.0}),
        ("τ = 0.8", 1, 0, 0.8, {"drift": 0.0}),
        ("a change at row 2,000", 1, 0, 0.5, {}),
        ("the change, τ = 0.8", 1, 0, 0.8, {}),
        ("the change, 20% outliers", 1, 0, 0.5, {"contamination": 0.2}),
        ("one feature of ten changes", 1, 0, 0.5, {"drift": 0.1}),
    ]:
        errors, delays, false = [], [], 0
        for seed in FRESH_SEEDS:
            data = datasets.load("drifting", seed=seed, **options)
            path = online_path(data.X, unit * data.y + offset, sparsity=20, tau=tau)
            found = measure(path, unit * data.regimes, data.changes)
            errors.append(found.error[-1] / unit**2)
            delays += filter(None, found.delays)
            false += found.false_restarts
        caught = f"{len(delays)}; {np.median(delays):.0f} ({max(delays)})" if delays else ""
        yield title, f"{medians(errors)} ({short(max(errors))})", caught, str(false)


def table(heads: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> None:
    heading(*heads)
    for cells in rows:
        row(*cells)


if __name__ == "__main__":
    with threadpool_limits(1):
        print(
            f"The score detector's constant, from change-free streams: {calibrated_constant():.3f}"
        )
        claims = (claim for group in (accuracy, schedule, shift, locking) for claim in group())
        verdicts = ((claim, "yes" if held else "**no**", told) for claim, held, told in claims)
        table(("claim", "reproduced", "our figures"), verdicts)
        heads = "stream", "final error: median (worst)", "found; delay: median (worst)"
        table((*heads, "false restarts"), defaults())
