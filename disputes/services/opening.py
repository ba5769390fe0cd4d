from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from django.db import transaction

from contracts.access import begin
from contracts.models import Attachment, Membership
from contracts.options import options_of
from contracts.roles import SIDES, Right
from contracts.services.events import notify, record
from disputes.items import Choice, Item, Target
from disputes.models import Dispute, DisputeItem, Filing
from disputes.services.acts import announce, file_act
from disputes.services.clock import dispute_sync
from measurements.models import Report
from measurements.selectors import response_refusal
from measurements.services.stages import refuse, report_begin
from measurements.services.versions import report_contest
from payments.models import SETTLEMENT, Instalment
from payments.services.account import account_refresh
from portal import dates
from portal.audit import next_number
from portal.errors import RuleError, require_text
from portal.models import User
from portal.numbers import format_centavos
from portal.text import counted


@dataclass(frozen=True)
class Claim:
    item: Item
    choice: Choice


def opening_refusal(subject: Report | Instalment, role: str) -> str:
    if not isinstance(subject, Instalment):
        if subject.state == Report.State.HOMOLOGATED:
            return "O relatório já foi homologado. Conteste o demonstrativo de pagamento que resultou dele."
        return response_refusal(subject, role)
    if subject.component == SETTLEMENT:
        return "Um acerto de contas só reúne lançamentos. Conteste o período de que eles vêm."
    return "" if subject.final else "Enquanto não há demonstrativo final, contesta-se o relatório."


def read_claims(target: Target, typed: Mapping[str, str]) -> list[Claim]:
    """`typed` is the value wanted for each `Item.option`. An error's field is that option."""
    claims: dict[str, Claim] = {}
    for option, text in typed.items():
        item = target.items.get(option)
        if item is None:
            raise RuleError("Este item não faz parte do cálculo.", option)
        try:
            choice = item.read(text)
        except ValueError as error:
            raise RuleError(f"{item.label}: {error}", option) from None
        if choice["fact"] == item.original["fact"]:
            raise RuleError(f"{item.label}: o valor é igual ao atual.", option)
        if claims.setdefault(item.key, Claim(item, choice)).choice is not choice:
            raise RuleError(f"{item.label}: o item foi escolhido duas vezes.", option)
    if not claims:
        raise RuleError("Escolha ao menos um item.")
    return list(claims.values())


def check_disputable(target: Target, claims: list[Claim]) -> None:
    earlier = DisputeItem.objects.filter(dispute__contract=target.basis.contract).exclude(
        dispute__state=Dispute.State.WITHDRAWN
    )
    for claim in claims:
        item = claim.item
        if not item.is_disputable:
            raise RuleError(
                f"{item.label}: este dado vem do cadastro ou de outro relatório, e não se contesta aqui.",
                item.option,
            )
        if twin := earlier.filter(key=item.key).select_related("dispute").first():
            fate = (
                "já está em discussão na"
                if twin.dispute.state == Dispute.State.OPEN
                else "já foi decidido, e não pode voltar a ser contestado:"
            )
            raise RuleError(
                f"{item.label} {fate} contestação nº {twin.dispute.number}.", item.option
            )


@transaction.atomic
def dispute_open(
    *,
    actor: User,
    subject: Report | Instalment,
    typed: Mapping[str, str],
    grounds: str,
    attachments: Iterable[Attachment] = (),
    revision: int | None = None,
) -> Dispute:
    if isinstance(subject, Report):
        member, subject = report_begin(actor, subject, Right.RESPOND, revision)
    else:
        member = begin(actor, subject.contract_id, Right.RESPOND)
        subject = member.contract.instalments.get(pk=subject.pk)
    refuse(opening_refusal(subject, member.role))
    contract = member.contract
    account_refresh(contract)  # The stake is measured from books that are up to date.
    target = Target(subject)
    claims = read_claims(target, typed)
    check_disputable(target, claims)
    grounds = require_text(grounds, "Apresente os fundamentos da contestação.", "grounds")
    dispute = contract.disputes.create(
        number=next_number(contract.pk, "dispute"),
        report=subject if isinstance(subject, Report) else None,
        instalment=subject if isinstance(subject, Instalment) else None,
        month=dates.add_months(subject.end_date, 0),
        about=str(subject)[:300],
        role=member.role,
        stake_centavos=target.stake([claim.choice for claim in claims]),
        opened_date=contract.today(),
    )
    for claim in claims:
        item = claim.item
        dispute.items.create(
            key=item.key,
            label=item.label[:400],
            original=item.original,
            claimed=claim.choice,
            effect_centavos=effect_of(target, claim.choice),
        )
    file_act(member, dispute, Filing.Kind.OPENING, grounds, attachments)
    summary = (
        f"{dispute} aberta, com {counted(len(claims), 'item', 'itens')} e "
        f"{format_centavos(abs(dispute.stake_centavos))} em disputa."
    )
    announce(member, dispute, "opened", summary, "aberta")
    if isinstance(subject, Report):
        report_contest(subject, member, dispute.subject, [claim.choice["fact"] for claim in claims])
    _count_for_review(
        member, dispute, options_of(contract, target.basis.mechanism()).review_threshold
    )
    dispute_sync(dispute)
    return dispute


def effect_of(target: Target, choice: Choice) -> int | None:
    """None for an item that makes sense only together with the others."""
    try:
        return target.stake([choice])
    except RuleError:
        return None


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
