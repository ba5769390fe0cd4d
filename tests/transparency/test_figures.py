"""The public figures are the ledger's, whatever happened to the contract."""

from django.test import Client
from django.urls import reverse

from contracts.models import Fact
from demo.stories.others import parameters
from payments.selectors import balance_of
from payments.services.payments import payment_reverse
from tests.engine.test_balances import source
from tests.transparency.visiting import (
    address,
    centavos,
    check_against_the_ledger,
    publish,
    table,
)
from tests.world import BARRO, FEB, FULL, JAN, MAR, G, World, month, text_of
from transparency.services import contract_publish

ITEM = "value:DESCONTO[ti-barro]@2026-01"


def test_a_deduction_and_withheld_taxes_are_shown_and_a_reversed_credit_is_not(world):
    publish(world)
    instalment = world.homologated(JAN, {"DESCONTO[ti-barro]": "5%"})
    world.invoice(instalment)
    payment_reverse(actor=world.grantor, payment=world.credit(instalment, 777_77), reason="Engano")
    world.credit(instalment, 1_000_00, withheld={"ISS": 50_00})
    [row] = check_against_the_ledger(world)
    assert centavos(row["devido"]) == FULL - BARRO // 20
    assert "-74256,00" in [r["valor"] for r in table(world, "contas") if r["tipo"] == "desconto"]
    [credit] = table(world, "pagamentos")
    assert (credit["valor"], credit["tributos_retidos"]) == ("1050,00", "50,00")
    page = text_of(Client().get(address(world)))
    assert "Não atingida em 1 de 3" in page and "777,77" not in page


def test_a_provisional_month_is_counted_once_before_and_after_its_final_statement(world):
    publish(world)
    report = world.issued(JAN, {"DESCONTO[ti-barro]": "5%"})
    world.invoice(world.instalment(JAN))
    world.pay(world.instalment(JAN))
    [row] = check_against_the_ledger(world)
    assert row["situacao"] == "provisório" and not table(world, "indicadores")
    world.decided(G, report, {ITEM: "10%"})
    world.issue(world.report(JAN))
    world.homologate(world.report(JAN))
    check_against_the_ledger(world)
    world.paid(FEB)
    rows = check_against_the_ledger(world)
    assert [centavos(row["ajustes"]) for row in rows] == [BARRO // 20, -BARRO // 20]
    assert sum(centavos(row["pago"]) for row in rows) == 2 * FULL - BARRO // 10


def test_late_charges_an_excess_and_a_ruling_land_on_a_later_period(world):
    publish(world)
    instalment = world.homologated(JAN)
    world.invoice(instalment)
    world.go("2026-03-25")
    world.credit(instalment, FULL + 900_000_00, irregular_reason="Engano do banco.")
    world.decided(G, world.instalment(JAN), {ITEM: "10%"})
    assert centavos(check_against_the_ledger(world)[0]["compensado"]) == -900_000_00
    world.homologated(FEB)
    check_against_the_ledger(world)
    assert {row["descricao"] for row in table(world, "contas") if row["tipo"] == "ajuste"} == {
        "Acertos de outros períodos",
        "Encargos por atraso de pagamento",
        "Saldo passado de um período a outro",
    }


def test_an_early_end_is_netted_and_paid_back(world):
    publish(world)
    world.paid(JAN), world.paid(FEB), world.homologated(MAR)
    world.amend(Fact(kind=Fact.Kind.PARAMETER, key="FIM", value="2026-01"))
    world.sweep()
    closing = world.contract.instalments.get(component="_acerto")
    assert balance_of(closing) == -FULL
    check_against_the_ledger(world)
    world.pay(closing)
    rows = check_against_the_ledger(world)
    assert {row["falta_pagar"] for row in rows} == {"0,00"}
    assert "Devolvido pela empresa" in text_of(Client().get(address(world)))
    [contract] = Client().get(address(world, "ocds.json")).json()["releases"][0]["contracts"]
    last = contract["implementation"]["transactions"][-1]
    assert (last["payer"]["id"], last["value"]["amount"]) == ("concessionaria", FULL / 100)


def test_a_mechanism_with_no_waterfall_claims_no_deduction(db, clock, tmp_path):
    (path := tmp_path / "saldo.yaml").write_text(source())
    world = World.build(clock, str(path), parameters(D="2026-01-01"))
    world.paid(JAN, {"M": "150"})
    publish(world)
    [row] = check_against_the_ledger(world)
    assert (row["descontos_detalhados"], row["valor_cheio"]) == ("não", "900,00")
    page = text_of(Client().get(address(world)))
    assert "900,00 já com descontos sem detalhe" in page and "Descontos sem detalhe" in page


def test_each_year_has_its_page(db, clock):
    world = World.recife(clock, first=month("2026-12"))
    world.paid(month("2026-12")), world.paid(month("2027-01"))
    publish(world)
    check_against_the_ledger(world)
    for query, shown in (("", 2027), ("?ano=2026", 2026), ("?ano=x", 2027)):
        assert f"serviços de {shown}" in text_of(Client().get(address(world, query)))


TWO_COMPONENTS = """
formato: 1
nome: duas
titulo: Duas parcelas
parametros:
  P: {rotulo: Preço, tipo: moeda}
medicoes:
  M: {rotulo: Serviço medido, tipo: moeda, por: contrato, periodo: mensal}
formulas:
  FIXA: {rotulo: Fixa, tipo: moeda, por: contrato, formula: P}
  MEDIDA: {rotulo: Medida, tipo: moeda, por: contrato, formula: M}
componentes:
  mensal: {rotulo: Serviços, periodo: mensal, linhas: [{valor: MEDIDA}]}
  obras: {rotulo: Obras, periodo: mensal, linhas: [{valor: FIXA}]}
"""


def test_each_component_has_a_row_of_its_own(db, clock, tmp_path):
    (path := tmp_path / "duas.yaml").write_text(TWO_COMPONENTS)
    world = World.build(clock, str(path), parameters(P="1000.00"))
    world.paid(JAN, {"M": "150"})
    publish(world)
    rows = {row["parcela"]: row["falta_pagar"] for row in check_against_the_ledger(world)}
    assert rows == {"Serviços": "0,00", "Obras": "1000,00"}
    assert "Janeiro de 2026 Obras" in text_of(Client().get(address(world)))


def test_the_page_opens_with_the_last_payment_and_explains_its_indicators(world):
    world.paid(JAN, {"DESCONTO[ti-barro]": "10%"})
    contract_publish(actor=world.grantor, contract=world.contract)
    said = text_of(Client().get(reverse("transparency_contract", args=[world.contract.pk])))
    assert "o governo pagou R$ 3.164.928,00 pelo serviço de janeiro de 2026" in said
    assert "Não é o tempo em funcionamento" in said
