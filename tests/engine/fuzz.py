"""Feeds our parsers seeded mutations of good input. Any error but their own ends the process."""

import json
import random
import resource
import sys

from contracts.engine.casefile import read_case, read_case_text
from contracts.engine.errors import EngineError
from contracts.engine.indexfile import read_index_file
from contracts.engine.plaintext import as_text
from contracts.engine.statement import calculate
from contracts.engine.values import Kind, read_typed
from contracts.engine.workbook import statement_workbook
from contracts.imports.holidays import read_holidays
from contracts.imports.units import read_units
from contracts.imports.values import case_with_sheet
from portal.sheets import SheetError
from tests.engine.cases import custom, mechanism_text, recife, river, schools
from tests.engine.test_language import FORMULAS
from tests.engine.test_sheets import CLEAN, ROWS, workbook

PIECES = [
    *"();,.%-^\"'\n\t :{}[]|*&!#0x9é\0\ud7ff²",
    "1e999",
    "9" * 30,
    "SE(",
    "null",
    "0000-00",
    "  ",
    "g",
    "GRUPO",
    "T",
    "D",
    "R$",
]


def mutated(chance, text):
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(text) + 1)
        copied = text[(source := chance.randrange(len(text) + 1)) : source + chance.randint(1, 12)]
        piece = chance.choice(PIECES)
        new = chance.choice(
            [text[:0], copied, piece.encode() if isinstance(text, bytes) else piece]
        )
        text = text[:start] + new + text[start + chance.choice([0, 1, 1, 5]) :]
    return text


def whole(data):
    statement = calculate(read_case(data))
    as_text(statement)
    statement_workbook(statement)


RECIFE, SCHOOLS = read_case(recife()), read_case(schools())
SIDRA = (
    '[{"V":"Valor","D2N":"Variável","D3C":"Mês (Código)"},{"V":"6434.2","D2N":"IPCA '
    '- Número-índice","D3C":"202211"}]'
)
TARGETS = {
    "numbers": (
        4000,
        ["R$ 1.234,56", "(2,5%)", "31/12/2025", "03/2025; 2024-01", "de;ate;valor\n1;2;3"],
        ValueError,
        lambda text: read_typed(list(Kind)[len(text) % len(Kind)], text),
    ),
    "formulas": (500, list(FORMULAS), EngineError, lambda text: whole(custom(text))),
    "mechanisms": (
        500,
        [mechanism_text("SOMA(g; PESO) * P")],
        EngineError,
        lambda text: whole(custom("1") | {"mechanism_source": text}),
    ),
    "cases": (
        1500,
        [json.dumps(river()), json.dumps(schools())],
        EngineError,
        lambda text: calculate(read_case_text(text)),
    ),
    "sheets": (
        700,
        [CLEAN.encode(), workbook(ROWS)],
        SheetError,
        lambda content: case_with_sheet(RECIFE, content),
    ),
    "units": (
        1000,
        [b"Unidade;TIPO;TRP\nNova;EM;01/02/2025\nu;;"],
        SheetError,
        lambda content: read_units(content, SCHOOLS),
    ),
    "holidays": (1000, [b"Data;Motivo\n01/02/2025;Festa"], SheetError, read_holidays),
    "indices": (
        3000,
        [
            b"data;valor\n01/01/2024;0,4\n01/02/2024;1",
            SIDRA.encode(),
            b"Valor\n;maio 2024;junho 2024\nBrasil;1;2",
        ],
        SheetError,
        read_index_file,
    ),
}

if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
    rounds, seeds, refusal, parse = TARGETS[sys.argv[1]]
    chance, refused = random.Random(sys.argv[2] if sys.argv[2:] else 1), 0
    for _ in range(rounds):
        sample = mutated(chance, chance.choice(seeds))
        try:
            parse(sample)
        except refusal as error:
            refused += 1
            assert not any(
                word in str(error) for word in ("invalid", "must be", "out of range", "Invalid")
            ), (sample, error)
        except BaseException:
            print(repr(sample), file=sys.stderr)
            raise
    print(refused, rounds)
