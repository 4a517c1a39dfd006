"""Products and squares, as columns."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from filled_sheet import evaluate
from pathlens import datasets
from pathlens.analysis import levels
from pathlens.analysis.checks import outliers
from pathlens.analysis.checks.lack_of_fit import LackOfFit
from pathlens.analysis.export import scaling_column
from pathlens.analysis.terms import count_terms, formulas, with_terms
from pathlens.datasets import Table, TableError


def bake(rows=60, seed=0):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "temp": random.uniform(150, 200, rows),
            "time": random.uniform(10, 30, rows),
            "fan": random.choice([1.0, 2.0], rows),
            "glue": np.resize(list("AABC"), rows),
        }
    )
    bend = (frame.time - 20) ** 2
    return frame.assign(y=frame.temp / 5 - bend / 5 + random.normal(size=rows))


def prepared(frame, new=None, features=None):
    new = None if new is None else Table.from_frame(new)
    return datasets.prepare(Table.from_frame(frame), "y", features, new)


def further(data):
    return data.feature_names[len(data.expansion.centres) :]


def standardised(X):
    X = X / np.abs(X).max(axis=0)
    return (X - X.mean(axis=0)) / X.std(axis=0)


def test_main_effects_are_the_data_itself():
    data = prepared(bake())
    assert with_terms(data, "main", 1) is data


def test_two_values_get_no_square_and_levels_of_one_column_no_product():
    data = prepared(bake())
    assert further(with_terms(data, "squares", 100)) == ("temp²", "time²")
    products = further(with_terms(data, "products", 100))
    assert len(products) == 9
    assert {"temp × time", "fan × glue = C"} <= {*products}
    for terms in ("products", "squares", "quadratic"):
        expanded = with_terms(data, terms, 100)
        assert type(expanded) is type(data)
        assert count_terms(data, terms) == count_terms(expanded, terms) == expanded.X.shape[1]
        assert len(expanded.columns) == expanded.X.shape[1]


def test_a_product_of_levels_that_never_meet_is_left_out():
    frame = bake()
    frame.loc[frame.glue == "C", "fan"] = 1.0
    names = further(with_terms(prepared(frame), "products", 100))
    assert "fan × glue = B" in names
    assert "fan × glue = C" not in names


@pytest.mark.parametrize(("scale", "shift"), [(1.8, 32), (1, 1e7), (1e47, 0), (1e-140, 0)])
def test_the_columns_do_not_depend_on_units_or_origin(scale, shift):
    frame = bake()
    moved = frame.assign(
        temp=frame.temp * scale + shift, time=frame.time * scale, fan=frame.fan - 1
    )
    ours, theirs = (with_terms(prepared(each), "quadratic", 100) for each in (frame, moved))
    assert ours.feature_names == theirs.feature_names
    assert np.allclose(standardised(ours.X), standardised(theirs.X), atol=1e-8)
    spreads = theirs.X[:, 5:].std(axis=0)
    assert ((spreads > 1e-50) & (spreads < 1e50)).all()


def test_new_rows_take_the_centres_of_the_fitted_ones():
    frame = bake()
    data = with_terms(prepared(frame, frame.iloc[:3, :-1]), "quadratic", 100)
    assert np.array_equal(data.X_new, data.X[:3])


def test_a_new_row_whose_square_would_overflow_is_refused():
    frame = bake()
    data = prepared(frame.assign(temp=frame.temp * 1e-140), frame.iloc[:1, :-1])
    with pytest.raises(TableError, match="new row 1, temp is too far"):
        with_terms(data, "squares", 100)


@pytest.mark.parametrize("scale", [1, -1, 1e30])
def test_the_formulas_give_the_columns(scale):
    frame = bake()
    frame["temp"] *= scale
    data = with_terms(prepared(frame), "quadratic", 100)
    for formula, column in zip(formulas(data), data.X.T, strict=True):
        values = evaluate(formula, frame)
        assert np.allclose(values, column, atol=1e-7 * np.ptp(column), rtol=0)


def test_tables_say_what_a_coefficient_is_for():
    data = with_terms(prepared(bake()), "quadratic", 100)
    scaling = dict(zip(data.feature_names, scaling_column.for_each_feature(data), strict=True))
    assert scaling["temp"] == "per unit of temp, at the features' means"
    assert scaling["glue = B"] == "against glue = A, at the features' means"
    assert scaling["time × glue = B"].endswith(") × ([glue = B] − 0.25)")
    product = data.feature_names.index("time × glue = B")
    assert levels.compared_with(data, [product]) == " Levels are compared with glue = A."
    assert levels.compared_with(data, [data.feature_names.index("time²")]) == ""


def test_a_square_that_the_table_has_is_not_added_and_names_stay_distinct():
    frame = bake()
    frame.insert(0, "time²", frame.time**2)
    frame.insert(0, "temp²", np.sin(frame.temp))
    names = with_terms(prepared(frame), "squares", 100).feature_names
    assert "temp² (term)" in names
    assert "time² (term)" not in names
    assert len({*names}) == len(names)


def test_run_numbers_are_not_multiplied():
    frame = bake().assign(run=np.arange(60) + 1)
    data = with_terms(prepared(frame, features=["run", "temp", "time"]), "quadratic", 100)
    assert data.feature_names == ("run", "temp", "time", "temp²", "temp × time", "time²")


def test_a_designs_runs_and_weights_are_not_multiplied_but_a_weight_in_kilos_is():
    frame = bake().assign(runs=np.resize([1, 2, 3], 60), weight=np.linspace(0, 1, 60) / 30)
    features = ["temp", "runs", "weight"]
    assert further(with_terms(prepared(frame, features=features), "quadratic", 100)) == ("temp²",)
    frame["weight"] += 70
    assert "weight²" in further(with_terms(prepared(frame, features=features), "squares", 100))


def test_a_simulation_keeps_its_truth():
    data = datasets.load("sparse", features=6)
    expanded = pickle.loads(pickle.dumps(with_terms(data, "quadratic", 100)))
    assert np.allclose(expanded.X @ expanded.true_coef, data.X @ data.true_coef)


def test_too_many_terms_are_refused_before_they_are_made():
    data = datasets.load("wide")
    tracemalloc.start()
    with pytest.raises(TableError, match=r"501,500 terms.*2,000\. Set terms to squares or main\."):
        with_terms(data, "quadratic", 2000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6
    with pytest.raises(TableError, match=r"at most 10 for 60 rows.*fewer columns in features"):
        with_terms(prepared(bake()), "quadratic", 100, 600)


def test_outliers_are_cells_of_the_table_and_judged_under_the_fitted_model():
    frame = bake()
    frame.loc[4, "temp"] = 1800
    found = outliers.find(with_terms(prepared(frame), "quadratic", 100))
    assert found.cells == (("temp", 1800),)
    frame = bake()
    frame.loc[(frame.time - 20).abs().idxmin(), "y"] -= 15
    assert outliers.find(prepared(frame)) is None
    assert len(outliers.find(with_terms(prepared(frame), "squares", 100)).rows) == 1


def test_lack_of_fit_is_judged_under_the_fitted_model_and_names_the_next():
    data = prepared(bake())
    assert LackOfFit.of(data).warnings[0].endswith("set terms to squares.")
    assert LackOfFit.of(data, max_features=6).warnings[0].endswith("to the table as columns.")
    warning = LackOfFit.of(with_terms(data, "products", 100)).warnings[0]
    assert warning.startswith("The model with products does not fit: time²")
    assert warning.endswith("set terms to quadratic.")
    assert not LackOfFit.of(with_terms(data, "squares", 100)).terms
    frame = bake()
    cubic = prepared(frame.assign(y=frame.y + (frame.time - 20) ** 3 / 20))
    misfit = LackOfFit.of(with_terms(cubic, "quadratic", 100))
    assert (misfit.terms, misfit.remedy) == (("time³",), "")
