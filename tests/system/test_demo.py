import re
import shutil
import signal
import subprocess
from datetime import date

import pytest

from contracts.models import Contract, Deadline
from contracts.roles import Role
from demo.stories import history_create
from payments.models import LedgerEntry
from tests.processes import demo, is_listening, session, wait_for


@pytest.mark.parametrize("today", [date(2027, 1, 1), date(2028, 3, 31)], ids=str)
def test_the_history_has_work_for_everyone_on_any_day(db, clock, today):
    clock.go(today)
    history_create("senha", today)
    recife = Contract.objects.order_by("pk").first()
    assert {report.state for report in recife.reports.all()} == {
        "rascunho",
        "submetido",
        "emitido",
        "contestado",
        "homologado",
    }
    assert {deadline.role for deadline in Deadline.objects.all() if deadline.is_running} == set(
        Role.values
    )
    assert {"multa", "juros", "desconto"} <= set(LedgerEntry.objects.values_list("kind", flat=True))
    assert recife.statements.last().calculation.case["indices"]
    contracts = list(Contract.objects.order_by("pk"))
    assert [contract.is_fictitious for contract in contracts] == [True] * 7
    assert all(contract.statements.exists() for contract in contracts[:5])
    assert contracts[4].disputes.get().items.get().key.startswith("record:CHAMADOS.CONCLUSAO[")
    issued = [contract.reports.exclude(version=None).get() for contract in contracts[5:]]
    lists = [list(report.version.calculation.case["records"]) for report in issued]
    assert lists == [["CHECKLIST"], ["BATIMETRIA"]]


def test_ctrl_c_stops_everything_and_a_second_run_keeps_the_data(tmp_path, demo_data):
    shutil.copytree(demo_data, tmp_path / "dados")
    with demo(tmp_path, APURA_DATA_DIR=tmp_path / "dados") as first:
        assert all(f"{role}@demo.test" in first.output() for role in Role.values)
        client, clock_url = (
            session(first.url, "verificador@demo.test", first.password),
            f"{first.url}/demo/relogio/",
        )
        mail_url = f"{first.url}/demo/emails/?busca=vencido+Conferir+Derby+verificador@"
        assert "Nada corresponde" in client.get(mail_url).text
        fields = {"days": "10", "skipped": "0", "csrfmiddlewaretoken": client.cookies["csrftoken"]}
        today, again = (
            re.search(r"Hoje é ([0-9/]+)", client.post(clock_url, fields).text)[1] for _ in range(2)
        )
        assert today == again, "a second click does not move it twice"
        assert "Prazo vencido: Conferir o pedido" in client.get(mail_url).text
        children = subprocess.run(
            ["pgrep", "-P", str(first.pid)], capture_output=True, text=True
        ).stdout.split()
        assert len(children) == 3
        first.send_signal(signal.SIGINT)
        assert first.wait(60) == 0
        assert not is_listening(first.port)
        wait_for(
            lambda: (
                subprocess.run(
                    ["pgrep", "-r", "S,R,D", "-g", ",".join(children)], capture_output=True
                ).returncode
                == 1
            )
        )
    with demo(
        tmp_path, APURA_DATA_DIR=tmp_path / "dados", APURA_DEMO_PASSWORD="outra-senha"
    ) as second:
        assert "Criando" not in second.output()
        assert (
            f"Hoje é {today}"
            in session(second.url, "agencia@demo.test", "outra-senha").get(second.url).text
        )
