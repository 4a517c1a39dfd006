"""What commit 10f3697 offered still works. Its folder was recorded from it.

What rounding decides is left out: where a path is cut into steps, and ties in a symmetric design.
corrected.json has the results that were wrong there, as they must be now.
"""

import asyncio
import json
import sys
from pathlib import Path

import pandas as pd
import pytest

import observing
from browsing import serving

FOLDER = Path(__file__).with_name("10f3697")
CORRECTIONS = FOLDER.with_name("corrected.json")


def recorded(name):
    return corrected(read(FOLDER / f"{name}.json"), read(CORRECTIONS).get(name, {}))


def read(file):
    return json.loads(file.read_text(encoding="utf-8"))


def corrected(before, changes):
    if not isinstance(changes, dict):
        return changes
    for key, change in changes.items():
        place = int(key) if isinstance(before, list) else key
        before[place] = corrected(before[place], change)
    return before


@pytest.fixture(autouse=True)
def beside_its_files(monkeypatch):
    monkeypatch.chdir(FOLDER)


def assert_holds(found, expected):
    """Later releases may add keys and last columns, and round differently."""
    if isinstance(expected, dict):
        if "columns" in expected:
            rows = expected.keys() & {"columns", "first", "middle", "last"}
            found = found | {row: found[row][: len(expected["columns"])] for row in rows}
        for key, value in expected.items():
            assert_holds(found[key], value)
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_holds(*pair)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-5, abs=1e-6)
    else:
        assert found == expected


def test_every_name_takes_the_arguments_that_it_took():
    for path, before in recorded("names").items():
        now = observing.arguments(observing.member(path))
        by_place = [each for each in before if each[1].startswith("POSITIONAL")]
        assert now[: len(by_place)] == by_place, path
        assert all(each in now for each in before), path
        added = [each for each in now if each not in before]
        assert all(default or kind.startswith("VAR") for _, kind, default in added), path


@pytest.mark.parametrize("view", recorded("flags"))
def test_every_flag_is_there_with_its_default(view):
    assert observing.flags(view).items() >= recorded("flags")[view].items()


@pytest.mark.parametrize("view", recorded("settings"))
def test_every_setting_takes_the_values_that_it_took(view):
    for name, before in recorded("settings")[view].items():
        now = observing.limits(view, name)
        if isinstance(before[0], str):
            assert set(now) >= set(before), name
        else:
            assert now[0] <= before[0] <= before[1] <= now[1], name


@pytest.mark.parametrize("words", recorded("commands"))
def test_a_command_prints_what_it_printed(words):
    assert_holds(observing.command(words.split()), recorded("commands")[words])


@pytest.mark.parametrize("case", recorded("notebooks"), ids=lambda case: case["view"])
def test_a_notebook_shows_what_it_showed(case):
    frame = case["file"] and pd.read_csv(case["file"])
    assert_holds(observing.shown(case["view"], frame, case["keywords"]), case["shown"])


@pytest.mark.parametrize("name", recorded("scripts"))
def test_an_exported_script_still_runs(name):
    script = (FOLDER / name).read_text(encoding="utf-8")
    _, out, _ = observing.printed(lambda: exec(script, {}))
    assert_holds(observing.sample_of(out), recorded("scripts")[name])


def test_links_and_a_lesson_file_open_as_they_did(monkeypatch):
    monkeypatch.setenv("PATHLENS_LESSONS", str(FOLDER))
    with serving([str(Path(sys.executable).with_name("pathlens")), "--no-show"]) as (url, _):
        for query, expected in recorded("links").items():
            assert_holds(asyncio.run(observing.visit(url, query)), expected)
