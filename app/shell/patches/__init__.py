"""The server replaces these functions of other libraries. A library user gets none of this.

A patch stays only if it saves a tenth of the work by itself, with the others in place, and says so.
The benchmark `patches` measures that. `server` has those in Python, and `tests/app/test_patches.py`
fails if one stops applying or changes what a browser gets. `layout.js` and `sheets.js` are for
BokehJS, and `tests/browser/test_patches.py` does the same for them.

Three subclasses override a private method, for the page's own objects only: `StreamedPlot`,
`without_delay` and `FileInput`. The scripts use the `shadow_el` and `canvas_view` of BokehJS's
views, and the CSS classes of its slider and tabs. So pyproject.toml caps these packages' versions.
"""
