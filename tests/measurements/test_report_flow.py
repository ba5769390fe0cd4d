import pytest
from django.core.exceptions import PermissionDenied
from django.http import Http404

from contracts.models import Fact
from measurements.models import Report
from measurements.services.drafts import draft_save
from measurements.services.submissions import report_return, report_submit
from measurements.services.versions import report_accept, report_issue
from payments.services.homologation import report_homologate
from portal.errors import ConflictError, RuleError
from portal.models import AuditEntry
from tests.world import BARRO, FEB, FULL, JAN, A, C, G, V, World, users


def test_periods_open_by_themselves_and_stop_at_the_end(db, clock):
    world = World.recife(clock, FIM="2026-02", ORDEM_INICIO="2026-02-01")
    world.go("2026-05-10")
    world.sweep()
    assert [report.month for report in world.contract.reports.all()] == [FEB]


def test_each_step_hands_a_deadline_to_the_next_party(world):
    assert world.duties() == {}
    world.go("2026-02-01")
    report = world.report(JAN)
    assert world.duties(C) == {"Enviar as medições": "2026-02-03"}
    world.submitted()
    assert world.duties(about=report) == {"Verificar as medições": "2026-02-04"}
    report_return(actor=world.verifier, report=report, reason="Falta a vistoria.")
    assert world.duties(about=report) == {"Corrigir e reenviar": "2026-02-03"}
    world.issued()
    assert (
        world.duties(C, report) == world.duties(G, report) == {"Aceitar ou contestar": "2026-02-11"}
    )
    world.go("2026-02-12")
    assert world.duties(about=report) == {"Homologar": "2026-02-20"}, "Carnaval is not counted"
    statements = report_homologate(actor=world.grantor, report=report)
    assert [s.total_centavos for s in statements] == [FULL]
    assert world.duties(about=report) == {}
    actions = (
        AuditEntry.objects.filter(subject=report.subject)
        .exclude(action="draft.saved")
        .values_list("action", flat=True)
    )
    assert [a.partition(".")[2] for a in actions] == [
        "opened",
        "submitted",
        "returned",
        "submitted",
        "issued",
        "homologated",
    ]


def test_a_period_cannot_be_sent_before_it_ends(world):
    world.clock.go("2026-01-31", 23, 59)
    with pytest.raises(RuleError, match="só termina em 31/01/2026"):
        world.submit(world.report(JAN), lambda cell: "0" if cell.required else "")


def test_a_blank_is_never_zero(world):
    with pytest.raises(RuleError, match="Terminal Barro: Desconto de desempenho: falta o valor"):
        world.submitted(typed={"DESCONTO[ti-barro]": ""})
    assert not world.report(JAN).submissions.exists()


def test_a_return_needs_a_reason_and_keeps_who_submitted(world):
    report = world.submitted()
    with pytest.raises(RuleError, match="Diga o que"):
        report_return(actor=world.verifier, report=report, reason=" ")
    report_return(actor=world.verifier, report=report, reason="Refazer.")
    world.submitted()
    assert [(s.number, s.byline) for s in report.submissions.all()] == [
        (n, "Concessionária (Conta da concessionária)") for n in (1, 2)
    ]


def test_the_verifier_keeps_its_corrections_across_a_return_and_takes_the_new_values(world):
    report = world.submitted()
    draft_save(
        actor=world.verifier,
        report=report,
        typed={"DESCONTO[ti-barro]": "10%"},
        reasons={"ti-barro": "Vistoria."},
    )
    report_return(actor=world.verifier, report=report, reason="Falta a receita.")
    version = report_issue(
        actor=world.verifier, report=world.submitted(typed={"RL_EA": "1.000,00"})
    )
    assert version.total_centavos == FULL - BARRO // 10 - 300_00
    assert [(row["label"], row["effect"]) for row in version.corrections] == [
        ("Terminal Barro", -BARRO // 10)
    ]


def test_a_correction_needs_a_reason(world):
    report = world.submitted()
    draft_save(actor=world.verifier, report=report, typed={"DESCONTO[ti-barro]": "1%"})
    with pytest.raises(RuleError, match="Terminal Barro: justifique"):
        report_issue(actor=world.verifier, report=report)


def test_the_memoria_says_who_supplied_each_input(world):
    world.issue(world.submitted(), {"DESCONTO[ti-barro]": "1%"})
    url = world.report(JAN).version.calculation.get_absolute_url()
    page = world.browser(A).read(f"{url}?valor=CP[ti-barro]@2026-01")
    assert (
        "CP = BASE × (1 - DESCONTO_EFETIVO) = R$ 1.485.120,00 × (1 - 1%) = R$ 1.470.268,80" in page
    )
    assert "Verificador independente (Conta do verificador), corrigindo o valor declarado" in page
    assert (
        "Concessionária (Conta da concessionária), recibo nº 1; conferido pelo verificador" in page
    )
    assert "Cláusula: Equações 2 e 3" in page


def test_the_verifier_goes_on_alone_only_when_the_concessionaria_is_overdue(world):
    def measure():
        world.fill(world.report(JAN), V, lambda cell: "0" if cell.required else "")

    world.go("2026-02-03")
    with pytest.raises(ConflictError, match="ainda está no prazo"):
        measure()
    world.go("2026-02-04")
    measure()
    assert report_issue(actor=world.verifier, report=world.report(JAN)).total_centavos == FULL


def test_homologation_waits_for_the_acceptance_or_the_last_minute_of_the_window(world):
    report = world.issued()
    world.clock.go("2026-02-11", 23, 59)
    with pytest.raises(ConflictError, match="tem até 11/02/2026"):
        report_homologate(actor=world.grantor, report=report)
    world.clock.go("2026-02-12", 0, 0)  # No sweep has run.
    with pytest.raises(ConflictError, match="terminou em 11/02/2026"):
        report_accept(actor=world.concessionaire, report=report)
    assert len(report_homologate(actor=world.grantor, report=report)) == 1


@pytest.mark.parametrize("silence_homologates", [False, True])
def test_silence_homologates_only_where_the_contract_says_so(world, silence_homologates):
    if silence_homologates:
        world.set(silence_homologates=True)
    world.accept(world.issued())
    world.go("2026-02-11")
    assert world.report(JAN).state == Report.State.ISSUED, "the poder concedente may still contest"
    world.go("2026-02-12")
    assert bool(world.instalment(JAN).final) == silence_homologates


def test_a_total_that_changed_since_the_review_is_not_sent(world):
    world.go("2026-02-01")
    world.fill(world.report(JAN), C, lambda cell: "0" if cell.required else "")
    world.amend(Fact(kind="parameter", key="CPMAX_BRT", value="1.00"), effective_from=JAN)
    with pytest.raises(ConflictError, match="O total mudou"):
        report_submit(actor=world.concessionaire, report=world.report(JAN), expected_total=FULL)


def test_a_service_checks_the_right_itself(world):
    report = world.submitted()
    with pytest.raises(PermissionDenied):
        report_issue(actor=world.concessionaire, report=report)
    stranger = users("outro.test")[V]
    stranger.is_superuser = True
    with pytest.raises(Http404):
        report_issue(actor=stranger, report=report)
