"""The documents as poppler and pypdf read them."""

import io
import subprocess
from base64 import b64decode

import openpyxl
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image
from pypdf import PdfReader

from contracts import printed
from contracts.services.contracts import party_set
from contracts.services.logos import logo_drawn, logo_of
from portal.documents import document_render
from portal.files import file_bytes
from portal.models import Document
from portal.pdf import render_pdf
from tests.dossier.papers import rendered
from tests.world import FEB, FULL, JAN, MAR, C, V, World, text_of

BARRO = "DESCONTO[ti-barro]"


def pdf_of(document):
    return file_bytes(rendered(document).file)


def pages_of(pdf):
    text = subprocess.run(["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True).stdout
    return [" ".join(page.split()) for page in text.decode().split("\f")[:-1]]


def attached(pdf, name):
    return openpyxl.load_workbook(io.BytesIO(PdfReader(io.BytesIO(pdf)).attachments[name][0]))


def test_seventy_units_with_every_grade_fit_ten_tagged_pages_with_bookmarks(db, clock):
    world = World.recife(clock, units=())
    world.go_past(JAN)
    report = world.report(JAN)
    world.submit(
        report, lambda cell: f"0,0{len(cell.item) % 9}" if cell.symbol.kind.is_numeric else ""
    )
    world.issue(report)
    world.homologate(report)
    pdf = pdf_of(world.instalment(JAN).final.document)
    reader, pages = PdfReader(io.BytesIO(pdf)), pages_of(pdf)
    assert len(pages) <= 10
    assert "Notas das estações" in " ".join(pages)
    assert "INFORMADO(não informado)" not in " ".join(pages)
    assert (reader.root_object["/MarkInfo"]["/Marked"], reader.root_object["/Lang"]) == (
        True,
        "pt-BR",
    )
    assert "/StructTreeRoot" in reader.root_object
    assert "Memória de cálculo" in [
        mark.title for mark in reader.outline[1] if hasattr(mark, "title")
    ]
    assert attached(pdf, "calculo.xlsx").sheetnames[:3] == ["Demonstrativo", "Contrato", "Unidades"]


def logo(size=(900, 300)):
    output = io.BytesIO()
    Image.new("RGBA", size, "teal").save(output, "PNG")
    return SimpleUploadedFile("marca.png", output.getvalue())


def test_a_report_opens_with_one_page_that_says_it_all_under_its_verifiers_logo(world):
    address = world.contract.page("logo_edit")
    assert world.browser(C).get(address).status_code == 403
    verifier = world.browser(V)
    refused = verifier.send(address, image=SimpleUploadedFile("marca.png", b"<svg/>"))
    assert "não é uma imagem PNG ou JPEG" in text_of(refused)
    verifier.send(address, image=logo())
    world.issued(JAN, {BARRO: "3%"})
    world.issued(FEB, {BARRO: "6%"})
    world.issue(world.submitted(MAR), {BARRO: "9%"})
    pdf = pdf_of(world.report(MAR).version.document)
    first, *rest = pages_of(pdf)
    assert "média das unidades (4.4 e 5.4) 3% No máximo 0% Atingida em 2 de 3" in first
    assert "corrigiu 1 linha do que foi declarado, com efeito de -R$ 133.660,80" in first
    assert (first.count("01/26 02/26 03/26"), "a linha tracejada" in first) == (2, True)
    assert "Terminal Barro: Desconto 0% 9% -R$ 133.660,80 Justificativa:" in rest[0]
    assert (495, 165) in [image.image.size for image in PdfReader(io.BytesIO(pdf)).pages[0].images]
    party_set(actor=world.grantor, contract=world.contract, role=V, name="Outra Verificadora")
    assert logo_of(world.contract, V) is None


def test_what_an_earlier_release_queued_is_still_printed(world):
    document = Document.objects.get(pk=world.issued().version.document_id)
    del document.context["periods"], document.context["logo"]
    del document.context["figures"]["indicators"]
    document.save()
    assert "R$ 3.313.440,00" in pages_of(pdf_of(document))[0]


def test_above_a_size_the_rows_are_attached_and_not_printed(world, monkeypatch):
    monkeypatch.setattr(printed, "MAX_PRINTED_UNITS", 2)
    world.issue(world.submitted(), {BARRO: "10%"})
    pdf = pdf_of(world.report(JAN).version.document)
    text, book = " ".join(pages_of(pdf)), attached(pdf, "linhas.xlsx")
    assert ("São 3 unidades" in text, "Derby" in text) == (True, False)
    amounts = [row[2] for row in book["Linhas"].iter_rows(min_row=4, values_only=True)]
    assert round(sum(amounts) * 100) == FULL - 148_512_00
    assert [cell.value for cell in book["Correções"][4]][:5] == [
        *("Terminal Barro", "Desconto", "0%", "10%", -148_512)
    ]


def test_any_text_is_printed_whole_as_text_and_inside_the_page():
    word = "W" * 3000
    typed = f'#panic("x") $a$ *b* @c ✓ 😀 中 \u202e \ue000\n{word} {"palavra " * 2500}fim'
    page = f"<h3>T</h3><table><tr><td class=typed>{typed}</td><td>1</td></tr></table>"
    pdf = render_pdf(page, {})
    text = " ".join(pages_of(pdf))
    assert '#panic("x") $a$ *b* @c ✓' in text
    assert "[U+4E2D] [U+202E] [U+E000]" in text
    assert (text.count("W"), text.count("palavra"), "fim" in text) == (3000, 2500, True)


def test_texts_too_long_to_print_are_attached_whole():
    texts = [f"{'palavra ' * 2490}fim {n}" for n in range(70)]
    pdf = render_pdf("".join(f"<p class=typed>{text}</p>" for text in ["curto", *texts]), {})
    printed, (kept,) = " ".join(pages_of(pdf)), PdfReader(io.BytesIO(pdf)).attachments["textos.txt"]
    assert ("curto" in printed, "Inteiro no anexo textos.txt, texto 1." in printed) == (True, True)
    assert all(f"{t}\n" in kept.decode() or f"{t[-6:]} " in f"{printed} " for t in texts)
    assert len(printed) < 110_000


def test_a_ruling_is_not_told_as_the_verifiers_correction(world):
    report = world.issued(JAN, {BARRO: "5%"})
    world.decided(C, report, {f"value:{BARRO}@2026-01": "0%"})
    world.issue(report)
    first = pages_of(pdf_of(world.report(JAN).version.document))[0]
    assert "Não há correções" in first
    assert "Decisões de contestações mudaram 1 linha, com efeito de +R$ 74.256,00" in first


def test_a_logo_of_sixteen_bits_keeps_its_shades():
    image = Image.new("I;16", (20, 10), 60000)
    image.paste(Image.new("I;16", (10, 10), 15000))
    image.save(content := io.BytesIO(), "PNG")
    drawn = Image.open(io.BytesIO(b64decode(logo_drawn(content.getvalue()).partition(",")[2])))
    assert drawn.convert("L").getextrema() == (58, 234)


def test_a_rendering_asked_for_directly_does_not_hang_the_next_document(world, settings):
    settings.RENDER_SECONDS = 30
    assert render_pdf("<h1>Apura</h1>", {}).startswith(b"%PDF")
    document = world.issued().version.document
    document_render(document.pk)
    document.refresh_from_db()
    assert (document.last_error, bool(document.file)) == ("", True)
