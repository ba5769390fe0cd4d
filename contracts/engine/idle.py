"""Keys that would have no effect where they stand.

A new text with one is refused. A stored one still loads, so these are not the check's problems.
"""

from collections.abc import Iterator, Mapping

from pydantic import BaseModel

from contracts.engine.baskets import read_basket
from contracts.engine.document import Path
from contracts.engine.mechanism import Mechanism, span_of
from contracts.engine.schema import CONTRACT, Attribute, Input, Measurement, Term, TermName
from contracts.engine.termplaces import COMPONENT_TERMS, DELAYED_TERMS, MONTHLY_TERMS, REPORT_TERMS
from contracts.engine.values import Kind

Idle = Iterator[tuple[Path, str]]


def idle_keys(mechanism: Mechanism) -> Idle:
    for find in (_values, _statements, _terms, _others):
        yield from ((path, f"Não teria efeito: {why}") for path, why in find(mechanism))


def _set(block: BaseModel, path: Path, attributes: str, why: str) -> Idle:
    """Those of these attributes that are given, and differ from their defaults."""
    for name in attributes.split():
        field = type(block).model_fields[name]
        if getattr(block, name) != field.default:
            yield (*path, str(field.alias)), why


def _values(mechanism: Mechanism) -> Idle:
    declared = mechanism.declaration
    sections: dict[Path, Mapping[str, BaseModel]] = {
        ("parametros",): declared.parameters,
        ("atributos",): declared.attributes,
        ("medicoes",): declared.measurements,
        ("formulas",): declared.formulas,
        **{("registros", name, "colunas"): each.columns for name, each in declared.lists.items()},
    }
    for section, symbols in sections.items():
        for name, symbol in symbols.items():
            if isinstance(symbol, Input):
                yield from _input((*section, name), symbol)
            if request := getattr(symbol, "request", None):
                path = (*section, name, str(type(symbol).model_fields["request"].alias))
                if isinstance(symbol, Attribute):
                    yield from _set(request, path, "in_advance", "um aceite não tem período.")
                else:
                    yield from _set(request, path, "due", "só um aceite tem data para vencer.")


def _input(path: Path, symbol: Input) -> Idle:
    if not symbol.kind.is_numeric:
        limits = "minimum maximum" + " is_share" * isinstance(symbol, Attribute)
        yield from _set(symbol, path, limits, "este valor não é um número.")
    if symbol.kind is not Kind.TEXT:
        yield from _set(symbol, path, "options", "só um texto tem opções.")
    if symbol.default and symbol.kind is not Kind.YES_NO:
        yield from _set(symbol, path, "example", "com “padrao”, o valor nunca falta.")
    if isinstance(symbol, Measurement) and not symbol.is_reported:
        yield from _set(symbol, path, "required_when", "esta medição não entra no relatório.")


def _statements(mechanism: Mechanism) -> Idle:
    declared = mechanism.declaration
    for name, component in declared.components.items():
        path: Path = ("componentes", name)
        if not component.is_paid:
            of_payment = "has_own_account closing_months provisional_from"
            yield from _set(component, path, of_payment, "este componente não é pago.")
        for index, line in enumerate(component.lines):
            if declared.formulas[line.symbol].scope == CONTRACT:
                why = "só uma linha por unidade tem colunas. Use “resumo”."
                yield from _set(line, (*path, "linhas", index), "columns", why)
    for period, report in declared.reports.items():
        for index, gauge in enumerate(report.gauges):
            path = ("relatorios", period, "graficos", index, "faixas", len(gauge.bands) - 1)
            yield from _set(gauge.bands[-1], path, "limit", "a última faixa não tem fim.")


def _terms(mechanism: Mechanism) -> Idle:
    declared = mechanism.declaration
    places: dict[Path, Mapping[TermName, Term]] = {(): declared.terms}
    places |= {("relatorios", period): rule.terms for period, rule in declared.reports.items()}
    places |= {("componentes", name): each.terms for name, each in declared.components.items()}
    for place, terms in places.items():
        for name, term in terms.items():
            path = (*place, "prazos", name)
            if place and name not in _terms_within(mechanism, str(place[1])):
                yield path, "este prazo não corre aqui. Declare-o em “prazos”, fora de todo bloco."
            if name not in MONTHLY_TERMS:
                why = f"só estes prazos vencem em um dia do mês: {', '.join(MONTHLY_TERMS)}."
                yield from _set(term, path, "day", why)
            if name not in DELAYED_TERMS and not term.day:
                why = "com “dias”, só a fatura e o vencimento começam meses depois."
                yield from _set(term, path, "months_later", why)


def _terms_within(mechanism: Mechanism, place: str) -> set[str]:
    """A report and a component of the same name share their terms."""
    names = set(COMPONENT_TERMS if place in mechanism.paid_components else ())
    if report := mechanism.reports.get(place):
        names |= set(REPORT_TERMS) - ({"submissao"} if report.starter == "verificador" else set())
    return names


def _others(mechanism: Mechanism) -> Idle:
    declared = mechanism.declaration
    for name, table in declared.tables.items():
        lookup = mechanism.lookups[name]
        if next(iter(lookup.columns.values()), lookup).entries:
            yield from _set(table, ("tabelas", name), "closed_end", "a tabela não tem faixas.")
    periods = {rule.period for rule in (*declared.rules, *declared.alerts)}
    periods |= {component.period for component in declared.components.values()}
    if periods == {"mensal"} and all(span_of(s) == 1 for s in mechanism.symbols.values()):
        yield from _set(declared, (), "period_anchor", "todos os períodos são mensais.")
    for kind in set(declared.payment.monthly_proofs) - set(declared.payment.certificates):
        yield ("pagamento", "comprovantes_mensais"), f"“{kind}” não está em “certidoes”."
    for name, rule in declared.index_rules.items():
        path: Path = () if rule is declared.readjustment else ("parametros", name)
        try:
            read_basket(rule.index)
        except ValueError as error:
            yield (*path, "reajuste", "indice"), f"nenhum índice teria este nome. {error}"
