import re
from io import BytesIO

import pytest
from django.core.cache import cache
from django.core.files.base import ContentFile
from pyhanko.pdf_utils.generic import StreamObject
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign.fields import SigFieldSpec, append_signature_field
from pyhanko.sign.signers import PdfSignatureMetadata, PdfTimeStamper, sign_pdf

from portal.errors import RuleError
from portal.files import file_store
from portal.models import AuditEntry
from portal.proof.examination import Examined
from portal.proof.revisions import Stamp
from portal.proof.stamps import RESERVED_HEIGHT, hides_content
from tests.dossier import forgeries
from tests.dossier.papers import (
    ONE,
    OTHER,
    command,
    content,
    dossier_of,
    hand_in,
    issued_by_version_1,
    poppler,
    render_all,
    rendered,
    served,
    verdict,
    version_1_pdf,
)
from tests.dossier.pki import FOOT, Holder, Stamper, stamping_holder
from tests.world import JAN, C, G

COVER = forgeries.VISIBLE["an unsigned signature field"]


@pytest.mark.parametrize("is_old", [False, True])
def test_whatever_changes_a_page_is_an_alteration_before_or_after_a_signature(
    world, tmp_path, is_old
):
    document = issued_by_version_1(world) if is_old else rendered(world.issued().version.document)
    original = content(document)
    signed = ONE.sign(original, (50, 2, 210, 20))

    def look(pdf):
        return poppler("pdftoppm", pdf, tmp_path, "-r", "30", "-l", "1")

    control = forgeries.by_hand(forgeries.harmless)(signed)
    assert look(control) == look(signed)
    assert "Documento autêntico" in verdict(control)
    for name, forge in (forgeries.VISIBLE | forgeries.HIDDEN).items():
        cache.clear()
        if name in forgeries.VISIBLE:
            assert look(forge(signed)) != look(signed), f"poppler does not show {name}"
        forged = [forge(original), forge(signed)]
        if name != "a key given twice":  # pyHanko would rewrite the page, and drop one.
            forged.append(OTHER.sign(forge(signed), None))
        for pdf in forged:
            assert "Documento alterado" in verdict(pdf), name
            with pytest.raises(RuleError, match=r"foi alterado|danificado"):
                hand_in(world.grantor, document, pdf)
    assert served(world, document) == original


def test_a_stamp_may_only_draw_inside_its_own_place():
    pdf = version_1_pdf()
    Examined(forgeries.signed_with(ONE, pdf, "/AP", b"/BBox[0 0 595 842]"))
    for key, value in (
        ("/AP", b""),
        ("/F", b"12"),
        ("/AA", b"<</PO<</S/JavaScript/JS(1)>>>>"),
        ("/Subtype", b"/Line"),
    ):
        with pytest.raises(RuleError, match="foi alterado"):
            Examined(forgeries.signed_with(ONE, pdf, key, value))


def test_the_area_for_stamps_is_marked_and_blank_and_a_stamp_hides_not_one_word(world, tmp_path):
    document = rendered(world.homologated().final.document)
    pdf = content(document)
    assert (
        "Área reservada aos carimbos"
        in poppler("pdftotext", pdf, tmp_path, "-l", "1", "-").decode()
    )
    assert not hides_content(pdf, Stamp(1, (0, 0, 596, RESERVED_HEIGHT - 4)))
    words = re.findall(
        r'xMin="([\d.]+)" yMin="([\d.]+)" xMax="([\d.]+)" yMax="([\d.]+)">([^<]+)',
        poppler("pdftotext", pdf, tmp_path, "-bbox", "-l", "1", "-").decode(),
    )
    boxes = [(float(a), 841.89 - float(d), float(c), 841.89 - float(b)) for a, b, c, d, _ in words]
    assert len(boxes) > 100
    assert [
        box for box in boxes[::7] if box[3] - box[1] > 3 and not hides_content(pdf, Stamp(1, box))
    ] == []
    amount = next(box for box, word in zip(boxes, words, strict=True) if "3.313.440" in word[4])
    for box, page in ((amount, 0), ((470, 730, 545, 790), 0), ((50, 600, 200, 780), 1)):
        covering = ONE.sign(pdf, box, on_page=page)
        with pytest.raises(RuleError, match=f"esconde parte do texto da página {page + 1}"):
            hand_in(world.grantor, document, covering)
        assert f"Signatário Um, na página {page + 1}, esconde parte" in verdict(covering)
        assert "autêntico" not in verdict(covering)
        (tmp_path / "a.pdf").write_bytes(covering)
        assert not command("verify_pdf", tmp_path / "a.pdf")[0]


def test_a_stamp_elsewhere_or_over_another_is_pointed_out(world):
    document = rendered(world.issued().version.document)
    original = content(document)
    hand_in(world.concessionaire, document, ONE.sign(original, FOOT[0]))
    assert "Documento autêntico Código" in verdict(content(document))
    assert "Assinou outra cópia, e não esta Signatário Um" in verdict(original)
    assert "cobre o de outra assinatura" in verdict(OTHER.sign(content(document), FOOT[0]))
    assert "mas não faz parte dele" in verdict(OTHER.sign(content(document), (2, 400, 40, 500)))


def accepted_by_an_earlier_release(world, document, pdf, role, name):
    file = file_store(ContentFile(pdf, name=document.filename))
    document.signatures.create(
        role=role, signer=name, issuer="x", file=file, uploaded_by=world.users[role]
    )


def test_a_forged_copy_that_was_once_accepted_is_no_longer_served_or_counted(world, tmp_path):
    world.set(options={"signers": [C, G]})
    document = rendered(world.homologated().final.document)
    sound = OTHER.sign(content(document))
    forged = COVER(ONE.sign(sound, FOOT[1]))
    accepted_by_an_earlier_release(world, document, sound, G, "Signatário Dois")
    accepted_by_an_earlier_release(world, document, forged, C, "Signatário Um")
    assert command("verify_documents")[0]
    assert served(world, document) == sound
    assert "Documento alterado" in verdict(forged)
    world.sweep()
    assert AuditEntry.objects.filter(action="document.signature_voided").count() == 1
    assert len(world.mail(C, "Assinatura sem efeito")) == 1
    assert "Sem efeito" in world.browser(C).read(document.get_absolute_url())
    assert list(world.duties(about=world.instalment(JAN))) == ["Assinar o demonstrativo"]
    hand_in(world.concessionaire, document, ONE.sign(sound, FOOT[1]))
    world.invoice(world.instalment(JAN))
    render_all()
    assert command("verify_documents")[0]
    assert command("verify_dossier", dossier_of(world, tmp_path))[0]


def test_a_stamp_that_readers_would_place_differently_is_an_alteration(monkeypatch):
    pdf = version_1_pdf()
    long_number = b"[%s595 0 595 842]" % (b"0" * 300)
    Examined(forgeries.signed_as_written(ONE, pdf, b"[595 0 595 842]"))
    for entries in (
        long_number,
        b"[0 0 0 0] /Rect#00 [0 0 595 842]",
        b"[4294967296 0 4294967296 842]",
        b"[0 0 0 0] %x\r/Outra [0 0 595 842]\n",
    ):
        with pytest.raises(RuleError, match="foi alterado"):
            Examined(forgeries.signed_as_written(ONE, pdf, entries))
    monkeypatch.setattr("portal.proof.revisions.is_plain", lambda *_: True)
    with pytest.raises(RuleError) as refusal:
        Examined(forgeries.signed_as_written(ONE, pdf, long_number))
    assert "PDFium" in str(refusal.value.__cause__)


def test_an_empty_invisible_field_left_for_the_next_signer_alters_nothing():
    spare = forgeries.edit(lambda writer: append_signature_field(writer, SigFieldSpec("Depois")))
    prepared = ONE.sign(spare(version_1_pdf()), None)
    writer = IncrementalPdfFileWriter(BytesIO(prepared))
    filled = sign_pdf(writer, PdfSignatureMetadata(field_name="Depois"), OTHER.signer).getvalue()
    assert [len(Examined(pdf).signatures_after()) for pdf in (prepared, filled)] == [1, 2]


def test_no_party_can_leave_the_others_without_room_to_sign(world):
    document = rendered(world.issued().version.document)
    stamped = ONE.sign(content(document), None)
    stamper = Stamper(*stamping_holder(Holder("Qualquer")).parts)
    for _ in range(3):
        stamped = (
            PdfTimeStamper(stamper)
            .timestamp_pdf(IncrementalPdfFileWriter(BytesIO(stamped)), "sha256")
            .getvalue()
        )
    padding = forgeries.edit(
        lambda writer: writer.add_object(StreamObject(stream_data=bytes(2**22)))
    )
    for pdf, cause in (
        (stamped, "mais carimbos do tempo"),
        (ONE.sign(padding(content(document))), "mais de 3 MB"),
    ):
        with pytest.raises(RuleError, match=cause):
            hand_in(world.grantor, document, pdf)
    for _ in range(6):
        hand_in(world.grantor, document, ONE.sign(content(document), None))
    with pytest.raises(RuleError, match="já tem 6 assinaturas do poder concedente"):
        hand_in(world.grantor, document, ONE.sign(content(document), None))
    assert hand_in(world.concessionaire, document, OTHER.sign(content(document)))


def test_a_stamp_over_text_that_was_once_accepted_is_pointed_out(world):
    document = rendered(world.issued().version.document)
    original = content(document)
    accepted_by_an_earlier_release(
        world, document, ONE.sign(original, (50, 740, 300, 790)), C, "Signatário Um"
    )
    for address in (document.get_absolute_url(), f"/verificar/?codigo={document.code}"):
        assert "esconde parte do documento" in world.browser(G).read(address)
    response = world.browser(G).get(f"{document.get_absolute_url()}pdf/?original")
    assert b"".join(response.streaming_content) == original


def test_a_tag_that_tells_a_screen_reader_something_else_is_an_alteration(world):
    signed = ONE.sign(content(rendered(world.issued().version.document)), None)

    def retell(writer):
        tag = writer.root["/StructTreeRoot"]["/K"][0]["/K"][0]
        forgeries.put(writer, tag, "/ActualText", b"(A pagar: R$ 99.000.000,00)")

    Examined(signed)
    with pytest.raises(RuleError, match="foi alterado"):
        Examined(forgeries.edit(retell)(signed))
