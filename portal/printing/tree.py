"""Turns a document's HTML into the plain data that templates/portal/document.typ lays out.

It travels as JSON, so nothing that a user wrote is ever read as Typst's markup.
"""

import re
from base64 import b64decode
from collections.abc import Iterator, Mapping
from typing import Any

from lxml import etree, html

from portal.printing.glyphs import printable
from portal.printing.widths import ColumnText, column_widths
from portal.text import one_line

Node = str | dict[str, Any]

_LEVELS = {"h1": 1, "h2": 2, "h3": 3, "h4": 4, "caption": 3}
_BLOCKS = {"p", "div", "section", "table", "ul", "li", *_LEVELS}
_UNPRINTED = {"form", "script", "style", "link"}
# A word this long may not fit its column, and gets places at which to break.
_LONG_WORD = re.compile(r"([^ \n]{31,})")
_PIECE = 6
# A longer row may go on in the next page.
_UNBROKEN_ROW = 400
# Past this many typed characters in all, the longest texts are attached and only begun in print.
MAX_PRINTED_TEXT, _BEGUN = 100_000, 600
TEXTS_NAME = "textos.txt"


class Tree:
    def __init__(self, source: str) -> None:
        page = html.document_fromstring(source, html.HTMLParser(huge_tree=True))
        # By the path that the data gives them.
        self.files: dict[str, bytes] = {}
        self._level = 0
        self._texts = _longest_texts_taken(page)
        meta = {tag.get("name"): printable(tag.get("content", "")) for tag in page.iter("meta")}
        self.data: dict[str, Any] = {
            "title": printable(one_line(page.findtext(".//title") or "")) or "Documento",
            **{name: meta.get(name, "") for name in ("author", "keywords", "footer", "mark")},
            "attachments": [],
            "body": self._children(page.body, is_typed=False),
        }
        self._links = page.xpath("//link[@rel='attachment']")

    def attach(self, embedded: Mapping[str, str | bytes]) -> None:
        """These texts, and the page's own `<link rel="attachment">`."""
        files = {name: c.encode() if isinstance(c, str) else c for name, c in embedded.items()}
        files |= {TEXTS_NAME: self._texts.encode("utf-8-sig")} if self._texts else {}
        files |= {link.get("title"): _inline_bytes(link.get("href")) for link in self._links}
        self.data["attachments"] = [
            {"name": name, "path": self._file(content)} for name, content in files.items()
        ]

    def _file(self, content: bytes) -> str:
        self.files[path := f"file-{len(self.files)}"] = content
        return path

    def _children(self, element: Any, *, is_typed: bool) -> list[Node]:
        is_typed = is_typed or "typed" in element.get("class", "").split()
        nodes = list(_text(element.text, is_typed))
        for child in element:
            if isinstance(child.tag, str) and child.tag not in _UNPRINTED:
                nodes += self._element(child, is_typed)
            nodes += _text(child.tail, is_typed)
        return _trimmed(nodes, is_block=element.tag in _BLOCKS | {"td", "th", "body"})

    def _element(self, element: Any, is_typed: bool) -> Iterator[Node]:
        node = {"tag": element.tag, "class": element.get("class", "").split()}
        if element.tag == "table":
            for caption in element.iterchildren("caption"):
                yield from self._element(caption, is_typed)
            if element.find(".//tr") is not None:
                yield node | self._table(element)
        elif element.tag in ("svg", "img"):
            alt = printable(element.get("aria-label") or element.get("alt") or "")
            content = _svg(element) if element.tag == "svg" else _inline_bytes(element.get("src"))
            yield node | {"tag": "img", "path": self._file(content), "alt": alt}
        elif element.tag in _LEVELS:
            if element.text_content().strip():
                # A screen reader's outline may not skip a level.
                self._level = min(_LEVELS[element.tag], self._level + 1)
                inner = self._children(element, is_typed=False)
                yield node | {"tag": "h", "level": self._level, "children": inner}
        else:
            yield node | {"children": self._children(element, is_typed=is_typed)}

    def _table(self, table: Any) -> dict[str, Any]:
        parts: dict[str, list[dict[str, Any]]] = {"head": [], "body": []}
        columns: dict[int, ColumnText] = {}
        for row in table.iter("tr"):
            part, at = "head" if row.getparent().tag == "thead" else "body", 0
            is_long = len(one_line(row.text_content())) > _UNBROKEN_ROW or bool(
                row.find_class("typed")
            )
            for cell in row.iterchildren("td", "th"):
                span, classes = int(cell.get("colspan", 1)), cell.get("class", "").split()
                text = one_line(cell.text_content())
                for n in range(at, at + span):
                    columns.setdefault(n, ColumnText())
                if span == 1:
                    columns[at].see(text, classes, is_head=part == "head")
                parts[part].append(
                    {
                        "x": at,
                        "span": span,
                        "is-long": is_long,
                        "class": classes + row.get("class", "").split(),
                        "children": self._children(cell, is_typed=False),
                    }
                )
                at += span
        return {**parts, **column_widths(list(columns.values()))}


def _longest_texts_taken(page: Any) -> str:
    typed = {element: element.text_content() for element in page.find_class("typed")}
    excess, taken = sum(map(len, typed.values())) - MAX_PRINTED_TEXT, set()
    for element in sorted(typed, key=lambda element: -len(typed[element])):
        if excess > 0 and len(typed[element]) > 2 * _BEGUN:
            excess -= len(typed[element]) - _BEGUN
            taken.add(element)
    texts = []
    for number, element in enumerate(filter(taken.__contains__, typed), start=1):
        texts.append(f"Texto {number}\n\n{typed[element]}\n")
        element[:] = []
        element.text = (
            f"{typed[element][:_BEGUN]} […] Inteiro no anexo {TEXTS_NAME}, texto {number}."
        )
    return "\n".join(texts)


def _pieces(word: str) -> list[str]:
    """A formula breaks after a bracket, and not inside a name."""
    parts = re.split(r"(?<=\()", word)
    sizes = ((part, _PIECE if _LONG_WORD.match(part) else len(part) or 1) for part in parts)
    return [part[n : n + size] for part, size in sizes for n in range(0, len(part), size)]


def _text(text: str | None, is_typed: bool) -> Iterator[Node]:
    shown = printable(text or "")
    for n, line in enumerate(shown.split("\n") if is_typed else [re.sub("[ \n]+", " ", shown)]):
        if n:
            yield {"tag": "br"}
        for m, part in enumerate(_LONG_WORD.split(line.replace("R$ ", "R$\xa0"))):
            if m % 2:
                yield {"tag": "long", "pieces": _pieces(part)}
            elif part:
                yield part


def _trimmed(nodes: list[Node], *, is_block: bool) -> list[Node]:
    """As in a browser, a space counts only between things on one line."""

    def breaks(n: int) -> bool:
        if not 0 <= n < len(nodes):
            return is_block
        node = nodes[n]
        return isinstance(node, dict) and node["tag"] in _BLOCKS | {"h", "br"}

    kept = []
    for n, node in enumerate(nodes):
        if isinstance(node, str):
            node = node.lstrip(" ") if breaks(n - 1) else node
            node = node.rstrip(" ") if breaks(n + 1) else node
        if node:
            kept.append(node)
    return kept


def _svg(element: Any) -> bytes:
    """An HTML parser forgets the capitals that SVG's attributes need."""
    text: str = etree.tostring(element, encoding="unicode", with_tail=False)
    text = text.replace(" viewbox=", " viewBox=").replace("aspectratio=", "AspectRatio=")
    return text.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1).encode()


def _inline_bytes(address: str) -> bytes:
    """Only a `data:` address: nothing in a document can read a file or a URL."""
    if not address.startswith("data:"):
        raise ValueError("A document's images and attachments must be inline.")
    return b64decode(address.partition(",")[2])
