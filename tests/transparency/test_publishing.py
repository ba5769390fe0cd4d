"""Who publishes, and what a visitor gets before and after."""

import re

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from contracts.models import Contract
from portal.errors import ConflictError, RuleError
from portal.models import AuditEntry
from tests.dossier.papers import render_all
from tests.transparency.visiting import address, body, crawl, publish, release, table
from tests.world import FEB, JAN, MAR, PASSWORD, A, C, G, V, World, text_of
from transparency import services
from transparency.models import Release

TAILS = ("", "periodos.csv", "outro.csv", "ocds.json", "demonstrativo-1.pdf")


def answers(pk):
    responses = (Client().get(f"/transparencia/{pk}/{tail}") for tail in TAILS)
    return [(each.status_code, body(each), dict(each.headers)) for each in responses]


def test_an_unpublished_or_withdrawn_contract_looks_like_none(world):
    release(world, world.paid().final)
    nothing = answers(999)
    assert {status for status, *_ in nothing} == {404}
    assert answers(world.contract.pk) == nothing
    assert world.browser(G).get(address(world)).status_code == 404
    publish(world)
    assert [status for status, *_ in answers(world.contract.pk)] == [200, 200, 404, 200, 200]
    assert "Dados fictícios" in text_of(Client().get("/transparencia/"))
    services.contract_withdraw(actor=world.grantor, contract=world.contract)
    assert answers(world.contract.pk) == nothing
    assert "Nenhum contrato foi publicado" in text_of(Client().get("/transparencia/"))


@pytest.mark.parametrize("role", [C, V, A])
def test_the_other_parties_read_but_change_nothing(world, role):
    browser = world.browser(role)
    assert "não está publicado" in browser.read(world.contract.page("publication"))
    assert "Prévia" in browser.read(world.contract.page("publication_preview"))
    for act in ("publish", "withdraw", "prefix", "release", "take_back"):
        assert browser.post(world.contract.page(f"publication_{act}")).status_code == 403
    for service, more in (
        (services.contract_publish, {}),
        (services.contract_withdraw, {}),
        (services.ocid_prefix_set, {"ocid_prefix": ""}),
        (services.statements_release, {"numbers": [1]}),
        (services.statements_take_back, {"numbers": [1]}),
    ):
        with pytest.raises(PermissionDenied):
            service(actor=world.users[role], contract=world.contract, **more)


def test_a_preview_is_for_members_only(world, clock):
    release(world, world.paid().final)
    stranger = World.recife(clock, domain="outro.test").browser(G)
    for tail in TAILS:
        url = world.contract.page("publication_preview") + tail
        assert (Client().get(url).status_code, stranger.get(url).status_code) == (302, 404)


def test_publishing_asks_for_the_password_and_is_recorded_and_told(world, settings):
    browser, url = world.browser(G), world.contract.page("publication_publish")
    settings.ACCOUNT_REAUTHENTICATION_TIMEOUT = 0
    browser.send(url, password="errada")
    assert Client().get(address(world)).status_code == 404
    assert "está publicado" in text_of(browser.send(url, password=PASSWORD))
    assert "Ainda não há nenhum período" in text_of(Client().get(address(world)))
    assert AuditEntry.objects.get(action="publication.published").actor == world.grantor
    assert [len(world.mail(role, "Contrato publicado")) for role in (C, V, A, G)] == [1, 1, 1, 0]
    with pytest.raises(ConflictError):
        publish(world)
    browser.send(world.contract.page("publication_withdraw"), password=PASSWORD)
    assert world.mail(C, "Publicação retirada")


def test_a_contract_being_set_up_is_not_published(world):
    Contract.objects.update(is_active=False)
    with pytest.raises(ConflictError, match="em cadastro"):
        publish(world)


def test_the_preview_is_what_becomes_public(world):
    release(world, world.paid(JAN, {"DESCONTO[ti-barro]": "5%"}).final)
    start = world.contract.page("publication_preview")
    banner = re.compile(rb'<div class="demo">.*?</div>\s*</div>', re.S)
    before = {
        url.removeprefix(start): banner.sub(b"", content).split()
        for url, content in crawl(start, world.browser(G)).items()
    }
    world.clock.skip(1)
    publish(world)
    after = {
        url.removeprefix(address(world)): c.split() for url, c in crawl(address(world)).items()
    }
    assert before == after and len(after) == 7


def test_statements_are_released_and_taken_back_singly_or_all_at_once(world):
    world.homologated(JAN), world.homologated(FEB)
    browser, page = world.browser(G), world.contract.page
    assert "ainda não foi gerado" in browser.read(page("publication"))
    render_all()
    publish(world)

    def public():
        return sorted(int(url[-5]) for url in crawl() if url.endswith(".pdf"))

    assert Client().get(address(world, "demonstrativo-2.pdf")).status_code == 404
    browser.send(page("publication_release") + "?numero=2")
    assert public() == [2]
    seen = browser.get(page("publication_release"))
    world.homologated(MAR)
    browser.send(seen)
    assert public() == [1, 2] and "Recolher todos (2)" in browser.read(page("publication"))
    browser.send(page("publication_take_back") + "?numero=1")
    assert public() == [2]
    browser.send(page("publication_take_back"))
    assert Client().get(address(world, "demonstrativo-2.pdf")).status_code == 404
    assert "Não há demonstrativo" in browser.read(page("publication_release") + "?numero=x")


def test_a_provisional_statement_is_never_released(world):
    world.issued()
    world.invoice(world.instalment(JAN))
    with pytest.raises(RuleError, match="final"):
        release(world, world.instalment(JAN).provisional)
    assert not Release.objects.exists()


def test_public_pages_set_no_cookie_run_no_script_and_make_few_queries(world):
    world.paid(JAN)
    publish(world)

    def queries():
        with CaptureQueriesContext(connection) as made:
            response = Client().get(address(world))
        assert not response.cookies and b"<script" not in response.content
        return len(made)

    first = queries()
    world.paid(FEB), world.paid(MAR)
    assert queries() == first <= 11


def test_a_csv_suits_brazilian_excel_and_keeps_text_as_text(world):
    world.paid()
    publish(world)
    Contract.objects.update(name='=1+1;"x"')
    content = Client().get(address(world, "periodos.csv")).content
    assert content.startswith("\N{BOM}contrato;".encode()) and content.endswith(b";0,00\r\n")
    [row] = table(world, "periodos")
    assert (row["contrato"], row["dados_ficticios"]) == ('\'=1+1;"x"', "sim")
    assert (row["inicio"], row["devido"]) == ("01/01/2026", "3313440,00")
