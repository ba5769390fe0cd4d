import re
from datetime import date

import pytest
from django.urls import reverse

from builder.diagram import HEIGHT, diagram_of
from builder.models import MechanismDraft
from builder.parts import PARTS, key_of
from builder.vocabulary import function_words
from contracts.basis import Basis
from contracts.engine.document import Document
from contracts.engine.functions import FUNCTIONS
from contracts.engine.loader import built_in_names, find_mechanism, model_names
from tests.builder.conftest import Builder
from tests.world import FEB, JAN, A, C, G, V, form_of, text_of

EVERY = [*built_in_names(), *model_names()]


@pytest.mark.parametrize("name", EVERY)
def test_saving_every_form_untouched_changes_not_one_character(build, name):
    builder = build(name)
    data = Document(find_mechanism(name).source).data
    for path in (path for part in PARTS.values() for path in part.form.paths(data)):
        url = reverse("builder_entry", args=[builder.contract.pk, key_of(path)])
        reply = builder.visitor.post(*form_of(builder.visitor.get(url)))
        assert reply.status_code == 302, (path, text_of(reply))
        assert not MechanismDraft.objects.exists(), path
    builder.visitor.send(builder.contract.page("builder_text"))
    assert not MechanismDraft.objects.exists()


@pytest.mark.parametrize("name", built_in_names())
def test_a_change_in_a_form_is_one_line_of_the_text(build, name):
    builder, before = build(name), find_mechanism(name)
    formula = next(iter(before.declaration.formulas))
    builder.save(f"formulas.{formula}", rotulo="Outro: nome, #1")
    pairs = zip(before.source.splitlines(), builder.source.splitlines(), strict=True)
    assert [new.strip() for old, new in pairs if old != new] == ['rotulo: "Outro: nome, #1"']


def test_a_formula_declares_what_it_uses_and_finds_its_own_kind_and_scope(build):
    builder = build()
    builder.save("unidades", rotulo="Escolas", singular="Escola", unidades="A\r\nB")
    typed = {"rotulo": "Parcela da escola", "formula": "=preço × alunos"}
    assert "PRECO ainda não existe" in builder.send("formula", typed)
    new = {"novo:PRECO": "parametros", "novo:PRECO:tipo": "moeda", "novo:ALUNOS": "medicoes escola"}
    builder.save("formula", typed | new)
    assert builder.data["formulas"]["PE"] == {
        "rotulo": "Parcela da escola", "por": "escola", "tipo": "moeda", "formula": "PRECO * ALUNOS",
    }  # fmt: skip
    builder.save("formula", rotulo="Tudo", formula="soma(Escola; pe)", linha="+mensal")
    builder.save("formula", rotulo="Glosa", formula="10% x TUDO", linha="-mensal")
    data = {"dado:PRECO": "10,00", "dado:ALUNOS[Escola A]": "3", "dado:ALUNOS[Escola B]": "7"}
    assert "Confere: R$ 90,00" in builder.save("exemplo", data, rotulo="Um")


def test_a_capped_deduction_is_built_by_the_manual_s_recipe(build):
    builder = build("hospital")
    builder.save("medicao", rotulo="Multas", tipo="moeda")
    builder.save("formula", rotulo="Saldo", formula="MAXIMO(0; ANTERIOR(SALDO; 1) + MULTAS - 100)")
    builder.save(
        "formula",
        rotulo="Desconto",
        formula="MINIMO(100; ANTERIOR(SALDO; 1) + MULTAS)",
        linha="-mensal",
    )
    builder.save("exemplos.0", {"dado:MULTAS": "30,00", "anterior:SALDO": "20,00"}, total="")
    example = builder.data["exemplos"][0]
    assert (example["dados"]["SALDO@02/2026"], example["total"]) == ("20,00", "4.735.950,00")


def test_units_bring_their_columns_and_bands_their_ends(build):
    builder = build()
    builder.save("unidades", rotulo="Escolas", unidades="Escola\tPeso\nA\t30%\nB\t70%")
    builder.save(
        "tabela", rotulo="T", linhas="acima de 90%: 100%; acima de 50% até 90%: 88%; até 50%: 0."
    )
    builder.save("formula", rotulo="X1", formula="SOMA(Escolas; PROCURAR(T; PESO + 20%))")
    assert builder.data["atributos"]["PESO"]["tipo"] == "percentual"
    assert "= 0,88" in builder.live("formulas.X1")


def test_a_changed_value_is_listed_as_the_contract_will_have_it(build):
    assert "R$ 3,1275" in build("saneamento").save("parametros.PRECO", padrao="3,1275")


@pytest.mark.parametrize(
    ("formula", "shown"),
    [
        ("CMM * fd", "= R$ 5.000.000,00 × 95% = R$ 4.750.000,00"),
        ("CMM * (1 +", "A fórmula está incompleta"),
        ("CMM + FD", "mistura unidades"),
        ("CMN * 2", "Você quis dizer CMM?"),
        ("PROCURAR(FAIXA; NOTA)", "começa pelo nome de uma tabela: DESEMPENHO"),
        ("1 / (FD - FD)", "Divisão por zero"),
        ('"<b>"', '"<b>"'),
    ],
)
def test_a_formula_shows_its_value_or_its_error_and_stores_nothing(build, formula, shown):
    assert shown in build("hospital").live("formula", formula=formula)
    assert not MechanismDraft.objects.exists()


def test_an_example_that_stops_agreeing_stops_the_adoption(build):
    builder = build("hospital")
    adopt = builder.contract.page("builder_adopt")
    assert "deveria dar R$ 4.736.000,00, e deu R$ 4.786.000,00" in builder.save(
        "formulas.FIXA", formula="41% * CMM"
    )
    assert "não confere" in text_of(builder.visitor.post(adopt))
    builder.save("exemplos.0", total="")
    confirmation = builder.visitor.post(adopt)
    assert "Dados usados" in text_of(confirmation)
    builder.visitor.send(confirmation)
    assert "41% * CMM" in Basis(builder.contract).mechanism().source
    assert "Este é o mecanismo do contrato" in builder.visitor.read(
        builder.contract.page("builder")
    )


def test_what_is_in_use_stays_and_a_removal_can_be_undone(build):
    builder = build("hospital")
    assert "Altere antes: “Fator de desempenho”" in builder.send("medicoes.NOTA", remove="")
    builder.send("formulas.VARIAVEL", remove="")
    builder.send("formulas.FO", remove="")
    assert builder.data["componentes"]["mensal"]["resumo"] == ["CMM", "FD"]
    builder.visitor.send(builder.contract.page("builder"))
    assert "FO" in builder.mechanism.symbols


def test_a_new_name_reaches_formulas_and_examples(build):
    builder = build("hospital")
    assert "já é a sigla" in builder.send("parametros.CMM", sigla="fd")
    assert "Confere: R$ 4.736.000,00" in builder.save("parametros.CMM", sigla="contraprestação")
    assert "CMM" not in builder.source


def test_terms_readjustments_and_longer_periods(build):
    builder = build()
    builder.save("valor", rotulo="Preço", padrao="R$ 2,3456")
    builder.save("valor", rotulo="Aporte")
    builder.save("reajuste", parametros=["PRECO", "APORTE"])
    builder.save(
        "reajuste", valor="APORTE", indice="INCC 70%; IPCA 30%", vigencia="mes_do_aniversario"
    )
    declared = builder.mechanism.declaration
    assert declared.parameters["PRECO"].places == 4
    assert {n: list(r.basket) for n, r in declared.index_rules.items()} == {
        "PRECO": ["IPCA"], "APORTE": ["INCC", "IPCA"],
    }  # fmt: skip
    term = {"contagem": "dia uteis", "numero": "último", "meses_depois": "1"}
    assert "último dia útil do mês seguinte" in builder.save("prazo", term, etapa="vencimento")
    assert "Não teria efeito" in builder.send("prazo", term, etapa="parecer")
    builder.save("medicao", rotulo="Pesquisa", periodo="trimestral")
    assert "trimestral" in builder.mechanism.reports
    assert "escreva ANTERIOR(PESQUISA; 3)" in builder.live("formula", formula="PESQUISA")
    assert "espera" not in builder.live("formula", formula="ANTERIOR(PESQUISA; 3)")
    builder.send("reajuste.", remove="")
    assert list(builder.mechanism.declaration.index_rules) == ["APORTE"]


@pytest.mark.parametrize(
    ("place", "fields", "said"),
    [
        ("valor", {"padrao": "1.250"}, "Valor: “1.250” é ambíguo"),
        ("medicao", {"tipo": "percentual", "maximo": "100"}, "Você quis dizer 100%?"),
        ("tabela", {"linhas": "0;5;1\n6;9;2"}, "Há uma lacuna"),
        ("tabela", {"linhas": "uma só"}, "ao menos duas colunas"),
        ("valor", {"sigla": "SIM"}, "palavra reservada"),
        ("exemplo", {}, "Falta o valor de “Contraprestação mensal máxima”"),
        ("exemplo", {"mes": "13/2026"}, "Mês do exemplo:"),
        ("exemplo", {"outros": "NOTA 7"}, "escreva SIGLA = valor"),
        ("validacao", {"regra": "NOTA"}, "deveria ser sim ou não"),
        ("medicoes.NOTA", {"tipo": "texto"}, "Não teria efeito"),
        ("medicoes.OCUPACAO", {"tipo": "data", "minimo": ""}, "Isto afetaria “Fator de ocupação"),
    ],
)
def test_a_slip_is_named_and_what_was_typed_stays(build, place, fields, said):
    builder = build("hospital")
    reply = builder.visitor.send(
        builder.url(place), fields | {"rotulo": "Digitado", "texto": "Digitado"}
    )
    assert said in text_of(reply)
    assert 'value="Digitado"' in reply.content.decode()
    assert not MechanismDraft.objects.exists()


def test_two_tabs_edit_different_entries_but_not_the_same_one(build):
    builder = build("hospital")
    first, second, other = (
        builder.visitor.get(builder.url(f"formulas.{n}")) for n in ("FO", "FO", "FD")
    )
    builder.visitor.send(first, rotulo="Primeiro")
    builder.visitor.send(other, rotulo="Outro")
    reply = builder.visitor.send(second, rotulo="Segundo")
    assert (reply.status_code, 'value="Segundo"' in reply.content.decode()) == (409, True)
    assert [builder.data["formulas"][n]["rotulo"] for n in ("FO", "FD")] == ["Primeiro", "Outro"]


def test_a_draft_is_its_party_s_alone_and_pays_nothing_until_it_is_an_amendment(world):
    before = world.homologated(JAN).final.total_centavos
    builder = Builder(world.browser(G), world.contract)
    builder.save("formula", rotulo="Segredo", formula="100", linha="-mensal")
    for role in (C, V, A):
        for route in ("mechanism", "contract_history", "mechanism_compare"):
            assert "Segredo" not in world.browser(role).read(
                world.contract.page(route) + "?rascunho=1"
            )
    builder.save("exemplos.0", total="")
    page = builder.visitor.send(world.contract.page("builder_adopt"), effective_from="02/2026")
    builder.visitor.send(page, kind="registro", reference="Ofício 1")
    assert "Segredo" in world.browser(C).read(world.contract.amendments.first().get_absolute_url())
    assert (world.instalment(JAN).final.total_centavos, world.homologated(FEB).final.total_centavos) == (
        before, before - 10000,
    )  # fmt: skip


def test_a_blank_mechanism_cannot_be_activated(build):
    builder = build()
    assert "Monte o mecanismo" in builder.visitor.read(builder.contract.page("contract_overview"))


@pytest.mark.parametrize("name", EVERY)
def test_a_diagram_has_each_input_left_of_its_users_and_no_box_over_another(name):
    mechanism = find_mechanism(name)
    for component in mechanism.paid_components:
        boxes = diagram_of(mechanism, component).boxes
        assert all(box.x < user.x for box in boxes for user in box.users)
        assert not [
            (a.name, b.name) for a in boxes for b in boxes
            if a is not b and a.x == b.x and abs(a.y - b.y) < HEIGHT
        ]  # fmt: skip


def test_every_function_is_offered():
    assert {re.match(r"\w+", word["inserted"])[0] for word in function_words()} == set(FUNCTIONS)


def test_a_stale_formula_does_not_undo_a_change_to_its_line(build):
    builder = build("hospital")
    stale = builder.visitor.get(builder.url("formulas.FIXA"))
    builder.save("componentes.mensal.linhas.0", subtrai="on")
    assert builder.visitor.send(stale, clausula="4.1").status_code == 409
    assert builder.mechanism.declaration.components["mensal"].lines[0].subtracts


def test_a_new_line_break_among_units_is_an_edit(build):
    builder = build()
    builder.save("unidades", rotulo="Lotes", unidades="Norte Sul")
    builder.save("grupos.lotes", unidades="nome\r\nNorte\r\nSul")
    assert len(builder.mechanism.units) == 2


def test_the_builder_says_what_a_table_or_an_example_leaves_out(build):
    builder = build("hospital")
    assert "exatamente 10 fica sem faixa" in builder.save(
        "tabelas.DESEMPENHO", linhas="0;7;1\n7;10;2"
    )
    assert "Não põe à prova FD" in builder.save("exemplos.0", outros="FD = 95%")


def test_a_new_name_that_drops_a_recorded_value_is_told_to_the_other_parties(world):
    grantor, source = world.browser(G), find_mechanism("recife-terminais").source
    text = source.replace("CPMAX_TI", "CP2").replace("exemplo: 35.000.000,00", "padrao: 1000", 1)
    page = grantor.send(
        world.contract.page("mechanism_edit"), source=text, effective_from="02/2026"
    )
    grantor.send(page, kind="registro", reference="Ofício 1")
    told = world.mail(C)[-1].text
    assert (
        "Deixa de valer" in told
        and "R$ 35.000.000,00" in told
        and "passa a ser: R$ 1.000,00" in told
    )


def test_the_month_from_which_quarters_count_can_be_set_after_adoption(build):
    builder = build()
    builder.save("componentes.mensal", periodo="trimestral")
    builder.save("valor", rotulo="Início", tipo="mes")
    builder.save("titulo", inicio_dos_periodos="INICIO")
    builder.save("formula", rotulo="Fixa", formula="100", linha="+mensal")
    builder.visitor.send(builder.visitor.post(builder.contract.page("builder_adopt")))
    reply = builder.visitor.send(builder.contract.page("parameters_edit"), INICIO="02/2026")
    assert "Cadastro salvo" in text_of(reply)


def test_dates_typed_in_the_builder_start_the_periods_and_end_the_contract(build):
    builder = build()
    contract = builder.contract
    builder.save("componentes.mensal", periodo="trimestral")
    builder.save("valor", rotulo="Início", tipo="mes", padrao="02/2026")
    builder.save("parametros.FIM", padrao="06/2030")
    builder.save("titulo", inicio_dos_periodos="INICIO")
    builder.save("formula", rotulo="Fixa", formula="100", linha="+mensal")
    builder.visitor.send(builder.visitor.post(contract.page("builder_adopt")))
    assert Basis(contract).period_start(date(2026, 4, 1), 3) == FEB
    assert Basis(contract).last_day() == date(2030, 6, 30)
    builder.save("valor", rotulo="Dia", sigla="DIA_DO_FIM", tipo="data", padrao="10/06/2030")
    builder.visitor.send(builder.visitor.post(contract.page("builder_adopt")))
    assert Basis(contract).last_day() == date(2030, 6, 10)
    builder.visitor.send(contract.page("parameters_edit"), FIM="03/2029")
    assert Basis(contract).last_day() == date(2029, 3, 31)
