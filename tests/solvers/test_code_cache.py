"""Trouble with the cache of compiled code costs a compilation, and never a result."""

import importlib.util
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import pytest

from pathlens.solvers import code_cache, compiling

SOURCE = """
from pathlens.solvers.compiling import compiled
from constants_of_a_kernel import FACTOR

@compiled
def scaled(x):
    return FACTOR * x
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Gives the kernel as a new process would have it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "a_kernel.py").write_text(SOURCE)
    (tmp_path / "constants_of_a_kernel.py").write_text("FACTOR = 2")

    def anew():
        compiling._fingerprint.cache_clear()
        for name in ("constants_of_a_kernel", "a_kernel"):
            spec = importlib.util.spec_from_file_location(name, tmp_path / f"{name}.py")
            module = importlib.util.module_from_spec(spec)
            monkeypatch.setitem(sys.modules, name, module)
            exec(compile(Path(spec.origin).read_text(), spec.origin, "exec"), vars(module))
        return module.scaled

    return anew


def result_and_hits(kernel, argument=3):
    return kernel(argument), sum(kernel.stats.cache_hits.values())


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:999] + bytes(99) + b[1098:]],
    ids=["empty", "cut short", "zeros inside"],
)
def test_a_damaged_file_is_compiled_again_and_mended(start, tmp_path, damage):
    assert result_and_hits(start()) == (6, 0)
    assert result_and_hits(start()) == (6, 1)
    (file,) = [each for each in (tmp_path / "cache").rglob("*") if each.is_file()]
    file.write_bytes(damage(file.read_bytes()))
    assert result_and_hits(start()) == (6, 0)
    assert result_and_hits(start()) == (6, 1)


def test_a_full_disk_stops_nothing_and_leaves_nothing(start, tmp_path, monkeypatch):
    def write_half(file, content):
        file.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)
    assert result_and_hits(start()) == (6, 0)
    assert not [each for each in (tmp_path / "cache").rglob("*") if each.is_file()]


def test_a_folder_that_has_gone_stops_nothing(start, tmp_path):
    kernel = start()
    shutil.rmtree(tmp_path / "cache")
    (tmp_path / "cache").write_text("now a file")
    assert result_and_hits(kernel) == (6, 0)


def test_a_constant_from_a_file_without_kernels_is_followed(start, tmp_path):
    assert start()(3) == 6
    (tmp_path / "constants_of_a_kernel.py").write_text("FACTOR = 5")
    assert result_and_hits(start()) == (15, 0)


def test_writers_at_the_same_moment_keep_their_own_code(tmp_path):
    def save(number):
        code_cache._Files(tmp_path, "kernel").save(number % 8, [number % 8] * 10_000)

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(save, range(200)))
    files = code_cache._Files(tmp_path, "kernel")
    assert [files.load(key) for key in range(8)] == [[key] * 10_000 for key in range(8)]
    assert len(list(tmp_path.iterdir())) == 8
