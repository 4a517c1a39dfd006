"""This package runs the work of many tabs.

A `task` is work in short steps with a cancel flag. It takes turns on a `ThreadPoolExecutor`, and
goes to the back of that executor's queue after each. A `run` is the task that traces a `job` for a
tab. Its first turn lasts until the answer, so in a crowd all get theirs before any gets evidence.
`session` ties a tab to the event loop, `reconnect` keeps its state over a dropped connection, and
`limits` says what a process allows itself.

On the server a result's `ModelCache` is a `JobCache` from `cache`. Tabs share the paths of built-in
data through it, and a finished run leaves its display there. A job holds the locks of its entries
during each step. So models need none, but another job may have advanced them at any `yield`.
Running jobs hold their data beyond the cache's limit.

A quantile surface uses idle cores only while no other task is active. PATHLENS_RUN_SECONDS, which
limits exports too, counts the executor's own thread and not those further ones.
"""
