import io
import subprocess

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client
from pyhanko.sign.fields import FieldMDPAction, FieldMDPSpec, MDPPerm, SigSeedSubFilter
from pypdf import PdfWriter

from demo.certificate import certificate_create
from dossier.services import document_add_signature
from dossier.signatures import signature_statuses
from portal.errors import ConflictError, RuleError
from tests.dossier.papers import ONE, OTHER, ROOT, content, rendered, verdict
from tests.dossier.pki import (
    FOOT,
    Holder,
    revocation_at,
    serving,
    timestamp_authority,
    with_page_replaced,
)
from tests.world import FEB, JAN, A, C, G, text_of


def test_parties_sign_in_turn_and_only_then_may_it_be_invoiced(world, tmp_path):
    world.set(options={"signers": [C, G]})
    instalment = world.homologated()
    document = rendered(instalment.final.document)
    original = content(document)
    assert list(world.duties(G)) == ["Assinar o demonstrativo"]
    page = world.browser(C).send(
        document.get_absolute_url(), pdf=SimpleUploadedFile("a.pdf", ONE.sign(original))
    )
    assert "Assinado por Signatário Um Certificado de Autoridade de teste" in text_of(page)
    with pytest.raises(ConflictError, match="falta a assinatura do poder concedente"):
        world.invoice(world.instalment(JAN))
    with pytest.raises(ConflictError, match="Outra parte assinou depois"):
        document_add_signature(actor=world.grantor, document=document, upload=OTHER.sign(original))
    with pytest.raises(RuleError, match="por outra parte"):
        document_add_signature(
            actor=world.grantor, document=document, upload=ONE.sign(content(document))
        )
    world.go("2026-02-20")
    document_add_signature(
        actor=world.grantor,
        document=document,
        upload=OTHER.sign(content(document), FOOT[1], subfilter=SigSeedSubFilter.PBAD_PADES),
    )
    assert world.duties(about=instalment) == {"Faturar": "2026-02-20"}, (
        "the wait for the signature is not counted"
    )
    world.invoice(world.instalment(JAN))
    signed = b"".join(world.browser(A).get(f"{document.get_absolute_url()}pdf/").streaming_content)
    assert (
        "Signatário Um (concessionária) Identidade não conferida. "
        "Assinado por Signatário Dois (poder concedente)"
    ) in verdict(signed)
    (tmp_path / "a.pdf").write_bytes(signed)
    assert (
        subprocess.run(["pdfsig", tmp_path / "a.pdf"], capture_output=True, text=True).stdout.count(
            "Signature is Valid"
        )
        >= 2
    )


def resaved(pdf):
    output = io.BytesIO()
    PdfWriter(clone_from=io.BytesIO(pdf)).write(output)
    return output.getvalue()


def test_each_refusal_says_exactly_why(world, settings):
    document = rendered(world.homologated().final.document)
    pdf = content(document)
    signed = ONE.sign(pdf)
    lock = {
        "field_mdp_spec": FieldMDPSpec(FieldMDPAction.ALL),
        "doc_mdp_update_value": MDPPerm.NO_CHANGES,
    }
    uploads = {
        "não é um PDF": b"assinado",
        "não é o documento de código": ONE.sign(
            content(rendered(world.report(JAN).version.document))
        ),
        "nenhuma assinatura nova": pdf,
        "não leva a uma autoridade": Holder("Alguém", Holder("Outra autoridade")).sign(pdf),
        "fora da validade": Holder("Vencido", ROOT, days=-1).sign(pdf),
        "carimbo da assinatura cobre": ONE.sign(pdf, box=(0, 0, 595, 842)),
        "bloqueia o documento": ONE.sign(pdf, **lock),
        "tipo que o portal não sabe": signed.replace(
            b"/adbe.pkcs7.detached", b"/adbe.pkcs7.outracoi"
        ),
    }
    altered = [
        ONE.sign(with_page_replaced(pdf)),
        with_page_replaced(signed),
        ONE.sign(resaved(pdf)),
        signed + b"\n% mais",
        signed + b"\n% mais\n" + signed[signed.rindex(b"startxref") :],
    ]
    for words, upload in [*uploads.items(), *(("foi alterado", upload) for upload in altered)]:
        with pytest.raises(RuleError, match=words):
            document_add_signature(actor=world.grantor, document=document, upload=upload)
    settings.TRUST_ROOTS = ""
    with pytest.raises(RuleError, match="ainda não tem autoridades"):
        document_add_signature(actor=world.grantor, document=document, upload=signed)
    assert not document.signatures.exists()


def test_revocation_is_checked_when_asked(world, settings):
    settings.CHECK_REVOCATION = True
    document, revoked = rendered(world.issued().version.document), []
    with serving("application/pkix-crl", lambda _: ROOT.revocation_list(*revoked)) as url:
        good, bad = (Holder(n, ROOT, extensions=[revocation_at(url)]) for n in ("Bom", "Revogado"))
        revoked.append(bad)
        with pytest.raises(RuleError, match="foi revogado"):
            document_add_signature(
                actor=world.grantor, document=document, upload=bad.sign(content(document))
            )
        assert document_add_signature(
            actor=world.grantor, document=document, upload=good.sign(content(document))
        ) == ["Bom"]


def test_a_timestamp_is_added_when_an_authority_is_set(world, settings):
    with timestamp_authority(ROOT) as settings.TIMESTAMP_URL:
        document = rendered(world.issued().version.document)
    ((_, status),) = signature_statuses(content(document), [ROOT.parts[0]])
    assert status.timestamp_validity.trusted
    assert rendered(world.issued(FEB).version.document).file is None, (
        "with the authority away, it waits"
    )


def test_the_public_page_tells_authentic_superseded_and_altered(world):
    report = world.issued()
    document = rendered(report.version.document)
    pdf = content(document)
    by_code = text_of(Client().get("/verificar/", {"codigo": document.printed_code.lower()}))
    assert "Documento autêntico Código" in by_code
    assert "Portal de teste" in by_code
    assert not any(word in by_code for word in ("R$", "Contrato recife", "janeiro", "Fictícia"))
    assert "Documento autêntico Código" in verdict(pdf)
    assert "não entregue ao portal nem conferida Signatário Um" in verdict(ONE.sign(pdf))
    for altered in (
        with_page_replaced(pdf),
        pdf[:2000] + bytes([pdf[2000] ^ 1]) + pdf[2001:],
        resaved(pdf),
        pdf[:-20],
    ):
        assert "Documento alterado" in verdict(altered)
    assert "não reconhecido" in verdict(b"%PDF-1.7")
    world.decided(G, report, {"value:RL_EA@2026-01": "10,00"})
    world.issue(report)
    assert "autêntico, mas substituído" in verdict(pdf)


def test_the_public_page_is_rate_limited(db):
    assert [Client().get("/verificar/?codigo=X").status_code for _ in range(31)] == [200] * 30 + [
        429
    ]


def test_old_documents_still_verify_after_the_certificate_is_renewed(world, settings, tmp_path):
    old = rendered(world.issued().version.document)
    certificate_create(tmp_path / "novo.p12", "Certificado novo")
    settings.SIGNING_CERTIFICATE = str(tmp_path / "novo.p12")
    new = rendered(world.issued(FEB).version.document)
    assert (
        "Portal de teste" in verdict(content(old)),
        "Certificado novo" in verdict(content(new)),
    ) == (True, True)
    call_command("verify_documents", stdout=(output := io.StringIO()))
    assert "2 documentos assinados" in output.getvalue()
