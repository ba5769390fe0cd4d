"""Tickets from the concessionária's file to the signed statement."""

import io
import json
import re
import zipfile
from pathlib import Path

import pytest
from django.conf import settings
from pypdf import PdfReader

from api.views import token_create
from contracts.engine.casefile import read_case_file
from contracts.engine.statement import calculate
from contracts.models import ClosedDay
from measurements.services.submissions import report_return, report_submit
from portal.errors import RuleError
from records.services.sendings import list_share
from tests.dossier.papers import command, content, dossier_of, poppler, render_all, rendered
from tests.records.files import APRIL, HEADER, TOTAL, points, tickets
from tests.records.lighting import MAY, POINTS, TICKETS, item, upload
from tests.world import APR, A, C, G, V, text_of

# With E2 on time or out of the count, IO goes from 0,67 to 0,83.
E2_WORTH = 25_600_00
IN_TIME = "07/04/2026 15:00"


def test_an_untidy_export_is_asked_about_once_and_keeps_no_citizen(lighting):
    lighting.go_past(APR)
    browser, address = lighting.browser(C), lighting.url("record_import")
    lines = tickets().decode().replace("CONCLUSAO", "dt_baixa").splitlines()
    export = "\n".join(
        [f"{lines[0]};Solicitante;ABONADO", *(f"{line};Maria da Silva;sim" for line in lines[1:])]
    )
    asked = browser.send(address, sheet=upload(export))
    assert "Qual coluna do arquivo tem “Conclusão”" in text_of(asked)
    preview = browser.send(asked)
    assert "No arquivo 11 Novos 11" in text_of(preview)
    assert "Na lista 11" in text_of(browser.send(preview))
    again = browser.send(address, sheet=upload(export))
    assert "Novos 0 Completados 0 Alterados 0" in text_of(again)
    assert "Na lista 11" in text_of(browser.send(again))
    assert lighting.report(APR).sendings.count() == 1
    assert not any(
        b"Maria" in p.read_bytes() for p in Path(settings.MEDIA_ROOT).rglob("*") if p.is_file()
    )
    lighting.go_past(APR)
    browser.send(lighting.report(APR).page("report_review"))
    assert lighting.verified().version.total_centavos == TOTAL


def test_sending_again_shows_what_vanished_or_was_edited_and_keeps_or_removes_it(lighting):
    lighting.send(tickets())
    browser = lighting.browser(C)
    later = tickets(C2=None, E2=f"emergencial;07/04/2026 09:00;{IN_TIME}")
    preview = browser.send(lighting.url("record_import"), sheet=upload(later))
    for words in ("C2 Sumiu", f"E2 Mudou: Conclusão 07/04/2026 15:01 {IN_TIME}"):
        assert words in text_of(preview)
    assert "Na lista 11" in text_of(browser.send(preview, others="keep"))
    assert "Na lista 10" in text_of(browser.send(preview, others="remove"))


def test_unsent_records_are_seen_by_no_other_party_anywhere(lighting):
    lighting.send(tickets(SEGREDO="corretivo;09/04/2026 09:00;"))
    lighting.send(points() + b"\nSIGILO;sim", role=V, name=POINTS)
    routes = ("record_list", "record", "record_history", "record_export")

    def sees(role, name, key):
        browser = lighting.browser(role)
        pages = [
            browser.get(lighting.url(route, name), {"r": key, "busca": key[:-1]})
            for route in routes
        ]
        token = f"Bearer {token_create(lighting.users[role], 'x')}"
        pages.append(
            browser.get(
                f"/api/v1/reports/{lighting.report(APR).pk}/records/{name}?limit=99",
                HTTP_AUTHORIZATION=token,
            )
        )
        return any(
            re.search(rf"(?<!=)\b{key}\b", page.content.decode())
            for page in pages
            if page.status_code == 200
        )

    def who(name, key):
        return [role for role in (C, V, G, A) if sees(role, name, key)]

    assert (who(TICKETS, "SEGREDO"), who(POINTS, "SIGILO")) == ([C], [V])
    lighting.submitted()
    assert (who(TICKETS, "SEGREDO"), who(TICKETS, "P3"), who(POINTS, "SIGILO")) == (
        [C],
        [C, V, G],
        [V],
    )
    lighting.correct("NOVO", adds=True, PRIORIDADE="corretivo", ABERTURA="2026-04-09 09:00")
    assert who(TICKETS, "NOVO") == [V]
    lighting.issue(lighting.report(APR))
    assert (who(TICKETS, "NOVO"), who(POINTS, "SIGILO")) == ([C, V, G, A],) * 2


def test_a_page_cannot_name_another_partys_file(lighting):
    preview = lighting.browser(V).send(
        lighting.url("record_import", POINTS), sheet=upload(points())
    )
    staged = re.search(r'name="staged" value="([^"]+)"', preview.content.decode())[1]
    refused = lighting.browser(C).post(lighting.url("record_import"), {"staged": staged})
    assert "desatualizada" in text_of(refused)


def test_during_the_month_it_projects_the_deduction_and_lists_what_is_about_to_lapse(lighting):
    lighting.clock.go("2026-04-14", 12)
    lighting.send(tickets({key: APRIL[key] for key in ("E1", "E2", "C1", "C2")}))
    page = lighting.browser(C).read(lighting.url())
    assert "Descumpridos 1 Vencem em 24 horas 1 Desconto projetado -R$ 40.000,00" in page
    assert "Se nenhum pendente for concluído -R$ 67.200,00" in page
    lapsing = lighting.browser(C).read(lighting.url() + "?filtro=a-vencer")
    assert ("15/04/2026 11:00 Ainda no prazo" in lapsing, "E2" in lapsing) == (True, False)


def test_the_verifier_finds_what_vanished_between_any_two_sendings(lighting):
    for rows in (tickets(), tickets(X9="corretivo;09/04/2026 09:00;"), tickets()):
        lighting.send(rows)
        list_share(actor=lighting.concessionaire, report=lighting.report(APR), name=TICKETS)
    assert "de um envio para outro: 1" in lighting.browser(V).read(lighting.url())
    lighting.submitted(content=tickets(E2=f"emergencial;07/04/2026 09:00;{IN_TIME}"))
    found = lighting.browser(V).read(lighting.url("record_history"))
    assert ("X9 Sumiu" in found, "E2 Mudou: Conclusão Recibo nº 1" in found) == (True, True)


def test_an_impossible_row_is_kept_and_stops_the_report_until_the_verifier_settles_it(lighting):
    report = lighting.submitted(content=tickets(X="emergencial;09/04/2026 09:00;09/04/2026 08:00"))
    assert report.submission.total_centavos is None
    assert "Foi concluído antes de ser aberto" in lighting.browser(G).read(
        lighting.url() + "?filtro=impossivel"
    )
    assert "Desconto projetado -R$ 52.800,00" in lighting.browser(V).read(lighting.url())
    with pytest.raises(RuleError, match="Chamado X: foi concluído antes"):
        lighting.verified()
    lighting.browser(V).send(lighting.url("record_reject") + "?r=X", reason="Teste do sistema.")
    assert lighting.verified().version.total_centavos == TOTAL


def test_corrections_need_a_reason_are_priced_and_outlive_a_new_submission(lighting):
    report, browser = lighting.submitted(), lighting.browser(V)
    single = lighting.url("record_correct") + "?r=E1"
    assert "obrigatório" in text_of(browser.send(single, CONCLUSAO="07/04/2026 16:00"))
    browser.send(single, CONCLUSAO="07/04/2026 16:00", reason="Telegestão.")
    bulk = lighting.url("record_correct") + "?todos=1&busca=programado"
    browser.send(bulk, column="CONCLUSAO", value="em branco", reason="Sem prova.")
    browser.send(lighting.url("record_reject") + "?r=C2", reason="Engano.")
    browser.send(lighting.url("record_undo") + "?n=2")
    report_return(actor=lighting.verifier, report=report, reason="Falta um.")
    lighting.submitted(content=tickets(C5="corretivo;09/04/2026 09:00;09/04/2026 10:00"))
    version = lighting.verified().version
    # 50% of 1/3 and 35% of 3/4 are 0,43; before, with 2/3 and 15% of 2/3, they were 0,70.
    assert version.total_centavos == 699_200_00
    assert [(row["label"], row["effect"]) for row in version.corrections] == [
        ("Chamado E1", -27_200_00),
        ("Chamados P1, P2, P3", -16_000_00),
    ]
    assert "(informado: 07/04/2026 15:00)" in lighting.browser(A).read(
        lighting.url("record") + "?r=E1"
    )


def test_an_excuse_counts_only_once_approved_even_after_payment(lighting):
    lighting.homologate(lighting.issued())
    browser = lighting.browser(C)
    address = lighting.url("record_request") + "?r=E2&r=C3&coluna=ABONADO"
    page = browser.send(address, grounds="Enchente.", files=upload("x", "boletim.txt"))
    assert ("boletim.txt" in text_of(page), "conclusão 07/04/2026 15:01" in text_of(page)) == (
        True,
        True,
    )
    with pytest.raises(RuleError, match="já foi pedido"):
        lighting.ask_excuse("C3")
    lighting.sweep()
    assert lighting.entries() == []
    lighting.approve(lighting.contract.requests.get())
    lighting.sweep()
    assert [centavos for _, centavos in lighting.entries()] == [E2_WORTH]


def test_a_ticket_is_disputed_decided_and_not_undone_by_the_next_version(lighting):
    report, browser = lighting.issued(), lighting.browser(C)
    form = browser.send(lighting.url("record_contest") + "?r=E2", column="CONCLUSAO", value=IN_TIME)
    assert f"Chamado E2: Conclusão: de 07/04/2026 15:01 para {IN_TIME} +R$ 25.600,00" in text_of(
        form
    )
    browser.send(form, grounds="O relógio estava adiantado.", next="open")
    dispute = lighting.contract.disputes.get()
    assert (dispute.stake_centavos, len(lighting.duties(about=dispute))) == (E2_WORTH, 2)
    lighting.answer(dispute)
    lighting.decide(dispute)
    for undoing in ({"CONCLUSAO": None}, {"REJEITADO": True}):
        with pytest.raises(RuleError, match="já foi decidido"):
            lighting.correct("E2", **undoing)
    lighting.issue(report)
    lighting.homologate(lighting.report(APR))
    assert lighting.instalment(APR).final.total_centavos == TOTAL + E2_WORTH
    with pytest.raises(RuleError, match="já foi decidido"):
        lighting.contest(G, lighting.instalment(APR), {item("E2"): "em branco"})


def test_the_payer_disputes_a_paid_ticket_and_a_time_in_between_decides_it(lighting):
    instalment = lighting.paid(APR)
    dispute = lighting.contest(G, instalment, {item("C1"): "10/04/2026 10:00"})
    assert dispute.stake_centavos == -19_200_00
    lighting.answer(dispute)
    lighting.rule(dispute, "06/04/2026 11:00")
    assert (dispute.decided_centavos, lighting.entries()) == (0, [])


def test_no_ticket_escapes_between_two_months(lighting):
    open_at_the_end = "corretivo;30/04/2026 10:00;"
    lighting.go_past(MAY)
    lighting.send(HEADER.encode(), MAY)
    lighting.issued(content=tickets(C9=open_at_the_end, C8=open_at_the_end))
    with pytest.raises(RuleError, match="vêm do período anterior"):
        report_submit(actor=lighting.concessionaire, report=lighting.report(MAY))
    lighting.approve(lighting.ask_excuse("C8"))
    lighting.browser(C).send(lighting.url("record_carry", period=MAY))
    report_submit(actor=lighting.concessionaire, report=lighting.report(MAY))
    values = calculate(lighting.verified(MAY).version.calculation.load_case()).as_json()["values"]
    assert (values["VENCIDOS"], values["NO_PRAZO"]) == ("2", "1")


def test_a_time_moved_into_the_month_before_is_shown_to_the_verifier(lighting):
    lighting.issued(content=tickets(C9="corretivo;30/04/2026 10:00;"))
    lighting.submitted(
        MAY, tickets({"C9": "corretivo;20/04/2026 10:00;", "C7": "corretivo;21/04/2026 10:00;"})
    )
    found = lighting.browser(V).read(lighting.url("record_history", period=MAY))
    assert ("C9 Mudou: Abertura" in found, "C7 Era do período anterior" in found) == (True, True)


def test_a_statement_recomputes_offline_from_its_own_pdf_whatever_the_calendar_becomes(
    lighting, tmp_path
):
    lighting.submitted()
    lighting.correct("C3", REJEITADO=True)
    report = lighting.verified()
    ClosedDay.objects.filter(contract=lighting.contract).delete()
    lighting.homologate(report)
    statement = lighting.instalment(APR).final
    pdf = content(rendered(statement.document))
    for name, (attached,) in PdfReader(io.BytesIO(pdf)).attachments.items():
        (tmp_path / name).write_bytes(attached)
    assert (
        calculate(read_case_file(tmp_path / "caso.json")).total * 100
        == statement.total_centavos
        == TOTAL
    )
    text = " ".join(poppler("pdftotext", pdf, tmp_path, "-").decode().split())
    assert ("Exemplo: Chamado" in text, "Motivo do verificador." in text) == (True, True)
    browser = lighting.browser(A)
    archive = zipfile.ZipFile(
        io.BytesIO(browser.get(f"/calculos/{statement.calculation_id}/caso.json").content)
    )
    assert len(archive.namelist()) == 3
    memo = browser.get(statement.calculation.get_absolute_url(), {"valor": "NO_PRAZO@2026-04"})
    link = re.search(r'href="([^"]+/registros/[^"]+)"', memo.content.decode())[1].replace(
        "&amp;", "&"
    )
    assert re.findall(r"\b[ECP]\d\b", browser.read(link)) == ["C1", "C4", "E1", "E3", "P1", "P2"]
    render_all()
    assert command("verify_dossier", dossier_of(lighting, tmp_path))[0]


def test_a_records_text_stays_text(lighting):
    hostile = "=1+1<b>]%"
    lighting.issued(content=tickets(**{hostile: "emergencial;09/04/2026 09:00;"}))
    browser = lighting.browser(C)
    assert b"<b>]" not in browser.get(lighting.url()).content
    assert f"'{hostile};" in browser.get(lighting.url("record_export")).content.decode()
    assert (
        lighting.contest(
            C, lighting.report(APR), {item(hostile, "REJEITADO"): "sim"}
        ).stake_centavos
        > 0
    )


def test_a_system_sends_records_in_parts_and_twice(lighting, client):
    lighting.go("2026-04-10")
    token = f"Bearer {token_create(lighting.concessionaire, 'x')}"
    address = f"/api/v1/reports/{lighting.report(APR).pk}/records/CHAMADOS"

    def post(key, *records, **more):
        body, headers = (
            json.dumps({"records": records} | more),
            {"Authorization": token, "Idempotency-Key": key},
        )
        return client.post(address, body, "application/json", headers=headers).json()

    one = {"ID": "1", "PRIORIDADE": "corretivo", "ABERTURA": "2026-04-02T10:00:00", "CPF": "1"}
    assert post("a", one)["ignored_columns"] == ["CPF"]
    answer = post("b", one | {"CONCLUSAO": "2026-04-01 10:00"}, one | {"ID": "2"})
    assert [answer[name] for name in ("count", "added", "updated", "impossible")] == [2, 1, 1, 1]
    assert (
        "Registro 1: ABONADO: só entra por um pedido"
        in post("c", one | {"ABONADO": True})["errors"][0]
    )
    assert "Registro 1: ABERTURA" in post("d", one | {"ABERTURA": "ontem"})["errors"][0]
    assert "não pôde ser lido" in post("f", one | {"ID": "S\ud800"})["errors"][0]
    assert post("e", one, replace=True)["removed"] == 1
    (found,) = client.get(address, headers={"Authorization": token}).json()["items"]
    assert (found["result"], found["values"]["LIMITE"]) == ("descumprido", "2026-04-04 10:00:00")


def test_an_excuse_stays_with_the_ticket_that_was_judged(lighting):
    lighting.go("2026-04-30")
    lighting.send(tickets())
    request = lighting.ask_excuse("E2")
    lighting.send(tickets(E2=None))
    with pytest.raises(RuleError, match="07/04/2026 09:00, e agora vem com abertura 18/04/2026"):
        lighting.send(tickets(E2="emergencial;18/04/2026 09:00;"))
    lighting.approve(request)
    lighting.issued(content=tickets(E2="emergencial;07/04/2026 09:00;07/04/2026 16:00"))
    lighting.go("2026-05-20")
    reused = "emergencial;15/05/2026 08:00;19/05/2026 08:00"
    with pytest.raises(RuleError, match="Chamado E2 tem um pedido ou uma decisão de abril"):
        lighting.send(tickets({"E2": reused}), MAY)
    lighting.send(tickets({"E2": APRIL["E2"], "C2": reused}), MAY)
    with pytest.raises(RuleError, match="Chamado C2 consta de abril de 2026 com abertura 13/04"):
        lighting.ask_excuse("C2", MAY)


def test_a_ruling_passes_to_no_ticket_that_reuses_the_number(lighting):
    lighting.decided(C, lighting.issued(), {item("E2"): "07/04/2026 15:00"})
    lighting.go("2026-05-20")
    lighting.send(tickets({"E2": "emergencial;07/04/2026 09:00;"}), MAY)
    with pytest.raises(RuleError, match="mude o número"):
        lighting.send(tickets({"E2": "emergencial;15/05/2026 08:00;"}), MAY)


def test_a_time_after_the_sending_is_impossible_until_it_is_corrected(lighting):
    rows = tickets(
        E2="emergencial;07/04/2027 09:00;", C2="corretivo;30/04/2026 11:00;02/05/2026 10:00"
    )
    lighting.submitted(content=rows)
    page = text_of(lighting.browser(V).get(lighting.url()))
    for column in ("abertura", "conclusão"):
        assert f"“{column}” é posterior ao envio, de 01/05/2026 12:00" in page
    with pytest.raises(RuleError, match="2 registros impossíveis"):
        lighting.verified()
    lighting.go("2026-05-04")
    lighting.correct("E2", ABERTURA="2026-04-07 09:00")
    lighting.correct("C2", ABERTURA="2026-04-13 11:00", CONCLUSAO="2026-05-03 10:00")
    assert lighting.verified().version.total_centavos == TOTAL


@pytest.mark.parametrize("is_added_back", [False, True])
def test_a_correction_of_a_ticket_that_then_vanished_is_not_printed(lighting, is_added_back):
    report = lighting.submitted()
    lighting.correct("E1", CONCLUSAO="2026-04-09 09:20", LOCAL="Antigo")
    report_return(actor=lighting.verifier, report=report, reason="Refaça.")
    lighting.submitted(content=tickets(E1=None))
    if is_added_back:
        given = {"ABERTURA": "2026-04-07 09:00", "CONCLUSAO": "2026-04-07 10:00"}
        lighting.correct("E1", adds=True, PRIORIDADE="emergencial", **given)
    page = text_of(lighting.browser(C).get(lighting.verified().get_absolute_url()))
    assert f"{10 + is_added_back} na lista" in page
    assert "09/04/2026 09:20" not in page
