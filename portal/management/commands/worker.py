from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from portal.celery import app


class Command(BaseCommand):
    help = "Inicia o processo que gera os documentos e envia os e-mails (Celery worker)."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--concurrency",
            default=2,
            type=int,
            help="processos: 2 ou mais, pois um nunca gera PDFs",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        quiet = [
            "--without-gossip",
            "--without-mingle",
            "--without-heartbeat",
            "--loglevel=WARNING",
        ]
        app.conf.worker_concurrency = processes = max(int(options["concurrency"]), 2)
        app.start(["--quiet", "worker", f"--concurrency={processes}", *quiet])
