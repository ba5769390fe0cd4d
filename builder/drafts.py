"""The draft that the builder works on, and the services that change it."""

from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256

from django.db import transaction

from builder.data import Data
from builder.models import MechanismDraft
from configuration.changes import shown_month
from contracts.access import begin_setup
from contracts.basis import Basis, mechanism_by_hash
from contracts.engine.document import Document
from contracts.engine.loader import load_mechanism
from contracts.engine.mechanism import Mechanism
from contracts.models import Contract, Fact, Membership
from contracts.services.events import record
from portal import clock
from portal.errors import ConflictError
from portal.models import Audience, User

CHANGED_MEANWHILE = (
    "Alguém alterou o rascunho depois que você abriu esta página. "
    "Copie o que você digitou, e veja a situação atual."
)


@dataclass(frozen=True)
class Workpiece:
    """The party's draft, or the contract's latest mechanism while it has none."""

    basis: Basis
    adopted: Mechanism
    draft: MechanismDraft | None = None
    # The contract got another version after the draft began.
    is_outdated: bool = False

    @property
    def source(self) -> str:
        return self.draft.source if self.draft else self.adopted.source

    @property
    def mechanism(self) -> Mechanism:
        return load_mechanism(self.source)

    @cached_property
    def data(self) -> Data:
        data: Data = Document(self.source).data
        return data

    @property
    def digest(self) -> str:
        return sha256(self.source.encode()).hexdigest()

    @property
    def has_changes(self) -> bool:
        return self.source != self.adopted.source


def workpiece_of(member: Membership, basis: Basis) -> Workpiece:
    versions = [fact for fact in basis.facts if fact.kind == Fact.Kind.MECHANISM]
    # A version that is yet to hold is still the one that the next amendment starts from.
    month = max(
        shown_month(basis), *(fact.effective_from or shown_month(basis) for fact in versions)
    )
    adopted = mechanism_by_hash(basis.mechanism_hash(month))
    draft = MechanismDraft.objects.filter(contract=member.contract, role=member.role).first()
    newer = {fact.value for fact in versions if draft and fact.pk > draft.known}
    work = Workpiece(basis, adopted, draft, bool(newer))
    return Workpiece(basis, adopted) if work.digest in newer else work


@transaction.atomic
def draft_save(*, actor: User, contract: Contract, seen: str, source: str, summary: str) -> None:
    """`seen` is the digest of the text that `source` was made from."""
    member = begin_setup(actor, contract.pk)
    basis = Basis(member.contract)
    work = workpiece_of(member, basis)
    if work.digest != seen:
        raise ConflictError(CHANGED_MEANWHILE)
    if source == work.source:
        return
    load_mechanism(source)
    MechanismDraft.objects.update_or_create(
        contract=contract,
        role=member.role,
        defaults={
            "source": source,
            "previous_source": work.source,
            "known": work.draft.known if work.draft and work.has_changes else basis.last_fact_id,
            "changed_at": clock.now(),
        },
    )
    record(member, contract, "mechanism.drafted", f"Rascunho do mecanismo: {summary}", Audience.OWN)
