"""Keep compiled code on disk, so that any fault there costs a compilation and nothing else.

With Numba's own `cache=True`, a full disk or a truncated index raises from the kernel's call, and a
damaged code file crashes the interpreter. Two processes can also take the same number in its index
for different argument types. Here each file is named after what it holds, carries a checksum, and
appears whole or not at all. Numba still chooses the folder, and serialises the code.
"""

import hashlib
import logging
import pickle
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

_LOG = logging.getLogger(__name__)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def attach(kernel: Any) -> None:
    """Do what `cache=True` does, with the files of this module."""
    # RuntimeError: neither the package's folder nor the user's cache can be written.
    with suppress(RuntimeError, OSError):
        if hasattr(kernel, "py_func"):  # not under NUMBA_DISABLE_JIT
            kernel._cache = _Cache(kernel.py_func)


class _Files:
    def __init__(self, folder: str, kernel: str) -> None:
        self._folder = Path(folder)
        self._kernel = kernel

    def _file(self, key: object) -> Path:
        digest = hashlib.sha256(repr((numba.__version__, key)).encode()).hexdigest()
        return self._folder / f"{self._kernel}.{digest[:16]}.nbc"

    def load(self, key: object) -> object:
        file = self._file(key)
        if not file.exists():
            return None
        content = file.read_bytes()
        checksum = content[:_CHECKSUM_BYTES]
        packed = content[_CHECKSUM_BYTES:]
        if hashlib.sha256(packed).digest() != checksum:
            raise OSError(f"{file} is damaged")
        saved_key, code = pickle.loads(packed)
        return code if saved_key == key else None

    def save(self, key: object, code: object) -> None:
        file = self._file(key)
        packed = serialize.dumps((key, code))  # type: ignore[no-untyped-call]
        draft = file.with_suffix(f".{uuid.uuid4().hex[:8]}")
        try:
            draft.write_bytes(hashlib.sha256(packed).digest() + packed)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)


class _Cache(caching.FunctionCache):
    def __init__(self, function: Any) -> None:
        cache: Any = super()
        cache.__init__(function)
        with suppress(AttributeError):  # a Numba that has renamed these keeps its own files
            self._cache_file: Any = _Files(self.cache_path, self._impl.filename_base)

    def load_overload(self, *arguments: Any) -> Any:
        cache: Any = super()
        try:
            return cache.load_overload(*arguments)
        except Exception as error:
            _LOG.info("Compiling again, since the cache cannot be read: %s", error)
            return None

    def save_overload(self, *arguments: Any) -> None:
        cache: Any = super()
        try:
            cache.save_overload(*arguments)
        except Exception as error:
            _LOG.info("Compiled code cannot be kept: %s", error)
