"""The memória de cálculo: how each value came about."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

from contracts.engine import values
from contracts.engine.evaluator import Evaluator
from contracts.engine.functions import FUNCTIONS, Context
from contracts.engine.mechanism import span_of
from contracts.engine.schema import Attribute, Formula, Input, Measurement, RecordList
from contracts.engine.syntax import Binary, Call, Name, Negation, Node, render
from contracts.engine.typecheck import kind_of
from contracts.engine.values import Kind, Ref, Value
from portal.dates import format_period

SUPPLIERS = {
    "concessionaria": "Concessionária",
    "verificador": "Verificador independente",
    "concedente": "Poder concedente",
    "agencia": "Agência reguladora",
}
# Calls that read better as their result than with their arguments filled in.
_SHOWN_AS_RESULT = {
    "PRIMEIRO_DIA",
    "ULTIMO_DIA",
    "DIAS_NO_PERIODO",
    "DIAS_UTEIS",
    "DIA_UTIL",
    "INICIO_DO_PERIODO",
    "FIM_DO_PERIODO",
}
Show = Callable[[Kind, Value | None], str]


@dataclass(frozen=True)
class Step:
    key: str
    name: str
    label: str
    unit: str
    # Empty when it is the statement's own period.
    period: str
    clause: str
    value: str
    given: bool = True
    # For an input: who supplied it.
    source: str = ""
    # For a formula: as written; with the values put in; and with each SE already decided.
    formula: str = ""
    substituted: str = ""
    reduced: str = ""
    remark: str = ""
    uses: list[Ref] = field(default_factory=list)
    # For a readjusted parameter: one line for each year.
    readjustments: list[str] = field(default_factory=list)


class _Tracer(Evaluator):
    """Evaluates one formula again over known values, recording what it touches."""

    def __init__(self, evaluator: Evaluator, ref: Ref, show: Show) -> None:
        self.__dict__.update(evaluator.__dict__)
        self.show = show
        self.home = self.context(ref)
        self.results: dict[Node, Value | None] = {}
        self.uses: dict[Ref, None] = {}

    def find(self, ref: Ref) -> Value | None:
        self.uses[ref] = None
        return super().find(ref)

    def optional(self, node: Node, context: Context) -> Value | None:
        found = super().optional(node, context)
        if context == self.home:
            self.results[node] = found
        return found

    def evaluate(self, node: Node, context: Context) -> Value:
        found = super().evaluate(node, context)
        if context == self.home:
            self.results[node] = found
        return found

    def with_values(self, node: Node) -> str | None:
        if node not in self.results:
            return None
        if isinstance(node, Name):
            symbol = self.mechanism.symbols.get(node.name)
            kind = symbol.kind if symbol else Kind.TEXT
        elif isinstance(node, Call) and self._shown_as_result(node):
            kind = kind_of(self.mechanism, node) or Kind.NUMBER
        else:
            return None
        value = self.results[node]
        text = self.show(kind, value)
        if isinstance(value, str):
            return f'"{text}"'
        return f"({text})" if isinstance(value, Fraction) and value < 0 else text

    def chosen(self, node: Node) -> Node:
        while isinstance(node, Call) and node.function == "SE" and node in self.results:
            node = node.arguments[1 if self.results[node.arguments[0]] else 2]
        return node

    def with_choices_made(self, node: Node) -> str | None:
        if (branch := self.chosen(node)) is not node:
            text = render(branch, self.with_choices_made)
            return f"({text})" if isinstance(branch, Binary | Negation) else text
        return self.with_values(node)

    def _shown_as_result(self, call: Call) -> bool:
        elsewhere = FUNCTIONS[call.function].first in ("group", "list", "monthly", "shifted")
        return elsewhere or call.function in _SHOWN_AS_RESULT


def explain(evaluator: Evaluator, ref: Ref, show: Show = values.show) -> Step:
    case = evaluator.case
    symbol = case.mechanism.symbols[ref.name]
    value = evaluator.find(ref)
    other_period = ref.month is not None and ref.month != case.month
    details = (
        _derivation(evaluator, ref, symbol, show)
        if isinstance(symbol, Formula)
        else _Details(source=_source(evaluator, ref, symbol) if value is not None else "")
    )
    return Step(
        key=ref.key,
        name=ref.name,
        label=symbol.label,
        unit=case.units[ref.unit].label if ref.unit else "",
        period=format_period(ref.month, span_of(symbol)) if ref.month and other_period else "",
        clause=symbol.clause,
        value=show(symbol.kind, value),
        given=value is not None,
        readjustments=list(evaluator.readjusted[ref].workings())
        if ref in evaluator.readjusted
        else [],
        **vars(details),
    )


@dataclass
class _Details:
    source: str = ""
    formula: str = ""
    substituted: str = ""
    reduced: str = ""
    remark: str = ""
    uses: list[Ref] = field(default_factory=list)


def _derivation(evaluator: Evaluator, ref: Ref, formula: Formula, show: Show) -> _Details:
    tree = evaluator.expressions[ref.name]
    details = _Details(formula=render(tree))
    tracer = _Tracer(evaluator, ref, show)
    if override := evaluator.case.overrides.get(ref):
        details.remark = f"Valor fixado, no lugar da fórmula. {override.reason}".strip()
    elif not evaluator.has_unit(ref):
        details.remark = "A unidade não faz parte do contrato neste período."
    elif formula.guard and not evaluator.applies(ref):
        tracer.holds(formula.guard, tracer.home)
        details.remark = f"Não se aplica: a condição {render(formula.guard)} não é atendida."
    else:
        exact = tracer.evaluate(tree, tracer.home)
        details.substituted = render(tree, tracer.with_values)
        details.reduced = render(tracer.chosen(tree), tracer.with_choices_made)
        if exact != evaluator.value(ref):
            details.remark = f"Antes de arredondar: {values.show(formula.kind, exact)}."
    details.uses = list(tracer.uses)
    return details


def _source(evaluator: Evaluator, ref: Ref, symbol: Input | RecordList) -> str:
    case = evaluator.case
    for key in (ref.key, ref.item, ref.name):
        if key in case.sources:
            return case.sources[key]
    if isinstance(symbol, Measurement | RecordList):
        return SUPPLIERS[symbol.supplier]
    if isinstance(symbol, Attribute):
        built_in = case.mechanism.units.get(ref.unit or "")
        listed = built_in.attributes.get(ref.name, symbol.default_value()) if built_in else None
        return "Anexo do contrato" if listed == evaluator.value(ref) else "Cadastro da unidade"
    return "Contrato" if case.parameters.get(ref.name) else "Padrão do mecanismo"


def explain_all(evaluator: Evaluator, roots: list[Ref], *, across_units: bool = True) -> list[Step]:
    """The steps behind `roots`, each after those it uses.

    Without `across_units`, a sum over units lists its terms but does not open them.
    """
    steps: dict[Ref, Step] = {}
    # Not recursive: a carried balance may go back hundreds of periods.
    waiting: list[tuple[Ref, Step | None]] = [(root, None) for root in reversed(roots)]
    while waiting:
        ref, step = waiting.pop()
        if step:
            steps[ref] = step
        elif ref not in steps:
            step = explain(evaluator, ref)
            opened = [used for used in step.uses if across_units or used.unit in (None, ref.unit)]
            waiting += [(ref, step), *((used, None) for used in reversed(opened))]
    return list(steps.values())
