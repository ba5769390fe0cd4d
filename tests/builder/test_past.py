"""Comparing with the past. Every expected amount is worked out here, apart from the engine."""

import re
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from io import BytesIO

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from builder.drafts import draft_save, workpiece_of
from configuration.changes import Change
from configuration.services.changes import change_record
from contracts.basis import Basis
from contracts.engine import budget
from contracts.engine.loader import find_mechanism
from contracts.models import CauseKind, Fact, MechanismVersion
from contracts.services.contracts import contract_create
from demo.stories.others import parameters, unit, value
from tests.world import (
    ADMIN,
    BARRO,
    FULL,
    JAN,
    A,
    C,
    G,
    V,
    Visitor,
    World,
    _Fields,
    import_index,
    month,
    text_of,
    users,
)

WATER = """
formato: 1
nome: agua
titulo: Água
parametros:
  PRECO: {rotulo: Preço por m³, tipo: moeda, exemplo: 9}
  BASE: {rotulo: Data-base, tipo: data, opcional: sim}
  FIM: {rotulo: Último mês, tipo: mes, opcional: sim}
medicoes:
  VOLUME: {rotulo: Volume tratado, exemplo: 1000}
  NOTA: {rotulo: Nota de qualidade, tipo: percentual, maximo: 1, exemplo: 90%}
formulas:
  PARCELA: {rotulo: Parcela do volume, tipo: moeda, formula: PRECO * VOLUME * NOTA}
componentes:
  mensal: {rotulo: Contraprestação, linhas: [{valor: PARCELA}]}
reajuste: {parametros: [PRECO], data_base: BASE}
"""
# At most 100 of the fines is taken in a month, and the rest is carried.
CAPPED = """
formato: 1
nome: teto
titulo: Teto
parametros:
  INICIO: {rotulo: Início, tipo: data}
medicoes:
  MULTAS: {rotulo: Multas, tipo: moeda}
formulas:
  SALDO:
    rotulo: Saldo de multas
    tipo: moeda
    saldo_inicial: sim
    somente_se: ULTIMO_DIA() >= INICIO
    formula: ANTERIOR(SALDO; 1) + MULTAS - ABATIDO
  ABATIDO: {rotulo: Abatido, tipo: moeda, formula: MINIMO(100; ANTERIOR(SALDO; 1) + MULTAS)}
  PARCELA: {rotulo: Parcela, tipo: moeda, formula: 1000 - ABATIDO}
componentes:
  mensal: {rotulo: Contraprestação, linhas: [{valor: PARCELA}]}
validacoes:
  - {regra: MULTAS >= 0, texto: a multa é negativa.}
"""
HEADER = "Período;Volume tratado;Nota de qualidade;Valor pago"
# At R$ 2,50: 2.500,00 agrees, 4.500,00 was paid 100,00 over, and 2.850,00 was paid 50,00 under.
THREE = ["01/2024;1000;100%;2.500,00", "02/2024;2000;90%;4.600,00", "03/2024;1200;95%;2.800,00"]
THREE_ROWS = [("2024-01", 2500_00, 2500_00), ("2024-02", 4600_00, 4500_00), ("2024-03", 2800_00, 2850_00)]  # fmt: skip


class Page:
    def __init__(self, contract, role=G, query=""):
        self.contract, self.visitor = contract, Visitor(users()[role].email)
        self.url = contract.page("mechanism_compare") + query

    def send(self, content, name="passado.xlsx"):
        response = self.visitor.post(self.url, {"sheet": SimpleUploadedFile(name, content)})
        assert response.status_code == 200
        return response

    def csv(self, *lines, encoding="utf-8"):
        return self.send("\r\n".join(lines).encode(encoding), "passado.csv")

    def press(self, response, form=0, action=None, **changes):
        own, fields = _Fields(response.content.decode()).forms[form]
        return self.visitor.post(action or own.partition("#")[0], fields | changes)

    def model(self, first, last, **more):
        url = self.contract.page("mechanism_compare_sheet")
        return self.visitor.get(url, {"de": first, "ate": last, **more})


@pytest.fixture
def set_up(db, clock):
    """A contract that is not active yet, and begins in January 2026."""

    def create(source=WATER, facts=None, role=ADMIN):
        admin = users()[ADMIN]
        contract = contract_create(
            actor=admin, name="Água", number="1", mechanism_source=source,
            calendar_name="recife", first_month=JAN,
        )  # fmt: skip
        facts = parameters(PRECO="2.50") if facts is None else facts
        if facts:
            change = Change(Basis(contract).last_fact_id, None, facts, ["Teste"])
            change_record(actor=admin, contract=contract, change=change)
        return Page(contract, role)

    return create


def periods(response):
    comparison = response.context["comparison"]
    assert comparison, text_of(response)
    return comparison.periods


def rows(response):
    return [(f"{p.month:%Y-%m}", p.paid, p.calculated) for p in periods(response)]


def calculated(response):
    return [p.calculated for p in periods(response)]


def saved(book):
    book.save(output := BytesIO())
    return output.getvalue()


def xlsx(*lines):
    book = openpyxl.Workbook()
    for line in lines:
        book.active.append(line)
    return saved(book)


def filled(response, fill):
    """`fill` gives the value of each yellow cell from its heading, unit and month."""
    book = openpyxl.load_workbook(BytesIO(response.getvalue()))
    header, *body = book.active.iter_rows(min_row=5)
    for row in body:
        cells = {title.value: cell for title, cell in zip(header, row, strict=True)}
        code = cells["Código"].value if "Código" in cells else None
        for title, cell in cells.items():
            if cell.fill.fgColor.rgb == "FFFFF8DC":
                name = re.sub(r".*\((\w+)\)$", r"\1", title)
                cell.value = fill(name, code, f"{cells['Período'].value:%Y-%m}")
    return saved(book)


def record(contract, *facts, **fields):
    for fact in facts:
        fact.contract, fact.source = contract, "Teste"
        for name, given in fields.items():
            setattr(fact, name, given)
        fact.save()


def draft(contract, role, source):
    member = contract.memberships.get(role=role)
    seen = workpiece_of(member, Basis(contract)).digest
    draft_save(actor=member.user, contract=contract, seen=seen, source=source, summary="teste")


def test_each_difference_and_the_totals(set_up):
    response = set_up().csv(HEADER, *THREE)
    assert rows(response) == THREE_ROWS
    text = text_of(response)
    assert "conferem ao centavo 1 de 3 Pago a mais R$ 100,00 Pago a menos R$ 50,00" in text
    assert "pago menos calculado +R$ 50,00" in text
    assert "Março de 2024 R$ 2.800,00 R$ 2.850,00 -R$ 50,00 Pago a menos" in text
    assert "o mecanismo adotado" in text


def test_the_first_difference_is_open_and_a_button_opens_another(set_up):
    page = set_up()
    response = page.csv(HEADER, *THREE)
    assert "Volume tratado VOLUME 2.000" in text_of(response)
    text = text_of(page.press(response, abrir="mensal@2024-03"))
    assert "Volume tratado VOLUME 1.200" in text
    assert "VOLUME 2.000" not in text


@pytest.mark.parametrize(
    "lines",
    [
        ["Competência;VOLUME;NOTA;Pago", *THREE],
        ["Mês;Volume tratado;Nota de qualidade;TOTAL PAGO (R$)", *reversed(THREE)],
        ["Pagamentos da PPP", "", HEADER, THREE[0], "", *THREE[1:], "Total;4200;;9.900,00"],
        [HEADER, *THREE, "Total pago;;;9.900,00"],
        [
            "Ano;Mês;Volume tratado;Nota de qualidade (%);Valor pago;Data do pagamento;Obs",
            "2024;janeiro;1000;100;R$ 2.500,00;15/02/2024;ok",
            ";fevereiro;2000;90; R$ 4.600,00 ;15/03/2024;",
            ";março;1200;95;R$ 2.800,00;15/04/2024;glosa",
        ],
        [
            "Período,Volume tratado,Nota de qualidade,Valor pago",
            *("2024-01,1000,100%,2500.00", "2024-02,2000,90%,4600.00", "2024-03,1200,95%,2800.00"),
        ],
        *(
            [
                "Indicador;jan/24;fev/24;mar/24",
                *("Volume tratado;1000;2000;1200", "Nota de qualidade;100%;90%;95%"),
                f"{heading};2.500,00;4.600,00;2.800,00",
            ]
            for heading in ("Valor pago", "Total pago")
        ),
    ],
)
def test_untidy_files(set_up, lines):
    assert rows(set_up().csv(*lines, encoding="cp1252")) == THREE_ROWS


def test_a_workbook_whose_formula_left_fractions_of_a_centavo(set_up):
    content = xlsx(HEADER.split(";"), [date(2024, 1, 1), 1000.05, "100%", 2500.125])
    response = set_up().send(content)
    assert rows(response) == [("2024-01", 2500_13, 2500_13)]
    assert "R$ 2.500,125, com frações de centavo" in text_of(response)


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        ([HEADER, "01/2024;1000;100%;muito"], "Linha 2, coluna D"),
        ([HEADER, "01/2024;1000;120%;1,00"], "acima do máximo"),
        ([HEADER, THREE[0], "01/2024;1000;100%;1,00"], "já apareceu com outro em 01/2024"),
        ([HEADER, THREE[0], "01/2094;1000;100%;1,00"], "Confira o ano"),
        ([HEADER, "01/1924;1000;100%;1,00"], "1924"),
        ([HEADER], "nenhum valor"),
        (["Nada;disso", "a;b"], "colunas da planilha-modelo: Período"),
    ],
)
def test_a_file_with_a_problem_is_refused_whole(set_up, lines, problem):
    response = set_up().csv(*lines)
    assert response.context["comparison"] is None
    assert problem in text_of(response)


def test_blank_is_never_zero_nor_the_example(set_up):
    lines = "01/2024;1000;100%;", "02/2024;;90%;4.600,00", "03/2024;0;95%;0,00", "04/2024;;;5,00"
    response = set_up().csv(HEADER, *lines)
    assert rows(response) == [
        ("2024-01", None, 2500_00),
        ("2024-02", 4600_00, None),
        ("2024-03", 0, 0),
        ("2024-04", 5_00, None),
    ]
    text = text_of(response)
    assert "1 de 1 Pago a mais R$ 0,00" in text
    assert "1 período sem valor pago na planilha. 2 períodos sem cálculo." in text
    assert "Falta “Volume tratado” em fevereiro de 2024. Informe na planilha." in text


def test_a_default_is_said(set_up):
    page = set_up(WATER.replace("exemplo: 90%", "padrao: 80%"))
    response = page.csv(HEADER, "01/2024;1000;;2.000,00", THREE[1])
    assert calculated(response) == [2000_00, 4500_00]
    assert text_of(response).count("vale o padrão do mecanismo: 80%") == 1


def test_a_missing_parameter_says_where_it_goes(set_up):
    response = set_up(facts=[]).csv(HEADER, *THREE)
    assert calculated(response) == [None] * 3
    assert "Falta o parâmetro “Preço por m³”. Abrir “Dados e parâmetros”" in text_of(response)
    assert "Nenhum período pôde ser comparado" in text_of(response)


def test_nothing_is_due_after_the_end(set_up):
    response = set_up(facts=parameters(PRECO="2.50", FIM="2026-01")).csv(
        HEADER, "01/2026;10;100%;25,00", "02/2026;10;100%;25,00"
    )
    assert calculated(response) == [25_00, None]
    assert "O contrato terminou em janeiro de 2026" in text_of(response)


def test_readjustments_and_their_hints(set_up):
    import_index(m2020_12="100", m2021_12="110", m2022_12="132")
    page = set_up(facts=parameters(PRECO="2.50", BASE="2021-01-10"))
    paid = {"01/2022": 2500, "02/2022": 2500, "02/2023": 2750, "03/2023": 3300, "02/2024": 3500}
    response = page.csv(HEADER, *(f"{m};1000;100%;{reais},00" for m, reais in paid.items()))
    assert calculated(response) == [2500_00, 2750_00, 3300_00, 3300_00, None]
    assert [p.hint for p in periods(response)][1:3] == [
        "O valor pago é igual ao cálculo sem nenhum reajuste.",
        "O valor pago é igual ao cálculo sem o reajuste de fevereiro de 2023.",
    ]
    assert "falta o IPCA de 12/2022 a 12/2023. Abrir “Reajuste e índices”" in text_of(response)
    assert "Reajuste de “Preço por m³”. Desde 02/2022" in text_of(response)


@pytest.mark.parametrize(
    ("lines", "hint"),
    [
        (["01/2024;1000,05;100%;2.500,12"], "com outro arredondamento"),
        (["01/2024;1000;100%;2.500,03"], "3 centavos, e pode ser só arredondamento"),
        (["01/2024;1000;100%;4.500,00", THREE[1]], "igual ao calculado para fevereiro de 2024"),
        (["01/2024;1000;100%;2.400,00", THREE[1]], "fevereiro de 2024 compensa exatamente"),
        (["01/2024;1000;100%;2.850,00", THREE[2]], ""),
    ],
)
def test_hints(set_up, lines, hint):
    found = periods(set_up().csv(HEADER, *lines))[0].hint
    assert hint in found
    assert bool(hint) == bool(found)


def test_each_month_has_its_own_version(set_up):
    page, source = set_up(), WATER.replace("* NOTA", "* NOTA * 2")
    MechanismVersion.objects.create(sha256="a" * 64, source=source)
    fact = Fact(kind=Fact.Kind.MECHANISM, value="a" * 64)
    record(page.contract, fact, effective_from=month("2024-03"))
    assert calculated(page.csv(HEADER, *THREE)) == [2500_00, 4500_00, 5700_00]


def test_the_file_wins_over_stored_values_and_they_fill_its_gaps(set_up):
    page = set_up()
    record(page.contract, *(value("VOLUME", month(m), "4") for m in ("2024-01", "2024-02")))
    assert calculated(page.csv(HEADER, THREE[0], "02/2024;;100%;1,00")) == [2500_00, 10_00]


def test_business_days_long_before_the_portal(set_up):
    page = set_up(WATER.replace("VOLUME * NOTA", "DIAS_UTEIS()"))
    # November 2011 has 22 weekdays, with holidays on Wednesday 2 and Tuesday 15.
    assert calculated(page.csv("Período;Valor pago", "11/2011;50,00")) == [50_00]


def test_a_balance_is_carried_and_a_bad_month_stops_the_later_ones(set_up):
    page, header = set_up(CAPPED, parameters(INICIO="2024-01-01")), "Período;Multas;Valor pago"
    lines = ["01/2024;250,00;900,00", "02/2024;0;900,00", "03/2024;10,00;940,00", "04/2024;0;1,00"]
    assert calculated(page.csv(header, *lines)) == [900_00, 900_00, 940_00, 1000_00]
    for bad in ("", "-5,00"):
        lines[1] = f"02/2024;{bad};900,00"
        assert calculated(page.csv(header, *lines)) == [900_00, None, None, None]


def test_an_opening_balance_holds_until_the_file_can_replace_it(set_up):
    page, header = set_up(CAPPED, parameters(INICIO="2025-11-01")), "Período;Multas;Valor pago"
    record(page.contract, Fact(kind=Fact.Kind.OVERRIDE, key="SALDO@2025-12", value="70.00"))
    lines = "11/2025;230,00;900,00", "12/2025;0;900,00", "01/2026;0;970,00"
    assert calculated(page.csv(header, *lines)) == [900_00, 900_00, 970_00]
    response = page.csv(header, *lines[1:])
    assert calculated(response) == [None, 930_00]
    assert "“Saldo de multas” tem valor fixado" in text_of(response)


def test_thirty_years_of_a_balance_need_no_spare_and_open_one_period(set_up, monkeypatch):
    monkeypatch.setattr(budget, "SHARED_SPARE_STEPS", 1)
    lines, expected, balance = [], [], 0
    for n in range(360):
        fines = n * 37 % 190
        taken = min(100, balance + fines)
        balance += fines - taken
        lines.append(f"{n % 12 + 1:02}/{1996 + n // 12};{fines},00;{1000 - taken + (n > 340)},00")
        expected.append((1000 - taken) * 100)
    page = set_up(CAPPED, parameters(INICIO="1996-01-01"))
    response = page.csv("Período;Multas;Valor pago", *lines)
    assert calculated(response) == expected
    assert text_of(response).count("Dados e passos do cálculo") == 1
    assert len(response.content) < 400_000


def test_too_much_work_keeps_what_was_calculated(set_up, monkeypatch):
    monkeypatch.setattr(budget, "SHARED_SPARE_STEPS", 1)
    slow = "SE(VOLUME > 1000; SOMA_MESES(SOMA_MESES(PRECO; 60); 60); PRECO * VOLUME)"
    response = set_up(WATER.replace("PRECO * VOLUME * NOTA", f'"{slow}"')).csv(HEADER, *THREE)
    assert calculated(response) == [2500_00, None, None]
    assert "Escolha menos períodos" in text_of(response)


def test_the_model_of_a_contract_without_units(set_up):
    page = set_up()
    model = page.model("01/2024", "02/2024")
    sheet = openpyxl.load_workbook(BytesIO(model.getvalue())).active
    assert [cell.value for cell in sheet[5]] == [
        "Período", "Volume tratado (VOLUME)", "Nota de qualidade (NOTA)", "Valor pago",
    ]  # fmt: skip
    given = {"VOLUME": 1234.5, "NOTA": 0.9, "Valor pago": 2777.63}
    response = page.send(filled(model, lambda name, *_: given[name]))
    assert rows(response) == [("2024-01", 2777_63, 2777_63), ("2024-02", 2777_63, 2777_63)]
    assert not response.context["importing"].notes


@pytest.mark.parametrize(
    ("first", "last", "problem"),
    [
        ("03/2024", "01/2024", "vem antes do primeiro"),
        ("ontem", "01/2024", "não é um mês"),
        ("", "01/2024", "Primeiro mês"),
        ("01/0001", "01/2024", "Primeiro mês"),
        ("01/1990", "01/2090", "até 50 anos"),
    ],
)
def test_a_range_that_cannot_be(set_up, first, last, problem):
    assert problem in " ".join(text_of(set_up().model(first, last)).split("Falta corrigir")[1:])


def test_the_model_by_unit(world):
    page = Page(world.contract)

    def fill(name, code, when):
        discount = 0.1 if (code, when) == ("ti-barro", "2025-12") else 0
        return {"DESCONTO": discount, "RL_EA": 1000, "Valor pago": (FULL - 300_00) / 100}.get(name)

    response = page.send(filled(page.model("11/2025", "01/2026"), fill))
    assert [p.difference for p in periods(response)] == [0, BARRO // 10, 0]
    assert "Barro" in text_of(response)


def test_several_components_lags_and_longer_periods(db, clock):
    facts = parameters(VVGDIA="100.00")
    facts += unit("up-1", "up", "Unidade 1", REGIME="fechado", INICIO_OPERACAO="2015-01-01")
    page = Page(World.build(clock, "mg-complexo-penal", facts).contract)
    gross = 100 * (Decimal(1000) * Decimal("0.9") + 800 * Decimal("0.1"))
    net = gross * (Decimal("0.8") + Decimal("0.2") * Decimal("0.5"))
    yearly = (Decimal("0.015") * 12 * net).quantize(Decimal("0.01"), ROUND_HALF_UP)
    given = {
        "SUPTLZD": 1000, "OCUP": 800, "E": 70, "ID": 0.5, "ICQD": 0.5, "PAD": 1,
        "Valor pago: Contraprestação pecuniária mensal": net,
        "Valor pago: Parcela referente ao parâmetro de excelência": 70,
        "Valor pago: Parcela anual de desempenho": yearly,
    }  # fmt: skip
    response = page.send(filled(page.model("01/2024", "12/2024"), lambda name, *_: given[name]))
    compared = [(p.component, p.difference) for p in periods(response) if p.paid is not None]
    assert compared == [("mensal", 0)] * 12 + [("excelencia", 0)] * 12 + [("anual", 0)]
    assert not response.context["comparison"].failed
    assert "só de base aos seguintes: novembro de 2023; dezembro de 2023" in text_of(response)
    asked = page.csv("Período;Valor pago", "01/2024;1,00")
    assert "“Valor pago” pode ser" in text_of(asked)


@pytest.mark.parametrize("name", ["sp-desassoreamento", "bh-escolas", "iluminacao-publica"])
def test_an_empty_contract_explains_itself(set_up, name):
    page = set_up(find_mechanism(name).source, [])
    page.visitor.read(page.url)
    assert page.model("01/2024", "06/2024").status_code == 200
    assert "Falta" in text_of(page.csv("Período;Valor pago", "01/2024;1,00"))


RECIFE = [
    "Unidade;Período;Desconto;RL_EA;Valor pago",
    *(f"{code};01/2026;0%;;" for code in ("ti-abreu-e-lima", "ti-barro", "brt-derby")),
    "Contrato;01/2026;;0,00;3.313.440,00",
]


def test_no_report_and_no_ruling_is_read(world):
    world.homologated(typed={"DESCONTO[ti-barro]": "10%"})
    ruled = Fact(kind=Fact.Kind.LINE, key="CP[ti-barro]@2026-01", value="-500.00")
    measured = value("DESCONTO[ti-barro]", JAN, "0.2")
    record(world.contract, ruled, measured, cause_kind=CauseKind.DISPUTE, cause_id=1)
    for role in (G, A, ADMIN):
        page = Page(world.contract, role)
        assert calculated(page.csv(*RECIFE)) == [FULL]
        assert calculated(page.csv(*(line for line in RECIFE if "barro" not in line))) == [None]


def test_the_administrator_sees_no_request(world):
    works = value("EM_OBRAS[ti-barro]", JAN, True)
    record(world.contract, works, cause_kind=CauseKind.REQUEST, cause_id=1)
    lines = [line.replace("barro;01/2026;0%", "barro;01/2026;10%") for line in RECIFE]
    assert calculated(Page(world.contract, G).csv(*lines)) == [FULL - BARRO // 20]
    assert calculated(Page(world.contract, ADMIN).csv(*lines)) == [FULL - BARRO // 10]


def test_only_its_own_party_calculates_with_a_draft(world):
    source = Basis(world.contract).mechanism().source
    draft(world.contract, G, source.replace("30% * MAXIMO(RL_EA; 0)", "MAXIMO(RL_EA; 7)"))
    page = Page(world.contract, G, "?rascunho=1")
    response = page.csv(*RECIFE)
    assert calculated(response) == [FULL - 7_00]
    assert "usa o rascunho da sua parte" in text_of(response)
    assert calculated(page.press(response, abrir="mensal@2026-01")) == [FULL - 7_00]
    assert calculated(page.press(response, action=response.context["other_url"])) == [FULL]
    for role in (C, V, A, ADMIN):
        response = Page(world.contract, role, "?rascunho=1").csv(*RECIFE)
        assert calculated(response) == [FULL]
        assert "A sua parte não tem rascunho" in text_of(response)


def test_what_only_the_draft_has(world):
    source = Basis(world.contract).mechanism().source.replace("MAXIMO(RL_EA; 0)", "TAXA * NOVA")
    source = source.replace("\nmedicoes:\n", "\nmedicoes:\n  NOVA: {rotulo: Nova}\n")
    taxa = "\nparametros:\n  TAXA: {rotulo: Taxa, tipo: moeda, exemplo: 1}\n"
    draft(world.contract, G, source.replace("\nparametros:\n", taxa))
    page = Page(world.contract, G, "?rascunho=1")
    assert "“Taxa”. Ele só existe no rascunho" in text_of(page.csv(*RECIFE))
    for query, is_there in (({"rascunho": "1"}, True), ({}, False)):
        book = openpyxl.load_workbook(BytesIO(page.model("01/2025", "01/2025", **query).getvalue()))
        assert ("Nova (NOVA)" in [cell.value for cell in book.active[5]]) is is_there


def every_row():
    with connection.cursor() as cursor:
        found = {}
        for table in connection.introspection.table_names():
            cursor.execute(f"SELECT * FROM {connection.ops.quote_name(table)}")
            found[table] = sorted(map(repr, cursor.fetchall()))
        return found


def test_nothing_is_stored_not_even_an_answer(world, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    source = Basis(world.contract).mechanism().source
    draft(world.contract, G, source.replace("30% * MAXIMO(RL_EA; 0)", "MAXIMO(RL_EA; 7)"))
    page = Page(world.contract, G, "?rascunho=1")
    page.visitor.read(page.url)
    before = every_row()
    page.model("01/2025", "12/2025", rascunho="1")
    for _ in range(2):
        asked = page.csv(RECIFE[0].replace("Desconto", "Descnto"), *RECIFE[1:])
        assert "As respostas valem só para esta comparação" in text_of(asked)
        answered = page.press(asked)
        assert calculated(page.press(answered, abrir="mensal@2026-01")) == [FULL - 7_00]
    assert every_row() == before
    assert not list(tmp_path.iterdir())
