"""From “Novo contrato” to a signed statement, with no YAML."""

import io
import subprocess
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

from django.core.management import call_command
from django.db import connections
from django.urls import reverse
from playwright.sync_api import expect

from contracts.models import Contract
from contracts.roles import Role
from tests.browser.people import press, sees, take_task
from tests.configuration.test_setup import link_to
from tests.world import PASSWORD, C, G, V

PARTIES = {"pela concessionária": C, "pelo verificador": V, "pelo poder concedente": G}


def sweep():
    """In a thread of its own: the signer cannot run inside Playwright's event loop."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(call_command, "sweep").result()
        pool.submit(connections.close_all).result()


def fill(page, **fields):
    for label, text in fields.items():
        field = page.get_by_label(label).first
        if field.evaluate("e => e.tagName") == "SELECT":
            field.select_option(label=text)
        else:
            field.fill(text)


def build_a_hospital(page):
    press(page, "Incluir um valor")
    fill(page, Nome="Contraprestação mensal máxima", Valor="5.000.000,00")
    press(page, "Salvar")

    press(page, "Incluir uma medição")
    fill(page, Nome="Nota")
    press(page, "Salvar e incluir mais")
    fill(page, Nome="Ocupação", Tipo="Percentual")
    press(page, "Salvar")

    press(page, "Incluir uma tabela")
    fill(
        page, Nome="Faixas", Linhas="Nota\tFator\nAbaixo de 6\t70%\nDe 6 a 8\t85%\n8 ou mais\t100%"
    )
    expect(page.locator("[data-preview]")).to_contain_text("de 6 a menos de 8")
    press(page, "Salvar")

    press(page, "Incluir uma fórmula")
    fill(page, Nome="Fator de desempenho")
    for start in ("proc", "fai", "; not"):
        page.get_by_label("Fórmula", exact=True).press_sequentially(start)
        page.keyboard.press("Tab")
    expect(page.locator("[data-preview]")).to_contain_text("A fórmula está incompleta")
    page.keyboard.type(")")
    expect(page.get_by_label("Fórmula", exact=True)).to_have_value("PROCURAR(FAIXAS; NOTA)")
    expect(page.locator("[data-preview]")).to_contain_text("= 70%")
    press(page, "Salvar e incluir mais")
    fill(page, Nome="Fator de ocupação", Fórmula="MINIMO(100%; OCUPACAO / 85%)")
    press(page, "Salvar e incluir mais")
    line = {"No demonstrativo": "É uma linha, e soma no total a pagar"}
    fill(page, Nome="Parcela fixa", Fórmula="40% * CMM", **line)
    press(page, "Salvar e incluir mais")
    fill(page, Nome="Parcela variável", Fórmula="CMM * FD * (48% + 12% * FO)", **line)
    press(page, "Salvar")

    press(page, "Incluir um exemplo")
    fill(
        page, Nome="Exemplo do anexo", Nota="7", Ocupação="68%", **{"Total a pagar": "4.448.000,00"}
    )
    expect(page.locator("[data-preview]")).to_contain_text("O total confere: R$ 4.448.000,00")
    press(page, "Salvar")
    expect(page.locator(".diagram a")).to_have_count(9)
    press(page, "Adotar o rascunho")
    press(page, "Confirmar a alteração")


def test_a_hospital_from_the_blank_model(
    transactional_db, clock, live_server, sign_in, monkeypatch
):
    monkeypatch.setenv("APURA_ADMIN_PASSWORD", PASSWORD)
    call_command("create_administrator", "admin@orgao.test", stdout=io.StringIO())
    page = sign_in(live_server.url, "admin@orgao.test", PASSWORD)
    press(page, "Novo contrato")
    fill(page, Nome="Hospital", Número="1/2026", **{"Primeiro mês": "01/2026"})
    page.get_by_label("Mecanismo de pagamento").select_option("em-branco")
    press(page, "Criar o contrato")
    build_a_hospital(page)
    press(page, "Cadastre a concessionária")
    for phrase, role in PARTIES.items():
        page.get_by_label(Role(role).label, exact=True).fill(f"Parte fictícia {role}")
        page.get_by_label(f"E-mail de quem atua {phrase}").fill(f"{role}@parte.test")
    press(page, "Salvar e convidar")
    press(page, "Ativar o contrato")
    press(page, "Ativar o contrato")
    sees(page, "Contrato ativado")

    people = {}
    for role in PARTIES.values():
        person = people[role] = sign_in(live_server.url, "", "")
        person.goto(urlsplit(link_to(f"{role}@parte.test")).path)
        fill(person, **{"Seu nome": Role(role).label, "Escolha uma senha": PASSWORD})
        press(person, "Aceitar o convite")
    clock.go("2026-02-01")
    sweep()
    take_task(people[C], "Enviar as medições")
    fill(people[C], Nota="8", Ocupação="76,5%")
    for role, task, buttons in (
        (C, "", ["Revisar e enviar", "Enviar ao verificador"]),
        (V, "Verificar as medições", ["Revisar e emitir", "Emitir o relatório"]),
        (C, "Aceitar ou contestar", ["Aceitar", "Confirmar o aceite"]),
        (G, "Homologar", ["Homologar"]),
    ):
        if task:
            take_task(people[role], task)
        for button in buttons:
            press(people[role], button)
    # 2.000.000 + 5.000.000 × 100% × (48% + 12% × 90%)
    sees(people[G], "R$ 4.940.000,00")

    sweep()
    document = Contract.objects.get().statements.get().document
    signed = people[C].request.get(reverse("document_download", args=[document.pk])).body()
    visitor = sign_in(live_server.url, "", "")
    visitor.goto(reverse("verify"))
    upload = {"name": "d.pdf", "mimeType": "application/pdf", "buffer": signed}
    visitor.locator("[type=file]").set_input_files(upload)
    press(visitor, "Verificar")
    sees(visitor, "Documento autêntico")
    printed = subprocess.run(["pdftotext", "-", "-"], input=signed, capture_output=True, check=True)
    assert "4.940.000,00" in printed.stdout.decode()
