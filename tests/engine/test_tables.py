import openpyxl
import pytest

from contracts.engine.errors import EngineError, MechanismError
from contracts.engine.loader import load_mechanism
from tests.engine.cases import custom, mechanism_text, total
from tests.engine.office import recalculated
from tests.engine.test_workbook import total_of, written

WHOLE = """  V:
    rotulo: Veículos por dia
    inclui: ambos
    linhas: |
      de; até; leve; pesado
      0; 0; 0; 1
      1; 1200; 2; 3
      1201; 3200; 4; 5
      3201; ; 6; 7
"""
HEADINGS = [f"c{n}" for n in range(20)]
WIDE = f"""  W:
    rotulo: Larga
    linhas: |
      chave; {"; ".join(HEADINGS)}
      g; {"; ".join(map(str, range(100, 120)))}
"""
FOUND = {
    'PROCURAR(V; 0; "pesado")': 1,
    'PROCURAR(V; 1200; "leve")': 2,
    'PROCURAR(V; 1201; "leve")': 4,
    'PROCURAR(V; 3200; SE(M = 3; "pesado"; "leve"))': 5,
    'PROCURAR(V; 3201; SE(M = 2; "pesado"; "leve"))': 6,
    'SOMA(g; PROCURAR(W; GRUPO; SE(PESO = 1; "c0"; "c19")))': 219,
}


def source(formula, tables=WHOLE + WIDE):
    return mechanism_text(formula).replace("tabelas:\n", f"tabelas:\n{tables}")


def case(formula):
    return custom(formula, mechanism_source=source(formula))


def test_a_column_and_a_whole_number_band_give_the_same_here_and_in_libreoffice(tmp_path):
    assert {formula: total(case(formula)) for formula in FOUND} == FOUND
    paths = [written(case(formula), tmp_path / f"{n}.xlsx") for n, formula in enumerate(FOUND)]
    book = openpyxl.load_workbook(paths[4])
    next(row for row in book["Contrato"] if row[2].value == "M")[1].value = 2
    book.save(changed := tmp_path / "changed.xlsx")
    books = recalculated([*paths, changed], tmp_path / "out")
    assert list(map(total_of, books)) == [*FOUND.values(), 7]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (source("PROCURAR(V; 1)"), 'várias colunas.*"leve", "pesado"'),
        (source('PROCURAR(V; 1; "leves")'), "não tem a coluna “leves”"),
        (source('PROCURAR(T; 1; "leve")'), "uma só coluna"),
        (source("1", WHOLE.replace("    inclui: ambos\n", "")), "menor que o fim"),
        (source("1").replace("2; ; 20", "3; ; 20"), "de 2 a 3.*inclui: ambos"),
        (source("1", WHOLE.replace("3201", "3203")), "cobre de 3.201 a 3.202"),
        (source("1", WHOLE.replace("3201", "3200")), "sobrepõe"),
        (source("1", WHOLE.replace("3201", "3200,5")), "números inteiros"),
        (source("1").replace("ate; valor", "ate; vlaor"), "O cabeçalho deve ser"),
    ],
    ids=range(9),
)
def test_the_check_finds_a_slip_in_a_table_or_in_its_use(text, cause):
    with pytest.raises(MechanismError, match=cause):
        load_mechanism(text)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ('PROCURAR(V; 1200,5; "leve")', "não tem linha para 1.200,5"),
        ('PROCURAR(V; 1; SE(M = 3; "moto"; "leve"))', "não tem a coluna “moto”"),
    ],
)
def test_what_no_row_or_column_holds_is_refused(formula, cause):
    with pytest.raises(EngineError, match=cause):
        total(case(formula))
