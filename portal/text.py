"""Reading and comparing users' text. No Django."""

import codecs
import difflib
import hashlib
import re
import unicodedata
from collections.abc import Iterable

# Control characters but for tabs and line ends, and what a file or a calendar takes for one.
_CONTROLS = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]"
)
# They reorder the text after them, so that it reads as something else.
_REORDERING = re.compile(r"[\u202a-\u202e\u2066-\u2069]")


def decode(content: bytes) -> str:
    """Decode a file as editors on Windows and elsewhere save it."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = _mend(content)
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def _mend(content: bytes) -> str:
    """Windows-1252, unless it is UTF-8 with a few stray bytes."""
    as_utf8 = content.decode("utf-8-sig", errors="replace")
    strays = as_utf8.count("\ufffd")
    accented = len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore")) - strays
    return as_utf8 if accented > strays else content.decode("cp1252", errors="replace")


def unaccent(text: str) -> str:
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", unaccent(text).lower()).strip("-")


def printable(text: str) -> str:
    """A control character becomes a space, so that two words or numbers are not joined."""
    return text if text.isprintable() else _CONTROLS.sub(" ", _REORDERING.sub("", text))


def one_line(text: str) -> str:
    return " ".join(printable(text).split())


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest known name, with a leading space; empty if none is near."""
    by_slug = {slug(name): name for name in known}
    nearest = difflib.get_close_matches(slug(wrong), by_slug, n=1)
    return f" Você quis dizer {by_slug[nearest[0]]}?" if nearest else ""


def token_digest(token: str) -> str:
    """Tokens are random and long, so a plain hash is enough to store them."""
    return hashlib.sha256(token.encode()).hexdigest()


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count} {one if count == 1 else many or one + 's'}"


def lower_first(text: str) -> str:
    return text[:1].lower() + text[1:]


def listed(parts: list[str]) -> str:
    return " e ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))
