"""The plain part of PDF's syntax, which every reader takes the same way.

Readers differ on the rest: PDFium cuts a long number short, and poppler ends a name at `#00`.
"""

import re

_END = rb"(?=[\s()<>\[\]/]|\Z)"
_TOKEN = re.compile(
    rb"[ \t\r\n]*(?:(?P<open><<|\[)|(?P<close>>>|\])|(?P<string>\()|<[0-9A-Fa-f \r\n]*>"
    rb"|(?:/(?:[!\"$&'*-.0-;=?-Z\\^-z|~\x80-\xff]|#[2-9A-Fa-f][0-9A-Fa-f]){0,127}"
    rb"|[+-]?(?:(?P<whole>[0-9]{1,10})(?:\.[0-9]{0,20})?|\.[0-9]{1,20})|R|true|false|null)"
    + _END
    + rb")"
)
_IN_STRING = re.compile(rb"\\.|[()]", re.DOTALL)
_LARGEST = 2**31 - 1
MAX_DEPTH = 30


def is_plain(data: bytes, at: int) -> bool:
    """Of the one object that starts there."""
    depth = 0
    while token := _TOKEN.match(data, at):
        at = _string_end(data, token.end()) if token["string"] else token.end()
        depth += bool(token["open"]) - bool(token["close"])
        if not at or int(token["whole"] or 0) > _LARGEST or depth > MAX_DEPTH:
            return False
        if depth <= 0:
            return depth == 0
    return False


def _string_end(data: bytes, at: int) -> int:
    """0 if it has none."""
    depth = 1
    for found in _IN_STRING.finditer(data, at):
        depth += (found[0] == b"(") - (found[0] == b")")
        if not depth:
            return found.end()
    return 0
