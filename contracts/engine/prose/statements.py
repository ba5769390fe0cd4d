"""What each statement adds up."""

from collections.abc import Iterator

from contracts.engine.prose.passages import Passage, Said, Sentence, passage
from contracts.engine.prose.phrases import PERIODS, months, quoted
from contracts.engine.prose.voice import Voice
from contracts.engine.schema import CONTRACT, Component, Line, Panel


def paid(voice: Voice) -> Iterator[Passage]:
    for name, component in voice.mechanism.paid_components.items():
        said: Said = [_total(voice, component), *_payment(component)]
        yield passage(f"componentes.{name}", component, said, asides=_display(voice, component))


def unpaid(voice: Voice) -> Iterator[Passage]:
    for name, component in voice.declared.components.items():
        if not component.is_paid:
            said: Said = (
                "Este demonstrativo não gera pagamento: só mostra o efeito de um relatório.",
                _total(voice, component) if component.lines else "",
            )
            yield passage(f"componentes.{name}", component, said, asides=_display(voice, component))


def _total(voice: Voice, component: Component) -> Sentence:
    verb = "Paga-se" if component.is_paid else "Apura-se"
    opening = f"{verb}, a cada {PERIODS[component.period]},"
    match component.lines:
        case []:
            return Sentence("Este demonstrativo ainda não tem linhas.")
        case [line] if not line.subtracts:
            return Sentence(f"{opening} o valor de {_line(voice, line)}.")
    items = (
        f"{'Subtrai-se' if line.subtracts else 'Soma-se'} {_line(voice, line)}."
        for line in component.lines
    )
    return Sentence(f"{opening} o resultado destas linhas:", tuple(items))


def _line(voice: Voice, line: Line) -> str:
    scope = voice.declared.formulas[line.symbol].scope
    return voice.name(line.symbol) + f" de {voice.scope(scope)}" * (scope != CONTRACT)


def _payment(component: Component) -> Iterator[str]:
    if component.has_own_account:
        yield "O pagamento sai de conta própria: os seus acertos não passam a outro demonstrativo."
    if count := component.closing_months:
        yield f"Depois do fim do contrato, ainda há demonstrativos por {months(count)}."
    if component.provisional_from == "submetido":
        yield "Para um demonstrativo provisório, basta que os relatórios tenham sido submetidos."


def _display(voice: Voice, component: Component) -> Said:
    for line in component.lines:
        if line.columns:
            yield f"Ao lado de {voice.name(line.symbol)}, mostra {voice.names(line.columns)}."
    if component.summary:
        yield f"Acima do total, mostra {voice.names(component.summary)}."
    yield from (_panel(voice, panel) for panel in component.panels)
    if fall := component.waterfall:
        steps = f", passando por {voice.names(fall.steps)}" * bool(fall.steps)
        yield f"O gráfico do painel vai de {voice.name(fall.maximum)} ao total{steps}."
        if fall.loss:
            yield f"A perda de cada unidade é {voice.name(fall.loss)}."


def _panel(voice: Voice, panel: Panel) -> str:
    text = f"O quadro {quoted(panel.label)} mostra {voice.names(panel.columns)}"
    if panel.scope != CONTRACT:
        text += f", para {voice.scope(panel.scope)}"
    if panel.months_before:
        text += f", com os valores de {months(panel.months_before)} antes"
    return f"{text}, se {voice.condition(panel.when)}." if panel.when else f"{text}."
