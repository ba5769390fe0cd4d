from datetime import date

from django.db import transaction

from contracts.access import begin_setup
from contracts.calendars import LAST_KNOWN_YEAR, preset_days
from contracts.models import ClosedDay, Contract
from contracts.selectors import calendar_of, open_deadlines
from contracts.services.deadlines import deadline_postpone
from contracts.services.events import record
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
    preset = preset_days(contract.calendar_name, years).items()
    rows = [ClosedDay(contract=contract, date=day, name=name[:120]) for day, name in preset]
    ClosedDay.objects.bulk_create(rows, ignore_conflicts=True)


@transaction.atomic
def calendar_close_days(*, actor: User, contract: Contract, days: dict[date, str]) -> None:
    member = begin_setup(actor, contract.pk)
    known = calendar_of(contract).closed
    new = {
        day: require_text(name, "Diga o motivo.", "name")
        for day, name in days.items()
        if day not in known
    }
    if not new:
        raise RuleError(
            "O calendário já tem " + ("esse dia." if len(days) == 1 else "esses dias."), "date"
        )
    ClosedDay.objects.bulk_create(
        ClosedDay(contract=contract, date=d, name=n[:120]) for d, n in new.items()
    )
    listed = "; ".join(f"{format_date(day)} ({name})" for day, name in sorted(new.items())[:10])
    listed += f" e mais {len(new) - 10}" if len(new) > 10 else ""
    record(member, contract, "calendar.closed", f"Sem expediente: {listed}.")
    calendar = calendar_of(contract)
    for deadline in open_deadlines().filter(contract=contract).order_by("start_date"):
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
    deleted, _ = contract.closed_days.filter(date=day).delete()
    if not deleted:
        raise ConflictError("Esse dia já não está no calendário.")
    record(member, contract, "calendar.reopened", f"{format_date(day)} voltou a ter expediente.")
