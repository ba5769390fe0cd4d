from dataclasses import dataclass

from django.db.models import Q, QuerySet

from contracts.basis import Basis
from contracts.engine.schema import PERIOD_MONTHS
from contracts.models import Membership
from contracts.roles import RIGHTS, Right
from onboarding.items import Item, Kind
from onboarding.models import Opening
from portal import dates


def openings_seen_by(member: Membership) -> QuerySet[Opening]:
    """A draft is read only by the side that writes it."""
    shared = [Opening.State.CONFIRMED]
    if Right.READ_SUBMITTED in RIGHTS[member.role]:
        shared.append(Opening.State.PROPOSED)
    return member.contract.openings.filter(Q(state__in=shared) | Q(role=member.role))


def opening_in_hand(member: Membership) -> Opening:
    """The side's own that is not confirmed yet; an unsaved draft if it has none."""
    rows = member.contract.openings.filter(role=member.role).exclude(state=Opening.State.CONFIRMED)
    return rows.first() or Opening(contract=member.contract, role=member.role)


@dataclass
class Row:
    # Its place among the position's lines.
    position: int
    title: str
    details: str
    centavos: int


@dataclass
class Group:
    label: str
    meaning: str
    rows: list[Row]
    centavos: int


def grouped(items: list[Item], basis: Basis) -> list[Group]:
    """For a page or a document."""
    paid = basis.mechanism().paid_components

    def row(position: int, item: Item) -> Row:
        component = paid.get(item.component)
        span = PERIOD_MONTHS[component.period] if component else 1
        period = dates.format_period(item.month, span).capitalize() if item.month else ""
        reference = f"fatura nº {item.reference}" if item.kind is Kind.INVOICE else item.reference
        details = [component.label] if component and len(paid) > 1 else []
        details += [f"{label}: {dates.format_date(day)}" for label, day in item.dates]
        title = ": ".join(filter(None, (period, reference)))
        return Row(position, title, ". ".join(details), item.centavos)

    in_order = sorted(enumerate(items), key=lambda pair: pair[1].month or dates.BEGINNING)
    found = {kind: [row(n, item) for n, item in in_order if item.kind is kind] for kind in Kind}
    return [
        Group(kind.shape.label, kind.shape.meaning, rows, sum(each.centavos for each in rows))
        for kind, rows in found.items()
        if rows
    ]
