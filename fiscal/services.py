"""Keeps what a user enters. A study is private, so nothing here reaches a contract's history."""

from collections.abc import Collection
from fractions import Fraction

from django.db import transaction
from django.shortcuts import get_object_or_404

from fiscal.assumptions import Assumptions
from fiscal.models import OutsidePartnership, Section, Sphere, Study, Yearly
from fiscal.scope import Scope
from portal.errors import RuleError
from portal.models import User
from portal.numbers import decimal_text

MAX_OUTSIDE = 60


def _begin(actor: User, government_id: int) -> Scope:
    """With its study saved. One user's writers take turns."""
    User.objects.select_for_update(no_key=True).get(pk=actor.pk)
    scope = Scope(actor, government_id)
    if scope.study.pk is None:
        scope.study.save()
    return scope


def _stored(amounts: Yearly) -> dict[str, int]:
    return {str(year): centavos for year, centavos in sorted(amounts.items())}


@transaction.atomic
def study_assume(
    *,
    actor: User,
    government_id: int,
    sphere: Sphere,
    assumptions: Assumptions,
    real_growth: Fraction,
    revenues: Yearly,
) -> Study:
    study = _begin(actor, government_id).study
    study.sphere, study.performance = sphere, assumptions.performance
    study.inflation, study.real_growth = map(decimal_text, (assumptions.inflation, real_growth))
    study.revenues = _stored(revenues)
    study.save()
    return study


@transaction.atomic
def contracts_choose(*, actor: User, government_id: int, chosen: Collection[int]) -> None:
    """One that waits for the second factor stays as it is, since the form cannot show it."""
    scope = _begin(actor, government_id)
    for holding in scope.readable:
        treatment = scope.treatment(holding)
        treatment.is_counted = holding.contract.pk in chosen
        treatment.save()
    for treatment in scope.lost():
        treatment.delete()


@transaction.atomic
def contract_treat(
    *,
    actor: User,
    government_id: int,
    contract_id: int,
    section: Section = Section.SIGNED,
    omitted_components: Collection[str] = (),
    before_portal: Yearly,
    whole_years: Yearly,
) -> None:
    scope = _begin(actor, government_id)
    treatment = scope.treatment(scope.holding(contract_id))
    treatment.section, treatment.omitted_components = section, list(omitted_components)
    treatment.before_portal, treatment.whole_years = _stored(before_portal), _stored(whole_years)
    treatment.save()


@transaction.atomic
def outside_save(
    *,
    actor: User,
    government_id: int,
    pk: int | None = None,
    name: str,
    section: Section,
    whole_years: Yearly,
) -> OutsidePartnership:
    study = _begin(actor, government_id).study
    if pk is None and study.outside.count() >= MAX_OUTSIDE:
        raise RuleError(f"Cabem até {MAX_OUTSIDE} PPPs de fora do portal. Some algumas numa linha.")
    row = (
        OutsidePartnership(study=study)
        if pk is None
        else get_object_or_404(study.outside.all(), pk=pk)
    )
    row.name, row.section, row.whole_years = name, section, _stored(whole_years)
    row.save()
    return row


@transaction.atomic
def outside_remove(*, actor: User, government_id: int, pk: int) -> None:
    _begin(actor, government_id).study.outside.filter(pk=pk).delete()
