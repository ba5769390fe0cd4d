"""A party manages its own people: nobody must be able to seat someone in another party's place."""

import secrets
from datetime import timedelta

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse

from configuration.models import Invitation
from configuration.services.consent import awaited_roles, roles_left, whose
from contracts.access import begin_setup, lock
from contracts.models import Contract, Membership
from contracts.roles import ADMINISTRATOR, Right, Role, role_phrase
from contracts.services.contracts import check_may_join, membership_grant, membership_revoke
from contracts.services.events import notify, record
from portal import clock
from portal.errors import ConflictError, RuleError
from portal.mail import Letter, mail_queue
from portal.models import User
from portal.text import listed, token_digest

VALID_FOR = timedelta(days=7)
SPENT = "Este convite já foi usado, foi cancelado ou venceu. Peça outro a quem o enviou."


def manages(member: Membership, role: str) -> bool:
    return member.role in (role, ADMINISTRATOR)


def _told(member: Membership, role: str) -> set[str]:
    """The administrator can seat anyone anywhere, so every party hears of it."""
    return set(Role) if member.role == ADMINISTRATOR else {role}


def _begin(actor: User, contract_id: int, role: str) -> Membership:
    member = begin_setup(actor, contract_id, Right.READ)
    if not manages(member, role):
        raise PermissionDenied
    return member


@transaction.atomic
def invitation_send(*, actor: User, contract: Contract, email: str, role: str) -> str:
    """Returns the token, which is stored only as a hash."""
    member = _begin(actor, contract.pk, role)
    email, token = email.strip().lower(), secrets.token_urlsafe(32)
    if existing := User.objects.filter(email=email).first():
        check_may_join(contract, existing)
    waiting = contract.invitations.filter(email=email, is_spent=False, expires_at__gt=clock.now())
    if other := waiting.exclude(role=role).first():
        raise RuleError(
            f"{email} já tem um convite para atuar {role_phrase(other.role, 'por')}, e ninguém "
            "atua por duas partes de um contrato."
        )
    contract.invitations.filter(email=email, role=role).update(is_spent=True)
    invitation = contract.invitations.create(
        email=email,
        role=role,
        token_sha256=token_digest(token),
        invited_by=actor,
        expires_at=clock.now() + VALID_FOR,
    )
    party = role_phrase(role, "por")
    summary, conditions = f"{email} recebeu um convite para atuar {party}.", []
    if awaited := awaited_roles(invitation):
        former = listed([role_phrase(role, "por") for role in roles_left(invitation)])
        conditions = [f"Como já atuou {former}, só entra com o consentimento {whose(awaited)}."]
    entry = record(member, contract, "member.invited", " ".join([summary, *conditions]))
    if contract.is_active or awaited or member.role == ADMINISTRATOR:
        subject = "Mudança de parte: consentimento pedido" if awaited else "Convite enviado"
        told = set(Role) if awaited else _told(member, role)
        notify(contract, entry, told, subject=subject, path=contract.page("people"))
    letter = Letter(
        subject=f"Convite para o contrato {contract.name}",
        paragraphs=[
            f"{actor.name} convida você a atuar {party} no contrato {contract.name}.",
            f"O convite vale por {VALID_FOR.days} dias e uma só vez.",
            *conditions,
        ],
        path=reverse("invitation", args=[token]),
        button="Aceitar o convite",
        is_secret=True,
    )
    mail_queue(key=f"invitation:{invitation.pk}", recipients=[email], letter=letter)
    return token


def open_invitation(token: str) -> Invitation | None:
    rows = Invitation.objects.filter(is_spent=False, expires_at__gt=clock.now()).select_related(
        "contract"
    )
    return rows.filter(token_sha256=token_digest(token)).first()


@transaction.atomic
def invitation_accept(*, token: str, user: User | None, name: str = "", password: str = "") -> User:
    """An address that has an account must be signed in to it; any other gets a new account."""
    if invitation := open_invitation(token):
        lock(invitation.contract_id)
        invitation = open_invitation(token)
    if invitation is None:
        raise ConflictError(SPENT)
    account = User.objects.filter(email=invitation.email).first()
    if account and account != user:
        raise RuleError(f"Entre com a conta {invitation.email} para aceitar este convite.")
    account = account or User.objects.create_user(invitation.email, password, name=name)
    if awaited := awaited_roles(invitation):
        raise RuleError(
            f"Você já atuou por outra parte deste contrato. Falta o consentimento {whose(awaited)}; "
            "você receberá um e-mail quando ele for dado."
        )
    membership_grant(invitation.contract, account, invitation.role, has_consent=True)
    invitation.is_spent = True
    invitation.save()
    return account


@transaction.atomic
def invitation_cancel(*, actor: User, invitation: Invitation) -> None:
    member = _begin(actor, invitation.contract_id, invitation.role)
    if not Invitation.objects.filter(pk=invitation.pk, is_spent=False).update(is_spent=True):
        raise ConflictError("Este convite já foi usado ou cancelado.")
    record(member, member.contract, "member.uninvited", f"Convite a {invitation.email} cancelado.")


@transaction.atomic
def member_remove(*, actor: User, membership: Membership) -> None:
    member = _begin(actor, membership.contract_id, membership.role)
    contract = member.contract
    others = contract.memberships.filter(role=membership.role).exclude(pk=membership.pk)
    if not contract.memberships.filter(pk=membership.pk).exists():
        raise ConflictError("Esta pessoa já não atua no contrato.")
    if member.role != ADMINISTRATOR and not others.exists():
        raise RuleError(
            "A sua parte ficaria sem ninguém para receber os prazos. Convide antes outra pessoa."
        )
    entry = record(
        member, contract, "member.removed", f"{membership.user.email} deixou de atuar no contrato."
    )
    notify(
        contract,
        entry,
        _told(member, membership.role),
        subject="Pessoa retirada do contrato",
        path=contract.page("people"),
    )
    contract.invitations.filter(invited_by=membership.user).update(is_spent=True)
    membership_revoke(membership)
