"""No link and no widget can ask for work without end."""

import math

import pytest

from pathlens.analysis.fields import Number
from pathlens.app.shell.running import limits
from pathlens.app.views import VIEWS
from viewing import gesture


@pytest.mark.parametrize(
    ("view", "chosen"),
    [(view, {}) for view in VIEWS]
    + [("tipping", {"model": model}) for model in ("borrowing", "selection", "power")],
    ids=str,
)
def test_every_setting_is_a_choice_or_has_finite_bounds_that_hold(view, chosen):
    choices = VIEWS[view]().choices
    choices.take(chosen)
    for name in filter(choices.current.has_field, choices.current.names()):
        assert choices.take({name: "1e300"}).keys() == {name}
        if not isinstance(kind := choices.current.field_spec(name), Number):
            continue
        assert -math.inf < kind.low <= kind.high < math.inf
        assert all(choices.take({name: text}) for text in ("inf", "-inf", "nan"))
        for sent in (1e300, -1e300, math.nan, -math.inf):
            for form in (sent, str(sent), f"[{sent}]"):
                gesture(choices, name, form)
                kind = choices.current.field_spec(name)
                assert kind.low <= getattr(choices.current, name) <= kind.high


def test_a_bad_limit_in_the_environment_is_named(monkeypatch):
    monkeypatch.setenv("PATHLENS_CACHE_MB", "lots")
    with pytest.raises(SystemExit, match="PATHLENS_CACHE_MB is 'lots'"):
        limits._whole("PATHLENS_CACHE_MB", 512)
