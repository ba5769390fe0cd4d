"""A decision is final for the matter decided, in its period, by whatever item it is reached."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

from django.db.models import Q, QuerySet

from contracts.basis import Basis
from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.mechanism import span_of
from contracts.engine.records.source import RecordField
from contracts.engine.values import Ref, Value
from contracts.models import CauseKind, Fact
from contracts.roles import Role
from disputes.items import AnyTarget, Choice, Item, Target, as_facts
from disputes.models import Dispute, DisputeItem
from measurements.calculator import StoredReports
from payments.models import LedgerEntry
from payments.reviews import matters_of
from portal import dates
from portal.errors import RuleError

Kind = Fact.Kind
# These hold from a day or a month on, so each period may raise them anew.
LASTING = (Kind.ATTRIBUTE, Kind.READING)
MEASURED = (Kind.VALUE, Kind.RECORD)
_SETTLED = (Dispute.State.DECIDED, Dispute.State.IN_CONFLICT, Dispute.State.CLOSED)


def _items(basis: Basis) -> QuerySet[DisputeItem]:
    return DisputeItem.objects.filter(dispute__contract=basis.contract).select_related("dispute")


def _same_matter(basis: Basis, item: Item) -> Q:
    """A record that goes on from one period to the next is one matter in both."""
    if item.kind == Kind.RECORD:
        cell = RecordField.from_key(item.fact_key)
        declared = basis.mechanism(cell.month).declaration.lists.get(cell.list_name)
        if declared and declared.carries:
            return Q(key__startswith=item.key.rpartition("@")[0] + "@")
    return Q(key=item.key)


def barring_item(target: AnyTarget, item: Item, choice: Choice) -> DisputeItem | None:
    """The item of an earlier dispute that stands in this claim's way."""
    basis = target.basis
    twins = (
        _items(basis)
        .filter(_same_matter(basis, item))
        .exclude(dispute__state=Dispute.State.WITHDRAWN)
    )
    if not isinstance(target, Target):
        return twins.first()
    month = dates.add_months(target.subject.end_date, 0)
    for twin in twins:
        if (
            item.kind not in LASTING
            or twin.dispute.state in Dispute.UNSETTLED
            or twin.dispute.month == month
        ):
            return twin
    if reopened := next(iter(reopened_by(basis, as_facts([choice]))), None):
        return reopened
    others = _items(basis).exclude(dispute__state=Dispute.State.WITHDRAWN)
    if item.kind in MEASURED:
        # Two measurements never meet in a line, and most of a long history is about measurements.
        for kind in MEASURED:
            others = others.exclude(key__startswith=f"{kind}:", dispute__entry=None)
    for earlier in others:
        sides = [(earlier.original, earlier.claimed), (item.original, choice)]
        is_same_period = earlier.dispute.month == month
        if _meet_in_a_line(basis, sides, is_same_period=is_same_period):
            # Or the payer could put a measurement out of reach by cutting a centavo off its line.
            was_cut = (
                earlier.claimed["fact"]["kind"] == Kind.LINE
                and earlier.dispute.role == Role.GRANTOR
            )
            if not (was_cut and target.stake([choice]) > 0):
                return earlier
        elif (entry := earlier.dispute.entry) and _meet_in_an_entry(basis, entry, choice):
            return earlier
    return None


def _meet_in_an_entry(basis: Basis, entry: LedgerEntry, choice: Choice) -> bool:
    """Whether the claim sets anew what caused this entry, and so moves the entry's period."""
    claim = choice["fact"]
    if not entry.instalment or (claim["kind"], claim["key"]) not in matters_of(entry.cause, basis):
        return False
    return _moves(Target(entry.instalment, basis), choice)


def _moves(target: Target, choice: Choice) -> bool:
    try:
        return target.trial([choice]).total() != target.trial().total()
    except EngineError:
        return False


def check_apart(target: AnyTarget, claims: list[tuple[Item, Choice]]) -> None:
    """A line and an input that moves it would count the same matter twice."""
    for (one, first), (other, second) in combinations(claims, 2):
        sides = [(one.original, first), (other.original, second)]
        if _meet_in_a_line(target.basis, sides, is_same_period=True):
            raise RuleError(
                f"“{one.label}” e “{other.label}” mudam a mesma linha. Conteste só um dos dois.",
                other.option,
            )


def reopened_by(basis: Basis, facts: Iterable[Fact]) -> list[DisputeItem]:
    """Settled items whose own period these facts would move, by setting the same thing anew."""
    found = []
    for fact in (fact for fact in facts if fact.kind in LASTING):
        same = _items(basis).filter(
            dispute__state__in=_SETTLED, key__startswith=f"{fact.kind}:{fact.key}"
        )
        for earlier in (row for row in same if row.original["fact"]["key"] == fact.key):
            subject = earlier.dispute.report or earlier.dispute.instalment
            assert subject
            if _moves(Target(subject, basis), {"fact": fact.as_claim()}):
                found.append(earlier)
    return found


def _meet_in_a_line(basis: Basis, sides: list[tuple[Any, Any]], *, is_same_period: bool) -> bool:
    """Whether one matter is a statement line, and the other an input that moves that line."""
    for (line, _), (before, after) in (sides, sides[::-1]):
        kind = before["fact"]["kind"]
        if line["fact"]["kind"] == Kind.LINE and (
            kind in MEASURED or (kind in LASTING and is_same_period)
        ):
            ref = Ref.from_key(line["fact"]["key"])
            return _line_with(basis, ref, before) != _line_with(basis, ref, after)
    return False


def _line_with(basis: Basis, ref: Ref, choice: Choice) -> Value | None:
    assert ref.month
    symbol = basis.mechanism(ref.month).symbols.get(ref.name)
    try:
        supposed, reports = basis.supposing(as_facts([choice])), StoredReports(basis.contract)
        case = supposed.trial("", ref.month, reports, span_of(symbol) if symbol else 1).case
        is_known = ref.name in case.mechanism.symbols and ref.unit in (None, *case.units)
        return Evaluator(case).find(ref) if is_known else None
    except EngineError:
        return None


def check_not_barred(target: AnyTarget, item: Item, choice: Choice) -> None:
    earlier = barring_item(target, item, choice)
    if earlier is None:
        return
    where = f"contestação nº {earlier.dispute.number}"
    matter = "" if earlier.key == item.key else f", sobre “{earlier.label}”"
    if earlier.dispute.state == Dispute.State.OPEN:
        raise RuleError(f"{item.label} já está em discussão na {where}{matter}.", item.option)
    raise RuleError(
        f"{item.label} já foi decidido, e não pode voltar a ser contestado: {where}{matter}.",
        item.option,
    )


def entry_refusal(entry: LedgerEntry, role: str) -> str:
    """Why this entry cannot be disputed; empty if it can."""
    if entry.kind in (LedgerEntry.Kind.CARRY, LedgerEntry.Kind.SET_OFF):
        return (
            "Este lançamento só leva um saldo de um demonstrativo a outro. Conteste o que o gerou."
        )
    is_own_agreement = entry.kind == LedgerEntry.Kind.AGREED and role == Role.GRANTOR
    if is_own_agreement or entry.kind == LedgerEntry.Kind.OPENING:
        return "A sua parte concordou com este valor. Só um novo acordo o altera."
    settled = Dispute.objects.filter(state__in=_SETTLED).exclude(outcome_role=Role.CONCESSIONAIRE)
    ruling = settled.filter(lump_sum=entry.lump_sum_id).first() if entry.lump_sum_id else None
    if entry.cause_kind == CauseKind.DISPUTE and entry.kind != LedgerEntry.Kind.UPDATE:
        ruling = settled.filter(pk=entry.cause_id or 0).first()
    if ruling:
        return f"Este lançamento cumpre o que já foi decidido na contestação nº {ruling.number}."
    return ""
