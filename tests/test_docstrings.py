"""The public calls have numpydoc docstrings, and the examples in all docstrings run."""

import doctest
import importlib
import inspect
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("analysis", "app.notebook", "datasets", "solvers", "solvers.estimators")
WITH_EXAMPLES = sorted(
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for folder in ("analysis", "app", "datasets", "solvers")
    for file in (ROOT / folder).rglob("*.py")
    if ">>> " in file.read_text(encoding="utf-8")
)


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    results = doctest.testmod(importlib.import_module(f"pathlens.{name}"), optionflags=flags)
    assert results.attempted
    assert not results.failed


@pytest.mark.parametrize("package", PACKAGES)
def test_each_public_function_lists_its_parameters_and_has_an_example(package):
    module = importlib.import_module(f"pathlens.{package}")
    for name in module.__all__:
        call = getattr(module, name)
        text = inspect.getdoc(call)
        assert text, name
        if inspect.isfunction(call):
            assert "Examples\n--------" in text, name
            listed = text.partition("Parameters\n----------")[2]
            assert not [p for p in inspect.signature(call).parameters if p not in listed], name
