"""A write that fails says so in one line, and costs neither an earlier file nor the input."""

import os
import resource
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from observing import printed
from pathlens import analysis
from pathlens.app import cli
from viewing import houses

COMMAND = str(Path(sys.executable).with_name("pathlens"))
ROOM = 1000


@pytest.fixture(autouse=True)
def beside_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    houses(blank=0).to_csv("a.csv", index=False)


def on_a_full_disk(words, unbuffered=""):
    """No file can grow beyond `ROOM` bytes."""
    with open("out.csv", "wb") as out:
        return subprocess.run(
            [COMMAND, *words.split()],
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (ROOM, ROOM)),
        )


@pytest.mark.slow
@pytest.mark.parametrize("unbuffered", ["1", ""])
def test_a_table_that_is_cut_short_is_an_error(unbuffered):
    run = on_a_full_disk("priors a.csv --path", unbuffered)
    assert run.returncode == 1
    assert run.stderr == "pathlens priors: Cannot write the table: File too large.\n"


def test_help_that_is_cut_short_is_an_error():
    run = on_a_full_disk("sets --help")
    assert (run.returncode, run.stderr) == (1, "pathlens: Cannot write the help: File too large.\n")


@pytest.mark.slow
def test_a_figure_that_is_cut_short_leaves_the_earlier_one():
    analysis.priors("a.csv").save_plot("a.svg", "path")
    before = Path("a.svg").read_bytes()
    run = on_a_full_disk("priors a.csv --plot a.svg")
    assert (run.returncode, run.stderr) == (
        1,
        "pathlens priors: Cannot write a.svg: File too large.\n",
    )
    assert Path("a.svg").read_bytes() == before
    assert sorted(os.listdir()) == ["a.csv", "a.svg", "out.csv"]


def test_a_csv_that_cannot_be_written_leaves_the_earlier_one(monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    before = Path("a.csv").read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        analysis.write_csv(pd.DataFrame({"a": [1]}), "a.csv")
    assert (Path("a.csv").read_bytes(), os.listdir()) == (before, ["a.csv"])


def test_a_file_that_is_replaced_keeps_its_mode_and_its_links():
    os.chmod("a.csv", 0o600)
    os.symlink("a.csv", "link.csv")
    analysis.write_csv(pd.DataFrame({"a": [1]}), "link.csv")
    assert Path("a.csv").read_text(encoding="utf-8-sig") == "a\n1\n"
    assert os.stat("a.csv").st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    "words",
    [
        "sets a.csv --plot link.svg",
        "sets b.html --predict a.csv --plot link.svg",
        "design --factor area=40..160 --made a.csv --plot link.svg",
        "tipping b.html --statement ./b.html",
        "tipping a.csv --plot c.pdf --statement c.pdf",
    ],
)
def test_no_output_lands_on_an_input_or_on_another_output(words):
    before = Path("a.csv").read_bytes()
    Path("b.html").write_bytes(before)
    os.symlink("a.csv", "link.svg")
    code, out, err = printed(lambda: cli.main(words.split()))
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert Path("a.csv").read_bytes() == Path("b.html").read_bytes() == before


def test_the_table_is_not_appended_to_its_input(monkeypatch, capsys):
    before = Path("a.csv").read_bytes()
    with open("a.csv", "a") as out, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        with pytest.raises(SystemExit, match="1"):
            cli.main(["priors", "a.csv"])
    assert "would be written into a.csv" in capsys.readouterr().err
    assert Path("a.csv").read_bytes() == before


@pytest.mark.slow
def test_a_name_that_is_not_utf8_is_read_and_told():
    name = b"caf\xe9.csv"
    missing = subprocess.run([COMMAND, "sets", name], capture_output=True)
    assert missing.returncode == 1
    assert (
        missing.stderr == b"pathlens sets: Cannot read caf\\udce9.csv: No such file or directory.\n"
    )
    os.rename(b"a.csv", name)
    assert b"From the file caf?.csv." in analysis.tipping(os.fsdecode(name), "price").statement()
