"""Runs each view's opening example, so that loading and compiling start before any visit."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterable

from threadpoolctl import threadpool_limits
from tornado.process import task_id

from pathlens.app.shell.page.view import View
from pathlens.app.views import VIEWS


def warm_up(views: Iterable[type[View]] = VIEWS.values()) -> None:
    # The matrices are small and many tabs share the cores, so BLAS threads only get in the way.
    threadpool_limits(1, user_api="blas")
    for view in views:
        for chosen in (view.warm_up, *view.further_warm_ups):
            for _ in view.job(view.spec.settings().updated(**chosen)).work():
                pass


def beside_the_server() -> None:
    """Compiling holds the interpreter, so another process fills Numba's cache for later views."""
    warm_up(list(VIEWS.values())[:1])
    if not task_id():  # of several server processes, the first does it for all
        # On Windows, a thread that waits on a piped input can hang the loading of SciPy.
        words = [sys.executable, "-P", "-m", __name__, str(os.getpid())]
        subprocess.run(words, stdin=subprocess.DEVNULL, check=False)


def _end_with(server: int) -> None:
    while os.getppid() == server:
        time.sleep(0.2)
    os._exit(0)


if __name__ == "__main__":
    if os.name == "posix":  # elsewhere it outlives a killed server by the rest of its work
        os.nice(19)
        threading.Thread(target=_end_with, args=[int(sys.argv[1])], daemon=True).start()
    try:
        warm_up(list(VIEWS.values())[1:])
    except KeyboardInterrupt:  # Ctrl+C reaches both processes
        sys.exit(130)
