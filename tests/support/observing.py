"""What a release offers, seen through its public doors alone."""

import contextlib
import importlib
import inspect
import io
import json
import re
from urllib.parse import parse_qsl

import pandas as pd
import pytest

from pathlens.app import cli, notebook
from pathlens.solvers import InputError
from visitors import Visitor


def arguments(function):
    """Each as its name, kind and default."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        [each.name, each.kind.name, None if each.default is each.empty else _plain(each.default)]
        for each in found
    ]


def _plain(value):
    return re.sub(r" at 0x\w+", "", repr(value))


def member(path):
    """Such as "pathlens.solvers:LazyPath.progress". A field without a default gives None."""
    module, _, names = path.partition(":")
    found = importlib.import_module(module)
    for name in names.split("."):
        found = None if name in getattr(found, "__dataclass_fields__", ()) else getattr(found, name)
    return found


def printed(run):
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()) as err,
    ):
        try:
            run()
            code = 0
        except SystemExit as end:
            code = end.code
    return code, out.getvalue(), err.getvalue()


def flags(view):
    """Each flag's default, if the help gives one."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COLUMNS", "10000")
        text = printed(lambda: cli.main([view, "--help"]))[1]
    entries = re.findall(r"^  (--[\w-]+)(.*(?:\n {4,}.*)*)", text, re.MULTILINE)
    return {flag: "".join(re.findall(r"default: ([^()]*)\)$", about)) for flag, about in entries}


def limits(view, name):
    """The words or the two numbers with which a bad value is refused."""
    with pytest.raises(InputError) as refusal:
        notebook.show(view, **{name: "?"})
    rule = str(refusal.value).split("it must be ")[1].removesuffix(".")
    if numbers := re.search(r"number from (\S+) to (\S+)", rule):
        return [float(end) for end in numbers.groups()]
    return re.split(", | or ", rule.removeprefix("one of "))


def sample(frame):
    """A table's columns and length, and its first, middle and last row."""
    rows = frame.iloc[[0, len(frame) // 2, -1]].to_json(orient="values", double_precision=9)
    named = dict(zip(("first", "middle", "last"), json.loads(rows), strict=True))
    return {"columns": list(frame.columns), "length": len(frame), **named}


def sample_of(text):
    return sample(pd.read_csv(io.StringIO(text)))


def command(words):
    code, out, err = printed(lambda: cli.main(words))
    if code:
        return {"code": code}
    return {"code": 0, "headline": err.splitlines()[-2], **sample_of(out)}


def shown(view, frame, keywords):
    found = notebook.show(view, frame, **keywords)
    return {"headline": found.headline, "result": sample(found.result), "path": sample(found.path)}


async def visit(url, query):
    """The headline, and the settings that the page then writes into the address bar."""
    visitor = await (await Visitor(url, "sets", query).open()).done()
    visitor.close()
    return {"headline": visitor.headline, "settings": dict(parse_qsl(visitor.link))}
