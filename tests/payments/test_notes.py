from datetime import date
from fractions import Fraction

import pytest

from demo.stories.government import invoice_by_unit
from payments.nfse.note import Reading, Tax
from payments.selectors import balance_of, invoice_of
from payments.services.invoices import invoice_cancel
from payments.services.notes import tax_rule_record
from payments.services.payments import payment_reverse
from payments.taxes import expected_credit
from tests.payments.notes import MONTH, STRANGER, abrasf, note, upload, with_cnpjs
from tests.world import FEB, JAN, A, C, G, World, form_of, month, text_of

SENT = "Fatura enviada."


@pytest.fixture
def january(world):
    return with_cnpjs(world).homologated(JAN)


def rule(world, since="2026-01-01", reading=Reading.TOTAL, added_rate=None, **rates):
    tax_rule_record(
        actor=world.grantor,
        contract=world.contract,
        since_date=date.fromisoformat(since),
        rates={Tax(tax): Fraction(rate) for tax, rate in rates.items()},
        reading=reading,
        added_rate=added_rate,
    )


def pay_as_offered(world, instalment, **changes):
    grantor = world.browser(G)
    page = grantor.send(instalment.page("payment_new"), reference="1", **changes)
    return grantor.confirm(page) if "Confira o efeito" in text_of(page) else page


def test_the_xml_alone_is_the_invoice_and_fills_in_the_credit(world, january):
    rule(world, ir="0.048", iss="0.05")
    said = upload(world, january, note(withheld={Tax.INCOME: 159_045_12, Tax.SERVICES: 165_672_00}))
    assert "Confere com o demonstrativo" in said and "não consultou o fisco" in said
    assert "Crédito esperado no banco R$ 2.988.722,88" in said
    pay_as_offered(world, january)
    payment = january.payments.get()
    assert (payment.credited_centavos, payment.withheld) == (
        2_988_722_88,
        {"IR": 159_045_12, "ISS": 165_672_00},
    )
    assert (balance_of(january), payment.irregularity) == (0, "")


@pytest.mark.parametrize(
    ("notes", "said"),
    [
        ([{"centavos": MONTH + 1}], "a diferença é de +R$ 0,01"),
        (
            [{"issuer": STRANGER}],
            "O prestador tem o CNPJ 11.444.777/0001-61, e o da concessionária é 11.222.333/0001-81",
        ),
        ([{"taker": STRANGER}], "O tomador tem o CNPJ 11.444.777/0001-61"),
        ([{"taker": ""}], "O tomador tem o CNPJ nenhum"),
        ([{"issued": date(2026, 3, 1)}], "está no futuro"),
        ([{"centavos": MONTH - 100, "added": 100}], "e a partir de 2027"),
        (
            [{"centavos": MONTH // 2}, {"centavos": MONTH // 2, "competence": date(2026, 1, 2)}],
            "veio duas vezes",
        ),
        (
            [{"centavos": MONTH // 2}, {"number": 2, "centavos": MONTH // 2, "replaces": 1}],
            "substituída pela nota nº 2",
        ),
    ],
)
def test_each_difference_that_refuses_is_named(world, january, notes, said):
    assert said in upload(world, january, *(note(**each) for each in notes), explanation="x")
    assert invoice_of(january) is None


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"net": "1.00"}, "Os valores não fecham"),
        (
            {"beside": "<NfseCancelamento><Confirmacao>1</Confirmacao></NfseCancelamento>"},
            "foi cancelada",
        ),
        (
            {
                "beside": "<NfseSubstituicao><NfseSubstituidora>8</NfseSubstituidora></NfseSubstituicao>"
            },
            "foi substituída",
        ),
    ],
)
def test_a_city_s_note_that_is_void(world, january, changes, said):
    assert said in upload(world, january, abrasf(**changes))
    assert SENT in upload(world, january, abrasf())


def test_a_test_note_bills_only_a_fictitious_contract(world, january):
    type(world.contract).objects.update(is_fictitious=False)
    assert "ambiente de testes" in upload(world, january, note())
    assert SENT in upload(world, january, note(is_test=False))


def test_a_period_or_a_withholding_may_differ_with_an_explanation(world, january):
    rule(world, ir="0.048", iss="0")
    odd = note(competence=FEB, withheld={Tax.INCOME: 49_701_60, Tax.SERVICES: 1_00})
    said = upload(world, january, odd)
    assert "A competência é fevereiro de 2026, e o demonstrativo é de janeiro de 2026" in said
    assert "IR: a nota retém R$ 49.701,60, e a alíquota do contrato, 4,8%, dá R$ 159.045,12" in said
    assert "ISS: a nota retém R$ 1,00" in said and invoice_of(january) is None
    assert SENT in upload(world, january, odd, explanation="Há <b>liminar</b>.")
    assert "Há <b>liminar</b>." in world.mail(G, "Nota com divergência")[0].text
    assert "Com divergência" in world.browser(A).read(january.get_absolute_url())
    assert expected_credit(january).withheld == {Tax.INCOME: 159_045_12}


def test_a_note_bills_once_in_any_layout_contract_or_way(world, january, clock):
    upload(world, january, note(7))
    february = world.homologated(FEB)
    for same in (note(7), abrasf(7)):
        assert "Ela já foi usada: cobra o pagamento de" in upload(
            world, february, same, explanation="x"
        )
    assert "Ela substitui a nota nº 7" in upload(
        world, february, note(8, replaces=7), explanation="x"
    )
    typed = {"number": "007", "centavos": "3.313.440,00"}
    assert "já é de uma nota que cobra o pagamento de" in upload(
        world, february, b"<outro/>", **typed
    )
    other = with_cnpjs(World.recife(clock, domain="outro.test"))
    said = upload(other, other.homologated(JAN), note(7))
    assert "de outro contrato" in said


def test_a_typed_invoice_keeps_working_and_its_note_is_not_used_again(world, january):
    rule(world, iss="0.05")
    assert "não é uma NFS-e" in upload(world, january, b"<outro/>")
    assert SENT in upload(world, january, b"<outro/>", number="1", centavos="3.313.440,00")
    assert expected_credit(january).credit == 3_147_768_00
    assert "já foi usada, digitada" in upload(
        world, world.homologated(FEB), note(1), explanation="x"
    )


def test_a_replaced_note_never_returns_and_its_substitute_keeps_the_terms(world, january):
    upload(world, january, note(1))
    due = world.duties(G, january)
    world.go("2026-02-05")
    assert "não diz que ela substitui" in upload(world, january, note(2), route="note_replace")
    assert "diferença" in upload(world, january, note(2, 5, replaces=1), route="note_replace")
    assert "NFS-e nº 2" in upload(world, january, note(2, replaces=1), route="note_replace")
    assert world.duties(G, january) == due
    invoice_cancel(
        actor=world.concessionaire,
        instalment=january,
        invoice_id=invoice_of(january).pk,
        reason="x",
    )
    assert "substituída pela nota nº 2" in upload(world, january, note(1))
    assert SENT in upload(world, january, note(2, replaces=1))


def test_a_rate_holds_from_its_date_and_a_part_payment_leaves_the_rest(world, january):
    rule(world, iss="0.05")
    rule(world, since="2026-02-02", iss="0.02")
    world.invoice(january)
    pay_as_offered(world, january, credited="1.000.000,00", iss="100.000,00")
    rest = expected_credit(january)
    assert (rest.withheld, rest.credit) == ({Tax.SERVICES: 65_672_00}, 2_147_768_00)
    world.invoice(february := world.homologated(FEB))
    assert expected_credit(february).withheld == {Tax.SERVICES: 66_268_80}


@pytest.fixture
def reformed(db, clock):
    world = with_cnpjs(World.recife(clock, first=month("2027-01")))
    return world, world.homologated(month("2027-01"))


def of_2027(centavos, added=300_000_00, **more):
    dated = {"issued": date(2027, 2, 1), "competence": date(2027, 1, 1)}
    return note(centavos=centavos, added=added, **dated | more)


def test_by_default_the_statement_includes_ibs_and_cbs(reformed):
    world, instalment = reformed
    said = upload(world, instalment, of_2027(MONTH))
    assert "+R$ 300.000,00" in said and "já inclui o IBS e a CBS" in said
    assert SENT in upload(world, instalment, of_2027(MONTH - 300_000_00))
    assert expected_credit(instalment).credit == MONTH
    assert "added_tax" not in form_of(world.browser(G).get(instalment.page("payment_new")))[1]


def test_ibs_and_cbs_paid_on_top_are_no_overpayment(reformed):
    world, instalment = reformed
    rule(world, reading=Reading.SERVICE)
    assert "por fora" in world.mail(C, "Retenções")[0].text
    assert "Crédito esperado no banco R$ 3.613.440,00" in upload(world, instalment, of_2027(MONTH))
    assert "vão até R$ 300.000,00" in text_of(
        pay_as_offered(world, instalment, added_tax="300.000,01")
    )
    assert "Creditado: R$ 3.613.440,00" in text_of(pay_as_offered(world, instalment))
    assert (balance_of(instalment), world.entries()) == (0, [])
    payment_reverse(actor=world.grantor, payment=instalment.payments.get(), reason="Engano")
    assert expected_credit(instalment).credit == 3_613_440_00


def test_one_note_for_each_unit(world, january):
    said = upload(world, january, note(1, 1_485_120_00), note(2, 5))
    assert "As 2 notas somam" in said and "Nenhuma nota tem o valor de: " in said
    assert "Barro" not in said.partition("Nenhuma nota")[2]
    invoice_by_unit(world, january)
    invoice = invoice_of(january)
    assert sum(row.centavos for row in invoice.notes.all()) == MONTH
    assert invoice.number.endswith("/2026 e mais 2")


def test_what_is_paid_on_top_is_bounded_and_no_substitute_moves_it(reformed):
    world, instalment = reformed
    rule(world, reading=Reading.SERVICE, added_rate=Fraction("0.1"))
    assert "passam do valor" in upload(
        world, instalment, of_2027(MONTH, MONTH + 1), explanation="x"
    )
    assert "dá até R$ 331.344,00" in upload(world, instalment, of_2027(MONTH, 331_344_03))
    assert SENT in upload(world, instalment, of_2027(MONTH))
    other = of_2027(MONTH, 310_000_00, number=2, replaces=1)
    assert "não muda o que se paga" in upload(world, instalment, other, route="note_replace")


def test_ibs_and_cbs_left_unpaid_stay_a_task(reformed):
    world, instalment = reformed
    rule(world, reading=Reading.SERVICE)
    assert "não foram conferidos" in upload(world, instalment, of_2027(MONTH))
    world.pay(instalment)
    assert list(world.duties(G, instalment)) == ["Pagar o IBS e a CBS da nota"]
    assert "Quitado" in text_of(pay_as_offered(world, instalment))
    assert instalment.payments.last().bank_centavos == 300_000_00
    assert (world.duties(G, instalment), world.entries()) == ({}, [])


def test_a_note_s_own_date_escapes_no_rate(world, january):
    rule(world, iss="0.05")
    said = upload(world, january, note(issued=date(2025, 12, 31)))
    assert "antes de o período começar" in said and "dá R$ 165.672,00" in said


def test_a_backdated_rule_says_what_it_does_to_an_open_invoice(world, january):
    upload(world, january, note())
    rule(world, other="0.4")
    assert "vai de R$ 3.313.440,00 a R$ 1.988.064,00" in world.mail(C, "Retenções")[0].text
    assert "registrada depois da fatura" in world.browser(C).read(january.get_absolute_url())


def test_a_replacement_is_seen_across_layouts_and_a_typed_number_across_contracts(
    world, january, clock
):
    upload(world, january, note(7))
    february = world.homologated(FEB)
    assert "substitui a nota nº 7" in upload(
        world, february, abrasf(8, replaces="7"), explanation="x"
    )
    other = with_cnpjs(World.recife(clock, domain="outro.test"))
    instalment, amount = other.homologated(JAN), {"centavos": "3.313.440,00"}
    assert "de outro contrato" in upload(other, instalment, b"<a/>", number="NF 7/26", **amount)
    assert SENT in upload(other, instalment, b"<a/>", number="nº 9", **amount)
    assert "usada, digitada" in upload(world, february, note(9), explanation="x")
