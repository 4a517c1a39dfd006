"""The examples in the README and the manual."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from browsing import ROOT, end_with_children, free_port
from pathlens.app import cli
from pathlens.app.shell.files import lessons
from pathlens.app.views import VIEWS
from viewing import result_for, settings_for

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
# Other tests install and serve, and the script that runs the tests is itself an example.
RUN_ELSEWHERE = re.compile(
    r"openssl|pip install|python3 tools/dev.py|panel serve app|pathlens( --|$)"
)


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_python_prints_what_is_quoted_and_the_links_lead_somewhere(page, capsys):
    text, names = page.read_text(encoding="utf-8"), {}
    assert set(re.findall(r"```(\w+)", text)) <= {"python", "sh", "toml"}
    for example in examples(page, "python"):
        exec(example, names)
    printed = capsys.readouterr().out
    for quoted in re.findall(r"(?:^> .*\n)+", text, re.MULTILINE):
        assert " ".join(line[2:] for line in quoted.splitlines()) in printed
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def write_the_files():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.normal(size=(20, 2)), columns=["area", "rooms"])
    target = table.sum(axis=1) + random.normal(size=20)
    for name, frame in {
        "flats": table.assign(price=target),
        "log": table.assign(load=target),
        "trials": pd.DataFrame({"yi": target, "vi": 1.0}),
        "b": target.to_frame("b"),
        **dict.fromkeys(["new", "candidates", "matrix"], table),
    }.items():
        frame.to_csv(f"{name}.csv", index=False)


@pytest.mark.slow
def test_the_commands_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_the_files()
    script = "".join(example for page in PAGES for example in examples(page, "sh"))
    for port in ("8786", "8787"):
        script = script.replace(port, str(free_port()))
    daemons = []
    try:
        for line in script.replace("\\\n", " ").splitlines():
            words = shlex.split(line, comments=True)
            if words[0] == "dask":
                daemons.append(
                    subprocess.Popen([Path(sys.executable).with_name("dask"), *words[1:]])
                )
            elif not RUN_ELSEWHERE.match(" ".join(words)):
                assert words[1] in VIEWS, line
                if "--help" in words:
                    with pytest.raises(SystemExit, match="0"):
                        cli.main(words[1:])
                else:
                    cli.main(words[1:])
                assert capsys.readouterr().out.count("\n") > 1, line
    finally:
        for daemon in daemons:
            end_with_children(daemon)
    assert len(daemons) == 2


def test_the_lesson_plays(tmp_path, monkeypatch):
    (written,) = [example for page in PAGES for example in examples(page, "toml")]
    (tmp_path / "mine.toml").write_text(written, encoding="utf-8")
    monkeypatch.setenv("PATHLENS_LESSONS", str(tmp_path))
    lesson = lessons.find()[0]["mine"]
    result = result_for(lesson.view, settings_for(lesson.view, **lesson.settings(1)))
    assert result.headline.startswith("With 99% confidence")
