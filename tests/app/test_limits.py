"""No link and no widget can ask for work without end."""

import math

import pytest

from pathlens.analysis.fields import MAX_TEXT_LENGTH, AttachedName, Number
from pathlens.app.shell.running import limits
from pathlens.app.views import VIEWS
from viewing import gesture


@pytest.mark.slow
@pytest.mark.parametrize(
    ("view", "chosen"),
    [(view, {}) for view in VIEWS]
    + [("tipping", {"model": model}) for model in ("borrowing", "selection", "power")],
    ids=str,
)
def test_every_setting_is_a_choice_or_has_finite_bounds_that_hold(view, chosen):
    store = VIEWS[view]().store
    store.set_values(chosen)
    for name in filter(store.current.has_field, store.current.names()):
        kind = store.current.field_spec(name)
        # The name of a column waits for its file, so until then only its length is bounded.
        too_much = "x" * (MAX_TEXT_LENGTH + 1) if isinstance(kind, AttachedName) else "1e300"
        assert store.set_values({name: too_much}).keys() == {name}
        if not isinstance(kind, Number):
            continue
        assert -math.inf < kind.low <= kind.high < math.inf
        assert all(store.set_values({name: text}) for text in ("inf", "-inf", "nan"))
        for sent in (1e300, -1e300, math.nan, -math.inf):
            for form in (sent, str(sent), f"[{sent}]"):
                gesture(store, name, form)
                kind = store.current.field_spec(name)
                assert kind.low <= getattr(store.current, name) <= kind.high


def test_a_bad_limit_in_the_environment_is_named(monkeypatch):
    monkeypatch.setenv("PATHLENS_CACHE_MB", "lots")
    with pytest.raises(SystemExit, match="PATHLENS_CACHE_MB is 'lots'"):
        limits._read_limit("PATHLENS_CACHE_MB", 512)
