"""Hooks that the server finds by this file's name."""

import gc
import threading


def on_server_loaded(server_context: object) -> None:
    from pathlens.app.shell import private
    from pathlens.app.warm_up import beside_the_server

    private.remember_defaults()
    private.remember_references()
    # What is imported by now lasts, and need not be searched for garbage again and again.
    gc.freeze()
    gc.set_threshold(20_000)
    threading.Thread(target=beside_the_server, name="pathlens-warm-up", daemon=True).start()
