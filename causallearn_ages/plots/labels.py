"""Users' names as literal text, in a font that has their characters."""

from __future__ import annotations

import contextlib
import functools
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib import font_manager, rc_context, rcParams
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import text_to_path

from causallearn_ages.common.foreign_warnings import filter_warnings

_LINE_SPACING = 1.25
_ONE_LINE = 24  # characters; a longer name is wrapped
_WRAPPED_LINE = 20  # characters to aim at in each line of a wrapped name
_REGULAR_WEIGHTS = (400, 500)  # of fonts that are neither light nor bold
# Control characters, lone surrogates and non-characters: no font has them and XML bans most.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_WORD_END = re.compile(r"[ _./,;:)-]+|[a-z](?=[A-Z])")


def make_printable(name: str, limit: int) -> str:
    r"""Put a name on one line, and leave out its middle if it is over ``limit`` characters.

    >>> make_printable("dose\n(mg)", 20), make_printable("concentration_12", 9)
    ('dose (mg)', 'conc…n_12')
    """
    text = _UNPRINTABLE.sub(
        lambda found: " " if found[0] in "\t\n\r" else ascii(found[0])[1:-1], name
    )
    half = (limit - 1) // 2
    return text if len(text) <= limit else f"{text[:half]}…{text[-half:]}"


def wrap(text: str) -> str:
    r"""Break a text into lines of similar length, after a word where one ends nearby.

    >>> wrap("systolic_blood_pressure_at_rest")
    'systolic_blood_\npressure_at_rest'
    """
    if len(text) <= _ONE_LINE:
        return text
    even = len(text) // math.ceil(len(text) / _WRAPPED_LINE)
    ends = [word.end() for word in _WORD_END.finditer(text) if abs(word.end() - even) <= even / 2]
    cut = min(ends, key=lambda end: abs(end - even), default=even)
    return f"{text[:cut]}\n{wrap(text[cut:])}"


def literal_style(texts: Iterable[str]) -> dict[str, Any]:
    """Return properties with which matplotlib draws texts as they are, not as mathtext or TeX."""
    return {"fontfamily": _choose_fonts(texts)[0], "parse_math": False, "usetex": False}


def find_undrawable(texts: Sequence[str]) -> list[str]:
    """Return the texts with a character that no installed font has."""
    lacking = _choose_fonts(_UNPRINTABLE.sub("", text) for text in texts)[1]
    return [text for text in texts if not lacking.isdisjoint(map(ord, text))]


def _choose_fonts(texts: Iterable[str]) -> tuple[list[str], set[int]]:
    """Return the families of fonts to draw the texts with, and the characters that all lack."""
    families = list(rcParams["font.family"])
    lacking = set(map(ord, "".join(texts))) - {ord("\n")}
    lacking -= _characters(font_manager.findfont(FontProperties()))
    # Matplotlib's Last Resort font has a placeholder for every character.
    fallbacks = sorted(
        ("Sans" not in font.name, font.name, font.fname)
        for font in font_manager.fontManager.ttflist
        if font.style == "normal"
        and font.weight in _REGULAR_WEIGHTS
        and "Last Resort" not in font.name
    )
    for _, family, file in fallbacks:
        if not lacking:
            break
        if found := lacking & _characters(file):
            families.append(family)
            lacking -= found
    return families, lacking


def measure_text(text: str, style: dict[str, Any], size: float) -> tuple[float, float]:
    """Return the width and height of a text, in points."""
    font = FontProperties(family=style["fontfamily"], size=size)
    lines = text.split("\n")
    with no_glyph_warnings():
        width = max(
            text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines
        )
    return width, len(lines) * size * _LINE_SPACING


def svg_keeps_text() -> contextlib.AbstractContextManager[None]:
    """Return a context in which an SVG gets stable ids, and it and a PDF keep names as text."""
    return rc_context({"svg.fonttype": "none", "svg.hashsalt": "ages", "pdf.fonttype": 42})


def no_glyph_warnings() -> contextlib.AbstractContextManager[None]:
    """Silence warnings of missing glyphs, where text is only measured or we warn ourselves."""
    return filter_warnings("ignore", "Glyph .* missing|Matplotlib currently does not support")


@functools.lru_cache(maxsize=8)
def _characters(file: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(file).get_charmap())
    except (OSError, RuntimeError):  # matplotlib's list of fonts can be out of date
        return frozenset()
