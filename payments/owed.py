"""What is owed beside the periods' own totals: charges, excesses, lump sums, reviews and updates.

Each is stated as what it is worth now. Its entry is that, less what the books hold. Stores nothing.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cached_property

from django.db.models import Q

from contracts.basis import Basis
from contracts.engine.indices import Readjustment
from contracts.engine.syntax import Name
from contracts.models import Cause, CauseKind, Fact
from contracts.rulebook import RuleBook
from payments.accounts import Accounts
from payments.charges import refund_update
from payments.credits import charge_of, principals
from payments.models import Instalment, LedgerEntry, LumpSum, Payment
from payments.reviews import review_worth, ruled_centavos
from portal import dates
from portal.numbers import format_centavos
from portal.text import counted

Kind = LedgerEntry.Kind
Key = tuple[str | int | None, ...]
REVIEWED = "Diferença decidida em contestação."
_CHARGES = {"correction": Kind.CORRECTION, "fine": Kind.FINE, "interest": Kind.INTEREST}


@dataclass(frozen=True)
class Owed:
    kind: str
    centavos: int
    label: str
    cause: Cause
    component: str
    memo: str = ""
    instalment: Instalment | None = None
    payment: Payment | None = None
    adjusts: LedgerEntry | None = None
    lump_sum: LumpSum | None = None
    part: int | None = None
    updated_from: date | None = None
    # What the books already held for it.
    entered: int = 0


def month_deducted(entries: Iterable[LedgerEntry], otherwise: date | None) -> date | None:
    """The month whose statement bore the first deduction; None while it has yet to land."""
    deduction = next((entry for entry in entries if entry.centavos < 0), None)
    if deduction is None:
        return otherwise
    return deduction.landed_on.instalment.month if deduction.landed_on else None


def share_of(centavos: int, part: int, parts: int) -> int:
    """Equal parts; the last takes the odd centavos."""
    each = int(Fraction(centavos, parts))
    return each if part < parts else centavos - each * (parts - 1)


class Outstanding:
    """Gives the entries that the books lack. Make a new one after entering any."""

    def __init__(self, basis: Basis) -> None:
        self.basis, self.contract = basis, basis.contract

    @cached_property
    def _held(self) -> dict[Key, list[LedgerEntry]]:
        rows = self.contract.entries.exclude(payment=None, adjusts=None, lump_sum=None)
        held: dict[Key, list[LedgerEntry]] = defaultdict(list)
        for entry in rows.select_related("landing__statement__instalment"):
            if entry.lump_sum_id:
                held[entry.lump_sum_id, entry.part].append(entry)
            else:
                held[entry.kind, entry.payment_id, entry.adjusts_id].append(entry)
        return held

    @cached_property
    def _accounts(self) -> Accounts:
        return Accounts(self.basis)

    def _less(self, owed: Owed, held: list[LedgerEntry]) -> Iterator[Owed]:
        entered = sum(entry.centavos for entry in held)
        if lacking := owed.centavos - entered:
            yield replace(
                owed,
                centavos=lacking,
                entered=entered,
                memo=owed.memo + (f" Já lançados: {format_centavos(entered)}." if entered else ""),
                updated_from=owed.updated_from if lacking > 0 else None,
            )

    def everything(self, coming: Iterable[Owed] = ()) -> Iterator[Owed]:
        """`coming` are periods' corrections that are only supposed."""
        found = [*self.credits(), *self.lump_sums(), *self.updates()]
        yield from found
        yield from self.reviews([*coming, *found])

    def credits(self) -> Iterator[Owed]:
        """Late charges, and whatever was paid beyond a statement."""
        notable = Q(lateness__isnull=False) | Q(charges_centavos__gt=0) | ~Q(irregularity="")
        owners = self.contract.payments.filter(notable).values("instalment")
        rows = self.contract.instalments.filter(pk__in=owners).order_by("month", "pk")
        for instalment in rows.select_related("provisional", "final"):
            settled = principals(instalment)
            for payment in instalment.payments.filter(reverses=None):
                for owed in self._of_payment(payment, settled.get(payment.pk)):
                    yield from self._less(owed, self._held[owed.kind, payment.pk, None])

    def _of_payment(self, payment: Payment, principal: int | None) -> Iterator[Owed]:
        """`principal` is None once it is reversed."""
        instalment, charge = payment.instalment, charge_of(payment, self.basis)
        surplus = 0 if principal is None else payment.centavos - principal
        paid_charges = min(max(surplus, 0), payment.charges_centavos)
        excused = payment.lateness and payment.lateness.get("held")
        remark = (
            f" Fora da conta: {counted(excused, 'dia')} sem certidão ou fatura válida."
            if excused
            else ""
        )
        amounts = [
            (kind, getattr(charge, name), charge.workings.get(name, "") + remark * (name != "fine"))
            for name, kind in _CHARGES.items()
        ]
        beyond = f"O crédito foi de {format_centavos(abs(payment.centavos))}, e"
        amounts += [
            (Kind.PAID_CHARGES, -paid_charges, f"{beyond} já trouxe os encargos do atraso."),
            (Kind.EXCESS, paid_charges - surplus, f"{beyond} passou do saldo."),
        ]
        for kind, centavos, memo in amounts:
            yield Owed(
                kind,
                centavos,
                f"{kind.label}, crédito de {dates.format_date(payment.paid_date)} ({instalment})",
                Cause.of(payment),
                instalment.payee,
                "O crédito foi estornado." if principal is None else memo,
                instalment,
                payment,
            )

    def lump_sums(self) -> Iterator[Owed]:
        """A part is due once the one before has landed, and all are when the account has ended."""
        states = (LumpSum.State.IN_FORCE, LumpSum.State.CANCELLED)
        for lump in self.contract.lump_sums.filter(state__in=states).order_by("pk"):
            has_ended = self._accounts.has_ended(self._accounts.of(lump.component))
            for part in range(1, lump.parts + 1):
                held = self._held[lump.pk, part]
                owed = self._part(lump, part, held, self._accounts.label(lump.component))
                yield from self._less(owed, held)
                if owed.centavos and not (has_ended or (held and held[0].landed_on)):
                    break

    def _part(self, lump: LumpSum, part: int, held: list[LedgerEntry], component: str) -> Owed:
        ruled, ruling = ruled_centavos(self.basis, lump.subject)
        total, memo = lump.centavos + ruled, ""
        label = (
            f"{lump}{f', parcela {part} de {lump.parts}' if lump.parts > 1 else ''} ({component})"
        )
        owed = Owed(lump.kind, 0, label, Cause.of(lump), lump.component, lump_sum=lump, part=part)
        if lump.state == LumpSum.State.CANCELLED:
            return replace(owed, label=f"Cancelamento. {label}")
        if ruling:
            memo = f"{ruling.source}: de {format_centavos(lump.centavos)} para {format_centavos(total)}."
            owed = replace(owed, cause=ruling.cause or owed.cause)
            if held or lump.month:
                since = month_deducted(held, lump.month)
                owed = replace(
                    owed, kind=Kind.REVIEW, label=f"{REVIEWED} {label}", updated_from=since
                )
        return replace(owed, centavos=share_of(total, part, lump.parts), memo=memo)

    def reviews(self, coming: list[Owed]) -> Iterator[Owed]:
        """What rulings add to entries, and to credits that were not as recorded."""
        for subject, ruling in self.basis.in_force(Fact.Kind.SUM).items():
            model, _, pk = subject.partition(":")
            ruled = ruled_centavos(self.basis, subject)[0]
            cause = ruling.cause or Cause(CauseKind.SET_UP, self.contract.pk)
            if model == Payment._meta.model_name:
                payment = self.contract.payments.get(pk=pk)
                instalment, label = payment.instalment, f"{REVIEWED} {payment}"
                owed = Owed(
                    Kind.REVIEW,
                    ruled,
                    label,
                    cause,
                    instalment.payee,
                    f"{ruling.source}.",
                    instalment,
                    payment,
                )
                yield from self._less(owed, self._held[Kind.REVIEW, payment.pk, None])
            elif model == LedgerEntry._meta.model_name:
                entry = self.contract.entries.get(pk=pk)
                held = self._held[Kind.REVIEW, None, entry.pk]
                worth = review_worth(entry, ruled, self.basis, coming)
                old, new = (format_centavos(entry.centavos + more) for more in (0, ruled))
                remark = (
                    ""
                    if worth == ruled
                    else " O lançamento revisto foi desfeito, no todo ou em parte."
                )
                owed = Owed(
                    Kind.REVIEW,
                    worth,
                    f"{REVIEWED} {entry.label}",
                    cause,
                    entry.component,
                    f"{ruling.source}: de {old} para {new}.{remark}",
                    entry.instalment,
                    adjusts=entry,
                    updated_from=None if remark else month_deducted([*held, entry], None),
                )
                yield from self._less(owed, held)

    def _refund_rule(self, component: str, month: date) -> Readjustment | None:
        """That of the component's only readjusted parameter, else the general one, else its first."""
        case = self.basis.case(month)
        declared = case.mechanism.declaration.components.get(component)
        if not (case.own_readjustments and declared):
            return case.readjustment
        names = case.mechanism.names_behind(Name(line.symbol) for line in declared.lines)
        rules = [
            rule
            for name in case.mechanism.declaration.index_rules
            if name in names and (rule := case.readjustment_of(name))
        ]
        return rules[0] if len(rules) == 1 else case.readjustment or next(iter(rules), None)

    def updates(self, landing: Mapping[int, date] | None = None) -> Iterator[Owed]:
        """Of landed refunds, and of those `landing` now, by id, on the statement of that month."""
        rows = self.contract.entries.exclude(updated_from=None)
        book = RuleBook(self.basis)
        for refund in rows.select_related("landing__statement__instalment", "instalment"):
            landed = refund.landed_on
            end = landed.instalment.month if landed else (landing or {}).get(refund.pk)
            origin = refund.instalment or refund.lump_sum
            if not (end and refund.updated_from):
                continue
            rules = book.of(origin) if origin else book.on(refund.created_date)
            found = refund_update(
                refund.centavos,
                self._refund_rule(refund.component, end),
                refund.updated_from,
                end,
                monthly=rules.options.refund_update == "mensal",
            )
            if found is not None:
                about = refund.instalment or self._accounts.label(refund.component)
                owed = Owed(
                    Kind.UPDATE,
                    found[0],
                    f"{Kind.UPDATE.label}, de {refund.updated_from:%m/%Y} a {end:%m/%Y} ({about})",
                    refund.cause or Cause(CauseKind.INDEX, self.contract.pk),
                    refund.component,
                    f"O que uma decisão devolve é atualizado pelo reajuste. {found[1]}".strip(),
                    refund.instalment,
                    adjusts=refund,
                )
                yield from self._less(owed, self._held[Kind.UPDATE, None, refund.pk])
