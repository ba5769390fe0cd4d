"""Requests travel their route of roles; the last approval records a fact."""

from collections.abc import Iterable
from datetime import date

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse

from contracts.access import begin
from contracts.basis import Basis
from contracts.engine.mechanism import span_of
from contracts.engine.values import Kind, Ref, Stored
from contracts.forms import show_stored
from contracts.models import Attachment, Cause, Fact, Membership
from contracts.roles import Right, Role, role_phrase
from contracts.selectors import running_deadlines
from contracts.services.attachments import attachments_share
from contracts.services.deadlines import Duty, deadlines_sync
from contracts.services.events import notify, record
from contracts.services.facts import facts_record
from contracts.terms import term_for
from measurements.models import Request
from measurements.requestable import Requestable, facts_asked, is_requestable
from portal import dates
from portal.audit import next_number
from portal.errors import ConflictError, RuleError, require_text
from portal.models import User


@transaction.atomic
def request_open(
    *,
    actor: User,
    contract_id: int,
    key: str,
    grounds: str,
    value: Stored = True,
    declares: bool = False,
    attachments: Iterable[Attachment] = (),
) -> Request:
    member = begin(actor, contract_id, Right.REQUEST)
    contract = member.contract
    kind = Requestable(Basis(contract), Ref.from_key(key).name)
    choices = kind.choices()
    if key not in choices:
        raise ConflictError(
            "Isto já foi pedido ou registrado, ou não cabe para esta unidade ou período.", "key"
        )
    return request_create(
        member,
        kind,
        [key],
        choices[key],
        grounds=grounds,
        value=value,
        declares=declares,
        attachments=attachments,
    )


def request_create(
    member: Membership,
    kind: Requestable,
    keys: list[str],
    about: str,
    *,
    grounds: str,
    value: Stored,
    declares: bool,
    attachments: Iterable[Attachment],
) -> Request:
    """For a caller that holds the lock, and has checked that these may be asked for."""
    contract = member.contract
    if kind.rule.declaration and not declares:
        raise RuleError("Este pedido depende da declaração.", "declares")
    _check_value(kind, value)
    request = contract.requests.create(
        number=next_number(contract.pk, "request"),
        key=keys[0],
        more_keys=keys[1:],
        title=f"{kind.rule.label}, {about}"[:300],
        value=value,
        value_text=show_stored(kind.symbol, value)[:200] if kind.asks_value else "",
        grounds=require_text(grounds, "Apresente os fundamentos do pedido.", "grounds"),
        declaration=kind.rule.declaration,
        route=kind.route,
        is_advisory=kind.is_acceptance,
        role=member.role,
        byline=member.byline,
        stage_date=contract.today(),
    )
    attachments_share(attachments, request.subject)
    _announce(member, request, "request.opened", "aberto")
    if request.turn == member.role:
        _answer(member, request, kind, agrees=True, text="Autor do pedido.", attachments=())
    _sync(request, kind.basis)
    return request


def _check_value(kind: Requestable, value: Stored) -> None:
    try:
        show_stored(kind.symbol, value)
    except ValueError as error:
        raise RuleError(str(error), "value") from None
    is_checked_work = kind.symbol.kind is Kind.DATE and Role.VERIFIER in kind.route
    if is_checked_work and date.fromisoformat(str(value)) > kind.today:
        raise RuleError("A data não pode estar no futuro.", "value")


def may_answer(request: Request, role: str) -> bool:
    """The last role need not wait for an earlier one that let its term pass."""
    if not request.is_open or role not in (request.turn, request.route[-1]):
        return False
    return role == request.turn or any(
        deadline.is_overdue for deadline in running_deadlines(request.subject)
    )


@transaction.atomic
def request_answer(
    *,
    actor: User,
    request: Request,
    agrees: bool,
    text: str = "",
    value: Stored | None = None,
    position: int | None = None,
    attachments: Iterable[Attachment] = (),
) -> None:
    """`value` lets the deciding role set another acceptance date than the one asked for."""
    member = begin(actor, request.contract_id, Right.READ)
    request = member.contract.requests.get(pk=request.pk)
    if member.role not in request.route:
        raise PermissionDenied
    if not may_answer(request, member.role) or position not in (None, request.position):
        raise ConflictError("O pedido não aguarda, ou já não aguarda, a resposta da sua parte.")
    basis, ref = Basis(member.contract), Ref.from_key(request.key)
    if not is_requestable(basis.mechanism(), ref.name):
        raise ConflictError(
            "O mecanismo do contrato já não prevê este pedido. Peça a quem o abriu que o retire."
        )
    kind = Requestable(basis, ref.name)
    if member.role != request.turn:
        if agrees and not request.is_advisory:
            raise RuleError(
                f"A aprovação depende {role_phrase(request.turn, 'de')}. Cobre o prazo, ou recuse o pedido."
            )
        text = f"Sem a resposta {role_phrase(request.turn, 'de')}, cujo prazo venceu. {text}"
        request.position = len(request.route) - 1
    if (
        agrees
        and kind.rule.in_advance
        and ref.month
        and kind.today > dates.last_day(ref.month, span_of(kind.symbol))
    ):
        raise RuleError("A aprovação tinha de ser prévia, e o período já terminou.")
    if not agrees:
        require_text(text, "Explique por que não concorda.", "text")
    elif (
        value not in (None, request.value)
        and request.is_advisory
        and member.role == request.route[-1]
    ):
        assert value is not None
        _check_value(kind, value)
        text = f"Pedido: {request.value_text}. {require_text(text, 'Explique a mudança de data.', 'text')}"
        request.value, request.value_text = value, show_stored(kind.symbol, value)[:200]
    _answer(member, request, kind, agrees=agrees, text=text.strip(), attachments=attachments)
    _sync(request, basis)


def _answer(
    member: Membership,
    request: Request,
    kind: Requestable,
    *,
    agrees: bool,
    text: str,
    attachments: Iterable[Attachment],
) -> None:
    step = request.steps.create(role=member.role, agrees=agrees, text=text, byline=member.byline)
    attachments_share(attachments, step.subject)
    request.stage_date = member.contract.today()
    if request.position < len(request.route) - 1 and (agrees or request.is_advisory):
        request.position += 1
        record(
            member,
            request,
            "request.checked",
            f"{request}. Resposta {'favorável' if agrees else 'contrária'}. {text}".strip(),
        )
    else:
        request.state = Request.State.APPROVED if agrees else Request.State.REFUSED
        _announce(member, request, f"request.{request.state}", request.state, text)
    if request.state == Request.State.APPROVED:
        source = f"{member.byline}, pedido nº {request.number}"
        source += f": {request.grounds}" if kind.fact_kind == Fact.Kind.OVERRIDE else ""
        facts = facts_asked(kind.case.mechanism, request)
        facts_record(member.contract, facts, source=source, cause=Cause.of(request))
    request.save()


@transaction.atomic
def request_withdraw(*, actor: User, request: Request) -> None:
    member = begin(actor, request.contract_id, Right.REQUEST)
    request = member.contract.requests.get(pk=request.pk)
    if member.role != request.role:
        raise PermissionDenied
    if not request.is_open:
        raise ConflictError("O pedido já foi encerrado.")
    request.state = Request.State.WITHDRAWN
    request.save()
    _announce(member, request, "request.withdrawn", "retirado")
    _sync(request, Basis(member.contract))


def _announce(
    member: Membership, request: Request, action: str, outcome: str, text: str = ""
) -> None:
    value = request.value_text and f" ({request.value_text})"
    entry = record(member, request, action, f"{request}{value}: {outcome}. {text}".strip())
    roles = {request.role, *request.route, Role.CONCESSIONAIRE} - {member.role, request.turn}
    notify(
        member.contract,
        entry,
        roles,
        subject=f"{request}, {outcome}",
        path=request.get_absolute_url(),
    )


def _sync(request: Request, basis: Basis) -> None:
    duties = []
    if request.is_open:
        is_last = request.position == len(request.route) - 1
        name, action = (
            ("aprovacao", "Decidir o pedido") if is_last else ("conferencia", "Conferir o pedido")
        )
        term = term_for(request.contract, basis.mechanism(), name)
        url = reverse("request_answer", args=[request.pk])
        duties.append(
            Duty(f"etapa:{request.position}", request.turn, action, url, term, request.stage_date)
        )
    deadlines_sync(
        request.contract,
        owner=request.subject,
        owner_url=request.get_absolute_url(),
        about=str(request),
        duties=duties,
    )
