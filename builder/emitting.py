"""Writes plain data as YAML, in the style of the built-in mechanisms."""

import json
from io import StringIO
from typing import Any

from yaml.emitter import Emitter

INDENT = 2
_ANALYST = Emitter(StringIO(), allow_unicode=True)


def scalar(text: str, *, in_flow: bool = False) -> str:
    """On one line, quoted only where it must be."""
    allows = _ANALYST.analyze_scalar(text)
    is_plain = allows.allow_flow_plain if in_flow else allows.allow_block_plain
    return text if text and is_plain else json.dumps(text, ensure_ascii=False)


def flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(flow, value))}]"
    return scalar(value, in_flow=True)


def entry(key: str, value: Any, column: int) -> str:
    """Whole lines."""
    return f"{' ' * column}{scalar(key)}:{_after_colon(value, column + INDENT)}"


def item(value: Any, column: int) -> str:
    """Whole lines of a list, whose dashes stand in `column`."""
    if isinstance(value, dict) and value:
        inner = column + INDENT
        return f"{' ' * column}- " + "".join(entry(k, v, inner) for k, v in value.items())[inner:]
    return f"{' ' * column}- {flow(value)}\n"


def _after_colon(value: Any, column: int) -> str:
    if isinstance(value, dict) and value:
        return "\n" + "".join(entry(key, inner, column) for key, inner in value.items())
    if isinstance(value, list) and not all(isinstance(each, str) for each in value):
        return "\n" + "".join(item(each, column) for each in value)
    if not isinstance(value, str):
        return f" {flow(value)}\n"
    lines = value.removesuffix("\n").split("\n")
    is_block = "\n" in value and lines[0][:1].strip() and lines[-1].strip()
    if not (is_block and all(line.isprintable() for line in lines)):
        return f" {scalar(value)}\n"
    body = "".join(f"{' ' * column}{line}\n" if line else "\n" for line in lines)
    return f" {'|' if value.endswith(chr(10)) else '|-'}\n{body}"
