"""Mail that a server refused for good. It is held, not retried, until its address works again."""

import re
from smtplib import SMTPDataError, SMTPRecipientsRefused
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest

from portal import clock, retries
from portal.models import OutboxMessage, RefusedAddress, User

Held = OutboxMessage.Held
# These are about the installation's account, and end for everyone when it is mended.
_OUR_FAULT = re.compile(
    r"^53[058]|relay(ing)? (access )?(denied|not)|(unable|permitted) to relay|sender address rej",
    re.IGNORECASE,
)


def refusal_in(error: Exception) -> tuple[Held, str] | None:
    """What was refused for good, and the server's words. None for what is worth retrying."""
    text: bytes | str
    if isinstance(error, SMTPRecipientsRefused):
        held, (code, text) = Held.ADDRESS, next(iter(error.recipients.values()))
    elif isinstance(error, SMTPDataError):
        held, code, text = Held.CONTENT, error.smtp_code, error.smtp_error
    else:
        return None
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    reply = f"{code} {' '.join(words.replace(chr(0), ' ').split())}"[:300]
    return (held, reply) if code >= 500 and not _OUR_FAULT.search(reply) else None


def refusal_topic(refusal: RefusedAddress) -> str:
    """Begins the topic of each notice of it, so that one not yet sent can be withdrawn."""
    return f"refused:{refusal.pk}:"


@transaction.atomic
def refusal_record(message: OutboxMessage, held: Held, reply: str) -> None:
    # One that was cancelled meanwhile stays cancelled.
    waiting = OutboxMessage.objects.filter(pk=message.pk, next_attempt_at__isnull=False)
    waiting.update(next_attempt_at=None, held=held, last_error=reply)
    RefusedAddress.objects.update_or_create(
        address=message.recipient, defaults={"reply": reply, "last_at": clock.now()}
    )


def address_works(address: str) -> None:
    """Each new message is tried once, which is how a mended address is noticed."""
    if refusal := RefusedAddress.objects.filter(address=address).first():
        with transaction.atomic():
            notices = OutboxMessage.objects.filter(topic__startswith=refusal_topic(refusal))
            notices.withdraw()
            refusal.delete()
            held_release(OutboxMessage.objects.filter(recipient=address, held=Held.ADDRESS))


def held_release(rows: QuerySet[OutboxMessage]) -> int:
    count = rows.exclude(held="").update(held="", last_error="", next_attempt_at=clock.now())
    if count:
        retries.nudge_worker("portal.tasks.deliver_mail")
    return count


def warn_at_sign_in(request: HttpRequest, user: User, **signal: Any) -> None:
    if RefusedAddress.objects.filter(address=user.email).exists():
        messages.warning(
            request,
            f"Os e-mails para {user.email} estão sendo recusados, e você não recebe os lembretes. "
            "Os prazos continuam a correr: acompanhe-os aqui, e avise quem cuida do seu e-mail.",
        )
