import gc
import time
import tracemalloc
import weakref
from itertools import islice

import numpy as np
import panel as pn
import pytest
from bokeh.document import Document
from bokeh.models import ColumnDataSource, Plot

from paging import Page
from pathlens.app.shell.running import cache as caching
from pathlens.app.shell.running.cache import SHARED_CACHE, JobCache, Owner, SharedCache
from pathlens.app.shell.running.session import Session
from pathlens.app.views import VIEWS
from viewing import display_for, finished, houses, job_for, layers, saved, settings_for

MB = 2**20
# The second run takes the first one's paths from the cache, and reads them in another way.
SIBLINGS = {
    "lasso": ({"data": "counts", "features": 8}, {"rule": "one_se"}),
    "sets": ({"loss": "power"}, {"alpha": 0.3}),
    "quantiles": ({"rows": 80}, {"position": 0.2}),
    "design": ({"data": "response_surface"}, {"runs": 12}),
    "priors": ({}, {"threshold": 2.0}),
    "stream": ({"rows": 1000}, {"rivals": "schedules"}),
    "tipping": ({"data": "diabetes"}, {"certainty": 0.9, "g": 50}),
}


def test_it_forgets_the_least_recent_and_skips_what_is_too_big():
    cache = JobCache(SharedCache(5 * MB))
    made = []
    for key in ["a", "b", "a", "c", "a", "b", "huge", "a"]:
        size = 9 * MB if key == "huge" else 2 * MB
        job = JobCache(cache._shared, cache._owner)
        job.get(key, lambda key=key, size=size: made.append(key) or np.zeros(size, np.uint8))
        job.update_sizes()
    assert made == ["a", "b", "c", "b", "huge"]


def test_a_shared_array_counts_once_and_growth_counts_when_the_job_ends():
    shared = SharedCache(5 * MB)
    array = np.zeros(3 * MB, np.uint8)
    cache = JobCache(shared)
    values = [cache.get(key, lambda: [array[1:]]) for key in range(3)]
    cache.update_sizes()
    assert 3 * MB < shared.nbytes < 3.1 * MB
    values[0].append(bytes(MB))
    cache.update_sizes()
    assert 4 * MB < shared.nbytes < 4.1 * MB
    values[1].append(bytes(MB))
    cache.update_sizes()
    assert shared.nbytes < 5 * MB


def test_whatever_is_used_the_arrays_that_it_keeps_alive_fit_into_its_room(monkeypatch):
    monkeypatch.setattr(gc, "collect", lambda: 0)
    shared = SharedCache(9 * MB)
    owner = Owner()
    random = np.random.default_rng(0)
    arrays = weakref.WeakValueDictionary()
    for key, used, *indices in random.integers(8, size=(300, 4)).tolist():
        value = [arrays.setdefault(index, np.empty(2 * MB, np.uint8)) for index in indices]
        shared.put(owner, key, value)
        assert shared.get(owner, key) is value
        shared.get(owner, used)
        assert 2 * MB * len(arrays) <= shared.nbytes <= 9 * MB
    shared.close(owner)
    assert shared.nbytes == 0


def test_small_entries_are_bounded_in_number():
    shared = SharedCache()
    owner = Owner()
    for key in range(caching.MAX_ENTRIES + 1):
        shared.put(owner, key, "value")
    assert (shared.get(owner, 0), shared.get(owner, 1)) == (None, "value")


@pytest.mark.slow
@pytest.mark.parametrize("view", ["sets", "quantiles", "stream"])
def test_its_count_is_the_memory_that_it_holds(view, monkeypatch):
    monkeypatch.setattr(caching, "MAX_ENTRIES", 2**40)
    display_for(view, **SIBLINGS[view][0])
    shared = SharedCache()
    cache = JobCache(shared)
    tracemalloc.start()
    display_for(view, cache, **SIBLINGS[view][0])
    cache.update_sizes()
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert 0.75 * held < shared.nbytes < 1.5 * held


@pytest.mark.slow
@pytest.mark.parametrize("view", VIEWS)
def test_jobs_that_take_turns_on_one_path_each_get_their_own_result(view):
    cache, (shared, other) = JobCache(), SIBLINGS[view]
    store = [shared, shared | other]
    jobs = [job_for(view, cache, **chosen) for chosen in store]
    works = [job.work() for job in jobs]
    while [work for work in works if next(work, None) is not None]:
        pass
    for job, chosen in zip(jobs, store, strict=True):
        shown, alone = job.display(), display_for(view, **chosen)
        assert shown.headline == alone.headline
        np.testing.assert_equal(layers(shown), layers(alone))


@pytest.mark.parametrize("view", VIEWS)
def test_a_job_that_stops_anywhere_keeps_its_paths_at_a_sane_weight(view):
    shared = SharedCache()
    cache = JobCache(shared)
    for _ in islice(job_for(view, cache, **SIBLINGS[view][0]).work(), 30):
        pass
    cache.update_sizes()
    assert 0 < shared.nbytes < 50 * MB


@pytest.mark.slow
def test_built_in_work_is_shared_and_an_upload_goes_with_its_tab():
    mine, yours = Session(), Session()
    ours = [
        session.cache("sets", settings_for("sets")).get("a key", list) for session in (mine, yours)
    ]
    assert ours[0] is ours[1]
    settings, before = settings_for("sets", saved(houses())), SHARED_CACHE.nbytes
    upload = weakref.ref(settings.upload)
    late = mine.cache("sets", settings)
    assert late.get("a key", list) is not yours.cache("sets", settings).get("a key", list)
    finished("sets", settings, cache=late)
    mine.close()
    yours.close()
    finished("sets", settings, cache=late)
    del settings, late
    gc.collect()
    assert upload() is None
    assert SHARED_CACHE.nbytes <= before


@pytest.mark.slow
@pytest.mark.parametrize("view", VIEWS)
def test_a_closed_tab_is_freed_with_its_upload_after_it_has_drawn(view):
    page = Page(f"view={view}&data=own" + ("&model=selection" if view == "tipping" else ""))
    document = Document()
    root = page.site.page.get_root(document)
    document.add_root(root)
    page.upload(saved(houses()))
    assert page.status.startswith("Done")
    figures = list(root.select({"type": Plot}))
    assert len(figures) >= 3
    assert sum(len(each.data.get("x", ())) for each in root.select({"type": ColumnDataSource})) > 0
    dashboard = page.site.dashboard
    parts = [page.site, dashboard, page.store, page.settings.upload, document, *figures]
    references = [weakref.ref(each) for each in [*parts, *dashboard.grid.canvases.values()]]

    page.site.close()
    # As Panel does at the end of a session.
    page.site.page._cleanup(root)
    pn.state._views.pop(root.id)
    pn.state._stylesheets.pop(document)
    del page, document, root, figures, dashboard, parts
    for _ in range(50):  # a worker may still be tidying up after the last run
        gc.collect()
        if not any(each() is not None for each in references):
            break
        time.sleep(0.1)
    assert [each() for each in references if each() is not None] == []
