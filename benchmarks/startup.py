"""How long the command takes from its start to its end, against the imports that it must make.

Bytecode is compiled and Numba's cache is warm. Each time is the median of 15 runs in turns, and the
first row is the unit. The last column is the median of 3 runs in which Python finds no bytecode and
writes none.
"""

import compileall
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from timing import heading, row, seconds

ROOT = Path(__file__).parents[1]
PACKAGES = ("analysis", "app", "solvers", "datasets")
PATHLENS = shutil.which("pathlens", path=sysconfig.get_path("scripts"))
IMPORTS = "import pandas, numba, scipy.linalg"
COMMANDS = {
    f'`python -c "{IMPORTS}"`': [sys.executable, "-c", IMPORTS],
    "`pathlens --help`": [PATHLENS, "--help"],
    "`pathlens sets small.csv`": [PATHLENS, "sets", "small.csv"],
}


def main() -> None:
    for package in PACKAGES:
        compileall.compile_dir(ROOT / package, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        X = np.random.default_rng(0).normal(size=(60, 5))
        table = np.column_stack([X[:, 1:], X @ [1, 3, -2, 0, 0]])
        np.savetxt(Path(folder, "small.csv"), table, "%.3f", ",", header="a,b,c,d,y", comments="")
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        # Python then looks for all bytecode in an empty folder, and writes none.
        bare = os.environ | {"PYTHONDONTWRITEBYTECODE": "1", "PYTHONPYCACHEPREFIX": folder}
        compiled, without = (
            seconds(*(partial(run, command, env=env) for command in COMMANDS.values()), repeats=n)
            for env, n in ((None, 15), (bare, 3))
        )
    heading("command", "time", "in units", "with no bytecode")
    for name, time, slow in zip(COMMANDS, compiled, without, strict=True):
        row(name, f"{time:.2f} s", f"{time / compiled[0]:.2f}", f"{slow:.1f} s")


if __name__ == "__main__":
    main()
