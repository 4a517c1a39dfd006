"""Several sheets of runs already made, which may share their name and their run numbers."""

import io
from dataclasses import replace
from urllib.parse import parse_qs

import pandas as pd
import pytest

import observing
from pathlens import analysis
from pathlens.analysis.export.script import script
from pathlens.analysis.user_data import Attachment
from pathlens.analysis.views.design.loading import check_completed_runs
from pathlens.app import cli
from pathlens.datasets import TableError
from pathlens.solvers import InputError
from viewing import dashboard_for, query_for, result_for, settings_for

NAME, FACTOR = "pathlens-design-run-sheet.csv", "x=0..9"
FIRST = pd.DataFrame({"run": [1, 2, 3, 4], "x": [0, 9, 5, 1], "result": [3.1, 4.2, 2.5, 0.7]})
NEXT = FIRST.assign(run=[5, 6, 7, 8])
OVERLAPPING = pd.DataFrame({"run": [3, 4, 5], "x": [6, 2, 8], "result": [1.5, 2.5, 3.7]})
CANDIDATES = pd.DataFrame({"x": [0, 9, 5, 1, 2, 6, 8]})


def content(frame):
    return frame.to_csv(index=False).encode()


def attached(*frames, table=None):
    """As the page has them."""
    made = tuple(Attachment(NAME, f if isinstance(f, bytes) else content(f)) for f in frames)
    if table is None:
        return settings_for("design", factor=FACTOR, made=made)
    return settings_for("design", content(table), made=made)


def counted(result):
    list(result.prepare())
    return result.state.model.space.made_settings[:, 0].tolist()


def test_sheets_of_one_name_both_count_and_nothing_is_asked():
    settings = attached(FIRST, NEXT)
    assert (settings.open_question, settings.actions, settings.is_visible("repeated")) == (
        "",
        {},
        False,
    )
    assert counted(result := result_for("design", settings)) == [0, 9, 5, 1] * 2
    assert result.table().run[0] == 9


@pytest.mark.parametrize("plan", [{"factor": FACTOR}, {"data": CANDIDATES}], ids=["typed", "table"])
def test_numbers_that_repeat_are_asked_about_and_the_answer_counts(plan):
    plan = plan | {"made": [FIRST, OVERLAPPING]}
    told = "“made.csv” and “made2.csv” both have runs 3 and 4.*repeated='separate'.*repeated='same'"
    with pytest.raises(InputError, match=told):
        analysis.design(**plan)
    assert counted(analysis.design(**plan, repeated="separate")) == [0, 9, 5, 1, 6, 2, 8]
    assert counted(analysis.design(**plan, repeated="same")) == [0, 9, 6, 2, 8]


@pytest.mark.parametrize(
    ("sheet", "told"),
    [
        (FIRST, "runs 1, 2, 3 and 4"),
        (FIRST.drop(columns="run"), "the same rows"),
        (FIRST.assign(run=["a1", "a2", "b1", "b2"]), "runs a1, a2, b1 and b2"),
    ],
)
def test_a_sheet_that_is_attached_twice_is_asked_about(sheet, told):
    settings = attached(sheet, sheet)
    assert f"“{NAME}” (file 1) and “{NAME}” (file 2) both have {told}." in settings.open_question
    assert counted(result_for("design", settings.updated(repeated="same"))) == [0, 9, 5, 1]


def test_an_earlier_copy_is_not_warned_of():
    half_filled = FIRST.assign(result=[3.1, 4.2, None, None])
    result = analysis.design(factor=FACTOR, made=[half_filled, FIRST], repeated="same")
    assert (counted(result), result.warnings) == ([0, 9, 5, 1], ())


def test_the_command_names_its_flag(tmp_path, capsys):
    (sheet := tmp_path / "a.csv").write_bytes(content(FIRST))
    words = ["design", "--factor", FACTOR, "--made", str(sheet), "--made", str(sheet)]
    with pytest.raises(SystemExit):
        cli.main(words)
    assert "pass --repeated same" in capsys.readouterr().err
    cli.main([*words, "--repeated", "same"])
    assert "builds on 4 runs" in capsys.readouterr().err


def test_the_page_waits_for_a_button_and_a_link_holds_the_answer():
    store = (dashboard := dashboard_for("design")).view.store
    store.current = attached(FIRST, OVERLAPPING)
    dashboard.open()
    assert "both have runs 3 and 4" in dashboard.summary.object
    separate, same = store.current.actions.values()
    for answer, count in ((separate, 7), (same, 5)):
        assert store.set_values(answer) == {}
        assert f"builds on {count} runs" in dashboard.summary.object
    assert store.current.actions == {}
    assert parse_qs(query_for("design", store.current))["repeated"] == ["same"]


def test_a_script_does_not_read_one_file_in_place_of_two(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / NAME).write_bytes(content(FIRST))
    (tmp_path / NAME.replace(".csv", " (2).csv")).write_bytes(content(OVERLAPPING))
    settings = attached(FIRST, OVERLAPPING).updated(repeated="separate")
    out = observing.printed(lambda: exec(script(analysis.DESIGN, settings), {}))[1]
    expected = result_for("design", settings).table()
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(out)), expected, check_dtype=False)
    assert expected.run[0] == 8


@pytest.mark.parametrize("table", [None, CANDIDATES], ids=["typed", "table"])
@pytest.mark.parametrize(
    "bad", [b"", b"PK\x03\x04", NEXT.rename(columns={"x": "y"}), NEXT.assign(x=[1, None, 2, 3])]
)
def test_a_sheet_that_cannot_be_used_is_told_from_its_namesake(bad, table):
    settings = attached(FIRST, bad, table=table)
    assert (settings.open_question, settings.actions) == ("", {})
    with pytest.raises(TableError, match=r"\(file 2\), cannot be used"):
        check_completed_runs(settings)
    check_completed_runs(replace(settings, made=settings.made[:1] * 2))
    check_completed_runs(replace(settings, made=()))
