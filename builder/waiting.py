"""Formulas that make a statement wait for a longer period to end."""

from collections.abc import Iterator

from contracts.engine.mechanism import Mechanism, span_of
from contracts.engine.schema import Measurement
from contracts.engine.syntax import Call, Name, Node, children


def _read_now(node: Node) -> Iterator[str]:
    if isinstance(node, Name):
        yield node.name
    elif not (isinstance(node, Call) and node.function == "ANTERIOR"):
        for child in children(node):
            yield from _read_now(child)


def waiting_warnings(mechanism: Mechanism, name: str) -> Iterator[str]:
    formula = mechanism.declaration.formulas[name]
    for read in dict.fromkeys(_read_now(formula.expression)):
        symbol = mechanism.symbols.get(read)
        is_reported = isinstance(symbol, Measurement) and symbol.is_reported
        if symbol and is_reported and span_of(symbol) > span_of(formula):
            yield (
                f"“{formula.label}” lê “{symbol.label}” do período em curso, que é mais longo: o "
                "pagamento espera que ele termine e seja homologado. Para usar o do período "
                f"anterior, escreva ANTERIOR({read}; {span_of(symbol)})."
            )
