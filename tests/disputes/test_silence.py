"""When a term lapses, the other side has an act."""

import pytest
from django.core.exceptions import PermissionDenied

from disputes.services.conflict import conflict_ask, conflict_close
from measurements.services.submissions import report_return
from payments.services.account import statement_authorise_provisional
from payments.services.homologation import report_homologate
from portal.errors import ConflictError, RuleError
from tests.payments.test_other_contracts import river  # noqa: F401
from tests.world import APR, BARRO, FEB, FULL, JAN, A, C, G, V

DISCOUNT, TENTH = "value:DESCONTO[ti-barro]@2026-01", BARRO // 10


def test_with_no_decision_the_concessionaria_asks_for_the_averiguacao(world):
    report = world.issued(typed={"DESCONTO[ti-barro]": "10%"})
    world.answer(dispute := world.contest(C, report, {DISCOUNT: "0"}))
    with pytest.raises(ConflictError, match="fim do prazo para decidir"):
        conflict_ask(actor=world.concessionaire, dispute=dispute, text="x")
    world.go("2026-02-19")
    world.browser(C).send(dispute.page("dispute_conflict"), text="Sem decisão.")
    assert world.duties(G, dispute) == {"Registrar o desfecho da averiguação": "2026-08-18"}
    report_homologate(actor=world.grantor, report=report)
    with pytest.raises(PermissionDenied):
        world.close_conflict(dispute, role=C, attachments=world.file(C, "sentenca"))
    world.go("2026-08-19")
    with pytest.raises(RuleError, match="Anexe o documento"):
        world.close_conflict(dispute, role=C)
    world.close_conflict(dispute, role=C, attachments=world.file(C, "sentenca"))
    entry = world.contract.entries.get()
    assert entry.centavos == dispute.outcome_centavos == TENTH
    assert world.contest(G, entry, {f"sum:{entry.subject}": "0"}), "the payer did not record it"


def test_an_undecided_deduction_is_made_if_the_averiguacao_goes_for_it(world):
    dispute = world.contest(G, world.paid(), {DISCOUNT: "10%"})
    world.go("2026-04-01")
    conflict_ask(actor=world.concessionaire, dispute=dispute, text="x")
    conflict_close(actor=world.grantor, dispute=dispute, won=[], text="Sentença.")
    assert world.entries() == [("desconto", -TENTH)]


def test_with_no_verification_the_declared_values_may_be_paid_provisionally(world):
    report = world.submitted()
    world.sweep()
    january = world.instalment(JAN)
    with pytest.raises(ConflictError):
        statement_authorise_provisional(actor=world.grantor, instalment=january)
    world.go("2026-02-05")
    visitor = world.browser(G)
    assert "Autorizar um provisório" in visitor.read(report.get_absolute_url())
    visitor.send(january.page("provisional_authorise"))
    world.invoice(january := world.instalment(JAN))
    assert (january.provisional.payable_centavos, january.invoices.get().days_late) == (FULL, 0)
    report_return(actor=world.verifier, report=report, reason="Refazer.")
    world.submitted(typed={"DESCONTO[ti-barro]": "5%"})
    world.sweep()
    assert world.entries() == [], "a new declaration moves nothing"
    world.issue(report, {"DESCONTO[ti-barro]": "10%"})
    assert world.homologated(FEB).final.payable_centavos == FULL - TENTH


def test_where_the_silent_verifier_does_the_measuring_the_concessionaria_declares(river):  # noqa: F811
    river.go("2026-05-04")
    report = river.report(JAN, "trimestral")
    river.submit(report, lambda cell: "1" if cell.item == "FD" else "700")
    river.go("2026-05-08")
    statement = statement_authorise_provisional(
        actor=river.grantor, instalment=river.instalment(APR)
    )
    assert statement.payable_centavos == 900_000_00
    river.fill(report, V, lambda cell: "0,8" if cell.item == "FD" else "700")
    river.issue(report)
    river.sweep()
    assert river.entries() == [("diferenca", -50_000_00)]


def test_with_no_new_version_the_report_is_homologated_as_decided(world):
    world.decided(G, report := world.issued(), {DISCOUNT: "10%"})
    with pytest.raises(ConflictError, match="falta a nova versão"):
        report_homologate(actor=world.grantor, report=report)
    world.go("2026-02-09")
    world.browser(G).send(report.page("report_homologate"))
    assert (world.instalment(JAN).final.payable_centavos, world.entries()) == (FULL - TENTH, [])
    assert "valem os valores decididos" in world.browser(A).read(report.get_absolute_url())
    assert world.duties(V) == {}


def test_the_invoice_does_not_wait_for_a_signature_whose_term_has_passed(world):
    world.set(options={"signers": [G]})
    january = world.homologated()
    with pytest.raises(ConflictError, match="falta a assinatura"):
        world.invoice(january)
    world.go("2026-02-04")
    world.invoice(january)
    assert list(world.duties(G)) == ["Pagar"]


@pytest.mark.parametrize("was_on", [False, True])
def test_a_report_keeps_the_rule_on_silence_that_it_was_issued_under(world, was_on):
    if was_on:
        world.set(silence_homologates=True)
    world.issued()
    world.set(silence_homologates=not was_on)
    world.go("2026-02-28")
    assert (world.report(JAN).state == "homologado") == was_on
