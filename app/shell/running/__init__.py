"""Running work, and sharing it among tabs.

`pool` gives out turns of about 20 ms. A run that has had little work, or has no answer on screen
yet, goes first, and a heavy one gives way for at most ten seconds at a time. Two spare threads take
over from a step that cannot pause. `job` and `run` are the work, `runner` and `visit` a tab's side
of it, and `limits` what a process allows itself. On the event loop, plots wait in one `line`, so
that a visitor's change is read between any two of them.

A run lives in the `cache`, so identical requests find the same one, and a finished one is its last
picture. Stop ends it for that tab alone. Reading a file and exporting are `Errands`, which run in
the same pool, and report back to the event loop as pictures do.

On the server a result's `Memory` is the `Cache`. Its `shared` claims the entry, and the pool never
gives turns at once to two jobs with the same claim. So models need no locks, but another job may
have advanced them at any `yield`. An entry is weighed by walking its objects, when it is stored and
again when a job ends. Running jobs hold their data beyond the cache's limit.

A quantile surface uses idle cores only while no other task waits. PATHLENS_RUN_SECONDS, which
limits exports too, counts the pool's own thread and not those further ones.
"""
