"""Changes a mechanism's text to hold other data, and touches only the places that differ.

No YAML library writes back a text as it was typed. This splices by the parser's own positions, so
comments, order, quoting and alignment stay.
"""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import pairwise
from typing import Any, NamedTuple

from yaml import MappingNode, Node, ScalarNode, SequenceNode

from builder import emitting
from contracts.engine.document import Document
from contracts.engine.errors import MechanismError


class Splice(NamedTuple):
    start: int
    end: int
    text: str


class _MustReplaceError(Exception):
    """The node cannot be changed in place, so whatever holds it writes it anew."""


def rewrite(source: str, data: dict[str, Any]) -> str:
    if Document(source).data == data:
        return source
    source = source.removeprefix("\ufeff").removesuffix("\n") + "\n"
    document, splicer = Document(source), _Splicer(source)
    try:
        text = source
        splices = list(splicer.changes(document.root, document.data, data))
        for start, end, new in sorted(splices, key=lambda splice: splice[:2])[::-1]:
            text = text[:start] + new + text[end:]
        if Document(text).data == data:
            return text
    except (_MustReplaceError, MechanismError):
        pass
    # A layout too odd to splice, such as a whole file between braces, keeps its data and comments.
    comments = splicer.comments(document.root, 0, len(source), 0)
    return comments + "".join(emitting.entry(key, value, 0) for key, value in data.items())


def _scalars(node: Node) -> Iterator[ScalarNode]:
    if isinstance(node, ScalarNode):
        yield node
        return
    for child in node.value:
        for part in child if isinstance(child, tuple) else (child,):
            yield from _scalars(part)


def _is_block_text(node: Node) -> bool:
    return isinstance(node, ScalarNode) and node.style in ("|", ">")


class _Splicer:
    def __init__(self, source: str) -> None:
        self.source = source

    def changes(self, node: Node, old: Any, new: Any, *, in_flow: bool = False) -> Iterator[Splice]:
        if old == new:
            return
        if isinstance(node, ScalarNode):
            if not old or _is_block_text(node) or not isinstance(new, str):
                raise _MustReplaceError
            if "\n" in new and not in_flow:
                raise _MustReplaceError
            yield Splice(*self._span(node), emitting.scalar(new, in_flow=in_flow))
        elif type(old) is not type(new) or not (old and new):
            raise _MustReplaceError
        elif getattr(node, "flow_style", False):
            yield from self._in_flow(node, old, new)
        elif isinstance(node, MappingNode):
            yield from self._in_mapping(node, old, new)
        elif isinstance(node, SequenceNode):
            yield from self._in_sequence(node, old, new)

    def comments(self, node: Node, start: int, end: int, column: int) -> str:
        """Those between the two positions, as lines of their own."""
        gaps = []
        for each in _scalars(node):
            first, last = self._span(each)
            header = self.source[first:last].partition("\n")[0] if _is_block_text(each) else ""
            gaps += [self.source[start:first], header]
            start = last
        gaps.append(self.source[start:end])
        found = (comment for gap in gaps for comment in re.findall("#.*", gap))
        return "".join(f"{' ' * column}{comment}\n" for comment in found)

    def _span(self, node: Node) -> tuple[int, int]:
        """The parser lets a block run on to the next key, over blank lines and comments."""
        start, end = node.start_mark.index, node.end_mark.index
        if isinstance(node, ScalarNode):
            return start, start + len(self.source[start:end].rstrip())
        if getattr(node, "flow_style", False):
            return start, end
        last = node.value[-1]
        return start, self._span(last[1] if isinstance(last, tuple) else last)[1]

    def _lines(self, start: int, node: Node) -> tuple[int, int]:
        """From the line that holds `start` to the end of the node's last line."""
        return self.source.rfind("\n", 0, start) + 1, self.source.index(
            "\n", self._span(node)[1]
        ) + 1

    def _in_flow(self, node: Node, old: Any, new: Any) -> Iterator[Splice]:
        if isinstance(node, MappingNode) and list(old) == list(new):
            for key, value in node.value:
                yield from self.changes(value, old[key.value], new[key.value], in_flow=True)
        elif self.comments(node, *self._span(node), 0):
            raise _MustReplaceError
        else:
            yield Splice(*self._span(node), emitting.flow(new))

    def _in_mapping(self, node: MappingNode, old: Any, new: Any) -> Iterator[Splice]:
        pairs = node.value
        column = pairs[0][0].start_mark.column
        spans = [self._lines(key.start_mark.index, value) for key, value in pairs]
        # In a list, a mapping's first line starts with the dash.
        margin = self.source[spans[0][0] :][:column]
        keys = list(new)
        for tag, first, last, new_first, new_last in _aligned(list(old), keys):
            coming = keys[new_first:new_last]
            is_rename = tag == "replace" and last - first == len(coming) == 1
            is_rename = is_rename and column > 0
            if tag == "equal" or is_rename:
                for (key, value), span, name in zip(
                    pairs[first:last], spans[first:last], coming, strict=True
                ):
                    try:
                        yield from list(self.changes(value, old[key.value], new[name]))
                        yield from self.changes(key, key.value, name)
                    except _MustReplaceError:
                        kept = self.comments(value, key.end_mark.index, span[1], column)
                        text = emitting.entry(name, new[name], column)
                        own = margin if span == spans[0] else " " * column
                        yield Splice(*span, kept + own + text[column:])
                continue
            if first == 0 and margin.strip():
                raise _MustReplaceError
            for (key, value), span in zip(pairs[first:last], spans[first:last], strict=True):
                # What was said inside a block goes with it; what was said beside a value stays.
                is_block = isinstance(value, MappingNode) and "rotulo" in old[key.value]
                kept = "" if is_block else self.comments(value, key.end_mark.index, span[1], column)
                yield Splice(*span, kept)
            at = spans[first - 1][1] if first else spans[0][0]
            for name in coming:
                gap = "\n" * (column == 0 and not isinstance(new[name], str))
                yield Splice(at, at, gap + emitting.entry(name, new[name], column))

    def _in_sequence(self, node: SequenceNode, old: Any, new: Any) -> Iterator[Splice]:
        dashes = [self.source.rindex("-", 0, item.start_mark.index) for item in node.value]
        spans = [self._lines(dash, item) for dash, item in zip(dashes, node.value, strict=True)]
        column = dashes[0] - spans[0][0]
        if sorted(map(repr, old)) == sorted(map(repr, new)):
            yield self._reordered(spans, old, new)
            return
        for _, first, last, new_first, new_last in _aligned([*map(repr, old)], [*map(repr, new)]):
            coming = new[new_first:new_last]
            paired = min(last - first, len(coming))
            for index, value in enumerate(coming[:paired], start=first):
                try:
                    yield from list(self.changes(node.value[index], old[index], value))
                except _MustReplaceError:
                    kept = self.comments(node.value[index], *spans[index], column)
                    yield Splice(*spans[index], kept + emitting.item(value, column))
            yield from (Splice(*span, "") for span in spans[first + paired : last])
            at = spans[last - 1][1] if last else spans[0][0]
            yield from (Splice(at, at, emitting.item(each, column)) for each in coming[paired:])

    def _reordered(self, spans: list[tuple[int, int]], old: list[Any], new: list[Any]) -> Splice:
        """Each item takes along the comments above it."""
        above = re.search(r"(?m)(^ *#.*\n)*\Z", self.source[: spans[0][0]])
        cuts = [above.start() if above else spans[0][0], *(end for _, end in spans)]
        left = [(item, self.source[a:b]) for item, (a, b) in zip(old, pairwise(cuts), strict=True)]
        texts = [left.pop([each for each, _ in left].index(item))[1] for item in new]
        return Splice(cuts[0], cuts[-1], "".join(texts))


def _aligned(old: list[str], new: list[str]) -> list[tuple[str, int, int, int, int]]:
    return list(SequenceMatcher(None, old, new, autojunk=False).get_opcodes())
