import time

import pytest
from playwright.sync_api import expect

from measurements.models import Draft
from measurements.views import editing
from tests.browser.people import press, sees
from tests.measurements.test_two_pages import large_world
from tests.world import JAN, PASSWORD, C


@pytest.fixture
def page(transactional_db, clock, live_server, sign_in):
    world = large_world(clock)
    world.go_past(JAN)
    page = sign_in(live_server.url, world.users[C].email, PASSWORD)
    page.goto(world.report(JAN).page("report_edit"))
    return page


def test_typing_outlives_a_search_too_many_files_and_an_ended_sign_in(page):
    page.get_by_label("Terminal Barro: Desconto").fill("5")
    with page.expect_navigation():
        page.get_by_label("Buscar").press_sequentially("onibus 17\n")
    page.get_by_label("Ônibus 170: Desconto").fill("10%")
    expect(page.locator("#running-total")).to_have_text("R$ 13.500,00")

    files = [{"name": f"{n}.txt", "mimeType": "text/plain", "buffer": b"x"} for n in range(101)]
    evidence = page.get_by_label("Evidências")
    evidence.set_input_files(files)
    page.get_by_role("button", name="Salvar rascunho").click()
    assert "Anexe até 100" in evidence.evaluate("input => input.validationMessage")
    evidence.set_input_files(files[:1])

    page.context.clear_cookies()
    press(page, "Revisar e enviar")
    sees(page, "A sua sessão terminou antes do envio")
    page.get_by_label("E-mail").fill(Draft.objects.get().saved_by.email)
    page.get_by_label("Senha").fill(PASSWORD)
    press(page, "Entrar")
    press(page, "Voltar ao formulário preenchido")
    expect(page.get_by_label("Ônibus 170: Desconto")).to_have_value("10%")
    press(page, "Revisar e enviar")
    typed = Draft.objects.get().typed
    assert (typed["DESCONTO[ti-barro]"], typed["DESCONTO[p170]"]) == ("5", "10%")


def test_a_slow_form_says_what_it_is_doing(page, monkeypatch):
    real, said = editing.draft_edit, []

    def slow(**given):
        time.sleep(3)
        return real(**given)

    monkeypatch.setattr(editing, "draft_edit", slow)
    # The page cannot be asked while it waits for its answer, so it tells the console.
    page.on("console", lambda message: said.append(message.text))
    page.evaluate(
        "setInterval(() => progress.checkVisibility() && console.log(progress.innerText), 200)"
    )
    page.get_by_label("Evidências").set_input_files(
        {"name": "a.txt", "mimeType": "text/plain", "buffer": b"x" * 2**19}
    )
    press(page, "Salvar rascunho")
    assert "“Salvar rascunho” em andamento. Enviando 1 arquivo (0,5 MB)." in said[-1]
    expect(page.locator("#progress")).to_be_hidden()
