"""Moving from one party to another takes the consent of the other parties."""

from django.core.exceptions import PermissionDenied
from django.db import transaction

from configuration.models import Invitation
from contracts.access import begin
from contracts.roles import Right, Role, role_phrase
from contracts.services.events import notify_others, record
from contracts.sides import former_roles
from portal import clock
from portal.errors import ConflictError
from portal.mail import Letter, mail_queue
from portal.models import User
from portal.text import listed


def roles_left(invitation: Invitation) -> list[str]:
    """The other parties for which the invited person has acted."""
    user = User.objects.filter(email=invitation.email).first()
    return former_roles(invitation.contract_id, user, invitation.role) if user else []


def consenting_roles(invitation: Invitation) -> list[str]:
    """A party with nobody in it still counts, or removing its people would stand for its consent."""
    left = roles_left(invitation)
    parties = invitation.contract.parties.values_list("role", flat=True) if left else ()
    # The agency only reads, so it has a say only over its own former people.
    asked = {*left, *(role for role in parties if role != Role.AGENCY)} - {invitation.role}
    return [role for role in Role.values if role in asked]


def awaited_roles(invitation: Invitation) -> list[str]:
    given = set(invitation.consents.values_list("role", flat=True))
    return [role for role in consenting_roles(invitation) if role not in given]


def whose(roles: list[str]) -> str:
    return listed([role_phrase(role, "de") for role in roles])


@transaction.atomic
def consent_answer(*, actor: User, invitation: Invitation, agrees: bool) -> None:
    member = begin(actor, invitation.contract_id, Right.READ)
    invitation.refresh_from_db()
    if member.role not in consenting_roles(invitation):
        raise PermissionDenied
    if invitation.is_spent or invitation.expires_at <= clock.now():
        raise ConflictError("Este convite já foi usado, foi cancelado ou venceu.")
    move = f"{invitation.email} passe a atuar {role_phrase(invitation.role, 'por')}"
    if agrees:
        if not invitation.consents.get_or_create(role=member.role)[1]:
            raise ConflictError("A sua parte já consentiu.")
        action, summary = "member.consented", f"Consentiu em que {move}."
    else:
        invitation.is_spent = True
        invitation.save()
        action, summary = "member.refused", f"Não consentiu em que {move}. O convite foi cancelado."
    entry = record(member, member.contract, action, f"{member.byline}: {summary}")
    notify_others(member, entry, "Mudança de parte", member.contract.page("people"))
    if not (agrees and awaited_roles(invitation)):
        outcome = (
            "As outras partes consentiram. Abra de novo o endereço do convite para aceitá-lo."
            if agrees
            else "Uma das partes não consentiu na sua mudança de parte, e o convite foi cancelado."
        )
        letter = Letter(
            f"Convite para o contrato {member.contract.name}", [outcome], "/", is_urgent=True
        )
        mail_queue(key=f"consent:{entry.pk}", recipients=[invitation.email], letter=letter)
