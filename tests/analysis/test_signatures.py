"""The library's functions: their keywords, types and defaults, and the limits of the methods."""

import inspect
import pickle
import re
import typing
from dataclasses import fields

import pytest

from pathlens import analysis, datasets
from pathlens.analysis import ANALYSES, user_data
from pathlens.analysis.fields import FieldSpec, Number, OneOf
from pathlens.solvers import InputError, TraceError
from viewing import houses, settings_for


def keywords(key):
    parameters = inspect.signature(getattr(analysis, key)).parameters.values()
    return {each.name: each for each in parameters if each.kind is not each.POSITIONAL_OR_KEYWORD}


def classes(key):
    settings = ANALYSES[key].settings()
    return list(settings.variants().values()) or [settings]


def specs(settings):
    return {f.name: f.metadata[FieldSpec] for f in fields(settings) if f.metadata}


@pytest.mark.parametrize("key", ANALYSES)
def test_every_setting_is_a_typed_and_documented_keyword(key):
    function, spec = getattr(analysis, key), ANALYSES[key]
    names = {name for each in classes(key) for name in specs(each)}
    assert names == set(spec.settings.names())
    shared = {"features", "new", "without", "n_jobs", "scheduler", *user_data.READ_OPTIONS}
    assert keywords(key).keys() == (names - {"data"}) | shared | spec.counted_tables.keys()
    text = inspect.getdoc(function).partition("Parameters\n")[2].partition("\nReturns")[0]
    heads = " ".join(line.partition(" : ")[0] for line in text.splitlines() if line[:1].isalpha())
    assert set(re.findall(r"\w+", heads)) == {"data", "target", *keywords(key)}
    assert pickle.loads(pickle.dumps(function)) is function


@pytest.mark.parametrize("key", ANALYSES)
def test_a_literal_type_lists_the_settings_options(key):
    for name, parameter in keywords(key).items():
        parts = parameter.annotation, *typing.get_args(parameter.annotation)
        literals = [part for part in parts if typing.get_origin(part) is typing.Literal]
        choices = [s[name] for s in map(specs, classes(key)) if isinstance(s.get(name), OneOf)]
        if literals and choices:
            options = {value for each in choices for value in each.options.values()}
            assert set(typing.get_args(literals[0])) == options, name


@pytest.mark.parametrize("key", ANALYSES)
def test_to_pass_a_default_of_the_signature_changes_nothing(key):
    defaults = {name: each.default for name, each in keywords(key).items()}
    names = ANALYSES[key].settings.names()
    values = {name: v for name, v in defaults.items() if v is not None and name in names}
    assert values
    table = datasets.load("magnesium").frame if key == "tipping" else houses()
    starts = [settings_for(key, table.to_csv().encode())]
    starts += [settings_for(key, data=n) for n in starts[0].field_spec("data").options.values()]
    for start in starts:
        assert start.with_values(values)[0].active_values() == start.active_values(), start.data


def test_a_sliders_ends_bind_the_page_and_not_the_library():
    assert settings_for("design").with_values({"runs": 5000})[1].keys() == {"runs"}
    assert len(analysis.design(factor="heat=1..2", runs=5000).table()) == 5000
    assert settings_for("stream").with_values({"sparsity": 150})[1].keys() == {"sparsity"}
    result = analysis.stream("drifting", rows=400, sparsity=150)
    assert (result.table().coefficient[1:] != 0).sum() == 150
    with pytest.raises(InputError, match="runs=0 cannot be used"):
        analysis.design(factor="heat=1..2", runs=0)


# For each view, calls under which each of its numbers has an effect.
WAYPOINT = {"data": "engel", "edit": True}
SMALL = {"data": "sparse", "rows": 30, "features": 4}
CALLS = {
    "lasso": [
        SMALL | {"penalty": "elastic"},
        *(SMALL | {"loss": loss, "folds": 3} for loss in ("power", "linex", "logcosh")),
    ],
    "sets": [SMALL | {"loss": loss} for loss in ("quadratic", "power", "linex", "logcosh")],
    "quantiles": [{"data": "bumps", "rows": 40, "kernel": k} for k in ("gaussian", "polynomial")],
    "design": [{"data": "polynomial", "criterion": "prediction", "points": 9}],
    "priors": [{"data": "engel"}, WAYPOINT, WAYPOINT | {"r1": -1.0}],
    "stream": [{"data": "drifting", "rows": 250, "features": 30, "rules": "own"}],
    "tipping": [{"data": "cement"}],
}
SIZES = ("rows", "features", "points", "runs", "seconds")


@pytest.mark.slow
@pytest.mark.parametrize("key", ANALYSES)
def test_at_the_limits_of_a_method_there_is_an_answer_or_a_clear_error(key):
    tried = set(SIZES)
    for call in CALLS[key]:
        settings = getattr(analysis, key)(**call).settings
        for name in settings.active_values().keys() - tried:
            tried.add(name)
            spec = settings.field_spec(name)
            for limit in (isinstance(spec, Number) and spec.limits) or ():
                assert spec.limits[0] <= spec.low <= spec.high <= spec.limits[1]
                try:
                    headline = getattr(analysis, key)(**call | {name: limit}).headline
                except (InputError, TraceError) as error:
                    headline = str(error)
                assert headline.endswith("."), (name, limit)
                assert "nan" not in headline.split(), (name, limit)
    assert len(tried) > len(SIZES)
