"""No key that a mechanism accepts is without effect."""

import ast
import re

import pytest

from contracts.engine import schema
from contracts.engine.errors import MechanismError
from contracts.engine.loader import built_in_names, check_new, find_mechanism, load_mechanism
from tests.engine.cases import mechanism_text
from tests.engine.test_reference_cases import manage
from tests.shared import ROOT

KEYS = {
    (name, field.alias)
    for block in vars(schema).values()
    if isinstance(block, type) and issubclass(block, schema.Block)
    for name, field in block.model_fields.items()
}
# These only check, describe or edit a mechanism.
NO_EFFECT = re.compile(r"^(tests|\.venv|builder|bench|demo)/|/(check|idle)\.py|/prose/")


def test_every_key_is_read_by_something_that_acts_on_it():
    read = set()
    for app in (folder for folder in ROOT.iterdir() if not NO_EFFECT.search(f"{folder.name}/")):
        for path in (
            p for p in app.rglob("*.py") if not NO_EFFECT.search(str(p.relative_to(ROOT)))
        ):
            tree = ast.parse(path.read_text())
            read |= {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    assert len(KEYS) > 120
    assert {alias for name, alias in KEYS if name not in read} == set()


PARAMETER, DATE = "tipo: moeda, padrao: 10}", "tipo: data, opcional: sim}"
MEASURED, LINES = "M: {rotulo: Medição}", "linhas: [{valor: X}]"
UNPAID = f"{LINES}\n  outro: {{rotulo: Outro, pago: não, linhas: [], %s}}"
REPORT = f"{LINES}\nrelatorios:\n  mensal: {{rotulo: R, componente: mensal, %s}}"
IDLE = [
    (DATE, "tipo: data, minimo: 1}", "minimo"),
    (DATE, "tipo: data, maximo: 1}", "maximo"),
    (PARAMETER, "tipo: moeda, opcoes: [a]}", "opcoes"),
    (PARAMETER, "tipo: moeda, padrao: 10, exemplo: 5}", "exemplo"),
    (MEASURED, "M: {rotulo: M, planejada: sim, obrigatoria_se: SIM}", "obrigatoria_se"),
    (MEASURED, "M: {rotulo: M, pedido: {rotulo: P, vence_em: D}}", "vence_em"),
    ("{rotulo: Peso}", "{rotulo: Peso, aceite: {rotulo: A, previo: sim}}", "previo"),
    ("{rotulo: Peso}", "{rotulo: Peso, tipo: texto, soma_cem: sim}", "soma_cem"),
    (LINES, "linhas: [{valor: X, colunas: [M]}]", "colunas"),
    (LINES, UNPAID % "conta_propria: sim", "conta_propria"),
    (LINES, UNPAID % "meses_apos_o_fim: 2", "meses_apos_o_fim"),
    (LINES, UNPAID % "provisorio_com: submetido", "provisorio_com"),
    (LINES, UNPAID % "prazos: {fatura: {dias: 1}}", "fatura"),
    (LINES, REPORT % "prazos: {decisao: {dias: 1}}", "decisao"),
    (LINES, REPORT % "iniciado_por: verificador, prazos: {submissao: {dias: 1}}", "submissao"),
    (LINES, f"{LINES}\nprazos: {{parecer: {{dia: 20}}}}", "dia"),
    (LINES, f"{LINES}\nprazos: {{pagamento: {{dias: 5, meses_depois: 1}}}}", "meses_depois"),
    (LINES, f"{LINES}\npagamento: {{comprovantes_mensais: [FGTS]}}", "comprovantes_mensais"),
    (LINES, f"{LINES}\nreajuste: {{parametros: [P], data_base: D, indice: IPCA 70%}}", "indice"),
    (
        "tabelas:",
        'tabelas:\n  K: {rotulo: K, inclui: ate, linhas: "chave; valor\\na; 1"}',
        "inclui",
    ),
    ("parametros:", "inicio_dos_periodos: I\nparametros:\n  I: {rotulo: I, tipo: mes}", "periodos"),
]


@pytest.mark.parametrize(("right", "typed", "key"), IDLE)
def test_an_idle_key_is_refused_in_a_new_text_and_a_stored_one_still_loads(right, typed, key):
    stored = load_mechanism(mechanism_text().replace(right, typed))
    with pytest.raises(MechanismError, match=rf"^Linha \d+ \(.*{key}\): Não teria efeito: [^\n]*$"):
        check_new(stored)


def test_the_built_in_mechanisms_have_none_and_the_command_refuses_one(tmp_path):
    for name in built_in_names():
        check_new(find_mechanism(name))
    (path := tmp_path / "m.yaml").write_text(mechanism_text().replace(*IDLE[0][:2]))
    assert manage("check_mechanism", path).returncode == 1
