from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from contracts.calendars import LAST_KNOWN_YEAR, PRESETS, Calendar, preset_days
from portal.dates import DateError, parse_date
from portal.text import suggestion

MAX_DAYS = 3650


class Command(BaseCommand):
    help = "Mostra o último dia de um prazo, contado pelo art. 66 da Lei 9.784."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--calendar", default="nacional", help=", ".join(PRESETS))
        parser.add_argument("--from", dest="start", required=True, metavar="AAAA-MM-DD")
        parser.add_argument("--days", required=True)
        parser.add_argument("--business", action="store_true", help="conta só os dias úteis")

    def handle(self, *args: Any, **options: Any) -> None:
        name, days = options["calendar"], str(options["days"])
        if name not in PRESETS:
            hint = suggestion(name, PRESETS) or f" Use: {', '.join(PRESETS)}."
            raise CommandError(f"--calendar: “{name}” não é um calendário.{hint}")
        if not (days.isdecimal() and len(days) < 6 and int(days) <= MAX_DAYS):
            raise CommandError(f"--days: “{days}” não é um número inteiro de 0 a {MAX_DAYS}.")
        try:
            start = parse_date(options["start"])
        except DateError as error:
            raise CommandError(f"--from: {error}") from None
        calendar = Calendar(preset_days(name, range(start.year, start.year + int(days) // 200 + 2)))
        due = calendar.due_date(start, int(days), business=options["business"])
        if due.year > LAST_KNOWN_YEAR:
            raise CommandError(f"Os feriados só são conhecidos até {LAST_KNOWN_YEAR}.")
        self.stdout.write(due.isoformat())
