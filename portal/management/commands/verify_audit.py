from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from portal.audit import audit_problems
from portal.models import AuditEntry, Counter, Document
from portal.proof.stored import unlisted_anchors
from portal.receipts import Receipt


class Command(BaseCommand):
    help = "Confere a cadeia de auditoria de cada contrato com os documentos assinados."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--receipt",
            action="append",
            metavar="COMPROVANTE",
            help="um comprovante recebido por e-mail; pode ser repetido",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            receipts = [Receipt.parse(text) for text in options["receipt"] or ()]
        except ValueError as error:
            raise CommandError(f"--receipt: {error}") from None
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

        def is_in_a_chain(receipt: Receipt) -> bool:
            entries = AuditEntry.objects.filter(scope__in=scopes, sequence=receipt.sequence)
            return entries.filter(digest=receipt.digest).exists()

        lost = "cita um registro {} que não está em nenhuma cadeia."
        problems += [
            f"O comprovante {lost.format(r.sequence)}" for r in receipts if not is_in_a_chain(r)
        ]
        for name, code, anchor in unlisted_anchors():
            if is_in_a_chain(anchor):
                continue
            text = f"O arquivo assinado {name}, de código {code}, {lost.format(anchor.sequence)}"
            if Document.objects.filter(code=code).exists():
                problems.append(f"{text} O documento foi assinado de novo.")
            else:
                self.stdout.write(
                    f"Atenção! {text} Ou o documento foi apagado do banco, ou a pasta de arquivos "
                    "é de antes de uma restauração."
                )
        if problems:
            self.stderr.write("\n".join(problems))
            raise SystemExit(1)
        self.stdout.write(f"A auditoria confere: {AuditEntry.objects.count()} registros.")
