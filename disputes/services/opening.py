from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from django.db import transaction

from contracts.access import begin
from contracts.models import Attachment, Membership
from contracts.options import options_of
from contracts.roles import SIDES, Right, Role
from contracts.rulebook import RuleBook
from contracts.services.events import notify, record
from disputes.finality import check_apart, check_not_barred, entry_refusal
from disputes.items import AnyTarget, Choice, Item, effects_in_turn, target_of
from disputes.models import TARGET_FIELDS, Dispute, Disputed, Filing
from disputes.services.acts import announce, file_act
from disputes.services.clock import dispute_sync
from disputes.services.stakes import contract_state
from measurements.models import Report
from measurements.selectors import response_refusal
from measurements.services.stages import refuse, report_begin
from measurements.services.versions import report_contest
from payments.models import Instalment, LedgerEntry, LumpSum, Payment
from payments.services.account import account_refresh
from payments.services.lump_sums import answering_refusal, lump_sum_move
from portal import dates
from portal.audit import next_number
from portal.errors import RuleError, require_plausible, require_text
from portal.models import User
from portal.numbers import format_centavos, to_centavos
from portal.text import counted


@dataclass(frozen=True)
class Claim:
    item: Item
    choice: Choice


def opening_refusal(subject: Disputed, role: str) -> str:
    if isinstance(subject, LedgerEntry):
        return entry_refusal(subject, role)
    if isinstance(subject, Payment):
        can_dispute = role == Role.CONCESSIONAIRE and subject.is_standing
        return (
            ""
            if can_dispute
            else "Só a concessionária contesta um crédito, e enquanto o registro vale."
        )
    if isinstance(subject, LumpSum):
        is_own = role != Role.CONCESSIONAIRE
        return "Este valor foi registrado pela sua parte." if is_own else answering_refusal(subject)
    if not isinstance(subject, Instalment):
        if subject.state == Report.State.HOMOLOGATED:
            return "O relatório já foi homologado. Conteste o demonstrativo de pagamento que resultou dele."
        return response_refusal(subject, role)
    if not subject.is_calculated:
        return "Este demonstrativo não tem cálculo próprio. Conteste um dos lançamentos."
    # A report that is never homologated must not put its payment out of reach.
    is_past_reports = subject.provisional and all(
        report.version and not report.awaits_version and response_refusal(report, role)
        for report in subject.reports.all()
    )
    if subject.final or is_past_reports:
        return ""
    return "Enquanto não há demonstrativo final, contesta-se o relatório."


def read_claims(target: AnyTarget, typed: Mapping[str, str]) -> list[Claim]:
    """`typed` is the value wanted for each `Item.option`. An error's field is that option."""
    claims: dict[str, Claim] = {}
    for option, text in typed.items():
        item = target.item(option)
        if item is None:
            raise RuleError("Este item não faz parte do cálculo.", option)
        try:
            choice = item.read(text)
        except ValueError as error:
            raise RuleError(f"{item.label}: {error}", option) from None
        if "amount" in choice:
            require_plausible(to_centavos(Fraction(choice["amount"])), option)
        if choice["fact"] == item.original["fact"]:
            raise RuleError(f"{item.label}: o valor é igual ao atual.", option)
        if claims.setdefault(item.key, Claim(item, choice)).choice is not choice:
            raise RuleError(f"{item.label}: o item foi escolhido duas vezes.", option)
    if not claims:
        raise RuleError("Escolha ao menos um item.")
    return list(claims.values())


def check_disputable(target: AnyTarget, claims: list[Claim]) -> None:
    for claim in claims:
        item = claim.item
        if not item.is_disputable:
            raise RuleError(
                f"{item.label}: este dado vem do cadastro ou de outro relatório, e não se contesta aqui.",
                item.option,
            )
        check_not_barred(target, item, claim.choice)
    check_apart(target, [(claim.item, claim.choice) for claim in claims])


@transaction.atomic
def dispute_open(
    *,
    actor: User,
    subject: Disputed,
    typed: Mapping[str, str],
    grounds: str,
    attachments: Iterable[Attachment] = (),
    revision: int | None = None,
) -> Dispute:
    if isinstance(subject, Report):
        member, subject = report_begin(actor, subject, Right.RESPOND, revision)
    else:
        member = begin(actor, subject.contract_id, Right.RESPOND)
        subject = type(subject).objects.get(pk=subject.pk)
    refuse(opening_refusal(subject, member.role))
    contract = member.contract
    account_refresh(contract)  # The stake is measured from books that are up to date.
    target = target_of(subject)
    claims = read_claims(target, typed)
    check_disputable(target, claims)
    grounds = require_text(grounds, "Apresente os fundamentos da contestação.", "grounds")
    dispute = dispute_create(target, claims, member.role, contract.today())
    file_act(member, dispute, Filing.Kind.OPENING, grounds, attachments)
    summary = (
        f"{dispute} aberta, com {counted(len(claims), 'item', 'itens')} e "
        f"{format_centavos(abs(dispute.stake_centavos))} em disputa."
    )
    announce(member, dispute, "opened", summary, "aberta")
    if isinstance(subject, Report):
        report_contest(subject, member, dispute.subject, [claim.choice["fact"] for claim in claims])
    elif isinstance(subject, LumpSum):
        lump_sum_move(subject, LumpSum.State.CONTESTED)
    _count_for_review(
        member, dispute, options_of(contract, target.basis.mechanism()).review_threshold
    )
    dispute_sync(dispute)
    return dispute


def dispute_create(target: AnyTarget, claims: list[Claim], role: str, opened_date: date) -> Dispute:
    """The rows alone, for a caller that holds the contract's lock."""
    subject, contract = target.subject, target.basis.contract
    choices = [claim.choice for claim in claims]
    dispute = contract.disputes.create(
        number=next_number(contract.pk, "dispute"),
        month=dates.add_months(_day_of(subject), 0),
        about=str(subject)[:300],
        role=role,
        stake_centavos=target.stake(choices),
        stated_with=contract_state(target.basis),
        opened_date=opened_date,
        rules=RuleBook(target.basis).keep(),
        **{TARGET_FIELDS[type(subject)]: subject},
    )
    for claim, effect in zip(claims, effects_in_turn(target, choices), strict=True):
        dispute.items.create(
            key=claim.item.key,
            label=claim.item.label[:400],
            original=claim.item.original,
            claimed=claim.choice,
            effect_centavos=effect,
        )
    return dispute


def _day_of(subject: Disputed) -> date:
    """A day of the month under which the dispute is listed."""
    if isinstance(subject, LedgerEntry):
        return subject.instalment.end_date if subject.instalment else subject.created_date
    if isinstance(subject, Payment):
        return subject.instalment.end_date
    if isinstance(subject, LumpSum):
        return subject.month or subject.notice_date
    return subject.end_date


def effect_of(target: AnyTarget, choice: Choice) -> int | None:
    """None for an item that makes sense only together with the others."""
    return effects_in_turn(target, [choice])[0]


def _count_for_review(member: Membership, dispute: Dispute, threshold: int | None) -> None:
    contract = member.contract
    recent = contract.disputes.filter(
        opened_date__gt=dates.same_day_later(dispute.opened_date, -12)
    )
    count = recent.exclude(state=Dispute.State.WITHDRAWN).count()
    if threshold and count >= threshold:
        dispute.triggers_review = True
        dispute.save(update_fields=["triggers_review"])
        summary = f"Esta é a {count}ª contestação em 12 meses. As partes têm o dever de rever o anexo de pagamento."
        entry = record(contract, dispute, "dispute.review_due", summary)
        notify(
            contract,
            entry,
            SIDES,
            subject="Dever de rever o anexo de pagamento",
            path=contract.page("dispute_list"),
        )
