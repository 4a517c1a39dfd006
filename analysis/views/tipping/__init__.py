"""How far a prior can move before the conclusion changes.

Each of the four models has a class in `settings` and one in `models`. The other modules ask those,
and never branch on a model's name. `sources` has what the settings know of a table, `scales` the
way between a ratio and its logarithm and the like, `frames` the posterior at each cursor, and
`conclusions` and `prior_wording` the words.

This is the example of a view whose table need not be a regression: see `TableSpec.any_table` and
the `Named` settings. Where a table can be read in two ways, the settings have an `open_question`,
and no model is built.

Every interval is a 95% one. Among studies and draws, the first 50 quantities and the chosen one are
searched. Where a reweighting is unreliable, the tables stop.
"""
