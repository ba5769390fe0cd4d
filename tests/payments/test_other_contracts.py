"""The river, the prison and the schools, each through the whole workflow."""

import pytest
from django.core.exceptions import PermissionDenied

from contracts.models import Fact
from demo.stories.others import parameters, unit, value
from measurements.calculator import Calculator
from measurements.drafting import Drafting
from measurements.services.drafts import draft_save
from measurements.services.requests import request_answer
from measurements.suspects import suspect_values
from payments.services.account import statement_take_provisional
from portal.errors import ConflictError, RuleError
from portal.numbers import format_centavos
from tests.world import APR, FEB, JAN, MAR, A, C, G, V, World, month, text_of


@pytest.fixture
def river(db, clock):
    facts = parameters(CPMM="1000000.00", INICIO="2026-01", ASSINATURA="2025-10-10")
    for name in "ab":
        facts += unit(name, "trecho", name.upper(), PESO="1")
        facts += [
            value(f"{key}[{name}]", JAN, level)
            for key, level in (("META", "700"), ("LO1", "700.5"), ("LO2", "701.5"))
        ]
    return World.build(clock, "sp-desassoreamento", facts)


def measured(river):
    river.go("2026-04-01")
    report = river.report(JAN, "trimestral")
    river.fill(report, V, lambda cell: {"FD": "1", "COTA[a]": "701"}.get(cell.item, "700"))
    return report


def test_the_verifier_starts_a_quarter_and_it_is_paid_in_three_equal_months(river):
    river.request("ACEITE[marco-01]", "2026-01-01")
    report = measured(river)
    with pytest.raises(ConflictError, match="quem preenche este relatório é o verificador"):
        draft_save(actor=river.concessionaire, report=report, typed={})
    draft_save(actor=river.verifier, report=report, typed={}, parts={"indices": " "})
    with pytest.raises(RuleError, match=r"Falta a parte .*2\.30\.3"):
        river.issue(report)
    river.go("2026-05-01")
    assert "Aguarda o Relatório de avaliação de janeiro a março de 2026" in river.browser(C).read(
        river.instalment(APR).get_absolute_url()
    )
    river.issue(measured(river))
    river.homologate(report)
    river.go("2026-07-01")
    assert [s.total_centavos for s in river.contract.statements.all()] == [
        8_000_00 + 250_000_00 + 487_500_00
    ] * 3
    assert river.report(JAN, "trimestral").version.total_centavos == 3 * 745_500_00
    dashboard = river.browser(A).read(river.contract.page("dashboard"))
    assert "Trecho A Do LO1 ao LO2 701,00 700,00 700,50 701,50" in dashboard
    assert "modelos do rio 10/02/2026 — Em atraso" in dashboard


def test_a_dispute_on_the_quarter_corrects_each_month_paid(river):
    river.issue(report := measured(river))
    river.homologate(report)
    river.go("2026-06-01")
    dispute = river.decided(C, river.instalment(APR), {"value:COTA[a]@2026-01": "700"})
    assert dispute.stake_centavos == 3 * 162_500_00, "June too, which has yet to end"
    assert river.entries() == [("devolucao", 162_500_00)] * 2


@pytest.mark.parametrize(
    ("reading", "route"), [("com-agencia", [V, A, G]), ("sem-agencia", [V, G])]
)
def test_a_restriction_passes_each_role_in_turn(river, reading, route):
    river.amend(Fact(kind="reading", key="restricao", value=reading))
    request = river.request("RESTRICAO[a]@2026-01", answers=1)
    assert request.route == route
    river.go("2026-03-01")
    if A in route:
        with pytest.raises(RuleError, match="depende da agência"):
            request_answer(actor=river.grantor, request=request, agrees=True)
        river.browser(A).send(f"{request.get_absolute_url()}responder/", agrees="sim")
    else:
        with pytest.raises(PermissionDenied):
            request_answer(actor=river.users[A], request=request, agrees=True)
    request_answer(actor=river.grantor, request=request, agrees=True)
    assert list(Calculator(measured(river)).grid().cells) == ["FD", "COTA[b]"]


def test_with_every_stretch_restricted_the_parties_must_agree_a_value(river):
    for name in "ab":
        river.request(f"RESTRICAO[{name}]@2026-01")
    report = measured(river)
    with pytest.raises(RuleError, match="Nenhum trecho tem medição válida"):
        river.issue(report)
    river.request("FDES@2026-01", "0.8")
    river.issue(report)
    assert river.report(JAN, "trimestral").version.total_centavos == 3 * (250_000_00 + 520_000_00)


def test_excess_removal_must_be_approved_beforehand(river):
    request = river.request("SUPERACAO_APROVADA[a]@2026-01", answers=1)
    river.go("2026-04-01")
    with pytest.raises(RuleError, match="prévia"):
        request_answer(actor=river.grantor, request=request, agrees=True)


@pytest.fixture
def prison(db, clock):
    """It joins in November 2025: eight months come as opening balances, and two as measurements."""
    facts = parameters(VVGDIA="100.00", FIM="2026-01") + unit(
        "u", "up", "U", REGIME="fechado", INICIO_OPERACAO="2020-01-01"
    )
    facts += [
        Fact(kind="override", key=f"CNTRPR[u]@2025-0{n}", value="100000.00") for n in range(1, 9)
    ]
    facts += [
        value(f"{name}[u]", month(m), "1000")
        for name in ("SUPTLZD", "OCUP")
        for m in ("2025-09", "2025-10")
    ]
    facts += [value(item, month("2025-09"), "0.5") for item in ("ID[u]", "ICQD")]
    return World.build(clock, "mg-complexo-penal", facts, month("2025-11"), "belo-horizonte")


def close(prison, first, period="mensal", homologates=True):
    report = prison.report(month(first), period)
    prison.go_past(report.month, report.span)
    prison.submit(
        report,
        lambda cell: {"E": "500,00", "PAD": "1", "ID": "0,75", "ICQD": "0,75"}.get(
            cell.ref.name, "1000"
        ),
    )
    if homologates:
        prison.issue(report)
        prison.homologate(report)
    return report


def test_the_prison_has_three_components_a_lag_and_closing_statements(prison):
    def totals(component):
        return [
            s.total_centavos // 100
            for s in prison.contract.statements.filter(instalment__component=component)
        ]

    for first in ("2025-11", "2025-12", "2026-01"):
        close(prison, first)
    assert (
        prison.instalment(JAN)
        .obstacles[0]["text"]
        .startswith("Aguarda o Relatório bimestral de desempenho de novembro a dezembro")
    )
    close(prison, "2025-11", "bimestral")
    close(prison, "2025-01", "anual")
    for first, component in (
        ("2026-01", "mensal"),
        ("2026-01", "excelencia"),
        ("2025-01", "anual"),
    ):
        prison.invoice(prison.instalment(month(first), component))
    due = {
        d.about.partition(",")[0]: d.due_date.isoformat()
        for d in prison.contract.deadlines.filter(action="Pagar")
    }
    assert list(due.values()) == ["2026-02-11", "2026-03-06", "2026-03-31"]
    close(prison, "2026-01", "bimestral")
    prison.go("2026-06-01")
    assert totals("mensal") == [90_000, 90_000, 95_000, -5_000, -5_000]
    assert totals("excelencia") == [500] * 3
    assert totals("anual") == [(800_000 + 2 * 90_000 + 2 * 95_000) * 15 // 1000]


@pytest.mark.parametrize("invoiced", ["2026-02-19", "2026-02-20", "2026-02-23"])
def test_a_fixed_due_date_stands_even_when_the_usual_term_ends_on_it(prison, invoiced):
    for first in ("2025-11", "2025-12", "2026-01"):
        close(prison, first)
    prison.go(invoiced)
    prison.invoice(prison.instalment(JAN, "excelencia"))
    assert prison.contract.deadlines.get(action="Pagar").due_date.isoformat() == "2026-03-06"


def test_the_prison_may_invoice_on_submission_and_is_warned_of_overcrowding(prison):
    report = close(prison, "2025-11", homologates=False)
    assert (
        statement_take_provisional(
            actor=prison.concessionaire, instalment=prison.instalment(report.month)
        ).payable_centavos
        == 90_000_00
    )
    drafting = Drafting(Calculator(prison.report(report.month)), V)
    warnings = suspect_values(
        drafting.calculator, drafting.grid, drafting.declared | {"OCUP[u]": "1001"}
    )
    assert warnings == ["U, novembro de 2025: há mais vagas-dia ocupadas do que disponíveis."]


def test_schools_enter_by_trp_and_order_and_the_index_lags_a_quarter(db, clock):
    facts = parameters(VMCP="1000000.00", INICIO="2026-01") + unit(
        "nova", "escola", "Nova", TIPO="UMEI"
    )
    facts += unit(
        "antiga", "escola", "Antiga", TIPO="EM", TRP="2025-01-01", ORDEM_SERVICO="2025-01-01"
    )
    world = World.build(clock, "bh-escolas", facts, calendar="belo-horizonte")
    world.go("2026-02-20")
    world.request("TRP[nova]", "2026-02-10")
    world.request("ORDEM_SERVICO[nova]", "2026-02-15")
    world.go("2026-05-01")
    report = world.report(JAN, "trimestral")
    assert list(Calculator(report).grid().cells) == ["ID_UNIDADE[antiga]"], (
        "the new one is in its first 90 days"
    )
    assert [world.instalment(m).final.total_centavos // 100 for m in (JAN, FEB, MAR)] == [
        59_200,
        59_200 + 11_000 + 2_200_000,
        81_200,
    ]
    assert world.instalment(APR).final is None
    world.submit(report, lambda cell: "2")
    world.issue(report)
    world.homologate(report)
    assert world.instalment(APR).final.total_centavos == 81_200_00 * 933 // 1000
    assert "o poder concedente divulga o ID" in world.browser(C).read(report.get_absolute_url())


def test_a_request_that_moves_the_total_is_shown_until_homologation(river):
    request = river.request("RESTRICAO[b]@2026-01", answers=2)
    report = measured(river)
    pending = "se for aprovado, este total muda em -R$ 487.500,00"
    assert pending in river.browser(V).read(report.page("report_review"))
    river.issue(report)
    assert pending in river.browser(C).read(report.page("report_accept"))
    request_answer(actor=river.grantor, request=request, agrees=True)
    river.accept(report)
    for route in ("report", "report_homologate"):
        page = river.browser(G).read(report.page(route))
        assert "passa a valer R$ 1.725.000,00. A diferença, de -R$ 487.500,00" in page
        assert pending not in page


def test_a_payment_that_lacks_past_data_is_a_task_for_the_grantor(db, clock):
    facts = parameters(VMCP="1000000.00", INICIO="2025-10")
    facts += unit("e", "escola", "E", TIPO="EM", TRP="2020-01-01", ORDEM_SERVICO="2020-01-01")
    schools = World.build(clock, "bh-escolas", facts)
    schools.go("2026-02-01")
    assert schools.duties(G, schools.instalment(JAN)) == {
        "Completar os dados do cálculo": "2026-02-06"
    }
    visitor, base = schools.browser(G), schools.contract.page("contract_values")
    assert "Mudaria -R$" in visitor.read(schools.contract.page("readings"))
    assert "publicado" not in visitor.read(f"{base}passado/2025-10/")
    preview = visitor.send(f"{base}passado/2025-10/", {"ID_UNIDADE[e]": "4"})
    visitor.send(preview, kind="registro", reference="Nota antiga")
    amount = format_centavos(schools.instalment(JAN).final.payable_centavos)
    assert f"janeiro de 2026: {amount}" in text_of(preview)
    assert schools.duties(G, schools.instalment(JAN)) == {}


def test_a_later_end_shows_the_measured_months_that_it_brings_back(river):
    river.amend(*parameters(FIM="2026-01"))
    river.issue(measured(river))
    amendment = river.amend(*parameters(FIM=None, DIA_DO_FIM="2026-02-14"))
    assert [row["centavos"] for row in amendment.differences] == [737_500_00 // 2]
