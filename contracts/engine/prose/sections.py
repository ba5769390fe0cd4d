"""The sections of a description, in the order that a reader asks for them."""

from collections.abc import Callable, Iterable, Mapping

from contracts.engine.mechanism import Mechanism
from contracts.engine.prose import (
    checks,
    examples,
    formulas,
    inputs,
    readings,
    readjustment,
    records,
    reports,
    statements,
    tables,
    terms,
)
from contracts.engine.prose.passages import Passage, Section
from contracts.engine.prose.voice import Voice

_OWN = "O cadastro do contrato pode fixar outras."
_SECTIONS: tuple[tuple[str, str, Callable[[Voice], Iterable[Passage]], str], ...] = (
    ("pago", "O que se paga", statements.paid,
     "Cada linha é arredondada ao centavo antes de entrar no total."),
    ("calculo", "Como se calcula cada valor", formulas.behind_payment,
     "Primeiro as linhas pagas; depois, os valores de que elas dependem."),
    ("outros-calculos", "Outros valores calculados", formulas.others,
     "Não entram na conta das linhas pagas. Servem a resumos, quadros, relatórios e conferências."),
    ("tabelas", "Tabelas", tables.tables, ""),
    ("medicoes", "O que se mede, e quem informa", inputs.measurements, ""),
    ("valores", "Valores do contrato", inputs.parameters,
     "O mecanismo diz quais são. Quanto vale cada um fica no cadastro do contrato."),
    ("unidades", "Unidades", inputs.units,
     "O cadastro do contrato pode incluir ou retirar unidades, e mudar os seus dados."),
    ("registros", "Listas de registros", records.lists, ""),
    ("relatorios", "Relatórios", reports.reports, ""),
    ("validacoes", "Validações e alertas", checks.validations, ""),
    ("reajuste", "Reajuste", readjustment.readjustments, f"São as regras do mecanismo. {_OWN}"),
    ("prazos", "Prazos", terms.terms,
     "Para os demais prazos, vale o padrão do portal. O cadastro do contrato pode fixar outros."),
    ("pagamento", "Regras de pagamento", terms.payment, f"São as regras do mecanismo. {_OWN}"),
    ("leituras", "Leituras do anexo", readings.readings,
     "Onde o anexo é omisso ou se contradiz, o mecanismo diz como o lê."),
    ("avisos", "Avisos no demonstrativo", checks.notices, ""),
    ("exemplos", "Exemplos resolvidos", examples.examples, ""),
)  # fmt: skip


def describe(mechanism: Mechanism, chosen: Mapping[str, str] | None = None) -> list[Section]:
    """The sections that have something to say. `chosen` is a contract's option for each reading."""
    voice = Voice(mechanism.written or mechanism, chosen)
    found = (Section(key, title, lead, tuple(say(voice))) for key, title, say, lead in _SECTIONS)
    return [section for section in found if section.passages]
