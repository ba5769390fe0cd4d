import json
import subprocess
import sys
from fractions import Fraction

import pytest

from contracts.engine.errors import CaseError
from tests.engine.cases import entry, recife, total, value
from tests.shared import ROOT, SHARED, needs_shared


def manage(*arguments, cwd=ROOT):
    return subprocess.run(
        [sys.executable, ROOT / "manage.py", *arguments], capture_output=True, text=True, cwd=cwd
    )


@needs_shared
def test_every_reference_case_holds():
    paths = sorted((SHARED / "cases").glob("*.json"))
    result = manage("calculate", "--json", *paths)
    assert result.returncode == 1, "some of them must be refused"
    for path, line in zip(paths, result.stdout.splitlines(), strict=True):
        case, answer = json.loads(path.read_text()), json.loads(line)
        assert ("error" in answer) == ("expect_error" in case), (path.name, answer)
        assert all(word in answer["error"] for word in case.get("expect_error", ())), path.name
        found = answer.get("values", {}) | {"total": answer.get("total")}
        for name, expected in case.get("expect", {}).items():
            assert abs(Fraction(found[name]) - Fraction(expected)) < Fraction(1, 10**9), (
                path.name,
                name,
            )


def annex_example():
    accepted = {"ACEITE_EMERGENCIAIS": "2025-01-15", "ACEITE_SISTEMAS": "2025-01-15"}
    unit = "ti-abreu-e-lima"
    values = [entry("DESCONTO", "2025-03", "0.05", unit), entry("EM_OBRAS", "2025-03", True, unit)]
    return recife(values=values, units={unit: accepted})


def test_the_annex_own_example():
    assert value(annex_example(), "CP[ti-abreu-e-lima]") == Fraction("1599860.09")


def test_the_command_prints_the_memoria_and_leaves_nothing_behind(tmp_path):
    (tmp_path / "caso.json").write_text(json.dumps(annex_example()), encoding="utf-16")
    output = manage("calculate", "caso.json", cwd=tmp_path).stdout
    assert "BASE = R$ 1.750.000,00 × (78% + 71,6577% × 22%)" in output
    assert "DESCONTO = 5% (fonte: Concessionária)" in output
    assert "[Equações 2 e 3]" in output
    assert [path.name for path in tmp_path.iterdir()] == ["caso.json"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"values": []},
            "DESCONTO (Desconto de desempenho) de Terminal Barro [ti-barro] em março de 2025",
        ),
        ({"values": [entry("DESCONTO", "2025-03", "0", "ti-baro")]}, "Você quis dizer ti-barro?"),
        ({"values": [entry("RL_EA", "2025-03", "1")] * 2}, "aparece duas vezes"),
        ({"month": "2025-13"}, "month: “2025-13” não existe"),
        ({"parameters": {"CPMAX_TI": "1.000,00"}}, "Use ponto decimal"),
        ({"indices": {"IPCA": "falta.csv"}}, "indices › IPCA: Não foi possível abrir"),
        ({"extra": 1}, "não é uma chave conhecida"),
    ],
)
def test_a_bad_case_is_refused_by_name(tmp_path, change, words):
    (tmp_path / "caso.json").write_text(json.dumps(recife() | change))
    result = manage("calculate", "--json", tmp_path / "caso.json")
    assert result.returncode == 1
    assert words in json.loads(result.stdout)["error"]


def test_a_range_of_months_gives_one_total_for_each(tmp_path):
    april = [entry("DESCONTO", "2025-04", "0.1", "*"), entry("RL_EA", "2025-04", "1000")]
    (tmp_path / "caso.json").write_text(json.dumps(recife(values=april)))
    lines = manage("calculate", tmp_path / "caso.json", "--through", "2025-04").stdout.splitlines()
    assert lines == ["março de 2025: R$ 39.000.000,00", "abril de 2025: R$ 35.099.700,00"]


@pytest.mark.parametrize(
    ("start", "days", "expected"),
    [
        ("2026-02-24", ["10"], "2026-03-09"),
        ("2026-02-24", ["30"], "2026-03-26"),
        ("2026-03-19", ["15"], "2026-04-06"),
        ("2026-04-17", ["90"], "2026-07-17"),
        ("2026-02-28", ["5", "--business"], "2026-03-09"),
        ("2026-03-09", ["10", "--business"], "2026-03-23"),
    ],
)
def test_the_deadline_command(start, days, expected):
    assert (
        manage("deadline", "--calendar", "recife", "--from", start, "--days", *days).stdout
        == f"{expected}\n"
    )


def test_a_terminal_without_accents_still_gets_the_answer(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    result = manage("check_mechanism", ROOT / "contracts/mechanisms/mg-complexo-penal.yaml")
    assert (result.returncode, result.stderr) == (0, "")


def test_one_entry_may_give_a_value_for_each_unit():
    given = {"ti-barro": "0.05", "brt-derby": "0.1"}
    apart = recife(values=[entry("DESCONTO", "2025-03", v, unit) for unit, v in given.items()])
    together = recife(values=[entry("DESCONTO", "2025-03", given)])
    assert total(together) == total(apart) != total(recife())
    with pytest.raises(CaseError, match=r"DESCONTO\[ti-baro\].*Você quis dizer ti-barro"):
        total(recife(values=[entry("DESCONTO", "2025-03", {"ti-baro": "0"})]))
    with pytest.raises(CaseError, match="aparece duas vezes"):
        total(recife(values=[*apart["values"][-1:], *together["values"][-1:]]))
