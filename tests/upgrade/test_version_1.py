"""A backup made by commit ea4be4c opens whole, and a corrected rule enters its difference once."""

import json
from pathlib import Path

from tests.processes import run
from tests.system.test_installation import empty_installation
from tests.world import BARRO, FULL

REPORT = "from tests.upgrade.report import main; main()"


def test_version_1_opens_whole_and_each_corrected_rule_says_why(transactional_db, tmp_path):
    with empty_installation(tmp_path / "new") as environment:

        def there(*arguments):
            result = run(
                *arguments, environment=environment | {"APURA_BASE_URL": "http://testserver"}
            )
            assert (result.returncode, "Traceback" in result.stderr) == (0, False), result.stderr
            return result.stdout

        there("restore", Path(__file__).with_name("version_1.zip"))
        found = json.loads(there("shell", "-v0", "-c", REPORT))
        assert "A auditoria confere" in there("verify_audit")
        assert "documentos assinados" in there("verify_documents")
    assert found.pop("went_on") == {"opinion": "2026-05-29", "entry": ["desconto", -509_651_00]}
    expected = {
        "silent_verifier": [("diferenca", -BARRO // 10, "Regra corrigida")],
        "frozen_line": [("acerto", BARRO // 10, "regra corrigida")],
        "paid_provisionally": [("diferenca", FULL // 10, "Regra corrigida")],
        "not_updated": [("atualizacao", BARRO // 100, "é atualizado pelo reajuste")],
        "all_was_right": [],
    }
    for name, contract in found.items():
        entered = contract["entered"]
        assert [(e["kind"], e["centavos"]) for e in entered] == [
            row[:2] for row in expected[name]
        ], name
        assert all(row[2] in e["why"] for row, e in zip(expected[name], entered, strict=True))
        assert (contract["is_stable"], contract["untyped"]) == (True, 0)
        assert contract["totals"] and all(stored == again for stored, again in contract["totals"])
    assert found["all_was_right"]["duties"]["Pagar"] == "2026-04-16"
