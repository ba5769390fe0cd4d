"""A contract that joins in January 2026, with a past."""

import io
from datetime import date

import openpyxl
import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, transaction
from pypdf import PdfReader

from contracts.models import Fact
from disputes.services.conflict import conflict_close
from onboarding.items import Item
from onboarding.services import (
    opening_add,
    opening_confirm,
    opening_import,
    opening_propose,
    opening_return,
)
from payments.selectors import account_of
from portal.documents import document_render_next
from portal.errors import ConflictError, RuleError
from portal.files import file_bytes
from tests.world import FULL, JAN, A, C, G, V, World, import_index, month, text_of

NOV = month("2025-11")
INVOICE = Item(kind="fatura", month=NOV, centavos=FULL, reference="881", day=date(2025, 12, 5))
SHEET = """Contrato dos terminais
Tipo;Mês;Valor (R$);Número ou descrição;Data;Vencimento
Mês anterior;out/2025;R$ 3.200.000,00;;;
fatura em aberto;11/2025;3.313.440,00;881;05/12/2025;
Saldo a descontar;;10.000,00;Glosa de agosto;;
Total;;6.523.440,00;;;
"""


@pytest.fixture
def joining(world):
    world.amend(Fact(kind="interest", value={"rate": "0.01"}))
    world.go("2026-01-15")
    return world


def join(world, *items):
    opening_confirm(actor=world.grantor, opening=world.propose_opening(C, list(items)))


def dispute(kind, day, **more):
    return Item(
        kind=kind,
        month=month("2025-09"),
        centavos=100_000_00,
        reference="Elevadores",
        day=day,
        **more,
    )


def test_an_unpaid_invoice_keeps_its_real_dates_and_the_default_stands(joining):
    """8 December is a holiday in Recife, in a year before the portal's."""
    join(joining, INVOICE)
    november = joining.instalment(NOV)
    assert joining.duties(about=november) == {"Pagar": "2025-12-22"}
    assert november.invoices.get().days_late == 0
    charges = FULL * 2 // 100 + FULL * 24 // 3000
    assert "Encargos até hoje R$ 92.776,32" in joining.browser(C).read(november.get_absolute_url())
    joining.pay(november)
    assert joining.homologated().final.payable_centavos == FULL + charges


def test_both_sides_confirm_it_by_form_and_sheet_and_it_becomes_a_signed_document(joining):
    author, other, url = joining.browser(C), joining.browser(G), joining.contract.page("opening")
    sheet = SimpleUploadedFile("abertura.csv", SHEET.encode("cp1252"))
    assert "Linhas incluídas no rascunho: 3" in text_of(author.send(f"{url}importar/", sheet=sheet))
    author.send(f"{url}incluir/credito/", centavos="2.500,00", reference="Reajuste atrasado")
    assert all("Glosa" not in joining.browser(role).read(url) for role in (G, V, A))
    author.send(f"{url}enviar/", files=SimpleUploadedFile("razao.txt", b"x"))
    assert ["Glosa" in joining.browser(role).read(url) for role in (G, V, A)] == [True, True, False]
    assert (joining.duties(G), joining.entries()) == ({"Confirmar ou devolver": "2026-01-26"}, [])
    opening = joining.contract.openings.get()
    with pytest.raises(PermissionDenied):
        opening_confirm(actor=joining.concessionaire, opening=opening)
    preview = other.send(f"/aberturas/{opening.pk}/confirmar/", effect="")
    assert "novembro de 2025 +R$ 92.776,32" in text_of(preview)
    other.confirm(preview)
    assert "razao.txt" in joining.browser(A).read(url)
    account = account_of(joining.contract)
    assert (account.balance, account.pending) == (FULL, -7_500_00)
    while document_render_next():
        pass
    opening.refresh_from_db()
    text = " ".join(
        p.extract_text() for p in PdfReader(io.BytesIO(file_bytes(opening.document.file))).pages
    )
    assert all(
        part in text for part in ("3.200.000,00", "fatura nº 881", "22/12/2025", "Confirmação")
    )
    with pytest.raises(IntegrityError), transaction.atomic():
        joining.contract.openings.update(lines=[])


def test_a_returned_position_is_private_again_and_a_stale_confirmation_is_refused(joining):
    opening = joining.propose_opening(G, [INVOICE])
    opening_return(actor=joining.concessionaire, opening=opening, reason="Falta outubro.")
    assert joining.duties(G) == {"Corrigir e reenviar": "2026-01-26"}
    secret = Item(kind="debito", centavos=777_00, reference="Segredo")
    opening_add(actor=joining.grantor, contract=joining.contract, items=[secret])
    visitor = joining.browser(C)
    for page in (
        visitor.get(joining.contract.page("opening")),
        visitor.post(f"/aberturas/{opening.pk}/confirmar/"),
    ):
        assert "777,00" not in text_of(page)
    opening_propose(actor=joining.grantor, contract=joining.contract)
    with pytest.raises(ConflictError):
        opening_confirm(actor=joining.concessionaire, opening=opening, revision=opening.revision)


def test_open_disputes_go_on_from_their_real_dates(joining):
    join(
        joining,
        dispute("contestacao-concedente", date(2025, 12, 1), answered_date=date(2025, 12, 10)),
        dispute("desconto", date(2025, 11, 19)),
    )
    undecided, deducted = joining.contract.disputes.order_by("number")
    assert joining.duties(about=undecided) == {"Decidir a contestação": "2025-12-26"}
    assert joining.duties(about=deducted) == {"Pedir a averiguação, se discordar": "2026-02-18"}
    assert joining.entries() == []
    joining.decide(undecided)
    assert joining.homologated().final.payable_centavos == FULL - 100_000_00


def test_a_deduction_from_before_the_portal_returns_updated(db, clock):
    import_index(m2024_11="100", m2025_11="110")
    world = World.recife(clock, ASSINATURA="2024-12-15")
    join(world, dispute("averiguacao", date(2025, 11, 3)))
    pending = world.contract.disputes.get()
    conflict_close(
        actor=world.grantor, dispute=pending, won=[pending.items.get().pk], text="Sentença."
    )
    january = world.homologated(JAN).final
    assert january.payable_centavos - january.total_centavos == 110_000_00


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (
            "Fatura em aberto;01/2026;1,00;9;05/01/2026;",
            r"Linha 7, coluna B \(Mês\): Só entram aqui os períodos anteriores",
        ),
        ("Fatura em aberto;10/2025;1,00;881;05/11/2025;", "coluna D.*já é de outra fatura"),
        ("Fatura em aberto;11/2025;1,00;9;05/12/2025;", "Use uma só, com a soma"),
        ("Fatura em aberto;10/2025;1,00;9;;", "coluna E.*Falta “Recebida em”"),
        ("Fatura em aberto;10/2025;1,00;9;05/11/2026;", "está no futuro"),
        (
            "Fatura em aberto;10/2025;1,00;9;05/11/2025;01/11/2025",
            "coluna F.*vem antes de 05/11/2025",
        ),
        ("Fatura aberta;10/2025;1,00;9;05/11/2025;", "Você quis dizer Fatura em aberto"),
        ("Saldo a pagar;;5,00;x;;\nTotal;;6,00;;;", "Linha 8.*O total não confere"),
        ("Saldo a pagar;;-5,00;x;;", "sem sinal"),
        ("Saldo a pagar;;5,001;x;;", "frações de centavo"),
        ("Saldo a pagar;;5,00;x;05/11/2025;", "não se aplica"),
    ],
)
def test_a_bad_line_is_named_and_nothing_is_imported(joining, line, message):
    with pytest.raises(RuleError, match=message):
        opening_import(
            actor=joining.grantor, contract=joining.contract, content=(SHEET + line).encode()
        )
    assert not joining.contract.openings.exists()


def test_the_downloaded_sheet_comes_back_without_doubling_and_text_stays_text(joining):
    items = [
        INVOICE,
        Item(kind="credito", centavos=1, reference="=1+1"),
        dispute("averiguacao", date(2025, 11, 3)),
    ]
    stored = opening_add(actor=joining.grantor, contract=joining.contract, items=items).items
    content = joining.browser(G).get(joining.contract.page("opening_sheet")).content
    assert openpyxl.load_workbook(io.BytesIO(content))["Abertura"]["D6"].data_type == "s"
    given = {"contract": joining.contract, "content": content}
    assert opening_import(actor=joining.grantor, **given) == (0, 3)
    assert opening_import(actor=joining.concessionaire, **given) == (3, 0)
    assert joining.contract.openings.get(role=C).items == stored


def test_what_one_position_confirmed_another_cannot_bring_again(joining):
    opening_add(actor=joining.grantor, contract=joining.contract, items=[INVOICE])
    join(joining, INVOICE)
    with pytest.raises(RuleError, match="novembro de 2025, 881: Esta linha repete outra"):
        opening_propose(actor=joining.grantor, contract=joining.contract)


def test_switching_charges_off_before_confirming_does_not_erase_the_default(joining):
    opening = joining.propose_opening(C, [INVOICE])
    joining.set(options={"fine": "0"})
    joining.amend(Fact(kind="interest", value={"rate": "0"}))
    opening_confirm(actor=joining.grantor, opening=opening)
    joining.pay(joining.instalment(NOV))
    assert account_of(joining.contract).pending == 92_776_32


def test_a_right_does_not_lapse_while_the_position_waits(joining):
    opening = joining.propose_opening(C, [dispute("desconto", date(2025, 11, 19))])
    joining.go("2026-03-10")
    opening_confirm(actor=joining.grantor, opening=opening)
    joining.sweep()
    assert joining.duties(C)["Pedir a averiguação, se discordar"] == "2026-03-20"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Tipo;Valor;Descrição\nSaldo a pagar;148.500;2025.11", "ambíguo"),
        ("Tipo;Valor;Descrição\nSaldo a pagar;148.500;a\nSaldo a pagar;10.50;b", "ambíguo"),
        ("Tipo;Valor (R$ mil);Descrição\nSaldo a pagar;148,50;a", "não está em reais"),
        (
            "Saldo a pagar;1,00;a\nTipo;Valor;Descrição\nSaldo a pagar;2,00;b",
            "Linha 1.*acima do cabeçalho",
        ),
    ],
)
def test_a_sheet_that_could_be_misread_is_refused(joining, text, message):
    with pytest.raises(RuleError, match=message):
        opening_import(actor=joining.grantor, contract=joining.contract, content=text.encode())
