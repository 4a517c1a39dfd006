"""This package has the page of one view, with its controls.

`view` is what a view must supply, `store` holds its settings, `dashboard` runs it, and `layout`
places its parts. `workspace` adds what only the served page has: files, an address and the
`lesson_player`. `controls`, `editors`, `widgets` and `collapsible` make the form, and `pin` the
comparison. `server_full` is the page for a visitor too many.
"""
