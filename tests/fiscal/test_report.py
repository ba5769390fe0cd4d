import pytest
from django.db import transaction
from django.urls import reverse

from contracts.engine.loader import find_mechanism
from contracts.models import Fact
from contracts.roles import Role
from contracts.services.contracts import membership_grant, party_set
from contracts.services.facts import mechanism_store
from demo.stories.fiscal import enter
from demo.stories.others import parameters
from fiscal.annex import Annex
from fiscal.limit import Verdict
from fiscal.lines import Amount
from fiscal.models import OutsidePartnership, Study
from fiscal.scope import Scope
from onboarding.items import Item, Kind
from onboarding.services import opening_confirm
from tests.fiscal.conftest import government_of
from tests.fiscal.test_projection import QUARTERLY
from tests.world import ADMIN, BARRO, FEB, FULL, JAN, A, C, G, World, month, text_of

pytestmark = pytest.mark.django_db

REPORT = "/contas-publicas/"
YEAR = 12 * FULL
# Twenty times R$ 39.761.280,00, which is a year of the contract.
AT_THE_LIMIT = "795.225.600,00"


def url(route, world, *more):
    return reverse(route, args=[government_of(world), *more])


@transaction.atomic
def join(world, user):
    return membership_grant(world.contract, user, Role.GRANTOR)


def annex_of(world, role=G):
    return Annex(Scope(world.users[role], government_of(world)))


def expenses(world, role=G):
    return {test.year: test.expense for test in annex_of(world, role).tests}


def test_the_years_add_the_books_and_the_projection(running):
    found = expenses(running)
    assert list(found) == list(range(2025, 2036))
    assert [amount.centavos for amount in found.values()] == [0, YEAR, YEAR, YEAR] + [0] * 7
    assert all(amount.is_whole for amount in found.values())
    text = running.browser(G).read(REPORT)
    assert "R$ 39.761.280,00" in text
    assert "informe a RCL" in text
    assert "Total de passivos" in text


def test_a_billed_month_counts_with_its_corrections(running):
    running.amend(*parameters(CPMAX_BRT="30000000.00"), effective_from=JAN)
    running.sweep()
    assert expenses(running)[2026].centavos == YEAR + 12 * 463_320_00


def test_no_party_sees_a_submission_in_the_report(running):
    running.submitted(FEB, {"DESCONTO[ti-barro]": "50%"})
    assert {expenses(running, role)[2026].centavos for role in (G, C, A)} == {YEAR}
    running.issue(running.report(FEB))
    assert expenses(running, A)[2026].centavos == YEAR - 11 * BARRO // 2


@pytest.mark.parametrize(
    ("revenue", "over"), [(AT_THE_LIMIT, []), ("795.225.599,99", [2026])], ids=["at", "past"]
)
def test_the_limit_is_compared_exactly(running, revenue, over):
    page = running.browser(G).send(url("fiscal_assumptions", running), rcl_2026=revenue)
    annex = annex_of(running)
    assert [test.year for test in annex.over] == over
    assert annex.tests[1].share_text == "5,00%"
    assert ("Em 2026, passa do limite em R$ 0,01" in text_of(page)) == bool(over)


def test_the_union_has_one_percent(running):
    visitor = running.browser(G)
    page = visitor.send(url("fiscal_assumptions", running), sphere="uniao", rcl_2026=AT_THE_LIMIT)
    assert "passa de 1% da RCL (Lei 11.079, art. 22)" in text_of(page)
    assert annex_of(running).over[0].excess == YEAR * 4 // 5


def test_revenue_grows_from_the_latest_year_typed(running):
    typed = {"rcl_2026": "1.000.000.000,00", "rcl_2029": "2.000.000.000,00"}
    running.browser(G).send(
        url("fiscal_assumptions", running), typed, real_growth="2", inflation="5%"
    )
    millions = [t.revenue and t.revenue / 1_000_000_00 for t in annex_of(running).tests[:6]]
    assert millions == [None, 1000, 1071, 1147.041, 2000, 2142]


@pytest.mark.parametrize(
    ("typed", "refusal"),
    [
        ({"rcl_2026": "17.100,00"}, "não em milhares ou milhões"),
        ({"rcl_2026": "muito"}, "não é um número"),
        ({"inflation": "400"}, "de -30% a 30%"),
    ],
)
def test_an_implausible_figure_is_refused(running, typed, refusal):
    assert refusal in text_of(running.browser(G).send(url("fiscal_assumptions", running), typed))
    assert not Study.objects.exists()


def test_a_year_is_incomplete_until_what_came_before_the_portal_is_known(clock):
    world = World.recife(clock, first=FEB, ASSINATURA="2025-11-20")
    world.homologated(FEB)
    visitor = world.browser(G)
    visitor.send(url("fiscal_assumptions", world), rcl_2025=AT_THE_LIMIT)
    assert [test.verdict for test in annex_of(world).tests[:2]] == [Verdict.INCOMPLETE] * 2
    assert "Falta a despesa anterior a fevereiro de 2026" in visitor.read(REPORT)

    months = [
        Item(kind=Kind.MONTH, component="mensal", month=month(each), centavos=500_00)
        for each in ("2025-12", "2026-01")
    ]
    opening = world.propose_opening(C, months)
    assert expenses(world)[2026] == Amount(11 * FULL, False)
    opening_confirm(actor=world.grantor, opening=opening)
    assert expenses(world)[2025] == Amount(500_00, False)
    assert expenses(world)[2026] == Amount(11 * FULL + 500_00, True)

    page = url("fiscal_contract", world, world.contract.pk)
    assert "A posição de abertura tem R$ 500,00" in visitor.read(page)
    visitor.send(page, before_2025="900,00", whole_2027="1,00")
    assert expenses(world)[2025] == Amount(900_00, True)
    assert expenses(world)[2027] == Amount(1_00, True)


def test_a_period_that_cannot_be_calculated_leaves_its_year_incomplete(world):
    page = world.browser(G).send(url("fiscal_assumptions", world), performance="ultimo")
    assert "Não há relatório emitido" in text_of(page)
    assert expenses(world)[2030] == Amount(0, False)


def test_a_period_belongs_to_the_year_in_which_it_ends(clock):
    world = World.build(clock, QUARTERLY, parameters(PARCELA="900.00"), FEB)
    source = f"{find_mechanism(QUARTERLY).source}inicio_dos_periodos: INICIO\n"
    facts = world.contract.facts
    facts.create(kind=Fact.Kind.MECHANISM, value=mechanism_store(source).sha256)
    facts.create(kind=Fact.Kind.PARAMETER, key="INICIO", value="2026-02")
    found = expenses(world)
    assert (found[2026].centavos, found[2027].centavos) == (3 * 900_00, 4 * 900_00)


def test_a_component_or_a_state_company_can_stay_out_of_the_limit(running):
    visitor, page = running.browser(G), url("fiscal_contract", running, running.contract.pk)
    visitor.send(page, section="II.1")
    annex = annex_of(running)
    assert (annex.tests[1].expense.centavos, annex.total[1].centavos) == (0, YEAR)
    assert "Fora da soma" in text_of(visitor.send(page, omitted="mensal"))
    assert annex_of(running).total[1].centavos == 0


def test_a_partnership_from_outside_is_added_changed_and_removed(running):
    visitor = running.browser(G)
    visitor.send(url("fiscal_outside_new", running), name="Arena", whole_2026="10,00")
    assert expenses(running)[2026] == Amount(YEAR + 10_00, True)
    assert expenses(running)[2027] == Amount(YEAR, False)
    pk = OutsidePartnership.objects.get().pk
    visitor.send(url("fiscal_outside", running, pk), whole_2027="0")
    assert expenses(running)[2027] == Amount(YEAR, True)
    visitor.send(url("fiscal_outside_remove", running, pk))
    assert expenses(running)[2026] == Amount(YEAR, True)


@pytest.fixture
def other(running, clock):
    """Another contract of the same poder concedente, with other people."""
    return World.recife(clock, domain="outro.test", CPMAX_BRT="1.00")


def test_another_contracts_member_reads_and_changes_nothing(running, other):
    owner, stranger = running.browser(G), other.browser(G)
    owner.send(url("fiscal_assumptions", running), rcl_2026=AT_THE_LIMIT)
    owner.send(url("fiscal_outside_new", running), name="Arena reservada")
    pk = OutsidePartnership.objects.get().pk
    for visitor in (stranger, running.browser(C)):
        text = visitor.read(REPORT)
        assert AT_THE_LIMIT not in text
        assert "Arena reservada" not in text
        visitor.send(url("fiscal_assumptions", running), rcl_2026="1.000.000,00")
        for route in ("fiscal_outside", "fiscal_outside_remove"):
            assert visitor.post(url(route, running, pk), {"name": "Minha"}).status_code == 404
    assert "39.761.280,00" not in stranger.read(REPORT)
    assert stranger.get(url("fiscal_contract", running, running.contract.pk)).status_code == 404
    stranger.post(url("fiscal_contracts", running), {"chosen": running.contract.pk})
    assert len(annex_of(other).lines) == 1
    assert AT_THE_LIMIT in owner.read(REPORT)


def test_another_secretariat_counts_once_it_is_chosen(running, other):
    party_set(actor=other.grantor, contract=other.contract, role=Role.GRANTOR, name="Saúde")
    visitor = running.browser(G)
    assert visitor.get(url("fiscal_workbook", other)).status_code == 404
    assert visitor.get(f"{REPORT}?ente={government_of(other)}").status_code == 404
    membership = join(other, running.grantor)
    assert len(annex_of(running).lines) == 1
    both = [running.contract.pk, other.contract.pk]
    visitor.send(url("fiscal_contracts", running), chosen=both)
    assert len(annex_of(running).lines) == 2

    membership.delete()
    assert expenses(running)[2027] == Amount(YEAR, False)
    visitor.send(url("fiscal_contracts", running))
    assert expenses(running)[2027] == Amount(YEAR, True)


def test_a_contract_that_needs_a_second_factor_is_a_gap(running, other):
    join(other, running.grantor)
    other.contract.requires_second_factor = True
    other.contract.save()
    assert expenses(running)[2027] == Amount(YEAR, False)
    visitor = running.browser(G)
    assert visitor.get(url("fiscal_contract", running, other.contract.pk)).status_code == 403
    assert "duas etapas" in other.browser(G).read(REPORT)
    assert other.browser(G).get(url("fiscal_workbook", other)).status_code == 404


def test_someone_with_no_contract_gets_an_empty_page(running):
    assert "quando você participar de um contrato" in running.browser(ADMIN).read(REPORT)


def test_the_demonstration_fills_every_year(world):
    enter(world.users)
    assert {test.verdict for test in annex_of(world).tests} == {Verdict.WITHIN}
