from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from portal.models import OutboxMessage
from portal.refusals import held_release


class Command(BaseCommand):
    help = "Põe de volta na fila os e-mails que o servidor de e-mail recusou."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email", nargs="?", help="só os deste endereço")

    def handle(self, *args: Any, **options: Any) -> None:
        rows = OutboxMessage.objects.all()
        if options["email"]:
            rows = rows.filter(recipient=options["email"].strip().lower())
        self.stdout.write(f"E-mails de volta à fila: {held_release(rows)}.")
