"""One block of a declaration: what it comes to, what it is called, and all that it says."""

from collections.abc import Iterator
from typing import Any

from contracts.engine.prose.phrases import quoted
from contracts.engine.prose.rows import table_rows, unit_rows
from contracts.engine.prose.topics import Topic, topic_of
from contracts.engine.prose.voice import Voice
from contracts.engine.schema import Block, Group, Indicator, Line, ReportRule, Symbol, Table
from contracts.engine.syntax import Name, Node, render
from portal.text import listed

# Who acts is worth saying even where it is the default.
_ALWAYS = ("supplier", "starter", "steps")
_IRREGULAR = {"ser": "é", "ter": "tem"}


def essence(value: Any) -> object:
    """Equal for two values exactly when they declare the same, whatever the file's layout."""
    if isinstance(value, Block):
        return tuple(field_essence(value, field) for field in type(value).model_fields)
    if isinstance(value, Node):
        # A record's column may be written like a symbol.
        return render(value, lambda node: node.name if isinstance(node, Name) else None)
    if isinstance(value, dict):
        return tuple((key, essence(each)) for key, each in value.items())
    return tuple(map(essence, value)) if isinstance(value, list) else value


def field_essence(block: Block, field: str) -> object:
    value, reduce = getattr(block, field), topic_of(block, field).essence
    return essence(reduce(value) if reduce else value)


def is_absent(value: object) -> bool:
    return value is None or value in ("", [], {}, ())


def called(voice: Voice, topic: Topic, key: object, block: Block) -> str:
    """With its article, as “a fórmula “Base””."""
    if isinstance(block, Line | Indicator):
        return (
            f"{topic.name} {voice.name(block.symbol if isinstance(block, Line) else block.value)}"
        )
    if isinstance(block, Symbol) and voice.mechanism.symbols.get(str(key)) is block:
        return f"{topic.name} {voice.name(str(key))}"
    label = getattr(block, "label", "") or getattr(block, "text", "")
    period = f" {key}" * isinstance(block, ReportRule)
    return f"{topic.name}{period} {quoted(label)}" if label else topic.name


def members(value: Any) -> list[tuple[Any, Block]]:
    """The blocks that a field holds, each with its key."""
    if isinstance(value, Block):
        return [(None, value)]
    pairs = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    return [(key, each) for key, each in pairs if isinstance(each, Block)]


def entry_name(voice: Voice, topic: Topic, key: object) -> str:
    return f"{topic.name} {topic.entry(voice, key)}" if topic.entry else topic.name


def summary(voice: Voice, key: object, block: Block) -> str:
    """Every field that is not at its default, but the one that it is called by."""
    return "; ".join(_statements(voice, key, block))


def _statements(voice: Voice, key: object, block: Block) -> Iterator[str]:
    fields = type(block).model_fields
    for field in sorted(
        fields, key=lambda name: (topic_of(block, name).is_minor, name != "expression")
    ):
        value, topic = getattr(block, field), topic_of(block, field)
        is_name = field in ("label", "text", "symbol") or (
            isinstance(block, Indicator) and field == "value"
        )
        is_usual = value == fields[field].default and (field not in _ALWAYS or is_absent(value))
        if is_name or is_usual or value in ([], {}):
            continue
        if isinstance(block, Table) and field == "rows":
            yield f"tem {listed([str(row) for row in table_rows(block).values()])}"
        elif isinstance(block, Group) and field == "units":
            rows = [str(row) for row in unit_rows(voice, str(key)).values()]
            yield f"tem {listed(rows) or 'a lista de unidades vazia'}"
        elif isinstance(value, bool):
            verb, _, rest = topic.name.partition(" ")
            yield f"{'' if value else 'não '}{_IRREGULAR.get(verb, verb[:-1])} {rest}"
        elif topic.entry:
            for own, each in value.items():
                yield f"{entry_name(voice, topic, own)} é {topic.say(voice, own, each)}"
        elif held := members(value):
            for own, each in held:
                said = summary(voice, own, each)
                yield f"tem {called(voice, topic, own, each)}" + f" ({said})" * bool(said)
        else:
            yield f"{topic.name} é {topic.say(voice, block, value)}"
