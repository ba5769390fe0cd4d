"""Notas de empenho, and the task that warns of a balance that will not last."""

from datetime import date, timedelta

from django.db import transaction

from contracts.access import begin
from contracts.models import Contract, Membership
from contracts.roles import Right, Role
from contracts.services.deadlines import Duty, deadlines_sync
from contracts.services.events import record
from contracts.terms import Term
from portal import retries
from portal.errors import RuleError, require_plausible, require_text
from portal.models import User
from portal.numbers import format_centavos
from treasury.budget import Budget, Year
from treasury.models import Commitment, CommitmentMove

Kind = CommitmentMove.Kind
# A projection is too costly for every sweep.
CHECKED_EVERY = timedelta(hours=1)


@transaction.atomic
def commitment_add(
    *,
    actor: User,
    contract: Contract,
    number: str,
    issued_date: date,
    centavos: int,
    year: int | None = None,
    component: str = "",
    appropriation: str = "",
) -> Commitment:
    member = begin(actor, contract.pk, Right.PAY)
    number, year = require_text(number, "Informe o número.", "number"), year or issued_date.year
    if issued_date > contract.today():
        raise RuleError(
            "Registre o empenho depois de emitido: a data está no futuro.", "issued_date"
        )
    if not 2000 <= year <= issued_date.year:
        raise RuleError(
            f"Um empenho de {issued_date.year} cobre serviços desse ano ou de um anterior.", "year"
        )
    if contract.commitments.filter(
        number__iexact=number, issued_date__year=issued_date.year
    ).exists():
        raise RuleError(
            f"O empenho nº {number} já está registrado. Para aumentá-lo, registre um reforço.",
            "number",
        )
    commitment = contract.commitments.create(
        number=number,
        issued_date=issued_date,
        year=year,
        component=component,
        appropriation=appropriation,
        byline=member.byline,
        recorded_date=contract.today(),
    )
    _move(member, commitment, Kind.INITIAL, centavos, "")
    return commitment


@transaction.atomic
def commitment_move(
    *, actor: User, commitment: Commitment, kind: str, centavos: int, reference: str = ""
) -> None:
    """`centavos` is positive, whichever way it moves the balance."""
    member = begin(actor, commitment.contract_id, Right.PAY)
    balance = Budget(member.contract).balances[commitment]
    # What was paid directly is only assumed to come from this one, and moves to the next.
    if kind != Kind.INCREASE and centavos > (free := balance.left + balance.paid_directly):
        raise RuleError(
            f"O empenho só tem {format_centavos(free)} ainda não liquidados.", "centavos"
        )
    _move(member, commitment, Kind(kind), centavos, reference)


def _move(
    member: Membership, commitment: Commitment, kind: Kind, centavos: int, reference: str
) -> None:
    if centavos <= 0:
        raise RuleError("Informe um valor maior que zero, sem sinal.", "centavos")
    require_plausible(centavos, "centavos")
    contract = member.contract
    commitment.moves.create(
        kind=kind,
        centavos=centavos if kind in (Kind.INITIAL, Kind.INCREASE) else -centavos,
        reference=reference,
        byline=member.byline,
        recorded_date=contract.today(),
    )
    summary = f"{commitment}, para {commitment.year}. {kind.label}: {format_centavos(centavos)}. {reference}"
    record(member, contract, "commitment.moved", summary.strip())
    shortfalls_sync(contract)


def shortfalls_follow(contract: Contract) -> None:
    if contract.commitments.exists() and retries.claim_turn(f"budget:{contract.pk}", CHECKED_EVERY):
        shortfalls_sync(contract)


def shortfalls_sync(contract: Contract) -> None:
    """The caller holds the contract's lock."""
    url = contract.page("commitments")
    deadlines_sync(
        contract,
        owner=f"commitments:{contract.pk}",
        owner_url=url,
        about="Saldo dos empenhos",
        duties=[
            _duty(year, url, contract.today())
            for year in Budget(contract).outlook()
            if year.shortfall
        ],
    )


def _duty(year: Year, url: str, today: date) -> Duty:
    assert year.first_uncovered
    need = year.first_uncovered
    due = max(today, need.end_date)
    term = Term((due - today).days, False, f"o saldo não cobre “{need.label}”")
    action = f"{'Reforçar' if year.balances else 'Registrar'} o empenho de {year.year}"
    key = f"{need.end_date}:{bool(year.balances)}"
    return Duty(
        key, Role.GRANTOR, action, url, term, today, year.shortfall, "Falta no ano", due=due
    )
