"""What a change would do to the readjustment, that its author may not have meant."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from configuration.changes import Change, shown_month
from contracts.basis import Basis
from contracts.engine.case import Case
from contracts.engine.caseindices import read_rejection_key
from contracts.engine.evaluator import Evaluator
from contracts.engine.values import Ref
from contracts.models import Fact
from contracts.selectors import calendar_of
from portal import dates
from portal.numbers import format_money, has_places

# From the invoice, to reject a readjustment (Lei 11.079 art. 5 §1).
REJECTION_DAYS = 15


def readjustment_warnings(basis: Basis, change: Change) -> Iterator[str]:
    keys = {(fact.kind, fact.key) for fact in change.facts}
    is_mechanism = (Fact.Kind.MECHANISM, "") in keys
    month = max(change.effective_from or shown_month(basis), basis.contract.first_month)
    case = basis.supposing(change.facts).case(month)
    if is_mechanism or (Fact.Kind.READJUSTMENT, "") in keys:
        yield from _missing_indices(basis, case)
    if is_mechanism:
        yield from _changed_rules(basis, basis.case(month), case)
    for name in case.mechanism.declaration.index_rules:
        if is_mechanism or (Fact.Kind.PARAMETER, name) in keys:
            yield from _lost_decimals(case, name)


def _missing_indices(basis: Basis, case: Case) -> Iterator[str]:
    baskets = (b for r in case.readjustments.values() for b in (r.basket, *r.switches.values()))
    for name in dict.fromkeys(name for basket in baskets for name in basket):
        if not basis.indices[name].values:
            yield (
                f"O índice {name} não tem nenhum valor no portal. Confira o nome, ou importe-o "
                "antes: sem ele, nenhum reajuste é aplicado, nem nos meses já emitidos."
            )


def _changed_rules(basis: Basis, old: Case, new: Case) -> Iterator[str]:
    before, after = (case.mechanism.declaration for case in (old, new))
    if before.readjustment != after.readjustment and basis.fact(Fact.Kind.READJUSTMENT):
        yield (
            "O índice, a defasagem e a data-base definidos em “Reajuste e índices” prevalecem "
            "sobre os do mecanismo. Para mudá-los, use aquela página."
        )
    for name in after.index_rules if basis.contract.is_active else ():
        was, becomes = (
            [step.factor for step in rule.anniversaries(dates.BEGINNING, earlier)] if rule else []
            for rule in (old.readjustment_of(name), new.readjustment_of(name))
            for earlier in [dates.add_months(new.month, -1)]
        )
        if was != becomes:
            yield (
                f"A nova regra refaz os reajustes passados de “{after.parameters[name].label}”, "
                "desde a data-base. Para mudar o índice só daqui em diante, use a troca de índice."
            )


def _lost_decimals(case: Case, name: str) -> Iterator[str]:
    parameter, evaluator = case.mechanism.declaration.parameters[name], Evaluator(case)
    value = evaluator.find(ref := Ref(name, None, case.month))
    stated = evaluator.readjusted[ref].stated if ref in evaluator.readjusted else value
    if isinstance(stated, Fraction) and not has_places(stated, parameter.places):
        yield (
            f"“{parameter.label}” é de {format_money(stated, 9)}, e cada reajuste o arredonda a "
            f"{parameter.places} casas. Se o contrato mantém mais casas, diga quantas no mecanismo."
        )


def settled_readjustments(basis: Basis, change: Change) -> Iterator[str]:
    for fact in change.facts:
        if fact.kind == Fact.Kind.READJUSTMENT and fact.key and fact.value:
            parameter, month = read_rejection_key(fact.key)
            invoiced = _first_invoiced(basis, parameter, month)
            limit = invoiced and calendar_of(basis.contract).due_date(invoiced, REJECTION_DAYS)
            if limit and limit < basis.contract.today():
                yield (
                    f"O prazo para rejeitar o reajuste de {dates.format_period(month)} terminou em "
                    f"{dates.format_date(limit)}. Agora, só um termo aditivo o altera."
                )


def _first_invoiced(basis: Basis, parameter: str, month: date) -> date | None:
    """The day of the first invoice whose statement had that readjustment."""
    for invoice in basis.contract.invoices.filter(instalment__month__gte=month):
        billed = invoice.instalment.billed
        rule = (
            billed.calculation.load_case().readjustments.get(parameter)
            if billed and billed.calculation
            else None
        )
        if rule and any(
            step.factor for step in rule.anniversaries(dates.add_months(month, -1), month)
        ):
            return invoice.received_date
    return None
