"""Users' names in a display: shortened by whole words, with mathematics between dollar signs.

Matplotlib is loaded only when a name has some.
"""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from html import escape
from itertools import accumulate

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


_LONGEST = 200
# LaTeX that is common in labels, and what Matplotlib knows in its place.
_SPELLINGS = {
    r"\\\\": r"\\",  # as a message quotes it
    r"\\([lg]e|ne)(?![a-zA-Z])": r"\\\1q",
    r"\\(textrm|textnormal|mbox)(?![a-zA-Z])": r"\\mathrm",
    r"\\text(bf|it|tt)(?![a-zA-Z])": r"\\math\1",
    r"\\bm(?![a-zA-Z])": r"\\boldsymbol",
    r"\\tfrac(?![a-zA-Z])": r"\\frac",
    r"\\(displaystyle|ensuremath)(?![a-zA-Z])": "",
}
_STYLING = r"\\(math[a-z]+|text|operatorname|boldsymbol|rm|bf|it|cal|left|right)(?![a-zA-Z]) ?"
_SCRIPTS = {
    "^": str.maketrans("0123456789+-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"),
    "_": str.maketrans("0123456789+-", "₀₁₂₃₄₅₆₇₈₉₊₋"),
}


def _is_prose(before: str, inside: str, after: str) -> bool:
    """Whether two dollar signs are rather money, as in "cost ($) in US$" or "from $5 to $10"."""
    if before.isalnum() and inside[0] not in "_^\\":
        return True
    if re.search(r"\\[a-zA-Z]", inside):
        return False
    depths = list(accumulate((c in "([") - (c in ")]") for c in inside))
    return bool(
        after.isdigit()
        or min(depths) < 0
        or depths[-1]
        or re.search(r"""^[\s/,;:'"]|[\s/,;:=]$|(?<![_^])[-+*]$|[a-zA-Z]{2} [a-zA-Z]{2}""", inside)
    )


@lru_cache(maxsize=4096)
def _formula(inside: str) -> str | None:
    """Return a formula as Matplotlib can typeset it; None if it cannot."""
    from matplotlib.mathtext import MathTextParser

    for pattern, spelling in _SPELLINGS.items():
        inside = re.sub(pattern, spelling, inside)
    try:
        return inside if MathTextParser("path").parse(f"${inside}$").glyphs else None
    except (ValueError, RecursionError):
        return None


def pieces(text: str) -> list[tuple[str, bool]]:
    """The stretches of text and the formulas, without their dollar signs. True marks a formula."""
    text = re.sub(r"\$\$([^$]+)\$\$", r"$\1$", text)
    found, done = [], 0
    for match in re.finditer(rf"\$(?=([^$]{{1,{_LONGEST}}})\$)", text):
        start, stop, inside = match.start(), match.end(1) + 1, match[1]
        if start < done or not inside.isprintable():
            continue
        prose = _is_prose(text[start - 1 : start], inside, text[stop : stop + 1])
        if not prose and (formula := _formula(inside)) is not None:
            found += [(text[done:start], False), (formula, True)]
            done = stop
    return [*found, (text[done:], False)]


def _symbol(command: re.Match[str]) -> str:
    from matplotlib.mathtext import get_unicode_index

    try:
        symbol = chr(get_unicode_index(command[0].strip()))
    except ValueError:
        return f"{command[1]} "
    return f"{command[1]} " if unicodedata.combining(symbol) else symbol


def _unicode(formula: str) -> str:
    formula = re.sub(r"\\[,;:! ]|~", " ", re.sub(_STYLING, "", formula))
    formula = re.sub(r"\\d?frac\{([^{}]*)\}\{([^{}]*)\}", r"(\1)/(\2)", formula)
    formula = re.sub(r"\\([a-zA-Z]+)", _symbol, formula)
    formula = re.sub(
        r"([_^])(?:(\d)|\{([-+]?\d+)\})",
        lambda m: (m[2] or m[3]).translate(_SCRIPTS[m[1]]),
        formula,
    )
    return " ".join(re.sub(r"[{}\\]", "", formula).split())


def as_plain(text: str) -> str:
    """Prepare a text for a menu, a tooltip or alt text, which cannot typeset: formulas in Unicode's
    letters."""
    if "$" not in text:
        return text
    return "".join(_unicode(piece) if is_formula else piece for piece, is_formula in pieces(text))


def as_options(names: Sequence[str], most: int) -> list[tuple[str, str]]:
    """Prepare names for a menu: what to show of each name, and the name."""
    return list(zip(all_shortened(map(as_plain, names), most), names, strict=True))


def as_html(text: str) -> str:
    """Valid formulas as drawings in the colour of the text around them; all else as text."""
    if "$" not in text:
        return escape(text)
    return "".join(_svg(piece) if formula else escape(piece) for piece, formula in pieces(text))


@lru_cache(maxsize=4096)
def _svg(formula: str) -> str:
    from matplotlib.textpath import TextPath

    outline = TextPath((0, 0), f"${formula}$", size=100)
    commands = {1: "M", 2: "L", 3: "Q", 4: "C", 79: "Z"}
    path = "".join(
        commands[int(code)]
        + " ".join(f"{x:.0f} {-y:.0f}" for x, y in points.reshape(-1, 2) if code != 79)
        for points, code in outline.iter_segments(simplify=False)
    )
    box = outline.get_extents()
    frame = f"{box.x0:.0f} {-box.y1:.0f} {box.width:.0f} {box.height:.0f}"
    size = f"width:{box.width / 100:.2f}em;height:{box.height / 100:.2f}em"
    return (
        f'<svg role="img" viewBox="{frame}" style="{size};vertical-align:{box.y0 / 100:.2f}em">'
        f"<title>{escape(_unicode(formula))}</title>"
        f'<path fill="currentColor" d="{path}"/></svg>'
    )
