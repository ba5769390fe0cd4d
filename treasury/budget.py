"""What each empenho has left, and whether a year's will last. Derived, and never stored."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from django.db.models import Max, Q, Sum

from contracts.models import Contract
from fiscal.projection import ProjectedPeriod
from payments.models import Instalment
from payments.selectors import ledger_rows
from payments.taxes import added_tax_owed
from portal import dates
from treasury.coming import coming_payments
from treasury.models import Charge, Commitment, CommitmentMove


@dataclass
class Balance:
    commitment: Commitment
    moves: list[CommitmentMove]
    liquidated: int
    # Paid with no liquidação made in the portal.
    paid_directly: int = 0

    @property
    def committed(self) -> int:
        return sum(move.centavos for move in self.moves)

    @property
    def left(self) -> int:
        return self.committed - self.liquidated - self.paid_directly


@dataclass(frozen=True)
class Need:
    """An amount that some empenho must cover."""

    component: str
    label: str
    end_date: date
    centavos: int
    is_projected: bool = False


@dataclass
class Year:
    year: int
    balances: list[Balance]
    # Billed, or paid, beyond what the empenhos bore.
    owed: int = 0
    projected: int = 0
    shortfall: int = 0
    first_uncovered: Need | None = None
    unknown: list[ProjectedPeriod] = field(default_factory=list)

    @property
    def left(self) -> int:
        return sum(balance.left for balance in self.balances)

    @property
    def spare(self) -> int:
        return self.left + self.shortfall - self.owed - self.projected

    def bear(self, need: Need, covered: int) -> None:
        if need.is_projected:
            self.projected += need.centavos
        else:
            self.owed += need.centavos
        if covered < need.centavos:
            self.shortfall += need.centavos - covered
            self.first_uncovered = self.first_uncovered or need


def _draw(left: dict[Commitment, int], need: Need) -> dict[Commitment, int]:
    """From those kept for its component first, and then from the oldest. It may fall short."""
    taken: dict[Commitment, int] = {}
    for commitment in sorted(left, key=lambda each: (not each.component, each.pk)):
        if commitment.year == need.end_date.year and commitment.component in ("", need.component):
            centavos = min(left[commitment], need.centavos - sum(taken.values()))
            if centavos > 0:
                taken[commitment] = centavos
                left[commitment] -= centavos
    return taken


class Budget:
    """A period belongs to the year in which it ends, whenever it is paid."""

    def __init__(self, contract: Contract, *, without: Instalment | None = None) -> None:
        """`without` is an instalment about to be liquidated anew."""
        self.contract, self._without = contract, without
        commitments = list(contract.commitments.prefetch_related("moves"))
        self.years = sorted({each.year for each in commitments})
        charges = self._standing_charges() if commitments else []
        self._charged, liquidated = Counter[int](), Counter[int]()
        for charge in charges:
            self._charged[charge.liquidation.instalment_id] += charge.centavos
            liquidated[charge.commitment_id] += charge.centavos
        self.balances = {c: Balance(c, list(c.moves.all()), liquidated[c.pk]) for c in commitments}
        self._owed: list[Need] = []
        for paid, paid_date, unpaid in self._uncharged() if commitments else ():
            # What was paid before any of these existed came from an empenho that is not on record.
            issued = {c: left for c, left in self._left().items() if c.issued_date <= paid_date}
            taken = _draw(issued, paid)
            for commitment, centavos in taken.items():
                self.balances[commitment].paid_directly += centavos
            if any(commitment.year == paid.end_date.year for commitment in issued):
                unpaid += paid.centavos - sum(taken.values())
            self._owed.append(Need(paid.component, paid.label, paid.end_date, unpaid))

    def _standing_charges(self) -> list[Charge]:
        rows = self.contract.liquidations.exclude(instalment=self._without or 0)
        latest = rows.order_by().values("instalment").annotate(last=Max("pk")).values("last")
        found = Charge.objects.filter(
            liquidation__in=latest, liquidation__invoice__cancelled_date=None
        )
        return list(found.select_related("liquidation"))

    def _left(self) -> dict[Commitment, int]:
        return {commitment: balance.left for commitment, balance in self.balances.items()}

    @cached_property
    def _paid(self) -> Counter[int]:
        """Money that left the government, by instalment. A restitution is revenue, not a saving."""
        rows = self.contract.payments.filter(is_netting=False).values_list("instalment").order_by()
        totals = rows.annotate(total=Sum("centavos") + Sum("added_tax_centavos"))
        return Counter({pk: max(0, int(total)) for pk, total in totals})

    def _uncharged(self) -> Iterator[tuple[Need, date, int]]:
        """What was paid of each billed period beyond its liquidação, when, and what is still to be."""
        billed = self.contract.instalments.exclude(final=None, provisional=None)
        billed = billed.filter(
            Q(month__gt=date(self.years[0] - 1, 1, 1)) | Q(is_closed=False)
        ).exclude(pk=self._without.pk if self._without else 0)
        instalments = list(billed.select_related("provisional", "final").order_by("month", "pk"))
        standing = self.contract.payments.filter(reverses=None, reversal=None)
        days = dict(standing.values_list("instalment").order_by().annotate(Max("paid_date")))
        for row in ledger_rows(self.contract, instalments):
            own, charged = row.instalment, self._charged[row.instalment.pk]
            paid = max(0, self._paid[own.pk] - charged)
            unpaid = max(0, self.cost(own, row.balance) - charged - paid)
            yield Need(own.payee, str(own), own.end_date, paid), days.get(own.pk, date.min), unpaid

    def cost(self, instalment: Instalment, balance: int) -> int:
        added = 0 if instalment.is_closed else added_tax_owed(instalment)
        return self._paid[instalment.pk] + max(0, balance) + added

    def charges_for(self, instalment: Instalment, centavos: int) -> dict[Commitment, int]:
        return _draw(self._left(), Need(instalment.payee, "", instalment.end_date, centavos))

    def outlook(self) -> list[Year]:
        """Each year that has empenhos or unpaid statements, and this one, once any has empenhos."""
        if not self.years:
            return []
        unpaid = (need.end_date.year for need in self._owed if need.centavos)
        years = {
            year: Year(year, [b for c, b in self.balances.items() if c.year == year])
            for year in sorted({*self.years, *unpaid, self.contract.today().year})
        }
        coming = []
        for period, centavos in coming_payments(self.contract, date(max(years), 12, 1)):
            end = dates.last_day(period.month, period.span)
            if period.centavos is None and end.year in years:
                years[end.year].unknown.append(period)
            label = f"{period.label}, {dates.format_period(period.month, period.span)}"
            coming.append(Need(period.component, label, end, centavos, is_projected=True))
        left = self._left()
        for need in (*self._owed, *coming):
            if year := years.get(need.end_date.year):
                year.bear(need, sum(_draw(left, need).values()))
        return list(years.values())
