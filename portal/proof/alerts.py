"""What would stop documents from being signed, accepted or kept valid."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from django.utils import timezone

from portal.alerts import Alert
from portal.dates import format_date
from portal.models import Preservation
from portal.proof.bundles import authorities
from portal.signing import SigningError, current_certificate, holder_name
from portal.text import counted, token_digest

# The administrator gets one e-mail on entering each of these stretches of days left.
STAGES = (1, 7, 30, 60)
STOPS = "Nenhum PDF ou dossiê é emitido sem um certificado válido. Troque-o no servidor."


def certificate_alerts() -> Iterator[Alert]:
    try:
        end = current_certificate().not_valid_after
    except SigningError as error:
        yield Alert(
            "certificate_unreadable", "Sem certificado de assinatura", f"{error} {STOPS}", ""
        )
        return
    left, day = end - datetime.now(UTC), format_date(timezone.localdate(end))
    if left < timedelta():
        title = f"O certificado de assinatura venceu em {day}"
        yield Alert("certificate_expired", title, STOPS, day)
    elif stage := next((days for days in STAGES if left <= timedelta(days)), None):
        title = f"O certificado de assinatura vence em {day}"
        yield Alert("certificate_expiring", title, STOPS, f"{day}:{stage}")


def authority_alerts() -> Iterator[Alert]:
    bundle = authorities()
    if bundle.unreadable:
        title = "Há arquivos ilegíveis entre as autoridades certificadoras"
        yield Alert(
            "authorities_unreadable", title, bundle.complaint, token_digest(bundle.complaint)
        )
    if names := ", ".join(map(holder_name, bundle.orphans)):
        text = f"Assinaturas destas autoridades são recusadas até que se importe a raiz: {names}."
        yield Alert(
            "authorities_without_root", "Falta uma autoridade raiz", text, token_digest(names)
        )


def timestamp_alerts() -> Iterator[Alert]:
    now = datetime.now(UTC)
    if count := Preservation.objects.filter(expires_at__lt=now + timedelta(STAGES[-1])).count():
        text = (
            f"O carimbo do tempo de {counted(count, 'documento')} termina em menos de {STAGES[-1]} "
            "dias e não foi renovado. Confira a autoridade em APURA_TIMESTAMP_URL: ela está fora "
            "do ar, ou ainda usa o certificado que vai vencer."
        )
        yield Alert("timestamps_expiring", "Carimbos do tempo por vencer", text, f"{now:%G-%V}")
