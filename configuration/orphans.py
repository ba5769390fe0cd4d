"""What a contract has recorded under names that a new mechanism no longer has."""

from collections import Counter
from collections.abc import Iterator

from contracts.basis import Basis
from contracts.engine.mechanism import Mechanism
from contracts.engine.values import Ref, show
from contracts.forms import show_stored
from contracts.models import Fact
from portal.text import counted

Kind = Fact.Kind


def orphaned_records(basis: Basis, old: Mechanism, new: Mechanism) -> Iterator[str]:
    """A change of name alone would otherwise move an amount without a word."""
    stored = basis.in_force(Kind.PARAMETER)
    lost = [
        n for n in old.declaration.parameters if n in stored and n not in new.declaration.parameters
    ]
    for name in lost:
        symbol = old.declaration.parameters[name]
        yield f"Deixa de valer o que o cadastro tem em “{symbol.label}”: {show_stored(symbol, stored[name].value)}"
    for name, symbol in new.declaration.parameters.items() if lost else ():
        is_unasked = symbol.optional or symbol.default_value() is not None
        if name not in old.symbols and name not in stored and is_unasked:
            yield f"“{symbol.label}” ({name}) passa a ser: {show(symbol.kind, symbol.default_value())}"
    kinds = (Kind.ATTRIBUTE, Kind.VALUE, Kind.OVERRIDE, Kind.LINE)
    counts = Counter(Ref.from_key(key).name for kind in kinds for key in basis.in_force(kind))
    for name, count in counts.items():
        if name in old.symbols and name not in new.symbols:
            values = counted(
                count, "valor registrado ou decidido", "valores registrados ou decididos"
            )
            yield f"O novo mecanismo não lê “{old.symbols[name].label}”, que tem {values}"
    for name in basis.in_force(Kind.READING):
        if name in old.declaration.readings and name not in new.declaration.readings:
            yield f"Deixa de valer a leitura escolhida em “{old.declaration.readings[name].label}”"
