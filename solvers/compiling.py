"""The decorators for compiled kernels.

Write kernels as plain loops: each NumPy feature used in one adds seconds to the first start.
"""

import inspect
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from pathlens.solvers import code_cache

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


@cache
def _fingerprint(folder: Path) -> int:
    """Return a checksum of the files whose functions and constants a kernel there may use."""
    files = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return zlib.crc32(b"".join(file.read_bytes() for file in files))


def compiled(function: Kernel, **options: Any) -> Kernel:
    """Compile a kernel with `numba.njit` at its first call, and cache it on disk."""
    # Numba's cache notices a change only in the kernel's own file, and would go on using an old
    # callee from another. The name that it files the kernel under covers those too.
    function.__qualname__ += f"_{_fingerprint(Path(inspect.getfile(function)).parent):x}"
    flags = {"reassoc", "contract"}  # lets sums vectorise, and keeps infinities
    settings: dict[str, Any] = {"fastmath": flags, "error_model": "numpy", **options}
    kernel = numba.njit(nogil=True, **settings)(function)
    code_cache.attach(kernel)
    return cast(Kernel, kernel)


def inner(function: Kernel) -> Kernel:
    """Compile a kernel that only other kernels call, and that so needs no Python wrapper."""
    return compiled(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def inlined(function: Kernel) -> Kernel:
    """Compile an `inner` kernel into its callers.

    Otherwise the process that compiles it runs one copy, and those that load it from the cache run
    another, which was optimised again with its caller and may round differently.
    """
    return compiled(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)
