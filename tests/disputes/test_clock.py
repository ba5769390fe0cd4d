from datetime import date

import pytest

from contracts.models import Deadline
from disputes.services.answers import (
    dispute_answer,
    dispute_give_opinion,
    dispute_withdraw,
    extension_answer,
    extension_ask,
)
from payments.services.homologation import report_homologate
from portal.errors import ConflictError, RuleError
from tests.world import JAN, C, G, V

CLAIM = {"value:DESCONTO[ti-barro]@2026-01": "10%"}


@pytest.fixture
def dispute(world):
    world.go("2026-02-24")
    return world.contest(G, world.issued(), CLAIM)


def answer(world, dispute):
    dispute_answer(actor=world.concessionaire, dispute=dispute, text="Resposta.")


def opine(world, dispute):
    dispute_give_opinion(
        actor=world.verifier, dispute=dispute, text="Parecer.", third_firm="Outra Fictícia"
    )


def test_ten_and_thirty_run_in_parallel_and_fifteen_follow_both(world, dispute):
    assert world.duties(about=dispute) == {
        "Responder à contestação": "2026-03-09",
        "Dar o parecer": "2026-03-26",
    }
    world.go("2026-03-05")
    answer(world, dispute)
    with pytest.raises(ConflictError, match="só cabe depois"):
        world.decide(dispute)
    world.go("2026-03-19")
    opine(world, dispute)
    assert world.duties(about=dispute) == {"Decidir a contestação": "2026-04-06"}
    page = world.browser(C).read(dispute.get_absolute_url())
    assert "É a vez do poder concedente" in page
    assert "Valor em disputa -R$ 148.512,00" in page


def test_the_decision_counts_from_the_lapse_and_a_late_answer_does_not_move_it(world, dispute):
    opine(world, dispute)
    world.go("2026-03-09")
    assert world.duties(G, dispute) == {}
    world.clock.go("2026-03-10")  # No sweep has run.
    assert world.duties(G, dispute) == {"Decidir a contestação": "2026-03-24"}
    answer(world, dispute)
    assert world.duties(G, dispute) == {"Decidir a contestação": "2026-03-24"}
    assert dispute.filings.get(kind="resposta").is_late


def test_silence_decides_nothing_and_a_late_decision_is_recorded_as_late(world, dispute):
    world.go("2026-08-01")
    with pytest.raises(ConflictError, match="contestação em andamento"):
        report_homologate(actor=world.grantor, report=world.report(JAN))
    world.decide(dispute, upheld=False)
    assert dispute.filings.get(kind="decisao").is_late
    assert world.duties(G, world.report(JAN)) == {"Homologar": "2026-08-07"}


def test_the_concessionaria_own_dispute_borrows_the_clock_and_may_waive(world):
    dispute = world.contest(C, world.issued(typed={"DESCONTO[ti-barro]": "20%"}), CLAIM)
    assert "padrão do portal, não do contrato" in Deadline.objects.get(key="parecer").term_text
    world.browser(C).send(dispute.page("dispute_answer"), waives="on")
    opine(world, dispute)
    assert list(world.duties(about=dispute)) == ["Decidir a contestação"]


def test_an_extension_needs_the_other_parties_consent(world, dispute):
    with pytest.raises(RuleError, match="depois de 26/03/2026"):
        extension_ask(actor=world.verifier, dispute=dispute, due_date=date(2026, 3, 26), reason="x")
    world.browser(V).send(dispute.page("dispute_extend"), due_date="2026-04-03", reason="Perícia.")
    world.browser(C).send(dispute.page("dispute_consent"), consents="sim")
    assert world.duties(V, dispute) == {"Dar o parecer": "2026-03-26"}
    world.browser(G).send(dispute.page("dispute_consent"), consents="sim")
    assert world.duties(V, dispute) == {"Dar o parecer": "2026-04-06"}
    extension_ask(
        actor=world.concessionaire, dispute=dispute, due_date=date(2026, 3, 20), reason="x"
    )
    extension_answer(
        actor=world.grantor,
        dispute=dispute,
        extension_id=dispute.extensions.last().pk,
        consents=False,
    )
    assert world.duties(C, dispute) == {"Responder à contestação": "2026-03-09"}
    world.go("2026-04-07")
    assert world.duties(G, dispute) == {"Decidir a contestação": "2026-04-22"}


def test_the_report_stands_again_only_when_the_last_dispute_ends(world, dispute):
    other = world.contest(C, world.report(JAN), {"value:RL_EA@2026-01": "-5,00"})
    dispute_withdraw(actor=world.grantor, dispute=dispute, text="Engano.")
    assert (world.report(JAN).state, world.duties(about=dispute)) == ("contestado", {})
    dispute_withdraw(actor=world.concessionaire, dispute=other, text="Engano.")
    assert world.report(JAN).state == "emitido"
    assert world.contest(G, world.report(JAN), CLAIM).number == 3, "a withdrawn item is not settled"
