"""January's invoice is due on 24 February and paid on 26 March, at 1% a month."""

from datetime import date
from fractions import Fraction

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from contracts.engine.indexfile import IndexFile
from contracts.engine.indices import Measure
from contracts.models import Fact
from contracts.services.calendars import calendar_close_days
from contracts.services.extensions import extension_consent, extension_request
from contracts.services.indices import index_import_for
from payments.selectors import account_of, balance_of, invoice_of
from payments.services.certificates import certificate_reject
from payments.services.invoices import invoice_cancel, invoice_reject
from payments.services.payments import payment_reverse
from portal.errors import RuleError
from tests.world import FEB, FULL, MAR, C, G, World, import_index, text_of

CHARGES = 99_403_20


def interest(rate):
    return Fact(kind="interest", value={"rate": rate})


@pytest.fixture
def overdue(world):
    world.amend(interest("0.01"))
    january = world.homologated()
    world.go("2026-02-06")
    world.invoice(january)
    assert world.duties(G) == {"Pagar": "2026-02-24"}
    world.go("2026-03-26")
    return january


def pending(world):
    return account_of(world.contract).pending


@pytest.mark.parametrize(
    "change",
    [
        {"options": {"charges_late_payment": False}},
        {"options": {"fine": "0"}},
        {"options": {"certificates": ["Certidão nova"]}},
        {"options": {"correction_index": "OUTRO", "fine": "0.1"}},
        {"terms": {"pagamento": {"days": 90, "business": True}}},
    ],
)
def test_a_default_keeps_the_rules_that_it_began_under(world, overdue, change):
    world.set(**change)
    world.pay(overdue)
    assert pending(world) == CHARGES
    assert world.mail(C, "Regras do contrato alteradas")


def test_a_changed_rule_is_shown_first_and_governs_the_next_invoice(world, overdue):
    visitor = world.browser(G)
    preview = visitor.send(world.contract.page("options_edit"), fine="0%", effect="")
    assert "Multa por atraso: 0% Vale para o que começar daqui em diante" in text_of(preview)
    assert not world.mail(C, "Regras do contrato")
    visitor.confirm(preview)
    world.invoice(february := world.homologated(FEB))
    world.go("2026-05-30")
    world.pay(february)
    assert [kind for kind, _ in world.entries()] == ["juros"]


@pytest.mark.parametrize("is_paid", [False, True])
@pytest.mark.parametrize(("rate", "effect"), [("2%", 33_134_40), ("0%", 0)])
def test_an_amended_rate_shows_its_effect_and_never_lowers_a_default(
    world, overdue, is_paid, rate, effect
):
    if is_paid:
        world.pay(overdue)
    visitor = world.browser(G)
    preview = visitor.send(
        world.contract.page("interest_edit"), rate=rate, effective_from="01/2026"
    )
    assert ("+R$ 33.134,40" in text_of(preview)) == bool(effect)
    visitor.send(preview, kind="registro", reference="Nova taxa")
    world.pay(overdue)
    assert pending(world) == CHARGES + effect
    assert sum(row["centavos"] for row in world.contract.amendments.first().differences) == effect


def test_an_index_that_a_party_imports_shows_its_effect_first(world, overdue):
    world.pay(overdue)
    world.go("2026-04-10")  # March's figure counts once the month is over.
    visitor = world.browser(G)
    sheet = SimpleUploadedFile("ipca.csv", b"data;valor\n01/02/2026;0,00\n01/03/2026;1,00\n")
    preview = visitor.send(
        world.contract.page("contract_index_import"), sheet=sheet, name="IPCA", effect=""
    )
    assert "Correção monetária por atraso" in text_of(preview)
    assert pending(world) == CHARGES
    visitor.confirm(preview)
    assert "correcao" in dict(world.entries())


def test_a_late_credit_may_carry_its_charges_and_nothing_is_billed_twice(world, overdue):
    visitor = world.browser(G)
    assert "Com os encargos até hoje R$ 3.412.843,20" in world.browser(C).read(
        overdue.get_absolute_url()
    )
    preview = visitor.send(
        overdue.page("payment_new"), credited="3.412.843,20", reference="OB", effect=""
    )
    page = text_of(visitor.confirm(preview))
    assert "Inclui R$ 99.403,20 de encargos" in page and "Irregular" not in page
    assert (balance_of(overdue), pending(world)) == (0, 0)
    assert world.homologated(FEB).final.payable_centavos == FULL
    import_index(m2026_01="100", m2026_02="100", m2026_03="101")
    world.sweep()
    assert world.contract.entries.filter(kind="correcao", landing=None).exists()


def test_the_charges_may_come_in_a_credit_of_their_own_until_a_statement_bills_them(world, overdue):
    world.pay(overdue)
    assert not world.credit(overdue, 66_268_80).irregularity
    assert world.homologated(FEB).final.payable_centavos == FULL + 33_134_40
    with pytest.raises(RuleError, match="fica registrado como irregular"):
        world.credit(overdue, 33_134_40)


def test_a_duplicate_credit_is_marked_and_recovered_and_stands_in_if_the_first_is_reversed(world):
    world.invoice(january := world.homologated())
    first = world.credit(january, FULL)
    visitor = world.browser(G)
    page = visitor.send(january.page("payment_new"), credited="3.313.440,00", reference="OB 2")
    assert (page.status_code, "o saldo é R$ 0,00" in text_of(page)) == (200, True)
    assert "Irregular" in text_of(visitor.send(page, irregular_reason="Ordem repetida."))
    assert (balance_of(january), world.homologated(FEB).final.payable_centavos) == (0, 0)
    payment_reverse(actor=world.grantor, payment=first, reason="O banco devolveu.")
    assert (balance_of(january), world.homologated(MAR).final.payable_centavos) == (0, 2 * FULL)
    account = account_of(world.contract)
    assert (account.paid, account.balance, account.pending) == (FULL, 2 * FULL, 0)


def test_a_credit_made_without_a_certificate_or_an_invoice_is_recorded_as_irregular(db, clock):
    world = World.recife(clock, certified=False)
    payment = world.credit(january := world.homologated(), FULL + 1, irregular_reason="Liminar.")
    assert all(
        part in payment.irregularity
        for part in ("não enviou a fatura", "FGTS", "saldo é", "Liminar.")
    )
    assert (world.entries(), world.duties(about=january)) == ([("pago_a_maior", -1)], {})


def test_a_rejected_invoice_that_was_on_time_stays_on_time(world):
    world.invoice(january := world.homologated())
    world.go("2026-02-10")
    world.browser(G).send(f"/faturas/{invoice_of(january).pk}/recusar/", reason="CNPJ errado.")
    assert "foi recusada: CNPJ errado." in world.browser(C).read(january.get_absolute_url())
    assert world.duties(about=january) == {"Faturar": "2026-02-12"}
    world.go("2026-02-25")
    world.invoice(january)
    assert (invoice_of(january).days_late, world.duties(G)) == (0, {"Pagar": "2026-03-12"})


@pytest.mark.parametrize(("withdraw", "role"), [(invoice_reject, G), (invoice_cancel, C)])
def test_replacing_an_overdue_invoice_does_not_erase_the_default(world, overdue, withdraw, role):
    withdraw(
        actor=world.users[role], instalment=overdue, invoice_id=invoice_of(overdue).pk, reason="x"
    )
    world.go("2026-03-31")
    world.invoice(overdue)
    assert world.duties(G, overdue) == {"Pagar": "2026-02-24"}
    world.pay(overdue)
    assert pending(world) == CHARGES, "the days with no invoice are not charged"


def test_a_rejected_certificate_holds_the_payment_from_that_day_on(world, overdue):
    certificate = world.contract.certificates.get(kind="Fazenda Federal")
    certificate_reject(actor=world.grantor, certificate=certificate, reason="Ilegível.")
    assert world.duties(C)["Enviar a certidão: Fazenda Federal"] == "2026-03-26"
    assert "Recusada Ilegível." in world.browser(C).read(world.contract.page("certificates"))
    world.go("2026-04-10")
    world.certify(date(2027, 1, 1), ["Fazenda Federal"])
    world.pay(overdue)
    assert pending(world) == CHARGES


def test_the_proofs_of_dues_are_asked_for_each_month(db, clock):
    world = World.recife(clock, certified=False)
    world.certify(
        date(2099, 1, 1),
        ["Dívida Ativa da União", *(f"Fazenda {n}" for n in ("Municipal", "Estadual", "Federal"))],
    )
    visitor, file = world.browser(C), lambda: SimpleUploadedFile("guias.pdf", b"x")
    january = world.homologated()
    visitor.send(
        january.page("invoice_new"),
        number="1",
        centavos="3.313.440,00",
        proofs=["FGTS", "INSS", "PIS"],
        files=file(),
    )
    world.pay(january)
    world.invoice(february := world.homologated(FEB))
    assert [action for action in world.duties() if "certidão" in action or action == "Pagar"] == [
        f"Enviar a certidão: {kind}" for kind in ("FGTS", "INSS", "PIS")
    ]
    page = visitor.send(
        world.contract.page("certificate_new"),
        kinds=["FGTS", "INSS", "PIS"],
        valid_until="2099-01-01",
        files=file(),
    )
    assert "vale para um só mês" in text_of(page)
    visitor.send(page, month="02/2026")
    assert list(world.duties(about=february)) == ["Pagar"]


def test_a_payment_within_an_agreed_extension_bears_no_charges(world, overdue):
    deadline = world.contract.deadlines.get(action="Pagar")
    extension = extension_request(
        actor=world.grantor, deadline=deadline, until=date(2026, 4, 30), reason="x"
    )
    extension_consent(actor=world.concessionaire, extension=extension, consents=True)
    certificate_reject(
        actor=world.grantor, certificate=world.contract.certificates.last(), reason="x"
    )
    world.go("2026-04-01")
    world.certify(date(2099, 1, 1))
    assert world.duties(G, overdue) == {"Pagar": "2026-04-30"}
    world.pay(overdue)
    assert world.entries() == []


def test_the_payer_own_index_does_not_lower_a_default(world, overdue):
    import_index(m2026_01="100", m2026_02="100", m2026_03="101")
    world.pay(overdue)
    charged = pending(world)
    flat = IndexFile({(Measure.NUMBER, MAR): Fraction(100)})
    index_import_for(
        actor=world.grantor, contract=world.contract, name="IPCA", file=flat, source="próprio"
    )
    world.sweep()
    assert pending(world) == charged > CHARGES


def test_the_payer_calendar_does_not_move_an_invoice_already_received(world):
    world.invoice(january := world.homologated())
    world.go("2026-02-13")
    days = {date(2026, 2, day): "Recesso" for day in range(13, 28)}
    calendar_close_days(actor=world.grantor, contract=world.contract, days=days)
    certificate_reject(
        actor=world.grantor, certificate=world.contract.certificates.last(), reason="x"
    )
    world.go("2026-02-14")
    world.certify(date(2099, 1, 1))
    assert world.duties(G, january) == {"Pagar": "2026-02-18"}, "one day on hold, and no more"


def test_only_the_first_rejection_restarts_the_term(world):
    world.invoice(january := world.homologated())
    for day, due in (
        ("2026-02-13", "2026-03-03"),
        ("2026-03-02", "2026-03-03"),
        ("2026-03-03", "2026-03-03"),
    ):
        world.go(day)
        invoice_reject(
            actor=world.grantor, instalment=january, invoice_id=invoice_of(january).pk, reason="x"
        )
        world.invoice(january)
        assert world.duties(G, january) == {"Pagar": due}


def test_an_absurd_amount_never_reaches_the_books(world, overdue):
    with pytest.raises(RuleError, match="100 bilhões"):
        world.credit(overdue, 10**15, irregular_reason="x")
    with pytest.raises(RuleError, match="100 bilhões"):
        world.lump_sum(-(10**15))
