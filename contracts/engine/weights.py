"""Warns of weights that miss 100%. It is no error: annexes do round their tables."""

from collections.abc import Iterator
from fractions import Fraction

from contracts.engine.document import Path
from contracts.engine.mechanism import Mechanism, Unit
from contracts.engine.syntax import Binary, Brackets, Literal, Node, children
from contracts.engine.typecheck import kind_of
from contracts.engine.values import Kind
from portal.numbers import format_percent


def formula_warnings(mechanism: Mechanism) -> Iterator[tuple[Path, str]]:
    for name, formula in mechanism.declaration.formulas.items():
        for total in _weighted_sums(mechanism, formula.expression):
            if total != 1:
                yield ("formulas", name, "formula"), _misses("Os pesos desta fórmula", total)


def unit_warnings(mechanism: Mechanism, units: list[Unit]) -> Iterator[tuple[Path, str]]:
    declared = mechanism.declaration
    for name in (name for name, attribute in declared.attributes.items() if attribute.is_share):
        for group_id, group in declared.groups.items():
            found = [unit.attributes.get(name) for unit in units if unit.group == group_id]
            shares = [share for share in found if isinstance(share, Fraction)]
            if shares and (total := sum(shares, Fraction(0))) != 1:
                yield ("grupos", group_id), _misses(f"Os pesos {name} de “{group.label}”", total)


def _misses(what: str, total: Fraction) -> str:
    return f"{what} somam {format_percent(total)}, e não 100%."


def _weighted_sums(mechanism: Mechanism, node: Node) -> Iterator[Fraction]:
    """The total of each sum whose every term is one grade times a constant below 1.

    Shares of an amount, a difference, and terms of several factors need not make 100%.
    """
    terms = _operands(node, "+-")
    weights = [_weight(term) for term in terms]
    is_mean = len(terms) > 1 and terms == _operands(node, "+") and all(weights)
    if is_mean and kind_of(mechanism, node) is not Kind.MONEY:
        yield sum((weight for weight in weights if weight), Fraction(0))
    for part in terms if len(terms) > 1 else children(node):
        yield from _weighted_sums(mechanism, part)


def _operands(node: Node, operators: str) -> list[Node]:
    if isinstance(node, Binary) and node.operator in operators:
        return [*_operands(node.left, operators), node.right]
    return [node]


def _weight(term: Node) -> Fraction | None:
    factors = _operands(term.inner if isinstance(term, Brackets) else term, "*")
    numbers = [f.value for f in factors if isinstance(f, Literal) and isinstance(f.value, Fraction)]
    return numbers[0] if len(factors) == 2 and len(numbers) == 1 and numbers[0] < 1 else None
