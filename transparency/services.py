"""What the poder concedente decides to show to the public."""

import re
from collections.abc import Collection

from django.db import transaction

from contracts.access import begin
from contracts.models import Contract, Membership
from contracts.roles import Right
from contracts.services.events import notify_others, record
from portal.errors import ConflictError, RuleError
from portal.models import User
from portal.text import listed
from transparency.candidates import candidates_of
from transparency.disclosure import publication_of, released_statements
from transparency.models import Release

OCID_PREFIX = re.compile("ocds-[a-z0-9]{6}")


def _announce(member: Membership, action: str, subject: str, summary: str) -> None:
    entry = record(member, member.contract, f"publication.{action}", summary)
    notify_others(member, entry, subject, member.contract.page("publication"))


@transaction.atomic
def contract_publish(*, actor: User, contract: Contract) -> None:
    member = begin(actor, contract.pk, Right.CONFIGURE)
    publication = publication_of(member.contract)
    if not member.contract.is_active:
        raise ConflictError("O contrato ainda está em cadastro. Ative-o antes de publicá-lo.")
    if publication.is_published:
        raise ConflictError("O contrato já está publicado.")
    publication.is_published = True
    publication.save()
    summary = (
        "Contrato publicado: qualquer pessoa vê os seus pagamentos, os indicadores homologados "
        "e os demonstrativos liberados."
    )
    _announce(member, "published", "Contrato publicado", summary)


@transaction.atomic
def contract_withdraw(*, actor: User, contract: Contract) -> None:
    member = begin(actor, contract.pk, Right.CONFIGURE)
    publication = publication_of(member.contract)
    if not publication.is_published:
        raise ConflictError("O contrato não está publicado.")
    publication.is_published = False
    publication.save()
    _announce(member, "withdrawn", "Publicação retirada", "O contrato deixou de ser público.")


@transaction.atomic
def ocid_prefix_set(*, actor: User, contract: Contract, ocid_prefix: str) -> None:
    member = begin(actor, contract.pk, Right.CONFIGURE)
    publication, prefix = publication_of(member.contract), ocid_prefix.strip().lower()
    if prefix and not OCID_PREFIX.fullmatch(prefix):
        raise RuleError("O prefixo é “ocds-” seguido de seis letras ou algarismos.", "ocid_prefix")
    if prefix != publication.ocid_prefix:
        publication.ocid_prefix = prefix
        publication.save()
        summary = f"Prefixo dos dados em OCDS: {prefix or 'nenhum'}."
        _announce(member, "prefix_set", "Prefixo OCDS alterado", summary)


def _named(numbers: Collection[int]) -> str:
    return "nº " + listed([str(number) for number in sorted(numbers)])


@transaction.atomic
def statements_release(*, actor: User, contract: Contract, numbers: Collection[int]) -> None:
    """All of them or none."""
    member = begin(actor, contract.pk, Right.CONFIGURE)
    candidates = candidates_of(member.contract, numbers)
    if len(candidates) != len(set(numbers)):
        raise RuleError("Só se libera um demonstrativo final deste contrato.")
    new = [each for each in candidates if not each.is_released]
    if refused := [f"{each.statement}: {why}" for each in new for why in each.refusals]:
        raise RuleError("\n".join(refused))
    if not new:
        raise ConflictError("Não há demonstrativo a liberar.")
    Release.objects.bulk_create(Release(statement=each.statement) for each in new)
    named = _named([each.statement.number for each in new])
    summary = f"Demonstrativos liberados ao público: {named}."
    _announce(member, "released", "Demonstrativos liberados ao público", summary)


@transaction.atomic
def statements_take_back(*, actor: User, contract: Contract, numbers: Collection[int]) -> None:
    member = begin(actor, contract.pk, Right.CONFIGURE)
    released = released_statements(member.contract).filter(number__in=numbers)
    found = list(released.values_list("number", flat=True))
    if not found:
        raise ConflictError("Não há demonstrativo liberado a recolher.")
    Release.objects.filter(statement__in=released).delete()
    summary = f"Demonstrativos que deixaram de ser públicos: {_named(found)}."
    _announce(member, "taken_back", "Demonstrativos recolhidos", summary)
