"""Thirty years of Recife against LibreOffice Calc, and one month's growth with the number of units."""

import csv
import gc
import json
import os
import random
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from datetime import date
from fractions import Fraction
from pathlib import Path
from statistics import median
from typing import Any

import xlsxwriter

from contracts.engine.casefile import read_case
from contracts.engine.loader import find_mechanism
from contracts.engine.presentation import present_memo, present_sheet
from contracts.engine.statement import calculate
from portal import dates
from portal.sheets.cells import column_name

RUNS = 9
MONTHS = [dates.add_months(date(2025, 1, 1), n) for n in range(360)]
WORKS = ("EMERGENCIAIS", "MELHORIAS", "RETROFIT", "FOTOVOLTAICAS", "SISTEMAS")
MAXIMA = {"ti": 35_000_000, "brt": 15_000_000}
UNITS = list(find_mechanism("recife-terminais").units.values())
ALWAYS_RECALCULATE = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode"><value>0</value></prop></item>
</oor:items>"""


def _case(unit_ids: list[str], months: list[date], units: dict[str, Any]) -> dict[str, Any]:
    chance = random.Random(1)
    values: list[dict[str, Any]] = []
    for period in (f"{month:%Y-%m}" for month in months):
        values.append({"name": "RL_EA", "period": period, "value": f"{chance.randrange(10**6)}.00"})
        discounts = {unit: f"0.{chance.randrange(1500):04}" for unit in unit_ids}
        works = {unit: True for unit in unit_ids if chance.random() < 0.1}
        values.append({"name": "DESCONTO", "period": period, "value": discounts})
        if works:
            values.append({"name": "EM_OBRAS", "period": period, "value": works})
    parameters = {"CPMAX_TI": str(MAXIMA["ti"]), "CPMAX_BRT": str(MAXIMA["brt"])}
    return {
        "mechanism": "recife-terminais",
        "month": f"{months[0]:%Y-%m}",
        "parameters": parameters,
        "units": units,
        "values": values,
    }


def recife_workbook(case: dict[str, Any], path: Path, months: list[date]) -> None:
    """As lean as a person could make it: no formatting, and one formula for each unit and month."""
    book = xlsxwriter.Workbook(path)
    totals, units, discounts, works, lines = (book.add_worksheet(name) for name in "TUDOC")
    columns = {unit.id: n for n, unit in enumerate(UNITS)}
    for unit in UNITS:
        accepted = case["units"][unit.id]
        weights = [float(Fraction(str(unit.attributes.get(f"PESO_{work}", 0)))) for work in WORKS]
        days = [
            (date.fromisoformat(accepted[f"ACEITE_{w}"]) - date(1899, 12, 30)).days
            if f"ACEITE_{w}" in accepted
            else 0
            for w in WORKS
        ]
        price = Fraction(case["parameters"][f"CPMAX_{unit.group.upper()}"])
        maximum = float(price * Fraction(str(unit.attributes["PARTICIPACAO"])))
        units.write_column(0, columns[unit.id], [maximum, max(days), *weights, *days])
    rows = {f"{month:%Y-%m}": n for n, month in enumerate(months)}
    for entry in case["values"]:
        sheet = {"RL_EA": totals, "DESCONTO": discounts, "EM_OBRAS": works}[entry["name"]]
        by_unit = entry["value"] if isinstance(entry["value"], dict) else {"": entry["value"]}
        for unit_id, value in by_unit.items():
            sheet.write_number(rows[entry["period"]], columns.get(unit_id, 2), float(value))
    for row, month in enumerate(months, start=1):
        totals.write_number(row - 1, 1, (dates.last_day(month) - date(1899, 12, 30)).days)
        totals.write_formula(
            row - 1, 0, f"=ROUND(SUM(C!A{row}:BR{row})-ROUND(0.3*MAX(C{row},0),2),2)"
        )
        for column, c in enumerate(map(column_name, range(len(UNITS)))):
            delivered = (
                f'IF(U!{c}$2<=T!$B{row},1,SUMIF(U!{c}$8:{c}$12,"<="&T!$B{row},U!{c}$3:{c}$7))'
            )
            lines.write_formula(
                row - 1,
                column,
                f"=ROUND(ROUND(U!{c}$1*(0.78+0.22*{delivered})*(1-D!{c}{row}*IF(O!{c}{row},0.5,1)),8),2)",
            )
    book.close()


def _seconds(action: Callable[[], object]) -> float:
    gc.collect()
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def in_turns(*actions: Callable[[], object], runs: int = RUNS) -> list[float]:
    """The median seconds of each. In turns, so that a slow moment falls on all alike."""
    rounds = [[_seconds(action) for action in actions] for _ in range(runs)]
    return [median(side) for side in zip(*rounds, strict=True)]


def thirty_years(months: list[date]) -> dict[str, Any]:
    chance = random.Random(2)
    accepted = {
        unit.id: {
            f"ACEITE_{w}": str(chance.choice(months[:60]).replace(day=15))
            for w in WORKS
            if unit.attributes.get(f"PESO_{w}")
        }
        for unit in UNITS
    }
    return _case(list(accepted), months, accepted)


def output_of(command: list[str]) -> str:
    # An installed package has its bytecode on disk; a clone gets it from the first run.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    return subprocess.check_output(command, env=environment, text=True, stderr=subprocess.PIPE)


class Office:
    """LibreOffice Calc, on the workbook that `write` makes."""

    def __init__(self, folder: Path, write: Callable[[Path], None]) -> None:
        self._folder = folder
        (folder / "profile" / "user").mkdir(parents=True)
        (folder / "profile" / "user" / "registrymodifications.xcu").write_text(ALWAYS_RECALCULATE)
        write(folder / "years.xlsx")

    def recalculate(self) -> None:
        folder = self._folder
        start = ["soffice", f"-env:UserInstallation=file://{folder}/profile", "--headless"]
        output_of(
            [*start, "--convert-to", "csv", "--outdir", str(folder), str(folder / "years.xlsx")]
        )

    def totals(self) -> list[Fraction]:
        """Also warms it up: the first start builds its profile."""
        self.recalculate()
        rows = csv.reader((self._folder / "years.csv").read_text().splitlines())
        return [Fraction(row[0]) for row in rows]


def against_libreoffice(folder: Path) -> float:
    case, path = thirty_years(MONTHS), folder / "case.json"
    path.write_text(json.dumps(case))
    office = Office(folder / "calculator", lambda path: recife_workbook(case, path, MONTHS))
    command = [sys.executable, "-m", "portal", "calculate", "--json", str(path)]
    command += ["--through", f"{MONTHS[-1]:%Y-%m}"]
    totals = [Fraction(json.loads(line)["total"]) for line in output_of(command).splitlines()]
    if totals != office.totals() or len(totals) != len(MONTHS):
        raise SystemExit("Apura and LibreOffice do not agree.")
    theirs, ours = in_turns(office.recalculate, lambda: output_of(command))
    print(
        f"30 years of Recife, all 360 totals equal: LibreOffice {theirs:.2f} s, Apura {ours:.2f} s"
    )
    return theirs / ours


def growth() -> float:
    def month_of(count: int) -> Callable[[], object]:
        added = {
            f"u{n}": {
                "GRUPO": "ti",
                "PARTICIPACAO": f"0.0{n:04}",
                "PESO_SISTEMAS": "0.5",
                "PESO_MELHORIAS": "0.5",
                "ACEITE_SISTEMAS": "2024-01-01",
            }
            for n in range(1, count + 1)
        }
        data = _case(list(added), MONTHS[:1], added | {unit.id: None for unit in UNITS})

        def work() -> object:
            statement = calculate(read_case(data))
            return present_sheet(statement), present_memo(statement)

        return work

    def peak(work: Callable[[], object]) -> int:
        gc.collect()
        tracemalloc.start()
        work()
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    small, large = month_of(70), month_of(700)
    # Ten small runs to each large one, so that a slow moment is as likely to fall on either.
    times = [
        [_seconds(lambda: [bool(small()) for _ in range(10)]) / 10, _seconds(large)]
        for _ in range(RUNS)
    ]
    few, many = (median(side) for side in zip(*times, strict=True))
    memory = [peak(work) / 2**20 for work in (small, large)]
    print(
        f"A statement and its memória: 70 units {few * 1000:.0f} ms, {memory[0]:.1f} "
        f"MB; 700 units {many * 1000:.0f} ms, {memory[1]:.1f} MB"
    )
    print(f"Growth: time {many / few:.1f}, memory {memory[1] / memory[0]:.1f}")
    return float(max(many / few, memory[1] / memory[0]))
