"""Bytes to text: decompress and decode, within the limits."""

from __future__ import annotations

import codecs
import gzip
import io
import re
from collections.abc import Iterator
from pathlib import Path

from ...errors import InputError
from . import foreign, size_limits

COMPRESSED = r"(?:\.(?:gz|bz2|xz))?"  # the end of a name
_PIECE = 1 << 20
_BEST_PACKING = 16  # a table of real draws does not shrink more than this many times
_FENCE = re.compile(r"^ *(```|~~~)[`~]* *(\w*).*\n((?s:.*?))^ *\1[`~]*[ \t]*$", re.MULTILINE)
_ONLY_NUMBERS = re.compile(r"^(?=.*\d)[-+\d.,;|eE \t]+$", re.MULTILINE)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decompressed(raw: io.BufferedReader) -> io.BufferedIOBase:
    start = raw.peek(10)[:10]
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=raw)
    if re.match(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", start):
        import bz2

        return bz2.BZ2File(raw)
    if start.startswith(b"\xfd7zXZ\0"):
        import lzma

        return lzma.LZMAFile(raw)
    return raw


def _may_pass_the_limit(unpacked: int, read: int, whole: int) -> bool:
    """Judge a compressed file of ``whole`` bytes by what the first ``read`` of them gave."""
    limit = size_limits.TEXT_BYTES
    is_on_course = unpacked * whole > 0.8 * limit * read
    return unpacked > limit // 64 and (is_on_course or unpacked > _BEST_PACKING * whole)


def _check_unpacked_size(path: Path) -> None:
    """Counting is much quicker than parsing, and takes no memory."""
    size = 0
    with path.open("rb") as raw:
        stream = decompressed(raw)
        while piece := stream.read(_PIECE):
            size_limits.check_size(size := size + len(piece), size_limits.TEXT_BYTES, path.name)


def _pieces(path: Path, least: int) -> Iterator[bytes]:
    size_limits.check_size(on_disk := path.stat().st_size, size_limits.TEXT_BYTES, path.name)
    size = line = 0
    with path.open("rb") as raw:
        stream = decompressed(raw)
        may_count = stream is not raw and path.is_file()  # a pipe can be read only once
        while piece := stream.read(least) + stream.readline(size_limits.LINE_BYTES):
            if not size:
                foreign.refuse(piece, path.name)
                is_json = looks_like_json(piece[:400].decode("latin-1"))
            size += len(piece)
            size_limits.check_size(size, size_limits.TEXT_BYTES, path.name)
            if may_count and _may_pass_the_limit(size, raw.tell(), on_disk):
                _check_unpacked_size(path)
                may_count = False
            end = piece.rfind(b"\n")
            end = max(end, piece.rfind(b"\r", end + 1))
            line = line + len(piece) if end < 0 else len(piece) - end
            if line > size_limits.LINE_BYTES and not is_json:
                raise InputError(
                    f"{path.name} has a line longer than the limit of "
                    f"{size_limits.LINE_BYTES >> 20} MiB. Each draw needs a line of its own."
                )
            yield piece


def _tidied(text: str) -> str:
    return io.IncrementalNewlineDecoder(None, True).decode(
        text.lstrip("\ufeff").rstrip("\x1a"), True
    )


def in_blocks(text: str | Path, size: int) -> Iterator[bytes]:
    """Whole lines in UTF-8. A file that needs `read_text` raises `UnicodeError` on the way."""
    if isinstance(text, str):
        for block in re.finditer(rf"(?s:.{{1,{size}}}).*\n?", text):
            yield block[0].encode(errors="replace")
        return
    for piece in _pieces(text, size):
        if b"\0" in piece or len(piece) == size + size_limits.LINE_BYTES:
            raise UnicodeError
        tidy = piece.isascii() and b"\r" not in piece and piece.endswith(b"\n")
        yield piece if tidy else _tidied(piece.decode()).encode()


def looks_like_json(text: str) -> bool:
    """An object, or an array of values; a title such as ``[run 3]`` is neither."""
    start = "".join(text[:400].replace("\0", "").lstrip("\xef\xbb\xbf\xff\xfe").split())
    return start[:2] in ('{"', "{}", "{/", "{'", "{#") or (
        start[:1] == "[" and start[1:2] in set('[]{"-0123456789nNI/')
    )


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 8 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def read_text(path: Path, encoding: str | None) -> tuple[str, list[str]]:
    """The text with plain newlines, and what was assumed to decode it."""
    data, assumptions = b"".join(_pieces(path, _PIECE)), []
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{encoding!r} is not a known encoding.") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{path.name} is not valid {encoding} text: {error}") from None
        text = data.decode("cp1252", errors="replace")
        assumptions = ["Not UTF-8, so read as Windows-1252; give encoding= if names look wrong."]
    if "\0" in text:
        raise InputError(
            f"{path.name} is not a text table or any other supported format: it has NUL bytes."
        )
    return _tidied(text), assumptions


def unfenced(text: str, name: str) -> tuple[str, list[str]]:
    """The Markdown code fence that holds most of the digits, if any. Lines keep their numbers."""
    fences = [f for f in _FENCE.finditer(text) if f[3].count("\n") > 1 and re.search(r"\d", f[3])]
    digits = [sum(map(fence[3].count, "0123456789")) for fence in fences]
    if not fences or 2 * sum(digits) <= sum(map(text.count, "0123456789")):
        return text, []
    fence = fences.pop(digits.index(max(digits)))
    above, below = text[: fence.start(3)], text[fence.end(3) :]
    line = above.count("\n")
    if _ONLY_NUMBERS.search(above + below) or any(other[2] == fence[2] for other in fences):
        raise InputError(
            f"{name} may have more rows than those in the code fence at line {line}. "
            "Save one table alone."
        )
    return "\n" * line + fence[3], [f"Only the code fence at line {line} was read."]


def may_be_fenced(text: str) -> bool:
    return "```" in text[:100_000] or "~~~" in text[:100_000]
