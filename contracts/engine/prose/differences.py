"""What one version of a mechanism changes from another.

It walks the schema's own fields, and not the description, so no field can change unsaid.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any, NamedTuple

from contracts.engine.mechanism import Mechanism
from contracts.engine.prose.blocks import (
    called,
    entry_name,
    essence,
    field_essence,
    is_absent,
    members,
    summary,
)
from contracts.engine.prose.contrast import contrast
from contracts.engine.prose.phrases import capital, citing, quoted
from contracts.engine.prose.rows import Row, row_changes, table_rows, unit_rows
from contracts.engine.prose.topics import Topic, topic_of
from contracts.engine.prose.voice import Voice
from contracts.engine.schema import Block, Component, Group, Input, Reading, ReportRule, Table
from portal.text import listed, one_line


def changes(old: Mechanism, new: Mechanism) -> list[str]:
    """Changes of name or display come last, so that they cannot crowd out those that matter."""
    before, after = (Voice(each.written or each) for each in (old, new))
    comparison = _Comparison(before, after)
    found = [
        *comparison.block(_Place(), None, before.declared, after.declared),
        *comparison.main_component(),
    ]
    return [f"{one_line(said.text)}." for said in sorted(found, key=lambda said: said.is_minor)]


class _Said(NamedTuple):
    text: str
    is_minor: bool


@dataclass(frozen=True)
class _Place:
    # With its article. Empty for the whole mechanism.
    name: str = ""
    is_minor: bool = False

    def inside(self, name: str, topic: Topic) -> "_Place":
        whole = f"{name} d{self.name}" if self.name else name
        return _Place(whole, self.is_minor or topic.is_minor)

    def says(self, clause: str, *, is_minor: bool = False) -> _Said:
        text = f"N{self.name}, {clause}" if self.name else capital(clause)
        return _Said(text, self.is_minor or is_minor)

    def does(self, predicate: str) -> _Said:
        return _Said(f"{capital(self.name)} {predicate}", self.is_minor)


Found = Iterator[_Said]


@dataclass(frozen=True)
class _Comparison:
    before: Voice
    after: Voice

    def main_component(self) -> Found:
        old, new = (voice.mechanism.main_component for voice in (self.before, self.after))
        if old != new and old in self.after.declared.components:
            names = self.before.component(old), self.after.component(new)
            said = contrast(*names, old, new)
            yield _Place().says(f"o demonstrativo que recebe os acertos {said}")

    def block(self, place: _Place, key: object, old: Block, new: Block) -> Found:
        for field in type(new).model_fields:
            if field_essence(old, field) != field_essence(new, field):
                yield from self._field(place, key, field, old, new)
        if isinstance(old, Table) and isinstance(new, Table) and old.closed_end != new.closed_end:
            bands = listed([quoted(band) for band in table_rows(new)])
            yield place.says(f"as faixas passam a ler-se {bands}")
        if isinstance(old, Reading) and isinstance(new, Reading) and old.default != new.default:
            texts = (quoted(each.options[each.default].text) for each in (old, new))
            said = contrast(next(texts), next(texts), old.default, new.default)
            yield place.says(f"a opção que vale se o contrato não escolher outra {said}")

    def _field(self, place: _Place, key: object, field: str, old: Block, new: Block) -> Found:
        topic, was, now = topic_of(new, field), getattr(old, field), getattr(new, field)
        if isinstance(old, Table) and isinstance(new, Table) and field == "rows":
            # A change of ends is said once, and not for every band.
            alike = old.model_copy(update={"closed_end": new.closed_end})
            yield from _rows(place, table_rows(alike), table_rows(new))
        elif isinstance(new, Group) and field == "units":
            yield from _rows(
                place, unit_rows(self.before, str(key)), unit_rows(self.after, str(key))
            )
        elif isinstance(now, bool):
            yield place.does(f"{'passa a' if now else 'deixa de'} {topic.name}")
        elif topic.entry:
            for own in was | now:
                if essence(was.get(own)) != essence(now.get(own)):
                    name = entry_name(self.after if own in now else self.before, topic, own)
                    yield self._value(place, topic, name, (own, was.get(own)), (own, now.get(own)))
        elif not (members(was) or members(now)):
            yield self._value(place, topic, topic.name, (old, was), (new, now))
        elif isinstance(now, dict):
            yield from self._mapping(place, topic, was, now)
        elif isinstance(now, list):
            yield from self._sequence(place, topic, was, now)
        else:
            yield from self._member(place, topic, None, was, now)

    def _value(
        self, place: _Place, topic: Topic, name: str, old: tuple[Any, Any], new: tuple[Any, Any]
    ) -> _Said:
        """Each side is what holds the value, and the value."""
        before = "" if is_absent(old[1]) else topic.say(self.before, *old)
        after = "" if is_absent(new[1]) else topic.say(self.after, *new)
        if before and after:
            clause = f"{name} {contrast(before, after, old[1], new[1])}"
            if isinstance(new[1], list) and max(len(old[1]), len(new[1])) > 2:
                clause += self._turnover(topic, old, new)
        elif after or old[1] is None:
            clause = f"{name}, que não constava, passa a ser {after or 'um valor em branco'}"
        else:
            clause = f"deixa de constar {name}, que era {before or 'um valor em branco'}"
        return place.says(clause, is_minor=topic.is_minor)

    def _turnover(self, topic: Topic, old: tuple[Any, Any], new: tuple[Any, Any]) -> str:
        """Spares the reader a search for the one item that a long list lost or gained."""
        parts = []
        sides = (("sai", "saem", self.before, old, new), ("entra", "entram", self.after, new, old))
        for one, many, voice, (holder, own), (_, other) in sides:
            others = set(other)
            if moved := [each for each in own if each not in others]:
                parts.append(f"{many if moved[1:] else one} {topic.say(voice, holder, moved)}")
        return f" ({'; '.join(parts)})" if parts else ""

    def _member(
        self, place: _Place, topic: Topic, key: object, old: Block | None, new: Block | None
    ) -> Found:
        if old and new:
            # By the name that the reader already knows.
            name = citing(called(self.before, topic, key, old), getattr(old, "clause", ""))
            yield from self.block(place.inside(name, topic), key, old, new)
        elif block := new or old:
            voice = self.after if new else self.before
            name, said = called(voice, topic, key, block), summary(voice, key, block)
            clause = f"entra {name}" if new else f"sai {name}"
            if said:
                clause += f": {said}" if new else f", que dizia: {said}"
            yield place.says(clause, is_minor=topic.is_minor)

    def _mapping(
        self, place: _Place, topic: Topic, old: dict[str, Block], new: dict[str, Block]
    ) -> Found:
        gone = {key: essence(block) for key, block in old.items() if key not in new}
        by_essence = {found: key for key, found in gone.items()}
        for key, block in new.items():
            # A report's key is its period, and a group's is part of each unit's code.
            may_rename = key not in old and not isinstance(block, ReportRule | Group)
            if may_rename and (former := by_essence.pop(essence(block), None)) is not None:
                del gone[former]
                own = place.inside(called(self.after, topic, key, block), topic)
                lost = f", e o que o contrato registrou sob {former} deixa de valer"
                yield own.does(
                    f"muda de sigla, de {former} para {key}{lost * isinstance(block, Input | Reading)}"
                )
            else:
                yield from self._member(place, topic, key, old.get(key), block)
        for key in gone:
            yield from self._member(place, topic, key, old[key], None)
        was, now = [key for key in old if key in new], [key for key in new if key in old]
        if moved := next(((a, b) for a, b in zip(was, now, strict=True) if a != b), None):
            later, first = (called(self.after, topic, key, new[key]) for key in moved)
            # Of readings that replace one formula the last prevails; a report shows the first component.
            is_minor = not isinstance(new[moved[0]], Reading | Component)
            yield place.says(f"a ordem muda: {first} passa a vir antes d{later}", is_minor=is_minor)

    def _sequence(self, place: _Place, topic: Topic, old: list[Block], new: list[Block]) -> Found:
        was, now = [essence(each) for each in old], [essence(each) for each in new]
        if sorted(map(repr, was)) == sorted(map(repr, now)):
            order = listed([called(self.after, topic, None, each) for each in new])
            yield place.says(f"a ordem passa a ser: {order}", is_minor=topic.is_minor)
            return
        for tag, a, b, c, d in SequenceMatcher(None, was, now, autojunk=False).get_opcodes():
            if tag != "equal":
                for before, after in zip_longest(old[a:b], new[c:d]):
                    yield from self._member(place, topic, None, before, after)


def _rows(place: _Place, old: dict[str, Row], new: dict[str, Row]) -> Found:
    clauses = list(row_changes(old, new))
    yield from map(place.says, clauses)
    if not clauses:
        yield place.says("muda só a ordem ou a grafia das linhas, e não os valores", is_minor=True)
