from datetime import date

from django.db import transaction

from contracts.access import begin_setup
from contracts.calendars import LAST_KNOWN_YEAR, OPTIONAL_DAYS, starting_days
from contracts.models import ClosedDay, Contract, Membership
from contracts.selectors import calendar_of, open_deadlines
from contracts.services.deadlines import deadline_postpone
from contracts.services.events import notify_others, record
from portal.dates import format_date
from portal.errors import ConflictError, RuleError, require_text
from portal.models import User

# A PPP lasts at most 35 years (Lei 11.079 art. 5).
YEARS_STORED = 45


def calendar_fill(contract: Contract, *, keep_days: bool = False) -> None:
    first = contract.first_month.year
    years = range(first, min(first + YEARS_STORED, LAST_KNOWN_YEAR) + 1)
    if not keep_days:
        contract.closed_days.all().delete()
    dropped = [name for key, name in OPTIONAL_DAYS.items() if key not in contract.optional_days]
    contract.closed_days.filter(name__in=dropped).delete()
    _store_preset(contract, years)


def calendar_reach_back(contract: Contract, year: int) -> None:
    """For counting a term that began before the contract joined the portal."""
    earliest = contract.closed_days.filter(added_date=None).first()
    first = earliest.date.year if earliest else contract.first_month.year
    if year < first:
        _store_preset(contract, range(year, first))


def _store_preset(contract: Contract, years: range) -> None:
    preset = starting_days(contract.calendar_name, contract.optional_days, years).items()
    rows = [ClosedDay(contract=contract, date=day, name=name[:120]) for day, name in preset]
    ClosedDay.objects.bulk_create(rows, ignore_conflicts=True)


@transaction.atomic
def calendar_close_days(*, actor: User, contract: Contract, days: dict[date, str]) -> None:
    member = begin_setup(actor, contract.pk)
    contract = member.contract
    known = set(contract.closed_days.values_list("date", flat=True))
    new = {
        day: require_text(name, "Diga o motivo.", "name")
        for day, name in days.items()
        if day not in known
    }
    if not new:
        raise RuleError(
            "O calendário já tem " + ("esse dia." if len(days) == 1 else "esses dias."), "date"
        )
    added = contract.today() if contract.is_active else None
    ClosedDay.objects.bulk_create(
        ClosedDay(contract=contract, date=d, name=n[:120], added_date=added) for d, n in new.items()
    )
    listed = "; ".join(f"{format_date(day)} ({name})" for day, name in sorted(new.items())[:10])
    listed += f" e mais {len(new) - 10}" if len(new) > 10 else ""
    remark = " Dias já passados não mudam nenhum prazo." if _is_past(contract, min(new)) else ""
    _announce(member, "calendar.closed", f"Sem expediente: {listed}.{remark}")
    calendar = calendar_of(contract)
    # The payer edits the calendar, so a payment keeps the one that its invoice was received under.
    movable = open_deadlines().filter(contract=contract).exclude(key__startswith="pagamento:")
    for deadline in movable.order_by("start_date"):
        deadline.refresh_from_db()  # An earlier turn of this loop may have moved it.
        counted = calendar.due_date(
            deadline.start_date, deadline.days, business=deadline.business_days
        )
        due_date = max(counted, calendar.next_business_day(deadline.due_date))
        deadline_postpone(deadline, due_date, calendar=calendar, reason="o calendário mudou")


@transaction.atomic
def calendar_reopen_day(*, actor: User, contract: Contract, day: date) -> None:
    """Deadlines already counted keep their dates."""
    member = begin_setup(actor, contract.pk)
    found = contract.closed_days.filter(date=day)
    if _is_past(member.contract, day) and not all(row.is_retroactive for row in found):
        raise RuleError("Esse dia já passou, e os prazos foram contados sem ele.")
    deleted, _ = found.delete()
    if not deleted:
        raise ConflictError("Esse dia já não está no calendário.")
    _announce(member, "calendar.reopened", f"{format_date(day)} voltou a ter expediente.")


def _is_past(contract: Contract, day: date) -> bool:
    return contract.is_active and day < contract.today()


def _announce(member: Membership, action: str, summary: str) -> None:
    entry = record(member, member.contract, action, summary)
    if member.contract.is_active:
        notify_others(member, entry, "Calendário alterado", member.contract.page("calendar"))
