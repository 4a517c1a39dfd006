"""A visitor who leaves while a message is on its way is no fault, and needs no word in the log."""

import logging
from typing import Any

from panel.io import document
from tornado.websocket import WebSocketClosedError

from pathlens.app.shell.private.wrapping import instead_of


def forgive_leaving() -> None:
    @instead_of(document, "dispatch_tornado")
    def send(usual: Any, *given: Any, **named: Any) -> Any:
        try:
            return usual(*given, **named)
        except WebSocketClosedError:  # between two frames of one message
            return []

    for name in ("asyncio", "tornado.application", "bokeh.server.views.ws", "panel.io.document"):
        logging.getLogger(name).addFilter(_is_news)


def _is_news(record: logging.LogRecord) -> bool:
    closed = record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError)
    return not closed and record.msg != "Failed sending message as connection was closed"
