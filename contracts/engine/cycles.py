"""Formulas that read themselves. Through an earlier period that is a carried balance; else a fault."""

from collections.abc import Iterator, Mapping
from enum import Enum
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from contracts.engine.document import Path
from contracts.engine.schema import PERIOD_MONTHS, Declaration, Formula, Measurement
from contracts.engine.syntax import Call, Literal, Name, Node, children, walk

NEEDS_A_START = "precisa de um começo."


class Reads(Enum):
    EARLIER, SAME, LATER = range(3)


Graph = Mapping[str, list[tuple[str, Reads]]]


class Cycles:
    """Under every reading at once."""

    def __init__(self, declared: Declaration) -> None:
        options = [option for r in declared.readings.values() for option in r.options.values()]
        self._symbols: dict[str, Formula | Measurement] = {
            **{
                n: m
                for n, m in declared.measurements.items()
                if any(n in o.formulas for o in options)
            },
            **declared.formulas,
        }
        self._trees: dict[str, list[Node]] = {}
        for name, symbol in self._symbols.items():
            own = (getattr(symbol, "expression", None), symbol.guard)
            self._trees[name] = list(filter(None, (*own, *(o.formulas.get(name) for o in options))))
        for name, each in declared.lists.items():
            self._trees[name] = [rule.condition for rule in each.rules]
            self._trees |= {f"{name}.{own}": [f.expression] for own, f in each.formulas.items()}
        self._graph: Graph = {
            name: [read for tree in trees for read in _reads(tree, self._span(name), Reads.SAME)]
            for name, trees in self._trees.items()
        }
        self.loops = self._loops() if self._first_cycle(set(Reads)) else []

    def _span(self, name: str) -> int | None:
        return PERIOD_MONTHS[self._symbols[name].period] if name in self._symbols else None

    def _first_cycle(self, through: set[Reads]) -> list[str]:
        graph = {n: [m for m, how in reads if how in through] for n, reads in self._graph.items()}
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            return list(error.args[1][::-1])
        return []

    def _loops(self) -> list[list[str]]:
        """The sets of formulas that all read one another, in the order declared."""
        behind = {name: self._behind(name) for name in self._graph}
        loops: dict[str, list[str]] = {}
        for name in (name for name, found in behind.items() if name in found):
            first = next((n for n in loops if n in behind[name] and name in behind[n]), name)
            loops.setdefault(first, []).append(name)
        return list(loops.values())

    def _behind(self, name: str) -> set[str]:
        found, waiting = set[str](), [name]
        while waiting:
            new = {other for other, _ in self._graph.get(waiting.pop(), ())} - found
            found |= new
            waiting += new
        return found

    def problems(self) -> Iterator[tuple[Path, str]]:
        if names := self.loops and self._first_cycle({Reads.SAME, Reads.LATER}):
            yield (
                ("formulas", names[0]),
                f"As fórmulas dependem umas das outras: {' → '.join(names)}. Para um saldo, leia o "
                f"período anterior inteiro, como em ANTERIOR({names[0]}; {self._span(names[0]) or 1}).",
            )
            return
        for loop in self.loops:
            if cause := self._fault(loop):
                yield ("formulas", loop[0]), f"O saldo que passa por {', '.join(loop)} {cause}"

    def _fault(self, loop: list[str]) -> str:
        if len(spans := set(map(self._span, loop))) > 1 or None in spans:
            return "deve ter só fórmulas, e todas do mesmo período."
        if any(how is Reads.LATER and read in loop for n in loop for read, how in self._graph[n]):
            return "não pode ler a si mesmo com POSTERIOR."
        parts = (part for name in loop for tree in self._trees[name] for _, part in walk(tree))
        if not any(self._symbols[name].guard for name in loop) and not any(
            isinstance(part, Call) and part.function == "SE" for part in parts
        ):
            return (
                f"{NEEDS_A_START} Acrescente, por exemplo, “somente_se: ULTIMO_DIA() >= INICIO”, "
                "em que INICIO é um parâmetro do tipo data: antes dele, o saldo é zero."
            )
        return ""


def _reads(node: Node, span: int | None, how: Reads) -> Iterator[tuple[str, Reads]]:
    """Only a constant shift of a whole period surely leaves the formula's own."""
    if isinstance(node, Name):
        yield node.name, how
    inner = how
    if isinstance(node, Call) and node.function == "POSTERIOR":
        inner = Reads.LATER
    elif isinstance(node, Call) and node.function == "ANTERIOR" and how is Reads.SAME:
        count = node.arguments[-1] if node.arguments else None
        months = count.value if isinstance(count, Literal) else None
        if span and isinstance(months, Fraction) and months >= span:
            inner = Reads.EARLIER
    for position, child in enumerate(children(node)):
        yield from _reads(child, span, how if position else inner)
