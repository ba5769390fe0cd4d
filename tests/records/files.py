"""April 2026 of the lighting model: nine tickets count, six on time, and R$ 737.600,00."""

import json

from contracts.engine.casefile import read_case_file
from contracts.engine.statement import calculate

HEADER = "ID;PRIORIDADE;ABERTURA;CONCLUSAO"
# Good Friday is the 3rd, and Tiradentes the 21st.
APRIL = {
    "E1": "emergencial;07/04/2026 09:00;07/04/2026 15:00",  # On the limit itself.
    "E2": "emergencial;07/04/2026 09:00;07/04/2026 15:01",
    "E3": "emergencial;31/03/2026 23:00;01/04/2026 02:00",  # Opened in March.
    "E4": "emergencial;30/04/2026 18:00;30/04/2026 19:00",  # Its limit is May's first instant.
    "C1": "corretivo;04/04/2026 11:00;05/04/2026 11:00",
    "C2": "corretivo;13/04/2026 11:00;",
    "C3": "corretivo;28/03/2026 11:00;03/04/2026 11:00",  # March's.
    "C4": "corretivo;20/04/2026 06:00;22/04/2026 06:00",
    "P1": "programado;01/04/2026 17:00;06/04/2026 17:00",
    "P2": "programado;19/04/2026 10:00;22/04/2026 18:00",
    "P3": "programado;08/04/2026 08:00;10/04/2026 08:00",  # Due at 18:00 of the 9th.
}
TOTAL = 737_600_00


def tickets(rows=None, **changes):
    """A change of None takes the ticket out."""
    rows = (APRIL if rows is None else rows) | changes
    return "\n".join([HEADER, *(f"{key};{row}" for key, row in rows.items() if row)]).encode()


def points(dark=3, count=50):
    return "\n".join(
        ["PONTO;ACESO", *(f"P{n};{'não' if n < dark else 'sim'}" for n in range(count))]
    ).encode()


def case_file(folder, files=None, mechanism="iluminacao-publica", **more):
    files = (
        {"CHAMADOS": tickets(), "VISTORIAS": points()} | (files or {})
        if "\n" not in mechanism
        else files
    )
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    named = (
        {"mechanism": "x", "mechanism_source": mechanism}
        if "\n" in mechanism
        else {"mechanism": mechanism, "parameters": {"CMM": "800000.00"}}
    )
    case = named | {
        "month": "2026-04",
        "calendar": "nacional",
        "records": {name: name for name in files},
    }
    (folder / "caso.json").write_text(json.dumps(case | more))
    return folder / "caso.json"


def calculated(folder, files=None, mechanism="iluminacao-publica", answers=None, **more):
    return calculate(read_case_file(case_file(folder, files, mechanism, **more), answers))
