"""Words for what only one mechanism can name: its symbols, groups and formulas."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from contracts.engine.examples import EXAMPLE_KEY
from contracts.engine.mechanism import Mechanism
from contracts.engine.prose.passages import Sentence
from contracts.engine.prose.phrases import PERIODS, capital, quoted, stopped, typed
from contracts.engine.schema import ANY_UNIT, CONTRACT, Declaration, Reading, ReadingOption
from contracts.engine.syntax import Call, Name, Node, render
from contracts.engine.wording import condition_in_words, in_words, labelled
from portal.text import listed, slug


@dataclass(frozen=True)
class Voice:
    mechanism: Mechanism
    # The option that a contract follows, by reading. None where no contract is in view.
    chosen: Mapping[str, str] | None = None

    @property
    def declared(self) -> Declaration:
        return self.mechanism.declaration

    @cached_property
    def _uses(self) -> Counter[str]:
        named = (*self.mechanism.symbols.values(), *self.declared.tables.values())
        return Counter(slug(each.label) for each in named)

    def name(self, name: str) -> str:
        """A label that two symbols share is followed by the symbol."""
        if not (found := labelled(self.mechanism, name)):
            return quoted(name)
        return quoted(found.label) + f" ({name})" * (self._uses[slug(found.label)] > 1)

    def names(self, names: Iterable[str]) -> str:
        return listed([self.name(name) for name in names])

    def group(self, name: str) -> str:
        group = self.declared.groups.get(name)
        return quoted(group.label if group else name)

    def component(self, name: str) -> str:
        component = self.declared.components.get(name)
        return quoted(component.label if component else name)

    def scope(self, scope: str) -> str:
        whole = {CONTRACT: "o contrato todo", ANY_UNIT: "cada unidade"}
        return whole.get(scope) or f"cada unidade do grupo {self.group(scope)}"

    def reach(self, scope: str, period: str) -> str:
        return f"a cada {PERIODS[period]}" + f", para {self.scope(scope)}" * (scope != CONTRACT)

    def words(self, tree: Node) -> str:
        return in_words(self.mechanism, tree)

    def condition(self, tree: Node) -> str:
        return condition_in_words(self.mechanism, tree)

    def about(self, opening: str, tree: Node) -> Sentence:
        return Sentence(stopped(f"{opening} {self.words(tree)}"), symbols=render(tree))

    def when(self, opening: str, tree: Node) -> Sentence:
        """Three or more joined conditions read better as a list."""
        match tree:
            case Name() | Call("NAO", (Name(),)):
                return Sentence(stopped(f"{opening} {self.condition(tree)}"))
            case Call("E" | "OU" as joint, parts) if len(parts) > 2:
                which = "valem todas estas" if joint == "E" else "vale ao menos uma destas"
                items = (stopped(capital(self.condition(part))) for part in parts)
                return Sentence(f"{opening} {which} condições:", tuple(items), render(tree))
        return Sentence(stopped(f"{opening} {self.condition(tree)}"), symbols=render(tree))

    def option_in_force(self, name: str) -> str:
        reading = self.declared.readings[name]
        option = (self.chosen or {}).get(name, "")
        return option if option in reading.options else reading.default

    def options(self) -> Iterator[tuple[Reading, ReadingOption, bool]]:
        """Every reading's options, and whether each is the one in force."""
        for name, reading in self.declared.readings.items():
            for own, option in reading.options.items():
                yield reading, option, own == self.option_in_force(name)

    def example_key(self, key: str) -> str:
        if not (parts := EXAMPLE_KEY.fullmatch(key.strip())):
            return quoted(key)
        name, unit, month = parts.groups()
        where = f" ({self.unit(unit)})" if unit else ""
        return self.name(name) + where + f" em {month}" * bool(month)

    def unit(self, code: str) -> str:
        """An example may name a unit by its code."""
        if unit := self.mechanism.units.get(code):
            return unit.label.strip()
        group, _, name = code.partition("-")
        own = self.declared.groups.get(group)
        return own.label_for(name).strip() if own and name else code

    def value_of(self, key: str, text: str) -> str:
        """`key` is a symbol's name, or starts with one."""
        parts = EXAMPLE_KEY.fullmatch(key.strip())
        symbol = self.mechanism.symbols.get(parts[1]) if parts else None
        return typed(symbol.kind, text) if symbol else quoted(text)
