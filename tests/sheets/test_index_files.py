import json
from datetime import date
from fractions import Fraction as F

import pytest

from contracts.engine.indexfile import Wanted, read_index_file, study_index
from contracts.engine.indexfiles.evidence import yearly_rates
from contracts.engine.indices import Measure, Series
from portal.numbers import round_to
from portal.sheets import SheetError
from portal.sheets.account import Answers
from tests.shared import SHARED, needs_shared
from tests.sheets.books import Shown, Tab, as_xlsx

DEC, JAN = date(2021, 12, 1), date(2022, 1, 1)
RATES = {(Measure.RATE, DEC): F("0.73"), (Measure.RATE, JAN): F("0.54")}


def read(content, answers=None, **wanted):
    content = content.encode() if isinstance(content, str) else content
    return study_index(content, Wanted(**wanted), Answers(answers or {})).settled()


def rates(values, heading="valor", start=2021):
    lines = (f"{n % 12 + 1:02}/{start + n // 12};{value}" for n, value in enumerate(values.split()))
    return "\n".join([f"data;{heading}", *lines])


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("Mês;Índice (%)\ndez/21;0,73%\njan/22;0,54%", ""),
        (
            "Ano;Mês;INPC;Acumulado no ano;12 meses\n2021;Dezembro;0,73;10,2;10,2\n2022;Janeiro;0,54;0,54;10,6",
            "INPC",
        ),
        ("Mês;Ano;Variação\n12;2021;0,73\n1;2022;0,54", ""),
        (
            "IGP-M (FGV), em %\nAno;Jan;Fev;Dez;Acumulado\n2021;;;0,73;17,8\n2022;0,54;-;-;0,54",
            "IGP-M",
        ),
        ("IPC-FIPE, variação mensal em São Paulo\nMês;2021;2022\nJan;;0,54\nDez;0,73;", "IPC-FIPE"),
        ("Mês;INCC-M (%)\n2021\nDez;0,73\n2022\nJan;0,54", "INCC-M"),
        (
            "Data;4390 - Taxa de juros - Selic acumulada no mês - % a.m.\n12/2021;0,73\n01/2022;0,54\nFonte;BCB",
            "SELIC",
        ),
        (
            "Data;7478 - IPCA-15 - Var. % mensal;13522 - IPCA - em 12 meses - %\n12/2021;0,73;9\n01/2022;0,54;9",
            "IPCA-15",
        ),
        ("Data,IPCA - (% a.m.) - PRECOS12_IPCAG12,\n2021.12,0.73,\n2022.01,0.54,", "IPCA"),
        (
            "Variável - IPCA - Variação mensal (%)\n;Mês\n;dezembro 2021;janeiro 2022\nRecife (PE);1;1\nBrasil;0,73;0,54",
            "IPCA",
        ),
        (
            "Variável - IPCA - Variação mensal (%)\n;Mês\n;dezembro 2021;janeiro 2022\nRecife (PE);0,73;0,54",
            "IPCA-RECIFE",
        ),
        (
            "Tabela 1737\n;dezembro 2021;;janeiro 2022;\n;IPCA - Variação mensal (%);IPCA - Variação acumulada no ano (%);IPCA - Variação mensal (%);IPCA - Variação acumulada no ano (%)\nBrasil;0,73;10;0,54;0,54",
            "IPCA",
        ),
        (
            "Mês;Variável;Grupo;Valor\n202112;IPCA - Variação mensal;1.Alimentação e bebidas;0,73\n202201;IPCA - Variação mensal;1.Alimentação e bebidas;0,54",
            "IPCA-ALIMENTACAO",
        ),
        ("Data;4449 - IPCA - Var. % mensal\n12/2021;0,73\n01/2022;0,54", "IPCA-4449"),
        (
            json.dumps(
                {
                    "value": [
                        {
                            "SERCODIGO": "IGP12_IGPMG12",
                            "VALDATA": f"{m}T00:00:00-03:00",
                            "VALVALOR": float(v),
                        }
                        for (_, m), v in RATES.items()
                    ]
                }
            ),
            "IGP-M",
        ),
        (
            as_xlsx(
                Tab([["Mês", "Variação"], ["dez", Shown(0.0073, "0.00%")]], "2021"),
                Tab([["Mês", "Variação"], ["jan", Shown(0.54, '0.00"%"')]], "2022"),
            ),
            "",
        ),
        (as_xlsx(Tab([["Data", "INPC (% a.m.)"], [2021.12, 0.73], [2022.01, 0.54]])), "INPC"),
    ],
    ids=lambda argument: argument if isinstance(argument, str) and len(argument) < 20 else "",
)
def test_each_layout_gives_the_series_under_its_own_name(content, name):
    file = read(content)
    assert (file.values, file.name) == (RATES, name)


@pytest.mark.parametrize(
    ("content", "wanted", "cause"),
    [
        (rates("6,17", "IPCA em 12 meses (%)"), {}, "acumulada em 12 meses"),
        (
            "IPCA acumulado em 12 meses\n" + rates("3,1", "Variação (%)"),
            {},
            "acumulada em 12 meses",
        ),
        (rates("3,1"), {"filename": "bcdata.sgs.13522.csv"}, "acumulada em 12 meses"),
        (rates("2,00", "Selic (% a.a.)"), {}, "taxa ao ano"),
        (rates("1,9", "4189 - Selic acumulada no mês anualizada base 252"), {}, "taxa ao ano"),
        (rates("0,4", "IPCA-E (%)"), {"name": "IPCA"}, "diz trazer IPCA-E, e não IPCA"),
        (rates("0,4"), {"name": "IPCA", "filename": "bcdata.sgs.188.csv"}, "diz trazer INPC"),
        (rates("0,4", "IPCA Recife (%)"), {"name": "IPCA"}, "IPCA-RECIFE"),
        (rates("2,4 1,9 2,1 2,3 2,4 3,1 3,9"), {"name": "IPCA"}, r"16,75% de .* muito para IPCA"),
        (rates("0,0073 0,0054"), {}, "como fração"),
        (rates("1,0073 1,0054", "Índice"), {}, "fator do mês"),
        ("Mês;IPCA (%);INPC (%)\n01/2022;1;2", {}, "indice=IPCA.*indice=INPC"),
        ("Mês;Variação\njan;0,5\nfev;0,6", {}, "falta o ano de janeiro"),
        ("Mês;Variação\njan/22;0,5\nfve/22;0,6", {}, "“fve/22” não é um mês"),
    ],
    ids=lambda argument: argument if isinstance(argument, str) and len(argument) < 30 else "",
)
def test_nothing_is_taken_for_another_index_or_measure(content, wanted, cause):
    with pytest.raises(SheetError, match=cause):
        read(content, **wanted)


def test_an_answer_settles_the_measure_or_vouches_for_the_numbers():
    assert list(read(rates("1,0073", "Índice"), {"medida:indice": "fator"}).values.values()) == [
        F("0.73")
    ]
    assert read(rates("9,5"), {"numeros": "conferidos"}, name="IPCA").values
    assert read("Mês;IPCA (%);INPC (%)\n01/2022;1;2", name="inpc").values == {
        (Measure.RATE, JAN): 2
    }


def test_the_numbers_are_checked_against_those_stored():
    ipca, inpc = "0,25 0,86 0,93 0,31 0,83 0,53", "0,27 0,82 0,86 0,38 0,96 0,60"
    known = {"IPCA": Series("IPCA", read(rates(ipca)).values)}
    with pytest.raises(SheetError, match="não são os do IPCA já registrado: diferem em 5 de 6"):
        read(rates(inpc), name="IPCA", known=known)
    with pytest.raises(SheetError, match="são os do IPCA já registrado, e não os do INPC"):
        read(rates(ipca), name="INPC", known=known)
    assert read(rates(ipca.replace("0,53", "0,63")), name="IPCA", known=known), "a revision"
    known = {"IPCA": Series("IPCA", read(rates("5000 5010 5020 5030", "numero_indice")).values)}
    for content in (rates("100 100,2 100,4", "numero_indice"), rates("100", "numero_indice", 2022)):
        with pytest.raises(SheetError, match="base"):
            read(content, name="IPCA", known=known)


def test_an_unfinished_month_of_selic_is_left_out():
    content, march = rates("1,20 1,18 0,66"), date(2021, 3, 1)

    def months(answers=None, **wanted):
        return [month.month for _, month in read(content, answers, name="SELIC", **wanted).values]

    assert months(today=march.replace(day=17)) == [1, 2]
    with pytest.raises(SheetError, match="baixado antes do fim desse mês"):
        months(today=JAN)
    assert months({"parcial": "final"}, today=JAN) == [1, 2, 3]
    assert months(
        today=JAN, known={"SELIC": Series("SELIC", {(Measure.RATE, march): F("1.22")})}
    ) == [1, 2]


@needs_shared
def test_the_publishers_files():
    def file(pattern):
        path = next(SHARED.glob(pattern))
        return read_index_file(path.read_bytes(), Wanted(filename=path.name))

    def year(found, number):
        return next(
            round_to(rate, 2) for each, _, rate in yearly_rates(found.values) if each == number
        )

    ibge, fgv = file("data/ibge_ipca*"), file("data/ipeadata*")
    assert (ibge.name, year(ibge, 2015), year(ibge, 2019)) == ("IPCA", F("10.67"), F("4.31"))
    numbers = file("data/ipca_numero*").values
    assert all(
        numbers[point] == v for point, v in ibge.values.items() if point[0] is Measure.NUMBER
    )
    assert (fgv.name, len(fgv.values), fgv.values[Measure.RATE, date(1989, 10, 1)]) == (
        "IGP-M",
        391,
        F("40.64"),
    )
    for pattern in ("data/sgs13522*", "inputs/i01*", "inputs/i04*"):
        with pytest.raises(SheetError, match="não serve para calcular mês a mês"):
            file(pattern)
    assert file("inputs/i02*").values == file("inputs/i00*").values
    found = {name: file(f"inputs/{name}*") for name in "i05 i06 i07 i10 i11 i12 i13 i15".split()}
    assert [(f.name, len(f.values)) for f in found.values()] == [
        *(("IPCA-E", 2), ("IPCA-RECIFE", 2), ("", 2), ("SELIC", 2)),
        *(("IPCA", 6), ("IPCA", 2), ("IPCA", 4), ("", 2)),
    ]


@pytest.mark.parametrize(
    "content",
    [
        "Mês;Variação\nDecember 2021;0,73\nJanuary 2022;0,54",
        "Mês;Variação\n01.12.2021;0,73\n01.01.2022;0,54",
        "Variação;Mês\n0,73;12/2021\n0,54;01/2022",
    ],
)
def test_other_ways_to_write_and_place_the_month(content):
    assert read(content).values == RATES


@pytest.mark.parametrize("row", range(3))
@pytest.mark.parametrize("slip", ["{month};#DIV/0!", "{month};4,2E-01", "Feb 1, 2021;0,5", "?;0,5"])
def test_a_row_that_cannot_be_read_is_named_wherever_it_stands(row, slip):
    lines = [f"0{n}/2021;0,5" for n in (1, 2, 3)]
    lines[row] = slip.format(month=lines[row][:7])
    with pytest.raises(SheetError, match=f"inha {row + 2}"):
        read("\n".join(["Mês;Variação", *lines]))
