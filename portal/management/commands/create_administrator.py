from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from portal.administrators import DEFAULT_NAME, administrator_create
from portal.errors import RuleError


class Command(BaseCommand):
    help = "Cria uma conta de administração. A senha é APURA_ADMIN_PASSWORD, ou uma gerada agora."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--name", default=DEFAULT_NAME)

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            self.stdout.write(administrator_create(options["email"], options["name"]))
        except RuleError as error:
            raise CommandError(str(error)) from None
