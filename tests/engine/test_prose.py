"""A mechanism in plain Portuguese, and the sentences for what a version changes."""

import re
from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction
from typing import Literal, get_args, get_origin

import pytest
import yaml

from contracts.engine import schema, syntax
from contracts.engine.document import Document
from contracts.engine.errors import MechanismError
from contracts.engine.loader import BUILT_IN_FOLDER, built_in_names, find_mechanism, load_mechanism
from contracts.engine.prose import changes, describe
from contracts.engine.prose.tables import band
from contracts.engine.prose.topics import find_topic
from contracts.engine.values import Kind
from contracts.engine.wording import in_words

SMALL = """\
formato: 1
nome: luz
titulo: Luz
parametros:
  PRECO: {rotulo: Preço, tipo: moeda, minimo: 0}
  TETO: {rotulo: Preço, tipo: moeda}
  APORTE:
    rotulo: Aporte
    tipo: moeda
    reajuste:
      data_base: INICIO
      indice: IPCA 70%; INCC 30%
      trocas: {01/2030: IGPM}
      repasse: 80%
      parte_fixa: 10%
      vigencia: mes_do_aniversario
  INICIO: {rotulo: Início de a obra, tipo: data}
grupos:
  regiao:
    rotulo: Regiões
    unidades: |
      nome; PESO
      Norte; 40%
      Sul; 60%
atributos:
  PESO: {rotulo: Peso, tipo: percentual}
medicoes:
  ACESOS: {rotulo: Pontos acesos, tipo: percentual, por: regiao}
  OBRA: {rotulo: Em obras, tipo: sim_nao}
tabelas:
  FAIXAS:
    rotulo: Notas
    linhas: |
      de;  ate; valor
         ; 90%; 0
      90%; 98%; 0,7
      98%;    ; 1
formulas:
  NOTA: {rotulo: Nota, por: regiao, formula: PROCURAR(FAIXAS; ACESOS)}
  PARCELA:
    rotulo: Parcela
    clausula: 2.1
    tipo: moeda
    por: regiao
    formula: PRECO * NOTA
componentes:
  mensal:
    rotulo: Contraprestação
    linhas:
      - valor: PARCELA
prazos:
  pagamento: {dias: 10}
leituras:
  peso:
    rotulo: Peso
    questao: O anexo não diz.
    opcoes:
      sem: {texto: Sem peso.}
      com: {texto: Com peso., formulas: {PARCELA: PRECO * NOTA * PESO}}
exemplos:
  - rotulo: Março
    mes: 03/2026
    dados: {PRECO: 10, "ACESOS[Norte]": 99%, ACESOS: 95%}
    total: 17
"""
MODELS = sorted(map(str, BUILT_IN_FOLDER.glob("*/*.yaml")))


def texts(mechanism, chosen=None):
    """By passage: all that it says in words."""
    return {
        passage.key: " ".join(map(str, (*passage.sentences, *passage.asides)))
        for section in describe(mechanism, chosen)
        for passage in section.passages
    }


def after(old, new, source=SMALL):
    assert old in source
    return changes(load_mechanism(source), load_mechanism(source.replace(old, new)))


@pytest.mark.parametrize("name", [*built_in_names(), *MODELS], ids=lambda name: name.split("/")[-1])
def test_all_that_is_declared_has_one_passage_with_no_key_or_function_in_it(name):
    mechanism = find_mechanism(name)
    sections, declared, said = describe(mechanism), mechanism.declaration, texts(mechanism)
    assert sections[0].key == "pago"
    assert len(said) == sum(len(section.passages) for section in sections)
    for field, info in type(declared).model_fields.items():
        if isinstance(entries := getattr(declared, field), dict):
            assert {f"{info.alias}.{key}" for key in entries} <= said.keys()
    for key, text in said.items():
        unquoted = re.sub("“[^”]*”", "", text)
        assert text
        assert not re.search(
            r"[a-z]_[a-z]|[A-Z]\(|None|True|False|[{}]|\b(de|em) [oa]s? ", unquoted
        ), key


def test_it_reads_from_the_payment_down_to_its_rules():
    mechanism = load_mechanism(SMALL)
    sections, said = {each.key: each for each in describe(mechanism)}, texts(mechanism)
    assert said["componentes.mensal"] == (
        "Paga-se, a cada mês, o valor de “Parcela” de cada unidade do grupo “Regiões”."
    )
    line, note = sections["calculo"].passages
    assert (line.label, line.citation, note.label) == ("Parcela", "Cláusula 2.1", "Nota")
    assert line.sentences[0].symbols == "PARCELA = PRECO × NOTA"
    assert sections["tabelas"].passages[0].grid.rows == (
        ("menos de 90%", "0"),
        ("de 90% a menos de 98%", "0,7"),
        ("98% ou mais", "1"),
    )
    assert said["medicoes.OBRA"] == "A concessionária informa a cada mês: sim ou não."
    for words in ("70% de IPCA e 30% de INCC", "janeiro de 2030", "80%", "10%", "o mês do aniv"):
        assert words in said["parametros.APORTE.reajuste"]
    assert "“Pontos acesos” (Norte): 99%" in said["exemplos.1"]


def test_a_band_says_which_ends_it_holds():
    ends = (("", "5"), ("5", "9"), ("9", ""))
    assert [band(*each, "ate") for each in ends] == ["até 5", "acima de 5 e até 9", "acima de 9"]
    assert [band(*each, "ambos") for each in ends] == ["até 5", "de 5 a 9", "9 ou mais"]


def test_a_formula_is_the_one_of_the_reading_in_force():
    mechanism = load_mechanism(SMALL)
    assert "Com outra opção da leitura “Peso”" in texts(mechanism)["formulas.PARCELA"]
    assert texts(mechanism, {"peso": "com"})["formulas.PARCELA"].startswith(
        "Pela leitura “Peso”, é “Preço” × “Nota” × “Peso”."
    )
    river, chosen = find_mechanism("sp-desassoreamento"), {"origem-da-cota": "batimetria"}
    assert texts(river.under(chosen), chosen)["medicoes.COTA"].startswith("Não é informado")
    assert changes(river.under(chosen), river) == []


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("ANTERIOR(PESO; 1)", "“Peso” do mês anterior"),
        ("ARRED(PESO; 1)", "“Peso”, arredondado a 1 casa decimal"),
        ("DATAM(INICIO; -3)", "“Início de a obra” menos 3 meses"),
        ("INICIO >= PRIMEIRO_DIA()", "“Início de a obra” não vem antes do primeiro dia do período"),
        ("NAO(OCORREU(INICIO; PRIMEIRO_DIA() - 1))", "“Início de a obra” não ocorreu antes do período"),
        ("CONTAR(unidade; NAO(OBRA))", "o número de unidades em que “Em obras” é não"),
        ("SOMA(regiao; PESO)", "a soma de “Peso” nas unidades do grupo “Regiões”"),
        ('GRUPO <> "regiao"', "a unidade não é do grupo “Regiões”"),
        ("OU(OBRA; NAO(OU(OBRA; OBRA)))", "“Em obras” é sim ou (“Em obras” é não e “Em obras” é não)"),
    ],
)  # fmt: skip
def test_a_formula_in_words(formula, words):
    assert in_words(load_mechanism(SMALL), syntax.parse(formula)) == words


@pytest.mark.parametrize(
    ("old", "new", "sentence"),
    [
        ("formula: PRECO * NOTA\n", "formula: PRECO * NOTA * 90%\n",
         "Na fórmula “Parcela” (cláusula 2.1), o cálculo muda de «“Preço” × “Nota”» para «“Preço” × “Nota” × 90%»."),
        ("formula: PRECO * NOTA\n", "formula: TETO * NOTA\n",
         "Na fórmula “Parcela” (cláusula 2.1), o cálculo continua a ler-se «“Preço” × “Nota”», mas no arquivo "
         "muda de «PRECO × NOTA» para «TETO × NOTA»."),
        ("minimo: 0}", "minimo: 5}",
         "No valor do contrato “Preço” (PRECO), o mínimo muda de R$ 0,00 para R$ 5,00."),
        ("98%; 0,7", "98%; 0,8",
         "Na tabela “Notas”, na faixa “de 90% a menos de 98%”, o resultado muda de 0,7 para 0,8."),
        ("Sul; 60%", "Sul; 61%",
         "No grupo “Regiões”, na unidade “Sul”, “Peso” muda de 60% para 61%."),
        ("      Sul; 60%\n", "", "No grupo “Regiões”, sai a unidade “Sul” (“Peso” é 60%)."),
        ("{dias: 10}", "{dia: 20, meses_depois: 1}",
         "O prazo “Pagamento, após o recebimento dos documentos” muda de "
         "10 dias corridos para até o dia 20 do mês seguinte."),
        ("tipo: sim_nao}", "tipo: sim_nao, opcional: sim}", "A medição “Em obras” passa a ser opcional."),
        ("medicoes:\n", "medicoes:\n  MULTA: {rotulo: Multa, tipo: moeda}\n",
         "Entra a medição “Multa”: o tipo é valor em reais; quem informa é «a concessionária»."),
        ("OBRA:", "REFORMA:", "A medição “Em obras” muda de sigla, de OBRA para REFORMA, "
 "e o que o contrato registrou sob OBRA deixa de valer."),
        ("rotulo: Nota,", "rotulo: Conceito,", "Na fórmula “Nota”, o nome muda de “Nota” para “Conceito”."),
    ],
)  # fmt: skip
def test_one_change_is_one_sentence(old, new, sentence):
    assert after(old, new) == [sentence]


def test_what_changes_an_amount_without_changing_a_value_is_said():
    assert "“acima de 90% e até 98%”" in after("Notas\n", "Notas\n    inclui: ate\n")[1]
    first = "      sem: {texto: Sem peso.}\n"
    swapped = SMALL.replace(first, "").replace("exemplos:", f"{first}exemplos:")
    assert changes(load_mechanism(SMALL), load_mechanism(swapped))[0].endswith(
        "se o contrato não escolher outra muda de “Sem peso.” para “Com peso.”."
    )
    assert (
        "muda de código"
        in after(
            "nome; PESO\n      Norte; 40%\n      Sul;",
            "id; nome; PESO\n      ; Norte; 40%\n      x; Sul;",
        )[0]
    )


def test_a_look_alike_label_or_a_crowd_of_new_names_hides_nothing():
    source = SMALL.replace("TETO: {rotulo: Preço", "TETO: {rotulo: Preç\u043e")
    assert "deixa de usar PRECO e passa a usar TETO" in after("a: PRECO *", "a: TETO *", source)[0]
    crowded = SMALL.replace("rotulo: ", "rotulo: Novo ").replace("dias: 10", "dias: 90")
    assert "90 dias" in changes(load_mechanism(SMALL), load_mechanism(crowded))[0]


def test_a_long_list_says_what_left_it():
    (sentence,) = after("    - Fazenda Estadual\n", "", find_mechanism("recife-terminais").source)
    assert sentence.endswith("(sai “Fazenda Estadual”).")


def test_a_long_formula_is_cut_to_where_it_changed():
    recife = find_mechanism("recife-terminais").source
    (sentence,) = after("CORTE); PESO_RETROFIT; 0)", "CORTE); PESO_RETROFIT; 1)", recife)
    assert re.search(r"de «… .*senão, 0\).* …» para «… .*senão, 1\)", sentence)
    assert len(sentence) < 400


@pytest.mark.parametrize("name", built_in_names())
def test_comments_and_layout_are_no_change(name):
    mechanism = find_mechanism(name)
    laid_out = yaml.safe_dump(Document(mechanism.source).data, sort_keys=False, width=10**6)
    assert changes(mechanism, load_mechanism(f"# Revisto\n{laid_out}")) == []
    assert after("90%; 98%; 0,7", "90%  ;98%;0,7\n") == after("PRECO * NOTA", "PRECO*NOTA") == []


def test_any_mechanism_can_replace_any_other():
    mechanisms = [load_mechanism(SMALL), *map(find_mechanism, built_in_names())]
    for old in mechanisms:
        for new in mechanisms:
            said = changes(old, new)
            assert bool(said) == (old is not new)
            assert not re.search(r"None|True|False|Fraction|o item “|\{", " ".join(said))


def blocks(kind=schema.Block):
    return [found for each in kind.__subclasses__() for found in (each, *blocks(each))]


def test_every_field_of_the_schema_has_its_words():
    fields = [
        (kind, name) for kind in blocks() if kind is not schema.Term for name in kind.model_fields
    ]
    assert [field for field in fields if not find_topic(*field)] == []


def scalars(data, path=()):
    if isinstance(data, str):
        yield path, data
    else:
        for key, each in data.items() if isinstance(data, dict) else enumerate(data):
            yield from scalars(each, (*path, key))


def with_value(data, path, value):
    if not path:
        return value
    copy = data.copy()
    copy[path[0]] = with_value(data[path[0]], path[1:], value)
    return copy


def rewritings(text):
    yield re.sub(r"\d(?=\D*$)", lambda digit: str((int(digit[0]) + 1) % 10), text)
    yield from (f"{text} x", f"{text} + 1", {"sim": "não", "não": "sim"}.get(text, text))


@pytest.mark.parametrize("name", built_in_names())
def test_a_rewritten_text_gives_a_sentence(name):
    """Through the loader, on one scalar for each key, so that tables and units are read again."""
    old = find_mechanism(name)
    data = Document(old.source).data
    sample = {(path[0], str(path[-1])): (path, text) for path, text in scalars(data)}
    tried = 0
    for path, text in sample.values():
        for new in dict.fromkeys(each for each in rewritings(text) if each != text):
            source = yaml.dump(
                with_value(data, path, new), sort_keys=False, Dumper=yaml.CSafeDumper
            )
            try:
                said = changes(old, load_mechanism(source))
            except MechanismError:
                continue
            assert said, path
            tried += 1
            break
    assert tried > 15


def another(value, annotation):
    """A different value of the field's type."""
    if get_origin(annotation) is Literal:
        return next((each for each in get_args(annotation) if each != value), "2")
    match value:
        case bool():
            return not value
        case Kind():
            return Kind.NUMBER if value is not Kind.NUMBER else Kind.INTEGER
        case int() | Fraction():
            return value + (1 if isinstance(value, int) else Fraction(1, 10**30))
        case str():
            return f"{value}x"
        case date():
            return value + timedelta(days=31)
        case tuple():
            return (*value, (timedelta(hours=23), timedelta(hours=24)))
    return syntax.Brackets(value)


def variants(value, annotation=None):
    """The value with one scalar changed, or one entry taken out, in every way."""
    if isinstance(value, schema.Block):
        for name, info in type(value).model_fields.items():
            # Texts that the loader reads further are rewritten in the test above.
            is_read = name == "rows" or (isinstance(value, schema.Group) and name == "units")
            if (own := getattr(value, name)) is None or is_read:
                continue
            found = [*variants(own, info.annotation), *[None] * (info.default is None)]
            yield from (value.model_copy(update={name: each}) for each in found)
    elif isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            if not isinstance(value[key], str) or value[key] not in get_args(schema.RoleName):
                yield from (with_value(value, (key,), each) for each in variants(value[key]))
            if not isinstance(value[key], schema.Block):
                rest = value.copy()
                del rest[key]
                yield rest
    else:
        yield another(value, annotation)


@pytest.mark.parametrize("name", ["", *built_in_names()])
def test_every_parsed_scalar_gives_a_sentence_when_it_changes(name):
    old = find_mechanism(name) if name else load_mechanism(SMALL)
    for declaration in variants(old.declaration):
        new = replace(old, declaration=declaration)
        new.__dict__["main_component"] = old.main_component
        assert changes(old, new)
