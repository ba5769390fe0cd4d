"""Which statements an entry may land on. A component with its own account keeps its entries apart."""

from datetime import date

from django.db.models import QuerySet

from contracts.basis import Basis
from payments.models import SETTLEMENT, Instalment, LedgerEntry
from payments.selectors import pending_entries
from portal import dates


def main_component(basis: Basis, day: date) -> str:
    return basis.mechanism(day).main_component


def last_billed_month(basis: Basis, component: str) -> date | None:
    last = basis.last_month()
    declared = basis.mechanism(last).paid_components.get(component) if last else None
    return dates.add_months(last, declared.closing_months if declared else 0) if last else None


def is_void(instalment: Instalment, basis: Basis) -> bool:
    """An amendment has taken its period or its component out of the contract."""
    return instalment.is_calculated and (
        instalment.component not in basis.mechanism(instalment.end_date).paid_components
        or instalment.month > (last_billed_month(basis, instalment.component) or date.max)
    )


class Accounts:
    """An account is named by the component whose statements bear its entries."""

    def __init__(self, basis: Basis) -> None:
        self.basis, self.today = basis, basis.contract.today()
        self.main = main_component(basis, self.today)
        self.components = {
            name: component
            for mechanism in (*basis.mechanisms(), basis.mechanism())
            for name, component in mechanism.paid_components.items()
        }
        self.apart = [
            name for name, c in self.components.items() if c.has_own_account and name != self.main
        ]

    def of(self, component: str) -> str:
        return component if component in self.apart else self.main

    def label(self, component: str) -> str:
        return self.components.get(component, self.components[self.main]).label

    def pending(self, account: str) -> QuerySet[LedgerEntry]:
        entries = pending_entries(self.basis.contract)
        if account in self.apart:
            return entries.filter(component=account)
        return entries.exclude(component__in=self.apart)

    def borne_by(self, instalment: Instalment) -> QuerySet[LedgerEntry]:
        """The entries that land on its statement."""
        bearers = (SETTLEMENT, main_component(self.basis, instalment.end_date), *self.apart)
        entries = self.pending(self.of(instalment.payee))
        return entries if instalment.component in bearers else entries.none()

    def goes_on_after(self, instalment: Instalment) -> bool:
        last = last_billed_month(self.basis, self.of(instalment.payee))
        return instalment.component != SETTLEMENT and (last is None or instalment.end_date < last)

    def has_ended(self, account: str) -> bool:
        last = last_billed_month(self.basis, account)
        return last is not None and self.today > dates.last_day(last)

    def awaits_no_statement(self, account: str) -> bool:
        """It has ended or, kept apart, had nothing to pay in its latest period."""
        if not (self.has_ended(account) or account in self.apart):
            return False
        rows = self.basis.contract.instalments.filter(component=account)
        if rows.filter(is_empty=False, provisional=None, final=None).exists():
            return False
        latest = rows.first()
        is_dropped = account not in self.basis.mechanism().paid_components
        return self.has_ended(account) or is_dropped or bool(latest and latest.is_empty)
