"""What the posterior paths share: laziness, pickling, plots, and clear errors."""

import math
import pickle
from itertools import islice

import numpy as np
import pandas as pd
import pytest

from pathlens import analysis, datasets
from pathlens.solvers import (
    InputError,
    OddsRatios,
    borrowing_path,
    counts_borrowing_path,
    counts_path,
    pooled_path,
    power_path,
    selection_path,
)
from posterior_oracle import SCHOOLS

CEMENT, SLEEP = datasets.load("cement"), datasets.load("sleep").frame
PATHS = {
    "pooled": lambda: pooled_path(*SCHOOLS, family="uniform"),
    "borrowing": lambda: borrowing_path(1, 1.4, [(1, 1.4, 0.3)], (0, 5)),
    "counts": lambda: counts_path(OddsRatios([3, 8, 4], [30, 40, 25], [0, 3, 1], [30, 40, 25])),
    "counts borrowing": lambda: counts_borrowing_path(
        OddsRatios(4, 20, 2, 20), [(1, 1, 0.3)], (0, 2)
    ),
    "selection": lambda: selection_path(CEMENT.X, CEMENT.y),
    "power": lambda: power_path(SLEEP[["gain"]], SLEEP["lprior"]),
}


@pytest.mark.slow
@pytest.mark.parametrize("make", PATHS.values(), ids=PATHS)
def test_a_path_is_lazy_and_goes_on_after_pickling(make):
    whole, path = make(), make()
    assert (path.progress, path.segments) == (0, ())
    path.above(path.span[1])
    assert 0 < path.progress < 1
    shares = [segment.progress for segment in whole]
    assert shares == sorted(shares)
    list(islice(path, 3))
    copy = pickle.loads(pickle.dumps(path))
    pd.testing.assert_frame_equal(copy.to_frame(), whole.to_frame())
    assert copy.events == whole.events
    (tip,) = whole.tipping_points(whole.names[0])
    assert (whole.events[0].where, whole.events[0].kind) == (tip, "above")
    assert pickle.loads(pickle.dumps(whole.certificate(tip))).reliable
    assert analysis.plot(whole).Tips.I["x"].tolist() == [tip]


@pytest.mark.parametrize(
    ("call", "told"),
    [
        (lambda: pooled_path([1, 2, 3], [1, 0, 1]), "row 1 of errors.*must be positive"),
        (lambda: pooled_path([1, np.nan], [1, 1]), "estimates has NaN.*position 1"),
        (lambda: pooled_path([], []), "at least one study"),
        (lambda: pooled_path([1, 2], [1]), "one standard error for each"),
        (lambda: pooled_path([1, 2], [1, 1], scale=math.inf), "2 studies.*improper; it needs 3"),
        (lambda: pooled_path([1], [1], scale=math.inf, along="spread"), "improper; it needs 2"),
        (lambda: pooled_path([1, 2], [1, 1]).mean(math.inf), "improper"),
        (lambda: pooled_path([1], [1], family="gamma"), "family.*half-normal"),
        (lambda: pooled_path([1], [1], span=(0, 1)), "lower end of span"),
        (lambda: pooled_path([1], [1], span=(1, 2)).mean(3), "outside the range from 1 to 2"),
        (lambda: pooled_path([1], [1]).mean(-1), "the scale.*is -1"),
        (lambda: pooled_path([1, 1e40], [1e-40, 1]), "Check their units"),
        (lambda: PATHS["pooled"]().tipping_points("mu"), "Pass one of 'mean', 'tau'"),
        (lambda: PATHS["pooled"]().tipping_points("mean", 95), "level is 95"),
        (lambda: PATHS["pooled"]().quantile(1, 1), "q is 1"),
        (lambda: borrowing_path(1, -1, [(1, 0, 1)], (0, 9)), "error is -1"),
        (lambda: borrowing_path(1, 1, [(0.5, 0, 1)], (0, 9)), "sum to 0.5"),
        (lambda: borrowing_path(1, 1, [(0.5, 0, 1), (0.5, 0, 0)], (0, 9)), "sd in row 1"),
        (lambda: borrowing_path(1, 1, [(1, 0, 1)], (0, math.inf)), "improper"),
        (lambda: borrowing_path(1, 1, [(0, 1)], (0, 9)), r"list of \(weight, mean, sd\)"),
        (lambda: PATHS["borrowing"]().mean(1.1), "the weight.*outside"),
        (lambda: selection_path(CEMENT.X, [1] * 13), "y is constant"),
        (lambda: selection_path(CEMENT.X, CEMENT.y, inclusion=1), "inclusion is 1"),
        (lambda: selection_path(CEMENT.X, CEMENT.y, inclusion=(1, 1), along="inclusion"), "beta"),
        (lambda: selection_path(np.eye(21), range(21), method="exact"), "21 columns.*takes 20"),
        (lambda: power_path(SLEEP, None), "Pass the log prior"),
        (lambda: power_path(SLEEP, SLEEP["lprior"][1:]), "draws has 4000 rows"),
        (lambda: power_path(SLEEP[:50], SLEEP["lprior"][:50]), "50 draws, too few"),
        (lambda: power_path([1.0] * 200, [0, -np.inf] * 100), "log_density.*position 1"),
    ],
)
def test_bad_input_is_named(call, told):
    with pytest.raises(InputError, match=told):
        call()
