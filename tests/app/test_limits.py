"""No link and no widget can ask for work without end."""

import math

import param
import pytest

from pathlens.app.shell import limits
from pathlens.app.views import VIEWS
from viewing import gesture


@pytest.mark.parametrize("view", VIEWS)
def test_every_setting_is_a_choice_or_has_finite_bounds_that_hold(view):
    settings = VIEWS[view].settings_class()
    for name in settings.names():
        parameter = settings.param[name]
        assert settings.apply({name: "1e300"}).keys() == {name}
        if isinstance(parameter, param.Selector | param.Boolean):
            continue
        low, high = parameter.bounds
        assert -math.inf < low <= high < math.inf
        assert all(settings.apply({name: text}) for text in ("inf", "-inf", "nan"))
        for sent in (1e300, -1e300, math.nan, -math.inf, None, [1]):
            for form in (sent, str(sent)):
                gesture(settings, name, form)
                low, high = settings.param[name].bounds
                assert low <= getattr(settings, name) <= high


def test_a_bad_limit_in_the_environment_is_named(monkeypatch):
    monkeypatch.setenv("PATHLENS_CACHE_MB", "lots")
    with pytest.raises(SystemExit, match="PATHLENS_CACHE_MB is 'lots'"):
        limits._whole("PATHLENS_CACHE_MB", 512)
