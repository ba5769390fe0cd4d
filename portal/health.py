"""The state of the installation's parts, for a monitor. It says nothing of any contract."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe

from portal import clock
from portal.alerts import current_alerts
from portal.documents import unrendered
from portal.models import OutboxMessage, Turn

STUCK_AFTER = timedelta(minutes=15)


def _works(probe: Callable[[], object]) -> bool:
    try:
        probe()
    except Exception:
        return False
    return True


def _query() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")


def reach_broker() -> None:
    from portal.celery import app

    with app.connection_for_write() as broker:
        broker.ensure_connection(max_retries=0).channel()


def backlog() -> dict[str, Any]:
    now = clock.now()
    sweep = Turn.objects.filter(name=Turn.SWEEP).first()
    allowed = max(timedelta(seconds=5 * settings.SWEEP_SECONDS), timedelta(minutes=2))
    waiting_documents = unrendered().filter(next_attempt_at__isnull=False)
    waiting_mail = OutboxMessage.objects.filter(next_attempt_at__isnull=False)
    return {
        "last_sweep": sweep and sweep.taken_at.isoformat(),
        "sweep": "ok" if sweep and now - sweep.taken_at < allowed else "late",
        "stuck_documents": waiting_documents.filter(created_at__lt=now - STUCK_AFTER).count(),
        "stuck_mail": waiting_mail.filter(created_at__lt=now - STUCK_AFTER).count(),
    }


@login_not_required
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    parts = {"database": _works(_query), "broker": _works(reach_broker)}
    work = backlog() if parts["database"] else {}
    is_well = all(parts.values()) and work["sweep"] == "ok" and not work["stuck_documents"]
    report = {name: "ok" if works else "down" for name, works in parts.items()}
    warnings = [alert.code for alert in current_alerts()] if parts["database"] else []
    status = "failing" if not is_well else "warning" if warnings else "ok"
    return JsonResponse(
        {"status": status, **report, **work, "warnings": warnings},
        status=200 if is_well else 503,
    )
