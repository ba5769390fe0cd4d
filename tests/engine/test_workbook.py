import json
import random
from datetime import date
from fractions import Fraction

import openpyxl

from contracts.engine.workbook import statement_workbook
from tests.engine.cases import custom, entry, prison, recife, river, run, schools, total
from tests.engine.office import recalculated
from tests.engine.test_language import FORMULAS
from tests.engine.test_readings import EXPECTED
from tests.engine.test_readjustment import OWN_RULES, priced, series, signed, two_rules
from tests.engine.test_reference_cases import annex_example, manage


def written(case, path):
    path.write_bytes(statement_workbook(run(case)))
    return path


def total_of(book):
    _label, amount = next(
        row[:2] for row in book.worksheets[0].iter_rows(values_only=True) if row[0] == "Total"
    )
    return Fraction(str(amount))


def test_libreoffice_recalculates_every_mechanism_to_the_centavo(tmp_path):
    chance = random.Random(1)
    cases = [
        case | {"readings": {name: option}} for (name, option), (case, _, _) in EXPECTED.items()
    ]
    cases += map(custom, FORMULAS)
    rates = series(
        "variacao_mensal", m2021_12="0.73", **{f"m2022_{n:02}": "0.41" for n in range(1, 12)}
    )
    cases += [
        signed("2023-01"),
        priced(4),
        *map(two_rules, OWN_RULES),
        signed("2023-01", {"IPCA": rates}),
        prison(component="excelencia"),
        prison(parameters={"REVISOES": ["2024-06"]}),
    ]
    for rounding in ("half_up", "half_even", "truncate"):
        # These maxima leave many lines on an exact half centavo.
        cases.append(
            recife(
                discount="0.5",
                rounding=rounding,
                parameters={"CPMAX_TI": "35000050.00", "CPMAX_BRT": "15000050.00"},
            )
        )
        cases.append(custom("P * 0,0125 + 1000000", rounding=rounding))
        units = run(recife()).case.units
        cases.append(
            recife(
                values=[
                    entry("DESCONTO", "2025-03", f"0.{chance.randrange(2000):04}", u) for u in units
                ],
                rounding=rounding,
            )
        )
    books = recalculated(
        [written(case, tmp_path / f"{n}.xlsx") for n, case in enumerate(cases)], tmp_path / "out"
    )
    assert [total_of(book) for book in books] == [total(case) for case in cases]
    errors = [
        c.value
        for book in books
        for sheet in book
        for row in sheet
        for c in row
        if c.data_type == "e"
    ]
    assert errors == []


def change_input(path, symbol, unit, value):
    book = openpyxl.load_workbook(path)
    if unit is None:
        next(row for row in book["Contrato"] if row[2].value == symbol)[1].value = value
    else:
        column = [cell.value for cell in book["Unidades"][5]].index(symbol)
        next(row for row in book["Unidades"] if row[1].value == unit)[column].value = value
    book.save(path)
    return path


def test_changing_an_input_changes_the_total_as_the_engine_would(tmp_path):
    base, barro = recife(discount="0.1"), "ti-barro"
    changes = [
        (
            base,
            "DESCONTO",
            barro,
            0.25,
            recife(discount="0.1", values=[entry("DESCONTO", "2025-03", "0.25", barro)]),
        ),
        (
            base,
            "EM_OBRAS",
            barro,
            "sim",
            recife(discount="0.1", values=[entry("EM_OBRAS", "2025-03", True, barro)]),
        ),
        (
            base,
            "ACEITE_MELHORIAS",
            barro,
            date(2025, 3, 2),
            base | {"units": {barro: {"ACEITE_MELHORIAS": "2025-03-02"}}},
        ),
        (signed("2023-01"), "CPMAX_TI", None, 1000, signed("2023-01", maximum="1000")),
        (river(), "COTA", "a", 701.25, river("701.25")),
        (prison(), "VVGDIA", None, 80, prison(parameters={"VVGDIA": "80"})),
        (schools("4"), "ID_UNIDADE", "u", 2.37, schools("2.37")),
    ]
    paths = [
        change_input(written(c[0], tmp_path / f"{n}.xlsx"), *c[1:4]) for n, c in enumerate(changes)
    ]
    assert [total_of(book) for book in recalculated(paths, tmp_path / "out")] == [
        total(c[4]) for c in changes
    ]
    assert all(total(c[0]) != total(c[4]) for c in changes)


def test_users_text_never_becomes_a_formula(tmp_path):
    hostile = '=HYPERLINK("http://example.test")'
    case = prison(adjustments=[{"label": hostile, "amount": "1"}])
    case["units"]["u"]["NOME"] = hostile
    book = openpyxl.load_workbook(written(case, tmp_path / "a.xlsx"))
    kinds = {
        cell.data_type
        for sheet in book
        for row in sheet
        for cell in row
        if "HYPERLINK" in str(cell.value)
    }
    assert kinds == {"s"}


def test_the_command_writes_the_workbook(tmp_path):
    (tmp_path / "caso.json").write_text(json.dumps(annex_example()))
    assert (
        manage("calculate", tmp_path / "caso.json", "--xlsx", tmp_path / "a.xlsx").returncode == 0
    )
    assert total_of(openpyxl.load_workbook(tmp_path / "a.xlsx", data_only=True)) == Fraction(
        "39234860.09"
    )
