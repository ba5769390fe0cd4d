"""The reports: who starts each, what it must say, and its targets."""

from collections.abc import Iterator

from contracts.engine.prose.passages import Passage, Said, Sentence, passage
from contracts.engine.prose.phrases import PERIODS, citing, quoted, stopped
from contracts.engine.prose.statements import unpaid
from contracts.engine.prose.voice import Voice
from contracts.engine.schema import Gauge, Indicator, ReportRule
from portal.text import listed

_STARTERS = {
    "concessionaria": "a concessionária submete as medições, e o verificador independente emite",
    "verificador": "o verificador independente inicia e emite",
}


def reports(voice: Voice) -> Iterator[Passage]:
    for period, rule in voice.mechanism.reports.items():
        charts = (_chart(voice, gauge) for gauge in rule.gauges)
        yield passage(f"relatorios.{period}", rule, _said(voice, period, rule), asides=charts)
    yield from unpaid(voice)


def _said(voice: Voice, period: str, rule: ReportRule) -> Said:
    yield (
        f"A cada {PERIODS[period]}, {_STARTERS[rule.starter]} o relatório. "
        f"Ele mostra o efeito das medições em {voice.component(rule.component)}."
    )
    if rule.guard:
        yield voice.when("Só há relatório quando", rule.guard)
    if rule.parts:
        parts = (stopped(citing(p.label, p.clause)) for p in rule.parts.values())
        yield Sentence("O verificador tem de escrever sobre:", tuple(parts))
    if rule.indicators:
        targets = (_target(voice, indicator) for indicator in rule.indicators)
        yield Sentence("Acompanha estes indicadores:", tuple(targets))
    if rule.homologation_note:
        yield f"A homologação registra: {quoted(rule.homologation_note)}"


def _target(voice: Voice, indicator: Indicator) -> str:
    ends = {"no mínimo": indicator.least, "no máximo": indicator.most}
    target = listed([f"{end} {voice.words(tree)}" for end, tree in ends.items() if tree])
    return f"{voice.name(indicator.value)}, {f'com meta de {target}' if target else 'sem meta'}."


def _chart(voice: Voice, gauge: Gauge) -> Sentence:
    bands = (
        f"{band.label}: em {band.colour}{f', até {voice.name(band.limit)}' if band.limit else ''}."
        for band in gauge.bands
    )
    text = f"O gráfico {quoted(gauge.label)} situa {voice.name(gauge.value)} nestas faixas:"
    return Sentence(text, tuple(bands))
