from datetime import date
from urllib.parse import urlsplit

import pytest
from django.test import Client

from contracts.services.contracts import party_set
from payments.selectors import invoice_of
from payments.services.certificates import certificate_reject
from payments.services.invoices import invoice_reject
from payments.services.payments import payment_reverse
from portal.models import OutboxMessage
from tests.dossier.papers import render_all
from tests.payments.notes import STRANGER
from tests.treasury.conftest import bank
from tests.treasury.test_liquidation import printed
from tests.world import JAN, C, G, World, text_of
from treasury.services.accounts import escrow_set

BANK = "depositario@banco.test"


def escrow(world, **more):
    usual = {"bank": "Depositário", "account": "1 / 2-3", "email": BANK}
    escrow_set(actor=world.grantor, contract=world.contract, **usual | more)


def letters():
    return list(OutboxMessage.objects.filter(recipient=BANK).order_by("pk"))


@pytest.fixture
def link(world, invoiced):
    escrow(world)
    assert "ainda não cadastrou" in world.browser(G).read(invoiced.page("instruction_new"))
    bank(world)
    world.browser(G).send(invoiced.page("instruction_new"))
    render_all()
    return urlsplit(letters()[0].url).path


def test_the_bank_gets_the_signed_instruction_and_nothing_else(world, invoiced, link):
    visitor = Client()
    pdf = b"".join(visitor.get(f"{link}?pdf=1").streaming_content)
    assert all(part in printed(pdf) for part in ("R$ 3.313.440,00", "conta 12345-6", "1 / 2-3"))
    assert b"caso.json" not in pdf and "Barro" not in printed(pdf)
    assert "Recebimento confirmado" in text_of(visitor.post(link, follow=True))
    assert "Recebida em 01/02/2026" in world.browser(C).read(invoiced.get_absolute_url())
    for url in (
        invoiced.get_absolute_url(),
        invoiced.instructions.get().document.get_absolute_url(),
    ):
        assert "/entrar/" in visitor.get(url).url
    assert visitor.get(link[:-2] + "/").status_code == 404
    world.browser(G).send(invoiced.page("instruction_new"))
    assert (invoiced.instructions.count(), len(letters())) == (1, 2)
    world.clock.go("2026-05-03")
    assert visitor.get(link).status_code == 404


@pytest.mark.parametrize("change", ["account", "invoice", "certificate", "creditor", "depositary"])
def test_the_bank_is_told_when_an_instruction_stops_holding(world, invoiced, link, change):
    if change == "account":
        bank(world, "999-9")
    elif change == "certificate":
        certificate_reject(
            actor=world.grantor, certificate=world.contract.certificates.first(), reason="x"
        )
    elif change == "creditor":
        party_set(actor=world.grantor, contract=world.contract, role=C, name="Outra", cnpj=STRANGER)
        assert "ainda não cadastrou" in world.browser(G).read(invoiced.page("instruction_new"))
    elif change == "invoice":
        invoice_reject(
            actor=world.grantor, instalment=invoiced, invoice_id=invoice_of(invoiced).pk, reason="x"
        )
    else:
        escrow(world, email="outro@banco.test")
    assert "Não pague esta instrução" in text_of(Client().get(f"{link}?pdf=1"))
    world.sweep()
    world.sweep()
    assert ["Não pague" in letter.subject for letter in letters()] == [False, True]


def test_a_paid_instruction_does_not_come_back_when_the_record_is_reversed(world, invoiced, link):
    escrow(world, guarantee_days=5)
    assert "Baixar a instrução" in text_of(Client().get(link))
    world.pay(invoiced)
    world.sweep()
    payment_reverse(actor=world.grantor, payment=invoiced.payments.get(), reason="Engano")
    assert "encerrada" in text_of(Client().get(link))
    world.browser(G).send(invoiced.page("instruction_new"))
    first, second = invoiced.instructions.all()
    assert second.document.context["replaced"] == [first.document.printed_code]


def test_what_is_sent_is_what_was_seen(world, invoiced):
    escrow(world)
    bank(world)
    grantor = world.browser(G)
    page = grantor.get(invoiced.page("instruction_new"))
    bank(world, "999-9")
    assert (grantor.send(page).status_code, letters()) == (409, [])


def test_the_guarantee_s_day_counts_from_the_due_date_and_cannot_be_put_off(world):
    escrow(world, guarantee_days=5, counts_business_days=True)
    world.invoice(instalment := world.homologated(JAN))
    # Ten business days from 1 February, and five more, with Carnival on the 16th and the 17th.
    assert world.duties(G, instalment)["Pagar"] == "2026-02-13"
    escrow(world, guarantee_days=90)
    assert "a partir de 25/02/2026" in world.browser(C).read(instalment.get_absolute_url())
    world.go("2026-02-24")
    assert not world.mail(C, "garantia pode")
    world.go("2026-02-25")
    world.go("2026-02-26")
    assert len(world.mail(C, "garantia pode")) == 1
    world.pay(instalment)
    assert "acionar a garantia" not in world.browser(C).read(instalment.get_absolute_url())


def test_a_missing_certificate_holds_the_instruction_and_the_guarantee(db, clock):
    world = World.recife(clock, certified=False)
    escrow(world, guarantee_days=0)
    bank(world)
    world.invoice(instalment := world.homologated(JAN))
    assert "Pagamento retido" in world.browser(G).read(instalment.page("instruction_new"))
    assert "não corre enquanto faltar" in world.browser(C).read(instalment.get_absolute_url())


@pytest.mark.parametrize(("rejected", "is_shown"), [("2026-02-13", False), ("2026-02-14", True)])
def test_rejecting_an_overdue_invoice_leaves_the_guarantee(world, invoiced, rejected, is_shown):
    escrow(world, guarantee_days=5)
    world.go(rejected)
    invoice_reject(
        actor=world.grantor, instalment=invoiced, invoice_id=invoice_of(invoiced).pk, reason="x"
    )
    world.go("2026-02-20")
    said = world.browser(C).read(invoiced.get_absolute_url())
    assert ("acionar a garantia desde" in said, bool(world.mail(C, "garantia pode"))) == (
        is_shown,
        is_shown,
    )


def test_days_without_a_certificate_do_not_count_towards_the_guarantee(db, clock):
    world = World.recife(clock, certified=False)
    world.certify(date(2026, 2, 13))
    escrow(world, guarantee_days=5)
    world.invoice(instalment := world.homologated(JAN))
    world.go("2026-02-24")
    assert "não corre enquanto faltar" in world.browser(C).read(instalment.get_absolute_url())
    world.certify(date(2026, 12, 31))
    # Due on the 13th; five days end on the 18th; ten had no certificate.
    assert "a partir de 01/03/2026" in world.browser(C).read(instalment.get_absolute_url())
