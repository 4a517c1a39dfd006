from urllib.parse import parse_qs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathlens.analysis.kinds import Files, Lines, OneOf, Switch
from pathlens.app.page import Site
from pathlens.app.shell.files import links
from pathlens.app.views import VIEWS
from viewing import houses, saved, settings_for


def any_value(kind):
    if isinstance(kind, OneOf):
        return st.sampled_from([option for option in kind.options.values() if option != "own"])
    if isinstance(kind, Switch):
        return st.booleans()
    if isinstance(kind, Lines):
        return st.lists(
            st.from_regex(r"[a-z&+%]{1,3}=[0-9.,]{1,4}", fullmatch=True), min_size=1
        ).map(tuple)
    if isinstance(kind, Files):
        return st.just(())
    return (st.integers if kind.whole else st.floats)(kind.low, kind.high)


@pytest.mark.parametrize("view", VIEWS)
@given(st.data())
def test_a_link_restores_any_settings(view, data):
    settings = settings_for(view)
    for name in ["data", *data.draw(st.lists(st.sampled_from(settings.names()), max_size=12))]:
        settings = settings.changed(**{name: data.draw(any_value(settings.kind(name)))})
    arguments = parse_qs(links.query(view, settings))
    assert arguments.pop("view") == [view]
    assert settings_for(view, **links.read(arguments).settings).effective() == settings.effective()


def test_bad_values_fall_back_with_a_notice():
    query = (
        "alpha=7&penalty=nan&row=2.5&loss=cubic&colour=red&studies=3&cursor=inf&l2=0.5&theme=dark"
    )
    link = links.read(parse_qs(query))
    settings, refused = settings_for("sets").given(link.settings)
    link.refused |= refused
    assert set(link.refused) == {"alpha", "penalty", "row", "loss", "colour", "studies", "cursor"}
    assert settings.effective() == settings_for("sets", l2=0.5).effective()
    assert link.cursor is None
    assert "“colour” (there is no such setting)" in link.notice()


def test_a_link_to_an_upload_holds_its_target_and_no_data():
    query = links.query("sets", settings_for("sets", saved(houses())))
    link = links.read(parse_qs(query))
    assert (link.settings["data"], link.target) == ("own", "price")
    assert "a.csv" not in query


@pytest.mark.parametrize(
    ("query", "model"),
    [
        ("", "auto"),
        ("alpha=0.2", "auto"),
        ("loss=quadratic&l2=0", "lasso"),
        ("model=lasso", "lasso"),
    ],
)
def test_a_users_table_gets_auto_unless_a_link_is_of_the_lasso(query, model):
    dashboard = Site(parse_qs(f"data=own&{query}")).dashboard
    assert dashboard.view.choices.current.model == model
