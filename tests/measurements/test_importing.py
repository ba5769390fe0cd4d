"""A party's own spreadsheet, month after month, and the values that a new draft starts with."""

from django.core.files.uploadedfile import SimpleUploadedFile

from measurements.calculator import Calculator
from measurements.drafting import Drafting
from measurements.models import Draft
from tests.world import FEB, JAN, MAR, C, V, text_of

OWN = "Medição de {}\nTerminal;Fiscal;Desconto (%){}\nBarro;<b>A</b>;0,5\nDerby;B;0\nTerminal Abreu e Lima;B;0"
BARRO = "DESCONTO[ti-barro]"


def upload(world, month, text, role=C):
    world.go_past(month)
    sheet = SimpleUploadedFile("a.csv", text.encode())
    return world.browser(role).send(world.report(month).page("report_import"), sheet=sheet)


def test_a_party_is_asked_once_for_each_layout(world):
    asked = upload(world, JAN, OWN.format("jan/26", ""))
    assert "0,5 é 0,5% · Total: R$ 3.306.014,40 0,5 é 50% · Total: R$ 2.570.880,00" in text_of(
        asked
    )
    assert "Coluna “Fiscal”, que não é lida B2:B5" in text_of(asked)
    assert b"<s>&lt;b&gt;A&lt;/b&gt;</s>" in asked.content
    preview = world.browser(C).send(asked)
    assert not Draft.objects.exists()
    world.browser(C).send(preview)
    assert Draft.objects.get().typed[BARRO] == "0,5%"

    again = text_of(upload(world, FEB, OWN.format("fev/26", "")))
    assert ("Confirmar e salvar" in again, "Respondido em um envio anterior" in again) == (
        True,
        True,
    )
    assert "tem dúvidas" in text_of(upload(world, FEB, OWN.format("fev/26", ";Obs")))
    world.submitted(FEB)
    assert "tem dúvidas" in text_of(upload(world, FEB, OWN.format("fev/26", ""), V))


def test_last_months_file_is_asked_about_every_time(world):
    for month in (FEB, MAR):
        asked = upload(world, month, "Competência: 01/2026\nUnidade;Desconto\nBarro;1%")
        assert "diz ser de janeiro de 2026" in text_of(asked)
        assert "não traz nenhum valor de medição deste período" in text_of(
            world.browser(C).send(asked)
        )
        assert "Confirmar e salvar" in text_of(world.browser(C).send(asked, {"a:mes": "2026-01"}))


def test_a_carried_value_is_marked_until_it_is_confirmed_or_changed(world):
    world.issued(JAN, {"RL_EA": "900,00", BARRO: "5%"})
    world.go_past(FEB)
    visitor, report = world.browser(C), world.report(FEB)
    url = report.page("report_edit")

    def carried():
        return sorted(cell.item for cell in Drafting(Calculator(world.report(FEB)), C).carried)

    assert visitor.read(url).count("Copiado: confirmar") == 4
    review = visitor.send(url, {f"v:{BARRO}": "4%"}, confirmed="DESCONTO[brt-derby]", next="review")
    assert "2 valores foram copiados de janeiro de 2026" in text_of(review)
    assert "empreendimentos associados: 900,00" in text_of(review)
    visitor.send(url, {f"v:{BARRO}": "5%"})
    assert carried() == ["DESCONTO[ti-abreu-e-lima]", "RL_EA"]
    visitor.send(upload(world, FEB, "Unidade;RL_EA\nContrato;900,00"))
    assert carried() == ["DESCONTO[ti-abreu-e-lima]"]
    assert "Copiado" not in text_of(visitor.send(url, next="confirm"))
    assert "copiado" not in text_of(visitor.send(url, next="review"))
    world.submitted(FEB)
    assert "Copiado" not in world.browser(V).read(url)
