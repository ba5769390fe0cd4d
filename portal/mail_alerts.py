"""Mail that is not leaving, for a cause other than its address."""

from collections.abc import Iterator
from datetime import timedelta

from portal import clock
from portal.alerts import Alert
from portal.models import OutboxMessage, RefusedAddress
from portal.text import counted

FAILING_AFTER = timedelta(minutes=15)
# A message that will never be accepted must not keep a warning up for ever.
SHOWN_FOR = timedelta(days=7)


def mail_alerts() -> Iterator[Alert]:
    now = clock.now()
    waiting = OutboxMessage.objects.filter(
        next_attempt_at__isnull=False, created_at__lt=now - FAILING_AFTER
    )
    if first := waiting.exclude(last_error="").order_by("pk").first():
        text = (
            f"A mensagem para {first.recipient} espera há mais de 15 minutos ({first.last_error}). "
            "O portal continua a tentar. Rode apura doctor no servidor."
        )
        yield Alert("mail_failing", "Há e-mails que não saem", text, f"{now:%G-%V}")
    refused = OutboxMessage.objects.filter(
        held=OutboxMessage.Held.CONTENT, created_at__gt=now - SHOWN_FOR
    ).exclude(recipient__in=RefusedAddress.objects.values("address"))
    if last := refused.order_by("pk").last():
        text = (
            f"O servidor de e-mail recusou o conteúdo de {counted(refused.count(), 'aviso')}, o "
            f"último para {last.recipient} ({last.last_error}). Resolvida a causa, rode apura "
            "resend_mail no servidor."
        )
        yield Alert("mail_content_refused", "Há e-mails recusados", text, f"{now:%G-%V}")
