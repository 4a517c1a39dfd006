"""Typed factors and conditions, against grids and integrals that are worked out by hand."""

import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathlens.datasets import TableError, factor_space

GLUE = ["heat=150..200", "time=1..3", "glue=A,B,C"]
STEPPED = ["heat=150..200 step 10", "dry time (h)=1,2,3", "glue=A,B,type C"]


def settings(space):
    return set(space.frame.itertuples(index=False, name=None))


@pytest.mark.parametrize(
    ("text", "allowed"),
    [
        ("heat + 20*dry time (h) <= 220", lambda h, t, g: h + 20 * t <= 220),
        ("HEAT/10 − 2(dry time (h) - 1) > 15", lambda h, t, g: h / 10 - 2 * (t - 1) > 15),
        ("160 ≤ heat < 190", lambda h, t, g: 160 <= h < 190),
        ("not (glue = A and heat >= 180)", lambda h, t, g: not (g == "A" and h >= 180)),
        ("if glue = 'type c' then (heat) != 150", lambda h, t, g: g != "type C" or h != 150),
        (
            "glue = B or heat = 150 and glue != A",
            lambda h, t, g: g == "B" or (h == 150 and g != "A"),
        ),
        ("0.1 heat + 0.2 <= 17.2", lambda h, t, g: h <= 170),
    ],
)
def test_a_condition_keeps_what_it_says(text, allowed):
    every = itertools.product(range(150, 201, 10), (1, 2, 3), ("A", "B", "type C"))
    assert settings(factor_space(STEPPED, [text])) == {each for each in every if allowed(*each)}


def test_a_range_is_as_fine_as_the_model_needs():
    assert len(factor_space(GLUE, model="products").settings) == 12
    curved = factor_space(["dose=-0.3..0.3"], model="squares")
    assert curved.frame.dose.tolist() == [k * 3 / 100 for k in range(-10, 11)]


def test_settings_reach_an_edge_that_the_grid_misses_and_never_pass_it():
    frame = factor_space(GLUE[:2], ["heat + 17*time <= 233.33"], "quadratic").frame
    room = 233.33 - frame.heat - 17 * frame.time
    assert room.min() >= 0
    assert room[frame.time == 3].min() < 0.1
    assert room[frame.heat == 200].min() < 0.17


@pytest.mark.parametrize("count", [2, 4, 5])
def test_a_small_simplex_has_all_its_corners(count):
    names = "abcde"[:count]
    where = [*(f"{name} >= 0.13" for name in names), " + ".join(names) + " <= 1"]
    result = settings(factor_space([f"{name}=0..1" for name in names], where))
    corners = 0.13 + np.vstack([np.zeros(count), (1 - 0.13 * count) * np.eye(count)])
    assert result >= set(map(tuple, corners.round(9)))


def test_corners_where_slanted_or_conditional_edges_meet():
    slanted = factor_space(["a=0..1", "b=0..1"], ["a + 2b <= 1.27", "2a + b <= 1.13"])
    assert (0.33, 0.47) in settings(slanted)
    some = factor_space(["a=0..1", "b=0..1", "g=x,y"], ["if g = x then a <= 0.33 and b <= 0.47"])
    assert settings(some) >= {(0.33, 0.47, "x"), (1, 1, "y")}


def test_the_average_is_over_the_region_and_not_the_grid():
    line = factor_space(["x=3..9"], model="squares").target
    assert line @ line.T == pytest.approx(np.array([[15, 0, 5], [0, 5, 0], [5, 0, 3]]) / 15)
    triangle = factor_space(["x=-1..1", "y=-1..1", "z=a,b"], ["x + y <= 0"]).target
    moments = [[3, -1, -1, 0], [-1, 1, 0, 0], [-1, 0, 1, 0], [0, 0, 0, 3]]
    assert triangle @ triangle.T == pytest.approx(np.array(moments) / 3, abs=0.004)


def test_no_level_of_a_category_is_favoured():
    space = factor_space(["x=0..1", "kind=a,b,c,d"], model="products")
    assert space.candidates.T @ space.candidates == pytest.approx(8 * np.eye(8))
    assert np.ptp(np.linalg.norm(space.candidates, axis=1)) < 1e-12


def test_quotes_make_categories_of_numbers_and_two_levels_have_no_square():
    space = factor_space(['machine="1","2","10"', "lid=0,1", "x=1,2,5"], model="squares")
    assert space.terms.columns == ("intercept", "machine", "machine", "lid", "x", "x²")
    assert "none of “lid”" in space.description


@pytest.mark.parametrize(
    ("factors", "where", "message"),
    [
        (GLUE, ["heat > 300"], "No setting .* satisfies “heat > 300”"),
        (GLUE, ["heat < 160", "time < 2", "heat > 170"], "together"),
        (GLUE, ["temp < 3"], "“temp”, which is no factor"),
        (GLUE, ["glue != D"], "“D”, which is no level"),
        (GLUE, ["heat*time < 3"], "not linear"),
        (GLUE, ["heat^2 < 3"], "not linear"),
        (GLUE, ["heat + glue < 3"], "category “glue”"),
        (GLUE, ["heat/0 < 3"], "divides by zero"),
        (GLUE, ["heat <="], "ends where"),
        (GLUE, ["(" * 99 + "heat < 170" + ")" * 99], "too long"),
        (GLUE, ["__import__('os').getcwd() < 1"], "no factor"),
        (["heat=200..150"], [], "lower end first"),
        (["heat=150-200"], [], "neither a range"),
        (["dose=0,5..1,5"], [], "decimal mark"),
        (["a=1..2", "A=x,y"], [], "Two factors"),
        (["a=1,1.0"], [], "twice"),
        (["result=1..2"], [], "on the run sheet"),
        (["a=1..2 step 0"], [], "step"),
        (["a=1e9..1.0000000001e9"], [], "too close"),
        ([], [], "no factor"),
    ],
)
def test_bad_text_names_its_cause(factors, where, message):
    with pytest.raises(TableError, match=message):
        factor_space(factors, where)


def test_too_many_combinations_are_refused_before_they_are_built():
    tracemalloc.start()
    with pytest.raises(TableError, match="1,000,000,000,000 combinations"):
        factor_space([f"x{j}=1..1000 step 1" for j in range(4)])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**21


WORDS = ["x", "g", "a", "1", "2.5", "1e308", "and", "or", "not", "if", "then", *"()+-*/<=!,'", " "]


@given(st.lists(st.sampled_from(WORDS), max_size=12), st.text("xg=.,-1 5step", max_size=12))
def test_any_text_gives_candidates_or_a_message(words, factor):
    for factors, where in ((["x=0..3", "g=a,b"], [" ".join(words)]), ([f"x={factor}"], [])):
        try:
            space = factor_space(factors, where)
        except TableError:
            continue
        assert len(space.candidates)
        assert np.isfinite(space.target).all()
