from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from dossier.signatures import read_certificates
from dossier.verification import Verification


class Command(BaseCommand):
    help = "Confere um dossiê, sem banco de dados: resumos, assinaturas, auditoria e cada cálculo."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="DOSSIE.zip")
        parser.add_argument(
            "--certificate",
            metavar="ARQUIVO",
            help="o certificado esperado do portal, ou uma pasta deles",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            expected = read_certificates(options["certificate"]) if options["certificate"] else []
        except (OSError, ValueError):
            raise CommandError(
                "--certificate: o arquivo não abriu como certificado (PEM ou DER)."
            ) from None
        result = Verification(options["file"], expected)
        for fingerprint, holder in result.signers.items():
            self.stdout.write(f"Assinado por {holder}; SHA-256 do certificado: {fingerprint}")
        if result.problems:
            self.stderr.write("\n".join(["O dossiê NÃO confere.", *result.problems]))
            raise SystemExit(1)
        self.stdout.write(
            f"O dossiê confere: {result.file_count} arquivos íntegros e {result.recomputed} cálculos refeitos."
        )
        if not expected:
            self.stdout.write(
                "Compare o certificado acima com o do portal, ou indique-o em --certificate."
            )
