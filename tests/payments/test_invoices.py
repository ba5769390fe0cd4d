from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from measurements.services.submissions import report_return
from payments.selectors import account_of, balance_of, invoice_of
from payments.services.invoices import invoice_cancel
from payments.services.payments import payment_record, payment_reverse
from portal.errors import ConflictError, RuleError
from tests.world import FEB, FULL, JAN, C, G, World, text_of


def pay(world, instalment, day, credited=FULL, **more):
    return payment_record(
        actor=world.grantor,
        instalment=instalment,
        paid_date=date.fromisoformat(day),
        credited=credited,
        reference="1",
        **more,
    )


def test_february_is_invoiced_by_the_9th_and_paid_by_the_23rd(db, clock):
    world = World.recife(clock, first=FEB)
    instalment = world.homologated(FEB)
    assert world.duties(about=instalment) == {"Faturar": "2026-03-09"}
    world.go("2026-03-09")
    world.invoice(instalment)
    assert world.duties(about=instalment) == {"Pagar": "2026-03-23"}


def test_an_invoice_must_match_the_statement_and_its_file_is_kept(world):
    instalment, visitor = world.homologated(), world.browser(C)
    page = visitor.send(
        instalment.page("invoice_new"),
        number="7",
        centavos="3.313.440,01",
        files=SimpleUploadedFile("nf.pdf", b"x"),
    )
    assert "a diferença é de +R$ 0,01" in text_of(page)
    assert "nf.pdf" in text_of(visitor.send(page, centavos="R$ 3.313.440,00"))
    assert invoice_of(instalment).centavos == FULL


def test_partial_payments_and_withheld_taxes_settle_it(world):
    instalment, visitor = world.homologated(), world.browser(G)
    world.invoice(instalment)
    stale = visitor.get(instalment.page("payment_new"))
    visitor.send(
        instalment.page("payment_new"), credited="950.000,00", iss="50.000,00", reference="A1"
    )
    assert balance_of(instalment) == FULL - 1_000_000_00
    assert visitor.send(stale, credited="1,00", reference="A2").status_code == 409
    with pytest.raises(RuleError, match=r"o saldo é R\$ 2\.313\.440,00"):
        pay(world, instalment, "2026-02-01")
    world.pay(instalment)
    assert (world.instalment(JAN).is_closed, world.duties(about=instalment)) == (True, {})


@pytest.mark.parametrize(
    ("day", "due"), [("2026-02-18", "2026-03-04"), ("2026-02-19", "2026-03-16")]
)
def test_an_invoice_over_ten_days_late_is_paid_the_next_month(world, day, due):
    """The tenth day, 16 February, is Carnaval, so it moves to the 18th."""
    instalment = world.homologated()
    world.go(day)
    world.invoice(instalment)
    assert list(world.duties(G, instalment).values()) == [due]
    if invoice_of(instalment).is_deferred:
        with pytest.raises(RuleError, match="a partir de 01/03/2026"):
            pay(world, instalment, day)


def test_days_waiting_for_the_verifier_do_not_count_but_the_concessionaria_own_do(world):
    report = world.submitted()
    world.go("2026-02-19")
    report_return(actor=world.verifier, report=report, reason="Refazer.")
    world.go("2026-02-23")
    world.submitted()
    world.go("2026-02-27")
    world.issue(report)
    world.sweep()
    world.invoice(world.instalment(JAN))
    assert invoice_of(world.instalment(JAN)).days_late == 4


def test_a_missing_certificate_holds_the_payment_by_name(db, clock):
    world = World.recife(clock, certified=False)
    world.certify(
        date(2027, 1, 1),
        [
            "INSS",
            "PIS",
            "Dívida Ativa da União",
            "Fazenda Municipal",
            "Fazenda Estadual",
            "Fazenda Federal",
        ],
    )
    instalment = world.homologated()
    world.invoice(instalment)
    assert world.duties() == {"Enviar a certidão: FGTS": "2026-02-02"}
    assert "Falta certidão válida de: FGTS" in world.browser(G).read(instalment.get_absolute_url())
    with pytest.raises(RuleError, match=r"retido.*FGTS"):
        pay(world, instalment, "2026-02-01")
    world.go("2026-02-23")
    world.certify(date(2026, 3, 20), ["FGTS"])
    assert world.duties(G) == {"Pagar": "2026-03-10"}
    world.go("2026-03-05")
    assert world.duties(C)["Renovar a certidão: FGTS"] == "2026-03-20"
    assert len(world.mail(C, "Renovar a certidão: FGTS")) == 1


def test_days_without_a_certificate_move_the_due_date(db, clock):
    world = World.recife(clock, certified=False)
    world.certify(date(2026, 2, 4))
    world.invoice(instalment := world.homologated())
    assert world.duties(G) == {"Pagar": "2026-02-13"}
    world.go("2026-02-12")
    assert world.duties(G) == {}
    world.certify(date(2027, 1, 1))
    assert world.duties(G) == {"Pagar": "2026-02-20"}
    world.go("2026-02-20")
    assert pay(world, instalment, "2026-02-20").lateness is None


def test_a_mistake_is_undone_by_an_opposite_entry(world):
    world.invoice(instalment := world.homologated())
    world.go("2026-02-25")
    payment = pay(world, instalment, "2026-02-25")
    assert world.entries() == [("multa", FULL // 50)]
    with pytest.raises(ConflictError):
        invoice_cancel(
            actor=world.concessionaire,
            instalment=instalment,
            invoice_id=invoice_of(instalment).pk,
            reason="x",
        )
    payment_reverse(actor=world.grantor, payment=payment, reason="Data errada.")
    with pytest.raises(ConflictError):
        payment_reverse(actor=world.grantor, payment=payment, reason="De novo.")
    account = account_of(world.contract)
    assert (account.balance, account.pending, world.duties(G)) == (FULL, 0, {"Pagar": "2026-02-13"})
    invoice_cancel(
        actor=world.concessionaire,
        instalment=instalment,
        invoice_id=invoice_of(instalment).pk,
        reason="Número errado.",
    )
    assert list(world.duties(about=instalment)) == ["Faturar"]


def test_a_hold_is_shown_and_does_not_hide_a_payment_already_overdue(db, clock):
    world = World.recife(clock, certified=False)
    world.certify(date(2026, 2, 28))
    world.invoice(instalment := world.homologated())
    world.go("2026-03-03")
    assert world.duties(G, instalment) == {"Pagar": "2026-02-13"}
    visitor = world.browser(G)
    assert "Retido Falta certidão" in visitor.read(world.contract.page("instalment_list"))
    assert "Pagamento retido" in visitor.read(instalment.page("payment_new"))
    world.certify(date(2099, 1, 1))
    world.pay(instalment)
    assert world.contract.payments.get().lateness["held"] == 2


def test_a_deferred_invoice_says_when_it_can_be_paid_and_from_when_the_term_counts(world):
    instalment = world.homologated()
    world.go("2026-02-20")
    world.invoice(instalment)
    page = world.browser(G).read(instalment.get_absolute_url())
    assert "a partir de 01/03/2026), a contar de 28/02/2026" in page


def test_a_month_billed_provisionally_shows_its_real_value(world):
    report = world.issued(typed={"DESCONTO[ti-barro]": "10%"})
    world.sweep()
    instalment, visitor = world.instalment(JAN), world.browser(C)
    assert "R$ 3.164.928,00" in visitor.read(instalment.page("provisional_new"))
    world.invoice(instalment)
    world.decided(C, report, {"value:DESCONTO[ti-barro]@2026-01": "0"})
    world.issue(report)
    world.homologate(report)
    assert "A favor da concessionária" in visitor.read(
        world.instalment(JAN).final.get_absolute_url()
    )
    assert "Total do período R$ 3.313.440,00" in visitor.read(world.contract.page("dashboard"))
    assert "o final é de R$ 3.313.440,00" in visitor.read(world.contract.page("ledger"))
