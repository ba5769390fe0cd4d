from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from portal.checkup import Check, checks
from portal.datafolder import wrong_user
from portal.text import counted, listed


class Command(BaseCommand):
    help = "Experimenta cada parte da instalação, e diz o que consertar. Não envia e-mail."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--strict", action="store_true", help="falha também com advertências")

    def handle(self, *args: Any, **options: Any) -> None:
        if complaint := wrong_user():
            raise CommandError(complaint)
        self.stdout.write(f"Configuração: o ambiente e {settings.ENV_FILE}\n\n")
        failed: list[Check] = []
        warnings = 0
        for check in checks():
            if blockers := [need.name for need in check.needs if need in failed]:
                self.stdout.write(f"pulado   {check.name}: depende de {listed(blockers)}.")
                continue
            findings = check.run()
            for finding in findings:
                mark = "atenção" if finding.is_warning else "FALHA"
                self.stdout.write(f"{mark:9}{check.name}: {finding.text}")
            if not findings:
                self.stdout.write(f"ok       {check.name}")
            if not all(finding.is_warning for finding in findings):
                failed.append(check)
            warnings += sum(finding.is_warning for finding in findings)
        self.stdout.write(
            f"\n{counted(len(failed), 'falha')} e {counted(warnings, 'advertência')}."
        )
        if failed or (warnings and options["strict"]):
            raise SystemExit(1)
