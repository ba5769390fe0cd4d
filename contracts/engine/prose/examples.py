"""The worked examples: what each is given, and what it must come to."""

from collections.abc import Iterator, Mapping

from contracts.engine.examples import fixed_formulas
from contracts.engine.prose.passages import Passage, Said, Sentence, passage
from contracts.engine.prose.phrases import ROUNDINGS, all_quoted, shown
from contracts.engine.prose.voice import Voice
from contracts.engine.schema import WorkedExample
from contracts.engine.values import Kind
from portal.dates import format_period


def examples(voice: Voice) -> Iterator[Passage]:
    for number, example in enumerate(voice.declared.examples, start=1):
        yield passage(f"exemplos.{number}", example, _said(voice, example))


def _said(voice: Voice, example: WorkedExample) -> Said:
    component = voice.component(example.component or voice.mechanism.main_component)
    total = shown(Kind.MONEY, example.total)
    yield f"Em {format_period(example.month)}, o total de {component} deve ser {total}."
    for group, names in example.units.items():
        yield f"As unidades do grupo {voice.group(group)} são {all_quoted(names) or 'as do mecanismo'}."
    if example.given:
        yield Sentence("Os dados são:", _figures(voice, example.given))
    if fixed := fixed_formulas(voice.mechanism, example):
        labels = all_quoted([voice.declared.formulas[name].label for name in fixed])
        yield f"Ele fixa o resultado de {labels}, e por isso não põe essa conta à prova."
    if example.results:
        yield Sentence("No caminho, deve-se chegar a:", _figures(voice, example.results))
    if example.rounding != "usual":
        yield f"O arredondamento é {ROUNDINGS[example.rounding]}."


def _figures(voice: Voice, figures: Mapping[str, str]) -> tuple[str, ...]:
    return tuple(f"{voice.example_key(k)}: {voice.value_of(k, v)}." for k, v in figures.items())
