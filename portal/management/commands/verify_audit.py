from typing import Any

from django.core.management.base import BaseCommand

from portal.audit import audit_problems
from portal.models import AuditEntry, Counter, Document


class Command(BaseCommand):
    help = "Confere a cadeia de auditoria de cada contrato."

    def handle(self, *args: Any, **options: Any) -> None:
        tables: list[Any] = [AuditEntry, Counter, Document]
        scopes = sorted(
            {
                scope
                for table in tables
                for scope in table.objects.order_by().values_list("scope", flat=True).distinct()
            }
        )
        problems = [
            f"{f'Contrato {scope}' if scope else 'Instalação'}: {text}"
            for scope in scopes
            for text in audit_problems(scope)
        ]
        if problems:
            self.stderr.write("\n".join(problems))
            raise SystemExit(1)
        self.stdout.write(f"A auditoria confere: {AuditEntry.objects.count()} registros.")
