"""On the demonstration, as a visitor starts it: gunicorn, a worker and beat."""

import json
import re
import subprocess
from datetime import datetime
from fractions import Fraction
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from portal import dates
from portal.numbers import format_money
from tests.browser.accessibility import Inspector
from tests.browser.people import attach, press, sees, take_task
from tests.engine.test_reference_cases import manage
from tests.processes import bare_environment, demo, demo_data_copy, demo_sql, run, wait_for

DUE = (
    "UPDATE portal_document SET next_attempt_at = created_at WHERE file_id IS NULL AND attempts = 0"
)
NUDGE = "from portal import documents, retries; retries.nudge_worker(documents.RENDER_TASK)"


@pytest.fixture(scope="module")
def site(tmp_path_factory, demo_data):
    """Of the history's PDFs, it renders the opening position and each contract's latest."""
    folder = tmp_path_factory.mktemp("demo")
    data = demo_data_copy(demo_data, folder)
    latest = "SELECT max(id) FROM portal_document GROUP BY scope"
    openings = "SELECT document_id FROM onboarding_opening"
    demo_sql(data, f"{DUE} AND id IN ({latest} UNION {openings})")
    with demo(folder, APURA_SWEEP_SECONDS=120) as running:
        running.data = data
        yield running


def await_pdf(site, pk):
    if demo_sql(site.data, f"{DUE} AND id = ? RETURNING id", pk):
        environment = bare_environment(APURA_DEMO=1, APURA_DATA_DIR=site.data)
        assert run("shell", "-c", NUDGE, environment=environment).returncode == 0
    rendered = "SELECT id FROM portal_document WHERE id = ? AND file_id IS NOT NULL"
    wait_for(lambda: demo_sql(site.data, rendered, pk))


def test_three_people_carry_a_month_to_its_signed_statement(site, sign_in, tmp_path):
    concessionaire, verifier, grantor = (
        sign_in(site.url, f"{role}@demo.test", site.password)
        for role in ("concessionaria", "verificador", "concedente")
    )
    period = dates.format_period(
        dates.add_months(datetime.now(ZoneInfo("America/Recife")).date(), -1)
    )
    about = f"Relatório de avaliação de {period}.*estações do Recife"

    page = concessionaire
    take_task(page, "Enviar as medições", about)
    before = page.locator("#running-total").inner_text()
    revenue = page.get_by_role("textbox", name="Receita líquida de empreendimentos associados")
    revenue.fill("1.234")
    sees(page, "“1.234” é ambíguo")
    revenue.fill("R$ 1.234,56")
    page.get_by_role("textbox", name="Terminal Barro: Desconto").fill("0,03")
    expect(page.locator("#running-remark")).to_be_empty()
    running = page.locator("#running-total").inner_text()
    assert running != before
    attach(page, "Evidências", "vistoria.txt")
    press(page, "Revisar e enviar")
    sees(page, running)
    press(page, "Enviar ao verificador")
    sees(page, "Recibo nº")

    page = verifier
    take_task(page, "Verificar as medições", about)
    sees(page, "vistoria.txt")
    page.get_by_label("Terminal Barro: Desconto").fill("12%")
    expect(page.locator("tr[data-row=ti-barro] [data-effect]")).to_contain_text("-R$")
    page.get_by_label("Justificativa: Terminal Barro").fill("Sanitários fechados.")
    press(page, "Revisar e emitir")
    press(page, "Emitir o relatório")

    page = concessionaire
    take_task(page, "Aceitar ou contestar", about)
    sees(page, "Sanitários fechados.")
    press(page, "Contestar")
    page.get_by_label("Item 1", exact=True).select_option(
        label="Terminal Barro: Desconto de desempenho (hoje: 12%)"
    )
    page.get_by_label("Valor pretendido").fill("3%")
    press(page, "Calcular o valor em disputa")
    sees(page, "Valor em disputa")
    page.get_by_label("Fundamentos").fill("Os sanitários estavam abertos.")
    press(page, "Abrir a contestação")
    press(page, "Juntar provas")
    page.get_by_label("dispenso o prazo").check()
    press(page, "Enviar a manifestação")

    take_task(verifier, "Dar o parecer", about)
    verifier.get_by_label("Parecer", exact=True).fill("Procede.")
    press(verifier, "Enviar o parecer")
    take_task(grantor, "Decidir a contestação", about)
    grantor.get_by_label("Acolher: passa a 3%").check()
    grantor.get_by_label("Fundamentos").fill("Conforme o parecer.")
    press(grantor, "Registrar a decisão")
    press(grantor, "Confirmar")
    take_task(verifier, "Emitir a nova versão", about)
    press(verifier, "Revisar e emitir")
    press(verifier, "Emitir o relatório")
    take_task(concessionaire, "Aceitar ou contestar", about)
    press(concessionaire, "Aceitar")
    press(concessionaire, "Confirmar o aceite")

    page = grantor
    take_task(page, "Homologar", about)
    page.get_by_role("button", name="Homologar").dblclick()
    sees(page, "Demonstrativo de pagamento nº")
    press(page, "Assinaturas e código")
    with page.expect_download() as download:
        page.get_by_role("link", name="Baixar o PDF assinado").click()
    download.value.save_as(pdf := tmp_path / "demonstrativo.pdf")

    def output(*command):
        return subprocess.run(command, capture_output=True, text=True, cwd=tmp_path).stdout

    assert all(
        words in output("pdfsig", pdf) for words in ("Signature is Valid", "Total document signed")
    )
    output("pdfdetach", "-saveall", pdf)
    total = format_money(
        Fraction(json.loads(manage("calculate", "--json", tmp_path / "caso.json").stdout)["total"])
    )
    assert total == running
    assert re.search(rf"Total\s+{re.escape(total)}", output("pdftotext", "-layout", pdf, "-"))


def test_the_tour_tells_a_whole_life_and_each_link_shows_it(site, sign_in):
    page = sign_in(site.url, "agencia@demo.test", site.password)
    for link, words in (
        ("Ver a posição de abertura", "Baixar o PDF assinado"),
        ("Ver o pagamento e o cálculo", "Encargos já pagos"),
        ("Ver a contestação", "Efeito da averiguação +R$ 148.512,00"),
        ("Ver o demonstrativo", "Atualização de valor devolvido"),
    ):
        page.get_by_role("link", name="A vida de um contrato").click()
        press(page, link)
        sees(page, words)


@pytest.mark.parametrize(
    "role", ["concessionaria", "verificador", "concedente", "agencia", "administracao", ""]
)
def test_no_page_breaks_wcag_or_a_phone_screen(site, sign_in, role):
    """Follows every link, and looks at one page of each kind; of the richest kinds, at several."""
    page = sign_in(site.url, role and f"{role}@demo.test", site.password)
    inspector = Inspector(page)
    waiting, seen, faults = ["/", "/nada/"], {}, []
    while waiting:
        address = waiting.pop(0)
        parts = urlsplit(address)
        kind = re.sub(r"/[0-9]+(-[0-9]+)?|(?<=unidades)/[\w-]+", "/n", parts.path) + (
            "?" + parts.query[:5] if "valor" in parts.query else ""
        )
        limit = (
            4
            if kind
            in (
                "/contratos/n/",
                "/relatorios/n/",
                "/contestacoes/n/",
                "/contratos/n/cadastro/valores/",
            )
            else 1
        )
        if (
            address in seen.setdefault(kind, set())
            or len(seen[kind]) >= limit
            or re.search(r"\.\w+$|/pdf/|/anexos/", parts.path)
        ):
            continue
        seen[kind].add(address)
        if kind == "/documentos/n/":
            await_pdf(site, parts.path.split("/")[2])
        assert inspector.open(address).status == (404 if address == "/nada/" else 200), address
        faults += [(address, *fault) for fault in inspector.faults()]
        waiting += inspector.links()
    assert faults == []
    assert len(seen) >= (30 if role else 8)
