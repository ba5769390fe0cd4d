"""A draw: the register is frozen and the portal commits to a secret, and then each side gives a phrase."""

import secrets
from typing import Any

from django.db import transaction

from contracts.access import begin
from contracts.engine import values
from contracts.engine.records.rows import Rows
from contracts.engine.records.sampling import MAX_REGISTER, drawn, sample_plan, seed_of
from contracts.engine.records.source import stored_rows
from contracts.engine.schema import RecordList
from contracts.listfiles import list_store, stored_list
from contracts.models import Membership
from contracts.roles import Right, Role
from contracts.selectors import deadline_of
from contracts.services.deadlines import Duty, deadlines_sync
from contracts.services.events import notify, record
from contracts.terms import term_for
from measurements.calculator import Calculator
from measurements.models import Report
from portal import clock, dates
from portal.errors import ConflictError, RuleError, require_text
from portal.models import User
from portal.numbers import format_number
from portal.text import counted, one_line
from records.access import declared_list, standing_draw
from records.models import Draw
from records.services.drafts import draft_list_update, list_begin

PHRASE_KEY = "frase"


def register_columns(declared: RecordList) -> list[str]:
    roles = (declared.key_column, declared.unit_column)
    return [name for name, c in declared.columns.items() if c.is_registered or name in roles]


def register_of(draw: Draw, declared: RecordList) -> Rows:
    return stored_rows(declared, draw.register_sha256, stored_list)


def earlier_draw(report: Report, name: str) -> Draw | None:
    draws = report.contract.draws.filter(name=name, state=Draw.State.DRAWN)
    return draws.exclude(report=report).last()


def check_register(declared: RecordList, register: Rows) -> None:
    if not 0 < len(register) <= MAX_REGISTER:
        raise RuleError("O cadastro deve ter de 1 a 200.000 itens.")
    for name in register_columns(declared):
        column, cells = declared.columns[name], register.columns[name]
        if not column.may_be_blank and None in cells:
            key = register.keys[cells.index(None)]
            raise RuleError(f"{declared.singular} {key}: falta “{column.heading}”.")


def _phrase(text: str) -> str:
    return one_line(require_text(text, "Escreva uma frase qualquer.", "phrase"))[:200]


@transaction.atomic
def draw_open(*, actor: User, report: Report, name: str, register: Rows, phrase: str) -> Draw:
    member, drafting = list_begin(actor, report, name, Right.VERIFY)
    declared, report = drafting.lists.declared[name], drafting.report
    if not declared.sampling or report.version or standing_draw(report, name):
        raise ConflictError("Esta lista já tem um sorteio, ou não admite um.")
    check_register(declared, register)
    earlier = earlier_draw(report, name)
    before = set(register_of(earlier, declared).keys) if earlier else set()
    draw = report.draws.create(
        contract=report.contract,
        name=name,
        register_sha256=list_store(declared, register)["sha256"],
        lot=len(register),
        entered=len(register.places.keys() - before) if earlier else None,
        removed=len(before - register.places.keys()) if earlier else None,
        secret=secrets.token_hex(32),
        phrases=[_phrase(phrase)],
        opened_date=report.contract.today(),
    )
    # With no file of its own, the draft cannot be issued around the draw.
    draft_list_update(report, member.role, name, actor, sha256="", changes=[])
    summary = (
        f"{declared.label}: cadastro congelado para o sorteio, com {counted(draw.lot, 'item', 'itens')} "
        f"(SHA-256 {draw.register_sha256}). Resumo do segredo do portal: {draw.commitment}."
    )
    _announce(member, draw, "opened", summary, {Role.GRANTOR, Role.CONCESSIONAIRE})
    return draw


def _draw_begin(actor: User, draw: Draw, right: Right) -> tuple[Membership, Draw]:
    member = begin(actor, draw.contract_id, right)
    draw = member.contract.draws.select_related("report").get(pk=draw.pk)
    if draw.state != Draw.State.OPEN:
        raise ConflictError(f"Este sorteio já foi {draw.get_state_display().lower()}.")
    return member, draw


def has_lapsed(draw: Draw) -> bool:
    deadline = deadline_of(draw.subject, PHRASE_KEY)
    return bool(deadline and draw.contract.today() > deadline.due_date)


@transaction.atomic
def draw_join(*, actor: User, draw: Draw, phrase: str, remark: str = "") -> None:
    member, draw = _draw_begin(actor, draw, Right.SUBMIT)
    draw.phrases.append(_phrase(phrase))
    draw.remark = remark.strip() and f"Ressalva da concessionária: {remark.strip()}"
    _conclude(member, draw)


@transaction.atomic
def draw_without_phrase(*, actor: User, draw: Draw) -> None:
    member, draw = _draw_begin(actor, draw, Right.VERIFY)
    if not has_lapsed(draw):
        raise ConflictError("A concessionária ainda está no prazo de dar a sua frase.")
    draw.remark = "A concessionária não deu a sua frase no prazo."
    _conclude(member, draw)


@transaction.atomic
def draw_cancel(*, actor: User, draw: Draw, reason: str) -> None:
    """Only before anyone can know its result."""
    member, draw = _draw_begin(actor, draw, Right.VERIFY)
    draw.remark = require_text(reason, "Diga o motivo.", "reason")
    draw.state, draw.ended_at = Draw.State.CANCELLED, clock.now()
    draw.save()
    summary = f"Sorteio cancelado antes de ser feito: {draw.remark}"
    _announce(member, draw, "cancelled", summary, {Role.GRANTOR, Role.CONCESSIONAIRE})


def _conclude(member: Membership, draw: Draw) -> None:
    declared = declared_list(Calculator(draw.report), draw.name)
    if declared.sampling is None:
        raise ConflictError("O mecanismo já não prevê este sorteio. O verificador deve cancelá-lo.")
    seed = seed_of(draw.register_sha256, draw.secret, draw.phrases)
    size = sample_plan(declared.sampling, draw.lot).size
    draw.keys = drawn(register_of(draw, declared).keys, seed, size)
    draw.state, draw.ended_at = Draw.State.DRAWN, clock.now()
    draw.save()
    sample_refresh(draw, declared, None)
    phrases = "” e “".join(draw.phrases)
    summary = (
        f"{declared.label}: sorteados {size} de {draw.lot}. Frases: “{phrases}”. {draw.remark}"
    )
    _announce(member, draw, "drawn", summary.strip(), set(Role) - {member.role, Role.AGENCY})


def _announce(member: Membership, draw: Draw, action: str, summary: str, roles: set[Role]) -> None:
    entry = record(member, draw.report, f"draw.{action}", summary)
    notify(member.contract, entry, roles, subject=str(draw), path=draw.get_absolute_url())
    duties = []
    if draw.state == Draw.State.OPEN:
        term = term_for(member.contract, Calculator(draw.report).mechanism, "anuencia")
        action, url = "Dar a frase do sorteio", draw.get_absolute_url()
        duties = [
            Duty(PHRASE_KEY, Role.CONCESSIONAIRE, action, url, term, draw.opened_date, lapses=True)
        ]
    deadlines_sync(
        member.contract,
        owner=draw.subject,
        owner_url=draw.get_absolute_url(),
        about=str(draw),
        duties=duties,
    )


def sample_rows(draw: Draw, declared: RecordList) -> Rows:
    register = register_of(draw, declared)
    return register.taken(sorted(register.places[key] for key in draw.keys))


def sample_refresh(draw: Draw, declared: RecordList, by: User | None) -> None:
    """The verifier's list is the sample, with each item's latest answers or else with blanks."""
    rows, contract = sample_rows(draw, declared), draw.contract
    visits: dict[str, dict[str, Any]] = {}
    for visit in draw.visits.all():
        for name, raw in visit.values.items():
            if name in declared.columns:
                value = (
                    None if raw is None else values.read_stored(declared.columns[name].kind, raw)
                )
                rows.columns[name][rows.places[visit.key]] = value
        earlier = visits.get(visit.key, {"photos": [], "times": 0})
        visits[visit.key] = {
            "at": dates.format_moment(contract.local(visit.taken_at)),
            "received": dates.format_moment(contract.local(visit.received_at)),
            "by": visit.byline,
            "position": visit.position,
            "photos": list(dict.fromkeys([*visit.photos, *earlier["photos"]])),
            "times": earlier["times"] + 1,
        }
    sample = _described(draw, declared) | {"visits": visits}
    draft_list_update(
        draw.report, Role.VERIFIER, draw.name, by, sample=sample, **list_store(declared, rows)
    )


def plan_text(declared: RecordList, lot: int) -> str:
    rule = declared.sampling
    if rule is None or rule.quality is None:
        return "O tamanho é o que o mecanismo fixa."
    plan = sample_plan(rule, lot)
    return (
        f"Plano simples normal da NBR 5426, nível {rule.level}, NQA {format_number(rule.quality)}, "
        f"letra {plan.letter}: aceita até {counted(plan.accepts or 0, 'falha')}."
    )


def _described(draw: Draw, declared: RecordList) -> dict[str, Any]:
    """All that repeats the draw. It goes into the case, so issuing the report reveals it."""
    assert draw.ended_at
    return {
        "register": draw.register_sha256,
        "lot": draw.lot,
        "size": len(draw.keys),
        "plan": plan_text(declared, draw.lot),
        "accepts": declared.sampling and sample_plan(declared.sampling, draw.lot).accepts,
        "secret": draw.secret,
        "phrases": draw.phrases,
        "seed": seed_of(draw.register_sha256, draw.secret, draw.phrases),
        "drawn_at": dates.format_moment(draw.contract.local(draw.ended_at)),
        "remark": draw.remark,
    }
