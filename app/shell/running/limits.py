"""What one server process allows itself. The environment can set each limit."""

import os

from pathlens.solvers.threads import CORES


def _whole(name: str, usual: int) -> int:
    text = os.environ.get(name, str(usual)).strip()
    if not text.isdecimal() or int(text) < 1:
        raise SystemExit(f"{name} is {text!r}. Set it to a whole number from 1, such as {usual}.")
    return int(text)


# With one, compiling would hold up all others. More than four would queue for the interpreter.
WORKERS = _whole("PATHLENS_WORKERS", min(max(CORES, 2), 4))
CACHE_BYTES = _whole("PATHLENS_CACHE_MB", 512) * 2**20
TABS = _whole("PATHLENS_TABS", 200)
RUN_SECONDS = _whole("PATHLENS_RUN_SECONDS", 300)
