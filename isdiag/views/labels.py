"""Long names, shortened by whole words so that they can still be told apart."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

# Each word comes with what separates it from the one before.
_WORD = re.compile(r"\[[^][]{1,9}\]|[\W_]*?(?:\d+\.\d+|[^\W_]+)[])]*|[\W_]+")


def _joined(words: list[str], kept: Collection[int]) -> str:
    parts = [
        (word if i - 1 in kept or not i else word.lstrip(" ._-,/:"))
        if i in kept
        else "…" * (i - 1 in kept or not i)
        for i, word in enumerate(words)
    ]
    return "".join(parts)


def by_words(text: str, most: int, common: Collection[str] | None = None) -> str | None:
    """Shorten a text by whole words, or return None if the word that matters most does not fit.

    That is the last one, or the last of those that are not ``common`` to this name and its rivals.
    """
    if len(text) <= most:
        return text
    words = _WORD.findall(text)
    backwards = list(range(len(words)))[::-1]
    telling = [i for i in backwards if common is not None and words[i] not in common]
    kept: set[int] = set()
    for wanted in (telling or backwards[:1], backwards[:1], [0], backwards):
        for i in wanted:
            if len(_joined(words, kept | {i})) > most:
                break
            kept.add(i)
        if not kept:
            return None
    return _joined(words, kept)


def shortened(text: str, most: int) -> str:
    """A single word that is too long keeps its end."""
    return by_words(text, most) or f"…{text[len(text) - most + 1 :]}"


def all_by_words(names: Iterable[str], most: int) -> list[str | None]:
    """Names that would become the same keep the words in which they differ instead."""
    names = list(names)
    short = [by_words(name, most) for name in names]
    alike = defaultdict(list)
    for i, name in enumerate(short):
        alike[name].append(i)
    for places in alike.values():
        if len(places) > 1:
            common = set.intersection(*(set(_WORD.findall(names[i])) for i in places))
            for i in places:
                short[i] = by_words(names[i], most, common)
    return short


def all_shortened(names: Iterable[str], most: int) -> list[str]:
    names = list(names)
    pairs = zip(all_by_words(names, most), names, strict=True)
    return [short or shortened(name, most) for short, name in pairs]
