"""Finds what is wrong with a mechanism before any value is calculated."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from contracts.engine.document import Path
from contracts.engine.errors import FormulaError
from contracts.engine.functions import FUNCTIONS
from contracts.engine.mechanism import Mechanism, scope_of, span_of
from contracts.engine.records.check import list_problems
from contracts.engine.schema import (
    ANY_UNIT,
    CONTRACT,
    GROUP,
    PERIOD_MONTHS,
    Formula,
    Input,
    Labelled,
    Measurement,
    RecordList,
    Rule,
)
from contracts.engine.syntax import TRUTH_WORDS, Call, Field, Name, Node, children, render, walk
from contracts.engine.tables import Lookup
from contracts.engine.timing import FIXED_ARGUMENTS, TIMINGS
from contracts.engine.typecheck import require
from contracts.engine.values import Kind
from portal.text import suggestion

Problem = tuple[Path, str]

# A case file describes a unit with these.
_UNIT_KEYS = ("NOME", "DESDE", "ATE")
RESERVED_NAMES = (GROUP, *TRUTH_WORDS, *_UNIT_KEYS)
_STARTS = {
    "group": "um grupo",
    "table": "uma tabela",
    "clock": "um expediente",
    "list": "uma lista",
}
_GUARDABLE = [kind for kind in Kind if kind.is_numeric or kind is Kind.YES_NO]


class Use(NamedTuple):
    """An expression, where it is written, and what it must give."""

    path: Path
    node: Node
    scope: str
    span: int
    kind: Kind | None
    # The list, where it is read for each of its records.
    within: str = ""


def find_problems(mechanism: Mechanism) -> list[Problem]:
    problems = [*_declarations(mechanism), *_readings(mechanism), *_components(mechanism)]
    problems += list_problems(mechanism)
    for use in (*_uses(mechanism), *_list_uses(mechanism)):
        causes = list(_expression(mechanism, use.node, use.scope, use.span, use.within))
        problems += [(use.path, cause) for cause in causes or _types(mechanism, use)]
    return list(
        dict.fromkeys(
            [
                *problems,
                *_readjustment(mechanism),
                *_reports(mechanism),
                *mechanism.cycles.problems(),
            ]
        )
    )


def fits(mechanism: Mechanism, node: Node, scope: str, span: int) -> bool:
    """Whether all that the formula names exists, and can be read from this scope and period."""
    return not any(_expression(mechanism, node, scope, span))


def _types(mechanism: Mechanism, use: Use) -> Iterator[str]:
    try:
        found = require(mechanism, use.node, use.kind)
    except FormulaError as error:
        yield str(error)
    else:
        if {found, use.kind} == {Kind.MONEY, Kind.PERCENT}:
            yield f"Unidades trocadas: o tipo declarado é {use.kind}, e o resultado é {found}."


def _sections(mechanism: Mechanism) -> dict[str, Mapping[str, Labelled]]:
    declared = mechanism.declaration
    return {
        "parametros": declared.parameters,
        "atributos": declared.attributes,
        "medicoes": declared.measurements,
        "registros": declared.lists,
        "expedientes": declared.working_hours,
        "tabelas": declared.tables,
        "formulas": declared.formulas,
    }


def _declarations(mechanism: Mechanism) -> Iterator[Problem]:
    declared = mechanism.declaration
    sections = _sections(mechanism)
    uses = Counter(name for section in sections.values() for name in section)
    for title, section in sections.items():
        for name, symbol in section.items():
            path = (title, name)
            if name in RESERVED_NAMES:
                yield path, f"“{name}” não serve de nome: é uma palavra reservada."
            elif not re.fullmatch(r"[A-Z][A-Z0-9_]*", name):
                yield path, f"“{name}” não serve de nome: use maiúsculas, algarismos e _."
            if uses[name] > 1:
                yield path, f"{name} foi declarado mais de uma vez."
            scopes = [ANY_UNIT, *declared.groups, *([] if title == "atributos" else [CONTRACT])]
            if getattr(symbol, "scope", ANY_UNIT) not in scopes:
                yield (*path, "por"), f"Use um destes: {', '.join(scopes)}."
            if isinstance(symbol, Input) and symbol.default is not None:
                yield from _default((*path, "padrao"), symbol, symbol.default)
            if isinstance(symbol, Input) and symbol.kind is Kind.MOMENT:
                yield (*path, "tipo"), "Só as colunas de registros e as fórmulas têm data_hora."
            if isinstance(symbol, Formula) and symbol.guard and symbol.kind not in _GUARDABLE:
                yield (*path, "somente_se"), "Só números e sim_nao aceitam somente_se."
    for group in declared.groups:
        if not re.fullmatch(r"[a-z][a-z0-9_]*", group) or group in (CONTRACT, ANY_UNIT):
            yield ("grupos", group), f"“{group}” não serve de nome de grupo."
    anchor = declared.parameters.get(declared.period_anchor)
    if declared.period_anchor and (anchor is None or anchor.kind is not Kind.MONTH):
        yield ("inicio_dos_periodos",), "Indique um parâmetro do tipo mes."


def _default(path: Path, symbol: Input, text: str) -> Iterator[Problem]:
    try:
        symbol.read_typed(text)
    except ValueError as error:
        yield path, str(error)


def _uses(mechanism: Mechanism) -> Iterator[Use]:
    declared = mechanism.declaration
    conditions: list[tuple[Path, Node | None, str, int]] = []
    for title, section in _sections(mechanism).items():
        for name in section.keys() & mechanism.symbols.keys():
            symbol = mechanism.symbols[name]
            place = scope_of(symbol), span_of(symbol)
            request = getattr(symbol, "request", None)
            conditions += [
                ((title, name, "somente_se"), getattr(symbol, "guard", None), *place),
                ((title, name, "obrigatoria_se"), getattr(symbol, "required_when", None), *place),
                ((title, name), request.applies if request else None, *place),
            ]
            if isinstance(symbol, Input) and symbol.example:
                yield Use((title, name, "exemplo"), symbol.example, *place, symbol.kind)
            if request and request.due:
                yield Use((title, name), request.due, *place, Kind.DATE)
    for name, formula in declared.formulas.items():
        path: Path = ("formulas", name, "formula")
        yield Use(path, formula.expression, formula.scope, span_of(formula), formula.kind)
    replaceable = _replaceable(mechanism)
    for name, reading in declared.readings.items():
        if affected := replaceable.get(reading.affects):
            path = ("leituras", name, "quando")
            conditions.append((path, reading.when, affected.scope, span_of(affected)))
        for option_name, option in reading.options.items():
            for target in option.formulas.keys() & replaceable.keys():
                path = ("leituras", name, "opcoes", option_name, "formulas", target)
                old = replaceable[target]
                yield Use(path, option.formulas[target], old.scope, span_of(old), old.kind)
    for name, component in declared.components.items():
        span = PERIOD_MONTHS[component.period]
        for shown in component.summary:
            yield Use(("componentes", name, "resumo"), Name(shown), CONTRACT, span, None)
        if fall := component.waterfall:
            path = ("componentes", name, "cascata")
            yield from (
                Use(path, Name(n), CONTRACT, span, Kind.MONEY) for n in (fall.maximum, *fall.steps)
            )
            if fall.loss:
                yield Use(path, Name(fall.loss), ANY_UNIT, span, Kind.MONEY)
        for index, line in enumerate(component.lines):
            if paid := declared.formulas.get(line.symbol):
                path = ("componentes", name, "linhas", index, "colunas")
                yield from (Use(path, Name(c), paid.scope, span, None) for c in line.columns)
        for index, panel in enumerate(component.panels):
            path = ("componentes", name, "quadros", index)
            yield from (Use(path, Name(c), panel.scope, span, None) for c in panel.columns)
            conditions.append((path, panel.when, panel.scope, span))
    for period, report in declared.reports.items():
        conditions.append((("relatorios", period), report.guard, CONTRACT, PERIOD_MONTHS[period]))
        for index, indicator in enumerate(report.indicators):
            path = ("relatorios", period, "indicadores", index)
            scope = mechanism.shapes.get(indicator.value, (CONTRACT,))[0]
            nodes = filter(None, (Name(indicator.value), indicator.least, indicator.most))
            yield from (Use(path, n, scope, PERIOD_MONTHS[period], Kind.NUMBER) for n in nodes)
        for gauge in report.gauges:
            names = [gauge.value, *(band.limit for band in gauge.bands[:-1])]
            path = ("relatorios", period, "graficos")
            yield from (
                Use(path, Name(n), ANY_UNIT, PERIOD_MONTHS[period], Kind.NUMBER) for n in names
            )
    for path, rule in _rules(mechanism):
        conditions.append(
            ((*path, "regra"), rule.condition, rule.scope, PERIOD_MONTHS[rule.period])
        )
    for index, notice in enumerate(declared.notices):
        conditions.append((("avisos", index, "quando"), notice.when, CONTRACT, 1))
    for path, node, scope, span in conditions:
        if node:
            yield Use(path, node, scope, span, Kind.YES_NO)


def _replaceable(mechanism: Mechanism) -> dict[str, Formula | Measurement]:
    """What a reading may give a formula to."""
    declared = mechanism.declaration
    return {
        **{n: m for n, m in declared.measurements.items() if m.is_reported},
        **declared.formulas,
    }


def _list_uses(mechanism: Mechanism) -> Iterator[Use]:
    for name, each in mechanism.declaration.lists.items():
        found: list[tuple[Path, Node, Kind]] = [
            (("formulas", own, "formula"), formula.expression, formula.kind)
            for own, formula in each.formulas.items()
        ]
        found += [(("validacoes", n), r.condition, Kind.YES_NO) for n, r in enumerate(each.rules)]
        for mark, tree in each.marks.items():
            key = str(RecordList.model_fields[mark].alias)
            found.append(((key,), tree, Kind.MOMENT if mark == "due" else Kind.YES_NO))
        for path, tree, kind in found:
            yield Use(("registros", name, *path), tree, each.scope, span_of(each), kind, name)


def _expression(
    mechanism: Mechanism, node: Node, scope: str, span: int, within: str = ""
) -> Iterator[str]:
    if isinstance(node, Field):
        if not within:
            yield f"{node.own} é de cada registro, e não pode ser lido aqui."
    elif isinstance(node, Name):
        yield from _reference(mechanism, node.name, scope, span, within)
    elif isinstance(node, Call):
        yield from _call(mechanism, node, scope, span, within)
    else:
        for child in children(node):
            yield from _expression(mechanism, child, scope, span, within)


def _reference(
    mechanism: Mechanism, name: str, scope: str, span: int, within: str
) -> Iterator[str]:
    symbol, lists = mechanism.symbols.get(name), mechanism.declaration.lists
    if symbol is None and name != GROUP:
        if owner := next((n for n, each in lists.items() if name in each.fields), ""):
            yield f"{name} é de cada registro de {owner}; use-o dentro de SOMA, MEDIA ou CONTAR."
        else:
            known = [*mechanism.symbols, *(lists[within].fields if within else ())]
            yield f"{name} não foi declarado.{suggestion(name, known)}"
        return
    if isinstance(symbol, RecordList):
        yield f"{name} é uma lista; use CONTAR({name}), SOMA ou MEDIA."
    needed = scope_of(symbol) if symbol else ANY_UNIT
    if needed != CONTRACT and scope == CONTRACT:
        yield f"{name} tem um valor por unidade; use-o dentro de SOMA, MEDIA ou CONTAR."
    elif needed not in (CONTRACT, ANY_UNIT, scope) and scope != ANY_UNIT:
        yield f"{name} é do grupo {needed}, e esta fórmula é do grupo {scope}."
    if symbol and hasattr(symbol, "period") and span_of(symbol) % span:
        yield f"{name} muda dentro do período desta fórmula; use SOMA_MESES ou MEDIA_MESES."


def _call(mechanism: Mechanism, call: Call, scope: str, span: int, within: str) -> Iterator[str]:
    function = FUNCTIONS.get(call.function)
    if function is None:
        yield f"A função {call.function} não existe.{suggestion(call.function, FUNCTIONS)}"
        return
    count = len(call.arguments)
    if count < function.least or (function.most is not None and count > function.most):
        limit = f"ao menos {function.least}" if count < function.least else f"até {function.most}"
        yield f"O número de argumentos de {call.function} é de {limit}, e aqui há {count}." + (
            f" Comece pelas unidades, como em {call.function}({next(iter(mechanism.declaration.groups), ANY_UNIT)}; …)."
            if function.first == "group" and count < function.least
            else ""
        )
        return
    arguments, declared = list(call.arguments), mechanism.declaration
    if call.function in TIMINGS and (count - FIXED_ARGUMENTS - (function.first == "clock")) % 2:
        yield f"Em {call.function}, cada pausa tem um início e um fim."
    if function.first == "record" and not (
        within and any(isinstance(n, Field) for _, n in walk(call))
    ):
        yield f"{call.function} só vale na fórmula de um registro, sobre as suas colunas."
    if starts := _STARTS.get(function.first):
        first, known = arguments.pop(0), _first_names(mechanism, function.first)
        if not isinstance(first, Name) or first.name not in known:
            yield f"{call.function} começa pelo nome de {starts}: {', '.join(known) or 'não há'}."
            return
        if each := declared.lists.get(first.name):
            yield from _over_list(mechanism, call, each, scope, span, within)
            return
        if table := mechanism.lookups.get(first.name):
            yield from _column(first.name, table, arguments[1:])
        if function.first == "group":
            scope, within = first.name, ""
    elif function.first in ("monthly", "shifted"):
        within = ""
        if function.first == "monthly":
            yield from _expression(mechanism, arguments.pop(0), scope, 1)
    for argument in arguments:
        yield from _expression(mechanism, argument, scope, span, within)


def _column(name: str, table: Lookup, given: list[Node]) -> Iterator[str]:
    """One that a formula chooses is known only when it is calculated."""
    heading = getattr(given[0], "value", next(iter(table.columns), "")) if given else None
    try:
        table.column(heading)
    except ValueError as error:
        yield f"A tabela {name} {error}"


def _first_names(mechanism: Mechanism, first: str) -> list[str]:
    declared = mechanism.declaration
    if first == "table":
        tables = [n for n, symbol in mechanism.symbols.items() if symbol.kind is Kind.TABLE]
        return [*mechanism.lookups, *tables]
    if first == "clock":
        return list(declared.working_hours)
    return [*([ANY_UNIT, *declared.groups] if first == "group" else ()), *declared.lists]


def _over_list(
    mechanism: Mechanism, call: Call, each: RecordList, scope: str, span: int, within: str
) -> Iterator[str]:
    name = render(call.arguments[0])
    if within:
        yield f"Dentro de um registro, {call.function}({name}; …) pede uma fórmula própria, fora da lista."
    if span_of(each) % span:
        yield f"{name} muda dentro do período desta fórmula; use SOMA_MESES ou MEDIA_MESES."
    if {scope, each.scope}.isdisjoint((CONTRACT, ANY_UNIT)) and scope != each.scope:
        yield f"{name} é do grupo {each.scope}, e esta fórmula é do grupo {scope}."
    for position, argument in enumerate(call.arguments[1:], start=1):
        if (call.function, position) == ("PERCENTIL", 2):
            yield from _expression(mechanism, argument, scope, span)
        else:
            yield from _expression(mechanism, argument, each.scope, span_of(each), name)


def _readings(mechanism: Mechanism) -> Iterator[Problem]:
    declared = mechanism.declaration
    for name, reading in declared.readings.items():
        targets: list[tuple[Path, str]] = []
        if reading.affects or reading.when:
            targets.append((("leituras", name, "afeta"), reading.affects))
        for option_name, option in reading.options.items():
            path = ("leituras", name, "opcoes", option_name)
            targets += [((*path, "formulas", target), target) for target in option.formulas]
            for target, text in option.defaults.items():
                if target in declared.parameters:
                    yield from _default((*path, "padroes"), declared.parameters[target], text)
                else:
                    yield (*path, "padroes"), f"{target} não é um parâmetro."
            for target in option.steps:
                if not getattr(mechanism.symbols.get(target), "request", None):
                    yield (*path, "etapas"), f"{target} não entra por pedido."
        for place, target in targets:
            if target not in _replaceable(mechanism):
                yield place, f"“{target}” não é uma fórmula.{suggestion(target, declared.formulas)}"


def _components(mechanism: Mechanism) -> Iterator[Problem]:
    declared = mechanism.declaration
    scopes = [CONTRACT, ANY_UNIT, *declared.groups]
    if not mechanism.paid_components:
        yield ("componentes",), "Ao menos um componente deve ser pago."
    for name, component in declared.components.items():
        if not re.fullmatch(r"[a-z][a-z0-9_-]{0,39}", name):
            yield ("componentes", name), "Use até 40 minúsculas, algarismos e hifens no nome."
        for index, line in enumerate(component.lines):
            path: Path = ("componentes", name, "linhas", index)
            formula = declared.formulas.get(line.symbol)
            if formula is None or formula.kind is not Kind.MONEY:
                hint = "" if formula else suggestion(line.symbol, declared.formulas)
                yield path, f"{line.symbol} deve ser uma fórmula do tipo moeda.{hint}"
            elif formula.period != component.period:
                yield path, f"{line.symbol} deve ter o período do componente, {component.period}."
        for index, panel in enumerate(component.panels):
            if panel.scope not in scopes or GROUP in panel.columns:
                yield ("componentes", name, "quadros", index), "Confira “por” e “colunas”."
        if GROUP in [*component.summary, *(c for line in component.lines for c in line.columns)]:
            yield ("componentes", name), f"{GROUP} não pode ser uma coluna."
    for path, rule in _rules(mechanism):
        if rule.scope not in scopes:
            yield (*path, "por"), f"Use um destes: {', '.join(scopes)}."


def _rules(mechanism: Mechanism) -> Iterator[tuple[Path, Rule]]:
    declared = mechanism.declaration
    for title, rules in (("validacoes", declared.rules), ("alertas", declared.alerts)):
        yield from (((title, index), rule) for index, rule in enumerate(rules))


def _readjustment(mechanism: Mechanism) -> Iterator[Problem]:
    declared = mechanism.declaration
    general = declared.readjustment
    wanted: list[tuple[Path, str, Kind]] = []
    if general:
        wanted += [(("reajuste", "parametros"), name, Kind.MONEY) for name in general.parameters]
        wanted.append((("reajuste", "data_base"), general.base_date, Kind.DATE))
    for name, parameter in declared.parameters.items():
        if "places" in parameter.model_fields_set and name not in declared.index_rules:
            yield ("parametros", name, "casas"), f"Só tem efeito se {name} está em “reajuste”."
        if own := parameter.readjustment:
            path = ("parametros", name, "reajuste")
            wanted += [(path, name, Kind.MONEY), ((*path, "data_base"), own.base_date, Kind.DATE)]
            if general and name in general.parameters:
                yield path, f"{name} já segue o reajuste geral, e só pode ter uma regra."
    for place, name, kind in wanted:
        if name not in declared.parameters or declared.parameters[name].kind is not kind:
            yield place, f"{name} deve ser um parâmetro do tipo {kind}."


def _reports(mechanism: Mechanism) -> Iterator[Problem]:
    declared = mechanism.declaration
    for period, report in declared.reports.items():
        component = declared.components.get(report.component)
        if component is None or component.period != period:
            yield (
                ("relatorios", period, "componente"),
                f"Indique um componente de período {period}.",
            )
    for name, measurement in declared.measurements.items():
        if measurement.is_reported and measurement.period not in mechanism.reports:
            yield (
                ("medicoes", name, "periodo"),
                f"Nenhum relatório tem o período {measurement.period}. Declare um componente "
                "com esse período (com “pago: não”, se ele só demonstra o resultado).",
            )
