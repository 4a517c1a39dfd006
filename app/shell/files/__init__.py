"""What comes in and goes out: links, lessons, uploads and exports.

`links` reads and writes the address bar, and `lessons` reads TOML files. The built-in lessons also
have a `claim` for each step, which the tests check and the dashboard ignores.

`desk` keeps a tab's files, `uploader` ties them to a view, and `asking` has the parts of its
dialog. A view that is opened from one with a file starts on that file, with the target and features
last chosen. With more than 200 columns the dialog lists no features, and uses all that are not set
aside.

`exports` has the menu, and `offline` the HTML file. An export traces whatever is still missing. A
figure has the plots in sight, at the cursor, without zoom or ghosts.
"""
