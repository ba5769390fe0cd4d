import re
from itertools import accumulate

import openpyxl

from tests.engine.cases import custom, total
from tests.engine.office import recalculated
from tests.engine.test_workbook import total_of, written

LARGE = [
    f"SE(OU({'; '.join(f'P = {n}' for n in range(1000, 1070))}; P > 0; 1 / 0 > 1); 7; 9)",
    f"SE(E({'; '.join(f'P <> {n}' for n in range(1000, 1200))}); 7; 9)",
    f"MAXIMO({'; '.join(map(str, range(400)))})",
    "SOMA_MESES(SE(P > 1; P * 2; 0); 600)",
    "CENTAVOS(" * 25 + "P / 7" + ")" * 25,
    "SE(P < 0; 1; " * 50 + "2" + ")" * 50,
    f'SE("{"a" * 600}" = "b"; 1; 2)',
]


def test_large_formulas_stay_within_excels_limits_and_give_the_same_total(tmp_path):
    cases = [custom(formula, rounding="half_even") for formula in LARGE]
    paths = [written(case, tmp_path / f"{n}.xlsx") for n, case in enumerate(cases)]
    for path in paths:
        cells = (cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row)
        for formula in (cell.value for cell in cells if cell.data_type == "f"):
            brackets = re.findall(r"[()]", formula)
            assert max(accumulate(1 if b == "(" else -1 for b in brackets), default=0) <= 64
            assert len(formula) <= 8192
            assert not re.search(r"(,[^(),]*){255}", formula)
            assert max(map(len, re.findall(r'"([^"]*)"', formula)), default=0) <= 255
    books = recalculated(paths, tmp_path / "out")
    assert [total_of(book) for book in books] == [total(case) for case in cases]
