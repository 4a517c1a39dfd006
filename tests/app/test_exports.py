"""From a user's table to CSV, scripts, pages, notebooks and the command, in every view."""

import csv
import html
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from pathlens import datasets
from pathlens.analysis.export.csv_writer import as_file
from pathlens.app import cli, notebook
from pathlens.app.shell.files import exports
from pathlens.app.shell.running.cache import JobCache
from pathlens.app.views import VIEWS
from pathlens.datasets import TableError
from pathlens.solvers import Hyperprior, InputError, map_path
from pathlens.solvers.work import finish
from viewing import FORMULA, MARKUP, as_regression, houses, result_for, saved, settings_for

HOUSES = saved(houses())
BUILT_IN = [
    ("sets", {"loss": "power", "data": "friedman1", "row": 7, "l2": 0.5, "standardise": False}),
    ("quantiles", {"data": "engel", "rearranged": True, "kernel": "polynomial"}),
    ("design", {"data": "mnist", "image": 3}),
    ("design", {"data": "response_surface", "levels": 5, "decay": 0.5}),
    ("priors", {"data": "spikes", "preset": "Ridge-like to lasso", "direction": "forward"}),
    ("priors", {"data": "diabetes", "discrepancy": True}),
    ("stream", {"data": "paper_shift", "tau": 0.7}),
    ("stream", {"data": "locked_support"}),
]


def exported(view, settings, kind):
    return finish(exports.export(VIEWS[view], settings, JobCache(), kind))


def table(text):
    return pd.read_csv(io.StringIO(text.removeprefix("\ufeff")))


def assert_the_script_prints_the_result(view, settings, capsys):
    result = result_for(view, settings)
    expected = result.table()
    script = exported(view, settings, "script.py")
    assert "pathlens.app" not in script
    assert len(script.splitlines()) <= 16
    exec(script, {})
    out, err = capsys.readouterr()
    printed = table(out)
    assert len(printed) > 0
    assert err.splitlines()[-1] == result.headline
    assert len(err.splitlines()) == len(result.warnings) + 1
    pd.testing.assert_frame_equal(printed, table(as_file(expected)), rtol=1e-6)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_bytes(HOUSES)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(("view", "chosen"), BUILT_IN, ids=str)
def test_the_script_reproduces_built_in_data(view, chosen, capsys):
    assert_the_script_prints_the_result(view, settings_for(view, **chosen), capsys)


@pytest.mark.parametrize("view", VIEWS)
def test_the_script_reproduces_an_upload(view, folder, capsys):
    assert_the_script_prints_the_result(
        view, settings_for(view, HOUSES, **as_regression(view)), capsys
    )


def test_the_script_prints_warnings_before_the_headline(capsys):
    settings = settings_for("sets", data="engel", row=138)
    result = result_for("sets", settings)
    exec(exported("sets", settings, "script.py"), {})
    assert "outside the data" in result.warnings[0]
    assert capsys.readouterr().err.splitlines() == [*result.warnings, result.headline]


@pytest.mark.slow
def test_a_subsample_and_a_second_file_in_a_process_of_their_own(folder):
    frame = houses(3100, blank=0)
    long = saved(frame)
    (folder / "a.csv").write_bytes(long)
    new = saved(frame.iloc[:3, :-1])
    (folder / "b.csv").write_bytes(new)
    settings = settings_for("quantiles", long, new, draw=4, training=0.17, kernel="linear")
    result, script = result_for("quantiles", settings), exported("quantiles", settings, "script.py")
    assert result.notes[0] == "Using 3,000 of the 3,100 rows, drawn with seed 4."
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    pd.testing.assert_frame_equal(table(run.stdout.decode()), result.table(), rtol=1e-6)
    with pytest.raises(TableError, match=r"at most 3,000.*subsample"):
        exported("quantiles", settings.updated(subsample=False), "script.py")


def test_a_forward_matrix_with_its_observations(folder, capsys):
    blur = datasets.load("spikes", samples=30, unknowns=20, blur=0.03)
    np.savetxt("a.csv", blur.A, delimiter=",")
    np.savetxt("b.csv", blur.b)
    files = [(folder / name).read_bytes() for name in ("a.csv", "b.csv")]
    settings = settings_for("priors", *files, sigma=blur.sigma, direction="forward")
    expected = map_path(
        blur.A, blur.b, blur.sigma, [Hyperprior(*w) for w in settings.waypoints()]
    ).coef(1)
    end = result_for("priors", settings).path_table().drop(columns="scaling").iloc[-1, -20:]
    np.testing.assert_allclose(end.to_numpy(float), expected, atol=1e-7)
    assert_the_script_prints_the_result("priors", settings, capsys)


@pytest.mark.slow
@pytest.mark.parametrize("view", VIEWS)
def test_names_stay_text_in_a_notebook_and_in_spreadsheets(view):
    frame = houses().rename(columns={"price": f"@{MARKUP}</script>"})
    shown = notebook.show(view, frame, **as_regression(view))
    assert MARKUP not in shown.html
    assert html.unescape(shown._repr_html_().split('"')[1]) == shown.html
    assert "identifiers: “id”" in " ".join(shown.notes)
    for part in (shown.result, shown.path):
        for row in csv.reader(io.StringIO(as_file(part)[1:])):
            assert not any(cell.startswith(("=", "@", "+")) for cell in row)


def test_a_notebook_names_a_bad_setting():
    with pytest.raises(InputError, match=r"alpha=2 cannot be used"):
        notebook.show("sets", houses(), "price", alpha=2)


@pytest.mark.parametrize("view", VIEWS)
def test_the_command_prints_what_the_page_exports(view, folder, capsys):
    chosen = as_regression(view)
    for flags, kind in (([], "result.csv"), (["--path"], "path.csv")):
        cli.main([view, "a.csv", *flags, *(f"--{name}={value}" for name, value in chosen.items())])
        out, err = capsys.readouterr()
        pd.testing.assert_frame_equal(
            table(out), table(exported(view, settings_for(view, HOUSES, **chosen), kind))
        )
        assert "Set aside as identifiers" in err
    with pytest.raises(SystemExit, match="0"):
        cli.main([view, "--help"])
    assert "default:" in capsys.readouterr().out


def test_sets_predicts_a_second_file_or_holds_out_the_last_row(folder, capsys):
    houses(blank=0).to_csv("whole.csv", index=False)
    houses().iloc[:3, :-1].rename(columns=str.upper).to_csv("new.tsv", sep="\t")
    cli.main(["sets", "whole.csv", "--target", "Price", "--predict", "new.tsv", "--alpha", "0.2"])
    assert table(capsys.readouterr().out).row.tolist() == [1, 2, 3]
    cli.main(["sets", "whole.csv", "--features", "area,kind", "--q", "1.2"])
    out, err = capsys.readouterr()
    assert table(out).row.tolist() == [60]
    assert "--q has no effect" in err


def test_each_shuffle_is_the_model_of_the_file_in_that_order(folder, capsys):
    frame = houses(400, blank=0).drop(columns=["id", "kind"])
    frame.to_csv("log.csv", index=False)
    frame.iloc[np.random.default_rng(2).permutation(400)].to_csv("mixed.csv", index=False)
    cli.main(["stream", "log.csv", "--shuffles", "3"])
    shuffles = table(capsys.readouterr().out)
    cli.main(["stream", "mixed.csv"])
    single = table(capsys.readouterr().out)
    np.testing.assert_allclose(shuffles.iloc[2, 3:-1].astype(float), single.coefficient, atol=1e-6)
    assert shuffles.area.nunique() == 3


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("sets a.csv --target prize", "Did you mean “price”?"),
        ("sets a.csv --features aera", "Did you mean “area”?"),
        ("sets a.csv --alpha 5", "--alpha 5 cannot be used"),
        ("sets absent.csv", "Cannot read absent.csv"),
        ("sets a.csv --encoding klingon", "no encoding"),
        ("stream a.csv --shuffles 0", "shuffles is 0"),
        ("quantiles a.csv --tau-low 0.95", "is not below"),
    ],
)
def test_a_mistake_gets_a_message_and_an_exit_code(words, told, folder, capsys):
    with pytest.raises(SystemExit, match="1"):
        cli.main(words.split())
    out, err = capsys.readouterr()
    assert (out, told in err) == ("", True)


def test_a_short_second_file_is_read_like_the_first():
    first = b"area;price\n" + b"".join(b"1.0%d7,5;%d\n" % (k, k * k) for k in range(9))
    assert settings_for("sets", first, b"area\n1.200\n").upload.data.X_new.tolist() == [[1200]]
    A, b = np.random.default_rng(0).normal(size=(2, 6, 3))
    for observations in (pd.Series(b[:, 0]).to_csv(), ",".join(map(str, b[:, 0]))):
        files = pd.DataFrame(A).to_csv().encode(), observations.encode()
        data = settings_for("priors", *files).upload.data
        assert (data.X.tolist(), data.y.tolist()) == (A.tolist(), b[:, 0].tolist())


@pytest.mark.slow
def test_columns_may_have_the_names_of_our_own_and_keep_their_words():
    frame = houses().rename(columns={"area": "t", FORMULA: "row", MARKUP: "weight"})
    assert len(notebook.show("priors", frame).path) > 2
    assert set(notebook.show("design", frame).result["kind"]) == {"flat", "house"}
