"""This package has what comes in and goes out: links, lessons, uploads and exports.

`links` reads and writes the address bar, and `lessons` reads TOML files. The built-in lessons also
have a `claim` for each step, which the tests check and the dashboard ignores.

A `Selection` in `uploads` is a view's files with the user's choice among their columns. `uploader`
makes the view's table from it, and `dialog` shows it, with the widgets of `dialog_parts`. With more
than 200 columns the dialog lists no features, and uses all that are not set aside.

`menu` has the Export button, `exports` makes its files, and `offline` the HTML ones. An export
traces whatever is still missing.
"""
