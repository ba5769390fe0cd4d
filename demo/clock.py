"""The demonstration's clock: real time, plus the days that visitors have skipped."""

from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.utils import timezone


def _file() -> Path:
    return Path(settings.DATA_DIR) / "days-skipped"


def days_skipped() -> int:
    try:
        return int(_file().read_text())
    except FileNotFoundError:
        return 0


def now() -> datetime:
    return timezone.now() + timedelta(days=days_skipped())


def skip_a_day() -> None:
    partial = _file().with_suffix(".partial")
    partial.write_text(str(days_skipped() + 1))
    partial.replace(_file())
