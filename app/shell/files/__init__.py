"""What comes in and goes out: links, lessons, uploads and exports.

`links` reads and writes the address bar, and `lessons` reads TOML files. The built-in lessons also
have a `claim` for each step, which the tests check and the dashboard ignores.

A `Selection` in `desk` is a view's files with the user's choices among their columns. `uploader`
makes the view's table from it, `dialog` shows it, and `asking` has the dialog's parts. With more
than 200 columns the dialog lists no features, and uses all that are not set aside.

`menu` has the Export button, `exports` makes its files, and `offline` the HTML ones. An export
traces whatever is still missing.
"""
