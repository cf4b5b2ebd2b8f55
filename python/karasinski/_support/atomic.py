"""Write a file completely or not at all."""

from __future__ import annotations

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any


@contextmanager
def atomic_write(path: str | os.PathLike[str], *, binary: bool = False) -> Iterator[IO[Any]]:
    """Yield a stream whose content replaces `path` only if the block ends normally.

    Text is UTF-8, and its line ends are not translated. An existing file keeps its permissions,
    and a symbolic link keeps pointing at it. A device or a pipe cannot be replaced, so it is
    written directly.
    """
    mode, text = ("b", {}) if binary else ("t", {"encoding": "utf-8", "newline": ""})
    options: dict[str, Any] = text
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "w" + mode, **options) as stream:
            yield stream
        return

    target = Path(os.path.realpath(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))
    scratch = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(scratch, "x" + mode, **options) as stream:
            with suppress(FileNotFoundError):
                shutil.copymode(target, scratch)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(scratch, target)
    except OSError as error:
        if error.filename != str(scratch):
            raise
        # The user does not know of the scratch file, so the error names the path that they gave.
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with suppress(OSError):
            scratch.unlink()
