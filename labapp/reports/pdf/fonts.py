"""A font for every character: our own, else one of the system's, else one that PDF readers bring."""

import threading
import unicodedata
from collections.abc import Iterator
from functools import cache
from gettext import gettext as _
from itertools import groupby
from pathlib import Path

import matplotlib
from matplotlib.font_manager import FontEntry, fontManager
from matplotlib.ft2font import FT2Font
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFError, TTFont

# The PDF standard's own fonts lack Greek and most symbols; matplotlib brings one that has them.
REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
# Adobe's fonts for Chinese, Japanese and Korean, each with an encoding whose characters it covers.
_READERS_FONTS = {"STSong-Light": "gbk", "HeiseiKakuGo-W5": "shift_jis", "HYGothic-Medium": "euc_kr"}
_MAX_LISTED = 8
_REGISTERING = threading.Lock()


@cache
def register_fonts() -> None:
    for name in (REGULAR, BOLD):
        pdfmetrics.registerFont(TTFont(name, _own_path(name)))


def runs(text: str, font: str) -> Iterator[tuple[str, str]]:
    """The text in parts, each after the registered font that prints it: `font` wherever it can."""
    others = {each: _fallback(each) or font for each in lacking(text, font)}
    for name, characters in groupby(text, lambda each: others.get(each, font)):
        yield name, "".join(characters)


def text_width(text: str, font: str, size: float) -> float:
    return sum(pdfmetrics.stringWidth(part, name, size) for name, part in runs(text, font))


def lacking(text: str, font: str) -> set[str]:
    codes = _codes(_own_path(font))
    return {each for each in set(text) if ord(each) not in codes and each not in "\n\t"}


def right_to_left(text: str) -> set[str]:
    """Such letters come out unjoined and in reverse order."""
    return {each for each in set(text) if unicodedata.bidirectional(each) in ("R", "AL")}


def unprintable(text: str) -> set[str]:
    """A reader's own font is no help where the computer has no font for the script."""
    missing = {each for each in lacking(text, REGULAR) if not (system_fonts_with(each) and _fallback(each))}
    return missing | right_to_left(text)


def unprintable_warnings(characters: set[str]) -> list[str]:
    codes = [f"U+{ord(each):04X}" for each in sorted(characters)]
    message = _(
        "Some characters may not be printed properly: {codes}. Either no font on this computer has them, "
        "or they are written from right to left."
    )
    listed = ", ".join(codes[:_MAX_LISTED] + ["…"] * (len(codes) > _MAX_LISTED))
    return [message.format(codes=listed)] if codes else []


@cache
def system_fonts_with(character: str) -> list[FontEntry]:
    """The plainest first. A last-resort font has every character, but draws them all as boxes."""
    found = (
        font
        for font in fontManager.ttflist
        if "lastresort" not in font.name.replace(" ", "").lower() and ord(character) in _codes(font.fname)
    )
    return sorted(found, key=lambda font: (font.style != "normal", font.weight != 400, font.name, font.fname))


@cache
def _fallback(character: str) -> str | None:
    with _REGISTERING:
        register_fonts()
        if not lacking(character, REGULAR):  # the bold font has fewer characters
            return REGULAR
        for font in system_fonts_with(character):
            if name := _embedded(font.fname):
                return name
        for name, encoding in _READERS_FONTS.items():
            if character.encode(encoding, "ignore"):
                pdfmetrics.registerFont(UnicodeCIDFont(name))
                return name
    return None


@cache
def _embedded(path: str) -> str | None:
    """None for a font that cannot be put into a PDF, by its licence or the form of its outlines."""
    try:
        font = TTFont(f"system{len(pdfmetrics.getRegisteredFontNames())}", path)
    except (TTFError, OSError, LookupError):
        return None
    pdfmetrics.registerFont(font)
    return font.fontName


@cache
def _codes(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # removed since matplotlib listed it, or damaged
        return frozenset()


@cache
def _own_path(name: str) -> str:
    return str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf"))
