"""How each value is calculated, from the statement's lines down to their inputs."""

from collections.abc import Iterator
from dataclasses import replace

from contracts.engine.prose.passages import Passage, Said, Sentence, passage
from contracts.engine.prose.phrases import capital, quoted, stopped
from contracts.engine.prose.requests import request
from contracts.engine.prose.voice import Voice
from contracts.engine.schema import Formula
from contracts.engine.syntax import Binary, Call, Literal, Name, Node, render, walk
from contracts.engine.values import Kind

# A longer sum is set out as a list.
MAX_RUNNING_SUM = 160


def behind_payment(voice: Voice) -> Iterator[Passage]:
    return (_passage(voice, name) for name in _reached(voice))


def others(voice: Voice) -> Iterator[Passage]:
    reached = set(_reached(voice))
    return (_passage(voice, name) for name in voice.declared.formulas if name not in reached)


def calculation(voice: Voice, name: str, tree: Node, kind: Kind, opening: str = "") -> Sentence:
    """A chain of conditions becomes a list of cases. `opening` ends where a verb may follow."""
    symbols, cases, rest = f"{name} = {render(tree)}", list[str](), tree
    while isinstance(rest, Call) and rest.function == "SE":
        condition, then, rest = rest.arguments
        start = "Senão, se" if cases else "Se"
        cases.append(stopped(f"{start} {voice.condition(condition)}: {voice.words(then)}"))
    if cases:
        cases.append(stopped(f"Nos demais casos: {voice.words(rest)}"))
        return Sentence(capital(f"{opening}depende do caso:"), tuple(cases), symbols)
    if len(terms := _terms(tree)) > 2 and len(voice.words(tree)) > MAX_RUNNING_SUM:
        items = (stopped(capital(voice.words(term))) for term in terms)
        return Sentence(capital(f"{opening}é a soma destas parcelas:"), tuple(items), symbols)
    if kind is Kind.YES_NO and not isinstance(tree, Literal):
        said = voice.when(capital(f"{opening}é sim quando"), tree)
    else:
        verb = "são" if not opening and voice.words(tree).startswith(("os ", "as ")) else "é"
        said = voice.about(capital(opening + verb), tree)
    return Sentence(said.text, said.items, symbols)


def replacements(voice: Voice, name: str, kind: Kind) -> Said:
    """What the readings do to a formula or a measurement. Of those in force, the last prevails."""
    found = [each for each in voice.options() if name in each[1].formulas]
    for reading, option, _ in [each for each in found if each[2]][-1:]:
        opening = f"pela leitura {quoted(reading.label)}, "
        yield calculation(voice, name, option.formulas[name], kind, opening)
    for label in dict.fromkeys(reading.label for reading, _, holds in found if not holds):
        yield f"Com outra opção da leitura {quoted(label)}, este valor se obtém de outro modo."


def _terms(tree: Node) -> list[Node]:
    match tree:
        case Binary(left, "+", right):
            return [*_terms(left), right]
    return [tree]


def _passage(voice: Voice, name: str) -> Passage:
    formula = voice.declared.formulas[name]
    return passage(f"formulas.{name}", formula, _said(voice, name, formula))


def _said(voice: Voice, name: str, formula: Formula) -> Said:
    is_replaced = any(holds and name in option.formulas for _, option, holds in voice.options())
    if not is_replaced:
        yield calculation(voice, name, formula.expression, formula.kind)
    yield from replacements(voice, name, formula.kind)
    how = f"Calcula-se {voice.reach(formula.scope, formula.period)}"
    if formula.guard:
        said = voice.when(f"{how}, mas só quando", formula.guard)
        otherwise = "Fora disso, é zero." * formula.kind.is_numeric
        yield from (
            (said, otherwise) if said.items else [replace(said, text=f"{said} {otherwise}".strip())]
        )
    else:
        yield f"{how}."
    yield formula.note
    if formula.opening_balance:
        yield "Nos meses anteriores ao portal, o resultado pode ser informado em vez de calculado."
    if formula.request:
        yield from request(
            voice, name, formula.request, "As partes podem fixar o valor pelo pedido"
        )


def _reached(voice: Voice) -> list[str]:
    """The paid lines, then what they read under any reading, the nearest first."""
    mechanism = voice.mechanism
    lines = (line.symbol for each in mechanism.paid_components.values() for line in each.lines)
    found = list(dict.fromkeys(lines))
    seen, options = set(found), [option for _, option, _ in voice.options()]
    for name in found:
        symbol = mechanism.symbols.get(name) or mechanism.fields.get(name)
        trees = [getattr(symbol, part, None) for part in ("expression", "guard")]
        trees += [option.formulas.get(name) for option in options]
        for _, node in (each for tree in trees if tree for each in walk(tree)):
            if isinstance(node, Name) and node.name not in seen:
                seen.add(node.name)
                found.append(node.name)
    return [name for name in found if name in voice.declared.formulas]
