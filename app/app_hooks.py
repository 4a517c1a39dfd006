"""Hooks that the server finds by this file's name."""

import threading


def on_server_loaded(server_context: object) -> None:
    from pathlens.app.shell.running import tuning
    from pathlens.app.warm_up import beside_the_server

    tuning.remember_defaults()
    tuning.tune_interpreter()
    threading.Thread(target=beside_the_server, name="pathlens-warm-up", daemon=True).start()
