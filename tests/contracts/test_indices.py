import io
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from contracts.indices import StoredIndices
from contracts.models import IndexValue
from contracts.publishers import indices_update, indices_update_due
from tests.shared import SHARED, needs_shared
from tests.world import ADMIN, G, text_of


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
        return text_of(world.browser(role).send(url, sheet=file, name="IPCA"))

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
            self.send_response(200 if replies[self.path] != "erro" else 500)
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
        ("<html>", "Nenhum mês"),
    ],
)
def test_a_publisher_that_fails_changes_nothing_and_does_not_stop_the_other(
    publisher, settings, reply, cause
):
    settings.INDEX_TIMEOUT = 2
    publisher["/IPCA"] = reply
    assert cause in indices_update()[0]
    assert stored() == [("SELIC", "1.22")]
