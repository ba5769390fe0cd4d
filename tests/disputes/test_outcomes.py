import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from disputes.services.conflict import conflict_ask, conflict_close
from measurements.services.drafts import draft_save
from portal.errors import ConflictError, RuleError
from tests.world import (
    BARRO,
    FEB,
    FULL,
    JAN,
    MAR,
    A,
    C,
    G,
    V,
    World,
    form_of,
    import_index,
    month,
    text_of,
)

DISCOUNT = "value:DESCONTO[ti-barro]@2026-01"


def test_an_upheld_item_is_fixed_in_a_new_version(world):
    report = world.issued(typed={"DESCONTO[ti-barro]": "10%"})
    dispute = world.contest(C, report, {DISCOUNT: "0", "value:RL_EA@2026-01": "100,00"})
    world.answer(dispute)
    first, second = (item.pk for item in dispute.items.all())
    rulings = {
        f"upheld_{first}": "sim",
        f"value_{first}": "5%",
        f"reasons_{first}": "Em parte.",
        f"upheld_{second}": "nao",
    }
    visitor = world.browser(G)
    page = visitor.send(dispute.page("dispute_decide"), rulings)
    assert (page.status_code, form_of(page)[1][f"reasons_{first}"]) == (200, ["Em parte."])
    decided = text_of(visitor.send(page, {f"reasons_{second}": "Sem prova."}))
    assert "Acolhido em parte: 5% Efeito: +R$ 74.256,00" in decided
    assert "Negado à concessionária R$ 74.226,00" in decided
    assert "Em disputa R$ 74.226,00" in world.browser(C).read("/")
    draft_save(actor=world.verifier, report=report, typed={"DESCONTO[ti-barro]": "10%"})
    world.issue(report)
    old, new = report.versions.all()
    assert (old.total_centavos, new.total_centavos) == (FULL - BARRO // 10, FULL - BARRO // 20)
    assert "10% 5% +R$ 74.256,00 Decisão da contestação nº 1" in world.browser(A).read(
        new.get_absolute_url()
    )
    assert "substituída" in world.browser(A).read(old.get_absolute_url())
    with pytest.raises(RuleError, match="já foi decidido"):
        world.contest(C, report, {DISCOUNT: "0"})


@pytest.mark.parametrize(
    ("option", "text", "stake"),
    [
        ("attribute:ACEITE_SISTEMAS[ti-barro]", "15/01/2026", 54_686_04),
        ("reading:partida-brt@2026-01=item-5-1-1", "", 24_948_00),
        ("override:CP[ti-barro]@2026-01", "1.485.121,00", 1_00),
        ("value:EM_OBRAS[ti-abreu-e-lima]@2026-01", "sim", 68_250_00),
    ],
)
def test_each_kind_of_item_has_its_stake_and_reaches_the_statement(world, option, text, stake):
    report = world.issued(typed={"DESCONTO[ti-abreu-e-lima]": "10%"})
    before = report.version.total_centavos
    assert world.decided(C, report, {option: text}).stake_centavos == stake
    world.issue(report)
    world.homologate(report)
    assert (world.instalment(JAN).final.total_centavos, world.entries()) == (before + stake, [])


def test_the_stake_counts_every_measured_period_and_each_version_explains_its_difference(world):
    world.homologated(JAN)
    world.issued(FEB)
    world.submitted(MAR)
    report, monthly = world.issued(month("2026-04")), 54_686_04
    dispute = world.decided(C, report, {"attribute:ACEITE_SISTEMAS[ti-barro]": "15/01/2026"})
    assert (dispute.stake_centavos, dispute.decided_centavos) == (4 * monthly, 4 * monthly)
    grid = world.browser(V).read(world.report(MAR).page("report_edit"))
    assert "Dela, +R$ 54.686,04 vem de outros dados" in grid
    world.issue(report)
    [row] = report.versions.last().changes
    assert (row["effect"], "contestação nº 1" in row["reason"]) == (monthly, True)


def test_the_form_shows_the_stake_and_keeps_everything_on_an_error(world):
    visitor = world.browser(G)
    page = visitor.send(
        world.issued().page("report_contest"),
        item=DISCOUNT,
        valor="10",
        grounds="Razões.",
        files=SimpleUploadedFile("prova.txt", b"x"),
    )
    assert "Você quis dizer 10%" in text_of(page)
    page = visitor.send(page, valor="10%", next="preview")
    assert "períodos já medidos -R$ 148.512,00" in text_of(page)
    opening = form_of(page)
    assert visitor.post(*opening).url == visitor.post(*opening).url
    assert "Razões. prova.txt" in visitor.read(world.contract.disputes.get().get_absolute_url())


def test_a_report_cannot_be_contested_after_accepting_it_or_after_the_window(world):
    world.accept(report := world.issued())
    with pytest.raises(ConflictError, match="já aceitou"):
        world.contest(C, report, {DISCOUNT: "1%"})
    world.clock.go("2026-02-12")
    with pytest.raises(ConflictError, match="terminou em 11/02/2026"):
        world.contest(G, report, {DISCOUNT: "1%"})


def test_the_90_days_run_from_the_deduction_and_then_the_right_is_lost(db, clock):
    world = World.recife(clock, first=FEB)
    dispute = world.decided(G, world.paid(FEB), {"value:DESCONTO[ti-barro]@2026-02": "10%"})
    world.invoice(march := world.homologated(MAR))
    assert march.final.payable_centavos == FULL - BARRO // 10
    world.go("2026-04-17")
    assert world.duties(about=dispute) == {}
    world.pay(march)
    world.go("2026-07-17")
    assert world.duties(about=dispute) == {"Pedir a averiguação, se discordar": "2026-07-17"}
    assert len(world.mail(C, "vence hoje: Pedir a averiguação")) == 1
    clock.go("2026-07-18")
    with pytest.raises(ConflictError, match="o direito decaiu"):
        conflict_ask(actor=world.concessionaire, dispute=dispute, text="x")
    world.sweep()
    assert world.contract.disputes.get().state == "encerrada"


def test_with_nothing_deducted_the_90_days_run_from_the_decision(world):
    dispute = world.decided(
        C, world.issued(typed={"DESCONTO[ti-barro]": "10%"}), {DISCOUNT: "0"}, upheld=False
    )
    assert world.duties(about=dispute) == {"Pedir a averiguação, se discordar": "2026-05-04"}


@pytest.mark.parametrize(
    ("option", "wins", "returned"),
    [("reajuste", True, 105_900_73), ("mensal", True, 102_736_48), ("reajuste", False, 0)],
)
def test_a_deduction_that_the_concessionaria_wins_back_returns_updated(
    db, clock, option, wins, returned
):
    """R$ 100.000,00 deducted in October 2022 and returned in March 2023."""
    import_index(m2021_11="6075,69", m2022_09="6370,34", m2022_11="6434,20", m2023_02="6544,663")
    world = World.recife(clock, first=month("2022-09"), ASSINATURA="2021-12-15")
    world.set(options={"refund_update": option})
    september = world.paid(month("2022-09"))
    dispute = world.decided(G, september, {"override:CP[ti-barro]@2022-09": "1.385.120,00"})
    assert world.paid(month("2022-10")).final.payable_centavos == FULL - 100_000_00
    conflict_ask(actor=world.concessionaire, dispute=dispute, text="Discordo.")
    world.go("2023-03-20")
    conflict_close(
        actor=world.grantor,
        dispute=dispute,
        won=[dispute.items.get().pk] * wins,
        text="Sentença arbitral.",
    )
    march = world.homologated(month("2023-03")).final
    assert march.payable_centavos - march.total_centavos == returned
    with pytest.raises(RuleError, match="já foi decidido"):
        world.contest(G, september, {"override:CP[ti-barro]@2022-09": "1,00"})


@pytest.mark.parametrize(("fifth_day", "notices"), [("2027-01-31", 1), ("2027-02-01", 0)])
def test_the_fifth_dispute_in_twelve_months_tells_both_parties(world, fifth_day, notices):
    instalment = world.homologated()
    for option in (
        "RL_EA",
        "DESCONTO[ti-barro]",
        "DESCONTO[brt-derby]",
        "DESCONTO[ti-abreu-e-lima]",
    ):
        world.contest(G, instalment, {f"value:{option}@2026-01": "0,01"})
    world.clock.go(fifth_day)
    world.contest(G, instalment, {"value:EM_OBRAS[ti-barro]@2026-01": "sim"})
    assert [len(world.mail(role, "Dever de rever")) for role in (C, G)] == [notices] * 2
