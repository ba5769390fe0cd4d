import io

import openpyxl
from django.core.files.uploadedfile import SimpleUploadedFile

from contracts.models import Attachment
from measurements.models import Draft
from tests.world import FEB, FULL, JAN, A, C, G, V, form_of, text_of

FILLED = {
    "v:RL_EA": "R$ 1.000,00",
    "v:DESCONTO[ti-abreu-e-lima]": "5%",
    "v:DESCONTO[ti-barro]": "0,05",
    "v:DESCONTO[brt-derby]": "0",
}
TOTAL = "R$ 3.170.634,00"


def grid(world, month=JAN):
    world.go_past(month)
    return world.report(month).page("report_edit")


def test_the_grid_sends_and_gives_a_receipt(world):
    visitor = world.browser(C)
    review = visitor.send(
        grid(world), FILLED, next="review", files=SimpleUploadedFile("vistoria.txt", b"x")
    )
    assert TOTAL in text_of(review)
    receipt = text_of(visitor.send(review))
    assert "Recibo nº 1" in receipt
    assert "vistoria.txt" in receipt
    assert len(world.mail(C, "Recibo nº 1")) == 1


def test_an_error_keeps_all_that_was_typed_and_attached(world):
    typed = FILLED | {
        "v:RL_EA": "1.234",
        "v:DESCONTO[brt-derby]": "",
        "v:EM_OBRAS[ti-barro]": "sim",
        "notes": "Uma nota",
    }
    page = world.browser(C).send(
        grid(world), typed, next="review", files=SimpleUploadedFile("vistoria.txt", b"x")
    )
    assert "“1.234” é ambíguo" in text_of(page)
    assert "Estação Derby: Desconto de desempenho: Falta o valor" in text_of(page)
    assert "Já anexado: vistoria.txt" in text_of(page)
    assert {name: form_of(page)[1][name][0] for name in typed} == typed


def test_the_running_total_stores_nothing(world):
    grid(world)
    url = world.report(JAN).page("report_total")
    assert world.browser(C).post(url, FILLED).json()["total"] == TOTAL
    partial = world.browser(C).post(url, FILLED | {"v:DESCONTO[ti-barro]": "5"}).json()
    assert "1 campo por preencher" in partial["remark"]
    assert list(partial["errors"]) == ["c-DESCONTO-ti-barro"]
    assert not Draft.objects.exists()


def test_a_month_starts_from_the_one_before_and_a_copy_is_flagged(world):
    world.issued(typed={"DESCONTO[ti-barro]": "2,5%"})
    visitor = world.browser(C)
    page = visitor.get(grid(world, FEB))
    assert form_of(page)[1]["v:DESCONTO[ti-barro]"] == ["2,5%"]
    assert "iguais aos do período anterior" in text_of(visitor.send(page, next="review"))
    jumped = text_of(visitor.send(grid(world, FEB), {"v:DESCONTO[ti-barro]": "25%"}, next="review"))
    assert "é 25%; nos últimos períodos, era cerca de 2,5%" in jumped
    assert "iguais aos do período anterior" not in jumped


def test_a_double_click_acts_once(world):
    visitor = world.browser(C)
    save = form_of(visitor.get(grid(world)), **FILLED, next="review")
    assert [visitor.post(*save).status_code for _ in range(2)] == [302, 302]
    assert Draft.objects.get().revision == 1
    send = form_of(visitor.get(world.report(JAN).page("report_review")))
    first, second = visitor.post(*send), visitor.post(*send)
    assert first.url == second.url == world.report(JAN).submissions.get().get_absolute_url()


def test_a_stale_tab_overwrites_nothing_and_loses_nothing(world):
    one, other = world.browser(C), world.browser(C)
    stale = other.get(grid(world))
    one.send(grid(world), FILLED)
    page = other.send(stale, FILLED | {"v:DESCONTO[ti-barro]": "9%"})
    assert page.status_code == 409
    assert "salvo como “0,05”; aqui está “9%”" in text_of(page)
    assert Draft.objects.get().typed["DESCONTO[ti-barro]"] == "0,05"
    other.send(page)
    assert Draft.objects.get().typed["DESCONTO[ti-barro]"] == "9%"


def test_a_stale_review_does_not_send_another_person_edit(world):
    one, other = world.browser(C), world.browser(C)
    review = one.send(grid(world), FILLED, next="review")
    other.send(grid(world), notes="Mudei.")
    assert one.send(review).status_code == 409
    assert not world.report(JAN).submissions.exists()


def test_a_stale_tab_does_not_accept_a_version_it_never_saw(world):
    report = world.issued()
    visitor = world.browser(C)
    stale = visitor.get(report.page("report_accept"))
    world.decided(G, report, {"value:DESCONTO[ti-barro]@2026-01": "9%"})
    world.issue(report)
    assert visitor.send(stale).status_code == 409
    assert not world.report(JAN).version.acceptances.exists()


def test_a_draft_is_seen_by_no_other_party(world):
    secret = {"v:DESCONTO[ti-barro]": "7,77%", "notes": "SEGREDO"}
    world.browser(C).send(
        grid(world), FILLED | secret, files=SimpleUploadedFile("SEGREDO.txt", b"x")
    )
    world.go("2026-02-10")  # Overdue, so the verifier has a grid of its own.
    report = world.report(JAN)
    pages = [
        report.page(n) for n in ("report", "report_edit", "report_review", "report_draft_memo")
    ]
    pages += [world.contract.page(n) for n in ("report_list", "contract_history", "dashboard")] + [
        "/"
    ]
    for role in (V, G, A):
        visitor = world.browser(role)
        seen = "".join(visitor.get(url, follow=True).content.decode() for url in pages)
        assert not any(word in seen for word in ("7,77", "SEGREDO", "Rascunho salvo"))
        assert (
            visitor.get(
                Attachment.objects.get(file__name="SEGREDO.txt").get_absolute_url()
            ).status_code
            == 404
        )


def test_the_verifier_sees_both_values_and_the_difference_in_reais(world):
    report = world.submitted(typed={"DESCONTO[ti-barro]": "1%"})
    page = world.browser(V).send(
        report.page("report_edit"),
        {"v:DESCONTO[ti-barro]": "2%", "r:ti-barro": "Vistoria"},
        next="review",
    )
    assert "Terminal Barro: Desconto 1% 2% -R$ 14.851,20 Vistoria" in text_of(page)
    assert "1.470.268,80" not in world.browser(A).read(report.get_absolute_url())


def test_a_template_is_filled_previewed_and_confirmed(world):
    grid(world)
    visitor, report = world.browser(C), world.report(JAN)
    book = openpyxl.load_workbook(io.BytesIO(visitor.get(report.page("report_sheet")).content))
    header = [cell.value for cell in book.active[4]]
    book.active.cell(
        5, header.index("Receita líquida de empreendimentos associados (RL_EA)") + 1, 0
    )
    for row in (6, 7, 8):
        book.active.cell(row, header.index("Desconto (DESCONTO)") + 1, 1 if row == 7 else 0)
    content = io.BytesIO()
    book.save(content)
    preview = visitor.send(
        report.page("report_import"), sheet=SimpleUploadedFile("a.xlsx", content.getvalue())
    )
    assert "Total com a planilha R$ 1.828.320,00" in text_of(preview)
    assert not Draft.objects.exists()
    visitor.send(visitor.send(visitor.send(preview), next="review"))
    assert world.report(JAN).submission.total_centavos == FULL - 1_485_120_00


def test_a_sheet_with_one_bad_row_changes_nothing(world):
    grid(world)
    sheet = SimpleUploadedFile(
        "a.csv", b"Unidade;DESCONTO;Periodo\nBarro;1%;01/2026\nDerby;1%;02/2026"
    )
    page = world.browser(C).send(world.report(JAN).page("report_import"), sheet=sheet)
    assert "Linha 3, coluna B (DESCONTO): Estação Derby: A linha é de 02/2026" in text_of(page)
    assert not Draft.objects.exists()


def test_evidence_is_always_a_download(world):
    visitor = world.browser(C)
    visitor.send(
        grid(world), files=SimpleUploadedFile("a.html", b"<script>1</script>", "text/html")
    )
    response = visitor.get(Attachment.objects.get(file__name="a.html").get_absolute_url())
    assert (response["Content-Type"], response["Content-Disposition"][:10]) == (
        "application/octet-stream",
        "attachment",
    )


def test_going_to_return_a_report_saves_the_verifiers_typing(world):
    report, visitor = world.submitted(), world.browser(V)
    page = visitor.send(report.page("report_edit"), {"v:DESCONTO[ti-barro]": "7%"}, next="return")
    assert "Devolver as medições" in text_of(page)
    assert report.drafts.get(role=V).typed["DESCONTO[ti-barro]"] == "7%"
