import io
import json
import threading
from fractions import Fraction
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse

from contracts.engine.indexfile import IndexFile
from contracts.engine.indices import Measure
from contracts.indices import StoredIndices
from contracts.models import IndexFailure, IndexImport, IndexValue
from contracts.publishers import indices_update, indices_update_due
from contracts.services.indices import index_import_for
from portal import dates
from portal.alerts import alerts_mail_due
from portal.models import AuditEntry
from portal.numbers import format_centavos
from tests.shared import SHARED, needs_shared
from tests.world import ADMIN, C, G, World, import_index, month, text_of


def imported(*arguments):
    output = io.StringIO()
    call_command("import_index", *arguments, stdout=output)
    return output.getvalue()


@needs_shared
def test_each_official_file_is_imported_and_a_revision_stays_on_record(db, tmp_path):
    names = [
        "ipca_numero_indice.csv",
        "bcdata.sgs.433_2010-2024.csv",
        "sgs433_2016-2026-01.json",
        "sidra1737_wide_excel_resaved.csv",
    ]
    said = [imported(SHARED / "data" / name) for name in names]
    assert said[0].startswith("IPCA, número-índice, de 12/1993 a 04/2026")
    assert all(text.startswith("IPCA, variação mensal") for text in said[1:])
    assert "SELIC" in imported(SHARED / "data" / "bcdata.sgs.4390_1986-2025-08.csv")
    (tmp_path / "nova.csv").write_text("data;valor\n01/08/2025;1,16")
    assert "revistos: 1 (08/2025, de 1,11 para 1,16)" in imported(
        tmp_path / "nova.csv", "--name", "selic"
    )
    assert list(
        IndexValue.objects.filter(name="SELIC", month="2025-08-01").values_list("value", flat=True)
    ) == ["1.11", "1.16"]
    with pytest.raises(CommandError, match="acumulada"):
        imported(SHARED / "data" / "sidra1737_download_acum12m.csv")


def test_a_party_import_serves_its_own_contract_only(world):
    def upload(role, url, value):
        file = SimpleUploadedFile("a.csv", f"mes,numero_indice\n2025-01,{value}".encode())
        visitor = world.browser(role)
        return text_of(visitor.confirm(visitor.send(url, sheet=file, name="IPCA")))

    assert "Valores novos: 1" in upload(ADMIN, "/indices/importar/", 100)
    assert "revê 100,00" in upload(G, world.contract.page("contract_index_import"), 200)
    assert [
        list(StoredIndices(scope)["IPCA"].values.values()) for scope in (world.contract.pk, 0)
    ] == [[200], [100]]


HEADER = {
    "V": "Valor",
    "D1N": "Brasil",
    "D2C": "Variável (Código)",
    "D2N": "Variável",
    "D3C": "Mês (Código)",
    "D3N": "Mês",
}


def sidra(**values):
    variable = "IPCA - Número-índice (base: dezembro de 1993 = 100)"
    return json.dumps(
        [
            HEADER,
            *(
                {"V": v, "D2C": "2266", "D2N": variable, "D3C": code[1:]}
                for code, v in values.items()
            ),
        ]
    )


@pytest.fixture
def publisher(settings, db, clock):
    replies, release = {}, threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if replies[self.path] is None:
                release.wait()
                return
            self.send_response(200 if replies[self.path] != "erro" else 403)
            self.end_headers()
            self.wfile.write(replies[self.path].encode())

        def log_message(self, *args):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    settings.INDEX_SOURCES = {
        name: (name, f"http://127.0.0.1:{server.server_port}/{name}") for name in ("IPCA", "SELIC")
    }
    replies["/SELIC"] = (
        '[{"data":"01/12/2025","valor":"1.22"},{"data":"01/01/2026","valor":"0.05"}]'
    )
    yield replies
    release.set()
    server.shutdown()
    server.server_close()


def stored():
    return list(IndexValue.objects.values_list("name", "value"))


def test_the_update_is_off_by_default_and_skips_what_is_not_out(publisher, settings):
    publisher["/IPCA"] = sidra(m202511="7378.9400000000000", m202512="...")
    indices_update_due()
    assert stored() == []
    settings.INDEX_UPDATE = True
    indices_update_due()
    assert stored() == [("IPCA", "7378.94"), ("SELIC", "1.22")]
    publisher["/IPCA"] = sidra(m202512="7403.29")
    indices_update_due()
    assert len(stored()) == 2, "not before its next turn"


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (None, "não respondeu"),
        ("erro", "não respondeu"),
        ("", "vazia"),
        ("[]", "nenhum valor"),
        (sidra(), "nenhum valor"),
        ("<html>", "respondeu com uma página"),
    ],
)
def test_a_publisher_that_fails_changes_nothing_and_does_not_stop_the_other(
    publisher, settings, reply, cause
):
    settings.INDEX_TIMEOUT = 2
    publisher["/IPCA"] = reply
    assert cause in indices_update()[0]
    assert stored() == [("SELIC", "1.22")]


def test_a_refused_publisher_falls_back_and_a_failure_reaches_the_administrator(
    publisher, settings, world
):
    name, url = settings.INDEX_SOURCES["IPCA"]
    settings.INDEX_SOURCES["IPCA"] = name, url, "Banco Central", url.replace("IPCA", "433")
    publisher |= {"/IPCA": "erro", "/433": "erro"}
    for _ in range(2):
        indices_update()
        alerts_mail_due()
    assert Client().get("/saude/").json()["warnings"] == ["index_update_failed"]
    assert "erro 403" in world.browser(ADMIN).read("/indices/")
    assert len(world.mail(ADMIN, "atualização do IPCA falha")) == 1
    publisher["/433"] = '[{"data":"01/12/2025","valor":"0.33"}]'
    indices_update()
    assert (stored()[-1], Client().get("/saude/").json()["warnings"]) == (("IPCA", "0.33"), [])


@pytest.mark.parametrize("role", [ADMIN, G])
def test_an_import_is_previewed_with_its_effect_and_can_be_withdrawn(db, clock, role):
    world = World.recife(clock, ASSINATURA="2024-12-15")
    world.paid()
    visitor = world.browser(role)
    url = "/indices/importar/" if role == ADMIN else world.contract.page("contract_index_import")
    rows = "".join(f"\n{dates.add_months(month('2024-12'), n):%m/%Y};0,50" for n in range(12))
    unnamed = visitor.send(url, sheet=SimpleUploadedFile("a.csv", f"Mês;Variação{rows}".encode()))
    assert "Informe a sigla" in text_of(unnamed)
    preview = visitor.send(unnamed, name="ipca")
    # 1,005 to the 12th, on both maxima, for these three units.
    rise = 204_365_72
    for words in (
        "de 12/2024 a 11/2025",
        "2025 11 meses 5,64%",
        f"+{format_centavos(rise)}",
        "01/2025: 0,50%",
    ):
        assert words in text_of(preview)
    visitor.send(preview, effect="outro")
    assert (stored(), world.entries()) == ([], [])
    visitor.confirm(preview)
    world.sweep()
    assert world.entries() == [("acerto", rise)]

    url = reverse("index_withdraw", args=[IndexImport.objects.get().pk])
    assert world.browser(G if role == ADMIN else ADMIN).get(url).status_code == 403
    preview = visitor.send(url, reason="Era o INPC.")
    assert format_centavos(-rise) in text_of(preview)
    assert "Retirada em" in text_of(visitor.confirm(preview))
    world.sweep()
    assert world.entries() == [("acerto", rise), ("acerto", -rise)]
    assert (StoredIndices(world.contract.pk)["IPCA"].values, len(stored())) == ({}, 13)
    assert "Era o INPC" in AuditEntry.objects.get(action="index.withdrawn").summary


def test_a_contracts_partial_selic_yields_to_the_final_and_disagreements_are_shown(world):
    december = Measure.RATE, month("2025-12")
    for name, value in (("SELIC", "0.66"), ("IPCA", "0.9")):
        file = IndexFile({december: Fraction(value)})
        index_import_for(
            actor=world.grantor, contract=world.contract, name=name, file=file, source="x"
        )
    import_index("SELIC", Measure.RATE, m2025_12="1,22")
    import_index(m2025_11="1000", m2025_12="1003,3")
    assert StoredIndices(world.contract.pk)["SELIC"].values == {december: Fraction("1.22")}
    for role, url in ((C, world.contract.page("readjustment")), (ADMIN, "/indices/")):
        page = world.browser(role).read(url)
        assert ("12/2025 0,66% 1,22% o do portal" in page, "12/2025 0,90% 0,33%" in page) == (
            True,
            True,
        )


def test_a_dry_run_online_stores_nothing_and_a_failure_is_an_error(publisher, capsys):
    publisher["/IPCA"] = "erro"
    with pytest.raises(CommandError, match="Nenhuma fonte serviu para: IPCA"):
        call_command("import_index", "--online", "--dry-run")
    assert "Valores novos: 1" in capsys.readouterr().out
    assert (stored(), IndexFailure.objects.count()) == ([], 0)
