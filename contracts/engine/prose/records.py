"""Lists of records, and the working hours that their clocks follow."""

from collections.abc import Iterator

from contracts.engine.prose.formulas import calculation
from contracts.engine.prose.inputs import when_blank
from contracts.engine.prose.passages import Passage, Said, Sentence, passage
from contracts.engine.prose.phrases import (
    PERIODS,
    ROLES,
    accepted,
    all_quoted,
    capital,
    citing,
    in_turn,
    quoted,
    shifts,
    shown,
)
from contracts.engine.prose.voice import Voice
from contracts.engine.schema import CONTRACT, Column, RecordList, Sampling
from contracts.engine.values import Kind
from portal.text import lower_first


def lists(voice: Voice) -> Iterator[Passage]:
    for name, each in voice.declared.lists.items():
        key = f"registros.{name}"
        yield passage(key, each, _said(voice, name, each), asides=_display(voice, each))
        for own, formula in each.formulas.items():
            said = calculation(voice, own, formula.expression, formula.kind)
            label = f"{each.singular}: {lower_first(formula.label)}"
            block = formula.model_copy(update={"label": label})
            yield passage(f"{key}.formulas.{own}", block, [said, formula.note])
    for name, hours in voice.declared.working_hours.items():
        days = {
            "De segunda a sexta": hours.weekdays,
            "Aos sábados": hours.saturday,
            "Aos domingos": hours.sunday,
        }
        week = " ".join(f"{day}, {shifts(spans)}." for day, spans in days.items() if spans)
        closed = "também corre" if hours.runs_on_closed_days else "não corre"
        yield passage(f"expedientes.{name}", hours, [f"{week} O tempo {closed} nos feriados."])


def _said(voice: Voice, name: str, each: RecordList) -> Said:
    yield (
        f"{capital(ROLES[each.supplier])} envia a lista a cada {PERIODS[each.period]}. "
        f"A coluna {quoted(each.columns[each.key_column].label)} identifica cada registro."
    )
    if name not in voice.mechanism.under(voice.chosen or {}).lists:
        yield "Com as leituras em uso, nenhum cálculo precisa desta lista, e ela não é pedida."
    if each.scope != CONTRACT and (column := each.columns.get(each.unit_column)):
        yield f"A coluna {quoted(column.label)} liga os registros a {voice.scope(each.scope)}."
    yield each.note
    yield Sentence("As colunas são:", tuple(_column(voice, c) for c in each.columns.values()))
    for rule in each.rules:
        yield voice.when("Um registro só é válido quando", rule.condition)
        yield f"Se não for, a mensagem é: {quoted(rule.text)}"
    if each.carries:
        yield voice.when("O registro tem de voltar na lista seguinte quando", each.carries)
    if each.sampling:
        yield _sample(each.sampling)


def _column(voice: Voice, column: Column) -> str:
    name = citing(quoted(column.label), column.clause)
    text = f"{name}: {accepted(column)}.{when_blank(column, column.default)}"
    text += " Vem do cadastro, no sorteio." * column.is_registered
    text += " Não pode ser posterior ao envio da lista." * column.is_past
    if rule := column.request:
        text += f" Só entra com o pedido {quoted(rule.label)}. Responde {in_turn(rule.steps)}."
        if rule.applies:
            text += f" O pedido só cabe quando {voice.condition(rule.applies)}."
        text += " A aprovação tem de vir antes do fim do período." * rule.in_advance
        text += f" Quem pede declara: {quoted(rule.declaration)}" * bool(rule.declaration)
    return f"{text} {column.note}".strip()


def _sample(sampling: Sampling) -> str:
    size = f"tem tamanho {sampling.size}"
    if sampling.size is None:
        size = f"segue a NBR 5426, no nível de inspeção {sampling.level}"
        if sampling.quality is not None:
            size += f", com nível de qualidade aceitável de {shown(Kind.NUMBER, sampling.quality)}"
    return (
        citing(f"A amostra sorteada entre {quoted(sampling.label)} {size}", sampling.clause) + "."
    )


def _display(voice: Voice, each: RecordList) -> Said:
    if each.due:
        yield voice.about("A data-limite de cada registro é", each.due)
    marks = {
        "conta no período": each.counts,
        "cumpre": each.complies,
        "fica pendente": each.is_pending,
    }
    for mark, tree in marks.items():
        if tree:
            yield voice.when(f"O registro {mark} quando", tree)
    for column in each.columns.values():
        if column.headings:
            yield f"Para {quoted(column.label)}, também servem os títulos {all_quoted(column.headings)}."
