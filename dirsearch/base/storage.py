"""Writing files so that a kill or a full disk leaves the old content whole."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from dirsearch.base.errors import InputError


def require_writable(path: Path) -> None:
    """A bad path should fail before the work, not after it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a file")
    if path.exists() and not path.is_file():
        return
    try:
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}") from None


def write_atomically(path: Path, content: str | bytes | Iterable[str]) -> None:
    """Replace the file at `path` in one step. Its text may come in pieces."""
    pieces = [content] if isinstance(content, str | bytes) else content
    data = (piece.encode() if isinstance(piece, str) else piece for piece in pieces)
    if path.exists() and not path.is_file():  # A device or pipe must be written to, not replaced.
        with path.open("wb") as file:
            file.writelines(data)
        return
    target = path.resolve()
    scratch = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with scratch.open("wb") as file:
            file.writelines(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Hold `path` against other runs. The operating system frees the lock if this process dies."""
    from filelock import FileLock, Timeout

    target = path.resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is a folder or a device, not a file")
    lock_path = target.with_name(f".{target.name}.lock")
    try:
        lock_path.touch()  # filelock reports some unwritable places as taken.
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}") from None
    lock = FileLock(lock_path)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{path} is in use by another run; wait for it, or write to another file") from None
    try:
        yield
    finally:
        lock.release()
