"""The last release, as a peer."""

import io
import os
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

COMMIT, ROOT = "986b968", Path(__file__).parents[1]


def unpacked() -> Path:
    """A folder for PYTHONPATH, in which it is the package pathlens."""
    folder = ROOT / "build" / f"release-{COMMIT}"
    if not folder.exists():
        words = ["git", "archive", COMMIT, "analysis", "app", "solvers", "datasets"]
        packed = subprocess.run(words, cwd=ROOT, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder / "pathlens", filter="data")
    return folder


@contextmanager
def served(*options: str) -> Iterator[str]:
    """Its page, with its solvers compiled."""
    from browsing import PANEL_SERVE, serving

    folder = unpacked()
    env = os.environ | {"PYTHONPATH": str(folder)}
    for words in (
        ["-m", "compileall", "-q", "."],
        ["-c", "from pathlens.app.warm_up import *; warm_up()"],
    ):
        subprocess.run([sys.executable, "-P", *words], cwd=folder, env=env, check=True)
    with serving([*PANEL_SERVE, *options], folder / "pathlens", env) as (url, _):
        yield url
