"""Finds what is wrong with a mechanism before any value is calculated."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from contracts.engine.document import Path
from contracts.engine.errors import FormulaError
from contracts.engine.functions import FUNCTIONS
from contracts.engine.mechanism import Mechanism, scope_of, span_of
from contracts.engine.schema import (
    ANY_UNIT,
    CONTRACT,
    GROUP,
    PERIOD_MONTHS,
    Formula,
    Input,
    Labelled,
    Rule,
)
from contracts.engine.syntax import TRUTH_WORDS, Call, Name, Node, children, walk
from contracts.engine.typecheck import require
from contracts.engine.values import Kind
from portal.text import suggestion

Problem = tuple[Path, str]

# A case file describes a unit with these.
_UNIT_KEYS = ("NOME", "DESDE", "ATE")
_GUARDABLE = [kind for kind in Kind if kind.is_numeric or kind is Kind.YES_NO]


class Use(NamedTuple):
    """An expression, where it is written, and what it must give."""

    path: Path
    node: Node
    scope: str
    span: int
    kind: Kind | None


def find_problems(mechanism: Mechanism) -> list[Problem]:
    problems = [*_declarations(mechanism), *_readings(mechanism), *_components(mechanism)]
    for use in _uses(mechanism):
        causes = list(_expression(mechanism, use.node, use.scope, use.span))
        problems += [(use.path, cause) for cause in causes or _types(mechanism, use)]
    return list(
        dict.fromkeys(
            [*problems, *_readjustment(mechanism), *_reports(mechanism), *_cycle(mechanism)]
        )
    )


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
            if not re.fullmatch(r"[A-Z][A-Z0-9_]*", name) or name in (
                GROUP,
                *TRUTH_WORDS,
                *_UNIT_KEYS,
            ):
                yield path, f"“{name}” não serve de nome: use maiúsculas, algarismos e _."
            if uses[name] > 1:
                yield path, f"{name} foi declarado mais de uma vez."
            scopes = [ANY_UNIT, *declared.groups, *([] if title == "atributos" else [CONTRACT])]
            if getattr(symbol, "scope", ANY_UNIT) not in scopes:
                yield (*path, "por"), f"Use um destes: {', '.join(scopes)}."
            if isinstance(symbol, Input) and symbol.default is not None:
                yield from _default((*path, "padrao"), symbol, symbol.default)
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
    for name, reading in declared.readings.items():
        if affected := declared.formulas.get(reading.affects):
            path = ("leituras", name, "quando")
            conditions.append((path, reading.when, affected.scope, span_of(affected)))
        for option_name, option in reading.options.items():
            for target in option.formulas.keys() & declared.formulas.keys():
                path = ("leituras", name, "opcoes", option_name, "formulas", target)
                old = declared.formulas[target]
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


def _expression(mechanism: Mechanism, node: Node, scope: str, span: int) -> Iterator[str]:
    if isinstance(node, Name):
        yield from _reference(mechanism, node.name, scope, span)
    elif isinstance(node, Call):
        yield from _call(mechanism, node, scope, span)
    else:
        for child in children(node):
            yield from _expression(mechanism, child, scope, span)


def _reference(mechanism: Mechanism, name: str, scope: str, span: int) -> Iterator[str]:
    symbol = mechanism.symbols.get(name)
    if symbol is None and name != GROUP:
        yield f"{name} não foi declarado.{suggestion(name, mechanism.symbols)}"
        return
    needed = scope_of(symbol) if symbol else ANY_UNIT
    if needed != CONTRACT and scope == CONTRACT:
        yield f"{name} tem um valor por unidade; use-o dentro de SOMA, MEDIA ou CONTAR."
    elif needed not in (CONTRACT, ANY_UNIT, scope) and scope != ANY_UNIT:
        yield f"{name} é do grupo {needed}, e esta fórmula é do grupo {scope}."
    if symbol and hasattr(symbol, "period") and span_of(symbol) % span:
        yield f"{name} muda dentro do período desta fórmula; use SOMA_MESES ou MEDIA_MESES."


def _call(mechanism: Mechanism, call: Call, scope: str, span: int) -> Iterator[str]:
    function = FUNCTIONS.get(call.function)
    if function is None:
        yield f"A função {call.function} não existe.{suggestion(call.function, FUNCTIONS)}"
        return
    count = len(call.arguments)
    if count < function.least or (function.most is not None and count > function.most):
        limit = f"ao menos {function.least}" if count < function.least else f"até {function.most}"
        yield f"O número de argumentos de {call.function} é de {limit}, e aqui há {count}."
        return
    arguments = list(call.arguments)
    if function.first in ("group", "table"):
        first = arguments.pop(0)
        is_group = function.first == "group"
        tables = [n for n, symbol in mechanism.symbols.items() if symbol.kind is Kind.TABLE]
        known = (
            [ANY_UNIT, *mechanism.declaration.groups] if is_group else [*mechanism.lookups, *tables]
        )
        if not isinstance(first, Name) or first.name not in known:
            what = "um grupo" if is_group else "uma tabela"
            yield f"{call.function} começa pelo nome de {what}: {', '.join(known)}."
            return
        scope = first.name if is_group else scope
    elif function.first == "monthly":
        yield from _expression(mechanism, arguments.pop(0), scope, 1)
    for argument in arguments:
        yield from _expression(mechanism, argument, scope, span)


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
            if target not in declared.formulas:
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
    if rule := declared.readjustment:
        wanted = [("parametros", name, Kind.MONEY) for name in rule.parameters]
        for place, name, kind in [*wanted, ("data_base", rule.base_date, Kind.DATE)]:
            if name not in declared.parameters or declared.parameters[name].kind is not kind:
                yield ("reajuste", place), f"{name} deve ser um parâmetro do tipo {kind}."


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


def _cycle(mechanism: Mechanism) -> Iterator[Problem]:
    declared = mechanism.declaration
    options = [option for r in declared.readings.values() for option in r.options.values()]
    graph = {}
    for name, formula in declared.formulas.items():
        trees = [formula.expression, formula.guard, *(o.formulas.get(name) for o in options)]
        nodes = (node for tree in trees if tree for _, node in walk(tree))
        graph[name] = [node.name for node in nodes if isinstance(node, Name)]
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        names = error.args[1][::-1]
        yield ("formulas", names[0]), f"As fórmulas dependem umas das outras: {' → '.join(names)}."
