from typing import Any

from django.apps import apps
from django.core.management.base import BaseCommand, CommandError, CommandParser

from portal.audit import audit_problems
from portal.models import AuditEntry, Counter, Document, StoredFile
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
        parser.add_argument(
            "--strict",
            action="store_true",
            help="falha também se a pasta de arquivos tem um documento assinado de que o banco nada sabe",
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
        contracts = dict(apps.get_model("contracts", "Contract").objects.values_list("pk", "name"))
        problems += [
            f"Contrato {scope}: há registros de auditoria, e o contrato não existe."
            for scope in scopes
            if scope and scope not in contracts
        ]
        for receipt in receipts:
            entries = AuditEntry.objects.filter(scope__in=contracts, sequence=receipt.sequence)
            if entry := entries.filter(digest=receipt.digest).first():
                self.stdout.write(
                    f"O comprovante {receipt.sequence} é do contrato {entry.scope}, {contracts[entry.scope]}."
                )
            else:
                problems.append(
                    f"O comprovante cita um registro {receipt.sequence} que nenhum contrato tem."
                )
        doubts = []
        for name, code, anchor in unlisted_anchors():
            document = Document.objects.filter(code=code).first()
            # A worker that died after storing a file leaves a twin of the document's.
            if document and anchor == Receipt(document.audit_sequence, document.audit_digest):
                continue
            text = (
                f"O arquivo assinado {name}, de código {code}, não é de nenhum documento do banco"
            )
            if document or options["strict"] or StoredFile.objects.filter(content=name).exists():
                problems.append(f"{text}: o documento foi apagado ou assinado de novo.")
            else:
                doubts.append(f"Atenção! {text}: ou ele foi apagado, ou a pasta é de outro banco.")
        if problems:
            self.stderr.write("\n".join(problems))
            raise SystemExit(1)
        reserve = " Mas veja os avisos acima, que --strict trata como falha." if doubts else ""
        self.stdout.write(
            "\n".join(
                [*doubts, f"A auditoria confere: {AuditEntry.objects.count()} registros.{reserve}"]
            )
        )
