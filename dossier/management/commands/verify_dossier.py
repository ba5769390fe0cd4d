from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from dossier.offline import COMPARE, add_trust_arguments, trust_from
from dossier.verification import Verification
from portal.receipts import Receipt
from portal.text import counted


class Command(BaseCommand):
    help = "Confere um dossiê, sem banco de dados: resumos, assinaturas, auditoria e cada cálculo."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="DOSSIE.zip")
        add_trust_arguments(parser)
        parser.add_argument(
            "--receipt",
            action="append",
            metavar="COMPROVANTE",
            help="um comprovante recebido por e-mail antes de o dossiê ser gerado; pode ser repetido",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        trust = trust_from(options)
        try:
            receipts = [Receipt.parse(text) for text in options["receipt"] or ()]
        except ValueError as error:
            raise CommandError(f"--receipt: {error}") from None
        result = Verification(options["file"], trust.expected, trust.authorities, receipts)
        for fingerprint, holder in result.signers.items():
            self.stdout.write(f"Assinado por {holder}; SHA-256 do certificado: {fingerprint}")
        for remark in result.remarks:
            self.stdout.write(f"Atenção, {remark}")
        if result.problems:
            self.stderr.write("\n".join(["O dossiê NÃO confere.", *result.problems]))
            raise SystemExit(1)
        self.stdout.write(
            f"O dossiê confere: {result.file_count} arquivos íntegros e {result.recomputed} cálculos refeitos."
        )
        if result.draws:
            self.stdout.write(f"Sorteios repetidos, com a mesma amostra: {len(result.draws)}.")
        if result.timestamped:
            self.stdout.write(
                f"Com carimbo do tempo de confiança: {counted(result.timestamped, 'assinatura')}."
            )
        if receipts:
            self.stdout.write(f"O histórico confere com {counted(len(receipts), 'comprovante')}.")
        if not trust.expected:
            self.stdout.write(COMPARE)
