"""Hooks that the server finds by this file's name."""

import gc
import sys
import threading


def on_server_loaded(server_context: object) -> None:
    import panel as pn
    from bokeh.settings import settings

    from pathlens.app.shell.private import models, pages, parameters, plots, sockets
    from pathlens.app.warm_up import beside_the_server

    # Aids for writing an app, which each page would pay for.
    pn.config.apply_signatures = False
    settings.perform_document_validation.set_value(False)
    settings.perform_error_diagnostics.set_value(False)
    for part in (models, pages, parameters, plots):
        part.quicken()
    sockets.forgive_leaving()
    # What is imported by now lasts, and need not be searched for garbage again and again.
    gc.freeze()
    gc.set_threshold(20_000, 50, 2)
    # After each frame of a message, the event loop waits this long for a solver to let it go on.
    sys.setswitchinterval(0.001)
    threading.Thread(target=beside_the_server, name="pathlens-warm-up", daemon=True).start()
