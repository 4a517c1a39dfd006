"""The posterior paths beside one NUTS fit and one plain enumeration, and how they grow.

Everything runs on one thread. Run it with nothing else going on.

Times are medians of runs in turns. The pooled path has 101 priors, against NumPyro's fit of the
non-centred model at one prior. Against a single chain, the ratio would be a quarter as large. The
selection path has 51 priors on 100 rows, with both tails and the tipping points of every column,
against the enumeration at one prior.

The path of counts has 100 priors on 20 trials, and its time includes making it. Its peer is one fit
of the binomial model with a baseline for each trial, whose compilation is not counted. The mesh
over τ differs from table to table, so five tables of each size are timed together.

Coverage is that of the 95% interval of the mean log odds ratio, at the default priors. Twelve
trials have 30 to 150 treated patients each, and a control risk near 1%. The standard error is about
0.4 points. The normal approximation has the same priors. It adds a half to the cells of a trial
with an empty one, and leaves out trials with no events.

Growth is that of whole analyses, each in a process of its own. Faint effects are the slow case,
since no model can be skipped.
"""

import os
import platform
import time
from functools import partial
from itertools import count, product

import numpy as np
import pandas as pd
from scipy import special
from threadpoolctl import threadpool_limits

from pathlens import analysis, datasets
from pathlens.datasets.studies import effects
from pathlens.datasets.studies.roles import Roles
from pathlens.solvers import OddsRatios, counts_path, pooled_path, power_path, selection_path
from timing import alone, heading, milliseconds, peak_megabytes, row, seconds

FIRST = np.array([0])
REPLICATIONS = 4000
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"


def nuts(y, s, family, scale, spread):
    import numpyro
    from numpyro import distributions

    prior = {"half-cauchy": distributions.HalfCauchy, "half-normal": distributions.HalfNormal}

    def model():
        mean = numpyro.sample("mean", distributions.Normal(0, spread))
        tau = numpyro.sample("tau", prior[family](scale))
        z = numpyro.sample("z", distributions.Normal().expand([len(y)]))
        numpyro.sample("y", distributions.Normal(mean + tau * z, s), obs=y)

    return compiled_fit(model)


def binomial_nuts(events, totals, control_events, control_totals):
    import numpyro
    from numpyro.distributions import Binomial, HalfNormal, Normal

    def model():
        mean, tau = numpyro.sample("mean", Normal(0, 2.82)), numpyro.sample("tau", HalfNormal(0.5))
        baseline = numpyro.sample("baseline", Normal(0, 10).expand([len(events)]))
        half = (mean + tau * numpyro.sample("z", Normal().expand([len(events)]))) / 2
        numpyro.sample("treated", Binomial(totals, logits=baseline + half), obs=events)
        numpyro.sample(
            "control", Binomial(control_totals, logits=baseline - half), obs=control_events
        )

    return compiled_fit(model)


def compiled_fit(model):
    """Four chains of 1,000 draws after 1,000 of warm-up, compiled as a whole."""
    import jax
    from numpyro.infer import MCMC, NUTS

    @jax.jit
    def fit(key):
        sizes = {"num_warmup": 1000, "num_samples": 1000, "num_chains": 4}
        sampler = MCMC(NUTS(model), **sizes, chain_method="sequential", progress_bar=False)
        sampler.run(key)
        return sampler.get_samples()["mean"]

    seeds = count()
    return lambda: np.asarray(fit(jax.random.PRNGKey(next(seeds))))


def with_intervals(make):
    path = make()
    posteriors = path.posteriors(path.grid)
    return [posteriors.quantile(FIRST, q) for q in (0.025, 0.975)]


def pooled():
    heading(
        "studies",
        "path and tipping points",
        "NUTS",
        "NUTS / ours",
        "with intervals",
        "P(mean > 0), both ways",
    )
    for name, prior in {
        "schools": {"family": "half-cauchy", "scale": 25.0, "spread": 50.0},
        "magnesium": {"family": "half-normal", "scale": 0.5, "spread": 2.0},
    }.items():
        data = analysis.tipping(name, likelihood="normal").state.model.studies
        make, fit = (
            partial(pooled_path, data.estimates, data.errors, **prior),
            nuts(data.estimates, data.errors, **prior),
        )

        def tips(make=make):
            path = make()
            assert path.tipping_points("mean")
            return path

        ours, more, theirs = seconds(tips, partial(with_intervals, tips), fit, repeats=15)
        chances = f"{make().above(prior['scale'])[0]:.4f} and {np.mean(fit() > 0):.4f}"
        row(
            name,
            milliseconds(ours),
            milliseconds(theirs),
            f"{theirs / ours:.0f}",
            milliseconds(more),
            chances,
        )


def trials(random, number, size, risk, effect, tau, controls=1):
    """The treated arms have from a third to five thirds of `size`."""
    totals = random.integers(size // 3, 5 * size // 3 + 1, number)
    baseline = random.normal(special.logit(risk), 0.5, number)
    events = random.binomial(totals, special.expit(baseline + random.normal(effect, tau, number)))
    control_events = random.binomial(controls * totals, special.expit(baseline))
    return events, totals, control_events, controls * totals


def corrected(table):
    counts = np.column_stack(table)
    return effects.sizes(counts[counts[:, ::2].any(axis=1)], Roles("counts", measure="odds"))


def coverage():
    heading("arms", "true odds ratio", "τ", "exact likelihood", "normal, with a half added")
    random, one_prior = np.random.default_rng(0), {"span": (0.4, 0.5), "points": 3}
    for controls, ratio, tau in product((1, 3), (0.25, 1, 2), (0, 0.5)):
        effect, held = np.log(ratio), []
        while len(held) < REPLICATIONS:
            table = trials(random, 12, 90, 0.01, effect, tau, controls)
            if (table[0] + table[2]).any():  # else the approximation has nothing to pool
                exact = counts_path(OddsRatios(*table), **one_prior)
                normal = pooled_path(*corrected(table), spread=2.82, **one_prior)
                below = [path.posteriors([0.5]).tails(FIRST, effect)[1] for path in (exact, normal)]
                held.append(np.abs(np.ravel(below) - 0.5) < 0.475)
        row(f"1:{controls}", ratio, tau, *map("{:.1%}".format, np.mean(held, axis=0)))


def counts_tips(table):
    path = counts_path(OddsRatios(*table), points=100)
    path.tipping_points("mean")
    return path


def counts():
    heading(
        "20 trials of counts",
        "path and tipping points",
        "NUTS",
        "ours / NUTS",
        "with intervals",
        "P(mean < 0), both ways",
    )
    random = np.random.default_rng(0)
    for name, risk in {"rare events": 0.01, "common events": 0.2}.items():
        table = trials(random, 20, 150, risk, -0.2, 0.3)
        tips, fit = partial(counts_tips, table), binomial_nuts(*table)
        ours, more, theirs = seconds(tips, partial(with_intervals, tips), fit, repeats=7)
        chances = f"{tips().below(0.5)[0]:.3f} and {np.mean(fit() < 0):.3f}"
        times = milliseconds(ours), milliseconds(theirs), f"{ours / theirs:.3f}", milliseconds(more)
        row(name, *times, chances)


def regression(columns, noise):
    data = datasets.load("sparse", rows=100, features=columns, noise=noise)
    return data.X, data.y


def enumerated(X, y):
    """Inclusion probabilities at one prior, with one solve on the Gram matrix for each model."""
    X, y, (n, p) = X - X.mean(axis=0), y - y.mean(), X.shape
    gram, products, total = X.T @ X, X.T @ y, y @ y
    masks = np.array(list(product([False, True], repeat=p)))
    explained = np.array([products[m] @ np.linalg.solve(gram[m][:, m], products[m]) for m in masks])
    logs = (n - 1 - masks.sum(axis=1)) * np.log1p(n) - (n - 1) * np.log1p(
        n * (1 - explained / total)
    )
    weights = np.exp((logs - logs.max()) / 2)
    return weights @ masks / weights.sum()


def selection():
    heading("15 columns", "path and tipping points", "one enumeration", "ours / enumeration")
    for name, noise in {"clear effects": 1.0, "faint effects": 6.0}.items():
        X, y = regression(15, noise)
        np.testing.assert_allclose(selection_path(X, y).inclusion(100), enumerated(X, y), atol=1e-9)
        calls = partial(lambda X, y: list(selection_path(X, y)), X, y), partial(enumerated, X, y)
        ours, theirs = seconds(*calls, repeats=7)
        row(name, milliseconds(ours), milliseconds(theirs), f"{ours / theirs:.2f}")


def wide(columns):
    X, y = regression(columns, 6.0)
    with threadpool_limits(1):
        list(selection_path(X[:, :3], y, method="sampled" if columns > 20 else "exact"))
        result, times = analysis.tipping(pd.DataFrame(X).assign(y=y), "y"), [time.perf_counter()]
        times += [time.perf_counter() for _ in result.steps()]
        result.table()
    error = result.path_table()["certificate"].max()
    return times[-1] - times[0], np.diff(times).max(), peak_megabytes(), error


def widths():
    heading("columns", "the whole answer", "longest step", "peak memory", "Monte Carlo error")
    for columns in (20, 100):
        whole, step, memory, error = alone(wide, columns)
        row(
            columns,
            f"{whole:.1f} s",
            f"{step:.1f} s",
            f"{memory:.0f} MB",
            f"{error:.3f}" if error else "exact",
        )


def growth():
    heading("path", "sizes", "times", "growth for each tenfold")
    random = np.random.default_rng(0)

    def studies(size):
        s = random.uniform(0.1, 0.5, size)
        y = random.normal(0, np.hypot(s, 0.3))
        return lambda: pooled_path(y, s).tipping_points("mean")

    def draws(size):
        x = random.normal(1.3, 0.7, (size, 4))
        return lambda: power_path(x, -(x[:, 0] ** 2) / 2).tipping_points(0)

    def counted(number, size):
        tables = [trials(random, number, size, 0.05, -0.2, 0.3) for _ in range(5)]
        return lambda: [counts_tips(table) for table in tables]

    for name, make, sizes in (
        ("pooled", studies, (100, 1000, 10_000)),
        ("power", draws, (4000, 40_000, 400_000)),
        ("five tables of counts, by trials", partial(counted, size=150), (20, 200, 2000)),
        ("the same, by patients in an arm", partial(counted, 20), (150, 1500, 15_000, 150_000)),
    ):
        times = np.array(seconds(*map(make, sizes), repeats=5))
        cells = (
            map("{:,}".format, sizes),
            map(milliseconds, times),
            map("{:.1f}".format, times[1:] / times[:-1]),
        )
        row(name, *("; ".join(cell) for cell in cells))


if __name__ == "__main__":
    print(platform.platform(), platform.python_version())
    widths()  # first, since a child's peak starts from its parent's size
    with threadpool_limits(1):
        selection()
        growth()
        pooled()
        counts()
        coverage()
