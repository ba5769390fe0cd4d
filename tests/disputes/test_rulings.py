"""A ruling does what it says, and only that."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from contracts.engine.casefile import read_case_text
from contracts.engine.statement import calculate
from contracts.models import Fact
from contracts.services.extensions import extension_consent, extension_request
from disputes.services.conflict import conflict_ask
from payments.selectors import account_of
from payments.services.payments import payment_reverse
from portal.errors import ConflictError, RuleError
from tests.payments.test_other_contracts import close, prison  # noqa: F401
from tests.world import BARRO, FEB, FULL, JAN, MAR, C, G, World, import_index, text_of

DISCOUNT, LINE = "value:DESCONTO[ti-barro]@2026-01", "override:CP[ti-barro]@2026-01"
SYSTEMS, TENTH = "attribute:ACEITE_SISTEMAS[ti-barro]", BARRO // 10
DISCOUNTED = {"DESCONTO[ti-barro]": "10%"}


def pending(world):
    return account_of(world.contract).pending


def test_two_disputes_on_one_report_state_what_they_move_together(world):
    report = world.issued(typed=DISCOUNTED)
    world.sweep()
    world.invoice(world.instalment(JAN))
    first = world.contest(C, report, {DISCOUNT: "0"})
    second = world.contest(C, report, {"value:EM_OBRAS[ti-barro]@2026-01": "sim"})
    assert (first.stake_centavos, second.stake_centavos) == (TENTH, TENTH // 2)
    assert "Acolhidas todas, o efeito é +R$ 148.512,00" in world.browser(G).read(
        second.get_absolute_url()
    )
    for dispute in (first, second):
        world.answer(dispute)
        world.decide(dispute)
        second.refresh_from_db()
        assert second.stake_centavos == 0
    assert [d.decided_centavos for d in world.contract.disputes.all()] == [0, TENTH]
    assert pending(world) == TENTH


def test_the_items_of_one_decision_add_up_to_it(world):
    claims = {"value:EM_OBRAS[ti-barro]@2026-01": "sim", DISCOUNT: "0"}
    dispute = world.decided(C, world.homologated(typed=DISCOUNTED), claims)
    assert [item.ruled_centavos for item in dispute.items.all()] == [TENTH // 2] * 2


@pytest.mark.parametrize(("is_won_back", "cut"), [(True, 0), (False, TENTH)])
def test_a_ruled_line_still_follows_a_later_readjustment(db, clock, is_won_back, cut):
    world = World.recife(clock, ASSINATURA="2024-12-15")
    dispute = world.decided(G, world.paid(), {LINE: "1.336.608,00"})
    if is_won_back:
        world.win_back(dispute)
    import_index(m2024_11="100", m2025_11="110")
    world.sweep()
    assert (world.entries()[-1], pending(world)) == (("acerto", 331_344_00), 331_344_00 - cut)


def test_parcela_two_does_not_give_back_a_cut_in_parcela_one(prison):  # noqa: F811
    report = close(prison, "2025-11", homologates=False)
    prison.issue(report)
    dispute = prison.decided(G, report, {"override:PARCELA_I[u]@2025-11": "70.000,00"})
    prison.issue(report)
    prison.homologate(report)
    for first, period in (("2025-12", "mensal"), ("2025-11", "bimestral"), ("2026-01", "mensal")):
        close(prison, first, period)
    statements = prison.contract.statements.filter(instalment__component="mensal")
    assert [s.payable_centavos // 100 for s in statements] == [60_000, 90_000, 95_000]
    assert dispute.decided_centavos == -30_000_00
    assert calculate(read_case_text(statements[0].document.embedded["caso.json"])).total == 60_000


def test_a_ruling_on_a_bimester_states_the_months_that_have_yet_to_pay_it(prison):  # noqa: F811
    close(prison, "2025-11"), close(prison, "2025-12")
    prison.issue(report := close(prison, "2025-11", "bimestral", homologates=False))
    dispute = prison.contest(C, report, {"value:ID[u]@2025-11": "1"})
    assert dispute.stake_centavos == 2 * 4_500_00


@pytest.mark.parametrize(
    ("option", "claimed", "outside", "inside", "effect"),
    [
        (DISCOUNT, "0", "50%", "4%", TENTH * 6 // 10),
        (LINE, "1.400.000,00", "1.400.000,01", "1.336.609,00", 1_00),
        (SYSTEMS, "15/01/2026", "10/01/2026", "20/01/2026", 49_217_44),
    ],
)
def test_upheld_in_part_lies_between_the_issued_and_the_claimed_value(
    world, option, claimed, outside, inside, effect
):
    dispute = world.contest(C, world.homologated(typed=DISCOUNTED), {option: claimed})
    world.answer(dispute)
    with pytest.raises(RuleError, match="deve ficar entre"):
        world.rule(dispute, outside)
    world.rule(dispute, inside)
    assert (dispute.items.get().verdict, dispute.decided_centavos, pending(world)) == (
        "acolhido em parte",
        effect,
        effect,
    )


def test_an_averiguacao_can_be_won_in_part(world):
    dispute = world.decided(G, world.paid(), {DISCOUNT: "10%"})
    conflict_ask(actor=world.concessionaire, dispute=dispute, text="Discordo.")
    item, visitor = dispute.items.get().pk, world.browser(G)
    typed = {f"won_{item}": "sim", f"value_{item}": "12%", "text": "Sentença."}
    page = visitor.send(dispute.page("dispute_outcome"), typed)
    assert "Anexe o documento" in text_of(page)
    page = visitor.send(page, files=SimpleUploadedFile("sentenca.pdf", b"x"))
    assert "entre 10% e 0%" in text_of(page)
    assert "tem razão em parte: 4%" in text_of(visitor.send(page, {f"value_{item}": "4%"}))
    assert pending(world) == -TENTH * 4 // 10


@pytest.mark.parametrize(
    ("won", "again"),
    [({DISCOUNT: "0"}, {LINE: "1,00"}), ({LINE: "1.485.120,00"}, {DISCOUNT: "20%"})],
)
def test_what_was_won_is_not_taken_again_by_another_item(world, won, again):
    january = world.homologated(typed=DISCOUNTED)
    world.decided(C, january, won)
    with pytest.raises(RuleError, match=r"já foi decidido.*nº 1, sobre"):
        world.contest(G, january, again)
    with pytest.raises(ConflictError, match="já foi decidido"):
        entry = world.contract.entries.get()
        world.contest(G, entry, {f"sum:{entry.subject}": "0"})
    assert world.contest(G, january, {"override:CP[brt-derby]@2026-01": "1,00"})
    assert world.contest(G, world.homologated(FEB), {"override:CP[ti-barro]@2026-02": "1,00"})


def test_a_rejected_acceptance_is_final_for_its_own_period_only(world):
    world.decided(C, world.paid(), {SYSTEMS: "15/01/2026"}, upheld=False)
    world.go("2026-03-25")
    world.request("ACEITE_SISTEMAS[ti-barro]", "2026-03-20")
    report = world.issued(MAR)
    with pytest.raises(RuleError, match="já foi decidido"):
        world.contest(C, report, {SYSTEMS: "20/01/2026"})
    assert world.contest(G, report, {SYSTEMS: "sem aceite"}).stake_centavos == -54_686_04


def test_only_an_addendum_undoes_what_a_ruling_fixed(world):
    world.decided(C, world.paid(), {SYSTEMS: "15/01/2026"})
    with pytest.raises(RuleError, match="só um termo aditivo"):
        world.amend(Fact(kind="attribute", key="ACEITE_SISTEMAS[ti-barro]", value=None))


@pytest.mark.parametrize("role", [G, C])
def test_the_90_days_run_from_the_payment_that_bears_the_deduction(world, role):
    report = world.issued(typed=DISCOUNTED if role == C else {})
    dispute = world.contest(role, report, {DISCOUNT: "0" if role == C else "10%"})
    world.answer(dispute)
    world.go("2026-02-10")
    world.decide(dispute, upheld=role == G)
    world.set(terms={"averiguacao": {"days": 1, "business": False}})
    if role == G:
        world.issue(report)
    world.homologate(report)
    world.invoice(world.instalment(JAN))
    world.go("2026-06-01")
    assert world.contract.disputes.get().state == "decidida"
    world.credit(world.instalment(JAN), FULL - TENTH, "2026-04-15")
    world.sweep()
    assert world.duties(about=dispute) == {"Pedir a averiguação, se discordar": "2026-07-14"}


def test_a_ledger_entry_is_disputed_like_any_other_item(world):
    world.invoice(january := world.homologated())
    world.go("2026-02-20")
    payment = world.credit(january, FULL)
    fine, visitor = world.contract.entries.get(), world.browser(G)
    assert "Contestar este lançamento" in visitor.read(fine.get_absolute_url())
    visitor.send(fine.page("entry_contest"), valor="0", grounds="O banco atrasou.")
    dispute = world.contract.disputes.get()
    world.answer(dispute)
    world.rule(dispute, "6.268,80")
    world.sweep()
    assert world.entries() == [("multa", 66_268_80), ("revisao", -60_000_00)]
    payment_reverse(actor=world.grantor, payment=payment, reason="Não houve.")
    assert pending(world) == 0, "the review falls with the fine"


def test_a_line_and_the_input_that_moves_it_are_not_disputed_side_by_side(world):
    january = world.homologated(typed=DISCOUNTED)
    with pytest.raises(RuleError, match="mudam a mesma linha"):
        world.contest(C, january, {DISCOUNT: "0", LINE: "1.485.120,00"})
    world.contest(C, january, {DISCOUNT: "0"})
    for role in (C, G):
        with pytest.raises(RuleError, match="já está em discussão"):
            world.contest(role, january, {LINE: "1.400.000,00"})


def test_a_token_cut_of_a_line_does_not_put_its_measurement_out_of_reach(world):
    world.decided(G, january := world.homologated(typed=DISCOUNTED), {LINE: "1.336.607,99"})
    assert world.decided(C, january, {DISCOUNT: "0"}).decided_centavos == TENTH


def test_a_cut_takes_no_more_than_a_shortened_line_has(world):
    world.decided(G, world.paid(), {LINE: "0"})
    world.amend(Fact(kind="parameter", key="DIA_DO_FIM", value="2026-01-10"))
    assert FULL + sum(centavos for _, centavos in world.entries()) == 440_322_58 + 149_458_06


def test_a_ruling_on_a_true_up_follows_what_is_left_of_it(db, clock):
    world = World.recife(clock, ASSINATURA="2024-12-15")
    world.paid()
    import_index(m2024_11="100", m2025_11="110")
    world.sweep()
    entry = world.contract.entries.get()
    world.decided(G, entry, {f"sum:{entry.subject}": "165.672,00"})
    for level, worth in (("105", FULL // 20), ("102", FULL // 50), ("110", FULL // 20)):
        import_index(m2025_11=level)
        world.sweep()
        assert pending(world) == worth


def test_an_entry_and_its_cause_are_one_matter(world):
    january = world.paid()
    world.request("ACEITE_SISTEMAS[ti-barro]", "2026-01-15")
    world.sweep()
    entry = world.contract.entries.get()
    world.decided(G, entry, {f"sum:{entry.subject}": "0"})
    with pytest.raises(RuleError, match="já foi decidido"):
        world.contest(G, january, {SYSTEMS: "sem aceite"})
    amendment = world.amend(Fact(kind="attribute", key="ACEITE_SISTEMAS[ti-barro]", value=None))
    assert sum(row["centavos"] for row in amendment.differences) == pending(world) == 0


@pytest.mark.parametrize(("ruled", "role"), [("0", G), ("70.000,00", C)])
def test_recording_a_credit_again_does_not_escape_the_ruling_on_its_fine(world, ruled, role):
    world.invoice(january := world.homologated())
    world.go("2026-02-20")
    payment = world.credit(january, FULL)
    fine = world.contract.entries.get()
    world.decided(role, fine, {f"sum:{fine.subject}": ruled})
    decided = pending(world)
    payment_reverse(actor=world.grantor, payment=payment, reason="Aviso errado.")
    world.credit(january, FULL)
    assert pending(world) == decided
    world.credit(january, FULL, "2026-02-10", irregular_reason="Já estava paga.")
    assert pending(world) == -FULL, "the fine is undone once"


def test_the_concessionaria_disputes_a_credit_that_was_not_as_recorded(world):
    world.invoice(january := world.homologated())
    world.go("2026-03-20")
    payment, visitor = world.credit(january, FULL, "2026-02-13"), world.browser(C)
    assert "O crédito não foi assim?" in visitor.read(january.get_absolute_url())
    visitor.send(
        f"/creditos/{payment.pk}/contestar/", valor="66.268,80", grounds="Só entrou em 20/03."
    )
    world.answer(dispute := world.contract.disputes.get())
    world.decide(dispute)
    assert world.homologated(FEB).final.payable_centavos == FULL + 66_268_80


def test_a_credit_recorded_months_late_leaves_time_to_ask_for_the_averiguacao(world):
    dispute = world.decided(G, world.paid(), {DISCOUNT: "10%"})
    world.invoice(world.homologated(FEB))
    world.go("2026-07-01")
    world.credit(world.instalment(FEB), 1, "2026-03-02")
    world.sweep()
    assert world.duties(about=dispute) == {"Pedir a averiguação, se discordar": "2026-07-13"}


def test_an_agreed_extension_of_the_90_days_outlives_the_payment(world):
    report = world.issued(typed=DISCOUNTED)
    dispute = world.decided(C, report, {DISCOUNT: "0"}, upheld=False)
    deadline = world.contract.deadlines.get(key__startswith="averiguacao")
    asked = extension_request(
        actor=world.concessionaire, deadline=deadline, until=date(2026, 12, 1), reason="x"
    )
    extension_consent(actor=world.grantor, extension=asked, consents=True)
    world.homologate(report)
    world.invoice(world.instalment(JAN))
    world.go("2026-02-10")
    world.pay(world.instalment(JAN))
    world.sweep()
    assert world.duties(about=dispute) == {"Pedir a averiguação, se discordar": "2026-12-01"}


def test_the_payer_cannot_shorten_the_concessionaria_terms_on_the_eve_of_its_dispute(world):
    january = world.paid()
    world.set(terms={"resposta": {"days": 1, "business": False}})
    assert world.duties(C, world.contest(G, january, {DISCOUNT: "1%"})) == {
        "Responder à contestação": "2026-02-11"
    }
    later = world.contest(G, world.homologated(FEB), {"value:RL_EA@2026-02": "10,00"})
    assert world.duties(C, later) == {"Responder à contestação": "2026-03-02"}
