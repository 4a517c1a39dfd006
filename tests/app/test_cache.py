import gc
import tracemalloc
import weakref
from itertools import islice

import numpy as np
import pytest

from pathlens.app.page import Site
from pathlens.app.shell.running import cache as caching
from pathlens.app.shell.running.cache import STORE, Cache, Owner, Store
from pathlens.app.shell.running.visit import Visit
from pathlens.app.views import VIEWS
from viewing import finished, houses, job_for, layers, picture_for, saved, settings_for

MB = 2**20
# The second run takes the first one's paths from the cache, and reads them in another way.
SIBLINGS = {
    "sets": ({"loss": "power"}, {"alpha": 0.3}),
    "quantiles": ({"rows": 80}, {"position": 0.2}),
    "design": ({"data": "response_surface"}, {"runs": 12}),
    "priors": ({}, {"threshold": 2.0}),
    "stream": ({"rows": 1000}, {"rivals": "schedules"}),
    "tipping": ({"data": "diabetes"}, {"certainty": 0.9, "g": 50}),
}


def test_it_forgets_the_least_recent_and_skips_what_is_too_big():
    cache, made = Cache(Store(5 * MB)), []
    for key in ["a", "b", "a", "c", "a", "b", "huge", "a"]:
        size = 9 * MB if key == "huge" else 2 * MB
        cache.get(key, lambda key=key, size=size: made.append(key) or np.zeros(size, np.uint8))
        cache.settle()
    assert made == ["a", "b", "c", "b", "huge"]


def test_a_shared_array_counts_once_and_growth_counts_when_the_job_ends():
    store, shared = Store(5 * MB), np.zeros(3 * MB, np.uint8)
    cache = Cache(store)
    values = [cache.get(key, lambda: [shared[1:]]) for key in range(3)]
    cache.settle()
    assert 3 * MB < store.nbytes < 3.1 * MB
    values[0].append(bytes(MB))
    cache.settle()
    assert 4 * MB < store.nbytes < 4.1 * MB
    values[1].append(bytes(MB))
    cache.settle()
    assert store.nbytes < 5 * MB


def test_a_shared_array_counts_until_its_last_holder_has_gone():
    store, array, owners = Store(), np.zeros(2 * MB, np.uint8), [Owner(), Owner()]
    for owner in owners * 2:
        store.put(owner, "key", [array])
    store.forget(owners[0])
    assert 2 * MB < store.nbytes < 2.1 * MB
    store.forget(owners[1])
    assert store.nbytes == 0


def test_small_entries_are_bounded_in_number():
    store, owner = Store(), Owner()
    for key in range(caching.MAX_ENTRIES + 1):
        store.put(owner, key, "value")
    assert (store.find(owner, 0), store.find(owner, 1)) == (None, "value")


@pytest.mark.parametrize("view", VIEWS)
def test_its_count_is_the_memory_that_it_holds(view):
    picture_for(view, **SIBLINGS[view][0])
    cache = Cache(store := Store())
    tracemalloc.start()
    picture_for(view, cache, **SIBLINGS[view][0])
    cache.settle()
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert 0.75 * held < store.nbytes < 1.5 * held


@pytest.mark.parametrize("view", VIEWS)
def test_jobs_that_take_turns_on_one_path_each_get_their_own_result(view):
    cache, (shared, other) = Cache(), SIBLINGS[view]
    choices = [shared, shared | other]
    jobs = [job_for(view, cache, **chosen) for chosen in choices]
    works = [job.work() for job in jobs]
    while [work for work in works if next(work, None) is not None]:
        pass
    for job, chosen in zip(jobs, choices, strict=True):
        shown, alone = job.picture(), picture_for(view, **chosen)
        assert shown.headline == alone.headline
        np.testing.assert_equal(layers(shown), layers(alone))


@pytest.mark.parametrize("view", VIEWS)
def test_a_job_that_stops_anywhere_keeps_its_paths_at_a_sane_weight(view):
    cache = Cache(store := Store(2**70))
    for _ in islice(job_for(view, cache, **SIBLINGS[view][0]).work(), 30):
        cache.settle()
        assert 0 <= store.nbytes < 50 * MB


def test_built_in_work_is_shared_and_an_upload_goes_with_its_tab():
    mine, yours = Visit(), Visit()
    ours = [visit.cache("sets", settings_for("sets")).get("a key", list) for visit in (mine, yours)]
    assert ours[0] is ours[1]
    settings, before = settings_for("sets", saved(houses())), STORE.nbytes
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
    assert STORE.nbytes <= before


@pytest.mark.parametrize("view", VIEWS)
def test_nothing_outside_a_tab_keeps_it_alive(view):
    site = Site({"view": [view], "data": ["own"]})
    site.open()
    settings = weakref.ref(site.dashboard.view.choices)
    site.close()
    del site
    gc.collect()
    assert settings() is None
