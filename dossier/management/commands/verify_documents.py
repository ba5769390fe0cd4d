from typing import Any

from django.core.management.base import BaseCommand

from portal.copies import signature_review
from portal.errors import RuleError
from portal.files import DamagedFileError, file_bytes
from portal.models import Document, PartySignature, StoredFile
from portal.proof.own import own_fingerprints
from portal.proof.stored import issued_here


class Command(BaseCommand):
    help = "Confere o resumo de cada arquivo guardado e a assinatura de cada documento."

    def handle(self, *args: Any, **options: Any) -> None:
        for signature in PartySignature.objects.filter(checks=None):
            signature_review(signature)  # Just after an upgrade, before the first sweep.
        own = own_fingerprints()
        issued = dict(Document.objects.exclude(file=None).values_list("file", "code"))
        copies = PartySignature.objects.exclude(checks__is_void=True)
        codes = issued | dict(copies.values_list("file", "document__code"))
        codes |= dict(Document.objects.values_list("preservation__file", "code"))
        problems = [
            f"{file.name} ({file.content.name}): {fault}"
            for file in StoredFile.objects.iterator()
            if (fault := _fault(file, codes.get(file.pk), own))
        ]
        if problems:
            self.stderr.write("\n".join(problems))
            raise SystemExit(1)
        self.stdout.write(
            f"Conferem {StoredFile.objects.count()} arquivos, entre eles {len(issued)} documentos assinados."
        )


def _fault(file: StoredFile, code: str | None, own: set[str]) -> str:
    try:
        content = file_bytes(file)
        if code:
            issued_here(content, code, own)
    except DamagedFileError as error:
        return "o arquivo não foi encontrado." if error.is_missing else "o conteúdo foi alterado."
    except RuleError as error:
        return str(error)
    return ""
