"""Each doubt about the annex, and the ways of settling it."""

from collections.abc import Iterator

from contracts.engine.prose.formulas import calculation
from contracts.engine.prose.passages import Passage, Said, passage
from contracts.engine.prose.phrases import in_turn, stopped
from contracts.engine.prose.voice import Voice
from contracts.engine.schema import Reading, ReadingOption
from contracts.engine.values import Kind


def readings(voice: Voice) -> Iterator[Passage]:
    for name, reading in voice.declared.readings.items():
        yield passage(f"leituras.{name}", reading, _said(voice, name, reading))


def _said(voice: Voice, name: str, reading: Reading) -> Said:
    yield stopped(f"Dúvida: {reading.question}")
    held = voice.option_in_force(name)
    is_open = voice.chosen is None and len(reading.options) > 1
    opening = "Solução adotada, se o contrato não escolher outra" if is_open else "Solução adotada"
    yield from _option(voice, opening, reading.options[held])
    for own, option in reading.options.items():
        if own != held:
            yield from _option(voice, "Outra opção", option)


def _option(voice: Voice, opening: str, option: ReadingOption) -> Said:
    yield stopped(f"{opening}: {option.text}")
    for name, tree in option.formulas.items():
        symbol = voice.mechanism.symbols.get(name)
        kind = symbol.kind if symbol else Kind.NUMBER
        yield calculation(voice, name, tree, kind, f"nessa opção, {voice.name(name)} ")
    for name, text in option.defaults.items():
        yield f"Nessa opção, {voice.name(name)} vale {voice.value_of(name, text)} se ficar em branco."
    for name, roles in option.steps.items():
        yield f"Nessa opção, ao pedido de {voice.name(name)} responde {in_turn(roles)}."
