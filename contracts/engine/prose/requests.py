"""A value that enters by a request, and who answers it."""

from contracts.engine.prose.passages import Said
from contracts.engine.prose.phrases import in_turn, quoted
from contracts.engine.prose.voice import Voice
from contracts.engine.schema import RequestRule


def request(voice: Voice, name: str, rule: RequestRule, opening: str) -> Said:
    chosen = [o.steps[name] for _, o, holds in voice.options() if holds and name in o.steps]
    steps = chosen[-1] if chosen else rule.steps
    yield f"{opening} {quoted(rule.label)}. Responde {in_turn(steps)}."
    if rule.applies:
        yield voice.when("O pedido só cabe quando", rule.applies)
    if rule.declaration:
        yield f"Quem pede declara: {quoted(rule.declaration)}"
    if rule.in_advance:
        yield "A aprovação tem de vir antes do fim do período."
    if rule.due:
        yield voice.about("A data de vencimento é", rule.due)
