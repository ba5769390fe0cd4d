"""A value before and after, said so that the difference cannot be missed."""

from contracts.engine.prose.blocks import essence
from contracts.engine.syntax import Name, Node, walk
from portal.text import listed, one_line

# Past this many characters, what two long texts share at their ends is left out.
MAX_WHOLE = 400
CONTEXT_WORDS = 8


def contrast(before: str, after: str, old: object, new: object) -> str:
    """`before` and `after` are the words for the values `old` and `new`."""
    if one_line(before).split() == one_line(after).split():
        return f"continua a ler-se {after}, mas no arquivo {_from_to(_written(old), _written(new))}"
    return _from_to(before, after) + _swapped(old, new)


def _from_to(before: str, after: str) -> str:
    if max(len(before), len(after)) > MAX_WHOLE:
        old, new = before.split(" "), after.split(" ")
        start = max(0, _shared(old, new) - CONTEXT_WORDS)
        end = max(0, _shared(old[start:][::-1], new[start:][::-1]) - CONTEXT_WORDS)
        before, after = (
            f"{each[0][0]}… " * bool(start)
            + " ".join(each[start : len(each) - end])
            + f" …{each[-1][-1]}" * bool(end)
            for each in (old, new)
        )
    return f"muda de {before} para {after}"


def _shared(old: list[str], new: list[str]) -> int:
    differing = (n for n, (a, b) in enumerate(zip(old, new, strict=False)) if a != b)
    return next(differing, min(len(old), len(new)))


def _written(value: object) -> str:
    """As the file has it, with what would not show spelled out."""
    found = essence(value)
    text = ", ".join(map(str, found)) if isinstance(found, tuple) else str(found)
    text = "".join(each if each.isprintable() else f"<U+{ord(each):04X}>" for each in text)
    return f"«{text.replace('  ', ' ␣')}»"


def _swapped(old: object, new: object) -> str:
    """Two labels can be made to look alike, and their symbols cannot."""
    if not (isinstance(old, Node) and isinstance(new, Node)):
        return ""
    before, after = (
        {node.name for _, node in walk(tree) if isinstance(node, Name)} for tree in (old, new)
    )
    left, came = sorted(before - after), sorted(after - before)
    if not (left and came):
        return ""
    return f" (nas siglas, deixa de usar {listed(left)} e passa a usar {listed(came)})"
