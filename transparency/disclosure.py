"""The allow-list. Pages, CSV and OCDS are given these values, and never a database row."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from contracts.models import Contract, Party
from contracts.roles import Role, role_label
from payments.models import Statement
from portal import dates
from transparency.indicators import Result, results_of
from transparency.models import Publication
from transparency.periods import Period, periods_of
from transparency.personal import redacted


@dataclass(frozen=True)
class Body:
    role: str
    name: str
    cnpj: str

    @property
    def role_text(self) -> str:
        return role_label(self.role)


@dataclass(frozen=True)
class Heading:
    id: int
    name: str
    number: str
    is_fictitious: bool
    first_month: date
    time_zone: str
    bodies: tuple[Body, ...]

    def body(self, role: str) -> Body:
        unnamed = Body(role, role_label(role), "")
        return next((body for body in self.bodies if body.role == role), unnamed)

    @property
    def grantor(self) -> Body:
        return self.body(Role.GRANTOR)

    @property
    def concessionaire(self) -> Body:
        return self.body(Role.CONCESSIONAIRE)


@dataclass(frozen=True)
class Paper:
    """A released statement."""

    number: int
    month: date
    span: int
    label: str
    issued_date: date

    @property
    def period_text(self) -> str:
        return dates.format_period(self.month, self.span)


@dataclass(frozen=True)
class Disclosure:
    heading: Heading
    ocid_prefix: str
    periods: list[Period]
    results: list[Result]
    papers: list[Paper]


def published_contracts() -> QuerySet[Contract]:
    return Contract.objects.filter(publication__is_published=True)


def publication_of(contract: Contract) -> Publication:
    return Publication.objects.filter(contract=contract).first() or Publication(contract=contract)


def released_statements(contract: Contract) -> QuerySet[Statement]:
    return contract.statements.filter(release__isnull=False)


def headings_of(contracts: Iterable[Contract]) -> list[Heading]:
    contracts, bodies = list(contracts), defaultdict(list)
    for contract_id, role, name, cnpj in Party.objects.filter(contract__in=contracts).values_list(
        "contract", "role", "organisation__name", "organisation__cnpj"
    ):
        bodies[contract_id].append(Body(role, redacted(name), cnpj))
    return [
        Heading(
            id=contract.pk,
            name=redacted(contract.name),
            number=redacted(contract.number),
            is_fictitious=contract.is_fictitious,
            first_month=contract.first_month,
            time_zone=contract.time_zone,
            bodies=tuple(bodies[contract.pk]),
        )
        for contract in contracts
    ]


def disclosure_of(contract: Contract) -> Disclosure:
    """What is public if the contract is published. The caller decides who may see it."""
    released = released_statements(contract).values_list(
        "number", "instalment__month", "instalment__span", "instalment__label", "issued_date"
    )
    return Disclosure(
        heading=headings_of([contract])[0],
        ocid_prefix=publication_of(contract).ocid_prefix,
        periods=periods_of(contract),
        results=results_of(contract),
        papers=[
            Paper(number, month, span, redacted(label), issued_date)
            for number, month, span, label, issued_date in released
        ],
    )
