from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from asn1crypto import pem, x509
from django.core.management.base import BaseCommand, CommandError, CommandParser

from portal.dates import format_date
from portal.proof.bundles import FORMATS, authorities, import_folder, is_root, read_bundle
from portal.proof.own import certificate_remember
from portal.signing import holder_name


class Command(BaseCommand):
    help = "Passa a confiar nas autoridades de um pacote, e mostra as suas impressões digitais."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "files", nargs="+", type=Path, metavar="ARQUIVO", help=f"{FORMATS}, ou uma pasta"
        )
        parser.add_argument("--dry-run", action="store_true", help="só mostra; não importa")
        parser.add_argument(
            "--own", action="store_true", help="são certificados com que este portal já assinou"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        bundle = read_bundle(options["files"])
        if not bundle.certificates:
            raise CommandError(bundle.complaint or "Nenhum certificado foi encontrado.")
        known = {certificate.sha256 for certificate in authorities().certificates}
        for certificate in (*bundle.roots, *bundle.intermediates):
            kind = "Do portal" if options["own"] else _kind(certificate)
            self.stdout.write(f"{kind}: {_described(certificate)}")
            if options["dry_run"]:
                continue
            if options["own"]:
                certificate_remember(certificate)
            elif _is_authority(certificate) and certificate.sha256 not in known:
                _store(certificate)
        if bundle.unreadable:
            self.stderr.write(bundle.complaint)
        if options["dry_run"]:
            self.stdout.write("Nada foi importado.")
        elif not options["own"]:
            for orphan in authorities().orphans:
                self.stderr.write(
                    f"Falta quem emitiu {holder_name(orphan)}: {orphan.issuer.human_friendly}."
                )
            self.stdout.write(
                f"Guardados em {import_folder()}. Compare a impressão digital de cada raiz com a "
                "que a autoridade publica."
            )


def _is_authority(certificate: x509.Certificate) -> bool:
    return is_root(certificate) or bool(certificate.ca)


def _kind(certificate: x509.Certificate) -> str:
    if not _is_authority(certificate):
        return "Não é de uma autoridade, e fica de fora"
    return "Raiz" if is_root(certificate) else "Intermediária"


def _described(certificate: x509.Certificate) -> str:
    end = certificate.not_valid_after
    validity = f"{'venceu em' if end < datetime.now(UTC) else 'vale até'} {format_date(end)}"
    return f"{holder_name(certificate)} ({validity})\n  SHA-256 {certificate.sha256.hex()}"


def _store(certificate: x509.Certificate) -> None:
    kind = "raiz" if is_root(certificate) else "intermediaria"
    path = import_folder() / f"{kind}-{certificate.sha256.hex()}.pem"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pem.armor("CERTIFICATE", certificate.dump()))
    except OSError as error:
        raise CommandError(f"Não foi possível gravar em {path.parent}: {error.strerror}.") from None
