"""Documents, their signers, and the ways to check them."""

import io
import subprocess
import zipfile
from pathlib import Path

from django.core.files.base import ContentFile
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client

from dossier.services import document_add_signature
from dossier.signatures import code_in
from portal.documents import current_file, document_render, document_render_next
from portal.files import file_bytes, file_store
from portal.models import Document
from portal.proof.examination import Examined
from portal.proof.own import certificate_remember
from tests.dossier.pki import Holder
from tests.replay import replayed
from tests.world import A, text_of

CPF_ONE, CPF_OTHER = "12345678909", "98765432100"
ROOT = Holder("Autoridade de teste", days=40 * 365)
ONE = Holder(f"Signatário Um:{CPF_ONE}", ROOT, cpf=CPF_ONE)
OTHER = Holder("Signatário Dois", ROOT, cpf=CPF_OTHER)


def rendered(document):
    replayed(lambda: document_render(document.pk), document.pk)
    return Document.objects.get(pk=document.pk)


def render_all():
    def render():
        while document_render_next():
            pass

    replayed(render)


def version_1_pdf():
    with zipfile.ZipFile(Path(__file__).parents[1] / "upgrade" / "version_1.zip") as backup:
        return next(pdf for name in backup.namelist() if (pdf := backup.read(name))[:4] == b"%PDF")


def issued_by_version_1(world):
    pdf = version_1_pdf()
    certificate = Examined(pdf).marks[0].embedded.signer_cert
    certificate_remember(certificate)
    return Document.objects.create(
        scope=world.contract.pk,
        code=code_in(pdf),
        title="Demonstrativo antigo",
        filename="antigo.pdf",
        context={},
        audit_sequence=0,
        certificate_sha256=certificate.sha256.hex(),
        file=file_store(ContentFile(pdf, name="antigo.pdf")),
    )


def content(document):
    return file_bytes(current_file(document))


def hand_in(actor, document, pdf):
    return document_add_signature(actor=actor, document=document, upload=pdf)


def served(world, document):
    return b"".join(world.browser(A).get(f"{document.get_absolute_url()}pdf/").streaming_content)


def verdict(pdf):
    return text_of(Client().post("/verificar/", {"pdf": SimpleUploadedFile("a.pdf", pdf)}))


def command(*arguments):
    """Whether it passed, and all that it printed."""
    output = io.StringIO()
    try:
        call_command(*map(str, arguments), stdout=output, stderr=output)
    except SystemExit:
        return False, output.getvalue()
    return True, output.getvalue()


def dossier_of(world, folder, role=A):
    response = world.browser(role).get(world.contract.page("dossier"), {"de": ""})
    (folder / "dossie.zip").write_bytes(b"".join(response.streaming_content))
    return folder / "dossie.zip"


def poppler(tool, pdf, folder, *options):
    (folder / "poppler.pdf").write_bytes(pdf)
    return subprocess.run([tool, folder / "poppler.pdf", *options], capture_output=True).stdout
