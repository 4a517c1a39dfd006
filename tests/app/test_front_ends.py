"""The page, the command, a notebook and the library: one answer, one error, their own words."""

import io
import re
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest

from observing import printed
from paging import Page
from pathlens import analysis, datasets
from pathlens.app import cli, notebook
from pathlens.app.shell.files.exports import export
from pathlens.app.shell.running.cache import SHARED_CACHE, JobCache, Owner
from pathlens.app.views import VIEWS
from pathlens.datasets import TableError
from pathlens.solvers import InputError, LazyPath
from pathlens.solvers.work import finish
from viewing import finished, houses, settings_for

WIDE = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 205))).add_prefix("x")
PAGE_WORDS = re.compile(r"Advanced|Export|Width|Search far|[Tt]urn on|Training share")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(key, frame, **settings):
    frame.to_csv("a.csv", index=False)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    return printed(lambda: cli.main([key, "a.csv", *flags]))


def page(key, frame, **settings):
    return finished(key, settings_for(key, frame.to_csv(index=False).encode(), **settings))


def real_table():
    """Patients with a column of words, and two whose progression is asked for."""
    data = datasets.load("diabetes")
    frame = pd.DataFrame(data.X[:70, :4], columns=data.feature_names[:4])
    frame = frame.assign(sex=frame.sex.map({1: "a", 2: "b"}), progression=data.y[:70])
    frame.loc[68:, "progression"] = np.nan
    return frame


@pytest.mark.slow
@pytest.mark.parametrize("key", analysis.ANALYSES)
def test_all_give_the_same_answer_with_no_settings(key):
    frame = datasets.load("magnesium").frame if key == "tipping" else real_table()
    result, shown = getattr(analysis, key)(frame), notebook.show(key, frame)
    _, out, err = command(key, frame)
    uploaded = Page(f"view={key}").upload(frame.to_csv(index=False).encode())
    assert result.headline == shown.headline == uploaded.headline
    assert uploaded.settings.active_values() == result.settings.active_values()
    told = re.sub(r"--[\w-]+", lambda flag: flag[0][2:].replace("-", "_"), err)
    assert told.splitlines()[:-1] == [*result.notes, result.headline]
    pd.testing.assert_frame_equal(result.table(), shown.result)
    text = io.StringIO()
    analysis.write_csv(result.table(), text)
    exported = finish(
        export(VIEWS[key], uploaded.settings, JobCache(SHARED_CACHE, Owner()), "result.csv")
    )
    assert out == text.getvalue() == exported.removeprefix("\ufeff")


@pytest.mark.parametrize("key", analysis.ANALYSES)
def test_a_bare_link_has_the_librarys_settings(key):
    opened = Page(f"view={key}").settings
    assert opened.active_values() == getattr(analysis, key)(opened.data).settings.active_values()


@pytest.mark.parametrize(
    ("key", "frame", "settings", "cause"),
    [
        ("sets", houses()[:2], {}, "no column of numbers|left as a feature|at least 3"),
        ("priors", houses()[["kind"]], {}, "no column of numbers"),
        ("quantiles", houses(), {"tau_low": 0.95}, r"lowest quantile τ \(0.95\) is not below"),
        ("quantiles", houses(), {"lam_low": 500}, r"least penalty λ \(500\) is not below"),
        ("quantiles", houses(12), {"training": 0.1}, "10 rows are too few to share out"),
        ("quantiles", WIDE, {}, "204 features, and this view takes at most 200"),
        ("quantiles", houses(3100), {"subsample": False}, "takes at most 3,000 of this width"),
        ("design", WIDE.iloc[:, :20], {"curved": True}, "231 terms, and at most 120"),
    ],
)
def test_bad_data_is_refused_alike_before_anything_is_traced(
    key, frame, settings, cause, monkeypatch
):
    monkeypatch.delattr(LazyPath, "_advance")
    with pytest.raises(InputError, match=cause) as library:
        getattr(analysis, key)(frame, **settings)
    with pytest.raises(type(library.value), match=re.escape(str(library.value))):
        notebook.show(key, frame, **settings)
    with pytest.raises((InputError, TableError), match=cause):
        page(key, frame, **settings)
    code, out, err = command(key, frame, **settings)
    assert (code, out) == (1, "")
    assert err.replace("--", "").replace("-", "_") == f"pathlens {key}: {library.value}\n".replace(
        "-", "_"
    )
    assert not PAGE_WORDS.search(err)


@pytest.mark.parametrize(
    ("key", "name", "value"),
    [
        ("sets", "alpha", 2),
        ("sets", "row", 3),
        ("design", "runs", 2.5),
        ("stream", "loss", "cubic"),
    ],
)
def test_a_bad_value_is_refused_everywhere(key, name, value):
    assert name in settings_for(key, houses().to_csv().encode()).with_values({name: value})[1]
    for call in (getattr(analysis, key), partial(notebook.show, key)):
        with pytest.raises(InputError, match=f"{name}={value!r} cannot be used") as error:
            call(houses(), **{name: value})
    reason = str(error.value).partition(":")[2]
    assert f"--{name} {value} cannot be used:{reason}" in command(key, houses(), **{name: value})[2]


@pytest.mark.parametrize(
    ("arguments", "keywords", "told"),
    [
        ((np.ones((5, 2)),), {}, "is a ndarray. Pass a pandas DataFrame"),
        ((None,), {}, "Pass a pandas DataFrame"),
        ((houses(), "prize"), {}, "Did you mean “price”?"),
        ((houses(), houses().price), {}, "Pass the name of a column"),
        (("diabetes", houses().price), {}, "Pass the name of a column"),
        ((houses().assign(tags=[[1]] * 60),), {}, "“tags” holds lists"),
        ((houses().assign(tags=[(1, [2])] * 60),), {}, "“tags” holds lists"),
        ((__file__,), {"encoding": 8}, "no encoding"),
        ((houses(),), {"features": 3}, "Pass a list of the names"),
        ((houses(),), {"features": []}, "No column is left"),
        ((houses(),), {"new": houses()[["area"]]}, "need the same features"),
        ((houses(),), {"alhpa": 0.2}, "no such setting"),
        ((houses(),), {"n_jobs": 0}, "n_jobs is 0"),
    ],
)
def test_the_library_names_what_is_wrong_with_its_arguments(arguments, keywords, told):
    with pytest.raises(InputError, match=re.escape(told)):
        analysis.sets(*arguments, **keywords)


@pytest.mark.parametrize(
    ("key", "settings", "on_the_page", "flag"),
    [
        ("sets", {"loss": "linex"}, "turn on “Search far labels” under Advanced", "--exhaustive"),
        ("quantiles", {"lam_low": 10}, "“Least penalty λ”", "--lam-low"),
        ("quantiles", {"choose": "split"}, "Set “Method” to “Calibrated on all rows”", "--choose"),
        (
            "quantiles",
            {"choose": "split", "lam_low": 10},
            "“Width”",
            "--lam-low",
        ),
        (
            "quantiles",
            {"choose": "split", "width": 0.02, "lam_high": 0.002},
            "λ” under Advanced",
            "--lam-",
        ),
    ],
)
def test_each_front_end_words_the_notes_in_its_own_terms(key, settings, on_the_page, flag):
    assert on_the_page in " ".join(page(key, houses(), **settings).display().notes)
    of_the_command = command(key, houses(), **settings)[2]
    of_the_library = " ".join(getattr(analysis, key)(houses(), **settings).notes)
    assert flag in of_the_command
    assert flag[2:].replace("-", "_") in of_the_library
    assert not PAGE_WORDS.search(of_the_command + of_the_library)


def test_a_question_or_guess_of_the_reader_names_its_flag_or_keyword(tmp_path):
    rows = "".join(f"{k * k % 7 + 1}.{k}25\t{k}\n" for k in range(9))
    (tmp_path / "a.tsv").write_text("x\ty\n" + rows)
    assert "set --decimal to" in printed(lambda: cli.main(["sets", "a.tsv"]))[2]
    with pytest.raises(InputError, match="set decimal to"):
        analysis.sets("a.tsv")
    assert "decimal" not in " ".join(analysis.sets("a.tsv", decimal=".", separator="tab").notes)
    (tmp_path / "b.csv").write_bytes("x;Straße\n1;Köln\n".encode("cp1252"))
    notes = analysis.sets("a.tsv", new="b.csv", decimal=".").notes
    assert any(note.endswith("as UTF-8 CSV with a header.") for note in notes)


def test_steps_that_diverge_name_a_flag():
    wild = {"rules": "own", "scaled": False, "discovery": 50, "loss": "squared"}
    code, _, err = command("stream", houses(600), **wild)
    assert (code, "Set --scaled to yes" in err) == (1, True)


@pytest.mark.slow
def test_what_has_no_effect_is_told():
    assert analysis.sets(houses(), q=1.2).notes[0] == "q has no effect with the other settings."
    assert notebook.show("sets", target="bmi").notes[0].startswith("target has no effect")
    assert notebook.show("sets", houses(), data="wide").notes[0].startswith("frame has no effect")
    assert analysis.design(houses(blank=0), n_jobs=2).notes[0].startswith("n_jobs has no effect")


def test_the_progress_bar_is_for_a_terminal_only(monkeypatch):
    assert "\r" not in command("quantiles", houses())[2]
    terminal = io.StringIO()
    monkeypatch.setattr(sys, "stderr", terminal)
    terminal.isatty = lambda: True
    cli.main(["quantiles", "a.csv"])
    assert re.search(r"\r.*\| 00:00", terminal.getvalue())
