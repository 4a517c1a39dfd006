"""What every result offers, and that it is lazy."""

import pickle
from itertools import islice

import pandas as pd
import pytest

from pathlens import analysis, datasets
from pathlens.analysis import ANALYSES
from pathlens.solvers import InputError, LazyPath
from viewing import houses, saved

each_analysis = pytest.mark.parametrize("key", ANALYSES)


def result_of(key, data=None, **settings):
    """Tipping points takes a table as a regression only if it has a target."""
    data = houses() if data is None else data
    return getattr(analysis, key)(data, "price" if key == "tipping" else None, **settings)


def assert_alike(first, second):
    assert first.headline == second.headline
    pd.testing.assert_frame_equal(first.table(), second.table())
    pd.testing.assert_frame_equal(first.path_table(), second.path_table())


@each_analysis
def test_nothing_is_traced_until_it_is_asked_for(key):
    result = result_of(key)
    assert isinstance(result.path, LazyPath)
    assert "0% traced" in repr(result)
    assert (result.progress, result.done, result.path.segments) == (0, False, ())
    assert result.headline.endswith(".")
    assert 0 < result.progress < 1
    assert result.headline in repr(result)
    assert isinstance(result.notes, tuple)
    assert "Set aside as identifiers: “id”." in result.notes


@each_analysis
def test_iteration_runs_to_the_end_and_then_replays(key):
    result = result_of(key)
    steps = [(step.progress, step.activity, result.progress) for step in result]
    shares, activities, progress = zip(*steps, strict=True)
    assert list(shares) == sorted(shares) == pytest.approx(progress)
    assert (shares[-1], result.done, result.path.done, all(activities)) == (1, True, True, True)
    assert tuple(step.progress for step in result) == shares


@each_analysis
def test_stopping_asking_and_pickling_on_the_way_change_nothing(key):
    whole, result = result_of(key), result_of(key)
    count = len(list(whole))
    for stop in (1, count // 3, count - 2):
        list(islice(result, stop))
        assert_alike(pickle.loads(pickle.dumps(result)), whole)
    asked = result_of(key)
    for place, _ in enumerate(asked):
        if place == 1:
            list(asked)
    for each in (result, asked):
        list(each)
        assert_alike(each, whole)
        assert each.notes == whole.notes


@each_analysis
def test_a_table_is_the_callers_to_change(key):
    frame = houses()
    result, before = result_of(key, frame), result_of(key)
    frame["area"] = 0.0
    for table in (result.table(), result.path_table()):
        table.iloc[:] = table.iloc[::-1].to_numpy()
    assert_alike(result, before)


@each_analysis
def test_a_frame_a_file_and_a_table_give_the_same(key, tmp_path):
    (file := tmp_path / "a.csv").write_bytes(saved(houses()))
    shuffled_index = houses().set_axis(range(160, 100, -1))
    for data in (file, str(file), datasets.read_table(file), shuffled_index):
        assert_alike(result_of(key, data), result_of(key))


def test_the_headline_does_not_wait_for_the_other_rows_or_the_surface():
    sets, quantiles = result_of("sets"), result_of("quantiles")
    assert "new row 59" in sets.headline
    assert (list(sets.state.predictions), sets.state.compared) == ([59], {})
    assert len(quantiles.table()) == 2
    assert not quantiles.path.segments


def test_built_in_data_go_by_name_and_also_serve_as_tables():
    assert "patient 354" in analysis.sets("diabetes", "Progression").headline
    assert analysis.sets("sparse", rows=20, features=4).path_table().shape[1] == 2 + 4 + 1
    assert "bmi for row 442" in analysis.sets("diabetes", "bmi").headline
    two = analysis.priors("diabetes", features=["bmi", "bp"]).table()
    assert two["name"].tolist() == ["bmi", "bp"]
    assert analysis.sets("engel", new=pd.DataFrame({"income": [500, 900]})).table().row.size == 2
    with pytest.raises(InputError, match=r"'mnist' is not a table.*one of diabetes, "):
        analysis.sets("mnist")
    with pytest.raises(InputError, match=r"Cannot read diabetis.*built-in.*diabetes"):
        analysis.sets("diabetis")


def test_a_series_is_one_new_row_or_all_observations():
    frame = houses(blank=0)
    one = analysis.sets(frame, new=frame.iloc[3]).table()
    pd.testing.assert_frame_equal(one, analysis.sets(frame, new=frame.iloc[[3]]).table())
    assert analysis.priors(frame[["area"]], new=frame.price).settings.forward


@pytest.mark.slow
def test_the_other_tables_are_there_by_name():
    assert len(result_of("sets", model="lasso").table("study")) == 6
    assert len(result_of("quantiles").table("ways")) == 36
    assert result_of("stream", shuffles=3).table("shuffles").seed.tolist() == [0, 1, 2]
    with pytest.raises(InputError, match="'result', 'path'"):
        result_of("design").table("study")


def test_the_scale_is_chosen_before_a_path_of_priors_is_given_out():
    result = analysis.priors("diabetes", discrepancy=True, preset="Ridge-like to lasso")
    assert result.progress == 0
    assert result.path.solution(1).misfit == pytest.approx(1, abs=1e-3)
    assert result.back.done
