"""The server finds these hooks by this file's name."""

import gc
import logging
import sys
import threading

from tornado.process import task_id
from tornado.websocket import WebSocketClosedError


def on_server_loaded(server_context: object) -> None:
    """Prepare a server process: patch the libraries, tune Python, and start the warm-up."""
    import panel as pn
    from bokeh.settings import settings

    # Of several processes, one may be asked for the page's scripts before it has built a page.
    from pathlens.app import page  # noqa: F401
    from pathlens.app.shell.patches import server as patches
    from pathlens.app.warm_up import warm_up_server

    # Aids for writing an app, which each page would pay for.
    pn.config.apply_signatures = False
    settings.perform_document_validation.set_value(False)
    settings.perform_error_diagnostics.set_value(False)
    patches.apply()
    if task_id():  # of several processes, only the first opens a browser
        settings.browser.set_value("none")
    for name in ("asyncio", "tornado.application", "bokeh.server.views.ws", "panel.io.document"):
        logging.getLogger(name).addFilter(_is_worth_logging)
    # What is imported by now lasts, and need not be searched for garbage again and again.
    gc.freeze()
    gc.set_threshold(20_000, 50, 10)
    # After each frame of a message, the event loop waits this long for a solver to let it go on.
    sys.setswitchinterval(0.001)
    threading.Thread(target=warm_up_server, name="pathlens-warm-up", daemon=True).start()


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Return False for the error of a visitor who leaves while a message is on its way."""
    closed = record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError)
    return not closed and record.msg != "Failed sending message as connection was closed"
