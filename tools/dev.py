"""Set up the environment in .venv if that is needed, then serve, test, lint or benchmark.

Needs nothing but Python. Further arguments go to `pathlens`, pytest or benchmarks/run.py.
`test --quick` leaves out the tests that are marked slow, and so needs no browser.

It installs with uv if it finds it, and otherwise with pip. It also compiles the project's bytecode,
which neither an editable install nor Python under PYTHONDONTWRITEBYTECODE does. `install` does only
that set-up, and `lowest` works in build/lowest.

Chromium is taken from PATHLENS_CHROMIUM or the PATH. Failing that, it installs Debian's headless
shell if it runs as root, and otherwise Playwright's build.
"""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
BIN = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PACKAGES = ("analysis", "app", "solvers", "datasets")
EXTRAS = {
    "serve": ("serve",),
    "test": ("test",),
    "lint": ("lint",),
    "bench": ("bench",),
    "install": ("test", "lint"),
    "lowest": (),
}
LOWEST_TESTS = (
    "tests/datasets",
    "tests/analysis/test_writing.py",
    "tests/app/test_front_ends.py",
    "tests/app/test_stored.py",
)


def run(*command: str | Path, cwd: Path = ROOT) -> None:
    status = subprocess.call([str(word) for word in command], cwd=cwd)
    if status:
        sys.exit(status)


def install(environment: Path, project: str, *more: str) -> Path:
    """Return the environment's Python."""
    print(f"Installing into {environment}. This takes a minute or two, once.", flush=True)
    python = environment / BIN.name / "python"
    if not shutil.which("pip", path=python.parent):
        venv.create(environment, with_pip=True, symlinks=os.name != "nt")
    words = ("pip", "install", "--quiet", "--editable", project, *more)
    # uv is much quicker, but does not read pip's settings, which a machine may need.
    uv = shutil.which("uv", path=BIN) or shutil.which("uv")
    # Compiling every file pays only where many processes start.
    ahead = ["--compile-bytecode"] if environment == ENVIRONMENT else []
    if not uv or subprocess.call([uv, *words, *ahead, "--python", python], cwd=ROOT):
        run(python, "-m", *words)
    return python


def set_up(task: str) -> None:
    stamps = [ENVIRONMENT / f"pathlens-{extra}.stamp" for extra in EXTRAS[task]]
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return
    install(ENVIRONMENT, "." if task == "serve" else f".[{','.join(EXTRAS[task])}]")
    if task == "bench":  # its own bounds would force an older pandas on everything else
        install(ENVIRONMENT, ".", "--no-deps", "pyoptex")
    for stamp in stamps:
        stamp.write_text(wanted)


def try_lower_bounds() -> None:
    """Run some tests with the oldest version of each dependency that the project allows."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    oldest = [each.split(",")[0].replace(">=", "==") for each in project["dependencies"]]
    folder = ROOT / "build" / "lowest"
    tools = ("arviz-stats[xarray]", "hypothesis", "playwright", "psutil", "pytest", "xlwt")
    python = install(folder, ".", *oldest, *tools)
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "compiled")
    run(python, "-P", "-m", "pytest", "--quiet", "-p", "no:cacheprovider", *LOWEST_TESTS)


def provide_chromium() -> None:
    """Use the machine's own; else Debian's package if we may install it; else Playwright's."""
    probe = [str(BIN / "python"), "-c", "import browsing; exit(not browsing.chromium_path())"]

    def has_chromium() -> bool:
        return subprocess.call(probe, cwd=ROOT / "tests" / "support") == 0

    if not has_chromium() and shutil.which("apt-get") and os.geteuid() == 0:
        quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        install = ["install", "--yes", "--no-install-recommends"]
        for words in (["update"], [*install, "chromium-headless-shell"], [*install, "chromium"]):
            if not has_chromium():
                subprocess.call(["apt-get", "-qq", *words], env=quiet, stdout=subprocess.DEVNULL)
    if not has_chromium():
        run(BIN / "playwright", "install", "chromium")


def lint() -> None:
    run(BIN / "ruff", "check", ".")
    run(BIN / "ruff", "format", "--check", ".")
    # mypy cannot follow the editable install's mapping of four folders into one namespace.
    package = ROOT / "build" / "typecheck" / "pathlens"
    shutil.rmtree(package, ignore_errors=True)
    for name in PACKAGES:
        shutil.copytree(ROOT / name, package / name, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in (package, package / "app"):
        (folder / "__init__.py").touch()
    config = ROOT / "pyproject.toml"
    run(BIN / "mypy", "--config-file", config, "pathlens", ROOT / "tools", cwd=package.parent)


def test(arguments: list[str]) -> None:
    if "--quick" in arguments:
        arguments = ["-m", "not slow", *(word for word in arguments if word != "--quick")]
    else:
        # Otherwise each test process and each server would compile the solvers for itself.
        warm_up = "from pathlens.app.warm_up import warm_up; warm_up()"
        with subprocess.Popen([BIN / "python", "-P", "-c", warm_up]):
            provide_chromium()
    run(BIN / "pytest", "--numprocesses=2", "--dist=worksteal", *arguments)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=EXTRAS)
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    set_up(options.task)
    if options.task != "lowest":
        # An editable install compiles nothing, and nor does Python under PYTHONDONTWRITEBYTECODE.
        run(BIN / "python", "-P", "-m", "compileall", "-q", *PACKAGES)
    if options.task == "serve":
        run(BIN / "pathlens", *options.arguments)
    elif options.task == "lint":
        lint()
    elif options.task == "lowest":
        try_lower_bounds()
    elif options.task == "test":
        test(options.arguments)
    elif options.task == "bench":
        provide_chromium()
        run(BIN / "python", ROOT / "benchmarks" / "run.py", *options.arguments)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
