import pytest

from pathlens.analysis import words
from pathlens.analysis.sets.settings import SetsSettings
from pathlens.app import cli
from pathlens.app.shell.drawing import captions, style
from pathlens.app.shell.drawing.plot import Labels, Plot
from pathlens.app.shell.page.controls import Form
from pathlens.app.shell.page.view import Choices
from viewing import gesture


def test_slider_box_and_setting_agree():
    choices = Choices(SetsSettings())
    assert gesture(choices, "penalty", 40)["value"] == "0.1" == str(choices.current.penalty)
    assert gesture(choices, "penalty", "1e-2")["place"] == pytest.approx(20)
    assert choices.current.penalty == 0.01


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
    choices = Choices(SetsSettings().changed(data="sparse" if name == "rows" else "diabetes"))
    field = gesture(choices, name, typed)
    assert getattr(choices.current, name) == float(field["value"]) == kept


def test_the_far_left_of_a_logarithmic_slider_is_zero_where_zero_is_allowed():
    choices = Choices(SetsSettings())
    gesture(choices, "l2", 60)
    assert choices.current.l2 == 10_000
    gesture(choices, "l2", 0)
    assert choices.current.l2 == 0


def test_the_row_control_follows_the_data():
    choices = Choices(SetsSettings())
    form = Form(choices, {"": ("row", "seed")})
    choices.take({"data": "wide"})
    row, seed = form.shown["fields"]
    assert (choices.current.row, row["max"], row["value"], seed["label"]) == (20, 20, "20", "Seed")
    choices.take({"data": "diabetes"})
    assert [field["value"] for field in form.shown["fields"]] == ["354"]


def test_named_features_never_share_a_colour_and_keep_their_own_where_they_can():
    colours = style.feature_colours([851, 141, 2, 492, 802, 5, 275, 455, 7, 9])
    assert len(set(colours.values())) == 10
    assert colours[7] == style.feature_colours([7])[7]


def test_numbers_are_rounded_to_the_data():
    assert [words.number(v, 321) for v in (-38.4, -0.2, 1234.5)] == ["−38", "0", "1,234"]
    assert words.number(0.123456, 0.5) == "0.123"


def test_the_command_refuses_a_bad_port_in_words(capsys):
    with pytest.raises(SystemExit, match="2"):
        cli.main(["--port", "99999"])
    assert "'99999' is not a port" in capsys.readouterr().err


def test_a_name_is_never_typeset_and_a_text_layer_never_shrinks():
    drawn = Plot("p", {"words": captions.LAYER})
    drawn.label(Labels("t", "$$x$$", r"\(y\)"))
    assert "$$" not in drawn.figure.xaxis[0].axis_label
    assert drawn.figure.yaxis[0].axis_label.replace("\u200b", "") == r"\(y\)"
    for count in (2, 1):
        drawn.draw({"p.words": captions.columns(*[captions.Caption(0, 0, "a")] * count)})
    assert drawn.sources["words"].data["text"] == ["a", ""]
