"""The page of one view, with its controls.

`view` is what a view must supply, `dashboard` runs it, and `layout` places its parts. `controls`,
`editors`, `widgets` and `fold` make the form, and `teacher` the lesson's card. `refusal` is the
page for a visitor too many.
"""
