"""What the statements not issued yet will cost: their projection, and what will land on them."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from django.db.models import Max

from contracts.basis import Basis
from contracts.models import Contract
from fiscal.projection import ProjectedPeriod, projected_periods
from payments.accounts import Accounts
from payments.models import LumpSum
from payments.nfse.checking import FIRST_YEAR_ADDED
from payments.owed import share_of
from payments.selectors import pending_entries
from payments.taxes import TaxBook
from portal import dates


def coming_payments(contract: Contract, through: date) -> Iterator[tuple[ProjectedPeriod, int]]:
    basis, book = Basis(contract), TaxBook(contract)
    accounts = Accounts(basis)
    landing, turns = _still_to_land(accounts), Counter[str]()
    for period in projected_periods(basis, through):
        account, turn = period.component, turns[period.component]
        centavos = (period.centavos or 0) + landing[account, turn]
        # A negative statement is carried to the next.
        landing[account, turn + 1] += min(0, centavos)
        turns[account] += 1
        centavos, invoiced = max(0, centavos), dates.add_months(period.month, period.span)
        if invoiced.year >= FIRST_YEAR_ADDED:
            centavos += book.on(max(invoiced, accounts.today)).on_top_of(centavos)
        yield period, centavos


def _still_to_land(accounts: Accounts) -> Counter[tuple[str, int]]:
    """By account, and by how many of its statements come first."""
    contract, landing = accounts.basis.contract, Counter[tuple[str, int]]()
    for component, centavos in pending_entries(contract).values_list("component", "centavos"):
        landing[accounts.of(component), 0] += centavos
    in_force = contract.lump_sums.filter(state=LumpSum.State.IN_FORCE)
    for lump in in_force.annotate(entered=Max("entries__part", default=0)):
        is_waiting = pending_entries(contract).filter(lump_sum=lump).exists()
        for turn, part in enumerate(range(lump.entered + 1, lump.parts + 1), start=is_waiting):
            landing[accounts.of(lump.component), turn] += share_of(lump.centavos, part, lump.parts)
    return landing
