from urllib.parse import parse_qs

import param
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathlens.app.shell import links
from pathlens.app.views import VIEWS
from viewing import houses, saved, settings_for


def any_value(parameter):
    if isinstance(parameter, param.Selector):
        return st.sampled_from([option for option in parameter.objects if option != "own"])
    if isinstance(parameter, param.Boolean):
        return st.booleans()
    return (st.integers if isinstance(parameter, param.Integer) else st.floats)(*parameter.bounds)


@pytest.mark.parametrize("view", VIEWS)
@given(st.data())
def test_a_link_restores_any_settings(view, data):
    settings = settings_for(view)
    for name in ["data", *data.draw(st.lists(st.sampled_from(settings.names()), max_size=12))]:
        setattr(settings, name, data.draw(any_value(settings.param[name])))
    arguments = parse_qs(links.query(view, settings))
    assert arguments.pop("view") == [view]
    assert settings_for(view, **links.read(arguments).settings).snapshot() == settings.snapshot()


def test_bad_values_fall_back_with_a_notice():
    query = (
        "alpha=7&penalty=nan&row=2.5&loss=cubic&colour=red&studies=3&cursor=inf&l2=0.5&theme=dark"
    )
    link, settings = links.read(parse_qs(query)), settings_for("sets")
    link.refused |= settings.apply(link.settings)
    assert set(link.refused) == {"alpha", "penalty", "row", "loss", "colour", "studies", "cursor"}
    assert settings.snapshot() == settings_for("sets", l2=0.5).snapshot()
    assert link.cursor is None
    assert "“colour” (there is no such setting)" in link.notice()


def test_a_link_to_an_upload_holds_its_target_and_no_data():
    query = links.query("sets", settings_for("sets", saved(houses())))
    link = links.read(parse_qs(query))
    assert (link.settings["data"], link.target) == ("own", "price")
    assert "a.csv" not in query
