"""What a calculation is given: measurements, the contract's values, and each unit's."""

from collections.abc import Iterator

from contracts.engine.prose.formulas import replacements
from contracts.engine.prose.passages import Grid, Passage, Said, passage
from contracts.engine.prose.phrases import ROLES, accepted, capital, quoted, shown, typed
from contracts.engine.prose.requests import request
from contracts.engine.prose.voice import Voice
from contracts.engine.schema import LAST_DAY, LAST_MONTH, Attribute, Input, Measurement, Parameter
from portal.text import counted

_BY_REQUEST = "Só entra com a aprovação do pedido"


def measurements(voice: Voice) -> Iterator[Passage]:
    for name, each in voice.declared.measurements.items():
        said = _measurement(voice, name, each)
        yield passage(f"medicoes.{name}", each, said)


def parameters(voice: Voice) -> Iterator[Passage]:
    for name, each in voice.declared.parameters.items():
        yield passage(f"parametros.{name}", each, _parameter(voice, name, each))


def units(voice: Voice) -> Iterator[Passage]:
    for name, group in voice.declared.groups.items():
        grid = _units_grid(voice, name)
        said = (
            f"O mecanismo traz {counted(len(grid.rows), 'unidade')} neste grupo."
            if grid.rows
            else "As unidades deste grupo são informadas no cadastro do contrato."
        )
        yield passage(f"grupos.{name}", group, [said], grid if grid.rows else None)
    for name, each in voice.declared.attributes.items():
        yield passage(f"atributos.{name}", each, _attribute(voice, name, each))


def when_blank(symbol: Input, default: str | None) -> str:
    if default == "":
        return " Pode ficar em branco."
    if default is not None:
        return f" Se ficar em branco, vale {typed(symbol.kind, default)}."
    return " Pode ficar em branco." * symbol.optional


def _measurement(voice: Voice, name: str, each: Measurement) -> Said:
    reach = voice.reach(each.scope, each.period)
    blank = "" if each.required_when else when_blank(each, each.default)
    if any(holds and name in option.formulas for _, option, holds in voice.options()):
        yield f"Não é informado: calcula-se {reach}."
    elif each.request:
        yield f"Vale {reach}: {accepted(each)}.{blank}"
        yield from request(voice, name, each.request, _BY_REQUEST)
    elif each.planned:
        yield f"Fixa-se de antemão, no cadastro do contrato, {reach}: {accepted(each)}.{blank}"
    else:
        who = capital(ROLES[each.supplier])
        yield f"{who} informa {reach}: {accepted(each)}.{blank}"
    if each.guard:
        yield voice.when("Só se pede quando", each.guard)
    if each.required_when:
        yield voice.when("Só é obrigatório quando", each.required_when)
        yield when_blank(each, each.default).strip() if each.default is not None else ""
    yield from replacements(voice, name, each.kind)
    yield each.note


def _parameter(voice: Voice, name: str, each: Parameter) -> Said:
    chosen = [(r, o) for r, o, holds in voice.options() if holds and name in o.defaults]
    default = chosen[-1][1].defaults[name] if chosen else each.default
    yield f"O contrato informa: {accepted(each)}.{when_blank(each, default)}"
    if chosen:
        yield f"Esse valor vem da leitura {quoted(chosen[-1][0].label)}."
    if name in (LAST_MONTH, LAST_DAY):
        yield "Marca o fim do contrato."
    if name == voice.declared.period_anchor:
        yield "Os períodos de mais de um mês contam-se a partir dele."
    yield each.note


def _attribute(voice: Voice, name: str, each: Attribute) -> Said:
    yield f"Dado de {voice.scope(each.scope)}: {accepted(each)}.{when_blank(each, each.default)}"
    if each.is_share:
        yield "Deve somar 100% em cada grupo; se não somar, o portal avisa."
    if each.request:
        yield from request(voice, name, each.request, "Entra com o pedido de aceite")
    yield each.note


def _units_grid(voice: Voice, group: str) -> Grid:
    own = [unit for unit in voice.mechanism.units.values() if unit.group == group]
    given = {name for unit in own for name in unit.attributes}
    columns = {name: each for name, each in voice.declared.attributes.items() if name in given}
    rows = (
        (
            unit.name,
            *(
                shown(each.kind, unit.attributes[name]) if name in unit.attributes else "—"
                for name, each in columns.items()
            ),
        )
        for unit in own
    )
    first = voice.declared.groups[group].singular or "Unidade"
    return Grid((first, *(each.label for each in columns.values())), tuple(rows))
