"""The outbox. Messages are rows written with the action, and sent afterwards."""

import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from email.utils import parseaddr
from hashlib import sha256
from itertools import groupby
from smtplib import SMTPDataError, SMTPRecipientsRefused

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.db import transaction
from django.db.models import Q, QuerySet
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from portal import clock, refusals, retries
from portal.dates import format_date
from portal.models import OutboxMessage, User
from portal.receipts import Receipt
from portal.text import one_line, printable

logger = logging.getLogger(__name__)

SUBJECT_PREFIX = "[Apura] "
DIGEST_HOUR = 7
# Control characters, those that reorder the text around them, and halves of a surrogate pair.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


@dataclass(frozen=True)
class Letter:
    subject: str
    paragraphs: list[str]
    path: str
    button: str = "Abrir no Apura"
    facts: list[tuple[str, str]] = field(default_factory=list)
    # Goes at once, even to someone who chose the daily digest.
    is_urgent: bool = False
    is_secret: bool = False
    # For the digest: (text, address).
    links: list[tuple[str, str]] = field(default_factory=list)
    receipt: Receipt | None = None


def _header(text: str) -> str:
    """A mail reader would decode a typed `=?utf-8?q?=07?=` into the character that it names."""
    return one_line(_UNPRINTABLE.sub(" ", text)).replace("=?", "= ?")


def mail_queue(*, key: str, recipients: Iterable[str], letter: Letter, topic: str = "") -> None:
    """Queues `letter` once for each recipient, however often it is called with the same key."""
    url = settings.BASE_URL + letter.path
    context = {"letter": letter, "url": url, "check_url": settings.BASE_URL + reverse("receipt")}
    content = {
        "topic": topic,
        "subject": _header(SUBJECT_PREFIX + letter.subject)[:300],
        "text": printable(render_to_string("portal/mail.txt", context)),
        "html": printable(render_to_string("portal/mail.html", context)),
        "url": url,
        "is_secret": letter.is_secret,
        "receipt": str(letter.receipt or ""),
    }
    if topic:
        mail_cancel(topic, keep=key)
    rows = [OutboxMessage(key=key, recipient=address, **content) for address in recipients]
    if rows and not (letter.is_urgent or letter.is_secret):
        readers = User.objects.filter(wants_digest=True, email__in=[row.recipient for row in rows])
        patient = set(readers.values_list("email", flat=True))
        for row in (row for row in rows if row.recipient in patient):
            row.awaits_digest, row.next_attempt_at = True, None
    if OutboxMessage.objects.bulk_create(rows, ignore_conflicts=True):
        retries.nudge_worker("portal.tasks.deliver_mail")


def mail_cancel(topic: str, keep: str = "") -> None:
    OutboxMessage.objects.filter(topic=topic).exclude(key=keep).withdraw()


@transaction.atomic
def digests_queue_due() -> None:
    """Each morning, gathers what was held back before that hour."""
    morning = timezone.localtime(clock.now()).replace(
        hour=DIGEST_HOUR, minute=0, second=0, microsecond=0
    )
    if clock.now() < morning:
        return
    held = OutboxMessage.objects.select_for_update().filter(
        awaits_digest=True, created_at__lt=morning
    )
    for recipient, group in groupby(held.order_by("recipient", "pk"), lambda row: row.recipient):
        messages = list(group)
        letter = Letter(
            subject=f"Resumo de {format_date(morning)}",
            paragraphs=["Estes são os avisos desde o último resumo."],
            links=[(_digest_line(message), message.url) for message in messages],
            path="/",
            button="Ver as minhas pendências",
            is_urgent=True,
        )
        mail_queue(key=f"digest:{messages[-1].pk}", recipients=[recipient], letter=letter)
        OutboxMessage.objects.filter(pk__in=[message.pk for message in messages]).update(
            awaits_digest=False
        )


def _digest_line(message: OutboxMessage) -> str:
    subject = message.subject.removeprefix(SUBJECT_PREFIX)
    return f"{subject}. Comprovante: {message.receipt}" if message.receipt else subject


def mail_deliver_fresh() -> None:
    """An earlier day's reminder waits for the sweep, which may replace it with today's."""
    midnight = timezone.localtime(clock.now()).replace(hour=0, minute=0, second=0, microsecond=0)
    _deliver(OutboxMessage.objects.filter(Q(topic="") | Q(created_at__gte=midnight)))


def mail_deliver_due() -> None:
    _deliver(OutboxMessage.objects.all())


def _deliver(rows: QuerySet[OutboxMessage]) -> None:
    for pk in list(retries.due(rows).values_list("pk", flat=True)):
        message = retries.claim(rows, pk)
        if message is None:
            continue
        try:
            _send(message)
        except Exception as error:
            logger.warning("Mail %s was not sent: %s", pk, error)
            if refusal := refusals.refusal_in(error):
                refusals.refusal_record(message, *refusal)
                continue
            retries.retry_later(rows, message, error)
            if not isinstance(error, SMTPRecipientsRefused | SMTPDataError | ValueError):
                return  # The server itself is away; the rest would only wait for time-outs.
        else:
            erased = (
                {"text": "", "html": "", "url": ""}
                if message.is_secret and not settings.DEMO
                else {}
            )
            rows.filter(pk=pk).update(
                sent_at=clock.now(), next_attempt_at=None, last_error="", **erased
            )
            refusals.address_works(message.recipient)


def _send(message: OutboxMessage) -> None:
    # A fixed Message-ID lets a mail client drop the copy, should a crash make us send twice.
    identity = sha256(f"{message.key}|{message.recipient}|{message.created_at}".encode())
    sender = one_line(_UNPRINTABLE.sub(" ", settings.DEFAULT_FROM_EMAIL))
    domain = parseaddr(sender)[1].rpartition("@")[2]
    mail = EmailMultiAlternatives(
        subject=_header(message.subject),  # An earlier release may have queued it.
        from_email=sender,
        body=message.text,
        to=[message.recipient],
        headers={
            "Message-ID": f"<{identity.hexdigest()[:32]}@{domain}>",
            "Auto-Submitted": "auto-generated",
        },
    )
    mail.attach_alternative(message.html, "text/html")
    mail.send()
