from hashlib import sha256
from typing import Any

from django.core.management.base import BaseCommand

from dossier.signatures import is_unaltered, signature_statuses
from portal.files import file_bytes
from portal.models import Document, StoredFile


class Command(BaseCommand):
    help = "Confere o resumo de cada arquivo guardado e a assinatura de cada documento."

    def handle(self, *args: Any, **options: Any) -> None:
        signed = dict(Document.objects.exclude(file=None).values_list("file", "certificate_sha256"))
        problems = [
            f"{file.name} ({file.content.name}): {fault}"
            for file in StoredFile.objects.iterator()
            if (fault := _fault(file, signed.get(file.pk)))
        ]
        if problems:
            self.stderr.write("\n".join(problems))
            raise SystemExit(1)
        self.stdout.write(
            f"Conferem {StoredFile.objects.count()} arquivos, entre eles {len(signed)} documentos assinados."
        )


def _fault(file: StoredFile, certificate: str | None) -> str:
    try:
        content = file_bytes(file)
    except OSError:
        return "o arquivo não foi encontrado."
    if sha256(content).hexdigest() != file.sha256:
        return "o conteúdo foi alterado."
    if certificate is None:
        return ""
    statuses = [status for _, status in signature_statuses(content, [])]
    is_ours = (
        len(statuses) == 1
        and is_unaltered(statuses[0])
        and statuses[0].signing_cert.sha256.hex() == certificate
    )
    return "" if is_ours else "a assinatura não confere."
