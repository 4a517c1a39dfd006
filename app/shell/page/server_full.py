"""A visitor gets this page when the server has as many tabs as it allows."""

import logging

import panel as pn
from jinja2 import Template

from pathlens.app.shell.running import limits

_TEXT = """<div style="font: 18px/1.5 sans-serif; max-width: 34em; margin: 15vh auto; padding: 1em">
<h1>pathlens is full just now</h1>
<p>Sorry: this server already has as many tabs open as it allows. Please close any other pathlens
tabs of yours, or wait a minute, and then <a href="">try again</a>. Your link stays the same.</p>
</div>"""
# With no script it loads at once, and never connects.
_PAGE = Template(
    '<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>pathlens is full</title>'
    '<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
    f"{_TEXT}</html>"
)


def notice() -> pn.pane.HTML:
    """Log that a visitor was turned away, and return the text for them."""
    logging.getLogger(__name__).warning(
        "A visitor was turned away at %d open tabs. PATHLENS_TABS sets that limit.", limits.TABS
    )
    return pn.pane.HTML(_TEXT)


def serve() -> None:
    """Serve the notice in place of the dashboard."""
    # Of several processes, one may have sent the page and another get its connection.
    notice().servable(location=False)
    document = pn.state.curdoc
    if document:
        document.template = _PAGE
