"""No answer rests on a guess of whether 1.234 has decimals or thousands."""

import numpy as np
import pandas as pd
import pytest

from pathlens import analysis
from pathlens.solvers import InputError

RANDOM = np.random.default_rng(0)
AREA = RANDOM.integers(40, 200, 60)
HOUSES = pd.DataFrame({"area": AREA, "price": 8 * AREA + RANDOM.integers(-90, 90, 60)})


def saved(path, separator, thousands, frame=HOUSES):
    written = frame.map(lambda value: f"{value:,}".replace(",", thousands))
    written.to_csv(path, sep=separator, index=False)
    return path


@pytest.mark.parametrize("separator", ["\t", ";"])
@pytest.mark.parametrize(("thousands", "decimal"), [".,", ",."])
def test_once_asked_the_answer_is_that_of_the_clean_table(tmp_path, separator, thousands, decimal):
    path = saved(tmp_path / "houses.csv", separator, thousands)
    with pytest.raises(InputError, match=r"houses.csv: .*decimals or thousands.*set decimal to"):
        analysis.sets(path)
    assert analysis.sets(path, decimal=decimal).headline == analysis.sets(HOUSES).headline


@pytest.mark.parametrize("key", ["lasso", "quantiles", "design", "priors", "stream", "tipping"])
def test_every_view_asks(tmp_path, key):
    with pytest.raises(InputError, match="decimals or thousands"):
        getattr(analysis, key)(saved(tmp_path / "houses.tsv", "\t", "."))


def test_new_rows_are_asked_about_too(tmp_path):
    first = saved(tmp_path / "first.tsv", "\t", "")
    new = saved(tmp_path / "new.tsv", "\t", ".", HOUSES.nlargest(2, "price"))
    with pytest.raises(InputError, match=r"new.tsv: .*decimals or thousands"):
        analysis.sets(first, "area", new=new)
    clean = analysis.sets(HOUSES, "area", new=HOUSES.nlargest(2, "price")).table()
    for data in (first, HOUSES):
        told = analysis.sets(data, "area", new=new, decimal=",").table()
        np.testing.assert_allclose(told[["low", "high"]], clean[["low", "high"]])


def test_commas_between_cells_or_one_clear_number_settle_it(tmp_path):
    path = saved(tmp_path / "houses.csv", ",", ",")
    assert analysis.sets(path).headline == analysis.sets(HOUSES).headline
    halves = HOUSES.assign(area=AREA + 0.5)
    path = saved(tmp_path / "houses.tsv", "\t", ",", halves)
    assert analysis.sets(path).headline == analysis.sets(halves).headline
