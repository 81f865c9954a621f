"""Spell, measure and wrap text. Lengths are in ems, which are multiples of the font size."""

import contextlib
import functools
import re
from typing import Any

from exactframe._text.numbers import MINUS
from exactframe._text.printing import SPELLINGS, can_encode

LINE_HEIGHT = 1.28
# A word that is longer than this and than its column, such as a chemical name, is broken.
_LONGEST_WORD = 18.0
# A statement such as "p = 0.04" stays on one line, and an arrow stays with its word.
_BREAK = re.compile(r"(?<![=<←]) (?![=<→])")
_MEASURING_POINTS = 100
_HINTING = 1.04  # Small text that is fitted to pixels comes out wider than its outlines.
_CORE_ENCODING = "cp1252"  # Matplotlib writes the fonts that are built into PDF and PostScript readers in this.


def drawable(text: str, *, is_bold: bool = False) -> str:
    """Return the text with plain characters in place of the symbols that the current style cannot or will not draw."""
    if text.isascii():
        return text
    return "".join(SPELLINGS[x] if x in SPELLINGS and not _can_draw(x, is_bold) else x for x in text)


def _can_draw(symbol: str, is_bold: bool) -> bool:
    from matplotlib import rcParams
    from matplotlib.font_manager import get_font

    if symbol == MINUS and not rcParams["axes.unicode_minus"]:
        return False
    if (rcParams["pdf.use14corefonts"] or rcParams["ps.useafm"]) and not can_encode(symbol, _CORE_ENCODING):
        return False
    return any(get_font(file).get_char_index(ord(symbol)) for file in _font_files(is_bold))


def _font_files(is_bold: bool) -> list[str]:
    """Return the files in which matplotlib looks for a character: one for each of the style's families that it has."""
    from matplotlib import rcParams
    from matplotlib.font_manager import FontProperties, findfont

    weight = "bold" if is_bold else "normal"
    files: list[str] = []
    for family in rcParams["font.family"]:
        with contextlib.suppress(ValueError):
            files.append(findfont(FontProperties(family=[family], weight=weight), fallback_to_default=False))
    return files or [findfont(FontProperties(weight=weight))]


def width_of(text: str, *, is_bold: bool = False) -> float:
    """Return the width of the text's longest line, as it is drawn in the current style."""
    from matplotlib.font_manager import FontProperties, findfont

    font = FontProperties(size=_MEASURING_POINTS, weight="bold" if is_bold else "normal")
    return max(_line_width(line, font, findfont(font)) for line in drawable(text, is_bold=is_bold).split("\n"))


@functools.lru_cache(maxsize=4096)
def _line_width(line: str, font: Any, file: str) -> float:
    """Return the width of a line. The file is part of the key, since a style decides which font a family means."""
    from matplotlib.textpath import text_to_path

    width, _, _ = text_to_path.get_text_width_height_descent(line, font, ismath=False)
    return _HINTING * width / _MEASURING_POINTS


def count_lines(text: str) -> int:
    return text.count("\n") + 1


def wrapped(text: str, limit: float, *, is_bold: bool = False) -> str:
    """Return the text with its lines broken between words, so that they are no wider than the limit."""
    if width_of(text, is_bold=is_bold) <= limit:
        return text
    lines = []
    for paragraph in text.split("\n"):
        line = ""
        for word in _BREAK.split(paragraph):
            if line and width_of(f"{line} {word}", is_bold=is_bold) <= limit:
                line = f"{line} {word}"
                continue
            if line:
                lines.append(line)
            *pieces, line = _broken(word, limit, is_bold)
            lines += pieces
        lines.append(line)
    return "\n".join(lines)


def _broken(word: str, limit: float, is_bold: bool) -> list[str]:
    """Return the word whole, or if it is very long, in pieces that fit the limit."""
    if width_of(word, is_bold=is_bold) <= max(limit, _LONGEST_WORD):
        return [word]
    pieces = [""]
    room = limit
    for character in word:
        width = width_of(character, is_bold=is_bold)
        if width > room and pieces[-1]:
            pieces.append("")
            room = limit
        pieces[-1] += character
        room -= width
    return pieces
