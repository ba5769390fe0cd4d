import pytest
from playwright.sync_api import expect

from tests.browser.people import attach, enter_on, press, sees, tab_to, take_task
from tests.world import APR, FEB, JAN, MAR, PASSWORD, C, G, V, World, import_index


@pytest.fixture
def world(transactional_db, clock):
    import_index(m2025_01="100", m2026_01="110")
    return World.recife(clock, ASSINATURA="2025-02-10")


@pytest.fixture
def person(world, live_server, sign_in):
    return lambda role, **more: sign_in(live_server.url, world.users[role].email, PASSWORD, **more)


def test_from_the_invoice_through_a_deduction_to_its_refund(world, person):
    world.homologated()
    concessionaire, verifier, grantor = map(person, (C, V, G))

    def invoice_and_pay(period, amount):
        take_task(concessionaire, "Faturar", period)
        concessionaire.get_by_label("Número da fatura").fill(period)
        concessionaire.get_by_label("Valor da fatura").fill(amount)
        attach(concessionaire, "Arquivo da fatura")
        press(concessionaire, "Enviar a fatura")
        take_task(grantor, "Pagar", period)
        grantor.get_by_label("Aviso de crédito", exact=True).fill("123")
        grantor.get_by_label("Valor creditado").fill(amount)
        press(grantor, "Registrar o pagamento")
        sees(grantor, "Quitado")

    invoice_and_pay("janeiro", "3.313.440,00")
    press(grantor, "Contestar")
    grantor.get_by_label("Item 1", exact=True).select_option("value:DESCONTO[ti-barro]@2026-01")
    grantor.get_by_label("Valor pretendido").fill("10%")
    grantor.get_by_label("Fundamentos").fill("A fiscalização achou falhas.")
    press(grantor, "Abrir a contestação")
    take_task(concessionaire, "Responder à contestação")
    concessionaire.get_by_label("Informações e comprovações").fill("Não houve falhas.")
    press(concessionaire, "Enviar a manifestação")
    take_task(verifier, "Dar o parecer")
    verifier.get_by_label("Parecer", exact=True).fill("Houve.")
    press(verifier, "Enviar o parecer")
    take_task(grantor, "Decidir a contestação")
    grantor.get_by_label("Acolher: passa").check()
    grantor.get_by_label("Fundamentos").fill("Mantida a discordância.")
    press(grantor, "Registrar a decisão")
    sees(grantor, "Confira o efeito antes de confirmar")
    sees(grantor, "-R$ 148.512,00")
    press(grantor, "Confirmar")
    sees(grantor, "Aguarda o próximo")

    world.homologated(FEB)
    invoice_and_pay("fevereiro", "3.164.928,00")
    world.sweep()
    take_task(concessionaire, "Pedir a averiguação")
    concessionaire.get_by_label("Razões do pedido").fill("Discordamos.")
    press(concessionaire, "Pedir a averiguação do conflito")
    grantor.goto(concessionaire.url)
    press(grantor, "Registrar o desfecho")
    grantor.get_by_label("A concessionária tem razão").check()
    grantor.get_by_label("Procedimento e resultado").fill("Sentença arbitral.")
    press(grantor, "Registrar o desfecho")
    press(grantor, "Confirmar")

    concessionaire.goto(world.homologated(MAR).final.get_absolute_url())
    for amount in ("R$ 3.644.784,00", "+R$ 148.512,00", "+R$ 14.851,20", "R$ 3.808.147,20"):
        sees(concessionaire, amount)
    assert world.homologated(APR).final.adjustments == []


def test_the_main_path_by_keyboard_alone_on_a_phone(world, person):
    world.go("2026-02-01")
    page = person(C, width=390)
    enter_on(page, "Enviar as medições")
    for label in ("Receita líquida", "Terminal Abreu e Lima: Desconto"):
        tab_to(page, label)
        page.keyboard.type("0")
    page.keyboard.type("\n5%")
    tab_to(page, "Terminal Barro: Unidade em obras")
    page.keyboard.type(" ")
    tab_to(page, "Estação Derby: Desconto")
    page.keyboard.type("0")
    for text in ("Revisar e enviar", "Enviar ao verificador"):
        enter_on(page, text)
    for role, steps in (
        (V, ["Verificar as medições", "Revisar e emitir", "Emitir o relatório"]),
        (C, ["Aceitar ou contestar", "Aceitar", "Confirmar o aceite"]),
        (G, ["Homologar", "Homologar"]),
    ):
        page = person(role, width=390)
        for text in steps:
            enter_on(page, text)
    sees(page, "R$ 3.276.312,00")


def test_a_pasted_block_fills_the_grid_or_changes_nothing(world, person):
    world.go("2026-02-01")
    page = person(C)
    page.goto(world.report(JAN).page("report_edit"))
    first = page.get_by_label("Terminal Abreu e Lima: Desconto")

    def paste(text):
        first.focus()
        first.evaluate(
            """(input, text) => {
                const clipboardData = new DataTransfer();
                clipboardData.setData("text/plain", text);
                input.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
            }""",
            text,
        )

    paste("1%\tsim\r\n2%\t\r\n3%\tx\r\n")
    sees(page, "Nada foi colado: “3%” (linha 3")
    expect(first).to_have_value("")
    paste("1%\tnão\r\n10%\tX\r\n")
    expect(page.get_by_label("Terminal Barro: Unidade em obras")).to_be_checked()
    expect(page.locator("tr[data-row=ti-barro] [data-amount]")).to_have_text("R$ 1.410.864,00")
