"""Which contracts and governments a user's reports may cover."""

from dataclasses import dataclass
from datetime import date

from django.core.exceptions import PermissionDenied
from django.http import Http404

from contracts.access import authorize
from contracts.models import Contract, Organisation, Party
from contracts.roles import Role
from fiscal.models import Study, Treatment
from portal.models import User

YEARS_AHEAD = 9


@dataclass(frozen=True)
class Holding:
    """A contract of which the user is a member."""

    contract: Contract
    grantor: Organisation | None
    # False while it asks for a second factor that the user lacks.
    is_readable: bool


def holdings_of(user: User) -> list[Holding]:
    contracts = Contract.objects.filter(memberships__user=user)
    parties = Party.objects.filter(contract__in=contracts, role=Role.GRANTOR)
    grantors = {p.contract_id: p.organisation for p in parties.select_related("organisation")}
    return [Holding(each, grantors.get(each.pk), _may_read(user, each)) for each in contracts]


def _may_read(user: User, contract: Contract) -> bool:
    try:
        authorize(user, contract.pk)
    except (PermissionDenied, Http404):
        return False
    return True


def governments_of(holdings: list[Holding]) -> list[Organisation]:
    found = {each.grantor for each in holdings if each.grantor and each.is_readable}
    return sorted(found, key=lambda government: (government.name, government.pk))


class Scope:
    """A user's study of one government, unsaved until something is entered."""

    def __init__(self, user: User, government_id: int) -> None:
        self.holdings = holdings_of(user)
        self.governments = governments_of(self.holdings)
        government = next((g for g in self.governments if g.pk == government_id), None)
        if government is None:
            raise Http404
        kept = Study.objects.filter(user=user, government=government).first()
        self.study = kept or Study(user=user, government=government)
        self._treatments = {t.contract_id: t for t in kept.treatments.all()} if kept else {}

    @property
    def readable(self) -> list[Holding]:
        return [holding for holding in self.holdings if holding.is_readable]

    @property
    def today(self) -> date:
        return self.readable[0].contract.today()

    @property
    def years(self) -> range:
        return range(self.today.year - 1, self.today.year + YEARS_AHEAD + 1)

    def holding(self, contract_id: int) -> Holding:
        authorize(self.study.user, contract_id)
        return next(each for each in self.holdings if each.contract.pk == contract_id)

    def treatment(self, holding: Holding) -> Treatment:
        is_own = holding.grantor == self.study.government
        usual = Treatment(study=self.study, contract=holding.contract, is_counted=is_own)
        return self._treatments.get(holding.contract.pk, usual)

    def counted(self) -> list[Holding]:
        return [holding for holding in self.holdings if self.treatment(holding).is_counted]

    def lost(self) -> list[Treatment]:
        """Of contracts that it counted, and that the user has left since."""
        held = {holding.contract.pk for holding in self.holdings}
        return [t for pk, t in self._treatments.items() if t.is_counted and pk not in held]
