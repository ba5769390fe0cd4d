"""The poder concedente's fictitious RCL, and a hospital that would take it past the limit."""

from collections.abc import Mapping
from fractions import Fraction

from contracts.roles import Role
from fiscal.annex import spending_of
from fiscal.assumptions import Assumptions, Performance
from fiscal.lines import BEFORE_PORTAL, Origin
from fiscal.models import Section, Sphere
from fiscal.scope import Holding, Scope, governments_of, holdings_of
from fiscal.services import contract_treat, outside_save, study_assume
from portal.models import User

MILLION = 1_000_000_00
# It ran before the portal and has no opening position: its mechanism, and a month's cost.
RUNNING, MONTHLY_COST = "mg-complexo-penal", 5_400_000_00


def enter(users: Mapping[str, User]) -> None:
    """Call it once the contracts exist."""
    actor = users[Role.GRANTOR]
    government = governments_of(holdings_of(actor))[0].pk
    scope = Scope(actor, government)
    last_year, this_year = scope.years[:2]
    study_assume(
        actor=actor,
        government_id=government,
        sphere=Sphere.SUBNATIONAL,
        assumptions=Assumptions(Fraction("0.04"), Performance.LATEST_OR_MAXIMUM),
        real_growth=Fraction("0.02"),
        revenues={last_year: 16_200 * MILLION, this_year: 17_100 * MILLION},
    )
    for holding in scope.counted():
        _fill_the_past(scope, holding)
    outside_save(
        actor=actor,
        government_id=government,
        name="Hospital regional (fictício)",
        section=Section.PLANNED,
        whole_years={year: 240 * MILLION * (year >= this_year + 3) for year in scope.years},
    )


def _fill_the_past(scope: Scope, holding: Holding) -> None:
    """At the cost of a month of the opening position. A contract with none began in the portal."""
    first, spending = holding.contract.first_month, spending_of(scope, holding)
    items = spending.items()
    is_running = spending.basis.mechanism().declaration.name == RUNNING
    known = (item.centavos or 0 for item in items if item.origin is Origin.OPENING)
    cost = next(known, MONTHLY_COST if is_running else 0)
    contract_treat(
        actor=scope.study.user,
        government_id=scope.study.government_id,
        contract_id=holding.contract.pk,
        before_portal={
            item.year: cost * (first.month - 1 if item.year == first.year else 12)
            for item in items
            if item.label == BEFORE_PORTAL
        },
        whole_years={},
    )
