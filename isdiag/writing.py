"""The one way in which isdiag writes a file."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a new file, which takes the place of ``path`` only once it has been written whole."""
    if Path(path).exists() and not Path(path).is_file():  # a pipe or a device holds nothing to lose
        with open(path, "wb") as file:
            yield file
        return
    target = Path(os.path.realpath(path))  # a link goes on pointing at the file
    draft = target.with_name(f".isdiag-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            if target.exists():
                open(path, "ab").close()  # fails for a file that is protected against writing
                with suppress(OSError):  # some drives keep no permissions
                    shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        if error.filename == str(draft):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    finally:
        with suppress(OSError):
            draft.unlink()
