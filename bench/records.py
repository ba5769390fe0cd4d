"""A month of tickets from file to total, against LibreOffice Calc, and how its cost grows."""

import json
import os
import subprocess
import sys
import time
from datetime import date
from fractions import Fraction
from pathlib import Path

import xlsxwriter

from bench.calculator import Office, in_turns, output_of
from contracts.calendars import preset_days
from demo.tickets import Ticket, export, tickets_of
from portal import dates

MONTH, TICKETS, RUNS = date(2026, 4, 1), 100_000, 5
POINTS, DARK = 315, 19


def _case(folder: Path, tickets: list[Ticket]) -> list[str]:
    """The command that calculates it."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "chamados.csv").write_bytes(export(tickets, dates.parse_moment("2026-06-01 00:00")))
    points = (f"P{n};{'não' if n < DARK else 'sim'}" for n in range(POINTS))
    (folder / "vistorias.csv").write_text("\n".join(["PONTO;ACESO", *points]))
    case = {
        "mechanism": "iluminacao-publica",
        "month": f"{MONTH:%Y-%m}",
        "calendar": "nacional",
        "parameters": {"CMM": "800000.00"},
        "records": {"CHAMADOS": "chamados.csv", "VISTORIAS": "vistorias.csv"},
    }
    (folder / "caso.json").write_text(json.dumps(case))
    return [sys.executable, "-m", "portal", "calculate", "--json", str(folder / "caso.json")]


def _workbook(path: Path, tickets: list[Ticket]) -> None:
    """Three formulas for each ticket, and no formatting."""
    book = xlsxwriter.Workbook(path)
    totals, rows, closed = (book.add_worksheet(name) for name in "TCF")
    days = sorted(preset_days("nacional", range(MONTH.year, MONTH.year + 1)))
    for row, day in enumerate(days):
        closed.write_datetime(row, 0, day)
    holidays, last = f"F!$A$1:$A${len(days)}", len(tickets)
    for row, ticket in enumerate(tickets):
        n = row + 1
        rows.write_row(
            row, 0, [ticket.number, ticket.priority, ticket.opened, ticket.closed, ticket.place]
        )
        # 20 working hours are two whole days; from the start of one, they end with the second.
        minute = f"ROUND(MOD(C{n},1)*1440,0)"
        working = (
            f"IF(AND(WORKDAY(C{n}-1,1,{holidays})=INT(C{n}),{minute}>480),"
            f"WORKDAY(C{n},2,{holidays})+MIN({minute},1080)/1440,WORKDAY(C{n}-1,2,{holidays})+0.75)"
        )
        limit = f'IF(B{n}="programado",{working},C{n}+IF(B{n}="emergencial",0.25,2))'
        rows.write_formula(row, 5, f"=ROUND(({limit})*1440,0)")
        rows.write_formula(row, 6, f"=IF(AND(F{n}>=T!$B$1,F{n}<T!$C$1),1,0)")
        rows.write_formula(row, 7, f"=IF(AND(G{n}=1,ROUND(D{n}*1440,0)<=F{n}),1,0)")
    weights = {"emergencial": 0.5, "corretivo": 0.35, "programado": 0.15}
    shares = (
        f'{weight}*SUMIF(C!B1:B{last},"{name}",C!H1:H{last})/SUMIF(C!B1:B{last},"{name}",C!G1:G{last})'
        for name, weight in weights.items()
    )
    lit = f"ROUND({POINTS - DARK}/{POINTS},2)"
    formulas = {
        "A1": f"ROUND(800000*(0.6+0.2*ROUND({'+'.join(shares)},2)+0.2*{lit}),2)",
        "A2": f"SUM(C!G1:G{last})",
        "A3": f"SUM(C!H1:H{last})",
        "B1": f"DATE({MONTH.year},{MONTH.month},1)*1440",
        "C1": f"DATE({MONTH.year},{MONTH.month + 1},1)*1440",
    }
    for cell, formula in formulas.items():
        totals.write_formula(cell, f"={formula}")
    book.close()


def against_libreoffice(folder: Path) -> float:
    tickets = tickets_of(MONTH, TICKETS)
    command = _case(folder / "records", tickets)
    office = Office(folder / "records", lambda path: _workbook(path, tickets))
    found = json.loads(output_of(command))
    ours = [found["total"], found["values"]["VENCIDOS"], found["values"]["NO_PRAZO"]]
    if list(map(Fraction, ours)) != office.totals():
        raise SystemExit("Apura and LibreOffice do not agree on the tickets.")
    theirs, own = in_turns(office.recalculate, lambda: output_of(command), runs=RUNS)
    print(
        f"{TICKETS} tickets, total and counts equal: LibreOffice {theirs:.2f} s, Apura {own:.2f} s"
    )
    return theirs / own


def growth(folder: Path) -> float:
    def cost(count: int) -> tuple[float, float]:
        command = _case(folder / f"records-{count}", tickets_of(MONTH, count))
        # By a new process, or the peak would start from this one's size.
        probe = "import resource, subprocess, sys; subprocess.check_output(sys.argv[1:]);"
        probe += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        start = time.perf_counter()
        peak = subprocess.check_output([sys.executable, "-c", probe, *command], env=os.environ)
        return time.perf_counter() - start, int(peak) / 1024

    few, many = cost(TICKETS), cost(10 * TICKETS)
    print(
        "{} tickets: {:.1f} s, {:.0f} MB; ten times as many: {:.1f} s, {:.0f} MB".format(
            TICKETS, *few, *many
        )
    )
    return max(many[0] / few[0], many[1] / few[1])
