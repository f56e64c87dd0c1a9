"""A file is replaced only by a whole one."""

import os
import re
import threading
from pathlib import Path

import pytest

import isdiag
from isdiag.writing import replacing

from .helpers import diagnose


def test_a_full_disk_keeps_the_old_page(z, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (page := tmp_path / "audit.html").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        diagnose(log_weights=z).to_html(page)
    assert page.read_text() == "old"
    assert list(tmp_path.iterdir()) == [page]


def test_an_interrupt_leaves_no_file(tmp_path):
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "new"):
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_a_link_and_its_file_keep_their_nature(tmp_path):
    (page := tmp_path / "page").write_text("old")
    page.chmod(0o640)
    (link := tmp_path / "link").symlink_to(page)
    with replacing(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), page.read_text()) == (True, "new")
    assert page.stat().st_mode & 0o777 == 0o640


def test_a_pipe_is_written_to(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    heard = []
    listener = threading.Thread(target=lambda: heard.append(pipe.read_bytes()), daemon=True)
    listener.start()
    with replacing(pipe) as file:
        file.write(b"new")
    listener.join()
    assert (heard, pipe.is_fifo()) == ([b"new"], True)


def test_an_error_names_the_path_that_was_given(tmp_path):
    with (
        pytest.raises(FileNotFoundError, match="audit.html"),
        replacing(tmp_path / "no/audit.html"),
    ):
        pass


def test_nothing_else_writes_a_file():
    package = Path(isdiag.__file__).parent
    writes = re.compile(r"""\.write_(text|bytes)\(|open\(.*["'][wax]b?["']""")
    found = [file.name for file in package.rglob("*.py") if writes.search(file.read_text())]
    assert found == ["writing.py"]
