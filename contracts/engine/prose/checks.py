"""What stops a calculation, what warns before sending, and what a statement prints."""

from collections.abc import Iterator

from contracts.engine.prose.passages import Passage, sentences
from contracts.engine.prose.phrases import quoted
from contracts.engine.prose.voice import Voice


def validations(voice: Voice) -> Iterator[Passage]:
    kinds = (
        ("validacoes", "Validação", voice.declared.rules, "o cálculo para, com a mensagem"),
        ("alertas", "Alerta", voice.declared.alerts, "o portal avisa antes do envio"),
    )
    for key, noun, rules, outcome in kinds:
        for number, rule in enumerate(rules, start=1):
            opening = f"Confere-se, {voice.reach(rule.scope, rule.period)}, se"
            said = voice.when(opening, rule.condition), f"Se não, {outcome}: {quoted(rule.text)}"
            yield Passage(f"{key}.{number}", f"{noun} {number}", "", sentences(said))


def notices(voice: Voice) -> Iterator[Passage]:
    for number, notice in enumerate(voice.declared.notices, start=1):
        said = quoted(notice.text), voice.when("Sai no demonstrativo quando", notice.when)
        yield Passage(f"avisos.{number}", f"Aviso {number}", "", sentences(said))
