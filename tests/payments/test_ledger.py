import io
from datetime import date
from fractions import Fraction

import openpyxl
import pytest

from contracts.engine.casefile import read_case_text
from contracts.engine.indices import Measure
from contracts.engine.statement import calculate
from contracts.models import Fact
from payments.services.account import statement_take_provisional
from payments.services.payments import payment_record
from portal.errors import ConflictError
from tests.world import APR, BARRO, FEB, FULL, JAN, MAR, A, C, G, World, import_index, month

DISCOUNT = "value:DESCONTO[ti-barro]@2026-01"


def test_a_provisional_statement_is_settled_once(world):
    world.submitted()
    with pytest.raises(ConflictError, match="Aguarda o Relatório de avaliação de janeiro"):
        statement_take_provisional(actor=world.concessionaire, instalment=world.instalment(JAN))
    world.issue(report := world.report(JAN))
    dispute = world.contest(G, report, {DISCOUNT: "10%"})
    world.invoice(world.instalment(JAN))
    world.pay(world.instalment(JAN))
    world.answer(dispute)
    world.decide(dispute)
    world.issue(report)
    world.homologate(report)
    january = world.instalment(JAN)
    assert (
        january.provisional.payable_centavos,
        january.final.total_centavos,
        january.final.payable_centavos,
    ) == (FULL, FULL - BARRO // 10, 0)
    assert [world.homologated(m).final.payable_centavos for m in (FEB, MAR)] == [
        FULL - BARRO // 10,
        FULL,
    ]
    assert world.entries() == [("diferenca", -BARRO // 10)]


@pytest.mark.parametrize(("upheld", "entries"), [(True, []), (False, [("diferenca", BARRO // 10)])])
def test_a_divisible_contract_may_bill_only_the_undisputed_part(world, upheld, entries):
    world.set(options={"provisional": "incontroversa"})
    dispute = world.contest(G, report := world.issued(), {DISCOUNT: "10%"})
    assert (
        statement_take_provisional(
            actor=world.concessionaire, instalment=world.instalment(JAN)
        ).payable_centavos
        == FULL - BARRO // 10
    )
    world.answer(dispute)
    world.decide(dispute, upheld)
    if upheld:
        world.issue(report)
    world.homologate(report)
    assert world.entries() == entries


def test_a_deduction_larger_than_the_statement_carries_forward(world):
    world.decided(G, world.paid(), {DISCOUNT: "100%"})
    nearly_nothing = {"DESCONTO[ti-barro]": "100%", "DESCONTO[ti-abreu-e-lima]": "100%"}
    assert world.homologated(FEB, nearly_nothing).final.payable_centavos == 0
    march = world.homologated(MAR).final
    assert march.payable_centavos == FULL - (BARRO - 463_320_00)
    again = calculate(read_case_text(march.document.embedded["caso.json"]))
    assert (again.total * 100, again.payable * 100) == (FULL, march.payable_centavos)


def test_after_the_last_month_entries_get_a_statement_of_their_own(db, clock):
    world = World.recife(clock, FIM="2026-01")
    world.decided(G, world.paid(), {DISCOUNT: "10%"})
    closing = world.contract.statements.last()
    assert (closing.calculation, closing.payable_centavos) == (None, -BARRO // 10)
    assert list(world.duties(C, closing.instalment)) == ["Restituir o valor"]
    assert "A restituir" in world.browser(C).read(closing.get_absolute_url())
    world.pay(closing.instalment)
    world.sweep()
    assert (world.duties(about=closing.instalment), world.contract.statements.count()) == ({}, 2)


def test_an_index_that_comes_late_or_is_revised_makes_one_true_up(db, clock):
    world = World.recife(clock, ASSINATURA="2024-12-15")
    january = world.homologated().final
    assert (january.total_centavos, "falta o IPCA" in january.calculation.sheet["notices"][0]) == (
        FULL,
        True,
    )
    import_index(m2024_11="100", m2025_11="110")
    world.sweep()
    import_index(m2025_12="111")
    world.sweep()
    assert world.entries() == [("acerto", FULL // 10)]
    import_index(m2025_11="109")
    assert world.homologated(FEB).final.payable_centavos == FULL * 109 // 100 + FULL * 9 // 100
    assert "R$ 35.000.000,00 × [IPCA" in world.browser(A).read(world.contract.page("readjustment"))


def late_payment(clock, interest):
    """R$ 1.000.000,00 due on 24 March 2025 and paid on 9 May."""
    world = World.recife(clock, first=month("2025-02"))
    if interest:
        world.amend(Fact(kind="interest", value=interest))
    instalment = world.homologated(month("2025-02"))
    world.go("2025-03-10")
    world.invoice(instalment)
    assert world.duties(G) == {"Pagar": "2025-03-24"}
    world.go("2025-05-09")
    payment_record(
        actor=world.grantor,
        instalment=instalment,
        paid_date=date(2025, 5, 9),
        credited=1_000_000_00,
        reference="1",
    )
    return world, instalment


IPCA = {"m2025_02": "7205,03", "m2025_03": "7245,38", "m2025_04": "7276,54"}
WORKED = {"correcao": 6_326_32, "multa": 20_126_53, "juros": 15_430_34}


def test_a_late_payment_matches_the_worked_value(db, clock):
    import_index(**IPCA, m2025_05="7295,46")
    assert late_payment(clock, {"rate": "0.01"})[0].entries() == list(WORKED.items())


def test_with_no_interest_rate_it_says_so_and_what_is_missing_follows_later(db, clock):
    import_index(**IPCA)
    world, instalment = late_payment(clock, None)
    page = world.browser(C).read(instalment.get_absolute_url())
    assert "não tem taxa de juros de mora para 03/2025; nenhuma foi presumida" in page
    assert "O IPCA de 05/2025 ainda não foi informado" in page
    assert [kind for kind, _ in world.entries()] == ["correcao", "multa"]
    import_index(m2025_05="7295,46")
    world.amend(Fact(kind="interest", value={"rate": "0.01"}))
    assert {kind: sum(c for k, c in world.entries() if k == kind) for kind in WORKED} == WORKED


def test_deflation_corrects_nothing_and_interest_may_follow_a_series(db, clock):
    import_index(m2025_02="100", m2025_03="99", m2025_04="98", m2025_05="97")
    import_index("SELIC", Measure.RATE, m2025_03="0,96", m2025_04="1,06", m2025_05="1,14")
    rate = Fraction(96 * 7, 31) + 106 + Fraction(114 * 9, 31)
    assert late_payment(clock, {"series": "SELIC"})[0].entries() == [
        ("multa", 20_000_00),
        ("juros", round(rate * 10_000)),
    ]


def test_the_ledger_page_and_export_agree_and_link_each_entry(world):
    dispute = world.decided(G, world.paid(), {DISCOUNT: "10%"})
    world.invoice(february := world.homologated(FEB))
    world.contest(
        C,
        february,
        {"value:RL_EA@2026-02": "-1,00", "override:CP[brt-derby]@2026-02": "463.420,00"},
    )
    world.go_past(APR)
    visitor = world.browser(A)
    assert (
        "Fevereiro de 2026 3.313.440,00 — -148.512,00 3.164.928,00 100,00 3.164.928,00 — 3.164.928,00"
        in visitor.read(world.contract.page("ledger"))
    )
    book = openpyxl.load_workbook(
        io.BytesIO(visitor.get(world.contract.page("ledger_export")).content)
    )
    assert [cell.value for cell in book["Por mês"][6]][2:] == [
        3313440,
        0,
        -148512,
        3164928,
        100,
        3164928,
        0,
        3164928,
    ]
    assert book["Lançamentos"]["G5"].value == f"http://testserver{dispute.get_absolute_url()}"
