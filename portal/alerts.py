"""What the installation's administrator must mend: shown, e-mailed, and listed in `/saude/`."""

from dataclasses import dataclass

from django.conf import settings
from django.urls import reverse
from django.utils.module_loading import import_string

from portal.files import DamagedFileError
from portal.mail import Letter, mail_queue
from portal.models import User


@dataclass(frozen=True)
class Alert:
    # All that `/saude/`, which is public, says of it.
    code: str
    title: str
    text: str
    # It is e-mailed once for each value.
    occasion: str


def current_alerts() -> list[Alert]:
    return [alert for source in settings.ALERT_SOURCES for alert in import_string(source)()]


def alert_mail(alert: Alert) -> None:
    administrators = User.objects.filter(is_administrator=True, is_active=True)
    mail_queue(
        key=f"alert:{alert.code}:{alert.occasion}"[:250],
        recipients=administrators.values_list("email", flat=True),
        letter=Letter(alert.title, [alert.text], reverse("contract_list"), is_urgent=True),
    )


def alerts_mail_due() -> None:
    for alert in current_alerts():
        alert_mail(alert)


def damage_report(error: DamagedFileError) -> str:
    """Tells the administrator, and returns what to tell the user."""
    text = (
        f"O arquivo guardado {error.stored.content.name} sumiu ou não confere com o seu resumo "
        "SHA-256. Recupere-o da pasta files/ de uma cópia de segurança, e rode verify_documents."
    )
    alert_mail(Alert("damaged_file", "Arquivo danificado", text, error.stored.sha256))
    return f"{error} Por isso, o portal não o entrega. A administração do portal foi avisada."
