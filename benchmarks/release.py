"""The first release, as a peer."""

import io
import subprocess
import tarfile
from pathlib import Path

COMMIT, ROOT = "10f3697", Path(__file__).parents[1]


def unpacked() -> Path:
    """A folder for PYTHONPATH, in which it is the package pathlens."""
    folder = ROOT / "build" / COMMIT
    if not folder.exists():
        words = ["git", "archive", COMMIT, "app", "solvers", "datasets"]
        packed = subprocess.run(words, cwd=ROOT, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder / "pathlens", filter="data")
    return folder
