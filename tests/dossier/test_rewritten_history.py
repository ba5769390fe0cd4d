"""Somebody can write to the database, or to the files, and has neither key."""

import re
from pathlib import Path

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError
from django.db import connection

from contracts.models import Attachment
from dossier.archive import Dossier
from portal.audit import chain_of
from portal.files import DamagedFileError, file_store
from portal.immutability import triggers_remove
from portal.mail import digests_queue_due
from portal.models import (
    AuditEntry,
    CertificateSeal,
    Document,
    SigningCertificate,
    StoredFile,
    User,
)
from portal.proof.anchors import anchor_in
from portal.receipts import Receipt
from portal.signing import load_signer
from tests.dossier.papers import command, content, dossier_of, render_all, verdict, version_1_pdf
from tests.dossier.pki import Holder
from tests.world import ADMIN, FEB, JAN, A, C, G, V, World, text_of

# PostgreSQL drops no trigger inside a transaction that has written to its table.
pytestmark = pytest.mark.django_db(transaction=connection.vendor == "postgresql")


def rebuild(world, action="report.homologated"):
    """Another author for that act, and every digest in the database made to agree."""
    triggers_remove()
    AuditEntry.objects.filter(action=action).update(actor_name="Outra pessoa")
    for entry, digest in list(chain_of(world.contract.pk)):
        AuditEntry.objects.filter(pk=entry.pk).update(digest=digest)
        Document.objects.filter(audit_sequence=entry.sequence).update(audit_digest=digest)


def receipts_of(world, role, subject=""):
    return [
        m[1]
        for mail in world.mail(role, subject)
        if (m := re.search(r"Comprovante: (\S+)", mail.text))
    ]


def checked(world, role, receipt):
    return text_of(world.browser(role).get("/comprovante/", {"comprovante": receipt}))


@pytest.mark.parametrize("is_old", [False, True])
def test_a_rebuilt_chain_disagrees_with_the_signed_bytes(world, tmp_path, monkeypatch, is_old):
    world.homologated()
    world.issued(FEB)
    with monkeypatch.context() as patch:
        if is_old:  # Only the printed line, as version 1 wrote it.
            patch.setattr("portal.documents.ANCHOR_KEYWORD", "")
        render_all()
    assert command("verify_audit")[0]
    assert command("verify_dossier", dossier_of(world, tmp_path))[0]
    rebuild(world)
    passed, printed = command("verify_audit")
    assert (passed, "não é o que um documento assinado cita" in printed) == (False, True)
    passed, printed = command("verify_dossier", dossier_of(world, tmp_path))
    assert (passed, "que o PDF cita" in printed) == (False, True)


def test_the_anchor_of_a_real_old_document_is_read_and_typed_text_cannot_stand_for_it(
    world, monkeypatch
):
    assert str(anchor_in(version_1_pdf())) == (
        "51-0f01d8aaf9f4843b026ff21eb69ef3139f29c6e0c51a7e2ebf8d7fa8c8b62557"
    )
    world.set(name=f"Registro de auditoria nº 1: {'a' * 64}")
    document = world.issued().version.document
    with monkeypatch.context() as patch:
        patch.setattr("portal.documents.ANCHOR_KEYWORD", "")
        render_all()
    document.refresh_from_db()
    assert anchor_in(content(document)) == Receipt(document.audit_sequence, document.audit_digest)


def test_having_the_worker_sign_again_leaves_the_first_files_to_tell(world):
    world.homologated()
    render_all()
    held = content(Document.objects.last())
    rebuild(world, "report.submitted")
    Document.objects.update(file=None, next_attempt_at="2020-01-01T00:00Z")
    render_all()
    passed, printed = command("verify_audit")
    assert (passed, "O arquivo assinado" in printed) == (False, True)
    assert "Documento alterado" in verdict(held)
    for document in Document.objects.all():
        Document.objects.filter(pk=document.pk).update(file=None, code=document.code[::-1])
    assert not command("verify_audit")[0]
    StoredFile.objects.filter(name__endswith=".pdf").delete()
    assert "Atenção!" in command("verify_audit")[1]
    assert not command("verify_audit", "--strict")[0]


def test_the_true_chain_kept_aside_is_no_alibi(world):
    world.homologated()
    receipt = receipts_of(world, C)[-1]
    assert "Contrato recife-terminais" in command("verify_audit", "--receipt", receipt)[1]
    triggers_remove()
    AuditEntry.objects.filter(scope=world.contract.pk).update(scope=10**6)
    passed, printed = command("verify_audit", "--receipt", receipt)
    assert (passed, "o contrato não existe" in printed, "nenhum contrato tem" in printed) == (
        False,
        True,
        True,
    )


def test_whoever_holds_the_key_can_forge_all_but_what_the_parties_hold(world, tmp_path):
    world.homologated()
    render_all()
    (tmp_path / "portal.cer").write_bytes(load_signer().signing_cert.dump())
    held = anchor_in(content(Document.objects.last())), receipts_of(world, C)[-1]
    rebuild(world)
    Document.objects.update(file=None, next_attempt_at="2020-01-01T00:00Z")
    render_all()
    check = (
        "verify_dossier",
        dossier_of(world, tmp_path),
        "--certificate",
        tmp_path / "portal.cer",
    )
    assert command(*check)[0]
    assert [command(*check, "--receipt", receipt)[0] for receipt in held] == [False, False]


def test_a_certificate_written_into_the_database_is_not_the_portals(world, settings, tmp_path):
    document = world.issued().version.document
    (tmp_path / "portal.cer").write_bytes(load_signer().signing_cert.dump())
    ours, forger = settings.SIGNING_CERTIFICATE, Holder("Portal de teste")
    key = settings.SECRET_KEY
    settings.SIGNING_CERTIFICATE, settings.SECRET_KEY = forger.save(tmp_path / "f.p12"), "x" * 50
    render_all()
    settings.SIGNING_CERTIFICATE, settings.SECRET_KEY = ours, key
    assert (SigningCertificate.objects.count(), CertificateSeal.objects.count()) == (1, 1)
    document.refresh_from_db()
    assert "não reconhece como seu o certificado" in verdict(content(document))
    checks = [
        ("verify_audit",),
        ("verify_documents",),
        ("verify_dossier", tmp_path / "dossie.zip", "--certificate", tmp_path / "portal.cer"),
    ]
    dossier_of(world, tmp_path)
    assert [command(*check)[0] for check in checks] == [False] * 3
    # Only the operator can say that it was, as after the secret key is lost.
    (tmp_path / "f.pem").write_bytes(forger.pem)
    command("import_certificates", "--own", tmp_path / "f.pem")
    dossier_of(world, tmp_path)
    assert [command(*check)[0] for check in checks] == [True] * 3


def test_a_receipt_exposes_a_change_that_no_document_covers(world, tmp_path):
    User.objects.filter(pk=world.verifier.pk).update(wants_digest=True)
    world.paid()
    render_all()
    first, last = receipts_of(world, C, "Recibo")[0], receipts_of(world, C)[-1]
    assert "O comprovante confere" in checked(world, C, last)
    assert "Medições enviadas" in checked(
        world, C, f"Comprovante:\n{first[:40]}\n{first[40:].upper()}."
    )
    assert "Medições enviadas" not in checked(world, A, first)
    assert "Copie o comprovante inteiro" in checked(world, C, last[:-1])
    assert command("verify_dossier", dossier_of(world, tmp_path), "--receipt", last)[0]
    stranger = World.recife(world.clock, domain="outro.test", certified=False)
    assert "não confere" in checked(stranger, C, last)
    world.clock.skip(1)
    digests_queue_due()
    assert re.search(r"Comprovante: [0-9]+-[0-9a-f]{64}", world.mail(V, "Resumo de")[0].text)

    triggers_remove()
    AuditEntry.objects.filter(action="invoice.sent").update(summary="Outra fatura.")
    assert "não confere" in checked(world, C, last), "the digest column is not believed"
    rebuild(world, "invoice.sent")
    assert command("verify_audit")[0], "no document came after it"
    assert "O comprovante confere" in checked(world, C, first)
    assert "O comprovante não confere" in checked(world, C, last)
    assert not command("verify_audit", "--receipt", last)[0]
    assert not command("verify_dossier", dossier_of(world, tmp_path), "--receipt", last)[0]
    with pytest.raises(CommandError, match="Copie o comprovante"):
        command("verify_audit", "--receipt", "12")


@pytest.mark.parametrize("fault", ["changed", "missing"])
def test_a_damaged_file_never_leaves_the_portal(world, tmp_path, fault):
    version = world.issued().version
    render_all()
    evidence = Attachment.objects.get(subject=version.subject)
    document = Document.objects.get(pk=version.document_id)
    for file, url in (
        (evidence.file, evidence.get_absolute_url()),
        (document.file, f"{document.get_absolute_url()}pdf/"),
    ):
        begun = Dossier(world.contract.memberships.get(role=A), JAN, FEB)
        path = Path(default_storage.path(file.content.name))
        sound = path.read_bytes()
        path.write_bytes(bytes([sound[0] ^ 1]) + sound[1:]) if fault == "changed" else path.unlink()
        for address in (url, f"{world.contract.page('dossier')}?de="):
            response = world.browser(G).get(address)
            assert (response.status_code, f"“{file.name}”" in text_of(response)) == (409, True)
        with pytest.raises(DamagedFileError):
            list(begun.stream())
        assert not command("verify_documents")[0]
        with pytest.raises(CommandError, match=file.sha256):
            command("backup", tmp_path / "copia.zip")
        assert file.sha256 in world.mail(ADMIN, "Arquivo danificado")[-1].text
        file_store(ContentFile(sound, name="de-novo"))
        assert b"".join(world.browser(G).get(url).streaming_content) == sound
    assert len(world.mail(ADMIN, "Arquivo danificado")) == 2
