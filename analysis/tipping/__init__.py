"""How far a prior can move before the conclusion changes.

This is the example of a view whose table need not be a regression: see `Intake.any_table`, `asks`
and the settings of the kind `Named`. It also has a statement, by `Question.has_statement`.

Beside the usual modules, `sources`, `options` and `kinds` fit the settings to the table. `frames`
has the posterior at each cursor, and `conclusions`, `implications` and `methods` have the words.

The path's interval is the one whose edge meets the threshold at each tipping point, so at a
certainty of 95% it is the 90% interval. Among studies and draws, the first 50 quantities and the
chosen one are searched. Where a reweighting is unreliable, the tables stop.
"""
