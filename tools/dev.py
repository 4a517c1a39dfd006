"""Set up the environment in .venv if that is needed, then serve, test, lint or benchmark.

Needs nothing but Python. Further arguments go to `pathlens`, pytest or benchmarks/run.py.
"""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
BIN = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PACKAGES = ("app", "solvers", "datasets")
EXTRAS = {
    "serve": ("serve",),
    "test": ("test",),
    "lint": ("lint",),
    "bench": ("bench",),
    "install": ("test", "lint"),
}


def run(*command: str | Path, cwd: Path = ROOT) -> None:
    if status := subprocess.call([str(word) for word in command], cwd=cwd):
        sys.exit(status)


def set_up(task: str) -> None:
    stamps = [ENVIRONMENT / f"pathlens-{extra}.stamp" for extra in EXTRAS[task]]
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return
    print(f"Installing into {ENVIRONMENT}. This takes a minute or two, once.", flush=True)
    if not shutil.which("pip", path=BIN):
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    project = "." if task == "serve" else f".[{','.join(EXTRAS[task])}]"
    install = ("pip", "install", "--quiet", "--editable", project)
    # uv is much quicker, but does not read pip's settings, which a machine may need.
    uv = shutil.which("uv", path=BIN) or shutil.which("uv")
    like_pip = ("--compile-bytecode", "--python", BIN / "python")
    if not uv or subprocess.call([uv, *install, *like_pip], cwd=ROOT):
        run(BIN / "python", "-m", *install)
    for stamp in stamps:
        stamp.write_text(wanted)


def provide_chromium() -> None:
    """Use the machine's own; else Debian's package if we may install it; else Playwright's."""
    probe = [str(BIN / "python"), "-c", "import browsing; exit(not browsing.chromium_path())"]

    def found() -> bool:
        return subprocess.call(probe, cwd=ROOT / "tests" / "support") == 0

    if not found() and shutil.which("apt-get") and os.geteuid() == 0:
        quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        install = ["install", "--yes", "--no-install-recommends"]
        for words in (["update"], [*install, "chromium-headless-shell"], [*install, "chromium"]):
            if not found():
                subprocess.call(["apt-get", "-qq", *words], env=quiet, stdout=subprocess.DEVNULL)
    if not found():
        run(BIN / "playwright", "install", "chromium")


def lint() -> None:
    run(BIN / "ruff", "check", ".")
    run(BIN / "ruff", "format", "--check", ".")
    # mypy cannot follow the editable install's mapping of three folders into one namespace.
    package = ROOT / "build" / "typecheck" / "pathlens"
    shutil.rmtree(package, ignore_errors=True)
    for name in PACKAGES:
        shutil.copytree(ROOT / name, package / name, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in (package, package / "app"):
        (folder / "__init__.py").touch()
    config = ROOT / "pyproject.toml"
    run(BIN / "mypy", "--config-file", config, "pathlens", ROOT / "tools", cwd=package.parent)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=EXTRAS)
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    set_up(options.task)
    if options.task == "serve":
        run(BIN / "pathlens", *options.arguments)
    elif options.task == "lint":
        lint()
    elif options.task == "test":
        # Otherwise each test process and each server would compile the solvers for itself.
        warm_up = "from pathlens.app.warm_up import warm_up; warm_up()"
        with subprocess.Popen([BIN / "python", "-P", "-c", warm_up]):
            provide_chromium()
        run(BIN / "pytest", "--numprocesses=2", "--dist=worksteal", *options.arguments)
    elif options.task == "bench":
        provide_chromium()
        run(BIN / "python", ROOT / "benchmarks" / "run.py", *options.arguments)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
