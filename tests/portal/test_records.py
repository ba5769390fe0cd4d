import io

import pytest
from django.apps import apps
from django.core import mail
from django.core.management import call_command
from django.db import DatabaseError, connection, transaction
from pypdf import PdfReader

from contracts.models import Contract
from measurements.services.drafts import draft_save
from portal.audit import content_digest, entry_content, entry_digest
from portal.documents import document_render
from portal.files import file_bytes
from portal.immutability import triggers_remove
from portal.mail import mail_deliver_due
from portal.models import AuditEntry, Document
from tests.world import FEB, JAN, A, G, World


def pdf_text(document):
    assert document_render(document.pk)
    stored = Document.objects.get(pk=document.pk)
    assert stored.file, stored.last_error
    return " ".join(
        " ".join(
            page.extract_text() for page in PdfReader(io.BytesIO(file_bytes(stored.file))).pages
        ).split()
    )


def test_the_database_refuses_to_change_what_was_issued(world):
    world.decided(G, world.paid(), {"value:RL_EA@2026-01": "10,00"})
    document_render(world.homologated(FEB).final.document_id)
    names = (
        "portal.AuditEntry portal.Document portal.StoredFile contracts.Fact "
        "contracts.Calculation contracts.MechanismVersion measurements.Report"
    )
    names += (
        " measurements.ReportVersion measurements.Submission payments.Statement "
        "payments.LedgerEntry payments.Landing payments.Payment disputes.Filing"
    )
    for table in (apps.get_model(name)._meta.db_table for name in names.split()):
        for statement in (f"UPDATE {table} SET id = id", f"DELETE FROM {table}"):
            with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
                connection.cursor().execute(statement)


def edit(entries):
    entries.filter(sequence=5).update(summary="Outra coisa.")


def reorder(entries):
    for old, new in ((5, 999), (6, 5), (999, 6)):
        entries.filter(sequence=old).update(sequence=new)


def rebuild(entries):
    edit(entries)
    previous = ""
    for entry in entries.all():
        previous = entry.digest = entry_digest(previous, content_digest(entry_content(entry)))
        entry.save()


@pytest.mark.parametrize(
    ("tamper", "words"),
    [
        (edit, "o registro 5 foi alterado"),
        (lambda entries: entries.filter(sequence=5).delete(), "falta o registro 5"),
        (lambda entries: entries.last().delete(), "no fim da cadeia"),
        (reorder, "trocado de lugar"),
        (rebuild, "não é o que um documento assinado cita"),
    ],
)
def test_verify_audit_finds_tampering(transactional_db, clock, capsys, tamper, words):
    world = World.recife(clock)
    world.homologated()
    call_command("verify_audit")
    triggers_remove()
    tamper(AuditEntry.objects.filter(scope=world.contract.pk))
    with pytest.raises(SystemExit):
        call_command("verify_audit")
    assert words in capsys.readouterr().err


def test_the_statement_is_fit_for_an_official_file(world):
    document = world.homologated(typed={"DESCONTO[ti-barro]": "10%"}).final.document
    text = pdf_text(document)
    for words in (
        "Demonstrativo de pagamento nº 1",
        "janeiro de 2026",
        "Concessionária Fictícia S.A.",
        "Barro R$ 1.904.000,00 0% 10% R$ 148.512,00 R$ 1.336.608,00",
        "Homologação Poder concedente (Conta do poder concedente) 01/02/2026 às 12:00",
        "R$ 1.485.120,00 × (1 - 10%) R$ 1.336.608,00",
        "Página 1 de",
        "não é ICP-Brasil",
        "DADOS FICTÍCIOS",
        document.printed_code,
    ):
        assert words in text
    assert AuditEntry.objects.get(
        scope=world.contract.pk, action="statement.issued"
    ).digest in text.replace(" ", "")
    reader = PdfReader(io.BytesIO(file_bytes(Document.objects.get(pk=document.pk).file)))
    assert b"<pdfaid:part>3<" in reader.xmp_metadata.stream.get_data()
    assert not document_render(document.pk), "it is rendered once"


def test_users_text_stays_text_in_pages_documents_and_mail(world):
    hostile = '<img src="file:///etc/hostname"><b>x</b>{{ 7|add:7 }}'
    Contract.objects.update(name=f"{hostile}\nBcc: outro@teste.test")
    report = world.submitted()
    draft_save(actor=world.verifier, report=report, typed={"RL_EA": hostile}, notes=hostile)
    assert (
        b'<img src="file'
        not in world.browser("verificador").get(report.page("report_edit")).content
    )
    world.issue(report, {"RL_EA": "0"})
    page = world.browser(A).get(report.get_absolute_url())
    assert (b"<b>x" in page.content, b"&lt;b&gt;x" in page.content) == (False, True)
    assert pdf_text(world.report(JAN).version.document).count("<b>x</b>{{ 7|add:7 }}") == 2
    mail_deliver_due()
    assert any("Bcc" in message.subject for message in mail.outbox)
    assert not any(m.message()["Bcc"] or "<b>x" in m.alternatives[0][0] for m in mail.outbox)


def test_a_failed_signature_is_visible_and_retried(world, settings):
    document = world.issued().version.document
    good, settings.SIGNING_CERTIFICATE = settings.SIGNING_CERTIFICATE, "/nowhere.p12"
    document_render(document.pk)
    assert "A última tentativa falhou" in world.browser(A).read(f"/documentos/{document.pk}/pdf/")
    settings.SIGNING_CERTIFICATE = good
    assert not document_render(document.pk), "not before its wait"
    world.clock.skip(1)
    assert "Do máximo ao valor apurado" in pdf_text(document)
