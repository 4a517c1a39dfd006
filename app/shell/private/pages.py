"""What Panel does again for each page or widget, although the answer is the same for all."""

import gc
import threading
import time
from typing import Any

import panel as pn
from panel.io import document, resources
from panel_material_ui.theme import MaterialDesign

from pathlens.app.shell.private.wrapping import instead_of

QUIET_SECONDS, MOST_WAITS = 4, 10
MOST_KINDS_OF_PAGE = 100


def quicken() -> None:
    _collect_when_quiet()
    _remember_files()


def _collect_when_quiet() -> None:
    """After a tab has closed, Panel searches all others for garbage, and they stand still."""
    waiting = threading.Lock()

    def wait_and_collect() -> None:
        for _ in range(MOST_WAITS):
            used = time.process_time()
            time.sleep(QUIET_SECONDS)
            if time.process_time() - used < 0.1 * QUIET_SECONDS:
                break
        waiting.release()
        gc.collect()

    @instead_of(document, "_garbage_collect")
    def later(_: Any) -> None:
        if waiting.acquire(blocking=False):
            threading.Thread(target=wait_and_collect, name="pathlens-garbage", daemon=True).start()


def _remember_files() -> None:
    files_of: dict[Any, list[str]] = {}
    styles_of: dict[Any, Any] = {}

    @instead_of(MaterialDesign, "_get_modifiers")
    def styles(usual: Any, design: type, part: Any, theme: Any, isolated: Any = None) -> Any:
        served = bool(pn.state.curdoc and pn.state.curdoc.session_context)
        key = design, type(part), type(theme), served, pn.state.rel_path
        if key not in styles_of:
            styles_of[key] = usual(design, part, theme, isolated)
        own, for_children = styles_of[key]
        return dict(own), for_children

    @instead_of(resources.Resources, "extra_resources")
    def extra(usual: Any, self: Any, files: list[str], kind: str) -> None:
        loaded = (*(getattr(pn.state, "_extensions", None) or ()),)
        # Another app in the same process has components of its own.
        key = pn.state.app_url, self.mode, kind, pn.state.rel_path, loaded
        if key not in files_of:
            if len(files_of) > MOST_KINDS_OF_PAGE:  # a request can name any path
                files_of.clear()
                styles_of.clear()
            usual(self, found := list[str](), kind)
            files_of[key] = found
        files += [file for file in files_of[key] if file not in files]
