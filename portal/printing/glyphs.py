"""Keeps text to what the documents' fonts can draw."""

import re
import unicodedata
from functools import cache

import typst
from fontTools.ttLib import TTFont

# In the order of templates/portal/document.typ.
FAMILIES = ("Liberation Sans", "DejaVu Sans")
_UNUSUAL = re.compile(r"[^\n -~\xa0-\xac\xae-\xff“”‘’–—…≈≤≥−]")


@cache
def fonts() -> typst.Fonts:
    return typst.Fonts(include_embedded_fonts=False)


def missing_families() -> list[str]:
    installed = {face.family for face in fonts().fonts()}
    return [family for family in FAMILIES if family not in installed]


@cache
def _drawable() -> frozenset[int]:
    """In every weight, since any text may be a heading."""
    found: set[int] = set()
    for family in FAMILIES:
        faces = [f for f in fonts().fonts() if (f.family, f.style) == (family, "normal")]
        maps = [set(TTFont(f.path, lazy=True).getBestCmap()) for f in faces if f.weight >= 400]
        found |= set.intersection(*maps) if maps else set()
    return frozenset(found)


def _shown(found: re.Match[str]) -> str:
    character = found[0]
    if character.isspace():
        return " "
    if character in "\xad\u200b\u200d\ufe0f\ufeff":
        return ""
    is_drawn = unicodedata.category(character)[0] != "C" and ord(character) in _drawable()
    return character if is_drawn else f"[U+{ord(character):04X}]"


def printable(text: str) -> str:
    """What no font has, and what would reorder or hide text, is printed as its code."""
    return _UNUSUAL.sub(_shown, unicodedata.normalize("NFC", text.replace("\r\n", "\n")))
