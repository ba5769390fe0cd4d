"""One draft on several pages: two tabs, the pages of a large grid, and the API beside a review."""

import re
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from api.views import token_create
from contracts.models import Attachment, Fact
from demo.stories.others import parameters, unit
from measurements.calculator import Calculator
from measurements.drafting import Drafting
from measurements.models import Draft
from measurements.services.submissions import report_submit
from tests.world import FEB, JAN, PASSWORD, C, V, World, form_of, text_of

BARRO, DERBY = "DESCONTO[ti-barro]", "DESCONTO[brt-derby]"
FILLED = {f"v:{item}": "0" for item in ("RL_EA", "DESCONTO[ti-abreu-e-lima]", BARRO, DERBY)}


def grid(world, month=JAN):
    world.go_past(month)
    return world.report(month).page("report_edit")


def drafting(world, month=JAN, role=C):
    return Drafting(Calculator(world.report(month)), role)


def test_two_tabs_keep_each_others_work(world):
    visitor, url = world.browser(V), world.submitted().page("report_edit")
    one, other = visitor.get(url), visitor.get(url)
    first = {f"v:{BARRO}": "2%", "r:ti-barro": "Vistoria", "v:EM_OBRAS[ti-barro]": "sim"}
    visitor.send(one, first, notes="Da primeira aba")
    page = visitor.send(other, {f"v:{DERBY}": "3%", "r:brt-derby": "Fotos"})
    assert "Valem as alterações das duas" in text_of(page)
    draft = Draft.objects.get(role=V)
    assert [draft.typed[i] for i in (BARRO, DERBY, "EM_OBRAS[ti-barro]")] == ["2%", "3%", "sim"]
    assert draft.reasons == {"ti-barro": "Vistoria", "brt-derby": "Fotos"}
    assert draft.notes == "Da primeira aba"


@pytest.mark.parametrize(
    ("name", "label"), [("notes", "Observações"), ("r:ti-barro", "Terminal Barro: Justificativa")]
)
def test_a_text_changed_in_both_is_shown_before_it_is_replaced(world, name, label):
    visitor, url = world.browser(V), world.submitted().page("report_edit")
    stale = visitor.get(url)
    visitor.send(url, {name: "Primeiro", f"v:{DERBY}": "3%"})
    page = visitor.send(stale, {name: "Segundo"})
    assert page.status_code == 409
    assert f"{label}: salvo como “Primeiro”; aqui está “Segundo”" in text_of(page)
    assert form_of(visitor.get(url))[1][name] == ["Primeiro"]
    saved = form_of(visitor.send(page))[1]
    assert (saved[name], saved[f"v:{DERBY}"]) == (["Segundo"], ["3%"])


def test_the_parts_of_a_report_are_kept_in_the_same_way(db, clock):
    facts = parameters(CPMM="1000000.00", INICIO="2026-01", ASSINATURA="2025-10-10")
    river = World.build(clock, "sp-desassoreamento", facts + unit("a", "trecho", "A", PESO="1"))
    river.go("2026-04-01")
    visitor, url = river.browser(V), river.report(JAN, "trimestral").page("report_edit")
    stale = visitor.get(url)
    visitor.send(url, {"p:procedimentos": "Batimetria", "p:trechos": "Um"})
    page = visitor.send(stale, {"p:trechos": "Outro"})
    assert "com as justificativas: salvo como “Um”; aqui está “Outro”" in text_of(page)
    visitor.send(page)
    assert Draft.objects.get().parts == {"procedimentos": "Batimetria", "trechos": "Outro"}


def test_a_conflict_keeps_the_confirmations(world):
    world.issued()
    visitor, url = world.browser(C), grid(world, FEB)
    stale = visitor.get(url)
    visitor.send(url, notes="Um")
    visitor.send(visitor.send(stale, notes="Outro", confirmed=BARRO))
    carried = drafting(world, FEB).draft.carried
    assert (BARRO in carried, DERBY in carried) == (False, True)


def test_the_grid_comes_back_after_an_ended_sign_in(world):
    visitor = world.browser(C)
    page = visitor.get(grid(world))
    visitor.cookies.clear()
    login = visitor.send(page, FILLED, notes="Longa", next="review")
    back = visitor.send(visitor.send(login, login=world.concessionaire.email, password=PASSWORD))
    assert "A sua sessão tinha terminado" in text_of(back)
    assert not Draft.objects.exists()
    visitor.send(back)
    assert (Draft.objects.get().typed[BARRO], Draft.objects.get().notes) == ("0", "Longa")


@pytest.mark.parametrize("role", [C, V])
def test_no_file_is_sent_that_the_review_did_not_list(world, role):
    url = grid(world) if role == C else world.submitted().page("report_edit")
    visitor, report = world.browser(role), world.report(JAN)
    review = visitor.send(url, FILLED, next="review")
    headers = {"Authorization": f"Bearer {token_create(world.users[role], 'x')}"}
    Client().post(
        reverse("api:evidence", args=[report.pk]),
        {"file": SimpleUploadedFile("tardio.txt", b"x")},
        headers=headers | {"Idempotency-Key": "1"},
    )
    refused = visitor.send(review)
    assert (refused.status_code, "anexada ou retirada" in text_of(refused)) == (409, True)
    review = visitor.get(report.page("report_review"))
    assert "tardio.txt" in text_of(review)
    Attachment.objects.filter(file__name="tardio.txt").delete()
    assert visitor.send(review).status_code == 409
    assert world.report(JAN).revision == report.revision
    visitor.send(report.page("report_review"))
    assert world.report(JAN).revision == report.revision + 1


def test_seventy_units_have_one_page(db, clock):
    world = World.recife(clock, units=None, certified=False)
    fields = form_of(world.browser(C).get(grid(world)))[1]
    assert (sum(name.startswith("v:DESCONTO[") for name in fields), "busca" in fields) == (
        70,
        False,
    )


def large_world(clock):
    """Recife's 70 units and 180 more, each of which is worth R$ 15.000,00."""
    facts = parameters(CPMAX_TI="35000000.00", CPMAX_BRT="15000000.00")
    for n in range(180):
        facts += [
            Fact(kind="unit", key=f"p{n}", value={"GRUPO": "brt", "NOME": f"Ônibus {n:03}"}),
            Fact(kind="attribute", key=f"PARTICIPACAO[p{n}]", value="0.001"),
        ]
    return World.build(clock, "recife-terminais", facts)


@pytest.fixture
def large(db, clock):
    return large_world(clock)


def rows(page):
    return re.findall(r'<tr data-row="([^"]+)"', page.content.decode())


def button(page, words):
    found = re.search(rf'value="([^"]*)"\s*>\s*{words}', page.content.decode())
    return found and unescape(found[1])


def test_a_page_saves_and_confirms_only_its_own_rows(large):
    large.submitted(typed={"EM_OBRAS[ti-barro]": "sim", "DESCONTO[p179]": "1%"})
    visitor, url = large.browser(C), grid(large, FEB)
    first = visitor.get(url)
    second = visitor.send(first, {f"v:{BARRO}": "7%"}, go=button(first, "Próxima"))
    assert [len(rows(first)), len({*rows(first), *rows(second)})] == [100, 200]
    visitor.send(second, next="confirm")
    now = drafting(large, FEB)
    typed = now.draft.typed
    assert [typed[i] for i in (BARRO, "EM_OBRAS[ti-barro]", "DESCONTO[p179]")] == [
        "7%",
        "sim",
        "1%",
    ]
    assert {cell.row for cell in now.carried} == now.grid.rows.keys() - rows(second)
    address, fields = form_of(visitor.get(url))
    del fields["v:EM_OBRAS[ti-barro]"]
    visitor.post(address, fields)
    assert drafting(large, FEB).draft.typed["EM_OBRAS[ti-barro]"] == ""


def test_searching_saves_and_the_total_counts_every_page(large):
    large.submitted()
    visitor, report = large.browser(V), large.report(JAN)
    page = visitor.send(report.page("report_edit"), busca="onibus 179", go="")
    assert (rows(page), report.drafts.filter(role=V).exists()) == (["p179"], False)
    page = visitor.send(page, {"v:DESCONTO[p179]": "10%"}, busca="ONIBUS 003", go="")
    fields = form_of(page, **{"v:DESCONTO[p3]": "50%"})[1]
    running = visitor.post(report.page("report_total"), fields).json()
    assert running["remark"].endswith("Diferença: -R$ 9.000,00.")
    assert running["amounts"] == {"p3": "R$ 7.500,00"}
    assert rows(visitor.send(page, busca="", filtro="alterados", go="")) == ["p179"]
    assert "Nenhuma linha corresponde" in text_of(visitor.send(page, busca="nada", go=""))


def test_a_fault_on_another_page_is_one_click_away(large):
    visitor = large.browser(V)
    page = visitor.get(large.submitted().page("report_edit") + "?desde=200")
    page = visitor.send(page, {"v:DESCONTO[p170]": "5", "v:DESCONTO[p171]": "5%"}, next="review")
    assert "p170" not in rows(page)
    there = visitor.send(page, go=button(page, "Estação Ônibus 170: Desconto"))
    assert there.redirect_chain[0][0].endswith("#c-DESCONTO-p170")
    assert "p170" in rows(there)
    assert rows(visitor.send(page, go=button(page, "Ver só as linhas"))) == ["p170", "p171"]


def test_rows_that_leave_a_filter_hide_no_other(large):
    visitor = large.browser(C)
    page, seen = visitor.get(grid(large) + "?filtro=pendentes"), []
    for _ in range(3):
        seen += rows(page)
        fields = [n for n in form_of(page)[1] if n.startswith(("v:DESCONTO[", "v:RL_EA"))]
        page = visitor.send(page, dict.fromkeys(fields, "0"), go=button(page, "Próxima") or "")
    assert len(seen) == len(set(seen))
    assert drafting(large).review().is_ready


def test_a_large_import_survives_a_conflict_and_its_review_has_pages(large):
    visitor, url, report = large.browser(C), grid(large), large.report(JAN)
    large.fill(report, C, lambda cell: "0" if cell.required else "")
    text = "Unidade;DESCONTO\n" + "".join(f"Ônibus {n:03};{n // 2 + 1}%\n" for n in range(180))
    sheet = SimpleUploadedFile("a.csv", text.encode())
    preview = visitor.send(report.page("report_import"), sheet=sheet)
    assert "A planilha muda 180 linhas" in text_of(preview)
    assert len(form_of(preview)[1]) < 10
    visitor.send(url + "?busca=179", {"v:DESCONTO[p179]": "3%"}, notes="Outra aba")
    conflict = visitor.send(preview)
    assert "salvo como “3%”; aqui está “90%”" in text_of(conflict)
    review = visitor.send(conflict, next="review")
    draft = Draft.objects.get()
    assert [draft.typed[f"DESCONTO[p{n}]"] for n in range(180)] == [
        f"{n // 2 + 1}%" for n in range(180)
    ]
    assert draft.notes == "Outra aba"
    assert ("Página 1 de 3" in text_of(review), "Ônibus 179" in text_of(review)) == (True, False)
    assert "R$ 1.500,00" in visitor.read(report.page("report_review") + "?busca=onibus+179")
    receipt = visitor.get(
        report_submit(actor=large.concessionaire, report=report).get_absolute_url()
    )
    assert "Ônibus 179" not in text_of(receipt)
    large.issue(large.report(JAN), {f"DESCONTO[p{n}]": "0" for n in range(180)})
    for address in (report.get_absolute_url(), large.report(JAN).version.get_absolute_url()):
        assert "Ônibus 179" not in visitor.read(address)
        found = visitor.read(address + "?busca=179")
        assert "Ônibus 179: Desconto 90% 0% +R$ 13.500,00" in found
        assert found.count("Ônibus 179") > 1
    assert "Ônibus 179 Desconto: 90%" in visitor.read(receipt.wsgi_request.path + "?pagina=3")


def test_a_text_past_the_limit_is_kept_whole_and_named_before_sending(world):
    world.go_past(JAN)
    report = world.report(JAN)
    world.fill(report, C, lambda cell: "0" if cell.required else "")
    page = world.browser(C).send(report.page("report_edit"), notes="x" * 25_000, next="review")
    assert "Observações: o texto tem 25000 caracteres" in text_of(page)
    assert len(report.drafts.get().notes) == 25_000
