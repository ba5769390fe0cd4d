"""Creating a contract and putting people in it."""

from collections.abc import Sequence
from datetime import date

from django.core.exceptions import PermissionDenied
from django.db import transaction
from guardian.shortcuts import assign_perm
from validate_docbr import CNPJ

from contracts.access import begin_setup
from contracts.calendars import PRESETS
from contracts.models import Contract, ContractPermission, Fact, Membership, Organisation, Party
from contracts.roles import ADMINISTRATOR, RIGHTS, role_label, role_phrase
from contracts.services.calendars import calendar_fill
from contracts.services.events import record
from contracts.services.facts import facts_record, mechanism_store
from contracts.sides import former_roles
from portal.errors import RuleError
from portal.models import User

SET_UP = "Cadastro do contrato"


@transaction.atomic
def contract_create(
    *,
    actor: User,
    name: str,
    number: str,
    mechanism_source: str,
    calendar_name: str,
    first_month: date,
    time_zone: str = "",
    is_fictitious: bool = False,
    optional_days: Sequence[str] = (),
) -> Contract:
    if not actor.is_administrator:
        raise PermissionDenied
    contract = Contract.objects.create(
        name=name,
        number=number,
        time_zone=time_zone or PRESETS[calendar_name].time_zone,
        calendar_name=calendar_name,
        optional_days=list(optional_days),
        first_month=first_month,
        is_fictitious=is_fictitious,
    )
    version = mechanism_store(mechanism_source)
    facts_record(contract, [Fact(kind=Fact.Kind.MECHANISM, value=version.sha256)], source=SET_UP)
    calendar_fill(contract)
    member = Membership(contract=contract, user=actor, role=ADMINISTRATOR)
    summary = f"Contrato cadastrado com o mecanismo “{version.load().declaration.title}”."
    record(member, contract, "contract.created", summary)
    return contract


def clean_cnpj(text: str) -> str:
    """Accepts the numeric and the alphanumeric kinds, with or without punctuation."""
    plain = "".join(character for character in text.upper() if character not in " ./-")
    if plain and not (plain.isascii() and len(set(plain)) > 1 and CNPJ().validate(plain)):
        raise RuleError(f"“{text}” não é um CNPJ válido: confira os 14 caracteres.", "cnpj")
    return CNPJ().mask(plain) if plain else ""


@transaction.atomic
def party_set(*, actor: User, contract: Contract, role: str, name: str, cnpj: str = "") -> None:
    member = begin_setup(actor, contract.pk)
    cnpj = clean_cnpj(cnpj)
    if cnpj and contract.parties.exclude(role=role).filter(organisation__cnpj=cnpj).exists():
        raise RuleError("Este CNPJ já é de outra parte do contrato.", "cnpj")
    organisation = Organisation.objects.filter(name=name, cnpj=cnpj).first()
    organisation = organisation or Organisation.objects.create(name=name, cnpj=cnpj)
    Party.objects.update_or_create(
        contract=contract, role=role, defaults={"organisation": organisation}
    )
    record(member, contract, "party.set", f"{role_label(role)}: {name}{cnpj and f', CNPJ {cnpj}'}.")


def check_may_join(contract: Contract, user: User) -> None:
    if user.is_administrator:
        raise RuleError("Uma conta de administração não pode atuar por uma parte.", "email")
    if existing := contract.memberships.filter(user=user).first():
        raise RuleError(
            f"{user.email} já atua neste contrato, {role_phrase(existing.role, 'por')}.", "email"
        )


def membership_grant(
    contract: Contract, user: User, role: str, *, has_consent: bool = False
) -> Membership:
    """For a caller that has checked its actor's right, and holds the contract's lock."""
    check_may_join(contract, user)
    if not has_consent and (former := former_roles(contract.pk, user, role)):
        raise RuleError(
            f"{user.email} já atuou neste contrato {role_phrase(former[0], 'por')}, e só passa a "
            "outra parte com o consentimento das demais."
        )
    member = Membership.objects.create(contract=contract, user=user, role=role)
    for right in RIGHTS[role]:
        assign_perm(right, user, contract)
    record(member, contract, "member.added", f"{user.email} passou a atuar no contrato.")
    return member


def membership_revoke(member: Membership) -> None:
    ContractPermission.objects.filter(user=member.user, content_object=member.contract).delete()
    member.delete()
