"""The same month, as other systems and people would give it."""

import io
import re
from datetime import datetime

import openpyxl
import pytest

from contracts.engine.casefile import read_case
from contracts.engine.records import reading
from contracts.engine.records.reading import study_records
from contracts.engine.records.rows import read_rows_file, rows_file
from portal.sheets.account import Answers
from portal.sheets.cells import SheetError
from tests.records.files import HEADER, tickets

CASE = read_case({"mechanism": "iluminacao-publica", "month": "2026-04"})
DECLARED, PLAIN = CASE.mechanism.lists["CHAMADOS"], tickets().decode()
MOMENT = r"(\d\d)/(\d\d)/(\d{4}) (\d\d):(\d\d)"


def study(content, **answers):
    content = content.encode() if isinstance(content, str) else content
    return study_records(
        content, CASE, "CHAMADOS", Answers({k.replace("__", ":"): v for k, v in answers.items()})
    )


def stored(content, **answers):
    return rows_file(DECLARED, study(content, **answers).settled())


def workbook(hidden=()):
    book = openpyxl.Workbook()
    book.active.append(["Relatório de chamados"])
    for line in PLAIN.splitlines():
        cells = [re.sub(MOMENT, r"\3-\2-\1T\4:\5", cell) for cell in line.split(";")]
        book.active.append([datetime.fromisoformat(c) if c[:4] == "2026" else c for c in cells])
    for row in hidden:
        book.active.row_dimensions[row].hidden = True
    book.create_sheet("Notas").append(["Gerado pelo sistema"])
    book.save(content := io.BytesIO())
    return content.getvalue()


SAME = {
    "commas and ISO": re.sub(MOMENT, r"\3-\2-\1 \4:\5:00", PLAIN).replace(";", ","),
    "offsets": re.sub(MOMENT, r"\3-\2-\1T\4:\5:00.000-03:00", PLAIN),
    "UTC": PLAIN.replace("07/04/2026 09:00", "2026-04-07T12:00:00Z"),
    "hours with h": re.sub(MOMENT, r"\1/\2/\3 às \4h\5", PLAIN),
    "Windows": PLAIN.replace("CONCLUSAO", "Conclusão").replace("\n", "\r\n").encode("cp1252"),
    "UTF-16 and tabs": PLAIN.replace(";", "\t").encode("utf-16"),
    "title, total and blanks": f"Chamados de abril\n\n{PLAIN}\n;;;\nTotal;11\n",
    "repeated header and row": f"{PLAIN}\n{HEADER}\n{PLAIN.splitlines()[1]}",
    "spaces, capitals and NULL": PLAIN.replace(";corretivo;", " ; CORRETIVO ;").replace(
        ":00;\n", ":00;NULL\n"
    ),
    "other headings": PLAIN.replace(HEADER, "Protocolo;Prioridade;Aberto em;Data de conclusão"),
    "reversed": "\n".join([HEADER, *PLAIN.splitlines()[:0:-1]]),
    "a description": "\n".join(f'{line};"Uma; ou\nduas"' for line in PLAIN.splitlines()),
    "a workbook, filtered": workbook(hidden=[4, 5]),
}


@pytest.mark.parametrize("form", SAME)
def test_the_same_records_give_the_same_bytes(form):
    assert stored(SAME[form]) == stored(PLAIN)


ASKED = {
    "coluna:CONCLUSAO": (PLAIN.replace("CONCLUSAO", "dt_baixa"), "D"),
    "valor:PRIORIDADE:urgente": (PLAIN.replace("emergencial", "Urgente"), "emergencial"),
    "datas": (re.sub(MOMENT, r"\2/\1/\3 \4:\5", PLAIN), "mes-dia"),
    "horas:ABERTURA": (
        re.sub(r"([a-z];\S+) ", r"\1;", PLAIN).replace("ABERTURA", "ABERTURA;Hora"),
        "D",
    ),
}


@pytest.mark.parametrize("key", ASKED)
def test_what_is_in_doubt_is_asked(key):
    content, answer = ASKED[key]
    assert [question.key for question in study(content).account.open_questions] == [key]
    assert stored(content, **{key: answer}) == stored(PLAIN)


def test_two_wrong_guesses_are_mended_at_once():
    content = PLAIN.replace("ABERTURA;CONCLUSAO", "conclusao_prevista;abertura_fechada")
    assert study(content).value.columns["ABERTURA"][0].hour == 15
    assert stored(content, coluna__ABERTURA="C", coluna__CONCLUSAO="D") == stored(PLAIN)
    with pytest.raises(SheetError, match="foi escolhida duas vezes"):
        stored(content, coluna__ABERTURA="C", coluna__CONCLUSAO="C")


def test_a_day_with_no_time_is_never_taken_for_midnight_unasked():
    content = tickets(C1="corretivo;04/04/2026 11:00;06/04/2026")
    assert [question.key for question in study(content).account.open_questions] == [
        "hora:CONCLUSAO"
    ]
    assert b"2026-04-06 23:59:59" in stored(content, hora__CONCLUSAO="fim")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (tickets(E2="emergencial;31/04/2026 09:00;"), "Linha 3, coluna C: “31/04/2026” não existe"),
        (tickets(E2="emergencial;07/04/2026 25:00;"), "Linha 3, coluna C: A hora"),
        (tickets(E2="emergencial;46119,375;"), "Linha 3, coluna C"),
        (PLAIN + "\nE1;corretivo;07/04/2026 09:00;", "Linha 13: Chamado E1 já está na linha 2"),
        (PLAIN + "\n;corretivo;07/04/2026 09:00;", "Linha 13, coluna A: “Número” está em branco"),
        (PLAIN + "\nX;corretivo;07/04/2026 09:00;;sobra", "Linha 13: há mais colunas"),
        (PLAIN.replace("E2;", '"E2;'), "Linha 3: as aspas"),
        ("ID;PRIORIDADE\nA;corretivo", "falta a coluna “Abertura”"),
        (b"%PDF-1.7", "é um PDF"),
        ("", "vazia"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(content, cause):
    with pytest.raises(SheetError, match=cause):
        stored(content)


def test_a_long_file_is_read_whole_and_its_other_columns_are_counted_and_not_kept(monkeypatch):
    rows = (f"{n};corretivo;04/04/2026 11:00;;Cidadã {n}" for n in range(12_000))
    content = "\n".join([f"{HEADER};Solicitante", *rows])
    outcome = study(content)
    (left,) = outcome.account.left_out()
    assert (len(outcome.settled()), left.ranges, left.count) == (12_000, ["E1:E12001"], 12_001)
    file = rows_file(DECLARED, outcome.value)
    assert b"Cidad" not in file
    assert read_rows_file(DECLARED, file).columns == outcome.value.columns
    monkeypatch.setattr(reading, "MAX_RECORDS", 11_999)
    with pytest.raises(SheetError, match="passa do limite"):
        study(content)


@pytest.mark.parametrize("closed", ["04/05/2026 09:00", "04/13/2026 09:00"])
def test_a_month_first_export_of_the_first_twelve_days_is_asked_about(closed):
    content = tickets({"A": f"corretivo;04/02/2026 08:00;{closed}"})
    assert [question.key for question in study(content).account.open_questions] == ["datas"]
    assert b"2026-04-02 08:00" in stored(content, datas="mes-dia")
    assert b"2026-04-02 08:00" in stored(tickets({"A": "corretivo;02/04/2026 08:00;"}))
