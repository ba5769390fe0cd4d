"""What each field of the schema is called in a sentence, and how its value is said."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from contracts.engine import schema
from contracts.engine.prose import phrases
from contracts.engine.prose.phrases import all_quoted, quoted
from contracts.engine.prose.voice import Voice
from contracts.engine.schema import Block
from contracts.engine.termplaces import TERM_LABELS
from contracts.engine.values import Kind
from portal.dates import format_period
from portal.text import counted

# Given the mechanism's voice, the block that holds the field, and the field's value.
Say = Callable[[Voice, Any, Any], str]


def _of(word: Callable[[Any], str]) -> Say:
    return lambda _voice, _block, value: word(value)


def _by(method: Callable[[Voice, Any], str]) -> Say:
    return lambda voice, _block, value: method(voice, value)


def _among(words: Mapping[Any, str]) -> Say:
    return _of(words.__getitem__)


def _column(_: Voice, block: schema.RecordList, name: str) -> str:
    return quoted(block.columns[name].label if name in block.columns else name)


def _term(term: schema.Term) -> str:
    return phrases.citing(phrases.term_length(term), term.clause)


def cells(text: str) -> list[list[str]]:
    rows = ([cell.strip() for cell in line.split(";")] for line in text.splitlines())
    return [row for row in rows if any(row)]


_TEXT, _NAME, _NAMES = _of(quoted), _by(Voice.name), _by(Voice.names)
_FORMULA = _by(lambda voice, tree: f"«{voice.words(tree)}»")
_CONDITION = _by(lambda voice, tree: f"«{voice.condition(tree)}»")
_PERCENT, _TEXTS = _of(phrases.percent), _of(all_quoted)
_MONTHS, _PLAIN = _of(phrases.months), _of(str)
_STEPS = _of(lambda roles: f"«{phrases.in_turn(roles)}»")


@dataclass(frozen=True)
class Topic:
    """`name` is a noun with its article; for a yes or no, an infinitive."""

    name: str
    say: Say = _TEXT
    # It changes how something is called or shown, and nothing that is owed.
    is_minor: bool = False
    # What is compared, where the text's layout means nothing.
    essence: Callable[[Any], object] | None = None
    # Of a mapping of plain values: names one entry. `say` then gets its key in the block's place.
    entry: Callable[[Voice, Any], str] | None = None


def _prose(name: str, *, is_minor: bool = True) -> Topic:
    return Topic(name, _TEXT, is_minor, str.split)


def _limit(name: str) -> Topic:
    return Topic(name, lambda _, block, value: phrases.shown(block.kind, value))


_TOPICS: dict[str, Topic] = {
    "label": _prose("o nome"),
    "clause": _prose("a cláusula citada"),
    "short_label": _prose("o título nas tabelas"),
    "note": _prose("a nota explicativa"),
    "text": _prose("o texto"),
    "singular": _prose("o nome no singular"),
    "kind": Topic("o tipo", _among(phrases.KINDS)),
    "minimum": _limit("o mínimo"),
    "Input.maximum": _limit("o máximo"),
    "Input.options": Topic("a lista de opções", _TEXTS),
    "default": Topic("o valor padrão", lambda _, block, text: phrases.typed(block.kind, text)),
    "optional": Topic("ser opcional"),
    "Input.example": Topic("o valor usado nos cálculos de exemplo", _FORMULA, True),
    "base_date": Topic("a data-base", _NAME),
    "index": Topic("o índice"),
    "switches": Topic(
        "o índice", _of(phrases.basket), entry=lambda _, m: f"a partir de {format_period(m)}"
    ),
    "lag": Topic("a defasagem do índice", _MONTHS),
    "start": Topic("o início do novo valor", _of(lambda start: f"«{phrases.STARTS[start]}»")),
    "passed_on": Topic("a parte repassada da variação do índice", _PERCENT),
    "fixed_share": Topic("a parte que nunca é reajustada", _PERCENT),
    "ReadjustmentRule.parameters": Topic("a lista dos valores reajustados", _NAMES),
    "enabled": Topic("valer sem que o contrato a ligue"),
    "places": Topic("o número de casas decimais após o reajuste", _PLAIN),
    "readjustment": Topic("a regra de reajuste"),
    "request": Topic("o pedido"),
    "applies": Topic("a condição em que cabe", _CONDITION),
    "declaration": _prose("a declaração de quem pede", is_minor=False),
    "RequestRule.steps": Topic("a ordem de quem responde", _STEPS),
    "in_advance": Topic("depender de aprovação antes do fim do período"),
    "RequestRule.due": Topic("a data de vencimento", _FORMULA),
    "scope": Topic("a abrangência", _by(lambda voice, scope: f"«{voice.scope(scope)}»")),
    "is_share": Topic("ter de somar 100% no grupo"),
    "period": Topic("a periodicidade", _PLAIN),
    "supplier": Topic("quem informa", _of(lambda role: f"«{phrases.ROLES[role]}»")),
    "guard": Topic("a condição para se aplicar", _CONDITION),
    "required_when": Topic("a condição que obriga a informar", _CONDITION),
    "planned": Topic("ser fixada de antemão, no cadastro"),
    "expression": Topic("o cálculo", _FORMULA),
    "opening_balance": Topic("aceitar um valor informado para os meses anteriores ao portal"),
    "headings": Topic("a lista de outros títulos aceitos", _TEXTS, True),
    "is_registered": Topic("ser tirada do cadastro, no sorteio"),
    "is_past": Topic("recusar datas posteriores ao envio"),
    "condition": Topic("a exigência", _CONDITION),
    "size": Topic("o tamanho", _PLAIN),
    "level": Topic("o nível de inspeção", _PLAIN),
    "quality": Topic(
        "o nível de qualidade aceitável", _of(lambda n: phrases.shown(Kind.NUMBER, n))
    ),
    "key_column": Topic("a coluna que identifica o registro", _column),
    "unit_column": Topic("a coluna que indica a unidade", _column),
    "RecordList.columns": Topic("a coluna"),
    "RecordList.due": Topic("a data-limite de cada registro", _FORMULA),
    "counts": Topic("a condição para o registro contar", _CONDITION),
    "complies": Topic("a condição para o registro cumprir", _CONDITION),
    "is_pending": Topic("a condição para o registro ficar pendente", _CONDITION),
    "carries": Topic("a condição para o registro voltar na lista seguinte", _CONDITION),
    "sampling": Topic("a amostra"),
    "RecordList.example": Topic(
        "a lista usada nos cálculos de exemplo",
        _of(lambda text: quoted(" | ".join(map("; ".join, cells(text))))),
        True,
        cells,
    ),
    "weekdays": Topic("o horário de segunda a sexta", _of(lambda s: f"«{phrases.shifts(s)}»")),
    "saturday": Topic("o horário de sábado", _of(lambda s: f"«{phrases.shifts(s)}»")),
    "sunday": Topic("o horário de domingo", _of(lambda s: f"«{phrases.shifts(s)}»")),
    "runs_on_closed_days": Topic("correr nos feriados"),
    "rows": Topic("o conteúdo", essence=cells),
    "closed_end": Topic(
        "o limite que cada faixa inclui",
        _among({"de": "«só o inicial»", "ate": "«só o final»", "ambos": "«os dois»"}),
    ),
    "Group.units": Topic("a lista de unidades", essence=cells),
    "symbol": Topic("o valor", _NAME),
    "subtracts": Topic("ser subtraída do total"),
    "columns": Topic("a lista de colunas", _NAMES, True),
    "terms": Topic("o prazo", _of(_term), entry=lambda _, name: quoted(TERM_LABELS[name])),
    "months_before": Topic("o recuo dos valores mostrados", _MONTHS),
    "when": Topic("a condição para aparecer", _CONDITION),
    "Waterfall.maximum": Topic("o ponto de partida", _NAME),
    "Waterfall.steps": Topic("a lista de passos", _NAMES),
    "loss": Topic("a perda de cada unidade", _NAME),
    "colour": Topic("a cor", _PLAIN),
    "limit": Topic("o limite", _NAME),
    "value": Topic("o valor acompanhado", _NAME),
    "bands": Topic("a faixa"),
    "least": Topic("a meta mínima", _FORMULA),
    "most": Topic("a meta máxima", _FORMULA),
    "is_paid": Topic("gerar pagamento"),
    "has_own_account": Topic("ser pago de conta própria"),
    "closing_months": Topic("o tempo de demonstrativos após o fim do contrato", _MONTHS),
    "lines": Topic("a linha"),
    "summary": Topic("o resumo acima do total", _NAMES, True),
    "panels": Topic("o quadro", is_minor=True),
    "provisional_from": Topic(
        "o que basta para um demonstrativo provisório", _of(lambda stage: f"«relatório {stage}»")
    ),
    "waterfall": Topic("o gráfico do painel", is_minor=True),
    "component": Topic("o demonstrativo", _by(Voice.component)),
    "starter": Topic("quem inicia", _of(lambda role: f"«{phrases.ROLES[role]}»")),
    "parts": Topic("a parte escrita"),
    "homologation_note": _prose("a frase registrada na homologação", is_minor=False),
    "gauges": Topic("o gráfico", is_minor=True),
    "indicators": Topic("o indicador"),
    "ReadingOption.formulas": Topic("o cálculo de", _FORMULA, entry=Voice.name),
    "defaults": Topic("o valor presumido de", Voice.value_of, entry=Voice.name),
    "ReadingOption.steps": Topic("a ordem de quem responde ao pedido de", _STEPS, entry=Voice.name),
    "question": _prose("a dúvida"),
    "affects": Topic("o valor afetado", _NAME, True),
    "Reading.when": Topic("a condição para sair na memória de cálculo", _CONDITION, True),
    "Reading.options": Topic("a opção"),
    "certificates": Topic("a lista de certidões", _TEXTS),
    "monthly_proofs": Topic("a lista de comprovantes mensais", _TEXTS),
    "negative_balance": Topic(
        "o destino do saldo negativo", _of(lambda way: f"«{phrases.NEGATIVE_BALANCES[way]}»")
    ),
    "invoice_tolerance": Topic(
        "a tolerância para o atraso da fatura", _of(lambda n: counted(n, "dia"))
    ),
    "fine": Topic("a multa por atraso", _PERCENT),
    "correction_index": Topic("o índice de correção"),
    "is_divisible": Topic("aceitar pagamento provisório"),
    "review_threshold": Topic("o número de contestações que obriga a rever o anexo", _PLAIN),
    "month": Topic("o mês", _of(format_period)),
    "WorkedExample.units": Topic("a lista de unidades de", _TEXTS, entry=Voice.group),
    "given": Topic("o dado", Voice.value_of, entry=Voice.example_key),
    "rounding": Topic("o arredondamento", _of(lambda way: f"«{phrases.ROUNDINGS[way]}»")),
    "total": Topic("o total esperado", _of(lambda total: phrases.shown(Kind.MONEY, total))),
    "results": Topic("o resultado esperado de", Voice.value_of, entry=Voice.example_key),
    "format": Topic("o formato do arquivo"),
    "name": Topic("o nome curto", is_minor=True),
    "title": _prose("o título"),
    "annex": _prose("o anexo de origem"),
    "period_anchor": Topic("o início da contagem dos períodos", _NAME),
    "parameters": Topic("o valor do contrato"),
    "groups": Topic("o grupo"),
    "attributes": Topic("o dado das unidades"),
    "measurements": Topic("a medição"),
    "lists": Topic("a lista de registros"),
    "working_hours": Topic("o expediente"),
    "tables": Topic("a tabela"),
    "formulas": Topic("a fórmula"),
    "components": Topic("o demonstrativo"),
    "reports": Topic("o relatório"),
    "rules": Topic("a validação"),
    "alerts": Topic("o alerta"),
    "payment": Topic("a regra de pagamento"),
    "readings": Topic("a leitura"),
    "notices": Topic("o aviso"),
    "examples": Topic("o exemplo"),
}


def find_topic(kind: type[Block], field: str) -> Topic | None:
    names = (*(f"{each.__name__}.{field}" for each in kind.__mro__), field)
    return next((_TOPICS[name] for name in names if name in _TOPICS), None)


def topic_of(block: Block, field: str) -> Topic:
    """A field that has no words yet goes by its key, rather than change unseen."""
    kind = type(block)
    return find_topic(kind, field) or Topic(f"o item “{kind.model_fields[field].alias}”", _PLAIN)
