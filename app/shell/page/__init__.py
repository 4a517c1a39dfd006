"""The page of one view, with its controls.

`view` is what a view must supply, `choices` holds its settings, `dashboard` runs it, and `layout`
places its parts. `workspace` adds what only the served page has: files, an address and lessons,
whose card is `teacher`. `controls`, `editors`, `widgets` and `fold` make the form, and `pin` the
comparison. `refusal` is the page for a visitor too many.
"""
