"""An opening position is drafted by one side, confirmed by the other, and only then booked."""

from collections.abc import Iterable
from dataclasses import asdict

from django.core.exceptions import PermissionDenied
from django.db import transaction

from contracts.access import begin
from contracts.basis import Basis
from contracts.models import Attachment, Contract, Membership
from contracts.roles import Right, Role, other_side
from contracts.rulebook import RuleBook
from contracts.selectors import attachments_of, calendar_of
from contracts.services.attachments import attachments_listed, attachments_share
from contracts.services.calendars import calendar_reach_back
from contracts.services.deadlines import Duty, deadlines_sync
from contracts.services.documents import contract_document
from contracts.services.events import notify, record
from onboarding.booking import opening_book
from onboarding.checks import item_check
from onboarding.items import Item, Kind
from onboarding.models import Opening
from onboarding.selectors import grouped, opening_in_hand
from onboarding.sheets import FieldError, study_opening
from payments.services.account import account_refresh
from portal.dates import format_date, format_period
from portal.errors import ConflictError, RuleError, require_text
from portal.models import Audience, User
from portal.rehearsal import rehearsal
from portal.sheets import SheetError
from portal.sheets.account import NO_ANSWERS, Answers, Outcome
from portal.text import counted

State = Opening.State
MAX_LINES = 2_000
ALREADY_SENT = "A posição da sua parte já foi enviada. Para alterá-la, retire-a antes."
HAS_CHANGED = "A posição de abertura mudou depois que você abriu a página. Confira-a de novo."


class _Drafting:
    """A side's draft, under the contract's lock."""

    def __init__(self, actor: User, contract: Contract, revision: int | None = None) -> None:
        self.member = begin(actor, contract.pk, Right.RESPOND)
        self.opening, self.basis = opening_in_hand(self.member), Basis(self.member.contract)
        if self.opening.state != State.DRAFT:
            raise ConflictError(ALREADY_SENT)
        if revision not in (None, self.opening.revision):
            raise ConflictError(HAS_CHANGED)
        self.items, self._confirmed = self.opening.items, _confirmed_items(self.member.contract)

    def add(self, item: Item) -> Item:
        """Raises RuleError."""
        item = self.completed(item)
        item_check(item, [*self._confirmed, *self.items], self.basis)
        if len(self.items) >= MAX_LINES:
            raise RuleError(f"Uma posição de abertura tem no máximo {MAX_LINES} linhas.")
        self.items.append(item)
        return item

    def completed(self, item: Item) -> Item:
        """With its component and its due date spelt out, for both sides to confirm."""
        contract = self.basis.contract
        component = item.component or self.basis.mechanism().main_component
        due = item.due_date
        if item.day:
            calendar_reach_back(contract, item.day.year)
        if item.kind is Kind.INVOICE and item.day and not due:
            term = RuleBook(self.basis).now.term("pagamento", component)
            due = term.end(calendar_of(contract), item.day)
        return item.model_copy(update={"component": component, "due_date": due})

    def save(self) -> Opening:
        self.opening.items = self.items
        self.opening.revision += 1
        self.opening.save()
        record(self.member, self.opening, "opening.saved", "Rascunho salvo.", Audience.OWN)
        return self.opening


def _confirmed_items(contract: Contract) -> list[Item]:
    return [item for row in contract.openings.filter(state=State.CONFIRMED) for item in row.items]


@transaction.atomic
def opening_add(*, actor: User, contract: Contract, items: Iterable[Item]) -> Opening:
    drafting = _Drafting(actor, contract)
    for item in items:
        drafting.add(item)
    return drafting.save()


def _study(drafting: _Drafting, content: bytes, answers: Answers) -> Outcome[list[Item]]:
    known = set(drafting.items)

    def accept(item: Item) -> Item:
        try:
            return item if drafting.completed(item) in known else drafting.add(item)
        except RuleError as error:
            raise FieldError(str(error), error.field or "") from None

    return study_opening(content, drafting.basis.mechanism().paid_components, accept, answers)


@rehearsal()
def opening_study(
    *, actor: User, contract: Contract, content: bytes, answers: Answers
) -> Outcome[list[Item]]:
    """Stores nothing. Raises SheetError for a file that cannot be read at all."""
    return _study(_Drafting(actor, contract), content, answers)


@transaction.atomic
def opening_import(
    *, actor: User, contract: Contract, content: bytes, answers: Answers = NO_ANSWERS
) -> tuple[int, int]:
    """Adds a sheet's lines, all or none. Returns how many were new, and how many the draft had."""
    drafting = _Drafting(actor, contract)
    before = len(drafting.items)
    try:
        read = _study(drafting, content, answers).settled()
    except SheetError as error:
        raise RuleError(str(error)) from None
    drafting.save()
    added = len(drafting.items) - before
    return added, len(read) - added


@transaction.atomic
def opening_remove(*, actor: User, contract: Contract, position: int, revision: int) -> None:
    drafting = _Drafting(actor, contract, revision)
    drafting.items = [item for n, item in enumerate(drafting.items) if n != position]
    drafting.save()


def _check_again(opening: Opening, basis: Basis) -> None:
    """Another position or an amendment may have come since its lines were written."""
    others = _confirmed_items(basis.contract)
    for item in opening.items:
        try:
            item_check(item, others, basis)
        except RuleError as error:
            about = [
                item.kind.shape.label,
                format_period(item.month) if item.month else "",
                item.reference,
            ]
            raise RuleError(f"{', '.join(filter(None, about))}: {error}") from None
        others.append(item)


@transaction.atomic
def opening_propose(
    *,
    actor: User,
    contract: Contract,
    revision: int | None = None,
    attachments: Iterable[Attachment] = (),
) -> Opening:
    """Sending it is its author's confirmation."""
    drafting = _Drafting(actor, contract, revision)
    member, opening = drafting.member, drafting.opening
    if not member.contract.is_active:
        raise RuleError("A posição só pode ser enviada depois que o contrato for ativado.")
    if not opening.lines:
        raise RuleError("O rascunho não tem nenhuma linha.")
    if member.contract.openings.filter(state=State.PROPOSED).exists():
        raise ConflictError("A outra parte já enviou uma posição. Confirme-a ou devolva-a antes.")
    _check_again(opening, drafting.basis)
    opening.proposed_by, opening.proposed_date = member.byline, member.contract.today()
    opening.objection = ""
    summary = f"Posição de abertura enviada, com {counted(len(opening.lines), 'linha')}."
    _move(member, opening, State.PROPOSED, "proposed", summary)
    attachments_share(attachments, opening.files_subject, Audience.PARTIES)
    return opening


def _answering(actor: User, opening: Opening, revision: int | None) -> tuple[Membership, Opening]:
    member = begin(actor, opening.contract_id, Right.RESPOND)
    opening = member.contract.openings.get(pk=opening.pk)
    if opening.state != State.PROPOSED or revision not in (None, opening.revision):
        raise ConflictError(HAS_CHANGED)
    return member, opening


@transaction.atomic
def opening_return(
    *, actor: User, opening: Opening, reason: str, revision: int | None = None
) -> None:
    """The other side objects, or its author takes it back."""
    member, opening = _answering(actor, opening, revision)
    reason, is_own = require_text(reason, "Diga o motivo.", "reason"), member.role == opening.role
    opening.objection = "" if is_own else reason
    summary = f"Posição de abertura {'retirada' if is_own else 'devolvida'}: {reason}"
    _move(member, opening, State.DRAFT, "returned", summary)


@transaction.atomic
def opening_confirm(*, actor: User, opening: Opening, revision: int | None = None) -> None:
    member, opening = _answering(actor, opening, revision)
    if member.role == opening.role:
        raise PermissionDenied
    contract, basis = member.contract, Basis(member.contract)
    _check_again(opening, basis)
    assert opening.proposed_date
    opening.confirmed_by, opening.confirmed_date = member.byline, contract.today()
    number = contract.openings.filter(state=State.CONFIRMED).count()
    evidence = attachments_of(member, opening.files_subject)
    attachments_share(evidence, opening.subject)
    _announce(
        member,
        opening,
        "confirmed",
        "Posição de abertura confirmada pelas duas partes.",
        Audience.ALL,
    )
    opening.document = contract_document(
        contract,
        title=f"{opening}, complemento nº {number}" if number else str(opening),
        template="onboarding/opening_pdf.html",
        context={
            "first_month": format_period(contract.first_month),
            "groups": [asdict(group) for group in grouped(opening.items, basis)],
            "approvals": [
                {
                    "what": "Envio",
                    "who": opening.proposed_by,
                    "when": format_date(opening.proposed_date),
                },
                {
                    "what": "Confirmação",
                    "who": member.byline,
                    "when": format_date(contract.today()),
                },
            ],
            "evidence": attachments_listed(evidence),
        },
    )
    _save_as(opening, State.CONFIRMED)
    opening_book(opening, basis)
    account_refresh(contract)


def _move(member: Membership, opening: Opening, state: str, action: str, summary: str) -> None:
    _announce(member, opening, action, summary, Audience.PARTIES)
    _save_as(opening, state)


def _announce(
    member: Membership, opening: Opening, action: str, summary: str, audience: Audience
) -> None:
    entry = record(member, opening, f"opening.{action}", summary, audience)
    roles = set(Role) - {member.role} if audience == Audience.ALL else {other_side(member.role)}
    notify(member.contract, entry, roles, subject=str(opening), path=opening.get_absolute_url())


def _save_as(opening: Opening, state: str) -> None:
    opening.state, opening.revision = state, opening.revision + 1
    opening.save()
    contract, url, duties = opening.contract, opening.get_absolute_url(), []
    term, key = RuleBook(Basis(contract)).now.term("manifestacao"), f"{state}:{opening.revision}"
    if state == State.PROPOSED:
        duties.append(
            Duty(
                key, other_side(opening.role), "Confirmar ou devolver", url, term, contract.today()
            )
        )
    elif opening.objection:
        duties.append(
            Duty(key, opening.role, "Corrigir e reenviar", url, term, contract.today(), lapses=True)
        )
    deadlines_sync(
        contract, owner=opening.subject, owner_url=url, about=str(opening), duties=duties
    )
