"""Whatever was billed, provisionally or finally, is held to what it is worth now."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from contracts.engine.loader import find_mechanism
from contracts.models import Cause, CauseKind, Fact
from contracts.services.facts import mechanism_store
from demo.stories.others import value
from disputes.services.answers import dispute_withdraw
from disputes.services.conflict import conflict_ask
from payments.selectors import account_of, balance_of
from payments.services.payments import payment_reverse
from payments.services.set_off import balance_set_off
from portal.errors import ConflictError, RuleError
from tests.world import (
    BARRO,
    FEB,
    FULL,
    JAN,
    MAR,
    C,
    G,
    World,
    import_index,
    month,
    text_of,
)

DISCOUNT, TENTH = "value:DESCONTO[ti-barro]@2026-01", BARRO // 10


def paid_provisionally(world):
    report = world.issued()
    world.sweep()
    world.invoice(world.instalment(JAN))
    world.pay(world.instalment(JAN))
    return report


@pytest.mark.parametrize("is_reissued", [False, True])
def test_an_upheld_deduction_is_on_the_next_statement_whatever_the_verifier_does(
    world, is_reissued
):
    dispute = world.contest(G, report := paid_provisionally(world), {DISCOUNT: "10%"})
    world.answer(dispute)
    world.go("2026-02-25")
    world.decide(dispute)
    if is_reissued:
        world.issue(report)
    assert world.homologated(FEB).final.payable_centavos == 3_164_928_00
    if not is_reissued:
        world.issue(report)
    world.homologate(report)
    assert world.homologated(MAR).final.payable_centavos == FULL
    entry = world.contract.entries.get()
    assert (entry.cause, entry.component) == (Cause(CauseKind.DISPUTE, dispute.pk), "mensal")
    assert "Contraprestação mensal efetiva, janeiro de 2026" in entry.label


def test_a_month_never_homologated_follows_its_index_and_can_be_disputed(db, clock):
    world = World.recife(clock, ASSINATURA="2024-12-15")
    paid_provisionally(world)
    for level in ("110", "109"):
        import_index(m2024_11="100", m2025_11=level)
        world.sweep()
    assert world.entries() == [("acerto", FULL // 10), ("acerto", -FULL // 100)]
    with pytest.raises(ConflictError, match="contesta-se o relatório"):
        world.contest(G, world.instalment(JAN), {DISCOUNT: "10%"})
    world.go("2026-02-20")
    assert (
        world.decided(G, world.instalment(JAN), {DISCOUNT: "10%"}).decided_centavos == -161_878_08
    )
    world.sweep()
    assert account_of(world.contract).pending == FULL * 9 // 100 - 161_878_08


def test_a_withheld_part_is_released_as_soon_as_its_dispute_ends(world):
    world.set(options={"provisional": "incontroversa"})
    dispute = world.contest(G, world.issued(), {DISCOUNT: "10%"})
    world.invoice(world.instalment(JAN))
    dispute_withdraw(actor=world.grantor, dispute=dispute, text="Engano.")
    world.contest(G, world.report(JAN), {DISCOUNT: "20%"})
    world.sweep()
    assert world.entries() == [("diferenca", TENTH)]


def test_a_discount_that_the_concessionaria_lost_and_won_back_returns_updated(db, clock):
    import_index(m2021_11="6075,69", m2022_11="6434,20")
    world = World.recife(clock, first=(september := month("2022-09")), ASSINATURA="2021-12-15")
    report = world.issued(september, {"DESCONTO[ti-barro]": "10%"})
    dispute = world.decided(C, report, {"value:DESCONTO[ti-barro]@2022-09": "0"}, upheld=False)
    world.homologate(report)
    conflict_ask(actor=world.concessionaire, dispute=dispute, text="Discordo.")
    world.go("2023-03-20")
    world.close_conflict(dispute)
    march = world.homologated(month("2023-03")).final
    assert march.payable_centavos - march.total_centavos == 157_275_29
    import_index(m2022_11="6683,259")
    world.sweep()
    updates = [centavos for kind, centavos in world.entries() if kind == "atualizacao"]
    assert sum(updates) == TENTH // 10, "a revised index revises the update too"


@pytest.mark.parametrize(
    ("end", "worth"), [({"FIM": "2026-01"}, None), ({"DIA_DO_FIM": "2026-02-14"}, FULL // 2)]
)
def test_a_month_issued_before_the_contract_was_cut_short_is_billed_for_its_service(
    world, end, worth
):
    world.paid(JAN)
    report = world.issued(FEB)
    world.amend(*(Fact(kind="parameter", key=name, value=day) for name, day in end.items()))
    assert bool(world.duties(about=report)) == bool(worth)
    world.homologate(report)
    world.go("2026-05-01")
    final = world.instalment(FEB).final
    assert (final and final.payable_centavos, world.entries()) == (worth, [])
    assert not any(action.startswith("Enviar as") for action in world.duties())


def test_a_provisional_month_past_the_new_end_is_given_back_and_closes(world):
    world.paid(JAN)
    world.issued(FEB)
    world.invoice(world.instalment(FEB))
    world.pay(world.instalment(FEB))
    amendment = world.amend(Fact(kind="parameter", key="FIM", value="2026-01"))
    assert [row["centavos"] for row in amendment.differences] == [-FULL]
    assert world.contract.statements.last().payable_centavos == -FULL
    assert (world.instalment(FEB).is_closed, list(world.duties())) == (True, ["Restituir o valor"])


def test_an_unpaid_month_past_the_new_end_is_netted_against_its_refund(world):
    world.paid(JAN)
    world.invoice(february := world.homologated(FEB))
    world.go("2026-04-01")
    world.amend(Fact(kind="parameter", key="FIM", value="2026-01"))
    closing = world.contract.statements.last().instalment
    account = account_of(world.contract)
    assert (balance_of(february), balance_of(closing), world.duties()) == (0, 0, {})
    assert (account.paid, account.balance, account.pending) == (FULL, 0, 0)
    with pytest.raises(ConflictError, match="não se estorna"):
        payment_reverse(actor=world.grantor, payment=february.payments.get(), reason="x")


def test_an_end_that_voids_an_overdue_month_states_the_charges_that_go_with_it(world):
    world.paid(JAN)
    world.invoice(world.homologated(FEB))
    world.go("2026-04-10")
    amendment = world.amend(Fact(kind="parameter", key="FIM", value="2026-01"))
    assert [(row["before"], row["after"]) for row in amendment.differences] == [
        (FULL, 0),
        (FULL * 2 // 100, 0),
    ]


def test_after_the_end_a_restitution_can_be_netted_against_an_unpaid_month(db, clock):
    world = World.recife(clock, FIM="2026-01")
    world.invoice(january := world.homologated())
    world.decided(G, january, {DISCOUNT: "10%"})
    balance_set_off(actor=world.grantor, instalment=world.contract.statements.last().instalment)
    assert balance_of(january) == account_of(world.contract).balance == FULL - TENTH


def test_a_readjustment_is_rejected_only_within_15_days_of_its_first_invoice(db, clock):
    world = World.recife(clock, ASSINATURA="2024-12-15")
    world.paid(JAN)
    import_index(m2024_11="100", m2025_11="110")
    world.paid(FEB)
    world.go("2026-03-17")
    with pytest.raises(RuleError, match="terminou em 16/03/2026"):
        world.amend(Fact(kind="readjustment", key="2026-01", value="Índice errado."))


WORKS = """
  APORTE:
    rotulo: Aporte
    tipo: moeda
    somente_se: OBRA > 0
    formula: OBRA

componentes:
  aporte:
    rotulo: Aporte de obras
    conta_propria: sim
    linhas: [{valor: APORTE}]
"""


@pytest.fixture
def works(world):
    """A works payment of R$ 35 million in January, from a fund of its own."""
    source = find_mechanism("recife-terminais").source.replace("\ncomponentes:\n", WORKS)
    source = source.replace(
        "\nmedicoes:\n",
        "\nmedicoes:\n  OBRA: {rotulo: Obra, tipo: moeda, planejada: sim, padrao: 0}\n",
    )
    world.amend(
        Fact(kind="mechanism", value=mechanism_store(source).sha256),
        value("OBRA", JAN, "35000000.00"),
    )
    world.paid(JAN)
    return world


@pytest.mark.parametrize("february", ["0", "40000000.00"])
def test_a_correction_to_a_works_payment_stays_in_its_own_account(works, february):
    works.amend(value("OBRA", JAN, "1000000.00"), value("OBRA", FEB, february))
    works.decided(G, works.instalment(JAN), {DISCOUNT: "10%"})
    assert works.homologated(FEB).final.payable_centavos == FULL - TENTH
    entry = works.contract.entries.get(component="aporte")
    bearer = entry.landing.statement
    assert "Aporte de obras" in entry.label
    assert (bearer.instalment.payee, bearer.payable_centavos) == (
        "aporte",
        int(february.partition(".")[0]) * 100 - 34_000_000_00,
    )


LOSS = {"RL_EA": "20.000.000,00"}


def test_a_negative_month_is_set_off_against_the_next(world):
    assert world.homologated(JAN, LOSS).final.payable_centavos == 0
    assert world.homologated(FEB).final.payable_centavos == 2 * FULL - 6_000_000_00


def test_or_it_is_the_concessionaria_task_and_is_set_off_if_that_term_lapses(world):
    world.set(options={"negative_balance": "restituir"})
    january = world.homologated(JAN, LOSS)
    assert (
        world.duties(about=january)
        == world.duties(C, january)
        == {"Restituir o valor": "2026-02-13"}
    )
    visitor = world.browser(C)
    page = visitor.send(january.page("restitution_new"), credited="686.560,00", reference="TED")
    assert "Anexe o comprovante" in text_of(page)
    visitor.send(page, files=SimpleUploadedFile("ted.pdf", b"x"))
    assert balance_of(january) == -2_000_000_00
    with pytest.raises(ConflictError, match="cujo prazo venceu"):
        balance_set_off(actor=world.grantor, instalment=january)
    world.go("2026-02-20")
    world.browser(G).send(january.page("balance_set_off"))
    assert (balance_of(january), world.duties(about=january)) == (0, {})
    assert world.homologated(FEB).final.payable_centavos == FULL - 2_000_000_00
    assert account_of(world.contract).balance == FULL - 2_000_000_00
