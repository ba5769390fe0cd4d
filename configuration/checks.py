"""What must hold before a contract starts, or a change to it is recorded."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from configuration.changes import Change, shown_month
from configuration.readjustment_checks import REJECTION_DAYS as REJECTION_DAYS
from configuration.readjustment_checks import readjustment_warnings, settled_readjustments
from contracts.basis import Basis, Trial
from contracts.engine.errors import EngineError, MissingValueError, TooMuchWorkError
from contracts.engine.evaluator import Evaluator
from contracts.engine.rules import broken_rules
from contracts.engine.schema import LAST_DAY, PERIOD_MONTHS
from contracts.engine.values import Ref
from contracts.models import Contract, Fact
from contracts.roles import Role, role_phrase
from contracts.rulebook import RuleBook
from disputes.finality import reopened_by
from portal import clock, dates
from portal.errors import RuleError

# Far enough from the start for every lag to be in effect.
SAMPLE_MONTHS_IN = 6
MAX_LISTED_GAPS = 5
NEEDED_ROLES = (Role.CONCESSIONAIRE, Role.VERIFIER, Role.GRANTOR)


def sample_trial(basis: Basis, component: str = "") -> Trial:
    """The contract's own data, with the mechanism's examples for whatever is missing."""
    month = max(shown_month(basis), dates.add_months(basis.contract.first_month, SAMPLE_MONTHS_IN))
    month = min(month, basis.last_month() or month)
    components = basis.mechanism(month).paid_components
    component = component or basis.mechanism(month).main_component
    span = PERIOD_MONTHS[components[component].period]
    trial = basis.trial(component, basis.period_start(month, span), span=span)
    return replace(trial, case=replace(trial.case, is_sample=True))


def in_force_at_once(basis: Basis, change: Change) -> Basis:
    """For trying a mechanism that only holds from a later month."""
    month = basis.contract.today().replace(day=1)
    return basis.supposing(
        Fact(kind=fact.kind, key=fact.key, value=fact.value, effective_from=month)
        for fact in change.facts
    )


def check_affordable(basis: Basis, change: Change) -> None:
    """An example that does not close is only a warning, but no data mends one that is too long."""
    at_once = in_force_at_once(basis, change)
    for name in at_once.mechanism().paid_components:
        try:
            sample_trial(at_once, name).calculate()
        except TooMuchWorkError as error:
            raise RuleError(str(error)) from None
        except EngineError:
            continue


def missing_data(basis: Basis, month: date) -> Iterator[tuple[str, str]]:
    """Each gap, and the route that fills it."""
    case = basis.case(month)
    declared, evaluator = case.mechanism.declaration, Evaluator(case)
    for name, parameter in declared.parameters.items():
        if not parameter.optional and evaluator.find(Ref(name, None, month)) is None:
            yield f"Falta o parâmetro “{parameter.label}”.", "parameters_edit"
    for group_id, group in declared.groups.items():
        if not evaluator.units_in(group_id):
            yield f"Cadastre ao menos uma unidade em “{group.label}”.", "unit_list"
    for name, attribute in declared.attributes.items():
        for unit in evaluator.units_in(attribute.scope) if not attribute.optional else ():
            if unit.is_present(month, 1) and evaluator.find(Ref(name, unit.id, month)) is None:
                yield f"{unit.label}: falta “{attribute.label}”.", "unit_list"


def missing_parties(contract: Contract) -> tuple[list[Role], list[Role]]:
    """The roles with no organisation, and those with nobody in them or invited."""
    parties = set(contract.parties.values_list("role", flat=True))
    invited = contract.invitations.filter(is_spent=False, expires_at__gt=clock.now())
    people = {
        *contract.memberships.values_list("role", flat=True),
        *invited.values_list("role", flat=True),
    }
    return [r for r in NEEDED_ROLES if r not in parties], [
        r for r in NEEDED_ROLES if r not in people
    ]


def activation_gaps(basis: Basis) -> list[tuple[str, str]]:
    contract = basis.contract
    unnamed, unmanned = missing_parties(contract)
    gaps = [(f"Cadastre {role_phrase(role)}.", "parties_new") for role in unnamed]
    route = "parties_new" if unnamed else "people"
    gaps += [(f"Convide alguém {role_phrase(role, 'por')}.", route) for role in unmanned]
    gaps += [(text, "parameters_edit") for text in _early_end(basis)]
    if not any(c.lines for c in basis.mechanism(contract.first_month).paid_components.values()):
        gaps.insert(0, ("Monte o mecanismo de pagamento, e adote-o.", "builder"))
    return [*gaps, *missing_data(basis, contract.first_month)]


def change_faults(basis: Basis, change: Change) -> list[str]:
    supposed = basis.supposing(change.facts)
    month = max(change.effective_from or shown_month(basis), basis.contract.first_month)
    try:
        evaluator = Evaluator(supposed.case(month))
        supposed.case(max(month, shown_month(basis)))
        values = [Ref.from_key(fact.key) for fact in change.facts if fact.kind == Fact.Kind.VALUE]
        faults = [*broken_rules(evaluator, values), *_early_end(supposed)]
        if basis.contract.is_active:
            faults += [*_orphaned_reports(basis, supposed), *_moved_periods(basis, supposed, month)]
            if all(fact.kind != Fact.Kind.MECHANISM for fact in change.facts):
                old_gaps = set(missing_data(basis, month))
                faults += [
                    text
                    for text, route in missing_data(supposed, month)
                    if (text, route) not in old_gaps
                ]
    except MissingValueError:
        return []
    except EngineError as error:
        return str(error).splitlines()
    return faults


def change_warnings(basis: Basis, change: Change) -> Iterator[str]:
    """What is allowed, but may not be what its author meant."""
    yield from settled_matters(basis, change)
    if any(fact.kind == Fact.Kind.INTEREST for fact in change.facts):
        yield "Uma taxa menor só vale para as faturas recebidas daqui em diante."
        if not RuleBook(basis).now.options.charges_late_payment:
            yield "Os encargos por atraso estão desligados nas regras do contrato: a taxa só vale se você os ligar."
    if any(fact.key == LAST_DAY and fact.value for fact in change.facts):
        yield "O que é pago por quantidade medida segue o relatório do último mês, e não os dias de serviço."
    yield from readjustment_warnings(basis, change)
    first, month = basis.contract.first_month, change.effective_from
    if month is None:
        return
    if month < first:
        yield (
            f"O portal só acerta os meses desde {dates.format_period(first)}. "
            "As diferenças dos meses anteriores devem ser acertadas fora dele."
        )
    month = max(month, first)
    supposed = basis.supposing(change.facts)
    joining = {fact.key for fact in change.facts if fact.kind == Fact.Kind.UNIT and fact.value}
    case = supposed.case(max(month, shown_month(basis)))
    for unit in (unit for unit in case.units.values() if unit.id in joining and month > first):
        for name, value in unit.attributes.items():
            if isinstance(value, date) and value < month:
                yield (
                    f"{unit.label} só conta a partir de {dates.format_period(month)}, mas "
                    f"“{case.mechanism.symbols[name].label}” é de {dates.format_date(value)}. "
                    "Nada será pago pelos meses anteriores; se for devido, antecipe a vigência."
                )
    if any(fact.kind == Fact.Kind.MECHANISM for fact in change.facts):
        gaps = [text for text, _ in missing_data(supposed, month)]
        if gaps:
            yield f"Depois de confirmar, complete o cadastro. {' '.join(gaps[:MAX_LISTED_GAPS])}"


def settled_matters(basis: Basis, change: Change) -> Iterator[str]:
    """What it would change that is no longer one side's to change."""
    yield from settled_readjustments(basis, change)
    for item in reopened_by(basis, change.facts):
        yield (
            f"“{item.label}” foi decidido na contestação nº {item.dispute.number}. "
            "Para esse período, só um termo aditivo, assinado pelas duas partes, muda o que foi decidido."
        )


def _early_end(basis: Basis) -> Iterator[str]:
    last, first = basis.last_month(), basis.contract.first_month
    if last and last < first:
        yield (
            f"O último mês de serviço, {dates.format_period(last)}, vem antes do primeiro mês "
            f"do contrato no portal, {dates.format_period(first)}."
        )


def _orphaned_reports(basis: Basis, supposed: Basis) -> Iterator[str]:
    # A report reads its state as it is loaded: leaving that out would cost a query for each.
    for report in basis.contract.reports.only("period", "month", "label", "contract", "state"):
        if report.period not in supposed.mechanism(report.end_date).reports:
            yield f"O {report} já existe, e o novo mecanismo não o prevê. Escolha uma vigência posterior."


def _moved_periods(basis: Basis, supposed: Basis, month: date) -> Iterator[str]:
    for period in set(basis.contract.reports.values_list("period", flat=True)):
        if basis.period_start(month, PERIOD_MONTHS[period]) != supposed.period_start(
            month, PERIOD_MONTHS[period]
        ):
            yield "O início dos períodos não pode mudar depois de abertos os relatórios."
