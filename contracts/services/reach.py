"""Tells a contract's people, and the administrator, who is getting no reminders."""

from collections.abc import Iterator
from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from contracts.models import Membership
from contracts.roles import Role, role_phrase
from contracts.selectors import addresses_of
from contracts.services.events import mail_parties
from portal import clock
from portal.alerts import Alert
from portal.dates import format_date
from portal.mail import Letter
from portal.models import OutboxMessage, RefusedAddress, User
from portal.refusals import refusal_topic
from portal.text import listed

# An address with no account was invited, and matters while an invitation lasts.
INVITED_FOR = timedelta(days=7)
MOST_NAMED = 5


def refused_since() -> dict[str, str]:
    """Each address whose mail is refused, and the day on which that began."""
    return {
        refusal.address: format_date(timezone.localdate(refusal.first_at))
        for refusal in RefusedAddress.objects.all()
    }


def refusals_tell() -> None:
    refusals = {refusal.address: refusal for refusal in RefusedAddress.objects.all()}
    members = Membership.objects.filter(user__email__in=refusals, user__is_active=True)
    for member in members.select_related("user", "contract"):
        key = f"{refusal_topic(refusals[member.user.email])}{member.pk}"
        if not OutboxMessage.objects.filter(topic=key).exists():
            with transaction.atomic():
                letter = _letter(member, set(refusals))
                mail_parties(
                    member.contract, Role, key=key, topic=key, letter=letter, but=refusals.keys()
                )


def _letter(member: Membership, refused: set[str]) -> Letter:
    contract, user = member.contract, member.user
    paragraphs = [
        f"Os e-mails para {user.name} ({user.email}), que atua {role_phrase(member.role, 'por')}, "
        "estão sendo recusados. Essa pessoa não recebe os avisos nem os lembretes de prazo."
    ]
    if refused.issuperset(addresses_of(contract, [member.role])):
        paragraphs.append(f"Ninguém mais {role_phrase(member.role, 'de')} os recebe.")
    paragraphs.append(
        "Os prazos continuam a correr. Avise-a por outro meio. Se o endereço mudou, a parte dela "
        "ou a administração do portal pode convidar o novo."
    )
    return Letter(
        subject=f"{user.name} não está recebendo os e-mails ({contract.name})",
        paragraphs=paragraphs,
        path=contract.page("people"),
        button="Ver as pessoas do contrato",
        is_urgent=True,
    )


def _that_matter() -> QuerySet[RefusedAddress]:
    readers = User.objects.filter(Q(is_administrator=True) | Q(memberships__isnull=False))
    is_invited = Q(last_at__gt=clock.now() - INVITED_FOR) & ~Q(
        address__in=User.objects.values("email")
    )
    is_reader = Q(address__in=readers.filter(is_active=True).values("email"))
    return RefusedAddress.objects.filter(is_reader | is_invited)


def refusal_alerts() -> Iterator[Alert]:
    if not (refusals := list(_that_matter().order_by("-pk"))):
        return
    names = [f"{refusal.address} ({refusal.reply})" for refusal in refusals[:MOST_NAMED]]
    if rest := refusals[MOST_NAMED:]:
        names.append(f"mais {len(rest)}")
    text = (
        f"O servidor de e-mail recusou {listed(names)}. Os avisos ficam guardados, e seguem quando "
        "um novo for aceito; para tentar já, rode apura resend_mail no servidor. Se o endereço "
        "mudou, convide o novo e retire o antigo."
    )
    yield Alert("mail_refused", "Há quem não receba os lembretes", text, str(refusals[0].pk))
