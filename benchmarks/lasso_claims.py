"""Does the Lasso view's headline hold? Each simulated table is judged on 3,000 fresh rows.

Features are independent and normal. With a signal, three of them matter. All settings but the
penalty are the defaults. A gain is claimed if the headline gives a figure and no doubt. The ratio
is of the headline's figure to what the fresh rows get. Tables with a class of under ten rows are
refused, and left out.
"""

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.metrics import d2_tweedie_score, roc_auc_score
from threadpoolctl import threadpool_limits

from pathlens import analysis
from pathlens.solvers import InputError
from timing import heading, row

TRIALS = 100
FRESH_ROWS = 3000
LABELS = {
    "numbers": lambda random, signal: signal + random.normal(size=len(signal)),
    "skewed numbers": lambda random, signal: signal + random.lognormal(size=len(signal)),
    "events": lambda random, signal: random.random(len(signal)) < expit(2 * signal),
    "rare events": lambda random, signal: random.random(len(signal)) < expit(2 * signal - 2.2),
    "counts": lambda random, signal: random.poisson(np.exp(signal / 2)),
}
CASES = [
    ("numbers", 20, 200, "ridge"),
    ("numbers", 30, 100, "lasso"),
    ("numbers", 200, 20, "lasso"),
    ("skewed numbers", 200, 20, "lasso"),
    ("events", 100, 10, "lasso"),
    ("rare events", 200, 10, "lasso"),
    ("counts", 200, 10, "lasso"),
]
MEASURES = {
    "rmse": lambda y, table: np.sqrt(np.mean((y - table.prediction) ** 2)),
    "deviance": lambda y, table: d2_tweedie_score(y, table.prediction, power=1),
    "accuracy": lambda y, table: np.mean(y == table.prediction),
    "auc": lambda y, table: roc_auc_score(y, table.probability),
}


def draw(random, kind, rows, features, strength):
    X = random.normal(size=(rows, features))
    y = LABELS[kind](random, strength * X[:, :3] @ [1.0, -0.7, 0.5])
    return pd.DataFrame(X).add_prefix("x").assign(y=1.0 * y)


def trials(kind, rows, features, penalty, strength):
    """Return the share of claims, the ratio of the means, and how often the likely range holds."""
    outcomes = []
    for seed in range(TRIALS):
        random = np.random.default_rng([seed, rows, features])
        frame, fresh = (draw(random, kind, n, features, strength) for n in (rows, FRESH_ROWS))
        try:
            result = analysis.lasso(frame, new=fresh, penalty=penalty)
        except InputError:
            continue
        is_claimed = "On unseen" in result.headline and "chance" not in result.headline
        score = result.state.held_out.score
        truth = MEASURES[score.kind](fresh.y, result.table())
        outcomes.append((is_claimed, score.value, truth, score.low <= truth <= score.high))
    claims, figure, truth, covered = np.mean(outcomes, axis=0)
    return claims, figure / truth, covered


def main():
    heading(
        *("the Lasso view's headline", "pure noise: a gain is claimed", "a signal: it is claimed"),
        *("figure / fresh rows'", "the likely range holds"),
    )
    for case in CASES:
        kind, rows, features, penalty = case
        false_claims = trials(*case, 0.0)[0]
        claims, ratio, covered = trials(*case, 1.0)
        name = f"{kind}, {rows} × {features}, {penalty}"
        row(name, f"{false_claims:.0%}", f"{claims:.0%}", f"{ratio:.2f}", f"{covered:.0%}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
