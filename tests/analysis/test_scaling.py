"""Tables say whether their coefficients are per unit or per standard deviation."""

import html

import numpy as np
import pandas as pd
import pytest

from pathlens import analysis
from viewing import MARKUP, display_for, finished, houses, saved, settings_for

HOUSES = houses(blank=0)[["area", "kind", "price"]]
EACH = ["per unit of area", "against kind = flat"]
ALL = "per unit of each feature, with levels against kind = flat"


def scaling(table):
    assert table.columns.drop("warning", errors="ignore")[-1] == "scaling"
    return table["scaling"].tolist()


@pytest.mark.parametrize(
    ("view", "value"), [("priors", "high"), ("stream", "coefficient"), ("tipping", "median")]
)
def test_a_result_says_what_each_effect_is_for_and_it_is_so(view, value):
    table = getattr(analysis, view)(HOUSES, "price").table().set_index("name")
    assert scaling(table)[-2:] == EACH
    effects = table.loc[["area", "kind = house"], value]
    assert effects.tolist() == pytest.approx([3000, 40_000], rel=0.2)


@pytest.mark.parametrize(
    ("view", "chosen", "name"),
    [
        ("sets", {"model": "lasso"}, "path"),
        ("priors", {}, "path"),
        ("stream", {}, "path"),
        ("stream", {"shuffles": 2}, "shuffles"),
    ],
)
def test_a_table_with_a_column_for_each_feature_says_it_once(view, chosen, name):
    table = getattr(analysis, view)(HOUSES, "price", **chosen).table(name)
    assert set(scaling(table)) == {ALL}
    assert table["area"].iloc[len(table) // 2] == pytest.approx(3000, rel=0.5)


def test_the_path_of_a_tipping_point_is_of_one_effect_and_studies_have_no_features():
    path = analysis.tipping(HOUSES, "price", quantity="kind = house").path_table()
    assert set(scaling(path)) == {EACH[1]}
    assert "scaling" not in analysis.tipping("magnesium").table()


def test_a_forward_matrix_is_not_said_to_have_features():
    assert set(scaling(analysis.priors("spikes", direction="forward").table())) == {
        "as the size of each spike, unscaled"
    }
    table = analysis.priors(HOUSES[["area", "price"]], "price", forward=True).path_table()
    assert set(scaling(table)) == {"per unit of each column of the matrix"}


def test_a_feature_of_that_name_keeps_it():
    path = analysis.stream(HOUSES.rename(columns={"area": "scaling"}), "price").path_table()
    assert path["scaling"].dtype == float
    assert set(path["scaling_"]) == {ALL}


def test_it_stands_once_and_after_the_answer_without_outliers():
    wild = HOUSES.assign(price=np.where(HOUSES.index == 7, 3e7, HOUSES.price))
    table = analysis.priors(wild, "price").table()
    assert "high without outliers" in table
    assert scaling(table) == EACH
    assert "scaling without outliers" not in table


def test_standard_errors_say_which_column_is_which():
    plain = "error is per half of a range, and per_unit is per unit."
    assert set(scaling(analysis.design(factor="x=0..9").table("errors"))) == {plain}
    for result, told in (
        (analysis.design(factor="x=0..9; glue=A,B,C"), "the mean of all levels"),
        (analysis.design(pd.DataFrame({"x": [0, 1, 2, 3, 5], "b": [*"xyxyx"]})), "the commonest"),
    ):
        assert told in scaling(result.table("errors"))[0]


def test_the_pages_tables_say_it_too():
    def markup(display):
        return "".join(display.html.values())

    assert "per standard deviation of the feature" in markup(display_for("priors"))
    assert "standard deviation" not in markup(display_for("priors", data="spikes"))
    assert "per unit" not in markup(display_for("tipping"))
    assert "Coded: per half of a range. A level is" in markup(display_for("design", data="factors"))
    table = saved(HOUSES.rename(columns={"kind": MARKUP}))
    shown = markup(finished("tipping", settings_for("tipping", table, model="selection")).display())
    assert f"per unit of each feature, with levels against {html.escape(MARKUP)} = flat" in shown
    assert MARKUP not in shown
