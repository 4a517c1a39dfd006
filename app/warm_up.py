"""The warm-up runs each view's first example, so that compiling starts before any visit."""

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
    """Trace and discard the small examples of these views."""
    # The matrices are small and many tabs share the cores, so BLAS threads only get in the way.
    threadpool_limits(1, user_api="blas")
    for view in views:
        for values in view.warm_ups:
            for _ in view.job(view.spec.settings().updated(**values)).work():
                pass


def warm_up_server() -> None:
    """Warm the first view up here, and the others in a process of their own.

    Compiling holds the interpreter, so that process fills Numba's cache for the server.
    """
    warm_up(list(VIEWS.values())[:1])
    if not task_id():  # of several server processes, the first does it for all
        # On Windows, a thread that waits on a piped input can hang the loading of SciPy.
        command = [sys.executable, "-P", "-m", __name__, str(os.getpid())]
        subprocess.run(command, stdin=subprocess.DEVNULL, check=False)


def _exit_with(server_pid: int) -> None:
    while os.getppid() == server_pid:
        time.sleep(0.2)
    os._exit(0)


if __name__ == "__main__":
    if os.name == "posix":  # elsewhere it outlives a killed server by the rest of its work
        os.nice(19)
        threading.Thread(target=_exit_with, args=[int(sys.argv[1])], daemon=True).start()
    try:
        warm_up(list(VIEWS.values())[1:])
    except KeyboardInterrupt:  # Ctrl+C reaches both processes
        sys.exit(130)
