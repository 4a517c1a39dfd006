"""The rules of the layout."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
WEB = ("panel", "bokeh", "holoviews", "pathlens.app")
VIEWS = [f"pathlens.app.{name}" for name in ("sets", "quantiles", "design", "priors", "stream")]
FAMILIES = [
    f"pathlens.solvers.{name}"
    for name in ("conformal", "quantile", "design", "hierarchical", "online")
]


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("solvers", (*WEB, "pathlens.datasets")),
        ("datasets", (*WEB, "pathlens.solvers")),
        ("app/shell", (*VIEWS, *FAMILIES)),
        *(
            (own[9:].replace(".", "/"), tuple({*kind} - {own}))
            for kind in (VIEWS, FAMILIES)
            for own in kind
        ),
    ],
)
def test_imports_go_one_way(folder, forbidden):
    for file in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                assert not any((prefix + name.name).startswith(forbidden) for name in node.names), (
                    file
                )
