import functools
from contextlib import suppress
from urllib.parse import parse_qs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from paging import Page
from pathlens.analysis import user_data
from pathlens.analysis.fields import Files, Lines, OneOf, Switch
from pathlens.app.page import Site
from pathlens.app.shell.files import links
from pathlens.app.views import VIEWS
from pathlens.datasets import TableError
from viewing import houses, query_for, saved, settings_for


def any_value(field):
    if isinstance(field, OneOf):
        return st.sampled_from(
            [option for option in field.options.values() if option != "own"] or [""]
        )
    if isinstance(field, Switch):
        return st.booleans()
    if isinstance(field, Lines):
        return st.lists(
            st.from_regex(r"[a-z&+%]{1,3}=[0-9.,]{1,4}", fullmatch=True), min_size=1
        ).map(tuple)
    if isinstance(field, Files):
        return st.just(())
    return (st.integers if field.is_integer else st.floats)(field.low, field.high)


@pytest.mark.slow
@pytest.mark.parametrize("view", VIEWS)
@given(st.data())
def test_a_link_restores_any_settings(view, data):
    settings = settings_for(view)
    for name in ["data", *data.draw(st.lists(st.sampled_from(settings.names()), max_size=12))]:
        settings = settings.updated(**{name: data.draw(any_value(settings.field_spec(name)))})
    arguments = parse_qs(query_for(view, settings))
    assert arguments.pop("view") == [view]
    assert settings_for(view, **links.parse(arguments).settings).effective() == settings.effective()


ODD = [
    "",
    " ",
    "²",
    "①",
    "½",
    "٣",
    "１",
    "\0",
    "\ud800",
    "nan",
    "-inf",
    "1e999",
    "1e-999",
    "1_0",
    "-0",
]
ODD += ["9" * 5000, "x" * 20_000, "[", "{", "a?b", "%", "=", "a=\ud800", "x=²..³", "x=1..1e999"]
ODD += ["study ²", f"study {'9' * 5000}", f"a (row {'9' * 5000})", "study 0", "all", "none"]
ANY_TEXT = st.sampled_from(ODD) | st.text(st.characters(exclude_categories=()))
OF_THE_TABLE = ["target", "column", "without", *user_data.READ_OPTIONS]
OTHER_NAMES = ["cursor", "level", "lesson", "view", "theme", "file_row", *OF_THE_TABLE]
STUDIES = b"study,estimate,se\nA,0.1,0.2\nB,0.5,0.3\nC,0.3,0.1\nD,0.2,0.4\n"
TABLES = {"no table": None, "houses": saved(houses()), "studies": STUDIES}


@functools.cache
def starting(view, table):
    return settings_for(view, TABLES[table])


def check_opens(settings, arguments):
    """What the page does with an address, up to writing it anew."""
    link = links.parse(arguments)
    now, refused = settings.with_stored_values(link.settings)
    link.refused |= refused
    assert (link.notice() != "") == bool(link.refused)
    assert isinstance(now.open_question, str)
    assert isinstance(now.actions, dict)
    query_for("any", now)
    hash(now.effective())
    if settings.upload and not arguments.keys().isdisjoint(OF_THE_TABLE):
        with suppress(TableError):  # the dialog shows it
            file = user_data.File.read(
                "a.csv", settings.upload.file.source, **link.table.read_options
            )
            user_data.make_upload(
                settings.table_spec,
                file,
                link.table.target,
                link.table.columns,
                None,
                link.table.without,
            )


@pytest.mark.slow
@pytest.mark.parametrize("view", VIEWS)
def test_each_setting_takes_odd_text(view):
    for table in TABLES if view == "tipping" else ("no table", "houses"):
        settings = starting(view, table)
        for name in settings.names():
            for text in ODD:
                check_opens(settings, {name: [text]})


@pytest.mark.slow
@pytest.mark.parametrize(("view", "table"), [("sets", "houses"), ("tipping", "studies")])
def test_each_other_parameter_takes_odd_text(view, table):
    for name in OTHER_NAMES:
        for text in ODD:
            check_opens(starting(view, table), {name: [text]})


@pytest.mark.parametrize("view", VIEWS)
@given(st.data())
def test_a_link_with_any_text_opens(view, data):
    settings = starting(view, data.draw(st.sampled_from(list(TABLES))))
    names = st.sampled_from([*settings.names(), *OTHER_NAMES]) | ANY_TEXT
    arguments = data.draw(st.dictionaries(names, st.lists(ANY_TEXT, min_size=1, max_size=3)))
    # Sound values lead to the models and data whose settings are otherwise idle.
    for name in ["data", "model", *data.draw(st.lists(st.sampled_from(settings.names())))]:
        if name in settings.names() and data.draw(st.booleans()):
            field = settings.field_spec(name)
            if isinstance(field, OneOf) and field.options:
                arguments[name] = [data.draw(st.sampled_from([*field.options.values()]))]
    check_opens(settings, arguments)


@pytest.mark.parametrize("text", ["", "\ud800", "9" * 5000], ids=lambda t: ascii(t[:3]))
def test_a_page_opens_with_a_notice_of_an_odd_value(text):
    arguments = {name: [text] for name in ("certainty", "cursor", "lesson", "theme")}
    site = Site({"view": ["tipping"], **arguments})
    site.open()
    assert "“certainty” (it must be a number" in site.dashboard.summary.object
    assert site.dashboard.view.store.current == settings_for("tipping")


def test_an_unknown_view_is_named_as_text():
    markup = Page("view=<b>nothing</b>").site.dashboard.summary.object
    assert "&lt;b&gt;nothing&lt;/b&gt;" in markup


def test_bad_values_fall_back_with_a_notice():
    query = (
        "alpha=7&penalty=nan&row=2.5&loss=cubic&colour=red&studies=3&cursor=inf&l2=0.5&theme=dark"
    )
    link = links.parse(parse_qs(query))
    settings, refused = settings_for("sets").with_values(link.settings)
    link.refused |= refused
    assert set(link.refused) == {"alpha", "penalty", "row", "loss", "colour", "studies", "cursor"}
    assert settings.effective() == settings_for("sets", l2=0.5).effective()
    assert link.cursor is None
    assert "“colour” (there is no such setting)" in link.notice()


def test_a_link_to_an_upload_holds_its_target_and_no_data():
    query = query_for("sets", settings_for("sets", saved(houses())))
    link = links.parse(parse_qs(query))
    assert (link.settings["data"], link.table.target) == ("own", "price")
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
    assert Page(f"data=own&{query}").settings.model == model


@pytest.mark.parametrize(
    ("query", "view"),
    [
        ("", "lasso"),
        ("theme=dark", "lasso"),
        ("view=lasso&penalty=ridge", "lasso"),
        ("alpha=0.2", "sets"),
        ("data=diabetes", "sets"),
        ("cursor=200", "sets"),
    ],
)
def test_a_bare_address_opens_the_lasso_and_settings_without_a_view_open_the_sets(query, view):
    page = Page(query)
    assert page.link["view"] == [view]
    assert "Ignored" not in page.text
