import sys

import pytest

from pathlens.analysis.formatting import format_number
from pathlens.analysis.plotting.colours import feature_colours
from pathlens.analysis.views.sets.settings import SetsSettings
from pathlens.app import cli
from pathlens.app.shell.page.controls import Form
from pathlens.app.shell.page.store import SettingsStore
from viewing import gesture


def test_slider_box_and_setting_agree():
    store = SettingsStore(SetsSettings())
    assert gesture(store, "penalty", 40)[1].value == "0.1" == str(store.current.penalty)
    assert gesture(store, "penalty", "1e-2")[0].value == pytest.approx(20)
    assert store.current.penalty == 0.01


@pytest.mark.parametrize(
    ("name", "typed", "kept"),
    [
        ("row", "1e9", 442),
        ("row", "−4", 1),
        ("row", "7.6", 8),
        ("row", "", 354),
        ("row", "nan", 354),
        ("rows", "1,000", 1000),
        ("alpha", "0,2", 0.2),
        ("alpha", " 5% ", 0.05),
    ],
)
def test_a_typed_value_is_read_and_held_within_bounds(name, typed, kept):
    store = SettingsStore(SetsSettings().updated(data="sparse" if name == "rows" else "diabetes"))
    _, box = gesture(store, name, typed)
    assert getattr(store.current, name) == float(box.value) == kept


def test_the_far_left_of_a_logarithmic_slider_is_zero_where_zero_is_allowed():
    store = SettingsStore(SetsSettings())
    gesture(store, "l2", 60)
    assert store.current.l2 == 10_000
    gesture(store, "l2", 0)
    assert store.current.l2 == 0


def test_the_row_control_follows_the_data():
    store = SettingsStore(SetsSettings())
    form = Form(store, {"": ("row", "seed")})
    store.set_values({"data": "wide"})
    (slider, box), seed = (form.controls[name].widgets for name in ("row", "seed"))
    assert (store.current.row, slider.end, box.value, seed[0].label) == (20, 20, "20", "Seed")
    store.set_values({"data": "diabetes"})
    assert (box.value, slider.value, seed[0].visible) == ("354", 354, False)


def test_a_slider_in_use_is_not_pulled_to_the_rounded_value():
    store = SettingsStore(SetsSettings())
    slider, box = gesture(store, "penalty", 41)
    assert (slider.value, box.value, store.current.penalty) == (41, "0.11", 0.11)


def test_named_features_never_share_a_colour_and_keep_their_own_where_they_can():
    colours = feature_colours([851, 141, 2, 492, 802, 5, 275, 455, 7, 9])
    assert len(set(colours.values())) == 10
    assert colours[7] == feature_colours([7])[7]


def test_numbers_are_rounded_to_the_data():
    assert [format_number(v, 321) for v in (-38.4, -0.2, 1234.5)] == ["−38", "0", "1,234"]
    assert format_number(0.123456, 0.5) == "0.123"


def test_the_command_refuses_a_bad_port_in_words(capsys):
    with pytest.raises(SystemExit, match="2"):
        cli.main(["--port", "99999"])
    assert "'99999' is not a port" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "is_spread"),
    [
        ("", False),
        ("--address 127.0.0.1", False),
        ("--address ::1", False),
        ("--address 0.0.0.0", True),
        ("--address=lecture.example.org --basic-auth a", True),
        ("--address 0.0.0.0 --num-procs 1", False),
        ("--address 0.0.0.0 --dev", False),
    ],
)
def test_beyond_localhost_the_command_uses_every_core(words, is_spread, monkeypatch):
    served = []
    monkeypatch.setattr("pathlens.solvers.threads.CORES", 6)
    monkeypatch.setattr("panel.command.main", lambda: served.append(" ".join(sys.argv)))
    monkeypatch.setattr(sys, "argv", [])
    cli.main(["--no-show", *words.split()])
    monkeypatch.delattr("os.fork", raising=False)
    cli.main(["--no-show", *words.split()])
    assert ["--num-procs 6" in each for each in served] == [is_spread, False]
