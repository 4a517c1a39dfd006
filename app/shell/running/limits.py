"""These are the limits of one server process. The environment can set each."""

import os

from pathlens.solvers.threads import CORES


def _read_limit(name: str, default: int) -> int:
    text = os.environ.get(name, str(default)).strip()
    if not text.isdecimal() or int(text) < 1:
        raise SystemExit(f"{name} is {text!r}. Set it to a whole number from 1, such as {default}.")
    return int(text)


# With one, compiling would hold up all others. More than four would queue for the interpreter.
WORKERS = _read_limit("PATHLENS_WORKERS", min(max(CORES, 2), 4))
CACHE_BYTES = _read_limit("PATHLENS_CACHE_MB", 512) * 2**20
TABS = _read_limit("PATHLENS_TABS", 200)
RUN_SECONDS = _read_limit("PATHLENS_RUN_SECONDS", 300)
