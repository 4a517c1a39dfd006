"""Design problems: the runs that could be made, and what is to be estimated from them.

`space` has the `DesignSpace` that all the others make. `from_table` and `from_factors` make one of
a user's input, with `completed_runs`. `examples`, `digits` and `fields` are built in.
"""
