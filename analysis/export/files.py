"""Writes that are whole or fail, and that never cost an earlier file."""

import errno
import os
import shutil
import sys
import uuid
from pathlib import Path


def save(file: str | os.PathLike[str], content: bytes) -> None:
    """Write to a draft beside the file, which takes its place only when it is whole."""
    path = Path(file)
    if path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
        path.write_bytes(content)
        return
    path = Path(os.path.realpath(path))
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(file))
    draft = path.with_name(f".pathlens-{uuid.uuid4().hex[:12]}")
    try:
        with draft.open("xb") as opened:
            if path.exists():
                shutil.copymode(path, draft)
            opened.write(content)
            opened.flush()
            os.fsync(opened.fileno())  # some file systems report a full disk only now
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def to_standard_output(content: bytes) -> None:
    """Write bytes, so that the system changes neither the encoding nor the ends of lines."""
    sys.stdout.flush()
    rest = memoryview(content)
    while rest:  # an unbuffered stream may take only a part, and fails only at the next write
        rest = rest[sys.stdout.buffer.write(rest) or 0 :]
    sys.stdout.flush()


def is_same_file(first: str | os.PathLike[str], second: str | os.PathLike[str]) -> bool:
    """Return whether both are one file, under any name or link. Neither need exist yet."""
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)
