"""The rules of the layout."""

import ast
import graphlib
import importlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
KEYS = ("lasso", "sets", "quantiles", "design", "priors", "stream", "tipping")
WEB = ("panel", "bokeh", "holoviews", "param", "pathlens.app")
VIEWS, ANALYSES = ([f"pathlens.{top}.{key}" for key in KEYS] for top in ("app", "analysis.views"))
FAMILIES = [
    f"pathlens.solvers.{name}"
    for name in ("conformal", "quantile", "design", "hierarchical", "online", "posterior")
]


def imports(folder):
    """Each file, with each module that it imports from and the name that it takes."""
    files = list((ROOT / folder).rglob("*.py"))
    assert files
    for file in files:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert not node.level, file
                yield from ((file, node.module, each.name) for each in node.names)
            elif isinstance(node, ast.Import):
                yield from ((file, each.name, "") for each in node.names)


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("solvers", (*WEB, "pathlens.analysis", "pathlens.datasets")),
        ("datasets", (*WEB, "pathlens.analysis", "pathlens.solvers")),
        ("solvers/lasso", tuple(FAMILIES)),
        ("analysis", ("panel", "param", "pathlens.app")),
        ("app/shell", (*VIEWS, *ANALYSES, *FAMILIES, "pathlens.solvers.lasso")),
        *((f"app/{key}", tuple({*ANALYSES} - {f"pathlens.analysis.views.{key}"})) for key in KEYS),
        *(
            (own[9:].replace(".", "/"), tuple({*kind} - {own}))
            for kind in (VIEWS, ANALYSES, FAMILIES)
            for own in kind
        ),
    ],
)
def test_imports_go_one_way(folder, forbidden):
    for file, module, name in imports(folder):
        if (file.name, name) == ("result.py", "live"):  # behind `result.panel()`
            continue
        assert not f"{module}.{name}.".startswith(tuple(f"{each}." for each in forbidden)), file


def test_the_app_takes_only_types_and_plumbing_from_the_solvers():
    plumbing = {"pathlens.solvers.work", "pathlens.solvers.frames", "pathlens.solvers.validation"}
    for file, module, name in imports("app"):
        assert f"{module}.{name}" not in ("pathlens.solvers", "pathlens.analysis.scaling"), file
        if module.startswith("pathlens.solvers") and not plumbing & {module, f"{module}.{name}"}:
            taken = getattr(importlib.import_module(module), name)
            assert not inspect.isfunction(taken), (file, name)
            assert not inspect.ismodule(taken), (file, name)
            if f"{name}(" in file.read_text(encoding="utf-8"):
                assert issubclass(taken, Exception), (file, name)


@pytest.mark.parametrize(
    ("top", "names"),
    [
        ("analysis/views", ("api", "settings", "state", "result", "sentences", "tables", "plots")),
        ("app", ("view",)),
    ],
)
def test_the_views_have_the_same_files(top, names):
    for key in KEYS:
        assert {*names} <= {file.stem for file in (ROOT / top / key).iterdir()}, key


def module_name(file):
    parts = file.relative_to(ROOT).with_suffix("").parts
    return ".".join(("pathlens", *parts)).removesuffix(".__init__")


@pytest.mark.parametrize("folder", ["analysis", "app", "datasets", "solvers"])
def test_no_modules_import_each_other_and_none_is_found_by_a_string(folder):
    files = list((ROOT / folder).rglob("*.py"))
    graph = {module_name(file): set() for file in files}
    for file, module, name in imports(folder):
        imported = f"{module}.{name}" if f"{module}.{name}" in graph else module
        graph[module_name(file)] |= {imported} & graph.keys()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(files)
    for file in files:
        text = file.read_text(encoding="utf-8")
        assert not re.search(r"resolve_name|import_module\(f?.pathlens", text), file


def loaded_by(code, tmp_path):
    """The modules that are there in the end, in a process of its own."""
    (tmp_path / "a.csv").write_text("x,y\n" + "".join(f"{k},{k * k % 7}\n" for k in range(30)))
    tell = "open('modules', 'w').write(str([*sys.modules]))"
    program = f"import sys\ntry:\n    {code}\nfinally:\n    {tell}"
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True, capture_output=True)
    return set(ast.literal_eval((tmp_path / "modules").read_text()))


@pytest.mark.slow
def test_no_analysis_loads_the_page(tmp_path):
    each = "r = getattr(analysis, key)('a.csv', None if key == 'design' else 'y')"
    each += "; list(r); r.headline, r.plot_names, r.table(), r.path_table()"
    code = f"from pathlens import analysis\n    for key in {KEYS}: {each}"
    assert loaded_by(code, tmp_path).isdisjoint(WEB)


@pytest.mark.parametrize(
    ("words", "slow"),
    [
        (["--help"], ("numba", "scipy")),
        (["sets", "a.csv"], ("tqdm", "joblib", "scipy.optimize", "scipy.spatial")),
    ],
)
def test_the_command_loads_only_what_it_needs(words, slow, tmp_path):
    found = loaded_by(f"from pathlens.app import cli; cli.main({words})", tmp_path)
    assert not found & {"panel", "bokeh", "holoviews", "sklearn", *slow}
