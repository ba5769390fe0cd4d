import re
import subprocess
import sys
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from api.models import Token
from api.views import token_create
from tests.engine.cases import total
from tests.world import FEB, JAN, UNITS, A, C, G, V, World, text_of

VALUES = [
    {"name": "RL_EA", "value": "0"},
    *({"name": "DESCONTO", "unit": unit, "value": "0.10"} for unit in UNITS),
]


def client_of(world, role):
    return Client(headers={"Authorization": f"Bearer {token_create(world.users[role], 'teste')}"})


def send(client, report, key, **body):
    return client.post(
        f"/api/v1/reports/{report.pk}/measurements",
        body,
        "application/json",
        headers={"Idempotency-Key": key},
    )


def test_a_token_is_shown_once_stored_hashed_and_revocable(world):
    visitor = world.browser(C)
    secret = re.search(r"apura_\S+", text_of(visitor.send("/conta/tokens/", name="ERP")))[0]
    assert secret not in visitor.read("/conta/tokens/") + str(Token.objects.values())
    client = Client(headers={"Authorization": f"Bearer {secret}"})
    assert client.get("/api/v1/contracts").json()["count"] == 1
    visitor.send("/conta/tokens/")
    assert (
        client.get("/api/v1/contracts").status_code
        == visitor.get("/api/v1/contracts").status_code
        == 401
    )


def test_measurements_and_evidence_are_sent_once_for_each_key(world):
    world.go("2026-02-01")
    client, report = client_of(world, C), world.report(JAN)
    for _ in range(2):
        file = SimpleUploadedFile("vistoria.txt", b"x")
        assert (
            client.post(
                f"/api/v1/reports/{report.pk}/evidence",
                {"file": file},
                headers={"Idempotency-Key": "e"},
            ).json()["name"]
            == "vistoria.txt"
        )
    first, second = (send(client, report, "a", values=VALUES, submit=True).json() for _ in range(2))
    assert first == second
    assert (first["total"], first["receipt"]) == ("2982096.00", 1)
    assert send(client, report, "a", values=VALUES[:1], submit=True).status_code == 409
    assert send(client, report, "b", values=VALUES, submit=True).status_code == 409
    assert world.browser(V).read(report.get_absolute_url()).count("vistoria.txt") == 1
    url = f"/api/v1/reports/{report.pk}"
    assert {"name": "DESCONTO", "unit": "ti-barro", "value": "0.1"} in client_of(world, G).get(
        url
    ).json()["values"]
    assert client_of(world, A).get(url).json()["values"] == []


def test_a_program_never_sends_last_month_values_by_accident(world):
    world.issued()
    world.go("2026-03-01")
    response = send(client_of(world, C), world.report(FEB), "a", values=VALUES[:2], submit=True)
    assert (
        response.status_code,
        "Terminal Barro: Desconto de desempenho: falta o valor" in response.json()["errors"][0],
    ) == (422, True)
    assert not world.report(FEB).drafts.exists()


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ({"name": "RL_EA", "value": 0.1}, "entre aspas"),
        ({"name": "RL_EA", "value": "1,5"}, "ponto decimal"),
        ({"name": "DESCONTO", "unit": "ti-baro", "value": "0"}, "Você quis dizer"),
    ],
)
def test_a_bad_value_is_refused_by_name(world, value, words):
    response = send(client_of(world, C), world.report(JAN), "a", values=[value])
    assert (response.status_code, words in response.json()["errors"][0]) == (422, True)


def test_lists_are_paged_and_a_statement_can_be_recomputed(world):
    world.decided(G, world.paid(), {"value:RL_EA@2026-01": "10,00"})
    statement = world.homologated(FEB).final
    client, base = client_of(world, A), f"/api/v1/contracts/{world.contract.pk}"
    page = client.get(f"{base}/statements?limit=1&offset=1").json()
    assert (page["count"], [item["number"] for item in page["items"]]) == (2, [1])
    detail = client.get(f"/api/v1/statements/{statement.pk}").json()
    assert (detail["total"], detail["payable"], total(detail["case"])) == (
        "3313440.00",
        "3313437.00",
        3313440,
    )
    assert client.get(f"{base}/ledger").json()["items"][0]["deducted"] == "-3.00"
    assert client.get(f"{base}/ledger/entries").json()["items"][0]["statement_id"] == statement.pk
    assert [item["action"] for item in client.get(f"{base}/deadlines").json()["items"]] == [
        "Faturar"
    ]
    assert "POST /api/v1/reports/{pk}/measurements" in text_of(Client().get("/api/v1/docs"))


def test_schemathesis_finds_no_server_error(live_server, transactional_db, clock, tmp_path):
    world = World.recife(clock)
    statement = world.paid().final
    world.go("2026-03-01")
    ids = {
        "/contracts/": world.contract.pk,
        "/reports/": world.report(FEB).pk,
        "/statements/": statement.pk,
    }
    config = "".join(
        f'[[operations]]\ninclude-path-regex = "{part}"\nparameters = {{ "path.pk" = {pk} }}\n'
        for part, pk in ids.items()
    )
    (tmp_path / "schemathesis.toml").write_text(config)
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        f"{live_server.url}/api/v1/openapi.json",
    ]
    command += [
        "-H",
        f"Authorization: Bearer {token_create(world.concessionaire, 'x')}",
        "--seed",
        "1",
        "--max-examples",
        "15",
    ]
    command += [
        "--checks",
        "not_a_server_error,response_schema_conformance",
        "--phases",
        "coverage,fuzzing",
    ]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-4000:]
    assert "Tested: 13" in result.stdout
