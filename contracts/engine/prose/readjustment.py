"""Which values follow an index, and how."""

from collections.abc import Iterator

from contracts.engine.prose.passages import Passage, Said, sentences
from contracts.engine.prose.phrases import STARTS, basket, months, percent
from contracts.engine.prose.voice import Voice
from contracts.engine.schema import IndexRule, ReadjustmentRule
from portal.dates import format_period
from portal.text import counted


def readjustments(voice: Voice) -> Iterator[Passage]:
    declared = voice.declared
    if general := declared.readjustment:
        names = [name for name, rule in declared.index_rules.items() if rule is general]
        said = sentences(_said(voice, general, names))
        yield Passage("reajuste", "Regra geral", general.clause, said)
    for name, parameter in declared.parameters.items():
        if rule := parameter.readjustment:
            said = sentences(_said(voice, rule, [name]))
            yield Passage(f"parametros.{name}.reajuste", parameter.label, rule.clause, said)


def _said(voice: Voice, rule: IndexRule, names: list[str]) -> Said:
    if isinstance(rule, ReadjustmentRule) and not rule.enabled:
        yield "Esta regra fica desligada até que o contrato a ligue."
    what = voice.names(names) or "nenhum valor"
    index = f"{'pelo' if len(rule.basket) == 1 else 'por uma cesta de'} {basket(rule.basket)}"
    yield (
        f"{'Reajustam-se' if names[1:] else 'Reajusta-se'} {what} {index}, a cada aniversário de "
        f"{voice.name(rule.base_date)}."
    )
    lag = f"de {months(rule.lag)} antes do" if rule.lag else "do próprio mês do"
    yield f"Usa-se o índice {lag} aniversário. O novo valor vale desde {STARTS[rule.start]}."
    for month, weights in sorted(rule.switches.items()):
        yield f"A partir de {format_period(month)}, os reajustes usam {basket(weights)}."
    if rule.passed_on != 1:
        yield f"Repassa-se apenas {percent(rule.passed_on)} da variação do índice."
    if rule.fixed_share:
        yield f"Uma parte de {percent(rule.fixed_share)} do valor original nunca é reajustada."
    places = {name: voice.declared.parameters[name].places for name in names}
    for count in dict.fromkeys(places.values()):
        own = [name for name in names if places[name] == count]
        which = "" if own == names else f" de {voice.names(own)}"
        decimals = counted(count, "casa decimal", "casas decimais")
        yield f"O valor reajustado{which} é arredondado a {decimals}."
