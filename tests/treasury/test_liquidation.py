import io
import zipfile
from hashlib import sha256

from django.urls import reverse
from pypdf import PdfReader

from dossier.verdicts import verify_file
from payments.nfse.note import Tax
from portal.copies import current_file
from portal.files import file_bytes
from tests.dossier.papers import render_all
from tests.payments.notes import MONTH, note, upload, with_cnpjs
from tests.treasury.conftest import bank, commit
from tests.world import JAN, PASSWORD, C, G, V, text_of


def printed(pdf):
    return " ".join(
        " ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split()
    )


def test_one_click_gives_the_cover_and_every_paper_as_it_was_signed(world):
    instalment = with_cnpjs(world).homologated(JAN)
    xml = note(withheld={Tax.SERVICES: 165_672_00})
    upload(world, instalment, xml)
    bank(world)
    commit(world, 12 * MONTH, appropriation="Fonte <500>")
    grantor, url = world.browser(G), instalment.page("liquidation_new")
    assert "ainda está sendo gerado" in text_of(grantor.post(url, follow=True))
    render_all()
    grantor.post(url)
    grantor.post(url)
    render_all()
    download = reverse("liquidation_download", args=[instalment.liquidations.get().pk])
    archive = zipfile.ZipFile(io.BytesIO(b"".join(grantor.get(download).streaming_content)))
    cover, report, statement, invoice, certificate = map(archive.read, archive.namelist())
    assert (invoice, b"certidao" in certificate) == (xml, True)
    assert statement == file_bytes(current_file(world.instalment(JAN).final.document))
    assert [verify_file(pdf).status for pdf in (cover, report, statement)] == ["authentic"] * 3
    text = printed(cover)
    for part in (
        "11.222.333/0001-81",
        "conta 12345-6",
        "R$ 3.313.440,00",
        "R$ 165.672,00",
        "R$ 3.147.768,00",
        "2026NE1",
        "Fonte <500>",
    ):
        assert part in text
    assert all(
        sha256(each).hexdigest() in text.replace(" ", "").replace("\u200b", "")
        for each in (report, invoice)
    )
    dossier = b"".join(grantor.get(world.contract.page("dossier") + "?de=&ate=").streaming_content)
    assert any("liquidacao" in name for name in zipfile.ZipFile(io.BytesIO(dossier)).namelist())


def test_a_new_account_needs_the_password_is_told_at_once_and_outdates_the_file(world, invoiced):
    bank(world)
    render_all()
    grantor = world.browser(G)
    grantor.post(invoiced.page("liquidation_new"))
    first, sender = invoiced.liquidations.get(), world.browser(C)
    typed, url = (
        {"bank": "999 Outro", "branch": "2", "number": "7.777-x"},
        world.contract.page("bank_account_edit"),
    )
    assert "Digite a sua senha" in text_of(sender.send(url, typed))
    assert "não confere" in text_of(sender.send(url, typed, password="errada"))
    assert "com o dígito" in text_of(
        sender.send(url, typed | {"number": "7777"}, password=PASSWORD)
    )
    assert world.contract.bank_accounts.count() == 1
    sender.send(url, typed, password=PASSWORD)
    [told] = world.mail(G, "Conta bancária alterada")
    assert "conta 7777-X. Era: 000 Fictício" in told.text and not world.mail(V, "Conta bancária")
    assert "desatualizado" in grantor.read(first.get_absolute_url())
    assert "A conta bancária mudou em 01/02/2026" in text_of(
        grantor.post(invoiced.page("liquidation_new"), follow=True)
    )
    assert invoiced.liquidations.last().document.supersedes == first.document
    world.pay(invoiced)
    assert "Desatualizado" not in grantor.read(invoiced.get_absolute_url())


def test_a_file_that_names_another_account_stays_outdated_once_paid(world, invoiced):
    bank(world)
    render_all()
    world.browser(G).post(invoiced.page("liquidation_new"))
    bank(world, "999-9")
    world.pay(invoiced)
    assert "Desatualizado" in world.browser(G).read(invoiced.get_absolute_url())
