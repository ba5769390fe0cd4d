"""For which party a signature counts: that of the member whose CPF is in the certificate."""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

from django.db.models import Exists, F, OuterRef, Q

from contracts.basis import Basis
from contracts.models import Contract, Membership
from contracts.roles import Role, role_phrase
from contracts.rulebook import RuleBook
from contracts.services.events import notify, record
from contracts.sides import require_one_side
from disputes.models import Filing
from measurements.models import ReportVersion
from onboarding.models import Opening
from payments.models import Statement
from portal.copies import VOIDED, latest_checks, signature_review, standing_signatures
from portal.errors import RuleError
from portal.models import AuditEntry, Document, OutboxMessage, PartySignature, Subject, User

if TYPE_CHECKING:
    from portal.proof.holders import Signer

MAX_PER_PARTY = 6
HOW_TO_IDENTIFY = "Quem assina deve atuar no contrato e cadastrar o seu CPF em “Minha conta”."
# Each kind of row that has a document, and the way from it to what the document is about.
_OWNERS: dict[Any, str] = {
    Statement: "instalment",
    ReportVersion: "report",
    Filing: "dispute",
    Opening: "",
}


@dataclass(frozen=True)
class Credit:
    signer: "Signer"
    role: str
    # None where the identity could not be checked.
    holder: User | None

    def __str__(self) -> str:
        checked = "" if self.holder else ", identidade não conferida"
        return f"{self.signer.name} ({role_phrase(self.role, 'por')}{checked})"


def matter_of(document: Document, contract: Contract) -> Subject:
    for model, parent in _OWNERS.items():
        if row := model.objects.filter(document=document).first():
            about: Subject = getattr(row, parent) if parent else row
            return about
    return contract


def credits_for(uploader: Membership, document: Document, signers: list["Signer"]) -> list[Credit]:
    """Raises RuleError rather than guess between parties."""
    contract = uploader.contract
    earlier, credited = standing_signatures(document), []
    for signer in signers:
        members = contract.memberships.select_related("user")
        if member := members.filter(user__cpf=signer.cpf, user__is_active=True).first():
            require_one_side(member, matter_of(document, contract).subject)
            credit = Credit(signer, member.role, member.user)
        else:
            _refuse_unidentified(uploader, signer, is_alone=len(set(signers)) == 1)
            credit = Credit(signer, uploader.role, None)
        for check in earlier:
            by_cpf = signer.cpf and check.cpf
            is_same = signer.cpf == check.cpf if by_cpf else signer.name == check.signature.signer
            if is_same and check.role != credit.role:
                raise RuleError(f"{signer.name} já assinou este documento por outra parte.")
        credited.append(credit)
        if [*(c.role for c in earlier), *(c.role for c in credited)].count(
            credit.role
        ) > MAX_PER_PARTY:
            raise RuleError(
                f"O documento já tem {MAX_PER_PARTY} assinaturas {role_phrase(credit.role, 'de')}."
            )
    return credited


def _refuse_unidentified(uploader: Membership, signer: "Signer", *, is_alone: bool) -> None:
    """What is left counts for the uploader's party, and says that it was not checked."""
    contract = uploader.contract
    if RuleBook(Basis(contract)).now.options.requires_identified_signers:
        lack = "é de um CPF que ninguém no contrato cadastrou" if signer.cpf else "não traz um CPF"
        raise RuleError(
            f"Este contrato exige assinaturas identificadas, e o certificado de {signer.name} "
            f"{lack}. {HOW_TO_IDENTIFY}"
        )
    if not is_alone:
        raise RuleError(
            f"O arquivo traz assinaturas novas de mais de uma pessoa, e o portal não sabe de que "
            f"parte é a de {signer.name}. {HOW_TO_IDENTIFY} Ou então cada parte envia uma "
            "assinatura de cada vez."
        )
    former = User.objects.filter(cpf=signer.cpf).first()
    other = former and _role_at(contract, former)
    for party in contract.parties.select_related("organisation"):
        if (
            signer.cnpj
            and party.organisation.cnpj.translate(str.maketrans("", "", "./-")) == signer.cnpj
        ):
            other = party.role
    if other and other != uploader.role:
        raise RuleError(
            f"O certificado de {signer.name} é de quem atua ou atuou {role_phrase(other, 'por')}, "
            "e não vale pela sua parte."
        )


def _role_at(contract: Contract, user: User, moment: datetime | None = None) -> str | None:
    """The party for which the person had last acted."""
    acts = AuditEntry.objects.filter(scope=contract.pk, actor=user, role__in=Role.values)
    acts = acts.filter(occurred_at__lte=moment) if moment else acts
    return acts.values_list("role", flat=True).last()


def _tell_of_voided(contract: Contract) -> None:
    """Each notice is queued once, however often this runs."""
    if latest_checks().filter(signature__document__scope=contract.pk, is_void=True).exists():
        for entry in AuditEntry.objects.filter(subject=contract.subject, action=VOIDED):
            if not OutboxMessage.objects.filter(key=f"notice:{entry.pk}").exists():
                path = contract.page("document_list")
                notify(contract, entry, set(Role), subject="Assinatura sem efeito", path=path)


def signatures_follow(contract: Contract) -> None:
    """A CPF recorded or removed after a signature was handed in corrects whose it is."""
    for signature in PartySignature.objects.filter(document__scope=contract.pk, checks=None):
        signature_review(signature)
    _tell_of_voided(contract)
    is_known = Exists(User.objects.filter(cpf=OuterRef("cpf")))
    has_moved = Q(holder__isnull=False) & (Q(holder__cpf=None) | ~Q(holder__cpf=F("cpf")))
    checks = latest_checks().filter(signature__document__scope=contract.pk, is_void=False)
    for check in checks.filter((Q(holder=None) & Q(is_known)) | has_moved):
        signature, user = check.signature, User.objects.filter(cpf=check.cpf).first()
        role = user and _role_at(contract, user, signature.uploaded_at)
        holder = user if role else None
        if holder == check.holder:
            continue
        role = role or signature.role
        signature.checks.create(role=role, cpf=check.cpf, holder=holder, warning=check.warning)
        document = signature.document
        whose = f"de {holder.email}" if holder else "de identidade não conferida"
        summary = (
            f"{document.title}: pelo CPF, a assinatura de {signature.signer} é {whose}, e vale "
            f"{role_phrase(role, 'por')}."
        )
        entry = record(contract, matter_of(document, contract), "document.recredited", summary)
        if role != check.role:
            path = document.get_absolute_url()
            notify(contract, entry, set(Role), subject="Assinatura corrigida", path=path)
