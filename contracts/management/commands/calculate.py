from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from contracts import calculate_command


class Command(BaseCommand):
    help = calculate_command.DESCRIPTION
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        calculate_command.add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        calculate_command.run(options, self.stdout.write, self.stderr.write)
