from pathlib import Path
from typing import Any, NoReturn

from django.core.management.base import BaseCommand, CommandParser

from dossier.offline import COMPARE, add_trust_arguments, dating, issuer_problems, trust_from
from portal.errors import RuleError
from portal.proof.anchors import anchor_in
from portal.proof.examination import Examined, UncheckableError
from portal.proof.validity import standings


class Command(BaseCommand):
    help = "Confere um documento assinado, sem banco de dados e sem rede."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="DOCUMENTO.pdf")
        add_trust_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        trust = trust_from(options)
        try:
            examined = Examined(options["file"].read_bytes())
        except OSError:
            self._fail(f"Não foi possível abrir o arquivo {options['file']}.")
        except UncheckableError as error:
            self._fail(str(error))
        except RuleError:
            self._fail("O PDF foi alterado, está danificado ou não tem assinatura.")
        (first, issuer), *others = standings(examined, trust)
        self.stdout.write(
            f"Emitido por {examined.signer(first).name}; SHA-256 do certificado: "
            f"{examined.issuer_fingerprint}. {dating(issuer)}"
        )
        for mark, standing in others:
            judged = "de uma autoridade de confiança" if standing.is_trusted else "NÃO conferido"
            judged = "REVOGADO" if standing.is_revoked else judged
            self.stdout.write(
                f"Assinado por {examined.signer(mark).name}, com certificado {judged}. {dating(standing)}"
            )
        problems = list(issuer_problems(issuer, trust, set()))
        for remark in examined.remarks():
            if remark.hides_content:
                problems.append(remark.text)
            else:
                self.stdout.write(f"Atenção: {remark.text}")
        if problems:
            self._fail(*problems)
        if anchor := anchor_in(examined.original):
            self.stdout.write(f"Comprovante: {anchor}")
        self.stdout.write("O documento confere: só recebeu assinaturas depois de emitido.")
        if not trust.expected:
            self.stdout.write(COMPARE)

    def _fail(self, *problems: str) -> NoReturn:
        self.stderr.write("\n".join(["O documento NÃO confere.", *problems]))
        raise SystemExit(1)
