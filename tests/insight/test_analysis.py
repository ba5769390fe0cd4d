import re
from html import unescape

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from hypothesis import given, settings
from icalendar import Calendar

from contracts.engine.casefile import read_case
from contracts.models import Fact
from insight.attribution import TIME, split_difference
from portal import dates
from portal.models import AuditEntry
from tests.engine.cases import entry, prison, recife, river, schools, total
from tests.engine.test_properties import recife_cases
from tests.world import FEB, JAN, A, C, G, V, World, form_of, text_of


def parts(earlier, later):
    return {
        part.label: part.centavos for part in split_difference(read_case(earlier), read_case(later))
    }


def test_the_difference_is_split_by_cause():
    works = {"ti-barro": {"ACEITE_SISTEMAS": "2025-04-10"}}
    april = recife(
        "2025-04", [entry("DESCONTO", "2025-04", "0.5", "brt-derby")], revenue="1000", units=works
    )
    assert parts(recife(units=works), april) == {
        TIME: 54_686_04,
        "Desconto de desempenho": -231_660_00,
        "Receita líquida de empreendimentos associados": -300_00,
    }


@settings(max_examples=8)
@given(recife_cases(), recife_cases())
def test_the_parts_add_up_to_the_difference(earlier, later):
    later = later | {"month": "2025-05"}
    assert sum(parts(earlier, later).values()) == (total(later) - total(earlier)) * 100


@pytest.mark.parametrize(
    ("earlier", "later", "cause"),
    [
        (prison("2025-02"), prison("2025-03", places="900"), "Vagas-dia ocupadas"),
        (river(), river("701", month="2025-05"), "Cota de fundo medida"),
        (schools("2"), schools("3", "2025-05"), "Nota da unidade no trimestre"),
    ],
)
def test_lagged_values_are_named_too(earlier, later, cause):
    found = parts(earlier, later)
    assert (cause in found, TIME in found) == (True, False)
    assert sum(found.values()) == (total(later) - total(earlier)) * 100


def test_a_what_if_saves_nothing_and_turns_into_a_contestation(world):
    report, visitor = world.issued(), world.browser(G)
    entries = AuditEntry.objects.count()
    page = visitor.get(
        report.page("report_simulate"),
        {
            "item": ["value:DESCONTO[ti-barro]@2026-01", "reading:partida-brt@2026-01=item-5-1-1"],
            "valor": ["10%", ""],
        },
    )
    assert (
        "Terminal Barro: Contraprestação efetiva R$ 1.485.120,00 R$ 1.336.608,00 -R$ 148.512,00"
        in text_of(page)
    )
    assert "Diferença -R$ 123.564,00" in text_of(page)
    assert AuditEntry.objects.count() == entries
    link = unescape(re.search(r'href="([^"]+)">Transformar', page.content.decode())[1])
    visitor.send(link, grounds="Razões.")
    assert world.contract.disputes.get().stake_centavos == -123_564_00
    parameter = visitor.get(
        report.page("report_simulate"), {"item": "parameter:CPMAX_BRT", "valor": "0"}
    )
    assert "Diferença -R$ 463.320,00" in text_of(parameter)
    assert "não se contesta aqui" in text_of(parameter)


def test_the_dashboard_goes_from_the_maximum_to_what_is_paid(world):
    world.decided(G, world.paid(), {"value:RL_EA@2026-01": "1.000,00"})
    february = world.homologated(FEB, {"DESCONTO[ti-barro]": "10%"})
    world.contest(C, february, {"value:DESCONTO[ti-barro]@2026-02": "5%"})
    visitor = world.browser(A)
    page = visitor.read(world.contract.page("dashboard"))
    assert (
        "máxima do mês R$ 4.248.000,00 Parcela das obras ainda não aceitas -R$ "
        "934.560,00 Descontos de desempenho -R$ 148.512,00" in page
    )
    assert "-R$ 300,00 A pagar R$ 3.164.628,00" in page
    assert "Terminal Barro -R$ 148.512,00" in page
    assert "Em disputa R$ 74.256,00" in page
    assert "Sistemas 0 de 3" in page
    assert "R$ 3.164.628,00 R$ 74.256,00" in visitor.read("/contratos/")
    assert "Desconto de desempenho -R$ 148.512,00" in visitor.read(
        f"{february.final.get_absolute_url()}diferenca/"
    )


def test_lists_are_searched_filtered_and_paged(world):
    world.homologated()
    world.go("2028-06-01")
    visitor, url = world.browser(A), world.contract.page("report_list")

    def count(query):
        return visitor.read(url + query).count("Relatório de avaliação de")

    assert [
        count(q)
        for q in ("", "?pagina=2", "?busca=03/2027", "?busca=março+de+2027", "?filtro=homologado")
    ] == [24, 6, 1, 1, 1]
    assert "Nada corresponde" in visitor.read(f"{url}?busca=';--")


def test_the_feed_is_private_and_revocable(world):
    world.submitted()
    visitor = world.browser(V)
    assert "Verificar as medições" in visitor.read("/agenda/")
    page = visitor.send("/conta/agenda/")
    address = re.search(r"http://testserver(\S+\.ics)", text_of(page))[1]
    (event,) = Calendar.from_ical(Client().get(address).content).walk("VEVENT")
    assert (event.decoded("dtstart").isoformat(), event["summary"][:21]) == (
        "2026-02-04",
        "Verificar as medições",
    )
    visitor.post(*form_of(page, next="revoke"))
    assert Client().get(address).status_code == 404


def test_no_list_or_dashboard_makes_more_queries_as_the_data_grows(world):
    pinned = {
        "dashboard": 11, "report_list": 6, "request_list": 7, "dispute_list": 7, "instalment_list": 9, "ledger": 13,
        "document_list": 5, "contract_history": 5, "amendment_list": 5, "/": 8, "/contratos/": 10, "/agenda/": 5,
    }  # fmt: skip

    def grow(month, work):
        world.decided(G, world.paid(month), {f"value:RL_EA@{month:%Y-%m}": "10,00"})
        world.request(work, "2026-01-01", answers=1)
        world.amend(Fact(kind="interest", value={"rate": "0.01"}), effective_from=month)
        World.recife(world.clock, certified=False)

    def counts():
        visitor, found = world.browser(G), {}
        for name in pinned:
            url = name if name.startswith("/") else world.contract.page(name)
            visitor.get(url)
            with CaptureQueriesContext(connection) as queries:
                assert visitor.get(url).status_code == 200
            found[name] = len(queries)
        return found

    grow(JAN, "ACEITE_SISTEMAS[ti-barro]")
    assert counts() == pinned
    for offset, work in enumerate(
        ("ACEITE_SISTEMAS[brt-derby]", "ACEITE_MELHORIAS[ti-barro]"), start=1
    ):
        grow(dates.add_months(JAN, offset), work)
    assert counts() == pinned
