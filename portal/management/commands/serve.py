import os
import sys
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser

from portal.startup import require_ready


class Command(BaseCommand):
    help = "Inicia o servidor web (gunicorn)."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--workers", type=int, default=2)
        parser.add_argument("--threads", type=int, default=4)

    def handle(self, *args: Any, **options: Any) -> None:
        require_ready()
        arguments = [
            *("--bind", f"{options['host']}:{settings.PORT}"),
            *("--workers", str(options["workers"]), "--threads", str(options["threads"])),
            *("--limit-request-line", "8190"),  # A simulation carries its items in the address.
            *("--timeout", "120", "--graceful-timeout", "5", "--log-level", "warning"),
            *("--pythonpath", str(Path(__file__).resolve().parents[3])),
            *("--preload", "--no-control-socket"),
        ]
        os.execv(sys.executable, [sys.executable, "-m", "gunicorn", *arguments, "portal.wsgi"])
