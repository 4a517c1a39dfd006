"""Installed outside the checkout, `pathlens` serves the same app."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from browsing import ROOT, serving

PACKAGES = {"analysis", "app", "solvers", "datasets"}


def run(*command, cwd=None):
    return subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True).stdout


@pytest.fixture
def source(tmp_path):
    """A copy of the project, so that builds leave nothing in the checkout."""
    leftovers = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__")
    return shutil.copytree(ROOT, tmp_path / "source", ignore=leftovers)


def wheel(source):
    run(sys.executable, "-m", "build", cwd=source)  # by way of the source distribution
    return str(next((source / "dist").glob("*.whl")))


def git_url(source):
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]):
        run("git", *author, *words, cwd=source)
    return f"git+{source.as_uri()}"


def installed(package, source, tmp_path):
    """The command, in an environment of its own."""
    environment = tmp_path / "environment"
    venv.create(environment, symlinks=True)
    folders = sysconfig.get_paths("venv", vars={"base": environment, "platbase": environment})
    python, site = str(Path(folders["scripts"], "python")), Path(folders["purelib"])
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", package(source))
    shutil.rmtree(source)
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"pathlens"}
    assert {path.name for path in (site / "pathlens").iterdir()} == PACKAGES

    # The dependencies are borrowed. A plain path entry does not bring the editable install along.
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    where = run(python, "-c", "import pathlens.solvers as s; print(s.__file__)", cwd=tmp_path)
    assert Path(where.strip()).is_relative_to(site)
    for folder in PACKAGES:
        assert shipped(site / "pathlens" / folder) == shipped(ROOT / folder)
    return str(Path(folders["scripts"], "pathlens"))


def shipped(folder):
    files = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return {path.relative_to(folder) for path in files if path.is_file()}


def test_from_a_git_address_the_command_has_every_file(source, tmp_path):
    assert "quantiles" in run(installed(git_url, source, tmp_path), "--help", cwd=tmp_path)


def made_read_only(folder):
    """Modes do not stop root, but a file in the place of each cache folder does."""
    for inner in [path for path in folder.rglob("*") if path.name == "__pycache__"]:
        shutil.rmtree(inner)
        inner.touch()
    for path in folder.rglob("*"):
        path.chmod(0o555)
    return {"HOME": os.devnull, "XDG_CACHE_HOME": os.devnull, "NUMBA_CACHE_DIR": ""}


def test_from_a_wheel_the_command_serves_the_dashboard_and_needs_to_write_nowhere(
    source, tmp_path, visit
):
    command = installed(wheel, source, tmp_path)
    env = os.environ | made_read_only(next(tmp_path.glob("environment/**/site-packages/pathlens")))
    with serving([command, "--no-show"], cwd=tmp_path, env=env) as (url, _):
        tab = visit(url).wait()
        assert "Cross-validation keeps 9 of 10 features" in tab.headline.inner_text()
        assert "the best λ" in tab.readout.inner_text()
        tab.page.close()
