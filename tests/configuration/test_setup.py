import io
import re

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client

from api.views import token_create
from configuration.services.people import invitation_send
from contracts.engine.loader import built_in_names
from contracts.models import Contract
from contracts.services.contracts import clean_cnpj
from portal.errors import RuleError
from portal.models import OutboxMessage
from tests.world import ADMIN, PASSWORD, A, C, G, V, Visitor, form_of, text_of, users


@pytest.fixture
def admin(db, clock, monkeypatch):
    monkeypatch.setenv("APURA_ADMIN_PASSWORD", PASSWORD)
    call_command("create_administrator", "Admin@Orgao.test", stdout=io.StringIO())
    return Visitor("admin@orgao.test")


def create(admin, mechanism, **more):
    admin.send(
        "/contratos/novo/",
        name="Contrato",
        number="1",
        mechanism=mechanism,
        first_month="01/2026",
        **more,
    )
    return Contract.objects.last()


def csv(text):
    return SimpleUploadedFile("a.csv", text.encode("cp1252"))


def link_to(address):
    return OutboxMessage.objects.filter(recipient=address).last().url


@pytest.mark.parametrize("mechanism", built_in_names())
def test_every_set_up_page_opens_on_an_empty_contract(admin, mechanism):
    contract = create(admin, mechanism)
    seen, waiting = set(), [contract.page("contract_overview")]
    while waiting:
        response = admin.get(url := waiting.pop())
        assert response.status_code == 200, url
        links = set(
            re.findall(
                r'href="(/contratos/[0-9]+/(?!cadastro/unidades/.)[^"?]+)"',
                response.content.decode(errors="ignore"),
            )
        )
        waiting += links - seen
        seen |= links
    assert len(seen) > 25
    assert "Falta o parâmetro" in text_of(admin.send(contract.page("contract_activate")))


def test_a_contract_under_way_is_set_up_and_activated_through_the_pages(admin, clock):
    contract = create(admin, "mg-complexo-penal", calendar_name="belo-horizonte")
    base = contract.page("contract_overview")
    admin.send(f"{base}parametros/", VVGDIA="100,00")
    preview = admin.send(
        contract.page("units_import"),
        sheet=csv("Unidade;Regime;Início da operação\nPavilhão 1;Fechado;10/01/2020"),
    )
    assert "Nova unidade: Pavilhão 1" in text_of(preview)
    admin.send(preview)
    assert "Já existe uma unidade" in text_of(
        admin.send(f"{base}grupos/up/nova/", name="PAVILHAO 1", REGIME="fechado")
    )
    assert "já é do portal" in text_of(
        admin.send(
            f"{base}valores/passado/importar/",
            sheet=csv("Unidade;Período;OCUP\nPavilhão 1;01/2026;1"),
        )
    )
    assert "Faltam medições anteriores ao portal" in admin.read(base)
    book = openpyxl.load_workbook(io.BytesIO(admin.get(f"{base}valores/passado.xlsx").content))
    for row in book.active.iter_rows(min_row=5):
        for title, cell in zip(book.active[4], row, strict=True):
            if cell.fill.fgColor.rgb == "FFFFF8DC":
                cell.value = 1000 if "Vagas" in title.value else 0.5
    book.save(filled := io.BytesIO())
    admin.send(
        admin.send(
            f"{base}valores/passado/importar/",
            sheet=SimpleUploadedFile("a.xlsx", filled.getvalue()),
        )
    )
    admin.send(f"{base}valores/passado/2025-11/", {"ICQD": "1"})
    admin.send(
        admin.send(contract.page("holidays_import"), sheet=csv("Data;Motivo\n06/02/2026;Festa"))
    )
    assert "Faltam medições" not in admin.read(base)
    visitors = {}
    for role in (C, V, G):
        admin.send(
            f"{base}partes/{role}/",
            name=f"Parte {role}",
            cnpj="12.ABC.345/01DE-35" if role == C else "",
        )
        admin.send(f"{base}partes/{role}/convidar/", email=f"{role}@parte.test")
        visitors[role] = Visitor("", "")
        visitors[role].send(link_to(f"{role}@parte.test"), name=role, password=PASSWORD)
    assert "Contrato ativado" in text_of(visitors[G].send(contract.page("contract_activate")))
    assert admin.get(f"{base}parametros/").status_code == 403
    clock.go("2026-02-01")
    call_command("sweep")
    assert "09/02/2026" in visitors[C].read("/"), "the imported holiday is not counted"
    report = contract.reports.get(period="mensal", month="2026-01-01")
    typed = {f"v:{name}[up-pavilhao-1]": "1000" for name in ("SUPTLZD", "OCUP", "E")}
    visitors[C].send(visitors[C].send(report.page("report_edit"), typed, next="review"))
    visitors[V].send(report.page("report_review"))
    visitors[C].send(report.page("report_accept"))
    visitors[G].send(report.page("report_homologate"))
    assert contract.statements.get(instalment__component="mensal").total_centavos == 91_000_00


def test_a_bad_uploaded_mechanism_names_its_line(admin):
    page = admin.send(
        "/contratos/novo/",
        name="C",
        number="1",
        first_month="01/2026",
        file=csv("formato: 1\nnome: x\ntitulo: [a"),
    )
    assert "Linha 3" in text_of(page)
    assert not Contract.objects.exists()


def test_cnpj_of_both_kinds():
    assert [clean_cnpj(text) for text in ("11222333000181", "12abc34501de35")] == [
        "11.222.333/0001-81",
        "12.ABC.345/01DE-35",
    ]
    with pytest.raises(RuleError):
        clean_cnpj("11.222.333/0001-82")


def test_an_invitation_works_once_and_expires(world):
    def invite(address):
        invitation_send(actor=world.verifier, contract=world.contract, email=address, role=V)
        return link_to(address)

    link, late = invite("um@teste.test"), invite("dois@teste.test")
    visitor = Visitor("", "")
    assert "muito curta" in text_of(visitor.send(link, name="Um", password="curta"))
    assert "Minhas pendências" in text_of(visitor.send(link, name="Um", password=PASSWORD))
    assert Client().get(link).status_code == 410
    world.clock.skip(7)
    assert Client().get(late).status_code == 410


def test_an_invitation_never_hands_over_an_existing_account(world):
    other = users("outro.test")[A]
    invitation_send(actor=world.verifier, contract=world.contract, email=other.email, role=V)
    link = link_to(other.email)
    assert (
        Client()
        .post(link, {"name": "x", "password": "senha-do-intruso"})
        .url.startswith("/entrar/")
    )
    assert "Entre com a conta" in text_of(world.browser(C).send(link))
    Visitor(other.email).send(link)
    assert other.memberships.get().role == V


@pytest.mark.parametrize(
    ("role", "words"), [(C, "já atua neste contrato"), (ADMIN, "não pode atuar por uma parte")]
)
def test_nobody_acts_for_two_parties_and_the_administrator_for_none(world, role, words):
    with pytest.raises(RuleError, match=words):
        invitation_send(
            actor=world.users[ADMIN], contract=world.contract, email=world.users[role].email, role=G
        )


def test_nobody_is_invited_for_two_parties(world):
    given = {"actor": world.users[ADMIN], "contract": world.contract, "email": "x@teste.test"}
    invitation_send(role=V, **given)
    with pytest.raises(RuleError, match="já tem um convite"):
        invitation_send(role=G, **given)


def test_removing_a_member_takes_effect_at_once(world):
    world.submitted()
    visitor, membership = world.browser(V), world.verifier.memberships.get()
    headers = {"Authorization": f"Bearer {token_create(world.verifier, 'x')}"}
    feed = re.search(
        r"http://testserver(/agenda/\S+\.ics)", text_of(visitor.send("/conta/agenda/"))
    )[1]

    def access():
        api = Client().get(f"/api/v1/contracts/{world.contract.pk}", headers=headers)
        return (
            visitor.get(world.contract.get_absolute_url()).status_code,
            api.status_code,
            b"VEVENT" in Client().get(feed).content,
        )

    assert "ficaria sem ninguém" in text_of(visitor.send(f"/pessoas/{membership.pk}/retirar/"))
    assert access() == (200, 200, True)
    world.browser(ADMIN).send(f"/pessoas/{membership.pk}/retirar/")
    assert access() == (404, 404, False)


def test_terms_and_rules_are_settings_and_a_stale_page_changes_none(world):
    visitor = world.browser(G)
    stale = visitor.get(world.contract.page("options_edit"))
    page = visitor.send(world.contract.page("terms_edit"), manifestacao="3")
    assert (
        "Aceite ou contestação do relatório emitido 3 dias Definido para este contrato"
        in text_of(page)
    )
    assert world.duties(C, world.issued()) == {"Aceitar ou contestar": "2026-02-04"}
    assert visitor.send(stale, fine="1%").status_code == 409
    assert "Nada mudou" in text_of(visitor.send(world.contract.page("options_edit")))
    visitor.send(world.contract.page("options_edit"), fine="1,5%", certificates="FGTS")
    assert Contract.objects.get().options == {"fine": "0.015", "certificates": ["FGTS"]}
    assert "Multa por atraso: 1,5%" in world.mail(C, "Regras")[-1].text
    assert form_of(visitor.get(world.contract.page("options_edit")))[1]["fine"] == ["1,5%"]


def test_a_calendar_starts_with_the_optional_days_that_are_chosen(admin):
    contract = create(admin, "bh-escolas", optional_days=["cinzas", "servidor"])

    def closed():
        days = contract.closed_days.filter(date__in=["2026-02-18", "2026-10-28", "2027-12-24"])
        return [day.date.isoformat() for day in days]

    assert closed() == ["2026-02-18", "2026-10-28"]
    admin.send(contract.page("details_edit"), optional_days=["cinzas", "vespera-natal"])
    assert closed() == ["2026-02-18", "2027-12-24"]
