"""Every private name of Bokeh, Panel and HoloViews that the page leans on.

Each use is guarded: without the name, the page is slower or says less, but works. pyproject.toml
has an upper bound on each package, and docs/architecture.md lists the names.
"""
