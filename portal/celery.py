import os
from typing import Any

from celery import Celery, signals

from portal.startup import require_ready

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

app = Celery("apura", include=["portal.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")


@signals.celeryd_init.connect
def _refuse_unless_ready(**kwargs: Any) -> None:
    require_ready()
